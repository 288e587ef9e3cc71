"""Counts the columns of a list's converted rows, and keeps a sample of them for the judge.

What is looked at depends only on the numbers of the lines, so the result is the same whether they
come one by one or as arrays.
"""

import itertools
import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import Any, NamedTuple

from plproj.files.lists.detect.sections import Line
from plproj.files.lists.read.layout import Layout, Row
from plproj.files.series.series import SAMPLE, Series

FULLY_READ = 50_000  # lines in which ids are compared, and every column is counted
# What receivers call a solution that may be decimetres or metres off.
NOT_FIXED = ("float", "autonom", "single", "standalone", "ływając")
_MOST_SAMPLED = 5 * SAMPLE
_OFFSETS = sorted({*range(SAMPLE), *(10**power * k for power in range(1, 8) for k in range(50))})
LARGEST = 1e15  # a longer run of digits is a name
_NUMBER = re.compile(r"-?(?=.{1,32}$)(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)")


class Lines(NamedTuple):
    """How many lines have something, and which is the first."""

    total: int = 0
    first: int = 0

    def plus(self, other: "Lines") -> "Lines":
        if not (self.total and other.total):
            return self if self.total else other
        return Lines(self.total + other.total, min(self.first, other.first))


def sampled(layout: Layout, first: int, last: int) -> list[int]:
    """List the lines to be sampled between two: a section's first ones, and then ever fewer."""
    start = layout.first_row
    low, high = bisect_left(_OFFSETS, first - start), bisect_right(_OFFSETS, last - start)
    return [start + offset for offset in _OFFSETS[low:high]]


class Section:
    """The rows under one header, however often it is repeated."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.series = {
            index: Series(layout.name_of(index))
            for index in sorted({layout.x, layout.y, *layout.heights, *counted_columns(layout)})
        }
        self.zeros = dict.fromkeys(layout.heights, Lines())
        self.markers = dict.fromkeys(layout.heights, Lines())
        self.not_fixed = Lines()
        self.ids: dict[int, str] = {}  # by line
        self.sample: dict[int, Row] = {}

    def add(self, later: "Section") -> None:
        for index, series in later.series.items():
            self.series[index].merge(series)
        for own, more in ((self.zeros, later.zeros), (self.markers, later.markers)):
            own.update({index: lines.plus(more[index]) for index, lines in own.items()})
        self.not_fixed = self.not_fixed.plus(later.not_fixed)
        self.ids |= later.ids
        if len(self.sample) < _MOST_SAMPLED:
            self.sample |= later.sample

    def count(self, lines: Sequence[Line]) -> None:
        """Count lines that were converted one by one."""
        layout = self.layout
        rows = {line.number: line.as_given or line.row for line in lines if line.row}
        _add(self.series[layout.x], [row.x for row in rows.values()])
        _add(self.series[layout.y], [row.y for row in rows.values()])
        for place, index in enumerate(layout.heights):
            self._count_heights(lines, rows, place, index)
        early = {number: row for number, row in rows.items() if number <= FULLY_READ}
        for index in counted_columns(layout):
            texts = (row.fields[index].text for row in early.values() if index < len(row.fields))
            numbers = [float(text.replace(",", ".")) for text in filter(_NUMBER.fullmatch, texts)]
            _add(self.series[index], [number for number in numbers if abs(number) < LARGEST])
        if layout.id is not None:
            self.ids |= {number: layout.identifier(row.fields) for number, row in early.items()}
        if layout.has_status:
            words = re.compile("|".join(NOT_FIXED).encode())
            texts_of = {line.number: line.text.encode(errors="replace").lower() for line in lines}
            marked = [number for number, text in texts_of.items() if words.search(text)]
            self.not_fixed = self.not_fixed.plus(_lines(marked))
        wanted = sampled(lines[0].layout, lines[0].number, lines[-1].number)
        self.sample |= {number: rows[number] for number in wanted if number in rows}

    def _count_heights(
        self, lines: Sequence[Line], rows: dict[int, Row], place: int, index: int
    ) -> None:
        series = self.series[index]
        old = [row.heights[place] for row in rows.values()]
        new = [line.result[2 + place] for line in lines if line.result]
        _add(series, [height for height in old if height is not None])
        shifts = [b - a for a, b in zip(old, new, strict=True) if a is not None and b is not None]
        for shift in (min(shifts), max(shifts)) if shifts else ():
            series.add_shifts(shift)
        zeros = [number for number, height in zip(rows, old, strict=True) if height == 0]
        markers = [n for n, row in rows.items() if row.placeholders[place].strip("+-0.,")]
        self.zeros[index] = self.zeros[index].plus(_lines(zeros))
        self.markers[index] = self.markers[index].plus(_lines(markers))


class Census:
    """The sections of one block. ``add`` joins those of the blocks in their order."""

    def __init__(self) -> None:
        self.sections: dict[tuple[Any, ...], Section] = {}

    def section(self, layout: Layout) -> Section:
        names = tuple(map(layout.name_of, range(layout.columns)))
        key = (names, layout.x, layout.y, layout.parts, layout.heights, layout.id, layout.id_parts)
        if key not in self.sections:
            self.sections[key] = Section(layout)
        return self.sections[key]

    def count(self, lines: Sequence[Line]) -> None:
        converted = (line for line in lines if line.result)
        for layout, group in itertools.groupby(converted, lambda line: line.layout):
            self.section(layout).count(list(group))

    def add(self, later: "Census") -> None:
        for section in later.sections.values():
            self.section(section.layout).add(section)


def counted_columns(layout: Layout) -> list[int]:
    """List the columns that may hold numbers, besides the position and the heights."""
    return (
        layout.others if layout.id is None or layout.id_parts > 1 else [layout.id, *layout.others]
    )


def _add(series: Series, numbers: list[float]) -> None:
    if numbers:
        series.merge(Series("", count=len(numbers), minimum=min(numbers), maximum=max(numbers)))


def _lines(numbers: list[int]) -> Lines:
    return Lines(len(numbers), min(numbers, default=0))
