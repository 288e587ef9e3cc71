"""Warns where the decimals that suit metres are asked of angles."""

import math

from plproj.files.options import Options
from plproj.files.report import Report
from plproj.messages import choice, message, phrase

LATITUDE_METRES, LONGITUDE_METRES = 111_300, 64_000  # to a degree: Poland's most, and its least
_TOLERATED = 1.0  # metres


def check_angles(options: Options, report: Report, degrees: float = 1.0) -> None:
    """Warn if ``decimals`` rounds angles by over a metre. Their last number counts ``degrees``."""
    decimals, whole = options.plane_decimals, degrees * LATITUDE_METRES
    if decimals is None or (metres := whole / 10**decimals / 2) <= _TOLERATED:
        return
    enough = round(math.log10(whole)) + 3
    report.warn(
        message(
            "coarse-angles",
            "rounding angles to so few decimals ({decimals}) moves points by up to {metres:.0f} m",
            decimals=decimals,
            metres=metres,
        ).offering(
            choice(phrase("angles to a millimetre"), decimals=f"{enough},{options.height_decimals}")
        )
    )
