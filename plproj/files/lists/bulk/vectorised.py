"""Converts a block's regular lines as whole arrays, and hands any other to `line_by_line`."""

import itertools

import numpy as np

from grid_build.grid import Floats
from plproj.engine.blocks import outside
from plproj.files.converters.conversion import convert_arrays
from plproj.files.lists import line_by_line
from plproj.files.lists.bulk import byte_angles, byte_columns, byte_padding, counting
from plproj.files.lists.bulk.byte_columns import Column, Indices, Mask
from plproj.files.lists.bulk.byte_fields import COMMA, QUOTE, SPACE, TAB, Fields, SpansLines
from plproj.files.lists.detect import sections
from plproj.files.lists.detect.sections import Line
from plproj.files.lists.doubts import Doubts
from plproj.files.lists.line_by_line import Written
from plproj.files.lists.read import angles
from plproj.files.lists.read.damage import NUMBER_STARTS
from plproj.files.lists.read.layout import Layout
from plproj.files.lists.read.rows import REAL_HEIGHTS, may_be_cut
from plproj.files.lists.read.text_stream import Block
from plproj.files.lists.write import precision
from plproj.files.lists.write.writers import OwnForm, Table, Writer
from plproj.files.report import Report
from plproj.geodesy.systems import XYZ

_LAST = 2**30  # beyond any line's last field
_MINUTE_MARKS = "'′’`"  # between spaces, they can join words into one angle
_STARTS_A_NUMBER = np.array([chr(byte) in NUMBER_STARTS for byte in range(256)])
_MOST_ANGLE_DECIMALS = 9  # of minutes or seconds, which must stay exact in a double


def _templates(layout: Layout) -> list[str]:
    """Return the patterns of the angles in the input. Plain numbers have none."""
    cells = layout.example[layout.x : layout.x + layout.parts] if layout.unit else ()
    forms = [angles.template(layout.example_line[cell.start : cell.end]) for cell in cells]
    return [] if [text.strip('"') for text in forms] == ["{}"] else forms


def _suits(writer: Writer) -> bool:
    layout, forms = writer.layout, _templates(writer.layout)
    if {layout.unit, writer.unit} - {None, *byte_angles.NUMBERS}:
        return False
    if layout.paired is not None or layout.pending or layout.refusal or layout.pairs:
        return False
    if writer.converter.adds_height or writer.options.append or len(layout.heights) > 1:
        return False
    if len(layout.separator) > 1 or not layout.separator.isascii():
        return False
    if isinstance(writer, Table) and writer.order is not None:
        return False
    spread = writer.unit in ("dm", "dms")
    if (spread and writer.decimals > _MOST_ANGLE_DECIMALS) or (
        (spread or forms) and layout.separator == layout.decimal
    ):
        return False
    joined = layout.spaced and any(" " in form and form[0] != '"' for form in forms)
    return not forms or (
        not joined and "".join(forms).count("{}") == byte_angles.NUMBERS[layout.unit or ""]
    )


def _regular(fields: Fields, layout: Layout) -> Indices:
    """Find the lines whose fields stand where the layout says, with nothing special in them."""
    if fields.spaced and not any(mark in "".join(_templates(layout)) for mark in _MINUTE_MARKS):
        fields.mark_lines_with(_MINUTE_MARKS)
    elif fields.spaced and layout.parts == 1:  # a lone letter would join the angle beside it
        single = fields.starts[fields.ends - fields.starts == 1]
        fields.odd[fields.lines_of(single[np.isin(fields.bytes.take(single), list(b"NE"))])] = True
    last = max(max(layout.x, layout.y) + layout.parts - 1, layout.z or 0)
    lines = np.flatnonzero((fields.count > last) & ~fields.odd)
    if len(lines) and any(mark in fields.data for mark in b"#/%"):
        lines = lines[~np.isin(fields.opener(fields.column(lines, 0)), list(b"#/%"))]
    return lines


def _texts(fields: Fields, lines: Indices, layout: Layout) -> tuple[list[Column], Mask]:
    """Return the table's id and further columns, and for which lines they are right."""
    if fields.spaced:
        fit = (fields.count[lines] <= layout.columns) | (layout.tail in layout.others)
    else:
        fit = fields.count[lines] <= max(layout.columns, layout.width)
        for index in range(layout.columns, layout.width):
            fit &= fields.opener(fields.column(lines, index)) == 0
    words = [fields.column(lines, index) for index in range(layout.id_parts)]
    for left, right in itertools.pairwise(words):  # the table has one space between them
        fit &= (right.starts == left.ends + 1) & (fields.bytes.take(left.ends) == SPACE)
    spans = [(index, _LAST if index == layout.tail else index) for index in layout.others]
    if layout.id is not None:
        spans.insert(0, (layout.id, layout.id + layout.id_parts - 1))
    texts = [byte_columns.constant(b"", len(lines))] * (layout.id is None)
    for first, last in spans:
        raw = fields.column(lines, first, last)
        inner = fields.unquoted(raw)
        opener, quoted = fields.opener(inner), inner.starts > raw.starts
        needs_quotes = (opener == ord("#")) | fields.holding(COMMA, inner)
        if fields.has_quotes:
            needs_quotes |= fields.holding(QUOTE, inner) | (opener == SPACE) | (opener == TAB)
            needs_quotes |= quoted & np.isin(fields.bytes.take(inner.ends - 1), (SPACE, TAB))
            fit &= ~quoted | (np.minimum(fields.count[lines] - 1, last) <= first)
        fit &= (opener != ord("/")) & (quoted | ~needs_quotes)
        texts.append(
            Column(raw.buffer, *np.where(needs_quotes, raw[1:], inner[1:]))
            if fields.has_quotes
            else raw
        )
    return texts, fit


def _perhaps_cut(fields: Fields, lines: Indices, layout: Layout) -> Mask:
    """Find the lines with a number too many, which `damage.check_uncut` has to look at."""
    found, usual = np.zeros(len(lines), bool), layout.intact
    if not usual or not may_be_cut(layout, layout.separator):
        return found
    after = max(layout.x, layout.y, *layout.heights) + 1
    crowded = fields.count[lines] > (usual.widest if after in usual.numbers else after)
    if crowded.any():
        found = crowded & _STARTS_A_NUMBER.take(fields.opener(fields.column(lines, after)))
    return found


def _as_fine_as_first_rows(fields: Fields, lines: Indices, writer: Writer) -> Mask:
    """Tell which lines have no more decimals than those from which the writer took its own."""
    layout, good = writer.layout, np.ones(len(lines), bool)
    plane = max((precision.of_plane(layout, row) for _, row in writer.sample), default=0)
    most = {axis + part: plane for axis in (layout.x, layout.y) for part in range(layout.parts)}
    most |= dict.fromkeys(layout.heights, writer.height_decimals)
    marks = np.append(fields.where(ord(layout.decimal)), len(fields.data))
    for index, decimals in most.items():
        _, starts, ends = fields.column(lines, index)
        beyond = marks[np.searchsorted(marks, starts)] + decimals + 1
        good &= (beyond >= ends) | (fields.bytes.take(beyond, mode="clip") - ord("0") > 9)
    return good


def _ends_in_its_mark(column: Column, fields: Fields, layout: Layout) -> Mask:
    """Find numbers such as `112.`, whose decimals may stand in the next field."""
    ends: Mask = fields.bytes.take(column.ends - 1) == ord(layout.decimal)
    return ends


def _read(fields: Fields, lines: Indices, writer: Writer) -> tuple[Floats, Mask]:
    """Read x, y and z from each line of the block, and tell which lines are beyond doubt."""
    layout, templates = writer.layout, _templates(writer.layout)
    points, quick = np.full((3, len(fields.count)), np.nan), np.zeros(len(fields.count), bool)
    every = slice(None) if len(lines) == len(quick) else lines
    good = (
        _texts(fields, lines, layout)[1] if isinstance(writer, Table) else np.ones(len(lines), bool)
    )
    for row, axis in zip(points, (layout.x, layout.y), strict=False):
        columns = [fields.column(lines, axis + k) for k in range(layout.parts)]
        if templates:
            values, marked = byte_angles.parsed(fields, columns, templates, layout.decimal)
        else:
            values, marked = byte_columns.parsed(fields.unquoted(columns[0]), layout.decimal)
        row[every] = values
        good &= ~_ends_in_its_mark(columns[0], fields, layout)
        good &= np.abs(values) < 1e9
        # A whole number may be the second word of an id.
        if (
            fields.spaced
            and layout.measured
            and (layout.parts > 1 or axis == min(layout.x, layout.y))
        ):
            good &= marked
    if writer.options.same_decimals:
        good &= _as_fine_as_first_rows(fields, lines, writer)
    if layout.box and (beyond := outside(layout.box, list(points[:2, every]))) is not None:
        good &= ~beyond
    if layout.box is None and fields.spaced:  # a short row may lack its id
        good &= fields.count[every] >= layout.width
    if layout.z is not None:
        column = fields.column(lines, layout.z)
        values, marked = byte_columns.parsed(
            column if fields.spaced else fields.unquoted(column), layout.decimal
        )
        points[2, every], source = values, writer.converter.source
        good &= np.abs(values) < 1e9
        good &= ~_ends_in_its_mark(column, fields, layout)
        if fields.spaced:  # in a short row it may be the next column's
            good &= (fields.count[every] >= layout.width) | (marked & (not layout.decimals_follow))
        if layout.placeholders and not (source and source.coordinates == XYZ):
            good &= (values > REAL_HEIGHTS[0]) & (values < REAL_HEIGHTS[1])
            good &= (values != 0) | (not layout.empty_zeros)
    good &= ~_perhaps_cut(fields, lines, layout)
    quick[every] = good & (points[0, every] != layout.x + 1)  # which may number the columns
    return points, quick


def convert(
    block: Block, writer: Writer, name: str, report: Report, doubts: Doubts
) -> Written | None:
    """Convert a block exactly as `line_by_line` would, or return None if it does not suit."""
    layout, converter = writer.layout, writer.converter
    try:
        if not _suits(writer):
            return None
        "".join(_templates(layout)).encode(block.codec)
        fields = Fields(block.data, block.codec, layout.separator)
    except (SpansLines, UnicodeEncodeError):
        return None
    lines = _regular(fields, layout)
    if not len(lines):
        return None
    points, quick = _read(fields, lines, writer)

    def one_by_one(indices: Indices) -> dict[int, Line]:
        by_index = {}
        for index in indices.tolist():
            text = fields.data[fields.line_starts[index] : fields.line_ends[index] - 1]
            by_index[index] = sections.read_line(
                block.first_line + index, text.decode(block.codec), layout
            )
        return by_index

    others, is_point = one_by_one(np.flatnonzero(~quick)), quick.copy()
    if any(map(sections.is_new_header, others.values())):
        return None
    for index, line in others.items():
        if row := line.row:
            is_point[index], points[:, index] = True, np.array((row.x, row.y, row.z), float)
    # One call for all, in the file's order, as `line_by_line` makes it.
    every = slice(None) if is_point.all() else is_point
    results = np.full_like(points, np.nan)
    for result, values in zip(results, convert_arrays(converter, *points[:, every]), strict=True):
        result[every] = values
    printable = quick.copy()
    for values, decimals in zip(
        results, (writer.decimals,) * 2 + (writer.height_decimals,), strict=True
    ):
        printable &= ~(np.abs(values) >= 10.0 ** (byte_columns.MAX_DIGITS - decimals) - 1)
    others = dict(sorted((others | one_by_one(np.flatnonzero(quick & ~printable))).items()))
    lines = np.flatnonzero(printable)
    # Read back as `line_by_line` would write them, which checks the one against the other.
    samples = one_by_one(lines[[0, -1]] if len(lines) else lines)
    for index, line in (others | samples).items():
        if line.row:
            line_by_line.record_result(line, converter, *results[:, index].tolist())
    line_by_line.tally(others.values(), layout, name, report, doubts)
    report.converted += len(lines)
    output, offsets = np.empty(0, np.uint8), np.zeros(1, np.intp)
    if len(lines):
        every = slice(None) if len(lines) == len(quick) else printable
        given, kept = points[: 2 + len(layout.heights), every], results[:, every]
        doubts.points(block.first_line + lines, given, kept)
        section = doubts.census.section(layout)
        counting.count(section, layout, fields, lines, block.first_line, (given, kept))
        output, offsets = byte_columns.joined(_pieces(fields, lines, kept, writer))
    parts: list[bytes | memoryview] = []
    done, count = 0, len(lines)
    for line, place in zip(
        others.values(), offsets[np.searchsorted(lines, [*others])], strict=True
    ):
        if (written := writer.line(line)) is not None:
            parts += [
                output.data[done:place],
                f"{written}\n".encode(block.codec, "backslashreplace"),
            ]
            done, count = place, count + written.count("\n") + 1
    return Written(
        b"".join([*parts, output.data[done:]]), block.codec, count, list(samples.values())
    )


def _pieces(fields: Fields, lines: Indices, results: Floats, writer: Writer) -> list[Column]:
    layout, table = writer.layout, isinstance(writer, Table)
    decimal, target = "." if table else layout.decimal, writer.converter.target

    def constant(text: bytes) -> Column:
        return byte_columns.constant(text, len(lines))

    def printed(axis: int) -> list[Column]:
        decimals = writer.decimals if axis < 2 else writer.height_decimals
        templates = writer.templates if isinstance(writer, OwnForm) else []
        if axis < 2 and writer.unit and (templates or writer.unit != "deg"):
            form = (" " if table else layout.separator).join(
                templates or ["{}"] * byte_angles.NUMBERS[writer.unit]
            )
            form = form.replace("{h}", ("EN" if target and target.east_first else "NE")[axis])
            return byte_angles.printed(
                results[axis], writer.unit, decimals, decimal, form, fields.encoding
            )
        quotes = [constant(b'"')] if decimals and not table and layout.separator == decimal else []
        return [*quotes, byte_columns.printed(results[axis], decimals, decimal), *quotes]

    if not isinstance(writer, OwnForm):
        identifier, *further = _texts(fields, lines, layout)[0]
        row = [
            printed(0),
            printed(1),
            [] if layout.z is None else printed(2),
            *([c] for c in further),
        ]
        return [
            identifier,
            *(piece for cell in row for piece in (constant(b","), *cell)),
            constant(b"\n"),
        ]

    def given(index: int, parts: int) -> Column:
        return fields.column(lines, index, index + parts - 1)

    # Marks such as ° take more bytes than places.
    old_marks, new_marks = (
        len(text.encode(fields.encoding)) - len(text)
        for text in ("".join(_templates(layout)), "".join(writer.templates))
    )
    cells = {}
    for axis, index in enumerate(writer.places if writer.swaps_xy or not writer.keeps_xy else ()):
        new = [given(writer.places[1 - axis], layout.parts)] if writer.swaps_xy else printed(axis)
        unseen = 0 if writer.swaps_xy else new_marks - old_marks
        cells[index] = byte_padding.Cell(given(index, layout.parts), new, unseen)
    if layout.z is not None:
        cells[layout.z] = byte_padding.Cell(given(layout.z, 1), printed(2), 0)
    return byte_padding.placed(fields, lines, cells, writer.columns)
