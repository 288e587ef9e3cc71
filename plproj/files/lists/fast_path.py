"""The vectorised path for regular lines. Any other line goes to the careful path."""

import re

import numpy as np
from numpy.typing import NDArray

from grid_build.grid import Floats
from plproj.files.converters.conversion import convert_arrays
from plproj.files.lists import byte_columns, careful_path
from plproj.files.lists.byte_columns import Column, Indices
from plproj.files.lists.careful_path import Line, Sample, Written
from plproj.files.lists.fields import WHITESPACE
from plproj.files.lists.layout import Layout
from plproj.files.lists.text_stream import Block
from plproj.files.lists.writers import OwnForm, Table
from plproj.files.report import Report

Mask = NDArray[np.bool_]
_OTHER_SPACE = re.compile(r"[^\S \t\n]")
_NEWLINE, _SPACE, _TAB, _COMMA = b"\n \t,"


class _Fields:
    """Where the lines of a block, and the fields of each, begin and end."""

    def __init__(self, data: bytes, separator: str) -> None:
        self.data, self.bytes = data, np.frombuffer(data, np.uint8)
        self.spaced = separator == WHITESPACE
        if self.spaced:
            self.ends = np.flatnonzero(self.bytes <= _SPACE)
        else:
            self.ends = np.flatnonzero((self.bytes == ord(separator)) | (self.bytes == _NEWLINE))
        self.starts = np.concatenate(([0], self.ends[:-1] + 1))
        after = np.flatnonzero(self.bytes.take(self.ends) == _NEWLINE) + 1
        self.line_ends = self.ends[after - 1] + 1
        self.line_starts = np.concatenate(([0], self.line_ends[:-1]))
        if self.spaced and not (words := self.starts < self.ends).all():
            self.starts, self.ends = self.starts[words], self.ends[words]
            after = np.searchsorted(self.starts, self.line_ends)
        self.first = np.concatenate(([0], after[:-1]))
        self.count = after - self.first
        self.alike = self.count.min() == self.count.max()
        self.padded = not self.spaced and any(b in data for b in {_SPACE, _TAB} - {ord(separator)})

    def column(self, lines: Indices, index: int, to_the_end: bool = False) -> Column:
        """Without padding; empty on a line that is too short."""
        if self.alike and len(lines) == len(self.count) and index < (width := self.count[0]):
            starts = self.starts[index::width].copy()
            ends = self.ends[width - 1 if to_the_end else index :: width].copy()
        else:
            first, count = self.first[lines], self.count[lines]
            last = first + count - 1
            at = np.minimum(first + index, last)
            ends = self.ends[last if to_the_end else at]
            starts = np.where(index < count, self.starts[at], ends)
        for edge, inward, look in ((starts, 1, 0), (ends, -1, -1)) if self.padded else ():
            while True:
                byte = self.bytes[edge + look]
                padding = ((byte == _SPACE) | (byte == _TAB)) & (starts < ends)
                if not padding.any():
                    break
                edge += inward * padding
        return Column(self.data, starts, ends)

    def opens_a_comment(self, column: Column) -> Mask:
        opener = self.bytes.take(column.starts)
        return (opener == ord("#")) | (opener == ord("/"))

    def texts(self, lines: Indices, layout: Layout) -> list[Column]:
        """The id, which may be empty, and the further columns."""
        nothing = byte_columns.constant(b"", len(lines))
        identifier = nothing if layout.id is None else self.column(lines, layout.id)
        return [identifier, *(self.column(lines, i, i == layout.tail) for i in layout.others)]


def _suits(text: str, writer: OwnForm | Table) -> bool:
    layout = writer.layout
    if layout.parts == 3 or writer.sexagesimal or writer.marks or writer.converter.adds_height:
        return False
    if layout.separator == layout.decimal or not layout.separator.isascii():
        return False
    if layout.separator != WHITESPACE and '"' in text:
        return False
    return text.isascii() or not _OTHER_SPACE.search(text)


def _regular(fields: _Fields, layout: Layout) -> Indices:
    """The lines whose fields stand where the layout says, with nothing special in them."""
    regular = fields.count > max(layout.x, layout.y, layout.z or 0)
    if b"#" in fields.data or b"/" in fields.data:
        lines = np.flatnonzero(regular)
        regular[lines[fields.opens_a_comment(fields.column(lines, 0))]] = False
    # Quotes and the marks of an angle can join fields.
    special = [fields.bytes == mark for mark in b"\"'`\xb0\xb2\x99" if mark in fields.data]
    controls = fields.bytes < _SPACE
    if np.count_nonzero(controls) > len(fields.line_ends):
        special.append(controls & (fields.bytes != _NEWLINE) & (fields.bytes != _TAB))
    for found in special:
        regular[np.searchsorted(fields.line_ends, np.flatnonzero(found), "right")] = False
    return np.flatnonzero(regular)


def _fit_the_table(fields: _Fields, lines: Indices, layout: Layout) -> Mask:
    """Which lines have no column too many, and no text that needs quotes."""
    if fields.spaced:
        fit = (fields.count[lines] <= layout.columns) | (layout.tail in layout.others)
    else:
        fit = fields.count[lines] <= max(layout.columns, layout.width)
        for index in range(layout.columns, layout.width):
            _, starts, ends = fields.column(lines, index)
            fit &= starts == ends
    commas = np.flatnonzero(fields.bytes == _COMMA) if layout.separator != "," else ()
    for column in fields.texts(lines, layout):
        fit &= ~fields.opens_a_comment(column)
        if len(commas):
            fit &= np.searchsorted(commas, column.starts) == np.searchsorted(commas, column.ends)
    return fit


def _read(fields: _Fields, lines: Indices, writer: OwnForm | Table) -> tuple[Floats, Mask]:
    """x, y and z for each line of the block, and for which lines they are beyond doubt."""
    layout, digits = writer.layout, fields.data
    if layout.decimal == ",":
        digits = digits.translate(bytes.maketrans(b",.", b".x"))
    points, quick = np.full((3, len(fields.count)), np.nan), np.zeros(len(fields.count), bool)
    every = slice(None) if len(lines) == len(quick) else lines
    good = _fit_the_table(fields, lines, layout) if isinstance(writer, Table) else True
    for row, axis in zip(points, (layout.x, layout.y, layout.z), strict=True):
        if axis is not None:
            row[every] = values = byte_columns.parsed(
                fields.column(lines, axis)._replace(buffer=digits)
            )
            good = good & ~np.isnan(values)
    if layout.z is not None and fields.spaced:  # in a short row it may be the next column's
        unlike = (values != np.rint(values)) & (not layout.decimals_follow)
        good &= (fields.count[every] >= layout.width) | unlike
    quick[every] = good & (points[0, every] != layout.x + 1)  # which may number the columns
    return points, quick


def convert(block: Block, writer: OwnForm | Table, name: str, report: Report) -> Written | None:
    """The block's output, exactly as the careful path would write it; None if it does not suit."""
    if not _suits(block.text, writer):
        return None
    layout, converter = writer.layout, writer.converter
    fields = _Fields(block.text.encode(), layout.separator)
    lines = _regular(fields, layout)
    if not len(lines):
        return None
    points, quick = _read(fields, lines, writer)

    def carefully(chosen: Mask) -> dict[int, Line]:
        indices = np.flatnonzero(chosen).tolist()
        texts = (
            fields.data[fields.line_starts[i] : fields.line_ends[i] - 1].decode() for i in indices
        )
        numbered = zip((block.first_line + index for index in indices), texts, strict=True)
        return dict(zip(indices, careful_path.read(numbered, layout), strict=True))

    others, is_point = carefully(~quick), quick.copy()
    for index, line in others.items():
        if line.row:
            is_point[index], points[:, index] = True, np.array(line.row[1:], float)
    # One call for all, in the file's order, as the careful path makes it.
    every = slice(None) if is_point.all() else is_point
    results = np.full_like(points, np.nan)
    for row, values in zip(results, convert_arrays(converter, *points[:, every]), strict=True):
        row[every] = values
    printable = quick.copy()
    for values, decimals in zip(
        results, (writer.decimals,) * 2 + (writer.height_decimals,), strict=True
    ):
        printable &= ~(np.abs(values) >= 10.0 ** (byte_columns.MAX_DIGITS - decimals) - 1)
    others = dict(sorted((others | carefully(quick & ~printable)).items()))
    for index, line in others.items():
        if line.row:
            line.settle(converter, *results[:, index].tolist())
    careful_path.tally(others.values(), name, report)
    lines = np.flatnonzero(printable)
    report.converted += len(lines)
    output, offsets = np.empty(0, np.uint8), np.zeros(1, np.intp)
    if len(lines):
        kept = results if len(lines) == len(quick) else results[:, lines]
        output, offsets = byte_columns.joined(_pieces(fields, lines, kept, writer))
    parts, done = [], 0
    for line, place in zip(
        others.values(), offsets[np.searchsorted(lines, [*others])], strict=True
    ):
        written = line.written(writer)
        parts += [str(output.data[done:place], "utf-8"), "" if written is None else f"{written}\n"]
        done = place
    samples = []
    for index in (0, len(lines) - 1) if len(lines) else ():
        x, y, z = results[:, lines[index]].tolist()
        text = str(output.data[offsets[index] : offsets[index + 1] - 1], "utf-8")
        samples.append(Sample(text, (x, y, None if np.isnan(z) else z), writer))
    count = len(lines) + sum(text.count("\n") for text in parts[1::2])
    return Written("".join([*parts, str(output.data[done:], "utf-8")]), count, samples)


def _pieces(
    fields: _Fields, lines: Indices, results: Floats, writer: OwnForm | Table
) -> list[Column]:
    layout = writer.layout

    def printed(axis: int) -> Column:
        decimals = writer.decimals if axis < 2 else writer.height_decimals
        return byte_columns.printed(results[axis], decimals, writer.decimal)

    if isinstance(writer, Table):
        nothing, comma, end = (
            byte_columns.constant(text, len(lines)) for text in (b"", b",", b"\n")
        )
        identifier, *further = fields.texts(lines, layout)
        cells = [printed(0), printed(1), nothing if layout.z is None else printed(2), *further]
        return [identifier, *(piece for cell in cells for piece in (comma, cell)), end]
    places = (layout.y, layout.x) if writer.crossed else (layout.x, layout.y)
    changed = {} if writer.keeps_xy else {places[0]: 0, places[1]: 1}
    if layout.z is not None:
        changed[layout.z] = 2
    pieces, kept_from = [], fields.line_starts[lines]
    for index in sorted(changed):
        _, starts, ends = fields.column(lines, index)
        pieces += [Column(fields.data, kept_from, starts), printed(changed[index])]
        kept_from = ends
    return [*pieces, Column(fields.data, kept_from, fields.line_ends[lines])]
