"""TRANSPOL's interpolation in PL-grid-001_2 (manual, 5.4.2 and 5.4.3), which PROJ lacks.

Forwards, a point takes the mean of its cell's four shifts, weighted by 1/distance.
Backwards, the same is done in the displaced cell, whose corners are moved by their shifts.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from grid_build import geotiff
from grid_build.grid import Floats, Nodes
from grid_build.models import ELLIPSOIDS, PULKOWO42
from plproj.geodesy.steps import Step
from plproj.store import GridFile

_BLOCK = 16_384  # points at a time, so that the temporaries stay in cache
_DECIMALS = 8  # of a degree: the published shifts, which 32-bit storage has blurred
_ON_EDGE = 1e-9  # of a cell, a micrometre: this far outside the rim still counts as on it
_NEAR_EDGE = 1e-3  # of a cell; bounds how far the first guess of the cell can be off
_CORNERS = ((0, 0), (0, 1), (1, 1), (1, 0))  # row and column, anticlockwise
_NEIGHBOURS = ((0, 0), (0, -1), (0, 1), (-1, 0), (1, 0), (-1, -1), (-1, 1), (1, -1), (1, 1))

Indices = NDArray[np.intp]


class Cells:
    """The grid, with positions counted in cells from its south-west node."""

    def __init__(self, nodes: Nodes) -> None:
        self.lattice = nodes.lattice
        _, self.rows, self.columns = nodes.values.shape
        north, east = nodes.values.round(_DECIMALS)
        north, east = north / self.lattice.latitude_step, east / self.lattice.longitude_step
        # East + i north, so that one look-up fetches both.
        self.shifts = (east + 1j * north).ravel()
        self.mean_shift = np.nanmean(self.shifts)
        present = self.shifts[np.isfinite(self.shifts)]
        self.clipped = len(present) < len(self.shifts)
        spread = np.abs(present - self.mean_shift).max()
        grid = self.shifts.reshape(self.rows, self.columns)
        steps = (np.nanmax(np.abs(np.diff(grid, axis=axis)), initial=0) for axis in (0, 1))
        # A shift looked up at a nearby node differs from the true one by less than this.
        self.doubt = max(_NEAR_EDGE, (2 + spread) * sum(steps))
        # A cell's width over its height in metres of arc, N cos φ / M, and how it changes.
        flattening = 1 / ELLIPSOIDS[PULKOWO42.ellipsoid][1]
        e2 = flattening * (2 - flattening)
        edges = np.arange(self.rows + 1) * self.lattice.latitude_step + self.lattice.south
        latitude = np.radians(edges)
        aspect = np.cos(latitude) * (1 - e2 * np.sin(latitude) ** 2) / (1 - e2)
        aspect *= self.lattice.longitude_step / self.lattice.latitude_step
        self.aspect, self.aspect_slope = aspect[:-1], np.diff(aspect)

    def apply(self, longitude: Floats, latitude: Floats, inverse: bool) -> None:
        """Shift degrees in place; a point with no whole cell around it becomes inf."""
        south, west, latitude_step, longitude_step = self.lattice
        with np.errstate(invalid="ignore", divide="ignore"):
            for start in range(0, len(longitude), _BLOCK):
                east, north = longitude[start : start + _BLOCK], latitude[start : start + _BLOCK]
                u, v = (east - west) / longitude_step, (north - south) / latitude_step
                row, column = self._displaced(u, v) if inverse else self._plain(u, v)
                shift = self._weighted(u, v, row, column, inverse)
                sign = -1 if inverse else 1
                east += shift.real * (sign * longitude_step)
                north += shift.imag * (sign * latitude_step)
                refused = (row < 0) | np.isnan(east)
                east[refused] = north[refused] = np.inf

    def _clipped(self, u: Floats, v: Floats) -> tuple[Indices, Indices]:
        # fmax turns NaN into a valid index.
        row = np.fmin(np.fmax(v, 0), self.rows - 2).astype(np.intp)
        return row, np.fmin(np.fmax(u, 0), self.columns - 2).astype(np.intp)

    def _plain(self, u: Floats, v: Floats) -> tuple[Indices, Indices]:
        return self._find_cells(u, v, u, v, 2 * _ON_EDGE, displaced=False)

    def _displaced(self, u: Floats, v: Floats) -> tuple[Indices, Indices]:
        row, column = self._clipped(u - self.mean_shift.real, v - self.mean_shift.imag)
        shift = self.shifts.take(row * self.columns + column)
        shift[np.isnan(shift)] = self.mean_shift
        return self._find_cells(u, v, u - shift.real, v - shift.imag, self.doubt, displaced=True)

    def _find_cells(
        self, u: Floats, v: Floats, guess_u: Floats, guess_v: Floats, doubt: float, displaced: bool
    ) -> tuple[Indices, Indices]:
        """Find each point's cell, with row -1 for none. A guess near an edge is tested exactly."""
        row, column = self._clipped(guess_u, guess_v)
        off_centre = np.maximum(np.abs(guess_u - column - 0.5), np.abs(guess_v - row - 0.5))
        doubtful = (off_centre > 0.5 - doubt) & (off_centre < 2)
        if self.clipped:  # beside a missing node the guess may be poor
            doubtful |= np.isnan(self.shifts.take(row * self.columns + column))
        unsure = np.flatnonzero(doubtful)
        guess_row, guess_column = row[unsure], column[unsure]
        row[~(off_centre < 0.5)] = row[unsure] = -1
        for up, across in _NEIGHBOURS:
            if not len(unsure):
                break
            r = np.clip(guess_row + up, 0, self.rows - 2)
            c = np.clip(guess_column + across, 0, self.columns - 2)
            hit = self._contains(u[unsure], v[unsure], r, c, displaced)
            row[unsure[hit]], column[unsure[hit]] = r[hit], c[hit]
            unsure, guess_row, guess_column = unsure[~hit], guess_row[~hit], guess_column[~hit]
        return row, column

    def _contains(
        self, u: Floats, v: Floats, row: Indices, column: Indices, displaced: bool
    ) -> NDArray[np.bool_]:
        """Tell whether the point is left of all four edges. A missing corner makes it false."""
        first = row * self.columns + column
        point = (u - column) + 1j * (v - row)
        corners = [
            self.shifts.take(first + (up * self.columns + across)) * displaced
            + (complex(across, up) - point)
            for up, across in _CORNERS
        ]
        inside = np.ones(len(u), bool)
        for start, end in zip(corners, corners[1:] + corners[:1], strict=True):
            inside &= (start.conj() * end).imag >= -_ON_EDGE
        return inside

    def _weighted(
        self, u: Floats, v: Floats, row: Indices, column: Indices, displaced: bool
    ) -> NDArray[np.complex128]:
        first = row * self.columns + column
        across_cell, up_cell = u - column, v - row
        aspect = self.aspect.take(row) + self.aspect_slope.take(row) * up_cell
        total, weights = np.zeros(len(u), complex), np.zeros(len(u))
        for up, across in _CORNERS:
            shift = self.shifts.take(first + (up * self.columns + across))
            east, north = across_cell - across, up_cell - up
            if displaced:
                east -= shift.real
                north -= shift.imag
            east *= aspect
            # On a corner its weight dwarfs the others, which gives that corner's shift.
            weight = 1 / np.sqrt(east * east + north * north + 1e-60)
            weights += weight
            shift *= weight
            total += shift
        total *= 1 / weights
        return total


@functools.lru_cache(maxsize=2)
def _load(grid: GridFile) -> Cells:
    data = grid.path.read_bytes()
    grid.verify()
    return Cells(geotiff.read(grid.path.name, data)[0])


def cell_stage(step: Step) -> Callable[..., None]:
    assert step.grid is not None
    cells = _load(step.grid)

    def stage(longitude: Any, latitude: Any, _height: Any = None) -> None:
        cells.apply(np.asarray(longitude), np.asarray(latitude), step.inverted)

    return stage
