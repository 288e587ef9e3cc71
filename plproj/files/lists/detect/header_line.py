"""Finds a list's header, and matches its names to the fields of a row."""

import re
from collections import Counter
from typing import NamedTuple

from plproj.files.lists.detect import header_fit
from plproj.files.lists.detect.axes import Axes
from plproj.files.lists.detect.sample import Sample
from plproj.files.lists.read import headers
from plproj.files.lists.read.fields import LABELLED, SPACED, Field, numeric, split
from plproj.files.lists.read.layout import Header, numbers_the_columns

_NEAR = 4  # lines above the rows, in which one with unknown names is sought


class HeaderLine(NamedTuple):
    line: int
    separator: str
    cells: list[Field]


def _above(sample: Sample) -> list[int]:
    first = min(sample.rows)
    return [n for n in reversed(sample.lines) if n < first and sample.lines[n].strip()]


def naming_axes(sample: Sample) -> HeaderLine | None:
    """Find the last line above the rows that names two axes, whatever its separator."""
    if sample.separator == LABELLED:
        return HeaderLine(0, LABELLED, [Field(cell.label, -1, -1) for cell in _usual_row(sample)])
    for line in _above(sample):
        if reading := headers.naming_axes(sample.lines[line], sample.separator):
            if reading[0] in SPACED and sample.separator not in SPACED:
                own = headers.names(sample.lines[line], sample.separator)
                if len(own) == len(_usual_row(sample)) != len(reading[1]):
                    return HeaderLine(line, sample.separator, own)  # its spaces are within names
            return HeaderLine(line, *reading)
    return None


def _usual_row(sample: Sample) -> list[Field]:
    widths = Counter(map(len, sample.rows.values()))
    return max(sample.rows.values(), key=lambda row: (widths[len(row)], len(row)))


def with_other_names(sample: Sample, axes: Axes) -> HeaderLine | None:
    """Find a line just above the rows that has a word for each column."""
    widths = {len(row) - (sample.paired is not None) for row in sample.rows.values()}
    widths |= {width - 2 * (axes.parts - 1) for width in widths}
    for line in [n for n in _above(sample) if headers.may_be_one(sample.lines[n])][:_NEAR]:
        for separator, cells in headers.readings(sample.lines[line], sample.separator):
            texts = [cell.text for cell in cells if cell.text]
            if len(cells) not in widths or len(texts) * 2 <= len(cells) or _are_units(cells):
                continue
            if any(numeric(cell) is not None for cell in cells):
                continue
            # Any title has words. Between spaces, one of them must be known and in its place.
            roles = headers.roles([cell.text for cell in cells])
            at_axes = (cell.text for cell in cells[axes.first : axes.first + 2])
            symbols = all(len(text) < 4 or not text.isalpha() for text in at_axes)
            in_place = roles[0] in ("id", "serial") and axes.first > 0 and symbols
            in_place |= any(role in headers.AXES for role in roles[axes.first : axes.first + 2])
            if separator not in SPACED or in_place or "z" in roles[axes.first + 2 :]:
                return HeaderLine(line, separator, cells)
    return None


def _are_units(cells: list[Field]) -> bool:
    return all(re.fullmatch(r"[\[(].*[\])]|m?", cell.text) for cell in cells)


def aligned(sample: Sample, header: HeaderLine, axes: Axes) -> Header:
    """Match a header to the rows, so that it has one name for each field."""
    if header.separator == LABELLED:  # the labels are the names, and no line holds them
        labels = tuple(cell.text for cell in header.cells)
        return Header(0, "\n", LABELLED, labels, (None,) * len(labels), labels, len(labels))
    cells = _fitted(sample, header, axes)
    if sample.paired is not None and len(cells) < max(map(len, sample.rows.values())):
        cells[sample.paired : sample.paired + 1] = _halves(cells[sample.paired : sample.paired + 1])
    roles = headers.roles([cell.text for cell in cells])
    places = [index for index, role in enumerate(roles) if role in headers.AXES]
    order: list[int | None] = list(range(len(cells)))  # for each field, its cell
    widest = max(map(len, sample.rows.values()))
    unknown = len({roles[place] for place in places}) < 2
    if unknown and axes.parts > 1 and len(cells) < widest and len(cells) > axes.first + 1:
        order = _spread(len(cells), axes.first, axes.first + 1, axes)
    elif not unknown and not {axes.first, axes.second} <= set(places):
        order = _spread(len(cells), *_named_axes(sample, roles, axes), axes)
    names = tuple("" if i is None else cells[i].text for i in order)
    spans = tuple(
        None if i is None or i in order[:field] or cells[i].end < 0 else cells[i][1:3]
        for field, i in enumerate(order)
    )
    first_axis = axes.first if axes.first in places else min(places, default=axes.first)
    added = _below(sample, header, len(cells), first_axis)
    meanings = tuple("" if i is None else f"{cells[i].text} {added[i]}".strip() for i in order)
    text = sample.lines[header.line]
    return Header(header.line, text, header.separator, names, spans, meanings, len(header.cells))


def _named_axes(sample: Sample, roles: list[str], axes: Axes) -> tuple[int, int]:
    """Choose the two names that stand for the coordinates. A lone `n` or `e` is something else."""
    places = [index for index, role in enumerate(roles) if role in headers.AXES]
    nexts = ((i, next((j for j in places if j > i and roles[j] != roles[i]), 0)) for i in places)

    def rank(pair: tuple[int, int]) -> tuple[bool, bool, bool, int]:
        named = {roles[index] for index in pair}
        is_angular = sample.sought.kind == "angular"
        return (
            pair[1] - pair[0] not in (1, axes.parts, axes.second - axes.first),
            named not in ({"x", "y"}, {"north", "east"}),
            is_angular and named != {"north", "east"},
            0 if is_angular else abs(pair[0] - axes.first),
        )

    return min((pair for pair in nexts if pair[1]), key=rank)


def _fitted(sample: Sample, header: HeaderLine, axes: Axes) -> list[Field]:
    """Join and space a header's words, so that each name has the place of its field."""
    cells, row, text = list(header.cells), _usual_row(sample), sample.lines[header.line]
    roles = headers.roles([cell.text for cell in cells])
    simple = axes.second == axes.first + 1 and sample.paired is None
    if header.separator not in SPACED or not simple or len({*roles} & {*headers.AXES}) < 2:
        return cells
    first, second = _named_axes(sample, roles, axes)
    if first == axes.first and any(len(cells) == len(each) for each in sample.rows.values()):
        return cells
    # The only name of a height keeps to itself, since `H Kod` may well name two columns.
    heights = [cell for cell, role in zip(cells, roles, strict=True) if role == "z"]
    alone = heights[0] if len(heights) == 1 and heights == cells[second + 1 : second + 2] else None
    placed = header_fit.by_position(sample, text, cells, axes) if sample.separator in SPACED else []
    if placed and (alone is None or alone in placed):
        return placed
    if second != first + 1:
        return cells
    widest = max(sample.rows.values(), key=len)
    following = widest if len(cells) - first > len(row) - axes.first else row
    kept = second + 1 + (alone is not None)
    return [
        *header_fit.by_count(text, cells[:first], row[: axes.first], leading=True),
        *cells[first:kept],
        *header_fit.by_count(text, cells[kept:], following[axes.first + kept - first :], False),
    ]


def _halves(cell: list[Field]) -> list[Field]:
    """Split the name of a cell that holds both coordinates, if it gives their order: "lon, lat"."""
    if not cell:
        return []
    words = [w for w in re.finditer(r"[^\W_]+", cell[0].text) if headers.role(w[0]) in headers.AXES]
    start = cell[0].start + cell[0].quoted
    if len(words) == 2:
        return [Field(word[0], start + word.start(), start + word.end()) for word in words]
    return [Field("", -1, -1)] * 2


def _spread(count: int, first: int, second: int, axes: Axes) -> list[int | None]:
    """Give each field its cell, in a header whose axes are cells ``first`` and ``second``."""
    names_parts = second - first == axes.parts  # it names each part of an angle
    before: list[int | None] = [*[None] * axes.first, *range(first)][first:]
    groups = [start + k * names_parts for start in (first, second) for k in range(axes.parts)]
    within = [index if index < count else count - 1 for index in groups]
    return [*before, *within, *range(second + (axes.parts if names_parts else 1), count)]


def _below(sample: Sample, header: HeaderLine, count: int, first_axis: int) -> list[str]:
    """Collect what the lines between the header and the rows add to each name, such as units."""
    added = [""] * count
    for line in (n for n in _above(sample)[::-1] if n > header.line):
        cells = split(sample.lines[line], header.separator)
        if numbers_the_columns(cells) or not headers.may_be_one(sample.lines[line] + "x"):
            continue
        start = 0
        if header.separator in SPACED:
            if not _are_units(cells):
                continue
            start = 0 if len(cells) == count else first_axis
        for index, cell in enumerate(cells[: count - start] if len(cells) > 1 else (), start):
            added[index] += f" {cell.text}"
    return added
