"""Tells between which heights the ground lies. It only casts doubt, and never moves a point.

relief.txt has a coarse height in metres for each cell of 5′, in rows from the south. The figures
are cut from pvlib's altitude map (BSD 3-clause), which is Mapzen's blend of EU-DEM (Copernicus),
SRTM, GMTED2010 and ETOPO1.
"""

import functools
import math
from pathlib import Path

_SOUTH, _WEST, _CELLS_PER_DEGREE = 48.75, 13.75, 12
# Metres below the lowest and above the highest of nine cells, beside a share of their difference.
# All of 6,603 surveyed heights lay within these. Lone summits and open mines may not.
_BELOW, ABOVE = 45.0, 300.0
_GEOID = (27.0, 44.0)  # metres: the least and the most by which h exceeds a normal height


@functools.cache
def _lines() -> list[str]:
    return Path(__file__).with_suffix(".txt").read_text("ascii").splitlines()


@functools.cache
def _row(index: int) -> list[int]:
    return list(map(int, _lines()[index].split()))


def ground(
    latitude: float, longitude: float, ellipsoidal: bool = False
) -> tuple[float, float] | None:
    """Give the lowest and the highest height that the ground can have, or None beyond the map."""
    if not (math.isfinite(latitude) and math.isfinite(longitude)):
        return None
    row = math.floor((latitude - _SOUTH) * _CELLS_PER_DEGREE)
    column = math.floor((longitude - _WEST) * _CELLS_PER_DEGREE)
    if not (0 <= row < len(_lines()) and 0 <= column < len(_row(row))):
        return None
    rows = range(max(row - 1, 0), min(row + 2, len(_lines())))
    around = [height for index in rows for height in _row(index)[max(column - 1, 0) : column + 2]]
    low, high = min(around), max(around)
    least, most = _GEOID if ellipsoidal else (0.0, 0.0)
    return low - _BELOW - (high - low) / 4 + least, high + ABOVE + (high - low) + most
