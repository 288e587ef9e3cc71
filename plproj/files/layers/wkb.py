"""Converts the vertices of well-known-binary geometries in place.

Working on the bytes keeps what a geometry library would drop: arcs, M values and empty parts.
"""

import math
import struct
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from plproj.errors import PlprojError
from plproj.files.converters.conversion import convert_arrays
from plproj.files.converters.maps import MapConversion

_POINT, _LINES, _RINGS = 1, (2, 8), (3, 17)  # LineString and CircularString; Polygon and Triangle
_OLD_Z = 0x80000000
_FAMILIES = ("a point", "a line", "a polygon") * 2  # types 1 to 3, and several of each
Run = tuple[int, int, int, bool]  # offset, vertices, bytes to a vertex, whether it has z


def _runs(data: bytearray, offset: int) -> Iterator[Run]:
    pending = 1
    while pending:
        pending -= 1
        order, code = struct.unpack_from("<BI", data, offset)
        if order != 1:
            raise PlprojError("a geometry is stored big-endian; save the layer again with ogr2ogr")
        dimensions, kind = divmod(code & ~_OLD_Z, 1000)
        has_z = bool(code & _OLD_Z) or dimensions in (1, 3)
        size = 8 * (2 + has_z + (dimensions >= 2))
        offset += 5
        if kind == _POINT:
            yield offset, 1, size, has_z
            offset += size
            continue
        count = 1
        if kind not in _LINES:
            (count,) = struct.unpack_from("<I", data, offset)
            offset += 4
        if kind not in _LINES + _RINGS:  # a collection, whose members follow
            pending += count
            continue
        for _ in range(count):
            (vertices,) = struct.unpack_from("<I", data, offset)
            yield offset + 4, vertices, size, has_z
            offset += 4 + vertices * size


def convert(
    data: bytearray, starts: list[int], conversion: MapConversion
) -> tuple[NDArray[np.bool_], NDArray]:
    """Returns which of the geometries at ``starts`` are refused, and the vertices as they were."""
    runs = [(index, *run) for index, start in enumerate(starts) for run in _runs(data, start)]
    refused = np.zeros(len(starts), bool)
    if not runs or len(data) < 16:
        return refused, np.empty((3, 0))
    owner, offset, count, size, has_z = np.array(runs, np.int64).T
    within = np.arange(count.sum()) - np.repeat(np.cumsum(count) - count, count)
    places = np.repeat(offset, count) + within * np.repeat(size, count)
    owner, has_z = np.repeat(owner, count), np.repeat(has_z, count) > 0
    doubles: NDArray = np.ndarray(len(data) - 7, "<f8", data, strides=(1,))  # one at every byte
    real = ~np.isnan(doubles[places])  # an empty point is NaN
    places, owner, has_z = places[real], owner[real], has_z[real]
    given = np.array([doubles[places], doubles[places + 8], np.full(len(places), np.nan)])
    if conversion.changes_height:
        given[2, has_z] = doubles[places[has_z] + 16]
    x, y, z = convert_arrays(conversion, *given)
    doubles[places], doubles[places + 8] = x, y
    moved = ~np.isnan(given[2])
    doubles[places[moved] + 16] = z[moved]
    refused[owner[np.isinf(x)]] = True
    return refused, given


def summary(shape: bytes) -> tuple[str, tuple[float, ...]]:
    """What any format must keep of a geometry: its kind, and the ranges of x and y.

    A format may turn a ring round or make a polygon a multipolygon. It may also redraw arcs and
    collections, so those have no ranges here.
    """
    data = bytearray(shape)
    places = (start + i * size for start, count, size, _ in _runs(data, 0) for i in range(count))
    vertices = [struct.unpack_from("<2d", data, place) for place in places]
    real = [vertex for vertex in vertices if not math.isnan(vertex[0])]  # an empty point is NaN
    kind = (struct.unpack_from("<I", data, 1)[0] & ~_OLD_Z) % 1000
    if not real or kind > len(_FAMILIES):
        return "another geometry", ()
    xs, ys = zip(*real, strict=True)
    return _FAMILIES[kind - 1], (min(xs), min(ys), max(xs), max(ys))
