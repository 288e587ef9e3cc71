"""Leads a point list from its file, text or workbook, to its output, text or workbook."""

import itertools
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from grid_build.files import replacing
from plproj.files.converters.conversion import Converter
from plproj.files.lists import careful_path, text_lists, workbooks
from plproj.files.lists.careful_path import Line, Outcome
from plproj.files.lists.detect import SEARCHED_LINES
from plproj.files.lists.fields import split
from plproj.files.lists.layout import Layout
from plproj.files.lists.text_lists import Request
from plproj.files.lists.text_stream import TextStream
from plproj.files.lists.workbooks import is_workbook
from plproj.files.lists.writers import OwnForm, Table

_BATCH = 20_000  # rows of a workbook


def convert_list(
    source: Path | None,
    output: Path | None,
    converter: Converter,
    request: Request,
    progress: Callable[[int], object] | None = None,
) -> Outcome:
    """None stands for standard input or output."""
    outcome = _convert(source, output, converter, request, progress)
    outcome.notes += converter.warnings()
    return outcome


def _convert(
    source: Path | None,
    output: Path | None,
    converter: Converter,
    request: Request,
    progress: Callable[[int], object] | None,
) -> Outcome:
    if is_workbook(source) != is_workbook(output):
        request = replace(request, style=replace(request.style, table=True))
    outcome = Outcome()
    with ExitStack() as stack:
        staged = stack.enter_context(replacing(output)) if output else None
        sink = sys.stdout.buffer
        if staged and not is_workbook(output):
            sink = stack.enter_context(staged.open("wb"))
        values: dict[int, list[Any]] = {}
        if source and is_workbook(source):
            layout, batches = _workbook_lines(source, converter, request, outcome, values)
        else:
            stream = stack.enter_context(source.open("rb")) if source else sys.stdin.buffer
            name = str(source) if source else "standard input"
            text = TextStream(stream, name, request.hints.encoding, progress)
            if not is_workbook(output):
                return text_lists.convert_text(text, sink, converter, request)
            layout, batches = text_lists.converted_lines(text, converter, request, outcome)
        first = next(batches)  # before anything is written
        lines = itertools.chain(first, itertools.chain.from_iterable(batches))
        if staged and is_workbook(output):
            if request.style.table:
                cells = _table_cells(lines, Table(layout, converter, request.style))
            else:
                cells = _own_cells(lines, OwnForm(layout, converter, request.style), values)
            workbooks.write_rows(staged, cells, converter.provenance())
            if is_workbook(source):
                outcome.notes.append(
                    "one sheet's values are written, without formulas or formatting"
                )
        else:
            table = Table(layout, converter, request.style)
            written = itertools.chain(table.opening(), (line.written(table) for line in lines))
            sink.writelines(f"{line}\n".encode() for line in written if line is not None)
    outcome.notes += converter.provenance()[1:]
    return outcome


def _workbook_lines(
    path: Path,
    converter: Converter,
    request: Request,
    outcome: Outcome,
    values: dict[int, list[Any]],
) -> tuple[Layout, Iterator[list[Line]]]:
    """``values`` holds the cells of the current batch, by row number."""
    numbered = enumerate(workbooks.read_rows(path, request.hints.sheet), 1)
    head = list(itertools.islice(numbered, SEARCHED_LINES))
    request = replace(request, hints=workbooks.hints_for(request.hints))
    layout = text_lists.layout_for([text for _, (text, _) in head], str(path), converter, request)
    outcome.notes += layout.notes

    def batches() -> Iterator[list[Line]]:
        remaining = itertools.chain(head, numbered)
        while batch := list(itertools.islice(remaining, _BATCH)):
            values.clear()
            values.update((number, cells) for number, (_, cells) in batch)
            lines = list(careful_path.read(((number, text) for number, (text, _) in batch), layout))
            yield text_lists.settled(lines, converter, str(path), outcome)

    return layout, batches()


def _number(text: str) -> Any:
    try:
        return float(text.replace(",", "."))
    except ValueError:  # empty, or an angle with its marks
        return text


def _table_cells(lines: Iterable[Line], table: Table) -> Iterator[list[Any]]:
    yield table.names()
    for line in lines:
        if line.reason is not None:
            yield table.bad_cells(line.text, line.number, line.reason)
        elif line.row and line.result:
            cells = table.cells(line.text, line.row, line.result)
            yield [cells[0], *map(_number, cells[1:4]), *cells[4:]]


def _own_cells(
    lines: Iterable[Line], writer: OwnForm, values: dict[int, list[Any]]
) -> Iterator[list[Any]]:
    """A cell that the conversion has not changed keeps its value and its type."""
    layout = writer.layout
    grown = writer.parts - layout.parts  # columns that each angle gains
    for line in lines:
        written = line.written(writer)
        if line.reason is not None:
            yield [written]
        elif written == line.text:
            yield values[line.number]
        elif written is not None:
            cells: list[Any] = [field.text for field in split(written, workbooks.SEPARATOR)]
            if line.row:
                cells = list(map(_number, cells))
                axes = (layout.x, layout.y)
                last = max(axes) + layout.parts
                changed = {layout.z, *(a + k for a in axes for k in range(layout.parts))}
                for index, value in enumerate(values[line.number]):
                    if index not in changed:
                        moved = grown * sum(index > axis for axis in axes)
                        cells[index + moved + (writer.converter.adds_height and index >= last)] = (
                            value
                        )
            yield cells
