"""Finds the columns that hold a list's coordinates."""

import itertools
import re
from typing import NamedTuple

from plproj.errors import PlprojError
from plproj.files.lists.detect.sample import Sample
from plproj.files.lists.read import headers
from plproj.files.lists.read.fields import SPACED, Field, has_decimals, numeric
from plproj.geodesy import limits
from plproj.geodesy.systems import System
from plproj.messages import (
    Message,
    Option,
    choice,
    message,
)

_NAMED_PAIRS = (("x", "y"), ("north", "east"), ("x", "east"), ("north", "y"))


class Axes(NamedTuple):
    first: int  # the field that stands further left
    second: int
    parts: int
    doubt: Message | None = None  # an assumption, still without its choices

    @property
    def after(self) -> int:
        return self.second + self.parts


class SeveralPairsError(PlprojError):
    """The coordinates could stand at any of the ``pairs``."""

    def __init__(self, refusal: Message, pairs: list[Axes]) -> None:
        super().__init__(refusal)
        self.pairs = pairs


def stated(sample: Sample, columns: str) -> tuple[Axes, list[str]]:
    """Place the coordinates as the ``columns`` option says, and give the role of each field."""
    roles = [headers.role(word) or "other" for word in columns.split(",")]
    places = [index for index, role in enumerate(roles) if role in headers.AXES]
    named = [roles[index] for index in places]
    pair = set(named) in ({"x", "y"}, {"north", "east"})
    if not pair or len(places) > 8 or len(set(named[: len(named) // 2])) > 1 or len(places) % 2:
        refusal = message(
            "bad-columns/axes",
            "{option} must name x and y, or n and e, once each, as in id,x,y,z "
            "(with - for any other)",
            option=Option("columns"),
        )
        raise PlprojError(refusal.offering(choice(columns=None)))
    if roles.count("id") > 1:
        refusal = message(
            "bad-columns/ids", "{option} names more than one id", option=Option("columns")
        )
        first = roles.index("id")
        names = (
            "-" if roles[i] == "id" and i > first else n for i, n in enumerate(columns.split(","))
        )
        raise PlprojError(refusal.offering(choice(columns=",".join(names))))
    parts = next((n for n in (4, 3, 2) if _spread(sample, places[0], n)), 1)
    if len(places) == 2 and parts > 1:  # one name stands for all the columns of an angle
        roles = [r for role in roles for r in [role] * (parts if role in headers.AXES else 1)]
        places = [index for index, role in enumerate(roles) if role in headers.AXES]
    return Axes(places[0], places[len(places) // 2], len(places) // 2), roles


def _spread(sample: Sample, first: int, parts: int) -> bool:
    """Tell whether angles of so many fields start there. `52 21 20 15` may be degrees, too."""
    if not sample.in_most((first, parts)):
        return False
    if parts > 2 or sample.sought.only or not sample.in_most((first, 1)):
        return True
    return all(sample.share(first + k, has_decimals) for k in (1, 3))


def _fit(sample: Sample, system: System | None, axes: Axes) -> int:
    """Count the rows that are points of the system at these columns, in either order."""
    points = sample.points(*axes[:3])
    if system is None:
        return len(points)
    return sum(limits.holds(system, a, b) or limits.holds(system, b, a) for a, b in points)


def by_name(sample: Sample, system: System | None, cells: list[Field]) -> Axes | None:
    """Find the coordinates by a header's names, if the rows bear them out."""
    roles = headers.roles([cell.text for cell in cells])
    pairs = [
        Axes(min(i, j), max(i, j), 1)
        for (i, first), (j, second) in itertools.permutations(enumerate(roles), 2)
        if (first, second) in _NAMED_PAIRS
    ]
    pairs = [axes for axes in pairs if _fit(sample, system, axes) * 2 > len(sample.rows)]
    widest = max(map(len, sample.rows.values()))
    for axes in pairs:  # the numbers may be the parts of two angles
        direct = axes.second == axes.first + 1 and len(cells) == widest
        if any(sample.in_most((axes.first, n)) for n in (4, 3, *(() if direct else (2,)))):
            return None
    if len(pairs) > 1:
        refusal = message(
            "several-coordinate-pairs/named", "its header names more than one pair of coordinates"
        )
        raise SeveralPairsError(refusal, _apart(pairs))
    # Between spaces a name of two words moves the rest, so the values must agree.
    if pairs and sample.separator in SPACED and pairs[0].second == pairs[0].first + 1:
        return pairs[0] if len(cells) == widest else None
    return pairs[0] if pairs else None


def _apart(pairs: list[Axes]) -> list[Axes]:
    """Keep the nearest pairs that share no column, so that X Y X2 Y2 makes two and not four."""
    kept: list[Axes] = []
    for pair in sorted(pairs, key=lambda axes: (axes.second - axes.first, axes.first)):
        if all({*pair[:2]}.isdisjoint(other[:2]) for other in kept):
            kept.append(pair)
    return kept


def by_value(sample: Sample, system: System | None, id_first: bool) -> Axes:
    """Find the coordinates by the size and form of the numbers."""
    most = max(map(len, sample.holders.values()))
    pairs = [
        Axes(i, i + n, n)
        for (i, n), holders in sorted(sample.holders.items())
        if len(holders) * 2 >= most
    ]
    fits = {axes: _fit(sample, system, axes) for axes in pairs}
    pairs = [axes for axes in pairs if fits[axes] * 2 >= max(fits.values())]
    if id_first:
        pairs = [axes for axes in pairs if axes.first == 1] or pairs
    doubt = None
    spread = [
        a
        for a in pairs
        if a.parts > 1
        and (_spread(sample, a.first, a.parts) or not fits.get(Axes(a.first, a.first + 1, 1)))
    ]
    if spread:
        pairs = [axes for axes in spread if axes.parts == max(a.parts for a in spread)]
    elif any(axes.parts > 1 for axes in pairs):
        pairs = [axes for axes in pairs if axes.parts == 1]
        doubt = message(
            "angle-unit/minutes",
            "its angles are read as whole degrees, though the next column may hold minutes",
        )
    # A column of whole numbers beside two with decimals is an id or a code.
    pairs = [a for a in pairs if _is_precise(sample, a)] or pairs
    if system is None:
        return _local(sample, pairs)
    # Where some ids have a space in them, each row still has only one pair.
    rows = {axes: _rows_with(sample, axes) for axes in pairs}
    if (
        sum(map(len, rows.values())) == len(set().union(*rows.values()))
        and sample.separator in SPACED
    ):
        pairs = [max(pairs, key=lambda axes: len(rows[axes]))]
    if [axes.first for axes in pairs] == [0, 1] and _decimals_tell_an_id(sample):
        pairs = pairs[1:]
    if len(pairs) > 1 and max(fits.values()):
        refusal = message(
            "several-coordinate-pairs",
            "the coordinates could start in column {columns:or}",
            columns=[axes.first + 1 for axes in pairs],
        )
        raise SeveralPairsError(refusal, pairs)
    return pairs[0]._replace(doubt=doubt)


def twin(sample: Sample, system: System | None, axes: Axes) -> int | None:
    """Find the column where a second point starts, such as the other end of a line."""
    for first, parts in sorted(sample.holders) if system else ():
        other = Axes(first, first + parts, parts)
        apart = other.after <= axes.first or first >= axes.after
        if (
            apart
            and _is_precise(sample, other)
            and _fit(sample, system, other) * 2 > len(sample.rows)
        ):
            return first
    return None


def _rows_with(sample: Sample, axes: Axes) -> set[int]:
    """Return the rows that have the pair; if some have it with decimals, only those."""
    rows = sample.holders[axes.first, axes.parts] & sample.rows.keys()
    return {n for n in rows if all(has_decimals(sample.rows[n][i]) for i in axes[:2])} or rows


def _is_precise(sample: Sample, axes: Axes) -> bool:
    return all(any(sample.share(i + k, has_decimals) for k in range(axes.parts)) for i in axes[:2])


def _decimals(sample: Sample, index: int) -> list[int]:
    return [len(re.sub(r"^[^.,]*[.,]?", "", cell.text)) for cell in sample.column(index)]


def _decimals_tell_an_id(sample: Sample) -> bool:
    """Tell whether columns 2 and 3 always have equally many decimals, and column 1 does not."""
    first, second, third = (_decimals(sample, index) for index in range(3))
    return second == third and len(set(second)) == 1 and first != second and _is_unique(sample, 0)


def _is_unique(sample: Sample, index: int) -> bool:
    texts = [cell.text for cell in sample.column(index)]
    return len(set(texts)) == len(texts)


def _local(sample: Sample, pairs: list[Axes]) -> Axes:
    """Choose the pair by the form of the numbers, since a local system has no range."""
    if sample.separator in SPACED:  # where an id of two words moves the pair in some rows
        best = max(len(sample.holders[axes.first, 1]) for axes in pairs)
        pairs = [a for a in pairs if len(sample.holders[a.first, 1]) == best or a is pairs[0]]
    has_id = not sample.share(0, has_decimals) or not sample.share(0, numeric)
    usual = next((axes for axes in pairs if axes.first or not has_id), pairs[0])
    if usual.first or Axes(1, 2, 1) not in pairs or not _is_unique(sample, 0):
        return usual
    example = sample.column(0)[0].text
    first, second, third = (_decimals(sample, index) for index in range(3))
    if _decimals_tell_an_id(sample):
        alone = len(sample.rows) == 1 or max(first) <= max(second)
        doubt = message(
            "id-or-coordinate/id", "column 1 ({text}) is read as an id, and not as x", text=example
        )
        return Axes(1, 2, 1, doubt if alone else None)
    if first == second != third:
        return usual
    doubt = message(
        "id-or-coordinate/x", "column 1 ({text}) is read as x, and not as an id", text=example
    )
    return usual._replace(doubt=doubt)
