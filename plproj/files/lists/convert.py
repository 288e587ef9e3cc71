"""Leads a point list from its file, text or workbook, to its output, text or workbook."""

import itertools
import sys
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import Any, BinaryIO

from plproj.files.contents import Contents
from plproj.files.converters.conversion import Converter
from plproj.files.job import Input, Job
from plproj.files.lists import careful_path, text_lists, workbooks
from plproj.files.lists.careful_path import Line
from plproj.files.lists.detect import SEARCHED_LINES
from plproj.files.lists.fields import split
from plproj.files.lists.layout import Layout
from plproj.files.lists.readback import SheetContents, TextResult
from plproj.files.lists.text_stream import TextStream
from plproj.files.lists.workbooks import is_workbook
from plproj.files.lists.writers import OwnForm, Table
from plproj.files.options import Options
from plproj.files.report import Report

_BATCH = 20_000  # rows of a workbook
_SHEET_DIGITS = 1e-7  # a cell is read back to 15 digits


def convert(job: Job) -> list[Contents]:
    file, converter, report, options = job.input, job.converter, job.report, job.options
    if is_workbook(file.format) != is_workbook(job.format):
        options = replace(options, format="csv")
    report.trace(converter.provenance())
    values: dict[int, list[Any]] = {}
    if is_workbook(file.format):
        layout, batches = workbook_lines(file, converter, options, report, values)
    elif is_workbook(job.format):
        text = TextStream(file, job.advance)
        layout, batches = text_lists.converted_lines(text, converter, options, report)
    else:
        with _sink(job) as sink:
            text = TextStream(file, job.advance)
            return [text_lists.convert_text(text, sink, converter, options, report)]
    writer = (Table if options.table else OwnForm)(layout, converter, options)
    first = next(batches)  # before anything is written
    batches = _cancellable(itertools.chain([first], batches), job)
    if is_workbook(job.format):
        return [_to_workbook(job, itertools.chain.from_iterable(batches), writer, values)]
    with _sink(job) as sink:
        result = TextResult(writer, sink, "\n")
        for batch in batches:
            written = careful_path.written(batch, writer)
            result.write(result.encoded(written, "utf-8", batch is first))
    return [result.contents]


def _cancellable(batches: Iterable[list[Line]], job: Job) -> Iterator[list[Line]]:
    for batch in batches:
        job.advance(0)  # a workbook does not tell how much of it is left
        yield batch


def _sink(job: Job) -> AbstractContextManager[BinaryIO]:
    return job.staged.open("wb") if job.staged else nullcontext(sys.stdout.buffer)


def workbook_lines(
    file: Input,
    converter: Converter,
    options: Options,
    report: Report,
    values: dict[int, list[Any]],
) -> tuple[Layout, Iterator[list[Line]]]:
    """``values`` holds the cells of the current batch, by row number."""
    numbered = enumerate(workbooks.read_rows(file.path, options.sheet), 1)
    head = list(itertools.islice(numbered, SEARCHED_LINES))
    texts, options = [text for _, (text, _) in head], workbooks.for_cells(options)
    layout = text_lists.layout_for(texts, file.name, converter, options, report)

    def batches() -> Iterator[list[Line]]:
        remaining = itertools.chain(head, numbered)
        while batch := list(itertools.islice(remaining, _BATCH)):
            values.clear()
            values.update((number, cells) for number, (_, cells) in batch)
            lines = list(careful_path.read(((number, text) for number, (text, _) in batch), layout))
            yield text_lists.settled(lines, converter, file.name, report)

    return layout, batches()


def _to_workbook(
    job: Job, lines: Iterable[Line], writer: OwnForm | Table, values: dict[int, list[Any]]
) -> Contents:
    contents = SheetContents("the sheet", tolerance=_SHEET_DIGITS)

    def rows() -> Iterator[list[Any]]:
        if isinstance(writer, Table):
            contents.count += 1
            yield writer.names()
        for line in lines:
            if isinstance(writer, Table):
                cells = _table_cells(line, writer)
            else:
                cells = _own_cells(line, writer, values[line.number])
            if cells is not None:
                contents.count += 1
                if line.result and len(contents.sample) <= contents.count // _BATCH:
                    contents.sample[contents.count] = writer.rounded(line.result)
                    contents.writers[contents.count] = writer
                yield cells

    workbooks.write_rows(job.result, rows(), job.converter.provenance())
    if is_workbook(job.input.format):
        job.report.note("one sheet's values are written, without formulas or formatting")
    return contents


def _number(text: str) -> Any:
    try:
        return float(text.replace(",", "."))
    except ValueError:  # empty, or an angle with its marks
        return text


def _table_cells(line: Line, table: Table) -> list[Any] | None:
    if line.reason is not None:
        return table.bad_cells(line.text, line.number, line.reason)
    if not (line.row and line.result):
        return None
    cells = table.cells(line.text, line.row, line.result)
    return [cells[0], *map(_number, cells[1:4]), *cells[4:]]


def _own_cells(line: Line, writer: OwnForm, values: list[Any]) -> list[Any] | None:
    """A cell that the conversion has not changed keeps its value and its type."""
    layout, written = writer.layout, line.written(writer)
    if written is None or written == line.text:
        return None if written is None else values
    if line.reason is not None:
        return [written]
    cells: list[Any] = [field.text for field in split(written, workbooks.SEPARATOR)]
    if line.row:
        cells = list(map(_number, cells))
        axes = (layout.x, layout.y)
        last = max(axes) + layout.parts
        changed = {layout.z, *(a + k for a in axes for k in range(layout.parts))}
        for index, value in enumerate(values):
            if index not in changed:
                cells[writer.moved(index) + (writer.converter.adds_height and index >= last)] = (
                    value
                )
    return cells
