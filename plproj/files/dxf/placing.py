"""Takes a shape's points into the world, and writes the converted shape back into its tags."""

import cmath
import math
from typing import Any

from plproj.errors import require
from plproj.files.dxf.shapes import Shape, Triple
from plproj.files.dxf.tags import Drawing
from plproj.files.options import Options

_math = require("ezdxf.math", "dxf")
Point = tuple[float, float, float]

_UPRIGHT = 1e-12  # an extrusion that leans less is along Z
_DECIMALS = 9  # what is beyond is the noise of the arithmetic
_PLANES = {side: _math.OCS((0, 0, side)) for side in (1, -1)}


def _leans(shape: Shape) -> bool:
    return shape.normal is not None and math.hypot(*shape.normal.values[:2]) > _UPRIGHT


def _rotated(vector: Any, factor: complex) -> Point:
    flat = complex(vector[0], vector[1]) * factor
    return flat.real, flat.imag, vector[2]


def _plane(shape: Shape, rotation: complex = 1) -> Any:
    """Return the entity's own coordinate system, which is mirrored if its extrusion points down."""
    if shape.normal is None:
        return _PLANES[1]
    if _leans(shape):
        return _math.OCS(_rotated(shape.normal.values, rotation))
    return _PLANES[-1 if shape.normal.values[2] < 0 else 1]


def _in_world(triple: Triple, plane: Any) -> Point:
    return plane.to_wcs(triple.values).xyz if triple.in_ocs and plane.transform else triple.values


def world_points(shape: Shape) -> list[Point]:
    plane = _plane(shape)
    return [_in_world(point, plane) for point in shape.points]


def decimals(drawing: Drawing, options: Options) -> tuple[int, int]:
    """Choose the decimals of the plane and of heights, for all shapes, so that they still meet."""
    if options.same_decimals:
        return _finest(drawing, (10, 20, 11, 21)), _finest(drawing, (30, 31, 38))
    plane, heights = options.plane_decimals, options.height_decimals
    return _DECIMALS if plane is None else plane, _DECIMALS if heights is None else heights


def _finest(drawing: Drawing, codes: tuple[int, ...]) -> int:
    """Find the most decimals that the entities have in these tags."""
    tags = (
        tag for record in drawing.sections["ENTITIES"] for tag in drawing.every(record.tags, *codes)
    )
    counts = [len(drawing.word(tag).partition(".")[2]) for tag in tags]
    return min(max(counts, default=_DECIMALS), _DECIMALS)


def place(
    drawing: Drawing,
    shape: Shape,
    old: list[Point],
    new: list[Point],
    factor: complex,
    places: tuple[int, int],
) -> float:
    """Write the new points, and return the spread in height of those that share an elevation."""
    if shape.follows_chord and factor != 1:
        chords = [complex(b[0] - a[0], b[1] - a[1]) for a, b, *_ in (old, new)]
        factor = chords[1] / chords[0] if abs(chords[0]) > 1 else factor
    scale, rotation = abs(factor), factor / abs(factor)
    before, after = _plane(shape), _plane(shape, rotation)

    def write(triple: Triple, world: Point, places: tuple[int, int]) -> float:
        values = after.from_wcs(world).xyz if triple.in_ocs and after.transform else world
        for axis, (tag, was, value) in enumerate(
            zip(triple.tags, triple.values, values, strict=True)
        ):
            if tag is not None and value != was:
                drawing.set(tag, round(value, places[axis // 2]))
        return values[2]

    heights = [write(point, world, places) for point, world in zip(shape.points, new, strict=True)]
    shared = [z for z, point in zip(heights, shape.points, strict=True) if point.tags[2] is None]
    low, high = (min(shared), max(shared)) if shared and shape.elevations else (0.0, 0.0)
    for tag in shape.elevations if shared else ():
        if (low + high) / 2 != drawing.number(tag):
            drawing.set(tag, round((low + high) / 2, places[1]))
    if old[0] == new[0] and factor == 1:
        return high - low
    lift = new[0][2] - old[0][2]
    for rider in shape.riders:
        if rider.in_ocs and rider.tags[2] is None:  # it lies in the plane of the points
            rider = rider._replace(values=(*rider.values[:2], shape.points[0].values[2]))
        x, y, z = _in_world(rider, before)
        if factor != 1 or old[0][:2] != new[0][:2]:
            east, north, _ = _rotated((x - old[0][0], y - old[0][1], 0), factor)
            x, y = new[0][0] + east, new[0][1] + north
        write(rider, (x, y, z + lift * bool(z)), (_DECIMALS, _DECIMALS))
    if factor == 1:
        return high - low
    leaning = [shape.normal] if shape.normal and _leans(shape) else []
    for triples, by in ((shape.vectors, factor), (shape.directions + leaning, rotation)):
        for triple in triples:
            write(triple, _rotated(_in_world(triple, before), by), (16, 16))
    x_axis = after.from_wcs(_rotated(before.ux, rotation))
    degrees = math.degrees(cmath.phase(complex(x_axis.x, x_axis.y)))
    for tag, units in shape.angles:
        drawing.set(tag, round(drawing.number(tag) + degrees * units, 12))
    for tag in shape.lengths:
        drawing.set(tag, drawing.number(tag) * scale)
    return high - low
