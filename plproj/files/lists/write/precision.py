"""Chooses how many decimals the numbers of a list are written with."""

import math
import re
from collections.abc import Iterable

from plproj.files.lists.read import angles
from plproj.files.lists.read.layout import Layout, Row
from plproj.files.options import MAX_DECIMALS
from plproj.files.rounding import LATITUDE_METRES, LONGITUDE_METRES

_FRACTION = re.compile(r"[.,](\d*)[^.,]*$")


def _most(texts: Iterable[str]) -> int:
    counts = (len(found[1]) for text in texts if (found := _FRACTION.search(text)))
    return min(max(counts, default=0), MAX_DECIMALS)


def of_plane(layout: Layout, row: Row) -> int:
    """Count the decimals of a row's x or y, whichever has more."""
    places = (axis + part for axis in (layout.x, layout.y) for part in range(layout.parts))
    return _most(row.fields[place].text for place in places)


def of_heights(layout: Layout, row: Row) -> int:
    """Count the decimals of a row's finest height."""
    pairs = zip(layout.heights, row.heights, strict=False)
    return _most(row.fields[index].text for index, height in pairs if height is not None)


def restated(decimals: int, old: str | None, new: str | None) -> int:
    """Give the decimals that are no coarser on the ground in another unit. None is the metre."""
    before = angles.UNITS[old].degrees if old else 1 / LATITUDE_METRES
    after = angles.UNITS[new].degrees if new else 1 / LONGITUDE_METRES
    more = math.ceil(math.log10(after / before) - 1e-9) if old != new else 0
    return min(max(decimals + more, 0), MAX_DECIMALS)
