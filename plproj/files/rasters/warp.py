"""Resamples a raster into another plane system, finding each pixel through the Transformer."""

import math

import numpy as np
from numpy.typing import NDArray

from grid_build.gdal.rasters import Header, Place, Source, Window
from grid_build.grid import METRES_PER_DEGREE, Floats
from plproj.files.converters.maps import MapConversion
from plproj.files.rasters.shifts import centres

_OUTLINE = 65  # points along each side


def target_grid(source: Header, conversion: MapConversion) -> tuple[Place, int, int] | None:
    """Lay a north-up grid with the source's pixel size around all that can be converted."""
    columns, rows = np.meshgrid(
        *(np.linspace(0, size, _OUTLINE) for size in (source.width, source.height))
    )
    points = centres(source.place, rows - 0.5, columns - 0.5)
    x, y = conversion.convert(*points)
    if not np.isfinite(x).any():
        return None
    degrees = conversion.degrees
    size = math.sqrt(abs(source.place.determinant))
    margin = 0.0
    if degrees[0] != degrees[1]:
        latitude = np.mean((points[1] if degrees[0] else y)[np.isfinite(x)])
        metres = METRES_PER_DEGREE * math.sqrt(math.cos(math.radians(latitude)))
        size = float(f"{size * metres if degrees[0] else size / metres:.3g}")
    if not np.isfinite(x).all():  # coverage ends somewhere between two of the points
        margin = 2 * size * max(source.shape) / (_OUTLINE - 1)
    x, y = x[np.isfinite(x)], y[np.isfinite(x)]
    west, south = (math.floor((values.min() - margin) / size) for values in (x, y))
    east, north = (math.ceil((values.max() + margin) / size) for values in (x, y))
    return Place(size, 0, west * size, 0, -size, north * size), east - west, north - south


def resample(
    raster: Source,
    conversion: MapConversion,
    place: Place,
    shape: tuple[int, int],
    bilinear: bool,
    markers: list[float],
) -> tuple[NDArray, NDArray[np.bool_], tuple[Floats, Floats]]:
    """Return a block's bands, which pixels hold a value, and where they lie in the source."""
    source = raster.header
    targets = centres(place, np.arange(shape[0])[:, None], np.arange(shape[1]))
    x, y = conversion.back(*targets)
    back = source.place.inverse()
    with np.errstate(invalid="ignore"):
        column, row = back.a * x + back.b * y + back.c, back.d * x + back.e * y + back.f
    inside = (column >= 0) & (column < source.width) & (row >= 0) & (row < source.height)
    values = np.zeros((source.count, *shape), np.float64 if bilinear else source.dtype)
    valid = np.zeros(values.shape, bool)
    if not inside.any():
        return values, valid, (x, y)
    column, row = column[inside], row[inside]
    left, top = max(int(column.min()) - 1, 0), max(int(row.min()) - 1, 0)
    right, bottom = min(int(column.max()) + 2, source.width), min(int(row.max()) + 2, source.height)
    window = Window(left, top, right - left, bottom - top)
    data, present = raster.read(window), raster.present(window)
    present &= np.isfinite(data) & ~np.isin(data, markers)
    column, row = column - left, row - top
    nearest = (slice(None), row.astype(int), column.astype(int))
    valid[:, inside] = present[nearest]
    values[:, inside] = (
        _bilinear(data, present, row - 0.5, column - 0.5) if bilinear else data[nearest]
    )
    return values, valid, (x, y)


def _bilinear(data: NDArray, present: NDArray[np.bool_], row: Floats, column: Floats) -> Floats:
    """Interpolate between four pixels, giving an empty one no weight."""
    data = np.where(present, data, 0)
    top, left = np.floor(row), np.floor(column)
    total, weights = np.zeros((2, len(data), len(row)))
    for down, across in ((0, 0), (0, 1), (1, 0), (1, 1)):
        r = (top + down).clip(0, data.shape[1] - 1).astype(int)
        c = (left + across).clip(0, data.shape[2] - 1).astype(int)
        weight = (1 - abs(row - top - down)) * (1 - abs(column - left - across)) * present[:, r, c]
        total += weight * data[:, r, c]
        weights += weight
    return total / np.maximum(weights, 1e-300)
