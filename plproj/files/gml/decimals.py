"""Decides how many decimals a vertex is written with, so that equal vertices stay equal.

Many programs drop the zeros at the end of a number, and one file may hold the work of several.
So 6053029.1 may be good to a centimetre, and may stand elsewhere as 6053029.100.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from grid_build.grid import Floats
from plproj.files.gml.positions import Vertices

MORE_IN_DEGREES = 5  # decimals that a degree needs to be about as fine as a metre
_CENTIMETRES, _MILLIMETRES = 2, 3
_MOST = 9  # a double holds no more of a coordinate in metres
_MIXERS = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9], np.uint64)


class Decimals:
    """Tracks the decimals of the positions in a file, or of their heights."""

    def __init__(self, is_height: bool) -> None:
        self._is_height = is_height
        self._counts = np.zeros(128, np.int64)
        self._drops_zeros, self._extra = False, 0
        self.least = self.most = 0
        self.beside = 0  # the most decimals of a height element in a feature that has a Z
        self._keys, self._finest = np.empty(0, np.uint64), np.empty(0, np.int8)

    def _counted(self, vertices: Vertices) -> NDArray[np.bool_]:
        return ~vertices.is_corner & (vertices.has_height | (not self._is_height))

    def count(self, vertices: Vertices) -> None:
        counted = self._counted(vertices)
        self._counts += np.bincount(vertices.decimals(self._is_height)[counted], minlength=128)
        written, first = vertices.numbers.decimals, vertices.first[counted]
        self._drops_zeros |= bool((written[first] != written[first + 1]).any())

    def finish_counting(self, in_degrees: bool, blocks: Iterable[Vertices]) -> None:
        """Fix the least and the most decimals. Blocks are read again only if those differ."""
        self._extra = extra = MORE_IN_DEGREES * (in_degrees and not self._is_height)
        seen = np.minimum(np.flatnonzero(self._counts), _MOST + extra)
        self.most = int(seen.max(initial=min(self.beside, _CENTIMETRES)))
        self.least = min(self.most, _CENTIMETRES + extra)
        if self._drops_zeros:
            commonest = len(self._counts) - 1 - int(self._counts[::-1].argmax())
            self.least = max(self.least, min(commonest, self.most, _MILLIMETRES + extra))
        coarsest = max(self.least, int(seen.min(initial=self.most)))
        if coarsest < self.most:
            padded = [self._padded(vertices, coarsest) for vertices in blocks]
            self._keys, self._finest = _finest(*map(np.concatenate, zip(*padded, strict=True)))

    def _padded(self, vertices: Vertices, coarsest: int) -> tuple[NDArray, NDArray]:
        """Find the vertices that end in zeros, and so may stand elsewhere with fewer decimals."""
        points, written = vertices.points(), self._written(vertices)
        values = points[:, 2:] if self._is_height else points[:, :2]
        scale = 10.0 ** (written[:, None] - 1.0)
        is_padded = self._counted(vertices) & (written > coarsest)
        is_padded &= (np.rint(values * scale) / scale == values).all(axis=1)
        return _finest(self._keys_of(points[is_padded]), written[is_padded])

    def _written(self, vertices: Vertices) -> NDArray[np.int8]:
        return np.clip(vertices.decimals(self._is_height), self.least, _MOST + self._extra)

    def _keys_of(self, points: Floats) -> NDArray[np.uint64]:
        bits = (points[:, : 2 + self._is_height] + 0.0).view(np.uint64)
        return ((bits ^ (bits >> np.uint64(29))) * _MIXERS[: bits.shape[1]]).sum(axis=1)

    def of(self, vertices: Vertices, points: Floats) -> NDArray[np.int8]:
        """Return the most decimals with which each vertex stands anywhere in the file."""
        written = self._written(vertices)
        if len(self._keys):
            keys = self._keys_of(points)
            index = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
            return np.maximum(written, self._finest[index] * (self._keys[index] == keys))
        return written


def _finest(keys: NDArray[np.uint64], decimals: NDArray[np.int8]) -> tuple[NDArray, NDArray]:
    order = np.argsort(-decimals, kind="stable")
    unique, first = np.unique(keys[order], return_index=True)
    return unique, decimals[order][first]
