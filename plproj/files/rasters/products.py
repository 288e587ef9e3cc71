"""Tells a terrain model from the rasters that are made of one, where their range would pass.

A shaded relief runs from 0 to 255 and an aspect to 360, and so does the ground in most of Poland.
"""

import re
import statistics
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from grid_build.gdal.rasters import Band, Place
from grid_build.grid import METRES_PER_DEGREE
from plproj.files.series import arrays, evidence
from plproj.files.series.series import Series
from plproj.files.series.vocabulary import words
from plproj.geodesy.systems import BL, System
from plproj.messages import Message, message

# The word for a product counts only if the values stay below the most that it can hold.
_PRODUCTS = {
    r"hillshad\w*|shaded|cieniow\w*": 255,
    r"intensity|intensywnosc\w*": 65535,
    r"aspect|ekspozycj\w*": 360,
    r"slopes?|spadki|spadkow|nachyleni\w*": 90,
    r"ndsm|chm|[zn]nmpt": 100,
    r"ndvi|ndwi": 1,
}
_PAIRS = 50  # of neighbours, which are enough to call a surface rough
_LOWEST = 0.05  # of a sample


class Surface:
    """Keeps what a band's own form shows, beside the sample of its values."""

    def __init__(self, path: Path, band: Band, dtype: np.dtype) -> None:
        self._words = words(f"{path.stem} {band.description}")
        self._is_plain = (band.scale, band.offset) == (1, 0)
        self._is_8_bit = dtype.itemsize == 1 and self._is_plain
        self._is_steep: list[bool] = []  # for pairs of neighbours

    def add(
        self, block: NDArray, held: NDArray[np.bool_], place: Place, source: System | None
    ) -> None:
        """Note which of some cells differ from the next by more than a slope of 45° would."""
        if not self._is_plain or block.shape[1] < 2:
            return
        unit = METRES_PER_DEGREE if source and source.coordinates == BL else 1.0
        rise = max(float(np.hypot(place.a, place.d)) * unit, 1.0)
        width = block.shape[1] - 1
        rows, columns = np.divmod(arrays.spread(len(block) * width, 1), width)
        both = held[rows, columns] & held[rows, columns + 1]
        rows, columns = rows[both], columns[both]
        steps = block[rows, columns].astype(float) - block[rows, columns + 1]
        self._is_steep += (np.abs(steps) > rise).tolist()

    def doubt(self, series: Series, source: System | None) -> Message | None:
        """Say why the band may hold no heights of the ground."""
        if not series.sample:
            return None
        if self._is_8_bit:
            return message(
                "raster-unlike-heights/8-bit",
                "{series} is converted as heights in metres, but it holds 8-bit numbers, as a "
                "shaded relief or an intensity image does",
                series=series.name,
            )
        for form, most in _PRODUCTS.items():
            word = next((word for word in self._words if re.fullmatch(form, word)), None)
            if word and series.minimum >= -1 and series.maximum <= most:
                return message(
                    "raster-unlike-heights/name",
                    "{series} is converted as heights of the ground, but the word {word!r} in its "
                    "name says that it holds something else",
                    series=series.name,
                    word=word,
                )
        is_byte = series.minimum >= 0 and series.maximum <= 255 and evidence.is_whole(series)
        if is_byte and len(self._is_steep) >= _PAIRS and statistics.mean(self._is_steep) > 0.5:
            return message(
                "raster-unlike-heights/rough",
                "{series} is converted as heights in metres, but its values change from cell to "
                "cell as a picture's do, and not as the ground does",
                series=series.name,
            )
        return _from_zero(series, source)


def _from_zero(series: Series, source: System | None) -> Message | None:
    """Notice values that run down to 0 where the ground does not, though most of them fit it."""
    values = sorted(evidence.values_of(series))
    if not values or abs(series.minimum) > 1:
        return None
    lowest = values[int(_LOWEST * len(values))]
    span = evidence.ground_in(source, False)(lowest.x, lowest.y)
    if span is None or lowest.number >= span[0] or span[0] < 1:
        return None
    return message(
        "raster-unlike-heights/from-zero",
        "{series} is converted as heights of the ground, but its values start at 0, as slopes or "
        "heights above the ground do, and the ground there lies above {low:.0f} m",
        series=series.name,
        low=span[0],
    )
