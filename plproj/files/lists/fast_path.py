"""The vectorised path for regular lines. Any other line goes to the careful path."""

import itertools
import re

import numpy as np
from numpy.typing import NDArray

from grid_build.grid import Floats
from plproj.engine.blocks import outside
from plproj.files.converters.conversion import convert_arrays
from plproj.files.lists import byte_columns, careful_path, sections
from plproj.files.lists.byte_columns import Column, Indices
from plproj.files.lists.careful_path import Written
from plproj.files.lists.fields import WHITESPACE
from plproj.files.lists.findings import Findings
from plproj.files.lists.layout import Layout
from plproj.files.lists.rows import REAL_HEIGHTS
from plproj.files.lists.sections import Line
from plproj.files.lists.text_stream import Block
from plproj.files.lists.writers import OwnForm, Table, Writer
from plproj.files.report import Report
from plproj.geodesy.systems import XYZ

Mask = NDArray[np.bool_]
_OTHER_SPACE = re.compile(r"[^\S \t\n]")
_LAST = 2**30  # beyond any line's last field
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

    def column(self, lines: Indices, index: int, through: int | None = None) -> Column:
        """One field, or all ``through`` another. Without padding; empty on a line too short."""
        if self.alike and len(lines) == len(self.count) and index < (width := self.count[0]):
            starts = self.starts[index::width].copy()
            ends = self.ends[min(width - 1, index if through is None else through) :: width].copy()
        else:
            first, count = self.first[lines], self.count[lines]
            last = first + count - 1
            at = np.minimum(first + index, last)
            ends = self.ends[at if through is None else np.minimum(first + through, last)]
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
        return (opener == ord("#")) | (opener == ord("/")) | (opener == ord("%"))

    def texts(self, lines: Indices, layout: Layout) -> list[Column]:
        """The id, which may be empty, and the further columns."""
        nothing = byte_columns.constant(b"", len(lines))
        identifier = (
            nothing
            if layout.id is None
            else self.column(lines, layout.id, layout.id + layout.id_parts - 1)
        )
        return [
            identifier,
            *(self.column(lines, i, _LAST if i == layout.tail else None) for i in layout.others),
        ]


def _suits(text: str, writer: Writer) -> bool:
    layout = writer.layout
    if {layout.unit, writer.unit} - {None, "deg"} or layout.parts > 1 or layout.paired is not None:
        return False
    if len(layout.heights) > 1 or layout.pending or layout.refusal or len(layout.separator) > 1:
        return False
    if writer.converter.adds_height or writer.options.append:
        return False
    if (
        writer.templates
        if isinstance(writer, OwnForm)
        else isinstance(writer, Table) and writer.order is not None
    ):
        return False
    if layout.separator == layout.decimal or not layout.separator.isascii():
        return False
    if layout.separator != WHITESPACE and '"' in text:
        return False
    return text.isascii() or not _OTHER_SPACE.search(text)


def _regular(fields: _Fields, layout: Layout) -> Indices:
    """The lines whose fields stand where the layout says, with nothing special in them."""
    regular = fields.count > max(layout.x, layout.y, layout.z or 0)
    if any(mark in fields.data for mark in b"#/%"):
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
    if layout.id_parts > 1:  # the table has one space between the words of an id
        words = [fields.column(lines, index) for index in range(layout.id_parts)]
        for left, right in itertools.pairwise(words):
            fit &= (right.starts == left.ends + 1) & (fields.bytes.take(left.ends) == _SPACE)
    commas = np.flatnonzero(fields.bytes == _COMMA) if layout.separator != "," else ()
    for column in fields.texts(lines, layout):
        fit &= ~fields.opens_a_comment(column)
        if len(commas):
            fit &= np.searchsorted(commas, column.starts) == np.searchsorted(commas, column.ends)
    return fit


def _is_xyz(writer: Writer) -> bool:
    return writer.converter.source is not None and writer.converter.source.coordinates == XYZ


def _usual(fields: _Fields, lines: Indices, layout: Layout, points: Floats) -> Mask:
    """Which rows the careful path would not try to read in another way."""
    usual = np.ones(len(lines), bool)
    if layout.box and (beyond := outside(layout.box, list(points))) is not None:
        usual &= ~beyond
    if fields.spaced and layout.measured:
        first = points[0 if layout.x < layout.y else 1]
        if len(whole := np.flatnonzero(first == np.rint(first))):
            _, starts, ends = fields.column(lines[whole], min(layout.x, layout.y))
            marks = np.flatnonzero(fields.bytes == ord(layout.decimal))
            usual[whole] &= np.searchsorted(marks, starts) < np.searchsorted(marks, ends)
        if layout.box is None:
            usual &= fields.count[lines] >= layout.width
    return usual


def _read(fields: _Fields, lines: Indices, writer: Writer) -> tuple[Floats, Mask]:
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
    if layout.z is not None and layout.placeholders:
        good &= (values > REAL_HEIGHTS[0]) & (values < REAL_HEIGHTS[1]) | _is_xyz(writer)
        good &= (values != 0) | (not layout.empty_zeros)
    good = good & _usual(fields, lines, layout, points[:2, every])
    quick[every] = good & (points[0, every] != layout.x + 1)  # which may number the columns
    return points, quick


def convert(
    block: Block, writer: Writer, name: str, report: Report, findings: Findings
) -> Written | None:
    """The block's output, exactly as the careful path would write it; None if it does not suit."""
    if not _suits(block.text, writer):
        return None
    layout, converter = writer.layout, writer.converter
    fields = _Fields(block.text.encode(), layout.separator)
    lines = _regular(fields, layout)
    if not len(lines):
        return None
    points, quick = _read(fields, lines, writer)

    def carefully(chosen: Indices) -> dict[int, Line]:
        indices = chosen.tolist()
        texts = (
            fields.data[fields.line_starts[i] : fields.line_ends[i] - 1].decode() for i in indices
        )
        pairs = zip(indices, texts, strict=True)
        return {i: sections.read_line(block.first_line + i, text, layout) for i, text in pairs}

    others, is_point = carefully(np.flatnonzero(~quick)), quick.copy()
    if any(map(sections.is_new_header, others.values())):
        return None
    for index, line in others.items():
        if line.row:
            is_point[index], points[:, index] = (
                True,
                np.array((line.row.x, line.row.y, line.row.z), float),
            )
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
    others = dict(sorted((others | carefully(np.flatnonzero(quick & ~printable))).items()))
    for index, line in others.items():
        if line.row:
            careful_path.settle(line, converter, *results[:, index].tolist())
    careful_path.tally(others.values(), layout, name, report, findings)
    lines = np.flatnonzero(printable)
    report.converted += len(lines)
    output, offsets = np.empty(0, np.uint8), np.zeros(1, np.intp)
    if len(lines):
        kept = results if len(lines) == len(quick) else results[:, lines]
        given = points if len(lines) == len(quick) else points[:, lines]
        findings.points(block.first_line + lines, given[: 2 + len(layout.heights)], kept)
        output, offsets = byte_columns.joined(_pieces(fields, lines, kept, writer))
    parts, done = [], 0
    for line, place in zip(
        others.values(), offsets[np.searchsorted(lines, [*others])], strict=True
    ):
        written = writer.line(line)
        parts += [str(output.data[done:place], "utf-8"), "" if written is None else f"{written}\n"]
        done = place
    # Read back as the careful path would write them, which checks the one path against the other.
    samples = carefully(lines[[0, -1]] if len(lines) else lines)
    for index, line in samples.items():
        careful_path.settle(line, converter, *results[:, index].tolist())
    count = len(lines) + sum(text.count("\n") for text in parts[1::2])
    return Written(
        "".join([*parts, str(output.data[done:], "utf-8")]), count, list(samples.values())
    )


def _pieces(fields: _Fields, lines: Indices, results: Floats, writer: Writer) -> list[Column]:
    layout = writer.layout

    def printed(axis: int) -> Column:
        decimals = writer.decimals if axis < 2 else writer.height_decimals
        return byte_columns.printed(
            results[axis], decimals, "." if isinstance(writer, Table) else layout.decimal
        )

    if isinstance(writer, Table):
        nothing, comma, end = (
            byte_columns.constant(text, len(lines)) for text in (b"", b",", b"\n")
        )
        identifier, *further = fields.texts(lines, layout)
        cells = [printed(0), printed(1), nothing if layout.z is None else printed(2), *further]
        return [identifier, *(piece for cell in cells for piece in (comma, cell)), end]
    assert isinstance(writer, OwnForm)
    places = writer.places
    changed = {} if writer.keeps_xy else {places[0]: 0, places[1]: 1}
    if layout.z is not None:
        changed[layout.z] = 2
    pieces, kept_from = [], fields.line_starts[lines]
    for index in sorted(changed):
        _, starts, ends = fields.column(lines, index)
        pieces += [Column(fields.data, kept_from, starts), printed(changed[index])]
        kept_from = ends
    return [*pieces, Column(fields.data, kept_from, fields.line_ends[lines])]
