"""Conversions between the treatments of the permanent tide.

The coefficients are as in D. Piętka's thesis on EGG2008 (Warsaw University of Technology, 2014).
"""

import numpy as np
from numpy.typing import ArrayLike

from grid_build.grid import Floats
from plproj.errors import PlprojError

# Millimetres, by powers of sin²φ.
_NORMAL, _ELLIPSOIDAL = (99.40, -295.41, -0.42), (60.34, -179.01, -1.82)
_CONVERSIONS = {
    "mean-to-zero": (_NORMAL, 1),
    "zero-to-mean": (_NORMAL, -1),
    "free-to-mean": (_ELLIPSOIDAL, 1),
    "mean-to-free": (_ELLIPSOIDAL, -1),
}


def tide_correction(latitude: ArrayLike, conversion: str) -> Floats:
    """Metres to add at a latitude in degrees.

    ``"mean-to-zero"`` and ``"zero-to-mean"`` are for normal heights, and ``"free-to-mean"``
    and ``"mean-to-free"`` for ellipsoidal ones.
    """
    if conversion not in _CONVERSIONS:
        raise PlprojError(
            f"unknown conversion {conversion!r}; choose from {', '.join(_CONVERSIONS)}"
        )
    (constant, second, fourth), sign = _CONVERSIONS[conversion]
    square = np.sin(np.radians(latitude)) ** 2
    return sign * (constant + second * square + fourth * square**2) / 1000
