"""Converts heights between the treatments of the permanent tide.

The coefficients are as in D. Piętka's thesis on EGG2008 (Warsaw University of Technology, 2014).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from grid_build.grid import Floats
from grid_build.labels import TIDE_FREE, ZERO_TIDE
from plproj.errors import PlprojError
from plproj.messages import (
    message,
    suggested,
)

# Millimetres, by powers of sin²φ.
_NORMAL, _ELLIPSOIDAL = (99.40, -295.41, -0.42), (60.34, -179.01, -1.82)


class TideConversion(NamedTuple):
    terms: tuple[float, float, float]
    sign: int
    leads_to: str | None  # the tide of h afterwards; None if it converts normal heights


# The crust is the same under the mean and the zero tide, and so is h.
_CONVERSIONS = {
    "mean-to-zero": TideConversion(_NORMAL, 1, None),
    "zero-to-mean": TideConversion(_NORMAL, -1, None),
    "free-to-mean": TideConversion(_ELLIPSOIDAL, 1, ZERO_TIDE),
    "mean-to-free": TideConversion(_ELLIPSOIDAL, -1, TIDE_FREE),
    "free-to-zero": TideConversion(_ELLIPSOIDAL, 1, ZERO_TIDE),
    "zero-to-free": TideConversion(_ELLIPSOIDAL, -1, TIDE_FREE),
}


def conversion_named(name: str, keyword: str = "conversion") -> TideConversion:
    """Look up a conversion. ``keyword`` is the option that named it."""
    if name not in _CONVERSIONS:
        raise PlprojError(
            message(
                "unknown-tide-conversion",
                "unknown conversion {name!r}; choose from {conversions}",
                name=name,
                conversions=_CONVERSIONS.keys(),
            ).offering(*(suggested(**{keyword: each}) for each in _CONVERSIONS))
        )
    return _CONVERSIONS[name]


def tide_correction(latitude: ArrayLike, conversion: str) -> Floats:
    """Compute the metres to add to a height, at a latitude in degrees.

    ``"mean-to-zero"`` and ``"zero-to-mean"`` are for normal heights. ``"free-to-mean"`` and
    ``"mean-to-free"`` are for ellipsoidal ones, as are ``"free-to-zero"`` and ``"zero-to-free"``,
    which are the same.
    """
    (constant, second, fourth), sign, _ = conversion_named(conversion)
    square = np.sin(np.radians(latitude)) ** 2
    return sign * (constant + second * square + fourth * square**2) / 1000
