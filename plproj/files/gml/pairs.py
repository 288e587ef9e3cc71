"""Finds the pairs of coordinates that ``coordinate_fields`` names, and which of each is north."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from grid_build.grid import Floats
from plproj.files.gml.faults import Faults
from plproj.files.gml.loose import Loose
from plproj.files.gml.markup import Indices
from plproj.files.gml.numbers import Numbers
from plproj.files.report import Report
from plproj.files.series.vocabulary import words
from plproj.geodesy import limits
from plproj.geodesy.systems import System
from plproj.messages import message

_EAST = {"e", "east", "easting", "lon", "lng", "longitude", "wschod"}
_NORTH = {"n", "north", "northing", "lat", "latitude", "polnoc"}


class Pairs(NamedTuple):
    first: Numbers
    second: Numbers
    field: Indices  # which pair of names
    place: Floats  # the first vertex of its feature, or NaN

    def points(self) -> Floats:
        return np.column_stack([self.first.value, self.second.value, self.place[:, 2]])


def find(
    found: Loose, part: Indices, places: Floats, names: Sequence[bytes], faults: Faults
) -> Pairs:
    """Pair the numbers of each feature in order. A name that is given twice holds both."""
    chosen = [np.empty((3, 0), np.int64)]
    for field, (x, y) in enumerate(zip(names[::2], names[1::2], strict=True)):
        is_wanted = found.is_wide | found.is_alone
        if x != y:  # so that a damaged coordinate is refused, and not passed over
            is_wanted |= ~np.isin(found.holders.start, found.holders.start[found.is_wide])
        first, second = (np.flatnonzero(found.named(name) & is_wanted) for name in (x, y))
        if x == y:
            is_odd = (np.arange(len(first)) - np.searchsorted(part[first], part[first])) % 2 == 1
            first, second = first[~is_odd], first[is_odd]
        counts = [np.bincount(part[each], minlength=len(places)) for each in (first, second)]
        is_paired = (counts[0] == counts[1])[part]
        for index in np.append(first[~is_paired[first]], second[~is_paired[second]]).tolist():
            faults.unpaired(found.holders.element[index])
        first, second = first[is_paired[first]], second[is_paired[second]]
        chosen.append(np.array([first, second, np.full(len(first), field)]))
    first, second, fields = np.concatenate(chosen, axis=1)
    return Pairs(found.numbers.take(first), found.numbers.take(second), fields, places[part[first]])


def is_east_first(
    names: Sequence[str], sample: Floats, source: System | None, east_first: bool, report: Report
) -> bool:
    """Decide a pair's order. Each row has the pair and its place, which is in the file's order."""
    if not len(sample):
        return False
    given, place = sample[:, :2], sample[:, 2:]
    same, other = (np.hypot(*(each - place).T) for each in (given, given[:, ::-1]))
    if votes := int((2 * same < other).sum() - (2 * other < same).sum()):
        return east_first == (votes > 0)
    if source:
        north, east = (
            sum(limits.holds(replace(source, east_first=order), *pair) for pair in given.tolist())
            for order in (False, True)
        )
        if bool(north) != bool(east):
            return bool(east)
    first, second = (set(words(name)) for name in names)
    if names[0] != names[1] and (first | second) & (_EAST | _NORTH):
        return bool(first & _EAST or second & _NORTH)
    is_east = east_first if names[0] == names[1] else any(word[0] == "y" for word in first)
    report.assume(
        message(
            "coordinate-field-order/gml",
            "no geometry shows which of the pair is north, so {north} is read as north and "
            "{east} as east",
            north=names[is_east] + f"[{1 + is_east}]" * (names[0] == names[1]),
            east=names[not is_east] + f"[{2 - is_east}]" * (names[0] == names[1]),
        )
    )
    return is_east
