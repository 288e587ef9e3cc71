"""Reads small lists whole: control points, points with two heights, and observations."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from plproj.catalogue import System
from plproj.errors import PlprojError
from plproj.io import headers, rows, xlsx
from plproj.io.detect import Hints, detect
from plproj.io.fields import Field, number, records, split
from plproj.io.layout import Layout, Row, is_comment
from plproj.io.lines import TextStream
from plproj.io.sample import SAMPLE_LINES, SEPARATORS, numeric

MAX_BYTES = 64 * 2**20
Point = tuple[str, tuple[float, ...]]


def _lines(path: Path, hints: Hints) -> tuple[list[str], Hints]:
    if path.stat().st_size > MAX_BYTES:
        raise PlprojError(f"{path} is over the limit of {MAX_BYTES >> 20} MB for this command")
    if xlsx.is_workbook(path):
        return [line for line, _ in xlsx.read_rows(path, hints.sheet)], xlsx.hints_for(hints)
    with path.open("rb") as stream:
        text = "".join(block.text for block in TextStream(stream, str(path), hints.encoding))
    return text.split("\n")[:-1], hints


def _rows(path: Path, lines: list[str], layout: Layout) -> Iterator[Row]:
    """A control point that is dropped would change every result, so a bad row is an error."""
    for line in rows.read(records(lines, 1, layout.separator), layout):
        if line.row and layout.z is not None and line.row.z is None:
            line.reason = "a height is missing"
        if line.reason:
            raise PlprojError(f"{path} line {line.number}: {line.reason}; mend or remove the line")
        if line.row:
            yield line.row


def read_points(path: Path, system: System | None, hints: Hints, heights: int) -> list[Point]:
    """Each id with x, y and so many ``heights``. Two are the columns after the coordinates."""
    lines, hints = _lines(path, hints)
    layout = detect(lines, str(path), system, hints, heights == 1)
    after = max(layout.x, layout.y) + layout.parts
    first = layout.z if layout.z is not None and (heights == 1 or hints.columns) else after
    columns = [
        list(_rows(path, lines, replace(layout, z=z))) for z in range(first, first + heights)
    ]
    found = columns[0] if columns else list(_rows(path, lines, replace(layout, z=None)))
    return [
        (layout.identifier(row.fields), (row.x, row.y, *(column[i].z or 0.0 for column in columns)))
        for i, row in enumerate(found)
    ]


def read_observations(
    path: Path, hints: Hints, ids: int, counts: tuple[int, ...], form: str
) -> list[tuple[list[str], list[float]]]:
    """Rows of so many ``ids`` and then numbers, as many as one of ``counts``."""
    lines, hints = _lines(path, hints)

    def shape(cells: list[Field]) -> int:
        """How many numbers follow the ids."""
        values = [numeric(cell) for cell in cells[ids:]]
        return values.index(None) if None in values else len(values)

    def shapes(separator: str) -> Counter[int]:
        sample = (line for line in lines[:SAMPLE_LINES] if not is_comment(line))
        return Counter(
            count for line in sample if (count := shape(split(line, separator))) in counts
        )

    separator = hints.separator or max(SEPARATORS, key=lambda mark: shapes(mark).total())
    if not shapes(separator):
        raise PlprojError(f"{path}: found no row of {form}")
    ((usual, _),) = shapes(separator).most_common(1)
    decimal = hints.decimal or (
        "," if separator != "," and re.search(r"\d,\d", lines[-1]) else None
    )
    found: list[tuple[list[str], list[float]]] = []
    for line_number, line in records(lines, 1, separator):
        cells = split(line, separator)
        texts = [cell.text for cell in cells]
        measured = sum(bool(re.search(r"\d[.,]\d", text)) for text in texts[ids:])
        if is_comment(line) or (
            shape(cells) < min(counts) and measured < (1 if found else min(counts) - 1 or 1)
        ):
            if found and any(map(str.isdigit, "".join(texts[:ids]))) and not is_comment(line):
                raise PlprojError(f"{path} line {line_number}: expected {form}")
            _check_names(path, texts[ids : ids + 3])
            continue
        try:
            if shape(cells) != usual:
                raise ValueError(f"{shape(cells)} number(s) where the other rows have {usual}")
            found.append(
                (texts[:ids], [number(text, decimal) for text in texts[ids : ids + usual]])
            )
        except ValueError as error:
            raise PlprojError(f"{path} line {line_number}: {error}; expected {form}") from None
    return found


def _check_names(path: Path, names: list[str]) -> None:
    axes = ["".join(headers.words(name))[-1:] for name in names]
    if sorted(axes) == list("xyz") and axes != list("xyz"):
        raise PlprojError(f"{path}: its columns are {' '.join(names)}; put them in the order X Y Z")
