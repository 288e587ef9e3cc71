"""Samples a list's first rows, split by the separator that makes coordinates of them."""

import functools
import re
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

from plproj.files.lists.read import angles, headers
from plproj.files.lists.read.fields import (
    COMMA_AND_SPACE,
    LABELLED,
    MIXED,
    WHITESPACE,
    Field,
    has_decimals,
    has_labels,
    numeric,
    records,
    split,
    split_pair,
    split_row,
)
from plproj.files.lists.read.layout import is_comment, is_station, numbers_the_columns

SAMPLE_LINES = 200
MOST = 0.8  # of the rows
SEPARATORS = ("\t", ";", "|", ",", WHITESPACE)
Kind = Literal["plane", "angular", "local"]
Pair = tuple[int, int]  # where two neighbouring coordinates start, and the fields to each
_LEAST_METRES = 20_000  # no national system has a smaller coordinate, and no height is larger
_DEGREES = (10, 63)  # up to Poland's latitude in grads, so that those can be told
_PARTS = (4, 3, 2, 1)  # up to degrees, minutes, seconds and a letter
_PAIRED_COLUMNS = 12
_DECIMAL_COMMAS = r"^[^.]*\d,\d+, +-?\d+,\d|\d{5},\d+, +\d{5,},\d"
_ENOUGH_LINES = SAMPLE_LINES + 50


class Sought(NamedTuple):
    """The kind of coordinate to look for."""

    kind: Kind
    unit: str | None = None  # as a flag or the header states it
    only: bool = False  # no angle in another unit counts

    def value(self, row: list[Field], index: int, parts: int) -> float | None:
        """Read the value at ``index``, if it is of a size that a coordinate has."""
        if index + parts > len(row):
            return None
        if self.kind != "angular":
            value = numeric(row[index])
            return value if self.kind == "local" or (value or 0) >= _LEAST_METRES else None
        texts = [cell.text for cell in row[index : index + parts]]
        if parts > 1 and len(texts[0]) > 5 and not {"N", "E"} & {*texts}:  # a quick way out
            return None
        return _angle(" ".join(texts), self.unit, self.only) if all(texts) else None


@functools.lru_cache(maxsize=4096)
def _angle(text: str, stated: str | None, only: bool) -> float | None:
    try:
        value, unit = angles.read(text, stated)
    except ValueError:
        return None
    fitting = not only or angles.UNITS[unit].flag == stated
    return value if fitting and _DEGREES[0] <= value <= _DEGREES[1] else None


class Sample(NamedTuple):
    separator: str
    paired: int | None
    sought: Sought
    lines: dict[int, str]  # by number
    rows: dict[int, list[Field]]  # those that seem to hold a point
    holders: dict[Pair, set[int]]  # the rows that have each pair

    def column(self, index: int) -> list[Field]:
        return [row[index] for row in self.rows.values() if index < len(row) and row[index].text]

    def share(self, index: int, test: Callable[[Field], object]) -> float:
        """Return the share of a column's filled cells that pass the test."""
        cells = self.column(index)
        return sum(bool(test(cell)) for cell in cells) / len(cells) if cells else 0.0

    def points(self, first: int, second: int, parts: int) -> list[tuple[float, float]]:
        value = self.sought.value
        pairs = ((value(r, first, parts), value(r, second, parts)) for r in self.rows.values())
        return [(a, b) for a, b in pairs if a is not None and b is not None]

    def in_most(self, pair: Pair) -> bool:
        return len(self.holders.get(pair, ())) * 2 > len(self.rows)

    def merit(self) -> tuple[int, int, int]:
        """Rank the sample by its rows with two coordinates, then by those with a number after."""
        if not self.holders:
            return 0, 0, len(self.rows)
        start, parts = max(self.holders, key=lambda pair: (len(self.holders[pair]), pair[1]))
        after = sum(numeric(cell) is not None for cell in self.column(start + 2 * parts))
        return len(self.holders[start, parts]), after, 0


def take(
    lines: list[str], first_line: int, sought: Sought, separator: str | None, whole: bool = False
) -> Sample:
    """Return the best reading of the lines; among equals, the one with the rarer separator.

    Under mixed separators coordinates need a decimal point, unless they may be ``whole``.
    """
    if len(lines) > _ENOUGH_LINES:  # or each wrong separator would be tried on all of them
        first = take(lines[:_ENOUGH_LINES], first_line, sought, separator, whole)
        if first.holders and len(first.rows) == SAMPLE_LINES:
            return first
    best = _separated(lines, first_line, sought, separator, whole)
    if separator not in (None, WHITESPACE) and best.holders:
        return best
    if not has_labels("\n".join(lines[:_ENOUGH_LINES])):
        return best
    labelled = _split(lines, first_line, sought, LABELLED)
    points = {n for n in labelled.rows if not is_station(labelled.lines[n])}
    if not (points and best.holders):
        return labelled if points else best
    # The minutes and seconds of a labelled angle can pass for plain coordinates.
    marked = {n for n in labelled.rows if re.search("[=:]", labelled.lines[n])}
    plain = best.rows.keys() - (marked if sought.kind == "angular" else set())
    return labelled if len(points & marked) > 2 * len(plain) else best


def in_one_column(lines: list[str]) -> bool:
    """Tell whether most of a sheet's rows of numbers have all their text in one cell."""
    counts = [len(line.strip("\t").split("\t")) for line in lines if re.search(r"\d\d", line)]
    return 2 * counts.count(1) > len(counts) and counts[-1] == 1 and max(counts) < 3


def _separated(
    lines: list[str], first_line: int, sought: Sought, separator: str | None, whole: bool
) -> Sample:
    text = "".join(lines)
    if separator in (None, ",") and any(
        re.search(_DECIMAL_COMMAS, t) for t in lines[:SAMPLE_LINES] if ", " in t
    ):
        spaced = _split(lines, first_line, sought, COMMA_AND_SPACE, precise=True)
        if 2 * len(spaced.rows) >= sum(
            bool(re.search(r"\d[.,]\d", t)) for t in lines[:SAMPLE_LINES]
        ):
            return _split(lines, first_line, sought, COMMA_AND_SPACE)
    marks = [separator] if separator else [s for s in SEPARATORS if s in text or s == WHITESPACE]
    best = max((_split(lines, first_line, sought, m) for m in marks), key=Sample.merit)
    if not best.holders and sought.kind != "local":
        best = max((best, *_paired(lines, first_line, sought, marks)), key=Sample.merit)
    if separator or best.paired is not None or not any(mark in text for mark in ",;"):
        return best
    count, after, _ = best.merit()
    if count == after == SAMPLE_LINES:
        return best
    mixed = _split(lines, first_line, sought, MIXED, precise=not whole)
    more, more_after, _ = mixed.merit()
    # A few odd rows are better read one by one, and "112,345" is one number.
    finer = more >= count and more_after > 2 * after and best.separator == WHITESPACE
    return mixed if more > 2 * count or (finer and _heights_have_points(mixed)) else best


def _heights_have_points(sample: Sample) -> bool:
    return any(sample.share(i + 2 * n, has_decimals) > 0.5 for i, n in sample.holders)


def _paired(
    lines: list[str], first_line: int, sought: Sought, marks: list[str]
) -> Iterator[Sample]:
    """Yield the readings that have both coordinates in one cell."""
    for mark in marks:
        seen = Counter[int]()
        for line in lines[:SAMPLE_LINES]:
            row = split(line, mark)
            for index in range(min(len(row), _PAIRED_COLUMNS)):
                halves = split_pair(line, row, index)
                values = (sought.value(halves, index + k, 1) for k in range(2))
                seen[index] += len(halves) > len(row) and None not in values
        for index, count in seen.most_common(1):
            if count and mark != WHITESPACE:
                yield _split(lines, first_line, sought, mark, index)


def _are_axes(*cells: Field) -> bool:
    roles = {headers.role(cell.label) for cell in cells}
    return len(roles) == len(cells) and roles <= set(headers.AXES)


def _split(
    lines: list[str],
    first_line: int,
    sought: Sought,
    separator: str,
    paired: int | None = None,
    precise: bool = False,
) -> Sample:
    numbered = dict(records(lines, first_line, separator))
    rows, holders = {}, dict[Pair, set[int]]()
    for line_number, line in numbered.items():
        row = [] if is_comment(line) else split_row(line, separator)
        row = row if paired is None else split_pair(line, row, paired)
        coordinates = {
            (index, parts)
            for parts in (_PARTS if sought.kind == "angular" else (1,))
            for index in range(len(row))
            if sought.value(row, index, parts) is not None
        }
        pairs = sorted((i, n) for i, n in coordinates if (i + n, n) in coordinates)
        exact = [
            (i, n)
            for i, n in pairs
            if all(any(map(has_decimals, row[k : k + n])) for k in (i, i + n))
        ]
        if precise or (exact and sought.kind == "local"):  # a whole number before them is an id
            pairs = exact
        apart = len({index for index, _ in coordinates}) >= 2 and not precise
        if separator == LABELLED:
            pairs, apart = [(i, n) for i, n in pairs if _are_axes(row[i], row[i + n])], False
        if (pairs or apart) and not numbers_the_columns(row):
            rows[line_number] = row
            for pair in pairs:
                holders.setdefault(pair, set()).add(line_number)
            if len(rows) == SAMPLE_LINES:
                break
    if holders:  # a title with two numbers in it is no row
        most = max(map(len, holders.values()))
        usual = set().union(*(numbers for numbers in holders.values() if len(numbers) * 2 >= most))
        rows = {line_number: row for line_number, row in rows.items() if line_number in usual}
    return Sample(separator, paired, sought, numbered, rows, holders)
