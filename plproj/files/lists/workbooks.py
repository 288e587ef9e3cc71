"""Workbooks in and out. Values are kept; formulas become their values, and formatting is lost."""

import itertools
import re
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from plproj.errors import PlprojError, require
from plproj.files.formats import Format
from plproj.files.lists.detect import SEARCHED_LINES
from plproj.files.lists.fields import quote
from plproj.files.options import Options

MAX_UNPACKED = 512 * 2**20  # bytes
MAX_ROWS = 1_048_576  # of a sheet
SEPARATOR = "\t"
_ILLEGAL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


def is_workbook(row: Format) -> bool:
    return ".xlsx" in row.suffixes


def for_cells(options: Options) -> Options:
    return replace(options, sep=SEPARATOR)


def read_rows(path: Path, sheet: str | None) -> Iterator[tuple[str, list[Any]]]:
    """Each row as a line of tab-separated text, and as the values of its cells."""
    import zipfile  # slow to import, and most lists are text

    openpyxl = require("openpyxl", "xlsx")
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
                raise PlprojError(
                    f"{path} unpacks to more than the limit of {MAX_UNPACKED >> 20} MB; "
                    "save it as CSV"
                )
        # As a stream, for by name openpyxl would insist on its own extensions.
        with (
            path.open("rb") as stream,
            closing(openpyxl.load_workbook(stream, read_only=True, data_only=True)) as workbook,
        ):
            for cells in _sheet(workbook, path, sheet).iter_rows():
                values = [_value(cell) for cell in cells]
                yield SEPARATOR.join(quote(_text(value), SEPARATOR) for value in values), values
    except (zipfile.BadZipFile, KeyError, SyntaxError, ValueError) as error:
        raise PlprojError(
            f"{path} is not a whole .xlsx workbook ({error}); save it again"
        ) from None


def _sheet(workbook: Any, path: Path, name: str | None) -> Any:
    for sheet in workbook.worksheets:
        sheet.reset_dimensions()  # some programs record a wrong size, which would hide rows
    filled = [sheet for sheet in workbook.worksheets if sheet.title == name or name is None]
    if len(filled) > 1:  # a sheet of notes holds no row with two numbers
        filled = [sheet for sheet in filled if any(map(_has_numbers, _first_rows(sheet)))]
    if len(filled) != 1:
        choices = ", ".join(repr(title) for title in workbook.sheetnames)
        raise PlprojError(f"{path}: choose the sheet that holds the points with --sheet: {choices}")
    return filled[0]


def _first_rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    return itertools.islice(sheet.iter_rows(values_only=True), SEARCHED_LINES)


def _has_numbers(row: tuple[Any, ...]) -> bool:
    return sum(_text(value)[:1].isdigit() for value in row) >= 2


def _value(cell: Any) -> Any:
    # An id such as 0102 may be the number 102, shown with leading zeros.
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value


def _text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"
    return "" if value is None else str(value)


def write_rows(path: Path, rows: Iterable[list[Any]], provenance: list[str]) -> None:
    """One sheet. What was done to the points stands in the workbook's properties."""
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
            raise PlprojError(f"a sheet holds at most {MAX_ROWS:,} rows; write a .csv file")
    finally:
        workbook.save(path)  # which also removes openpyxl's scratch file
