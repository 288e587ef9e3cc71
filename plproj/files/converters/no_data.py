"""Recognises the numbers that programs write where they have no height."""

import numpy as np
from numpy.typing import NDArray

# fmt: off
_USUAL = (
    -999, -999.9, -999.99, -999.999, -8888, -9998, -9999, -9999.9, -9999.99, -9999.999, -32767,
    -32768, -99999, -99999.9, -99999.99, -999999, -9999999, -2**31, 1 - 2**31,
    9999, 9999.9, 9999.99, 32767, 65535, 99999, 999999, 2**31 - 1, 2**32 - 1,
)
# fmt: on
_HUGE = 1e30  # the ends of a 32-bit float, however they were rounded, and Surfer's 1.70141e38


def may_be_among(heights: NDArray) -> bool:
    """Test quickly whether any height could be a marker. A NaN passes the test too."""
    return bool(heights.size) and not -998 < float(heights.min()) <= float(heights.max()) < 9998


def marked(heights: NDArray, in_metres: bool = True) -> NDArray[np.bool_] | None:
    """Mark the no-data values, or return None if there are none. Only in metres is 9999 one."""
    if not may_be_among(heights):
        return None
    usual = np.array(_USUAL)
    if not in_metres:
        usual = usual[usual <= -9999]
        if heights.dtype.kind in "iu" and heights.dtype.itemsize > 1:
            usual = np.append(usual, np.iinfo(heights.dtype).max)
    is_marker = np.isin(heights, [*usual, *usual.astype(np.float32)])
    if heights.dtype.kind == "f":
        is_marker |= (np.abs(heights) > _HUGE) & np.isfinite(heights)
    return is_marker if is_marker.any() else None


def mask(heights: NDArray) -> NDArray[np.bool_]:
    is_marker = marked(heights)
    return np.zeros(heights.shape, bool) if is_marker is None else is_marker
