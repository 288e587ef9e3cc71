"""Finds the target's zone for whole arrays, exactly as for one point.

Locating a point costs more than converting it. So only the corners of a coarse net are located,
and then the few points in the cells that come near a border.
"""

import numpy as np
from numpy.typing import NDArray

from grid_build.grid import Floats
from plproj.engine.blocks import Columns, run_exactly
from plproj.engine.pipeline import Pipeline
from plproj.engine.zones import LONGITUDE_DECIMALS
from plproj.geodesy.systems import XYZ

Zones = NDArray[np.int8]  # for each point, the place of its zone among the target's
REFUSED, _UNSURE = -1, -2
_MIN_POINTS = 2_000
# Degrees by which a point may stray from the smooth net: what grids and heights add between
# frames (20 m), and what rounding adds within one.
_SLACK, _ROUNDING = 0.0003, 1e-7


class ZoneMap:
    """Finds the target's zone quickly, for ``count`` points like ``sample``.

    Other points are only slower.
    """

    def __init__(self, locator: Pipeline, limits: list[float], sample: Columns, count: int) -> None:
        self._locator, self._limits = locator, limits
        self._cells: Zones | None = None
        if count >= _MIN_POINTS and locator.source.coordinates != XYZ:
            self._lay_net(sample, side=round((2 * count) ** (1 / 3)))

    def _lay_net(self, sample: Columns, side: int) -> None:
        lines = []
        for values, (low, high) in zip(sample[:2], self._locator.boxes[0], strict=False):
            possible = values[(values >= low) & (values <= high)]
            if not len(possible):
                return
            margin = np.ptp(possible) / 100 + (high - low) / 1e6
            lines.append(np.linspace(possible.min() - margin, possible.max() + margin, side + 1))
        x, y = (values.ravel() for values in np.meshgrid(*lines, indexing="ij"))
        longitudes, latitudes, _ = self._located([x, y, np.zeros(len(x))])
        slack = _ROUNDING if self._locator.source.frame == self._locator.target.frame else _SLACK
        (west, east), (south, north) = (
            _reach(values.reshape(side + 1, -1), slack) for values in (longitudes, latitudes)
        )
        zones = np.searchsorted(self._limits, west, "right")
        across, up, _ = self._locator.boxes[1]
        sure = zones == np.searchsorted(self._limits, east, "right")
        sure &= (west > across[0]) & (east < across[1]) & (south > up[0]) & (north < up[1])
        # A frame of unsure cells takes whatever lies beyond the net.
        cells = np.where(sure, zones, _UNSURE).astype(np.int8)
        self._cells = np.pad(cells, 1, constant_values=_UNSURE)
        self._axes = [(2 * line[0] - line[1], side / (line[-1] - line[0])) for line in lines]

    def zones(self, points: Columns) -> Zones:
        """Find each point's zone. One that a model refuses may get one; its pipeline refuses it."""
        if self._cells is None:
            return self._exactly(points)
        size = len(self._cells)
        with np.errstate(over="ignore", invalid="ignore"):
            rows, columns = (
                _whole_cells(values, *axis, size)
                for values, axis in zip(points, self._axes, strict=False)
            )
        rows *= size
        rows += columns
        zones = self._cells.ravel().take(rows)
        unsure = np.flatnonzero(zones == _UNSURE)
        if len(unsure):
            zones[unsure] = self._exactly([values[unsure] for values in points])
        return zones

    def _located(self, points: Columns) -> list[Floats]:
        located = list(np.empty((len(points), len(points[0]))))
        run_exactly(self._locator, points, located)
        return located

    def _exactly(self, points: Columns) -> Zones:
        longitudes = self._located(points)[0]
        zones = np.searchsorted(self._limits, longitudes.round(LONGITUDE_DECIMALS), "right")
        return np.where(np.isinf(longitudes), REFUSED, zones).astype(np.int8)


def _reach(corners: Floats, slack: float) -> tuple[Floats, Floats]:
    """Bound the values that each cell may hold. They are not finite if a corner was refused."""
    four = np.array([corners[:-1, :-1], corners[:-1, 1:], corners[1:, :-1], corners[1:, 1:]])
    # A cell bulges beyond its corners by an eighth of the second difference along each axis.
    with np.errstate(invalid="ignore"):
        for axis in (0, 1):
            bends = np.abs(np.diff(corners, 2, axis))
            known = bends[np.isfinite(bends)]
            slack += known.max() / 2 if len(known) else np.inf
        return four.min(axis=0) - slack, four.max(axis=0) + slack


def _whole_cells(values: Floats, origin: float, per_unit: float, size: int) -> NDArray[np.int32]:
    cells = values - origin
    cells *= per_unit
    # NaN becomes some whole number, and any cell will do: every pipeline refuses it.
    whole = cells.clip(0, size - 1, out=cells).astype(np.int32)
    return whole.clip(0, size - 1, out=whole)
