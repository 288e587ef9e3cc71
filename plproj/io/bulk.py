"""The vectorised path for regular lines. Any other line goes to the careful path.

NumPy finds the fields, and Arrow parses, prints and joins them, all on the block's own bytes.
"""

import re
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from grid_build.grid import Floats
from plproj.io import rows
from plproj.io.fields import WHITESPACE, write_number
from plproj.io.layout import Layout
from plproj.io.lines import Block
from plproj.io.rows import Outcome
from plproj.io.writers import OwnForm, Table

try:  # importing pyarrow.compute builds hundreds of wrappers, which takes a tenth of a second
    from pyarrow._compute import CastOptions, MatchSubstringOptions, call_function
except ImportError:
    from pyarrow.compute import CastOptions, MatchSubstringOptions, call_function

Indices = NDArray[np.intp]
Spans = tuple[Indices, Indices]
_NUMBER = r"^-?[0-9]+\.?[0-9]*$"
_OTHER_SPACE = re.compile(r"[^\S \t\n]")
_MAX_SMALL_DECIMALS = 6  # with more, Arrow prints a small number with an exponent
_MAX_DIGITS = 15
_NEWLINE, _SPACE, _TAB = b"\n \t"


def _array(values: NDArray, kind: Any) -> Any:
    # pyarrow.array would import pandas, if that is installed.
    return pa.Array.from_buffers(kind, len(values), [None, pa.py_buffer(values)])


def _pieces(data: Any, spans: Spans) -> Any:
    """The bytes within each span, which must ascend, as a column of strings."""
    offsets = np.empty(2 * len(spans[0]), np.int32)
    offsets[0::2], offsets[1::2] = spans
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data)]
    every = pa.Array.from_buffers(pa.string(), len(offsets) - 1, buffers)
    wanted = np.arange(0, len(offsets), 2, dtype=np.int32)
    return call_function("take", [every, _array(wanted, pa.int32())])


def _constant(text: bytes) -> Any:
    return _pieces(text, (np.array([0]), np.array([len(text)])))[0]


def _matches(column: Any, pattern: str) -> NDArray[np.bool_]:
    found = call_function("match_substring_regex", [column], MatchSubstringOptions(pattern))
    return _numpy(_cast(found, pa.uint8()), np.uint8) > 0


def _cast(column: Any, kind: Any) -> Any:
    return call_function("cast", [column], CastOptions.safe(kind))


def _numpy(column: Any, kind: type) -> NDArray:
    return np.frombuffer(column.buffers()[1], kind, len(column))


class _Fields:
    """Where the lines of a block, and the fields of each, begin and end."""

    def __init__(self, data: bytes, separator: str) -> None:
        self.bytes = np.frombuffer(data, np.uint8)
        self.spaced = separator == WHITESPACE
        if self.spaced:
            word = self.bytes > _SPACE
            edges = np.flatnonzero(word[1:] != word[:-1]) + 1
            edges = np.concatenate(([0], edges)) if word[0] else edges
            self.starts, self.ends = edges[0::2], edges[1::2]
            self.line_ends = np.flatnonzero(self.bytes == _NEWLINE) + 1
            after = np.searchsorted(self.starts, self.line_ends)
        else:
            self.ends = np.flatnonzero((self.bytes == ord(separator)) | (self.bytes == _NEWLINE))
            self.starts = np.concatenate(([0], self.ends[:-1] + 1))
            after = np.flatnonzero(self.bytes[self.ends] == _NEWLINE) + 1
            self.line_ends = self.ends[after - 1] + 1
        self.line_starts = np.concatenate(([0], self.line_ends[:-1]))
        self.first = np.concatenate(([0], after[:-1]))
        self.count = after - self.first

    def span(self, lines: Indices, index: int, to_the_end: bool = False) -> Spans:
        """Without padding; empty on a line that is too short."""
        first, count = self.first[lines], self.count[lines]
        last = first + count - 1
        at = np.minimum(first + index, last)
        starts, ends = self.starts[at], self.ends[last if to_the_end else at]
        starts = np.where(index < count, starts, ends)
        if not self.spaced:
            for edge, inward, look in ((starts, 1, 0), (ends, -1, -1)):
                while True:
                    byte = self.bytes[edge + look]
                    padded = ((byte == _SPACE) | (byte == _TAB)) & (starts < ends)
                    if not padded.any():
                        break
                    edge += inward * padded
        return starts, ends


def _parse(digits: bytes, spans: Spans) -> Floats:
    """NaN for what is not a plain number."""
    column = _pieces(digits, spans)
    try:
        values = _numpy(_cast(column, pa.float64()), np.float64)
    except pa.ArrowInvalid:
        plain = _matches(column, _NUMBER)
        values = np.full(len(plain), np.nan)
        if plain.any():
            values[plain] = _parse(digits, (spans[0][plain], spans[1][plain]))
    return np.where(np.abs(values) < 1e9, values, np.nan)


def _print(values: Floats, decimals: int, decimal: str) -> Any:
    scaled = values * 10.0**decimals
    whole = np.rint(scaled)
    # Where the product's own rounding could decide the last digit, Python does.
    for index in np.flatnonzero(np.abs(np.abs(scaled - whole) - 0.5) <= np.abs(scaled) * 2**-51):
        whole[index] = int(write_number(values[index], decimals, ""))
    wide = np.empty((len(values), 2), np.int64)
    wide[:, 0] = whole
    wide[:, 1] = wide[:, 0] >> 63
    column = _cast(_array(wide, pa.decimal128(38, decimals)), pa.string())
    if decimal == ".":
        return column
    _, offsets, data = column.buffers()
    marked = pa.py_buffer(data.to_pybytes().replace(b".", decimal.encode()))
    return pa.Array.from_buffers(pa.string(), len(column), [None, offsets, marked])


def _suits(text: str, writer: OwnForm | Table) -> bool:
    layout = writer.layout
    if layout.parts == 3 or writer.sexagesimal or writer.marks or writer.converter.adds_height:
        return False
    if writer.height_decimals > _MAX_SMALL_DECIMALS or writer.decimals > _MAX_DIGITS - 2:
        return False
    if layout.separator == layout.decimal or not layout.separator.isascii():
        return False
    if layout.separator != WHITESPACE and '"' in text:
        return False
    return text.isascii() or not _OTHER_SPACE.search(text)


def _regular(data: bytes, fields: _Fields, layout: Layout, table: bool) -> NDArray[np.bool_]:
    """The lines whose fields stand where the layout says, with nothing special in them."""
    regular = fields.count > max(layout.x, layout.y, layout.z or 0)
    if table and not fields.spaced:
        regular &= fields.count <= max(layout.columns, layout.width)
    lines = np.flatnonzero(regular)
    opener = fields.bytes[fields.span(lines, 0)[0]]
    regular[lines[(opener == ord("#")) | (opener == ord("/"))]] = False
    special = [fields.bytes == mark for mark in b"\"'\xb0" if mark in data]
    controls = fields.bytes < _SPACE
    if np.count_nonzero(controls) > len(fields.line_ends):
        special.append(controls & (fields.bytes != _NEWLINE) & (fields.bytes != _TAB))
    for found in special:
        regular[np.searchsorted(fields.line_ends, np.flatnonzero(found), "right")] = False
    return regular


def convert(block: Block, writer: OwnForm | Table, name: str, outcome: Outcome) -> str | None:
    """The block's output, exactly as the careful path would write it; None if it does not suit."""
    if not _suits(block.text, writer):
        return None
    layout, converter = writer.layout, writer.converter
    data = block.text.encode()
    fields = _Fields(data, layout.separator)
    lines = np.flatnonzero(_regular(data, fields, layout, isinstance(writer, Table)))
    if not len(lines):
        return None
    digits = data if layout.decimal == "." else data.translate(bytes.maketrans(b",.", b".x"))
    points = np.full((3, len(fields.count)), np.nan)
    axes = [axis for axis in (layout.x, layout.y, layout.z) if axis is not None]
    good = np.ones(len(lines), bool)
    for row, axis in zip(points, axes, strict=False):
        row[lines] = values = _parse(digits, fields.span(lines, axis))
        good &= ~np.isnan(values)
    if layout.z is not None and fields.spaced:  # see Layout._height
        good &= (fields.count[lines] >= layout.width) | (values != np.rint(values))
    if isinstance(writer, Table):
        good &= _need_no_quotes(data, fields, lines, layout)
    quick = np.zeros(len(fields.count), bool)
    quick[lines[good]] = True

    def careful(indices: Indices) -> list[rows.Line]:
        bounds = zip(
            indices.tolist(), fields.line_starts[indices], fields.line_ends[indices], strict=True
        )
        numbered = ((block.first_line + i, data[a : b - 1].decode()) for i, a, b in bounds)
        return list(rows.read(numbered, layout))

    others = careful(np.flatnonzero(~quick))
    is_point = quick.copy()
    for line in others:
        if line.row:
            is_point[line.number - block.first_line] = True
            points[:, line.number - block.first_line] = np.array(line.row[1:], float)
    # One call for all, in the file's order, as the careful path makes it.
    results = np.full_like(points, np.nan)
    chosen = slice(None) if is_point.all() else is_point
    results[:, chosen] = rows.convert_arrays(converter, *points[:, chosen])
    printable = np.abs(results[:2]).max(axis=0) < 10.0 ** (_MAX_DIGITS - writer.decimals)
    if writer.decimals > _MAX_SMALL_DECIMALS:
        printable &= np.abs(results[:2]).min(axis=0) >= 1
    others = sorted(others + careful(np.flatnonzero(quick & ~printable)), key=lambda o: o.number)
    for line in others:
        if line.row:
            line.settle(converter, *results[:, line.number - block.first_line].tolist())
    rows.tally(others, name, outcome)
    lines = np.flatnonzero(quick & printable)
    outcome.converted += len(lines)
    output, offsets = b"", np.zeros(1, np.int32)
    if len(lines):
        output, offsets = _joined(data, fields, lines, results[:, lines], writer)
    parts, done = [], 0
    places = np.searchsorted(lines, [line.number - block.first_line for line in others])
    for line, place in zip(others, places, strict=True):
        written = line.written(writer)
        parts += [
            output[done : offsets[place]],
            b"" if written is None else f"{written}\n".encode(),
        ]
        done = offsets[place]
    return b"".join([*parts, output[done:]]).decode()


def _texts(fields: _Fields, lines: Indices, layout: Layout) -> list[Spans]:
    """The id, which may be empty, and the further columns."""
    nothing = (fields.line_starts[lines], fields.line_starts[lines])
    identifier = nothing if layout.id is None else fields.span(lines, layout.id)
    return [identifier, *(fields.span(lines, i, i == layout.tail) for i in layout.others)]


def _need_no_quotes(
    data: bytes, fields: _Fields, lines: Indices, layout: Layout
) -> NDArray[np.bool_]:
    """Which lines fit the table as they are."""
    fit = np.ones(len(lines), bool)
    if fields.spaced and layout.tail not in layout.others:
        fit &= fields.count[lines] <= layout.columns
    for index in range(layout.columns, 0 if fields.spaced else layout.width):
        starts, ends = fields.span(lines, index)
        fit &= starts == ends
    if any(mark in data for mark in (b",", b"#", b"//")):
        for spans in _texts(fields, lines, layout):
            fit &= ~_matches(_pieces(data, spans), "^#|^//|,")
    return fit


def _joined(
    data: bytes, fields: _Fields, lines: Indices, results: Floats, writer: OwnForm | Table
) -> tuple[bytes, NDArray]:
    """The output lines, and where each begins."""
    layout = writer.layout

    def printed(axis: int) -> Any:
        decimals = writer.decimals if axis < 2 else writer.height_decimals
        return _print(results[axis], decimals, writer.decimal)

    if isinstance(writer, Table):
        identifier, *further = (_pieces(data, spans) for spans in _texts(fields, lines, layout))
        z = _constant(b"") if layout.z is None else printed(2)
        cells = [identifier, printed(0), printed(1), z, *further]
        pieces = [piece for cell in cells for piece in (cell, _constant(b","))]
        pieces[-1] = _constant(b"\n")
    else:
        places = (layout.y, layout.x) if writer.crossed else (layout.x, layout.y)
        changed = {} if writer.keeps_xy else {places[0]: 0, places[1]: 1}
        if layout.z is not None:
            changed[layout.z] = 2
        pieces, kept_from = [], fields.line_starts[lines]
        for index in sorted(changed):
            starts, ends = fields.span(lines, index)
            pieces += [_pieces(data, (kept_from, starts)), printed(changed[index])]
            kept_from = ends
        pieces.append(_pieces(data, (kept_from, fields.line_ends[lines])))
    joined = call_function("binary_join_element_wise", [*pieces, _constant(b"")])
    _, offsets, output = joined.buffers()
    starts = np.frombuffer(offsets, np.int32, len(lines) + 1)
    return output.slice(0, starts[-1]).to_pybytes(), starts
