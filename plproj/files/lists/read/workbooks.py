"""Reads and writes workbooks. Formulas become their values, and formatting is lost."""

import functools
import io
import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from plproj.errors import PlprojError, require
from plproj.files.detect.formats import Format
from plproj.files.lists.read import sheet_scan
from plproj.files.lists.read.fields import quote
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.messages import (
    Message,
    choice,
    message,
    plural,
)

MAX_UNPACKED = 512 * 2**20  # bytes
MAX_ROWS = 1_048_576  # of a sheet
_SEARCHED_ROWS = 2000
_LAST_DAY = 2_958_465  # of Excel's calendar
SEPARATOR = "\t"
_ILLEGAL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


def is_workbook(row: Format) -> bool:
    return row.suffixes[0] in (".xlsx", ".xls")


class CellOptions(Options):
    """The options for a workbook's rows, whose separator is not the user's to choose."""


def for_cells(options: Options) -> Options:
    return replace(CellOptions(**vars(options)), sep=SEPARATOR)


def read_rows(
    path: Path, sheet: str | None, report: Report | None = None, whole: bool = False
) -> Iterator[tuple[str, list[Any]]]:
    """Yield each row as a line of tab-separated text, and as the values of its cells.

    ``report`` is told of formulas whose values the workbook does not hold. The empty rows at the
    end are left out, unless the ``whole`` sheet is wanted.
    """
    with path.open("rb") as stream:
        is_old = stream.read(2) == b"\xd0\xcf" or (
            path.suffix.lower() == ".xls" and stream.read(2) != b"\x03\x04"
        )
    for values in _old_rows(path, sheet) if is_old else _rows(path, sheet, report, whole):
        yield SEPARATOR.join(quote(_text(value), SEPARATOR) for value in values), values


def _old_rows(path: Path, name: str | None) -> Iterator[list[Any]]:
    """Read a sheet of Excel 97-2003, in which GUGiK publishes its control points."""
    xlrd = require("xlrd", "xlsx")
    if path.stat().st_size > MAX_UNPACKED:
        raise PlprojError(
            message(
                "workbook-too-large",
                "{name} is over the limit of {megabytes} MB; save it as CSV",
                name=path,
                megabytes=MAX_UNPACKED >> 20,
            )
        )
    try:
        book = xlrd.open_workbook(
            file_contents=path.read_bytes(), formatting_info=True, logfile=io.StringIO()
        )
    except Exception as error:  # a damaged file makes xlrd raise almost any kind
        raise _damaged(path, ".xls", error) from None

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < _LAST_DAY:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value)
        if cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer():
            shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return _with_zeros(int(cell.value), shown.format_str if shown else "")
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return cell.value if cell.value != "" else None

    def rows(title: str) -> Iterator[list[Any]]:
        return (list(map(value, row)) for row in book.sheet_by_name(title).get_rows())

    return rows(_chosen(book.sheet_names(), rows, path, name))


def _rows(path: Path, name: str | None, report: Report | None, whole: bool) -> Iterator[list[Any]]:
    import zipfile  # slow to import, and most lists are text

    openpyxl = require("openpyxl", "xlsx")
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
                raise PlprojError(
                    message(
                        "workbook-too-large/unpacked",
                        "{name} unpacks to more than the limit of {megabytes} MB; save it as CSV",
                        name=path,
                        megabytes=MAX_UNPACKED >> 20,
                    )
                )
        # As a stream, for by name openpyxl would insist on its own extensions.
        with (
            path.open("rb") as stream,
            closing(openpyxl.load_workbook(stream, read_only=True, data_only=True)) as workbook,
        ):
            from openpyxl.cell.read_only import EMPTY_CELL

            @functools.cache
            def scanned(title: str) -> sheet_scan.Scan:
                with workbook[title]._get_source() as source:
                    return sheet_scan.scan(source)

            def rows(title: str) -> Iterator[list[Any]]:
                scan = sheet_scan.Scan(None, None, []) if whole else scanned(title)
                workbook[title].reset_dimensions()  # some programs record a wrong size
                for cells in workbook[title].iter_rows(max_row=scan.rows, max_col=scan.columns):
                    end = len(cells)
                    while end and cells[end - 1] is EMPTY_CELL:  # which only fills the row out
                        end -= 1
                    yield [_with_zeros(cell.value, cell.number_format) for cell in cells[:end]]

            title = _chosen([sheet.title for sheet in workbook.worksheets], rows, path, name)
            if report is not None and (cells := scanned(title).without_value):
                report.warn(_without_values(cells).at(path))
            yield from rows(title)
    except (zipfile.BadZipFile, KeyError, SyntaxError, ValueError) as error:
        raise _damaged(path, ".xlsx", error) from None


def _without_values(cells: list[str]) -> Message:
    return plural(
        "formulas-without-values",
        "{count} formula has no saved value, and is read as an empty cell: {first}. "
        "Open the workbook in a spreadsheet and save it again",
        "{count} formulas have no saved value, and are read as empty cells; the first is {first}. "
        "Open the workbook in a spreadsheet and save it again",
        count=len(cells),
        first=cells[0],
    )


def _damaged(path: Path, suffix: str, error: Exception) -> PlprojError:
    return PlprojError(
        message(
            "workbook-damaged",
            "{name} is not a whole {suffix} workbook{detail:aside}; save it again",
            name=path,
            suffix=suffix,
            detail=str(error),
        )
    )


def _chosen(
    titles: list[str], rows: Callable[[str], Iterator[list[Any]]], path: Path, name: str | None
) -> str:
    filled = [title for title in titles if name in (None, title)]
    if len(filled) > 1:  # a sheet of notes holds no row with two numbers
        filled = [
            t for t in filled if any(map(_has_numbers, itertools.islice(rows(t), _SEARCHED_ROWS)))
        ]
    if len(filled) != 1:
        refusal = message("which-sheet", "choose the sheet that holds the points", sheets=titles)
        raise PlprojError(refusal.at(path).offering(*(choice(sheet=t) for t in filled or titles)))
    return filled[0]


def _has_numbers(row: list[Any]) -> bool:
    return sum(_text(value)[:1].isdigit() for value in row) >= 2


def _with_zeros(value: Any, shown: str | None) -> Any:
    """Restore the leading zeros of an id such as 0102, which a cell may hold as 102."""
    padded = type(value) is int and shown and re.fullmatch("00+", shown)
    return str(value).zfill(len(shown or "")) if padded else value


def _text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"
    return "" if value is None else str(value)


def write_rows(path: Path, rows: Iterable[list[Any]], provenance: list[str]) -> None:
    """Write one sheet. What was done to the points stands in the workbook's properties."""
    openpyxl = require("openpyxl", "xlsx")
    workbook = openpyxl.Workbook(write_only=True)
    workbook.properties.creator = "plproj"
    workbook.properties.description = "\n".join(provenance)
    sheet = workbook.create_sheet("points")

    def cell(value: Any) -> Any:
        if not isinstance(value, str) or not value:
            return value if value != "" else None
        text = openpyxl.cell.WriteOnlyCell(sheet, _ILLEGAL.sub("\ufffd", value))
        text.data_type = "s"  # or a leading = would make it a formula
        text.quotePrefix = value.startswith(("=", "+", "-", "@"))
        return text

    rows = iter(rows)
    try:
        for row in itertools.islice(rows, MAX_ROWS):
            sheet.append([cell(value) for value in row])
        if next(rows, None) is not None:
            raise PlprojError(
                message(
                    "sheet-full",
                    "a sheet holds at most {limit} rows; write a .csv file",
                    limit=MAX_ROWS,
                )
            )
    finally:
        workbook.save(path)  # which also removes openpyxl's scratch file
