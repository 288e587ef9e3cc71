"""Finds the vertices of well-known-binary geometries, so that they can be changed in place.

Working on the bytes keeps what a geometry library would drop: arcs, solids, M values and empty
parts.
"""

import itertools
import math
import struct
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from grid_build.grid import Floats
from plproj.files.layers.vertices import Vertices, spread
from plproj.messages import message

POINT, LINE, POLYGON, MULTIPOINT, MULTIPOLYGON, COLLECTION, ARCS = 1, 2, 3, 4, 6, 7, 8
SOLIDS, TRIANGLE = (15, 16), 17
FAMILIES = {POINT: "Point", LINE: "LineString", POLYGON: "Polygon"}
# fmt: off
NAMES = (
    "Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon",
    "GeometryCollection", "CircularString", "CompoundCurve", "CurvePolygon", "MultiCurve",
    "MultiSurface", "Curve", "Surface", "PolyhedralSurface", "TIN", "Triangle",
)
# fmt: on
TYPES = {name.upper(): kind for kind, name in enumerate(NAMES, 1)}
_LINES, _RINGS = (LINE, ARCS), (POLYGON, TRIANGLE)
_OLD_Z, _OLD_M = 0x80000000, 0x40000000
ERRORS = (struct.error, ValueError, IndexError)  # of a geometry that is damaged
_CUT_SHORT = message("damaged-geometry/cut-short", "a geometry is cut short")


class Run(NamedTuple):
    """A run is the vertices of one point, line or ring, which follow each other in the bytes."""

    offset: int
    vertices: int
    size: int  # of a vertex, in bytes
    has_z: bool
    kind: int  # of the simple geometry that holds them
    head: int  # where that begins


def kind_of(shape: bytes | bytearray, offset: int = 0) -> tuple[int, bool, bool]:
    """Read the type of a geometry, and whether it has Z and M."""
    (code,) = struct.unpack_from("<I" if shape[offset] else ">I", shape, offset + 1)
    dimensions, kind = divmod(code & ~(_OLD_Z | _OLD_M), 1000)
    if not 1 <= kind <= TRIANGLE or dimensions > 3:
        raise ValueError(
            message(
                "damaged-geometry/type", "a geometry has the unknown type {number}", number=code
            )
        )
    return kind, bool(code & _OLD_Z or dimensions % 2), bool(code & _OLD_M or dimensions >= 2)


def _swap_bytes(data: bytearray, offset: int, size: int, count: int = 1) -> None:
    np.frombuffer(data, f"u{size}", count, offset).byteswap(inplace=True)


def _count(data: bytearray, offset: int, big: bool) -> int:
    if big:
        _swap_bytes(data, offset, 4)
    return int(struct.unpack_from("<I", data, offset)[0])


def runs(data: bytearray, offset: int = 0) -> Iterator[Run]:
    """Yield the runs of the geometry at ``offset``, and make it little-endian on the way."""
    pending = 1
    while pending:
        pending -= 1
        kind, has_z, has_m = kind_of(data, offset)
        head, big, size = offset, not data[offset], 8 * (2 + has_z + has_m)
        if big:
            data[offset] = 1
            _swap_bytes(data, offset + 1, 4)
        offset, count = offset + 5, 1
        if kind != POINT and kind not in _LINES:
            count, offset = _count(data, offset, big), offset + 4
            if kind not in _RINGS:  # a collection, whose members follow
                pending += count
                continue
        for _ in range(count):
            vertices = 1
            if kind != POINT:
                vertices, offset = _count(data, offset, big), offset + 4
            if offset + vertices * size > len(data):
                raise ValueError(_CUT_SHORT)
            if big:
                _swap_bytes(data, offset, 8, vertices * size // 8)
            yield Run(offset, vertices, size, has_z, kind, head)
            offset += vertices * size


def _single_runs(data: bytearray, ends: NDArray) -> tuple[NDArray, list[int]]:
    """Find the runs of most geometries all at once, and list those that are left to ``runs``.

    It takes a little-endian point, line or ring, alone or as the one part of a multi-geometry.
    Each row is a geometry's index and the first five members of a Run.
    """
    present = np.flatnonzero(np.diff(ends))
    if len(data) < 4:
        return np.empty((0, 6), np.int64), present.tolist()
    words: NDArray = np.ndarray(len(data) - 3, "<u4", data, strides=(1,))

    def word(at: NDArray) -> NDArray:
        return words[np.minimum(at, len(words) - 1)].astype(np.int64)

    def header(at: NDArray) -> tuple[NDArray, NDArray]:
        dimensions, kind = np.divmod(word(at + 1), 1000)
        return dimensions, np.where((word(at) & 0xFF == 1) & (dimensions <= 3), kind, 0)

    at = ends[present]
    kind = header(at)[1]
    at = at + 9 * ((kind >= MULTIPOINT) & (kind <= MULTIPOLYGON) & (word(at + 5) == 1))
    dimensions, kind = header(at)
    is_single = (kind == POINT) | (kind == LINE) | ((kind == POLYGON) & (word(at + 5) == 1))
    offset = at + 1 + 4 * kind  # after no count, a count of vertices, or that and one of rings
    count = np.where(kind == POINT, 1, word(offset - 4))
    size = 8 * (2 + dimensions % 2 + dimensions // 2)
    is_single &= offset + count * size == ends[present + 1]
    table = np.column_stack([present, offset, count, size, dimensions % 2, kind])
    return table[is_single], present[~is_single].tolist()


class Shapes(Vertices):
    """Holds a batch of geometries, of which any may be None."""

    def __init__(self, shapes: Sequence[bytes | None]) -> None:
        ends = np.cumsum([0, *[len(shape) if shape else 0 for shape in shapes]])
        self._ends = ends.tolist()
        data = bytearray().join(filter(None, shapes))
        table, others = _single_runs(data, ends)
        other_runs = [
            (index, *run[:5]) for index in others for run in runs(data, self._ends[index])
        ]
        if other_runs:
            table = np.concatenate([table, other_runs])
            table = table[table[:, 0].argsort(kind="stable")]
        owner, offset, count, size, has_z, kind = table.T
        if (offset + count * size > ends[owner + 1]).any():
            raise ValueError(_CUT_SHORT)
        self._arcs = table[kind == ARCS, :4].tolist()
        places = spread(offset, count, size)
        heights = np.where(np.repeat(has_z, count), places + 16, -1)
        super().__init__(data, len(shapes), np.repeat(owner, count), places, heights)

    def __getitem__(self, index: int) -> bytes:
        return bytes(self.data[self._ends[index] : self._ends[index + 1]])

    def __iter__(self) -> Iterator[bytes]:
        data = bytes(self.data)
        return iter([data[start:end] for start, end in itertools.pairwise(self._ends)])

    def envelopes(self, points: Floats) -> Floats:
        """Give each geometry's west, south, east and north, with the bulges of its arcs."""
        boxes = self.boxes(points[:2])
        for index, offset, count, size in self._arcs:
            line = [complex(*struct.unpack_from("<2d", self.data, offset + i * size))
                    for i in range(count)]  # fmt: skip
            for start in range(0, count - 2, 2):
                for point in _bulges(*line[start : start + 3]):
                    boxes[index, :2] = np.fmin(boxes[index, :2], (point.real, point.imag))
                    boxes[index, 2:] = np.fmax(boxes[index, 2:], (point.real, point.imag))
        return boxes


def _bulges(start: complex, via: complex, end: complex) -> list[complex]:
    """Find the points of an arc at which it is due north, south, east or west of its centre."""
    b, c = via - start, end - start
    turn = (c.conjugate() * b).imag
    if c and not abs(turn) > 1e-9 * abs(b) * abs(c):  # straight, or refused
        return []
    centre = (abs(c) ** 2 * b - abs(b) ** 2 * c) / (2j * turn) if c else b / 2
    ends = [centre + abs(centre) * way for way in (1, 1j, -1, -1j)]
    return [start + point for point in ends if (c.conjugate() * point).imag * turn >= 0]


def coordinates(shape: bytes) -> NDArray:
    """Read a geometry's vertices as rows of x, y, z and m, with NaN where there is none."""
    data, rows = bytearray(shape), [np.empty((0, 4))]
    for run in runs(data):
        width = run.size // 8
        stored = np.frombuffer(data, "<f8", run.vertices * width, run.offset).reshape(-1, width)
        rows.append(np.full((run.vertices, 4), np.nan))
        rows[-1][:, [0, 1, 2, 3][:width] if run.has_z else [0, 1, 3][:width]] = stored
    points = np.concatenate(rows)
    return points[~np.isnan(points[:, 0])]  # an empty point is NaN


def summary(shape: bytes) -> tuple[str, tuple[float, ...]]:
    """Give what any format must keep of a geometry: its kind, and the ranges of x, y and z.

    A format may turn a ring round or make a polygon a multipolygon. It may also redraw arcs and
    collections, so those have no ranges here.
    """
    kind, points = kind_of(shape)[0], coordinates(shape)[:, :3]
    if not len(points) or kind > MULTIPOLYGON:
        return "Geometry", ()
    return FAMILIES[(kind - 1) % 3 + 1], ranges(points)


def ranges(points: NDArray) -> tuple[float, ...]:
    ends = (*np.fmin.reduce(points).tolist(), *np.fmax.reduce(points).tolist())
    return tuple(0.0 if math.isnan(end) else end for end in ends)
