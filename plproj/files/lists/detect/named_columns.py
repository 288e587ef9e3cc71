"""Finds the columns that ``height_fields`` and ``coordinate_fields`` name, and a GNSS status."""

import re
from collections.abc import Iterable

from plproj.files.lists.detect.sample import Sample
from plproj.files.lists.read import headers
from plproj.files.lists.read.fields import Field, numeric
from plproj.files.lists.read.layout import Layout
from plproj.files.options import Options
from plproj.files.series import evidence
from plproj.files.series.series import Series, Value
from plproj.geodesy.systems import ELLIPSOIDAL, System

_NOT_FIXED = re.compile(r"(?i)(\w+[ :=_-]+)?(rt[kn])?(float|autonom\w*|standalone|pływając\w*)")
_STATUS = re.compile(rf"{_NOT_FIXED.pattern}|(\w+[ :=_-]+)?(rt[kn])?(fix(ed)?|single|dgps)|rt[kn]")


def find(layout: Layout, name: str, among: Iterable[int]) -> list[int]:
    """Find the columns that have this name, or else this name in another case, or this number."""
    names = {index: layout.name_of(index) for index in among}
    return [index for index, own in names.items() if own == name] or [
        index for index, own in names.items() if name.casefold() in (own.casefold(), str(index + 1))
    ]


def _number(row: list[Field], index: int) -> float | None:
    return numeric(row[index]) if index < len(row) else None


def _places(layout: Layout, sample: Sample) -> list[tuple[list[Field], float, float]]:
    value, rows = sample.sought.value, sample.rows.values()
    read = ((r, value(r, layout.x, layout.parts), value(r, layout.y, layout.parts)) for r in rows)
    return [(row, x, y) for row, x, y in read if x is not None and y is not None]


def add_heights(
    layout: Layout, sample: Sample, system: System | None, options: Options, is_sure: bool
) -> bool:
    """Add the heights that the user has named, and tell whether this section has any of them.

    The point's own height is converted beside them, like the Z of a layer. It gives way only if
    it was chosen in doubt, or cannot be the ground's.
    """
    among = (*layout.heights, *layout.others)
    named = {index for name in options.height_fields or () for index in find(layout, name, among)}
    if not named:
        return False
    ground = evidence.ground_in(system, bool(system and system.height == ELLIPSOIDAL))

    def stays(index: int) -> bool:
        values = ((_number(row, index), x, y) for row, x, y in _places(layout, sample))
        series = Series("", sample=[Value(number, x, y) for number, x, y in values if number])
        share = evidence.share_on_ground(series, ground)
        return is_sure and (share is None or share >= 0.5)

    own = [index for index in layout.heights if options.columns or stays(index)]
    layout.heights = (*own, *sorted(named - {*own}))
    layout.named_heights = tuple(sorted(named))
    if layout.tail is not None:
        layout.tail = max(layout.tail, max(named) + 1)
        layout.columns = max(layout.columns, min(layout.tail + 1, layout.width))
    return True


def pairs(layout: Layout, sample: Sample, options: Options) -> tuple[tuple[int, int], ...]:
    """Find the further points that the user has named, each in the order of x and y."""
    found = [find(layout, name, layout.others) for name in options.coordinate_fields or ()]
    named = zip(found[::2], found[1::2], strict=False)
    both = (pair for first, second in named for pair in zip(first, second, strict=False))
    return tuple(dict.fromkeys(_in_order(layout, sample, *pair) for pair in both))


def _in_order(layout: Layout, sample: Sample, first: int, second: int) -> tuple[int, int]:
    """Put a pair in the order that brings it nearer to its rows, or else go by its names."""
    gain = sum(
        abs(a - x) + abs(b - y) - abs(b - x) - abs(a - y)
        for row, x, y in _places(layout, sample)
        if (a := _number(row, first)) and (b := _number(row, second))
    )
    later = ("y", "north" if layout.east_first else "east")
    swapped = gain > 0 if gain else headers.role(layout.name_of(first)) in later
    return (second, first) if swapped else (first, second)


def has_status(layout: Layout, sample: Sample) -> bool:
    """Tell whether the rows say what kind of solution the receiver had."""
    taken = {layout.id, layout.x, layout.y}
    rows = [[c.text for i, c in enumerate(row) if i not in taken] for row in sample.rows.values()]
    usual = sum(any(map(_STATUS.fullmatch, row)) for row in rows) * 2 > len(rows)
    return usual or any(_NOT_FIXED.fullmatch(text) for row in rows for text in row)
