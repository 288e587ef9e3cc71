"""Finds the change of height at each pixel of a terrain model, without a look-up for each.

The change is computed on a sparse lattice of pixels and interpolated. Where the lattice
shows a bend or the end of coverage, each pixel is computed after all.
"""

import numpy as np
from numpy.typing import NDArray

from grid_build.gdal.rasters import Place
from grid_build.grid import METRES_PER_DEGREE, Floats
from plproj.files.converters.maps import MapConversion

_SPACING = 40.0  # metres at most: a small part of a grid's cell, so that nothing hides within
_MAX_STEP, _MIN_STEP = 16, 3  # pixels
# At a bend, linear interpolation is off by at most half the second difference beside it.
_BEND = 0.00004  # metres, for the two axes together


def centres(place: Place, rows: NDArray, columns: NDArray) -> tuple[Floats, Floats]:
    across, down = columns + 0.5, rows + 0.5
    return place.a * across + (place.b * down + place.c), place.d * across + (
        place.e * down + place.f
    )


def pixel_metres(conversion: MapConversion, place: Place) -> float:
    unit = METRES_PER_DEGREE if conversion.degrees[0] else 1.0
    return float(max(np.hypot(place.a, place.d), np.hypot(place.b, place.e))) * unit


def height_shifts(conversion: MapConversion, place: Place, heights: NDArray) -> NDArray:
    """Compute the metres to add to each pixel of the block at ``place``.

    They are not finite outside coverage.
    """

    def exactly(rows: NDArray, columns: NDArray, z: NDArray | float) -> Floats:
        return conversion.convert(*centres(place, rows, columns), z)[2] - z

    height, width = heights.shape
    step = min(_MAX_STEP, int(_SPACING / pixel_metres(conversion, place)))
    if step < _MIN_STEP or conversion.depends_on_height or conversion.exact:
        return exactly(np.arange(height)[:, None], np.arange(width), heights.astype(np.float64))
    # One node more on every side, for the second differences.
    down, across = (np.arange(-1, -(-size // step) + 2) * step for size in heights.shape)
    nodes = exactly(down[:, None], across, 0.0)
    with np.errstate(invalid="ignore"):
        bend = np.abs(np.diff(nodes, 2, axis=0))[:, 1:-1] + np.abs(np.diff(nodes, 2, axis=1))[1:-1]
        rough = ~(bend <= _BEND)
        shifts = _interpolated(nodes[1:-1, 1:-1].astype(np.float32), step)[:height, :width]
    cells = rough[:-1, :-1] | rough[:-1, 1:] | rough[1:, :-1] | rough[1:, 1:]
    top, left = np.nonzero(cells)
    within = np.arange(step)
    rows, columns = np.broadcast_arrays(
        (top[:, None] * step + within).clip(max=height - 1)[:, :, None],
        (left[:, None] * step + within).clip(max=width - 1)[:, None, :],
    )
    shifts[rows, columns] = exactly(rows, columns, 0.0)
    return shifts


def _interpolated(nodes: NDArray, step: int) -> NDArray:
    share = np.arange(step, dtype=np.float32) / step
    wide = (nodes[:, :-1, None] + np.diff(nodes, axis=1)[:, :, None] * share).reshape(
        len(nodes), -1
    )
    full = np.diff(wide, axis=0)[:, None, :] * share[:, None]
    full += wide[:-1, None, :]
    return full.reshape(-1, wide.shape[1])
