import json
import re

import ezdxf
import numpy as np
import pytest
from ezdxf import recover
from hypothesis import given, settings
from hypothesis import strategies as st

import plproj
from plproj.files.dxf import tags
from tests.files.dxf.drawings import (
    BOTH,
    DOWN,
    EAST,
    ENTITIES,
    HEIGHTS,
    NORTH,
    PLANE,
    at,
    convert,
    drawn,
    mirrored,
    new,
)
from tests.files.gml.documents import warnings
from tests.programs import output, program

pytestmark = pytest.mark.usefixtures("real")


def moved(systems, *point):
    return plproj.Transformer(*systems, always_xy=True).transform(*point)


def farthest(points, others):
    """From any of the points to the nearest of the others."""
    return np.linalg.norm(points[:, None] - others[None], axis=2).min(axis=1).max()


@pytest.mark.parametrize("name", ENTITIES)
def test_what_is_drawn_afterwards_is_what_was_drawn_converted(tmp_path, name):
    drawing = new()
    ENTITIES[name](drawing.modelspace())
    result, report = convert(tmp_path, drawing, PLANE, strict=True)
    wanted = np.transpose(moved(PLANE, *drawn(ezdxf.readfile(tmp_path / "in.dxf")).T))
    assert max(farthest(wanted, drawn(result)), farthest(drawn(result), wanted)) < 0.0005
    assert report.converted == len(drawing.modelspace()) and not warnings(report)
    assert not result.audit().has_errors


def test_a_dimension_can_be_drawn_again_from_its_own_points(tmp_path):
    drawing = new()
    ENTITIES["linear"](drawing.modelspace())
    (dimension,) = convert(tmp_path, drawing, PLANE)[0].modelspace()
    scale = np.hypot(*np.subtract(moved(PLANE, EAST + 1, NORTH), moved(PLANE, EAST, NORTH)))
    assert dimension.get_measurement() == pytest.approx(20 * scale, abs=1e-5)


def test_z_is_converted_where_it_is_a_height(tmp_path):
    drawing = new()
    space = drawing.modelspace()
    space.add_line(at(z=150), at(9))
    space.add_lwpolyline([at().vec2, at(9).vec2], dxfattribs={"elevation": 150})
    space.add_polyline2d([at(), at(9)], dxfattribs={"elevation": (0, 0, 150)})
    space.add_arc(mirrored(z=150), 2, 0, 90, dxfattribs=DOWN)
    space.add_hatch(dxfattribs={"elevation": (0, 0, 150)}).paths.add_polyline_path(
        [at().vec2, at(9).vec2, at(5, 5).vec2]
    )
    space.add_blockref("SYMBOL", at(z=150))
    space.add_point((5, 5))  # a legend, with nothing to convert
    result, report = convert(tmp_path, drawing, HEIGHTS, strict=True)
    line, light, heavy, arc, hatch, insert, legend = (e.dxf for e in result.modelspace())
    found = [
        line.start.z,
        light.elevation,
        heavy.elevation.z,
        -arc.center.z,
        hatch.elevation.z,
        insert.insert.z,
    ]
    assert found == pytest.approx([moved(HEIGHTS, *at(z=150))[2]] * 6, abs=1e-5)
    assert line.end == at(9) and line.start.vec2 == at().vec2 and legend.location == (5, 5)
    assert (report.converted, report.carried_over, warnings(report)) == (6, 1, [])


def test_zero_among_heights_near_the_sea_is_an_assumption(tmp_path):
    drawing = new()
    drawing.modelspace().add_line(at(z=1.25), at(9))
    assert "--zeros height" in convert(tmp_path, drawing, HEIGHTS)[1].assumptions[0]
    result, _ = convert(tmp_path, drawing, HEIGHTS, zeros="height", strict=True)
    assert result.modelspace()[0].dxf.end.z == pytest.approx(moved(HEIGHTS, *at(9))[2], abs=1e-8)


def test_a_level_line_that_cannot_stay_level_is_told(tmp_path):
    drawing = new()
    drawing.modelspace().add_lwpolyline(
        [at().vec2, at(0, 9000).vec2], dxfattribs={"elevation": 150}
    )
    assert (
        "one elevation" in warnings(convert(tmp_path, drawing, (HEIGHTS[0], "PL-2000/8+h"))[1])[0]
    )


TEXTS = {  # the model adds 0.16 m here
    "155.10": "155.26",
    "153,3": "153,5",
    "-0.10": "0.06",
    "153.3\\P150.34": "153.46\\P150.50",
    "152.74\\P150.34": "152.90\\P150.50",
    "(152.74/150.34)": "(152.90/150.50)",
    "152.74-150.34": "152.90-150.50",
    "{\\fArial|b0|c238;\\H1.25x;\\W0.8;\\L99.90}": "{\\fArial|b0|c238;\\H1.25x;\\W0.8;\\L100.06}",
    "\\A1;\\S152.74^150.34;": "\\A1;\\S152.90^150.50;",
    "Rz.t.155.10 m n.p.m.\\Pkanał": "Rz.t.155.26 m n.p.m.\\Pkanał",
    "rzędna H=155.10": "rzędna H=155.26",
    " " * 247 + "155.10": " " * 247 + "155.26",
}


@pytest.mark.parametrize("version", ["R2000", "R2018"])
def test_heights_in_texts(tmp_path, version):
    drawing = new(version)
    drawing.encoding, space = "cp1250", drawing.modelspace()
    for text in TEXTS:
        space.add_mtext(text, {"insert": at(), "layer": "Rzędne"})
    space.add_text("%%u155.10", dxfattribs={"insert": at(), "layer": "rzędne dna"})
    space.add_blockref("SYMBOL", at(), {"layer": "Rzędne"}).add_attrib(
        "H", "155.10", at(), {"layer": "0"}
    )
    result, report = convert(tmp_path, drawing, HEIGHTS, height_layers="x, RZĘDNE*", strict=True)
    *mtexts, text, insert = result.modelspace()
    assert [each.text for each in mtexts] == list(TEXTS.values()) and not warnings(report)
    assert (text.dxf.text, insert.attribs[0].dxf.text) == ("%%u155.26", "155.26")


def test_other_numbers_stay_and_are_told(tmp_path):
    drawing, others = (
        new(),
        ["L=12.50", "i=0.5%", "12.03.2024", "155", "+3.20", "0+150.00", "dn 0.20"],
    )
    for text in others:
        drawing.modelspace().add_text(text, dxfattribs={"insert": at(), "layer": "H"})
    drawing.modelspace().add_text("12.50", dxfattribs={"insert": at(), "layer": "miary"})
    result, report = convert(tmp_path, drawing, HEIGHTS, height_layers="H")
    assert [each.dxf.text for each in result.modelspace()] == [*others, "12.50"]
    assert "H (7)" in warnings(report)[0] and "miary" not in str(report.notes)
    assert (
        "matches no layer" in warnings(convert(tmp_path, drawing, HEIGHTS, height_layers="Z")[1])[0]
    )


@settings(max_examples=15)
@given(st.integers(-999, 250_000), st.integers(1, 3), st.sampled_from(".,"))
def test_a_height_keeps_its_decimals_and_its_mark(tmp_path, centimetres, decimals, mark):
    drawing, text = new("R12"), f"{centimetres / 100:.{decimals}f}"
    drawing.modelspace().add_text(text.replace(".", mark), dxfattribs={"insert": at()})
    result, _ = convert(tmp_path, drawing, HEIGHTS, height_layers="*")
    wanted = round(moved(HEIGHTS, EAST, NORTH, float(text))[2], decimals) + 0.0
    assert result.modelspace()[0].dxf.text == f"{wanted:.{decimals}f}".replace(".", mark)


@pytest.mark.parametrize("fmt", ["asc", "bin"])
@pytest.mark.parametrize("version", ["R12", "R2000", "R2004", "R2007", "R2018"])
def test_the_version_and_the_letters_stay(tmp_path, version, fmt):
    drawing = new(version)
    drawing.encoding = "cp1250"
    drawing.modelspace().add_text("Żółć łąka", dxfattribs={"insert": at(z=150), "layer": "Oś"})
    result, report = convert(tmp_path, drawing, BOTH, fmt)
    (text,) = result.modelspace()
    assert (result.dxfversion, text.dxf.text, text.dxf.layer) == (
        drawing.dxfversion,
        "Żółć łąka",
        "Oś",
    )
    assert text.dxf.insert.xyz == pytest.approx(moved(BOTH, *at(z=150)), abs=1e-8)
    if fmt == "bin" and version in ("R12", "R2000"):
        assert "second run" in warnings(report)[0]
        return
    if version not in ("R12", "R2000"):
        result.saveas(tmp_path / "out.dxf")  # as a CAD program would, without the comments
    with pytest.raises(plproj.PlprojError, match="converted already"):
        plproj.convert_file(tmp_path / "out.dxf", tmp_path / "b.dxf", "PL-1992+KRON86", BOTH[1])
    plproj.convert_file(tmp_path / "out.dxf", tmp_path / "b.dxf", *BOTH[::-1])
    assert plproj.inspect_file(tmp_path / "b.dxf")["stated_system"] == f"ETRF2000:{BOTH[0]}"


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_drawing_of_entities_alone(tmp_path, newline):
    ends = f"10|{EAST}|11|{EAST + 9}|20|{NORTH}|21|{NORTH}"
    words = f"999|uwaga|0|SECTION|2|ENTITIES|0|LINE|8|oś|38|150|{ends}|0|ENDSEC|0|EOF|"
    (tmp_path / "a.dxf").write_bytes(words.replace("|", newline).encode("cp1250"))
    plproj.convert_file(tmp_path / "a.dxf", tmp_path / "b.dxf", *BOTH)
    lines = (tmp_path / "b.dxf").read_bytes().decode("cp1250").split(newline)
    found = dict(zip(lines[::2], lines[1::2], strict=False))
    wanted = moved(BOTH, *at(z=150))
    assert [float(found[code]) for code in ("10", "20", "38")] == pytest.approx(wanted, abs=1e-5)
    assert found["8"] == "oś" and "uwaga" in lines
    view = recover.readfile(tmp_path / "b.dxf")[0].viewports.get("*Active")[0].dxf
    assert view.center.distance(wanted[:2]) < 5
    assert "LINESTRING" in output(
        program("ogrinfo"), "-ro", "-al", "-fields=NO", tmp_path / "b.dxf"
    )


@pytest.mark.parametrize("encoding", ["utf-8", "cp1250", "iso8859-2"])
def test_a_layer_is_known_in_a_code_page_that_the_drawing_does_not_state(tmp_path, encoding):
    words = f"0|SECTION|2|ENTITIES|0|TEXT|8|Wysokości|10|{EAST}|20|{NORTH}|1|155.10|0|ENDSEC|0|EOF"
    (tmp_path / "a.dxf").write_bytes(words.replace("|", "\n").encode(encoding))
    plproj.convert_file(tmp_path / "a.dxf", tmp_path / "b.dxf", *HEIGHTS, height_layers="wysokości")
    assert "Wysokości" in (text := (tmp_path / "b.dxf").read_text(encoding)) and "155.26" in text


def test_the_view_and_the_ucs_follow_and_paper_stays(tmp_path):
    drawing = new()
    drawing.modelspace().add_circle(at(), 30)
    drawing.paperspace().add_line((0, 0), (9, 9))
    drawing.header["$UCSORG"] = at().xyz
    drawing.viewports.get("*Active")[0].dxf.target = (7, 7, 0)
    result, _ = convert(tmp_path, drawing, PLANE)
    (circle,), view = result.modelspace(), result.viewports.get("*Active")[0].dxf
    centre, radius = circle.dxf.center, circle.dxf.radius
    assert result.header["$EXTMIN"] == pytest.approx((centre - (radius, radius)).xyz, abs=0.05)
    assert result.modelspace().dxf.extmax.isclose(result.header["$EXTMAX"])
    assert view.center.isclose(centre) and 60 < view.height < 80 and view.target == (0, 0, 0)
    assert centre.isclose(result.header["$UCSORG"]) and result.header["$UCSXDIR"][1] > 0.06
    assert result.paperspace().query("LINE")[0].dxf.end == (9, 9)


def test_what_cannot_be_converted_is_named_and_left_out(cli, tmp_path):
    drawing = new()
    space = drawing.modelspace()
    space.add_point(at())
    ordinate = space.add_ordinate_x_dim(at(), (3, 3))
    ordinate.render()
    stray = space.add_blockref("SYMBOL", (0, 0))
    stray.add_attrib("H", "1", at())
    bad = [
        space.add_ray(at(), (1, 0)),
        space.add_polyline3d([at(), (5, 5, 0)]),
        stray,
        ordinate.dimension,
    ]
    drawing.saveas(tmp_path / "a.dxf")
    (tmp_path / "a.dxf").write_text((tmp_path / "a.dxf").read_text().replace("\nRAY\n", "\nBODY\n"))
    done = cli("convert", *PLANE, tmp_path / "a.dxf", "-o", tmp_path / "b.dxf")
    assert done.status == 1
    for kind, each in zip(("BODY", "POLYLINE", "INSERT", "DIMENSION"), bad, strict=True):
        assert f"{kind} with handle {each.dxf.handle}" in done.err
    assert [each.dxftype() for each in ezdxf.readfile(tmp_path / "b.dxf").modelspace()] == ["POINT"]


def test_a_drawing_that_seems_to_be_north_first_is_told(tmp_path):
    drawing = new()
    drawing.modelspace().add_point((486000, 637000))
    assert not warnings(convert(tmp_path, drawing, ("PL-1992", "PL-2000/6"))[1])
    drawing.modelspace()[0].dxf.location = (152600, 567900)
    assert "--always-xy" in convert(tmp_path, drawing, ("PL-1992", "PL-2000/5"))[1].assumptions[0]


def test_a_map_in_a_block_is_told(tmp_path):
    drawing = new()
    drawing.blocks.new("MAPA").add_point(at(z=150))
    drawing.modelspace().add_blockref("MAPA", (0, 0))
    drawing.modelspace().add_point(at(z=150))
    assert "explode them first: MAPA" in warnings(convert(tmp_path, drawing, HEIGHTS)[1])[0]


@pytest.mark.parametrize(
    ("systems", "change", "cause"),
    [
        (PLANE, lambda data: data[: len(data) // 2], "not a whole DXF"),
        (PLANE, lambda data: data.replace(b"\nPOINT\n", b"\nPOINT\nx\n"), "holds no group code"),
        (PLANE, lambda data: data + b" " * 10**5, "split the drawing"),
        (PLANE, lambda data: data.replace(b"8430750.25", b"8430750,25"), "is not a number"),
        (HEIGHTS, lambda data: data.replace(b"8430750.25", b"7430750.25"), "would fit PL-2000/7"),
        (("PL-2000/8", "BL"), bytes, "need metres"),
    ],
)
def test_nothing_is_written(cli, tmp_path, monkeypatch, systems, change, cause):
    monkeypatch.setattr(tags, "MAX_BYTES", 10**5)
    drawing = new()
    drawing.modelspace().add_point(at())
    drawing.saveas(tmp_path / "a.dxf")
    (tmp_path / "a.dxf").write_bytes(change((tmp_path / "a.dxf").read_bytes()))
    done = cli("convert", *systems, tmp_path / "a.dxf", "-o", tmp_path / "b.dxf")
    assert done.status == 2 and cause in done.err and not (tmp_path / "b.dxf").exists()


def test_the_real_base_map(data, cli, tmp_path):
    source, result = data / "county" / "base-map.dxf", tmp_path / "a.dxf"
    told = plproj.convert_file(source, result, *HEIGHTS)
    found = json.loads(cli("inspect", source, "--json").out)
    assert len(found["height_layers"]) == 5 and found["entities"]["MTEXT"] == 452
    assert all(layer in told.assumptions[0] for layer in found["height_layers"])
    assert plproj.inspect_file(result)["stated_system"] == f"ETRF2000:{HEIGHTS[0]}"
    report = plproj.convert_file(source, result, *HEIGHTS, height_layers="*Rzedna*", strict=True)
    assert not warnings(report) and report.converted == 101
    model = plproj.Transformer(*HEIGHTS, always_xy=True)
    before, after = (ezdxf.readfile(path).modelspace() for path in (source, result))
    for was, now in zip(before.query("MTEXT"), after.query("MTEXT"), strict=True):
        wanted = was.text
        if "Rzedna" in was.dxf.layer:
            wanted = "\\P".join(
                f"{model.transform(*was.dxf.insert.vec2, float(old))[2]:.{len(old) - 4}f}"
                for old in was.text.split("\\P")
            )
        assert now.text == wanted and now.dxf.insert == was.dxf.insert
    plproj.convert_file(source, result, *PLANE, strict=True)
    blocks = [
        re.search(rb"(?s)\nBLOCKS\n.*?ENDSEC", path.read_bytes())[0] for path in (source, result)
    ]
    assert blocks[0] == blocks[1]


def test_a_fit_from_a_local_system(cli, tmp_path):
    drawing = new()
    drawing.modelspace().add_text("a", height=2, dxfattribs={"insert": (30, 10)})
    drawing.saveas(tmp_path / "a.dxf")
    # A quarter turn anticlockwise, at a scale of 1.0005.
    local = [(0, 0), (100, 0), (100, 100), (0, 100)]
    for name, rows in (
        ("a", local),
        ("b", [(NORTH + 1.0005 * e, EAST - 1.0005 * n) for n, e in local]),
    ):
        (tmp_path / f"{name}.txt").write_text(
            "".join(f"P{i} {x:.4f} {y:.4f}\n" for i, (x, y) in enumerate(rows))
        )
    assert cli("fit", tmp_path / "a.txt", tmp_path / "b.txt", "-o", tmp_path / "f.json").status == 0
    done = cli(
        "convert",
        "local",
        "PL-2000/8",
        tmp_path / "a.dxf",
        "-o",
        tmp_path / "b.dxf",
        "--fit",
        tmp_path / "f.json",
    )
    assert done.status == 0, done.err
    (text,) = ezdxf.readfile(tmp_path / "b.dxf").modelspace()
    assert text.dxf.insert.isclose(at(-10.005, 30.015), abs_tol=1e-6, rel_tol=0)
    assert (text.dxf.rotation, text.dxf.height) == pytest.approx((90, 2.001), abs=1e-6)
