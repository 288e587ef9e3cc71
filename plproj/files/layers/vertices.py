"""Reads and writes the vertices of a batch of features in the bytes that hold them."""

import numpy as np
from numpy.typing import NDArray

from grid_build.grid import Floats


def spread(offset: NDArray, count: NDArray, size: NDArray | int) -> NDArray:
    """Compute the place of every item, for runs of ``count`` items that begin at ``offset``."""
    within = np.arange(count.sum()) - np.repeat(np.cumsum(count) - count, count)
    return np.repeat(offset, count) + within * np.repeat(np.broadcast_to(size, count.shape), count)


def boxes(points: Floats, owner: NDArray, count: int) -> Floats:
    """Give each of ``count`` features its least of each axis and then its greatest, or NaN."""
    extents = np.full((count, 2 * len(points)), np.nan)
    starts = np.flatnonzero(np.diff(owner, prepend=-1))
    if len(starts):
        ends = [least.reduceat(points, starts, axis=1) for least in (np.fmin, np.fmax)]
        extents[owner[starts]] = np.concatenate(ends).T
    return extents


def middles(points: Floats, owner: NDArray, count: int) -> Floats:
    """Give each of ``count`` features the x and y of the middle of its box, or NaN."""
    extents = boxes(points[:2], owner, count)
    return (extents[:, :2] + extents[:, 2:]) / 2


class Vertices:
    """Gives access to the vertices within the bytes of ``count`` features.

    ``given`` has rows of x, y and z, which is NaN for none; ``owner`` says whose each is.
    """

    def __init__(
        self, data: bytearray, count: int, owner: NDArray, places: NDArray, heights: NDArray
    ) -> None:
        """Read x and y at the offsets ``places``, and z at ``heights``, which is -1 for none."""
        self.data, self.count = data, count
        # A number at every byte, for they are not aligned.
        self.doubles: NDArray = np.ndarray(max(len(data) - 7, 0), "<f8", data, strides=(1,))
        real = ~np.isnan(self.doubles[places])  # an empty point is NaN
        self.owner, self._places, self._heights = owner[real], places[real], heights[real]
        z = np.where(self._heights < 0, np.nan, self.doubles[self._heights])
        self.given = np.array([self.doubles[self._places], self.doubles[self._places + 8], z])

    def store(self, points: Floats) -> None:
        self.doubles[self._places], self.doubles[self._places + 8] = points[:2]
        held = ~np.isnan(self.given[2])
        self.doubles[self._heights[held]] = points[2, held]

    def boxes(self, points: Floats) -> Floats:
        return boxes(points, self.owner, self.count)
