"""Reads small lists whole: control points, and points with two heights."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from plproj.errors import PlprojError
from plproj.files.converters.conversion import Converter
from plproj.files.detect import formats
from plproj.files.job import opened
from plproj.files.lists.detect.list_layout import Wanted
from plproj.files.lists.detect.sections import Reader, history
from plproj.files.lists.doubts import Doubts
from plproj.files.lists.read import workbooks
from plproj.files.lists.read.layout import Layout
from plproj.files.lists.read.text_stream import TextStream
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.geodesy.systems import System
from plproj.messages import (
    Option,
    message,
)

MAX_BYTES = 64 * 2**20
Point = tuple[str, tuple[float, ...]]


class PointTable(NamedTuple):
    points: list[Point]
    height_names: list[str]  # as the header has them; empty texts without one
    history: list[str]  # what an earlier conversion said of the list


def text_of(
    path: Path, options: Options, report: Report | None = None
) -> tuple[list[str], Options]:
    if path.stat().st_size > MAX_BYTES:
        raise PlprojError(
            message(
                "observations-too-large",
                "{name} is over the limit of {megabytes} MB for this command",
                name=path,
                megabytes=MAX_BYTES >> 20,
            )
        )
    with opened(path, options) as file:
        if file.format.kind != formats.LIST:
            raise PlprojError(
                message(
                    "point-list-needed",
                    "{name} is a {format}; this command needs a point list",
                    name=path,
                    format=file.format.label,
                )
            )
        if workbooks.is_workbook(file.format):
            rows = workbooks.read_rows(path, options.sheet, report)
            return [line for line, _ in rows], workbooks.for_cells(options)
        return [line for block in TextStream(file) for line in block.lines], options


class _Unchanged(Converter):
    """Stands in for a converter, so that a list that is only read has its doubts told."""

    changes_plane = False

    def __init__(self, system: System | None) -> None:
        self.source = system


def read_points(
    path: Path, system: System | None, options: Options, report: Report, heights: int
) -> PointTable:
    """Read each id with x, y and so many ``heights``. Two are the columns after the coordinates."""
    texts, options = text_of(path, options, report)

    def adapted(layout: Layout) -> Layout:
        if len(layout.heights) >= heights and (heights < 2 or options.columns):
            return replace(layout, heights=layout.heights[:heights], placeholders=True)
        after = max(layout.x, layout.y) + layout.parts
        first = layout.z if layout.z is not None and options.columns else after
        return replace(layout, heights=tuple(range(first, first + heights)), placeholders=True)

    reader = Reader(str(path), Wanted(system, options, heights == 1, needs_id=True), adapted)
    layout = first = reader.first(texts)
    findings = Doubts(_Unchanged(system), options, kept=False)
    findings.section(layout)
    points: list[Point] = []
    for line in reader.lines(texts, 1, layout):
        if line.layout is not layout:
            layout = line.layout
            findings.section(layout)
        row = line.row
        if row and None in row.heights:
            line.reason = message("observation-incomplete/height", "a height is missing")
        if line.reason:  # a control point that is dropped would change every result
            raise PlprojError(
                message(
                    "control-row-unreadable", "{cause}; mend or remove the line", cause=line.reason
                ).at(path, line=line.number)
            )
        if row:
            line.result = values = (row.x, row.y, *(height or 0.0 for height in row.heights))
            points.append((row.lead or layout.identifier(row.fields), values))
        findings.line(line)
    findings.tell(report, path)
    names = first.header.meanings if first.header else ()
    height_names = [names[index] if index < len(names) else "" for index in first.heights]
    return PointTable(points, height_names, history(texts))


def refused_point(
    path: Path, name: str, point: Sequence[float], converter: Converter
) -> PlprojError:
    """Make the error for a point of such a list that the converter has refused."""
    swapped = message(
        "axes-swapped/control-point",
        "x and y look swapped; say which is which with {option}",
        option=Option("columns"),
    )
    cause = converter.why_refused(point[0], point[1], point[2] if point[2:] else None, swapped)
    return PlprojError(
        message(
            "control-point-refused",
            "{file}, point {point}: {cause}",
            file=path,
            point=name,
            cause=cause,
        )
    )
