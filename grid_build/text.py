"""Reads a text grid into a table of numbers, and finds a row's line when one is wrong."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from grid_build.decoding import declared_encoding
from grid_build.errors import SourceError
from grid_build.grid import Floats
from grid_build.messages import Message, message, plural

_MAX_HEADER_LINES = 200
_NUMBER = re.compile(rb"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_SEPARATORS = b';|"\x1a\xa0'
_DECIMAL_COMMA = bytes.maketrans(_SEPARATORS + b",", b" " * len(_SEPARATORS) + b".")
_SEPARATING_COMMA = bytes.maketrans(_SEPARATORS + b",", b" " * (len(_SEPARATORS) + 1))


@dataclass(frozen=True, eq=False)
class Table:
    """The rows of a text grid. ``body`` is their text, with spaces between the numbers."""

    name: str
    header: str
    rows: Floats
    body: bytes
    first_line: int

    def line(self, row: int) -> int:
        number, _ = next(islice(_data_lines(self.body, self.first_line), row, None))
        return number

    def error(self, row: int, cause: Message) -> SourceError:
        return SourceError(self.name, cause, self.line(row))


def read_table(name: str, data: bytes) -> Table:
    data = _plain_bytes(name, data)
    offset, first_line, commas = _find_start(name, data)
    header = data[:offset].decode("latin-1")
    body = _normalise(data[offset:], commas)
    try:
        rows = np.loadtxt(io.BytesIO(body), ndmin=2, encoding="latin-1")
    except ValueError:
        raise _first_bad_line(name, body, first_line) from None
    if not np.isfinite(rows).all():
        raise _first_bad_line(name, body, first_line)
    table = Table(name, header, rows, body, first_line)
    if _ends_mid_number(body):
        raise table.error(
            len(rows) - 1,
            message("grid-cut-off/number", "the file is cut off in a number; download it again"),
        )
    return table


def _plain_bytes(name: str, data: bytes) -> bytes:
    """Recode text to one byte a character, with lines that end in LF. Only ASCII matters here."""
    encoding, mark = declared_encoding(data)
    if encoding:
        data = data[len(mark) :].decode(encoding, "replace").encode("utf-8")
    if not data or data.isspace():
        raise SourceError(name, message("grid-empty", "the file is empty; download it again"))
    if re.search(rb"<(!doctype|html|head|body|\?xml)", data[:2048], re.IGNORECASE):
        raise SourceError(
            name,
            message(
                "not-a-grid/html", "this is an HTML page and not a grid; download the file again"
            ),
            1,
        )
    if data.startswith(b"%PDF") or b"\0" in data[:4096]:
        raise SourceError(
            name, message("not-a-grid/binary", "this is not a text grid, a GeoTIFF or an NTv2 file")
        )
    if not data.isascii():
        data = data.replace("\u00a0".encode(), b" ").replace("\u2212".encode(), b"-")
    if b"\n" not in data[:65536]:
        return data.replace(b"\r", b"\n")
    return data.replace(b"\r\r", b"\r") if b"\r\r" in data[:65536] else data


def _normalise(text: bytes, commas: bytes) -> bytes:
    if b'"' in text:
        text = text.replace(b'","', b" ").replace(b'",', b" ").replace(b',"', b" ")
    if not any(mark in text for mark in _SEPARATORS + b","):
        return text
    if commas is _DECIMAL_COMMA and b",," in text:
        text = re.sub(rb",{2,}", b" ", text)  # a spreadsheet's empty cells
    return text.translate(commas)


def _find_start(name: str, data: bytes) -> tuple[int, int, bytes]:
    """Find the offset and line number of the first row, and what its commas mean."""
    offset = 0
    for number, line in enumerate(islice(io.BytesIO(data), _MAX_HEADER_LINES), 1):
        for commas in (_DECIMAL_COMMA, _SEPARATING_COMMA):
            if commas is _DECIMAL_COMMA and re.search(rb"\.\d*,|,\s", line):
                continue
            fields = _normalise(line[:1000].partition(b"#")[0], commas).split()
            numbers = [field for field in fields if _NUMBER.fullmatch(field)]
            # The manual's tables number their columns in a row of their own.
            numbering = fields == [b"%d" % (index + 1) for index in range(len(fields))]
            whole = len(fields) >= 3 and numbers == fields and not numbering
            # A damaged first row is a row still, and must not pass for a title.
            measured = sum(b"." in field and abs(float(field)) >= 10 for field in numbers)
            if whole or (measured >= 2 and len(fields) <= len(numbers) + 2):
                return offset, number, commas
        offset += len(line)
    raise SourceError(
        name,
        message(
            "not-a-grid/text",
            "no row of three or more numbers in the first {lines} lines",
            lines=_MAX_HEADER_LINES,
        ),
    )


def _data_lines(body: bytes, first_line: int) -> Iterator[tuple[int, list[bytes]]]:
    for number, line in enumerate(io.BytesIO(body), first_line):
        fields = line.partition(b"#")[0].split()
        if fields:
            yield number, fields


def _first_bad_line(name: str, body: bytes, first_line: int) -> SourceError:
    lines = _data_lines(body, first_line)
    width = 0
    for number, fields in lines:
        width = width or len(fields)
        word = next((field for field in fields if not _NUMBER.fullmatch(field)), None)
        if len(fields) < width and word is None and next(lines, None) is None:
            cause = message("grid-cut-off/row", "the file is cut off in a row; download it again")
            return SourceError(name, cause, number)
        if word is not None:
            cause = message(
                "grid-not-a-number",
                "{text!r} is not a number; mend or remove the line",
                text=word[:30].decode("latin-1"),
            )
            return SourceError(name, cause, number)
        if len(fields) != width:
            cause = plural(
                "grid-row-width",
                "{count} column where the first row has {expected}; mend the line",
                "{count} columns where the first row has {expected}; mend the line",
                count=len(fields),
                expected=width,
            )
            return SourceError(name, cause, number)
    return SourceError(
        name, message("grid-number-too-large", "holds a number that is too large for any grid")
    )


def _ends_mid_number(body: bytes) -> bool:
    """Tell whether the file stops, with no line end, in a number shorter than all before it."""
    if body[-1:].isspace():
        return False
    endings = [fields[-1] for _, fields in _data_lines(body[-4000:], 0)][1:]
    lengths = [len(word.rpartition(b".")[2].lstrip(b"+-")) * 2 + (b"." in word) for word in endings]
    if len(set(lengths[:-1])) != 1:
        return False  # trailing zeros were dropped, so the length says nothing
    lost_point = b"." in endings[0] and b"." not in endings[-1]
    return lost_point or lengths[-1] < lengths[0]
