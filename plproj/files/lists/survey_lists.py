"""Reads small lists whole: control points, and points with two heights."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from plproj.errors import PlprojError
from plproj.files import formats
from plproj.files.job import opened
from plproj.files.lists import careful_path, workbooks
from plproj.files.lists.detect import detect
from plproj.files.lists.fields import records
from plproj.files.lists.layout import Layout, Row
from plproj.files.lists.text_lists import history
from plproj.files.lists.text_stream import TextStream
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.geodesy.systems import System

MAX_BYTES = 64 * 2**20
Point = tuple[str, tuple[float, ...]]


class PointTable(NamedTuple):
    points: list[Point]
    height_names: list[str]  # as the header has them; empty texts without one
    history: list[str]  # what an earlier conversion said of the list


def text_of(path: Path, options: Options) -> tuple[list[str], Options]:
    if path.stat().st_size > MAX_BYTES:
        raise PlprojError(f"{path} is over the limit of {MAX_BYTES >> 20} MB for this command")
    with opened(path, options) as file:
        if file.format.kind != formats.LIST:
            raise PlprojError(f"{path} is a {file.format.name}; this command needs a point list")
        if workbooks.is_workbook(file.format):
            rows = workbooks.read_rows(path, options.sheet)
            return [line for line, _ in rows], workbooks.for_cells(options)
        return "".join(block.text for block in TextStream(file)).split("\n")[:-1], options


def _rows(path: Path, lines: list[str], layout: Layout) -> Iterator[Row]:
    """A control point that is dropped would change every result, so a bad row is an error."""
    for line in careful_path.read(records(lines, 1, layout.separator), layout):
        if line.row and layout.z is not None and line.row.z is None:
            line.reason = "a height is missing"
        if line.reason:
            raise PlprojError(f"{path} line {line.number}: {line.reason}; mend or remove the line")
        if line.row:
            yield line.row


def read_points(
    path: Path, system: System | None, options: Options, report: Report, heights: int
) -> PointTable:
    """Each id with x, y and so many ``heights``. Two are the columns after the coordinates."""
    lines, options = text_of(path, options)
    layout = detect(lines, str(path), system, options, heights == 1)
    for sentence in layout.assumptions:
        report.assume(f"{path}: {sentence}")
    after = max(layout.x, layout.y) + layout.parts
    first = layout.z if layout.z is not None and (heights == 1 or options.columns) else after
    columns = [
        list(_rows(path, lines, replace(layout, z=z))) for z in range(first, first + heights)
    ]
    found = columns[0] if columns else list(_rows(path, lines, replace(layout, z=None)))
    points = [
        (layout.identifier(row.fields), (row.x, row.y, *(column[i].z or 0.0 for column in columns)))
        for i, row in enumerate(found)
    ]
    names = (*(layout.header.names if layout.header else ()), *[""] * (first + heights))
    return PointTable(points, list(names[first : first + heights]), history(lines))
