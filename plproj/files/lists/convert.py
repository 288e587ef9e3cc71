"""Leads a point list from its file, text or workbook, to its output, text or workbook."""

import itertools
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, BinaryIO

from plproj.errors import PlprojError
from plproj.files.converters.conversion import Converter
from plproj.files.job import Input, Job
from plproj.files.lists import line_by_line, readback
from plproj.files.lists.detect.list_layout import SEARCHED_LINES
from plproj.files.lists.detect.sections import Line
from plproj.files.lists.list_job import ListJob, head_and_blocks
from plproj.files.lists.read import workbooks
from plproj.files.lists.read.fields import split
from plproj.files.lists.read.text_stream import TextStream
from plproj.files.lists.read.workbooks import is_workbook
from plproj.files.lists.readback import TextResult
from plproj.files.lists.write.writers import Table, Writer
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.files.verification import Contents
from plproj.messages import (
    message,
    phrase,
)

_BATCH = 20_000  # rows of a workbook
_SHEET_DIGITS = 1e-7  # a cell keeps 16 digits
_TERRAIN = (".xyz", ".pts", ".asc")  # GDAL and scanners' programs stop at a # line in these


def convert(job: Job) -> list[Contents]:
    """Convert a point list, and return what its result should hold."""
    file, converter, report, options = job.input, job.converter, job.report, job.options
    if ".xls" in job.format.suffixes:
        raise PlprojError(
            message(
                "xls-not-written", ".xls is read, but not written; end the output in .xlsx or .csv"
            )
        )
    if is_workbook(file.format) != is_workbook(job.format):
        options = replace(options, format="csv")
    report.trace(converter.route())
    if not (is_workbook(file.format) or is_workbook(job.format)):
        return [_text_to_text(job)]
    values: dict[int, list[Any]] = {}
    list_job, batches = lines_of(file, converter, options, report, values, job.advance)
    first = next(batches)  # before anything is written
    if is_workbook(job.format):
        lines = itertools.chain(first, itertools.chain.from_iterable(batches))
        return [_to_workbook(job, list_job, lines, values)]
    with _sink(job) as sink:
        result = TextResult(list_job.first_writer.opening(), list_job.writers, sink, "\n")
        for batch in itertools.chain([first], batches):
            written = line_by_line.written(batch, list_job.writers)
            result.write(result.encoded(written, "utf-8", batch is first))
    return [result]


def _text_to_text(job: Job) -> Contents:
    file, options, report = job.input, job.options, job.report
    stream = TextStream(file, job.advance)
    head, blocks = head_and_blocks(stream)
    suffixes = (file.opening.suffix, job.staged.suffix.lower() if job.staged else "")
    bare = options.no_comments or any(suffix in _TERRAIN for suffix in suffixes)
    list_job = ListJob(head, file.name, job.converter, options, report, bare)
    # A terminal cannot show the file's own encoding.
    utf8 = options.table or (job.staged is None and sys.stdout.buffer.isatty())
    with _sink(job) as sink:
        newline = "\n" if options.table else stream.newline
        result = TextResult(list_job.first_writer.opening(), list_job.writers, sink, newline)
        list_job.write(stream, blocks, result, utf8)
    report.opens_with_provenance = list_job.first_writer.has_comments
    if bare and report.refused and not options.table:
        report.warn(
            message(
                "refused-rows-left-out",
                "the refused rows are left out, for this list can have no comments",
            )
        )
    return result


@contextmanager
def _sink(job: Job) -> Iterator[BinaryIO]:
    if job.staged:
        with job.staged.open("wb") as stream:
            yield stream
    elif job.options.strict:  # the last line may still bring an assumption
        import shutil
        import tempfile

        with tempfile.TemporaryFile() as held:
            yield held
            held.seek(0)
            shutil.copyfileobj(held, sys.stdout.buffer)
    else:
        yield sys.stdout.buffer


def lines_of(
    file: Input,
    converter: Converter,
    options: Options,
    report: Report,
    values: dict[int, list[Any]],
    advance: Callable[[float], None],
) -> tuple[ListJob, Iterator[list[Line]]]:
    """Convert a list in batches. ``values`` gets a workbook's cells of the current one, by row."""
    if not is_workbook(file.format):
        head, blocks = head_and_blocks(TextStream(file, advance))
        list_job = ListJob(head, file.name, converter, options, report)
        return list_job, list_job.batches((b.lines, b.first_line) for b in blocks)
    numbered = enumerate(workbooks.read_rows(file.path, options.sheet, report), 1)
    start = list(itertools.islice(numbered, SEARCHED_LINES))
    head = [text for _, (text, _) in start]
    list_job = ListJob(head, file.name, converter, workbooks.for_cells(options), report)

    def parts() -> Iterator[tuple[list[str], int]]:
        remaining = itertools.chain(start, numbered)
        while batch := list(itertools.islice(remaining, _BATCH)):
            advance(0)  # a workbook does not tell how much of it is left
            values.clear()
            values.update((number, cells) for number, (_, cells) in batch)
            yield [text for _, (text, _) in batch], batch[0][0]

    return list_job, list_job.batches(parts())


def _to_workbook(
    job: Job, list_job: ListJob, lines: Iterable[Line], values: dict[int, list[Any]]
) -> Contents:
    contents = Contents(phrase("the sheet"), tolerance=_SHEET_DIGITS)

    def rows() -> Iterator[list[Any]]:
        if isinstance(list_job.first_writer, Table):
            contents.count += 1
            yield list_job.first_writer.names()
        for line in lines:
            writer = list_job.writers(line.layout)
            if isinstance(writer, Table):
                cells = _table_cells(line, writer)
            else:
                cells = _cells_in_place(line, writer, values[line.number])
            if cells is not None:
                contents.count += 1
                if line.result and len(contents.sample) <= contents.count // _BATCH:
                    contents.sample[contents.count] = readback.numbers_among(cells)
                yield cells

    workbooks.write_rows(job.result, rows(), job.converter.provenance())
    if is_workbook(job.input.format):
        job.report.note(
            message(
                "sheet-values-only",
                "one sheet's values are written, without formulas or formatting",
            )
        )
    return contents


def _number(text: str) -> Any:
    """Make a number of a text, unless it is empty, an angle with marks, or a word such as nan."""
    try:
        return float(text.replace(",", ".")) if text[-1:].isdecimal() else text
    except ValueError:
        return text


def _table_cells(line: Line, table: Table) -> list[Any] | None:
    cells = table.cells(line)
    if cells is None or line.reason is not None:
        return cells
    end = len(table.names()) - len(table.further)
    return [cells[0], *map(_number, cells[1:end]), *cells[end:]]


def _cells_in_place(line: Line, writer: Writer, values: list[Any]) -> list[Any] | None:
    """Return a row's cells. One that has not changed keeps its value and its type."""
    written = writer.line(line)
    if written is None or (written == line.text and not line.as_given):
        return None if written is None else values
    if line.reason is not None:
        return [written]
    old, new = ([cell.text for cell in split(t, workbooks.SEPARATOR)] for t in (line.text, written))
    if line.row and line.as_given:  # its further points have changed in the text already
        cells = zip(line.as_given.fields, line.row.fields, strict=False)
        changed = {after.text for before, after in cells if before.text != after.text}
        old = ["" if text in changed else text for text in old]
    anywhere = dict(zip(old, values, strict=False))
    return [
        values[index]
        if old[index : index + 1] == [text] and index < len(values)
        else anywhere.get(text, _number(text) if line.row else text)
        for index, text in enumerate(new)
    ]
