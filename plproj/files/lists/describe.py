"""Describes what a point list holds, reading it as a conversion would."""

import itertools
import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from plproj.errors import PlprojError
from plproj.files.converters.conversion import Conversion
from plproj.files.job import FIRST_ROWS, Description, Input, Limit, Part
from plproj.files.lists.convert import lines_of
from plproj.files.lists.detect import sections
from plproj.files.lists.detect.list_layout import SEARCHED_LINES, Wanted
from plproj.files.lists.detect.sample import SAMPLE_LINES
from plproj.files.lists.list_job import ListJob, head_and_blocks
from plproj.files.lists.read import workbooks
from plproj.files.lists.read.fields import LABELLED, MIXED, has_decimals
from plproj.files.lists.read.layout import Layout, Row
from plproj.files.lists.read.text_stream import Block, TextStream
from plproj.files.lists.readback import TextResult
from plproj.files.options import WHITESPACE, Options
from plproj.files.report import Report
from plproj.geodesy import limits
from plproj.geodesy.names import parse
from plproj.geodesy.systems import COORDINATES, XYZ, System

_SEPARATORS = {WHITESPACE: "spaces", "\t": "tab", MIXED: "mixed", LABELLED: "spaces"}


def describe(file: Input, source: System | None) -> Description:
    options, details = file.options, dict[str, Any]()
    if workbooks.is_workbook(file.format):
        rows = workbooks.read_rows(file.path, options.sheet)
        head = [text for text, _ in itertools.islice(rows, SEARCHED_LINES)]
        options = workbooks.for_cells(options)
    else:
        stream = TextStream(file, lambda _: file.advance(0))
        head, blocks = head_and_blocks(stream)
        # The first Polish letter may come late.
        blocks = _within(blocks, replace(file.limit), len(head))
        later = (block.encoding for block in blocks if not block.data.isascii())
        details["encoding"] = next(later, stream.encoding or "ascii")
    try:
        layout, points = _best_reading(head, file.name, source, options)
    except PlprojError as error:
        return Description("row", [], details, refusal=error.message)
    if not workbooks.is_workbook(file.format):
        details["separator"] = _SEPARATORS.get(layout.separator, layout.separator)
        details["decimal"] = layout.decimal
    if layout.unit:
        details["angles"] = layout.unit
    details["columns"] = columns = _columns(layout)
    details["rows"] = [
        [cell.text for cell in row.fields]
        for row in itertools.islice(_rows(head, layout), FIRST_ROWS)
    ]
    _name_axes(columns, layout, source)
    stated = sections.stated_system(head)

    def rehearse(conversion: Conversion, report: Report) -> None:
        # Without a word from the user, heights are taken to matter if there are any.
        conversion.changes_height = bool(source.height) if source else layout.z is not None
        conversion.changes_height |= conversion.source.coordinates == XYZ
        read = sections.Reader(file.name, Wanted(conversion.source, options)).first(head)
        _name_axes(columns, read, conversion.source)
        before = layout.first_row - 1  # lines, which do not count against the limit
        if workbooks.is_workbook(file.format) and file.limit.records:
            cells = workbooks.read_rows(file.path, options.sheet, report)
            texts = [text for text, _ in itertools.islice(cells, before + file.limit.records + 1)]
            del texts[before + file.limit.of(len(texts) - before) :]
            for _ in ListJob(head, file.name, conversion, options, report).batches([(texts, 1)]):
                pass
            return
        if workbooks.is_workbook(file.format):
            for _ in lines_of(file, conversion, file.options, report, {}, file.advance)[1]:
                pass
            return
        with file.path.open("rb") as again, open(os.devnull, "wb") as nowhere:
            again.seek(len(file.opening.head))
            text = TextStream(replace(file, stream=again), file.advance)
            list_job = ListJob(head, file.name, conversion, options, report)
            blocks = _within(text, file.limit, before)
            list_job.write(text, blocks, TextResult([], list_job.writers, nowhere, "\n"), utf8=True)

    part = Part("", len(points), "point", tag=str(stated) if stated else None, points=points)
    part.y_first = layout.y < layout.x and not layout.named_axes
    if layout.named_axes and layout.order_settled:
        part.east_first = (layout.x < layout.y) == layout.east_first
    return Description("row", [part], details, rehearse)


def _within(blocks: Iterable[Block], limit: Limit, before: int) -> Iterator[Block]:
    """Cut the blocks off at the limit, which counts the lines after the first ``before``."""
    for block in blocks:
        if limit.records is None:
            yield block
            continue
        lines, done = block.data.split(b"\n")[:-1], block.first_line - 1 - before
        if kept := lines[: limit.of(done + len(lines)) - done]:
            yield block._replace(data=b"\n".join([*kept, b""]))
        if len(kept) < len(lines):
            return


def _best_reading(
    head: list[str], name: str, source: System | None, options: Options
) -> tuple[Layout, list[tuple[float, ...]]]:
    """Try each system, since it decides which columns are coordinates, and keep the best."""
    readings: list[tuple[Layout, list[tuple[float, ...]]]] = []
    errors = []
    for system in (*filter(None, [source]), *map(parse, COORDINATES), None):
        try:
            layout = sections.Reader(name, Wanted(system, options)).first(head)
        except PlprojError as error:
            errors.append(error)
            continue
        points = _points(head, layout)
        if system is None and not readings:
            return layout, points
        if system and 2 * sum(_fits(system, point) for point in points) >= max(len(points), 1):
            readings.append((layout, points))
            if system is source:
                break
    if not readings:
        raise errors[0]
    return max(readings, key=lambda reading: _merit(reading[0]))


def _merit(layout: Layout) -> tuple[int, int]:
    """Rank a reading. A long id can pass for a coordinate, but it is whole and comes first."""
    places = (axis + layout.parts - 1 for axis in (layout.x, layout.y))
    precise = sum(any(map(has_decimals, layout.example[place : place + 1])) for place in places)
    return precise, 0 if precise else min(layout.x, layout.y)


def _fits(system: System, point: tuple[float, ...]) -> bool:
    if system.coordinates == XYZ:
        return limits.contains(system, point)
    return limits.holds(system, *point[:2]) or limits.holds(system, point[1], point[0])


def _rows(head: list[str], layout: Layout) -> Iterator[Row]:
    lines = (sections.read_line(number, text, layout) for number, text in enumerate(head, 1))
    return (line.row for line in lines if line.row)


def _points(head: list[str], layout: Layout) -> list[tuple[float, ...]]:
    """Read the first points, with their coordinates in the order of the columns."""
    rows = itertools.islice(_rows(head, layout), SAMPLE_LINES)
    return [
        (*((x, y) if layout.x < layout.y else (y, x)), *([] if z is None else [z]))
        for x, y, z in ((row.x, row.y, row.z) for row in rows)
    ]


def _name_axes(columns: list[dict[str, Any]], layout: Layout, system: System | None) -> None:
    """Give the columns of each coordinate their axis, in the word that ``columns=`` takes."""
    names = ("east", "north") if layout.east_first else ("north", "east")
    if system and system.coordinates == XYZ:
        names = ("x", "y")
    firsts = zip((layout.x, layout.y), names, strict=True)
    axes = {first + k: name for first, name in firsts for k in range(layout.parts)}
    for index, column in enumerate(columns):
        column["axis"] = axes.get(index)


def _columns(layout: Layout) -> list[dict[str, Any]]:
    roles = dict.fromkeys(layout.heights, "height")
    roles |= (
        dict.fromkeys(range(layout.id, layout.id + layout.id_parts), "id")
        if layout.id is not None
        else {}
    )
    roles |= {axis + k: "coordinate" for axis in (layout.x, layout.y) for k in range(layout.parts)}
    names = layout.header.names if layout.header else ()
    return [
        {
            "name": names[index] if index < len(names) and names[index] else None,
            "role": roles.get(index, "other"),
            "example": layout.example[index].text if index < len(layout.example) else "",
        }
        for index in range(layout.columns)
    ]
