"""Finds where a map's points go, and how the map is rotated and scaled around them."""

import numpy as np

from grid_build.grid import METRES_PER_DEGREE, Floats
from plproj.files.converters.conversion import convert_arrays
from plproj.files.converters.maps import MapConversion
from plproj.geodesy.systems import BL, System
from plproj.messages import Message

# Too few points for the engine's polynomials, which could tip a rounding: a vertex must come out
# the same in whatever company it is converted.
BATCH = 16_384
_STEP = 5.0  # metres


def in_degrees(system: System | None) -> bool:
    return system is not None and system.coordinates == BL


class Mover:
    """Converts rows of east, north and height. A height of NaN is none; a refused row is inf."""

    def __init__(self, converter: MapConversion) -> None:
        self.converter, self._trial = converter, converter.probe()

    def move(self, points: Floats, trial: bool = False) -> Floats:
        converter, moved = self._trial if trial else self.converter, np.empty((len(points), 3))
        for start in range(0, len(points), BATCH):
            columns = np.ascontiguousarray(points[start : start + BATCH].T)
            moved[start : start + BATCH] = np.transpose(convert_arrays(converter, *columns))
        moved[~np.isfinite(moved[:, 0] + moved[:, 1]) | np.isinf(moved[:, 2])] = np.inf
        return moved

    def factors(self, points: Floats) -> np.ndarray:
        """Return what a short line at each point, written as east + i·north, is multiplied by.

        The argument is the anticlockwise turn, and the modulus is the scale. It is NaN where the
        point is refused, or the map is mirrored.
        """
        if not self.converter.changes_plane:
            return np.ones(len(points), complex)
        here = self.move(points, trial=True)
        with np.errstate(invalid="ignore"):
            east, north = (self._slope(points, here, axis) for axis in (0, 1))
            keeps_sides = (east.conj() * north).imag > 0
            return np.where(keeps_sides & np.isfinite(east + north), east - 1j * north, np.nan) / 2

    def _slope(self, points: Floats, here: Floats, axis: int) -> np.ndarray:
        """Find where a metre along the axis goes. At a model's rim it is measured backwards."""
        step, ahead = np.zeros_like(points), np.ones(len(points))
        step[:, axis] = _STEP / _metres(self.converter.source, points)[:, axis]
        there = self.move(points + step, trial=True)
        rim = np.isinf(there[:, 0])
        there[rim], ahead[rim] = self.move(points[rim] - step[rim], trial=True), -1
        change = (there - here)[:, :2] * _metres(self.converter.target, here)
        return (change[:, 0] + 1j * change[:, 1]) * ahead / _STEP

    def why_refused(self, point: Floats, swapped: Message | None = None) -> Message:
        east, north, height = map(float, point)
        third = None if np.isnan(height) else height
        return self._trial.why_refused(east, north, third, swapped)


def _metres(system: System | None, points: Floats) -> Floats:
    """Return the length in metres of one unit of each axis."""
    lengths = np.ones((len(points), 2))
    if in_degrees(system):
        latitude = np.radians(points[:, 1])
        # The ratio of the ellipsoid's two radii of curvature, to the first order.
        lengths[:, 0] = np.cos(latitude) * (1 + 0.00674 * np.cos(latitude) ** 2)
        lengths *= METRES_PER_DEGREE
    return lengths
