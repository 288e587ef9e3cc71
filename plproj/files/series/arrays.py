"""Gathers series from the blocks of a raster or a cloud, and statements from their metadata."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from plproj.files.series import statements
from plproj.files.series.series import SAMPLE

_NEAR_ZERO = 0.05  # metres


def spread(size: int, share: float) -> NDArray[np.intp]:
    """Choose the indices to sample in a block that is this ``share`` of its file."""
    count = min(size, math.ceil(SAMPLE * share))
    # Steps of the golden ratio do not fall into one column of a raster, as equal steps can.
    places = (0.5 + np.arange(count) * (math.sqrt(5) - 1) / 2) % 1
    return np.arange(size) if count == size else np.unique((places * size).astype(np.intp))


@dataclass
class Zeros:
    """Counts heights of exactly 0, and those just beside it.

    Where the ground passes through sea level, 0 is no commoner than its neighbours, and is real.
    """

    step: float  # between two heights that the file can hold
    exact: int = 0
    beside: int = 0

    def add(self, heights: NDArray) -> None:
        reach = max(_NEAR_ZERO, 1.5 * self.step)
        if heights.size and heights.min() <= reach:
            exact = int(np.count_nonzero(heights == 0))
            self.exact += exact
            self.beside += int(np.count_nonzero(np.abs(heights) <= reach)) - exact

    @property
    def in_doubt(self) -> int:
        return self.exact if self.exact > self.beside else 0


def statement_in(texts: Iterable[str]) -> str:
    """Join the lines that name a height system or a frame, so that they are weighed together."""
    lines = (line.strip() for text in texts for line in re.split(r"[\0\r\n]+", text))
    return "; ".join(
        line
        for line in lines
        if statements.heights_in(line) or statements.moving_frame_in(line) or "ETR" in line.upper()
    )
