"""Reads small lists whole: control points, points with two heights, and observations."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from plproj.errors import PlprojError
from plproj.files import formats
from plproj.files.job import opened
from plproj.files.lists import careful_path, headers, workbooks
from plproj.files.lists.detect import detect
from plproj.files.lists.fields import number, records, split
from plproj.files.lists.layout import Layout, Row, is_comment
from plproj.files.lists.sample import SAMPLE_LINES, SEPARATORS
from plproj.files.lists.text_stream import TextStream
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.geodesy.systems import System

MAX_BYTES = 64 * 2**20
_DECIMAL = re.compile(r"-?\d+[.,]\d+")
Point = tuple[str, tuple[float, ...]]


def _lines(path: Path, options: Options) -> tuple[list[str], Options]:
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
) -> list[Point]:
    """Each id with x, y and so many ``heights``. Two are the columns after the coordinates."""
    lines, options = _lines(path, options)
    layout = detect(lines, str(path), system, options, heights == 1)
    for sentence in layout.assumptions:
        report.assume(f"{path}: {sentence}")
    after = max(layout.x, layout.y) + layout.parts
    first = layout.z if layout.z is not None and (heights == 1 or options.columns) else after
    columns = [
        list(_rows(path, lines, replace(layout, z=z))) for z in range(first, first + heights)
    ]
    found = columns[0] if columns else list(_rows(path, lines, replace(layout, z=None)))
    return [
        (layout.identifier(row.fields), (row.x, row.y, *(column[i].z or 0.0 for column in columns)))
        for i, row in enumerate(found)
    ]


def read_observations(
    path: Path, options: Options, ids: int, counts: tuple[int, ...], form: str
) -> list[tuple[list[str], list[float]]]:
    """Rows of so many ``ids`` and then numbers, as many as one of ``counts``."""
    lines, options = _lines(path, options)

    def parsed(line: str, separator: str) -> tuple[list[str], list[float]]:
        """The fields, and the numbers that follow the ids."""
        texts, numbers = [cell.text for cell in split(line, separator)], []
        with suppress(ValueError):
            for text in texts[ids:]:
                numbers.append(number(text, options.decimal))
        return texts, numbers

    def shapes(separator: str) -> Counter[int]:
        sample = (parsed(line, separator)[1] for line in lines[:SAMPLE_LINES])
        return Counter(len(numbers) for numbers in sample if len(numbers) in counts)

    separator = options.sep or max(SEPARATORS, key=lambda mark: shapes(mark).total())
    if not shapes(separator):
        raise PlprojError(f"{path}: found no row of {form}")
    ((usual, _),) = shapes(separator).most_common(1)
    found: list[tuple[list[str], list[float]]] = []
    for line_number, line in records(lines, 1, separator):
        texts, numbers = ([], []) if is_comment(line) else parsed(line, separator)
        if texts == [str(column) for column in range(1, len(texts) + 1)] and not found:
            continue  # a row that numbers the columns
        if len(numbers) == usual:
            found.append((texts[:ids], numbers))
        elif any(map(_DECIMAL.fullmatch, texts[ids:])) or (
            found and re.search(r"\d", line) and texts
        ):
            raise PlprojError(
                f"{path} line {line_number}: {len(numbers)} number(s) in a row where the other "
                f"rows have {usual}; expected {form}"
            )
        else:
            _check_names(path, texts[ids : ids + 3])
    return found


def _check_names(path: Path, names: list[str]) -> None:
    axes = ["".join(headers.words(name))[-1:] for name in names]
    if sorted(axes) == list("xyz") and axes != list("xyz"):
        raise PlprojError(f"{path}: its columns are {' '.join(names)}; put them in the order X Y Z")
