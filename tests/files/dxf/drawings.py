"""Synthetic drawings, and what ezdxf draws of them."""

import ezdxf
import numpy as np
from ezdxf.addons.drawing import Frontend, RenderContext, recorder
from ezdxf.math import Vec2, Vec3
from ezdxf.render import hatching, mleader

import plproj

HEIGHTS = ("PL-2000/8+KRON86", "PL-2000/8+EVRF2007")
PLANE = ("PL-2000/8", "PL-1992")
BOTH = ("PL-2000/8+KRON86", "PL-1992+EVRF2007")
EAST, NORTH = 8430750.25, 5724150.5
DOWN = {"extrusion": (0, 0, -1)}


def at(east=0, north=0, z=0):
    return Vec3(EAST + east, NORTH + north, z)


def mirrored(east=0, north=0, z=0):
    return Vec3(-EAST - east, NORTH + north, -z)


def new(version="R2018"):
    drawing = ezdxf.new(version)
    symbol = drawing.blocks.new("SYMBOL")
    symbol.add_line((0, 0), (3, 1))
    symbol.add_arc((1, 2), 0.5, 10, 80)
    return drawing


def convert(folder, drawing, systems, fmt="asc", **options):
    drawing.saveas(folder / "in.dxf", fmt=fmt)
    report = plproj.convert_file(folder / "in.dxf", folder / "out.dxf", *systems, **options)
    return ezdxf.readfile(folder / "out.dxf"), report


def drawn(drawing):
    """East and north of each end of a line, and of each node of a curve or a letter."""
    backend, points = recorder.Recorder(), []
    space = drawing.modelspace()
    patterned = space.query("HATCH[solid_fill==0]")  # the frontend shifts a pattern at random
    Frontend(RenderContext(drawing), backend).draw_entities(e for e in space if e not in patterned)
    for hatch in patterned:
        points += [
            end for line in hatching.hatch_entity(hatch, jiggle_origin=False) for end in line
        ]
    for record, _ in backend.player().recordings():
        if isinstance(record, recorder.PointsRecord | recorder.SolidLinesRecord):
            points += (record.points if hasattr(record, "points") else record.lines).vertices()
        else:
            for path in record.paths if hasattr(record, "paths") else [record.path]:
                points += [path.start, *(command.end for command in path.commands())]
    return np.array([(point.x, point.y) for point in points])


def _hatch(space, place=at, **attributes):
    hatch = space.add_hatch(dxfattribs=attributes)
    if not attributes:  # ezdxf cannot draw a mirrored pattern
        hatch.set_pattern_fill(
            "KRESKI", definition=[[55, tuple(place(1).vec2), (0.2, 0.9), [1, -0.5]]]
        )
    hatch.paths.add_polyline_path(
        [(*place().vec2, 0), (*place(20, 1).vec2, 0), (*place(9, 15).vec2, 0)]
    )
    hatch.set_seed_points([tuple(place(9, 5).vec2)])


def _edges(space):
    edges = space.add_hatch().paths.add_edge_path()
    edges.add_line(at(-5).vec2, at(0, -9).vec2)
    edges.add_line(at(0, -9).vec2, at(5).vec2)
    # At exactly 180°, the last bit would decide whether ezdxf draws it as two curves or three.
    edges.add_arc(at().vec2, 5, 0, 175)
    edges = space.add_hatch().paths.add_edge_path()
    edges.add_arc(at(30).vec2, 5, 10, 80, ccw=False)
    space.add_hatch().paths.add_edge_path().add_ellipse(at(50).vec2, (4, 1), 0.5, 10, 80)
    spline = [at(70).vec2, at(72, 5).vec2, at(77, 4).vec2, at(79, -3).vec2]
    space.add_hatch().paths.add_edge_path().add_spline(control_points=spline)


def _insert(space):
    insert = space.add_blockref("SYMBOL", at())
    insert.add_attrib("H", "ab", at(1, 1))
    space.add_blockref("SYMBOL", at(9), {"rotation": 30, "xscale": -2, "yscale": 3}).grid(
        (2, 2), (9, 9)
    )


def _multileader(space):
    text = space.add_multileader_mtext("Standard")
    text.set_content("ab")
    text.add_leader_line(mleader.ConnectionSide.left, [at(-20, -9).vec2])
    text.build(Vec2(at()))
    block = space.add_multileader_block("Standard")
    block.set_content("SYMBOL")
    block.add_leader_line(mleader.ConnectionSide.left, [at(-20, 30).vec2])
    block.build(Vec2(at(0, 40)))


def _faces(space):
    space.add_polyface().append_face([at(), at(5), at(5, 5, 3)])
    with space.add_mesh().edit_data() as mesh:
        mesh.add_face([at(9), at(15), at(15, 5)])


def _leaning(space):
    plane = ezdxf.math.OCS((0.3, 0.4, 0.8))
    centre, attributes = plane.from_wcs(at(z=100)), {"extrusion": plane.uz}
    space.add_arc(centre, 2, 10, 80, dxfattribs=attributes)
    corners = [centre.vec2, centre.vec2 + Vec2(2, 1)]
    space.add_lwpolyline(corners, dxfattribs=attributes | {"elevation": centre.z})


def _bulged(place):
    return [(*place().vec2, 0.3), (*place(9, 2).vec2, -0.2), (*place(9, 9).vec2, 0)]


ENTITIES = {
    "point": lambda s: s.add_point(at()),
    "line": lambda s: s.add_line(at(), at(9000, 3000)),
    "lwpolyline": lambda s: s.add_lwpolyline(_bulged(at), "xyb"),
    "wide": lambda s: s.add_lwpolyline([at().vec2, at(9, 1).vec2], dxfattribs={"const_width": 8}),
    "polyline": lambda s: s.add_polyline2d(_bulged(at), "xyb"),
    "3d polyline": lambda s: s.add_polyline3d([at(z=5), at(9, 3, 7)]),
    "arc": lambda s: s.add_arc(at(), 20, 350, 60),
    "long arc": lambda s: s.add_arc(at(), 5000, 10, 14),
    "ellipse": lambda s: s.add_ellipse(at(), (9, 3), 0.5, 0.2, 1.4),
    "spline": lambda s: s.add_open_spline([at(), at(5, 9), at(9, 2), at(15, 7)]),
    "fitted spline": lambda s: s.add_cad_spline_control_frame([at(), at(5, 9), at(9, 2)]),
    "hatch": _hatch,
    "edges": _edges,
    "face": lambda s: s.add_3dface([at(), at(5), at(5, 5), at(0, 7)]),
    "solid": lambda s: s.add_solid([at(), at(5), at(5, 5), at(0, 7)]),
    "meshes": _faces,
    "text": lambda s: s.add_text("ab", height=9).set_placement(at()),
    "centred": lambda s: s.add_text("ab", rotation=40).set_placement(
        at(), align=ezdxf.enums.TextEntityAlignment.MIDDLE_CENTER
    ),
    "mtext": lambda s: s.add_mtext("ab\\Pc", {"insert": at(), "char_height": 5}),
    "directed": lambda s: s.add_mtext("ab", {"insert": at(), "text_direction": (1, 2, 0)}),
    "insert": _insert,
    "linear": lambda s: s.add_linear_dim(at(0, 9), at(), at(20, 3)).render(),
    "radius": lambda s: s.add_radius_dim(at(), radius=9, angle=30).render(),
    "leader": lambda s: s.add_leader([at(), at(9, 9), at(15, 9)], dxfattribs={"has_arrowhead": 0}),
    "multileader": _multileader,
    "mline": lambda s: s.add_mline([at(), at(9, 9), at(25, 9)]),
    "wipeout": lambda s: s.add_wipeout([at(), at(9, 9)]),
    "mirrored arc": lambda s: s.add_arc(mirrored(), 20, 10, 80, dxfattribs=DOWN),
    "mirrored polyline": lambda s: s.add_lwpolyline(_bulged(mirrored), "xyb", dxfattribs=DOWN),
    "mirrored text": lambda s: s.add_text("ab", dxfattribs=DOWN | {"insert": mirrored()}),
    "mirrored insert": lambda s: s.add_blockref("SYMBOL", mirrored(), DOWN | {"rotation": 20}),
    "mirrored hatch": lambda s: _hatch(s, mirrored, **DOWN),
    "leaning": _leaning,
}
