"""Counts a block's regular lines as whole arrays, with the same result as `Section.count`."""

import re

import numpy as np

from grid_build.grid import Floats
from plproj.files.lists import census
from plproj.files.lists.bulk import byte_columns
from plproj.files.lists.bulk.byte_columns import Indices
from plproj.files.lists.bulk.byte_fields import Fields
from plproj.files.lists.census import Lines, Section
from plproj.files.lists.read import rows
from plproj.files.lists.read.layout import Layout


def count(
    section: Section,
    layout: Layout,
    fields: Fields,
    lines: Indices,
    first_line: int,
    points: tuple[Floats, Floats],
) -> None:
    """Count ``lines``, whose ``points`` are as given and as converted."""
    (given, results), numbers = points, first_line + lines
    for index, values in zip((layout.x, layout.y, *layout.heights), given, strict=True):
        section.series[index].add(values)
    for place, index in enumerate(layout.heights, 2):
        section.series[index].add_shifts(results[place] - given[place])
        section.zeros[index] = section.zeros[index].plus(_lines(numbers[given[place] == 0]))
    if first_line <= census.FULLY_READ and len(early := lines[numbers <= census.FULLY_READ]):
        _count_others(section, layout, fields, early, first_line)
    if layout.has_status and (words := [w for w in census.NOT_FIXED if _may_hold(fields, w)]):
        text, marked = fields.data.lower(), np.zeros(len(fields.count), bool)
        for word in words:
            found = re.finditer(word.encode(fields.encoding, "xmlcharrefreplace"), text)
            marked[fields.lines_of(np.fromiter((each.start() for each in found), np.intp))] = True
        section.not_fixed = section.not_fixed.plus(_lines(numbers[marked[lines]]))
    wanted = np.array(census.sampled(layout, first_line, int(numbers[-1])), np.intp)
    places = np.minimum(np.searchsorted(numbers, wanted), len(numbers) - 1)
    for index in lines[places[numbers[places] == wanted]].tolist():
        line = fields.data[fields.line_starts[index] : fields.line_ends[index] - 1]
        if row := rows.read(layout, line.decode(fields.encoding), first_line + index):
            section.sample[first_line + index] = row


def _may_hold(fields: Fields, word: str) -> bool:
    """Tell whether the block has each of a word's letters, which is far quicker than a search."""
    letters = (letter.encode() for letter in word if letter.isascii())
    return all(letter in fields.data or letter.upper() in fields.data for letter in letters)


def _count_others(
    section: Section, layout: Layout, fields: Fields, lines: Indices, first_line: int
) -> None:
    for index in census.counted_columns(layout):
        column = fields.unquoted(fields.column(lines, index))
        values = byte_columns.parsed(column, ".")[0]
        if b"," in fields.data and np.isnan(values).any():
            values = np.fmax(values, byte_columns.parsed(column, ",")[0])
        section.series[index].add(values[np.abs(values) < census.LARGEST])
    if layout.id is not None:
        last = layout.id + layout.id_parts - 1
        column = fields.unquoted(fields.column(lines, layout.id, last))
        joined = byte_columns.joined([column, byte_columns.constant(b"\n", len(lines))])[0]
        ids = joined[:-1].tobytes().decode(fields.encoding)
        ids = re.sub(r"[ \t]+", " ", ids) if layout.id_parts > 1 else ids.replace('""', '"')
        section.ids.update(zip((first_line + lines).tolist(), ids.split("\n"), strict=True))


def _lines(numbers: Indices) -> Lines:
    return Lines(len(numbers), int(numbers[0]) if len(numbers) else 0)
