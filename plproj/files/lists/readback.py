"""Keeps account of a list as it is written, and reads it back."""

import re
from typing import Any, BinaryIO, NamedTuple

from plproj.files.job import Job
from plproj.files.lists.detect.sections import Line
from plproj.files.lists.line_by_line import Writers, Written
from plproj.files.lists.read import workbooks
from plproj.files.lists.read.text_stream import is_like_ascii, occurrences
from plproj.files.verification import Contents
from plproj.messages import (
    phrase,
)

_HALF_A_DIGIT = 0.51  # a sample is in units of its last written digit
_TARGET = r"(?m)^# (to: .*?)\r*$"


class _Stretch(NamedTuple):
    start: int
    size: int
    encoding: str
    samples: list[Line]


class Encoded(NamedTuple):
    content: bytes
    encoding: str
    lines: int
    samples: list[Line]


class TextResult(Contents):
    """A text list on its way to ``sink``. It counts lines."""

    def __init__(self, opening: list[str], writers: Writers, sink: BinaryIO, newline: str) -> None:
        stated = re.search(_TARGET, "\n".join(opening))
        super().__init__(
            phrase("the list"), system=stated[1] if stated else None, tolerance=_HALF_A_DIGIT
        )
        self._opening, self._writers, self._sink, self._newline = opening, writers, sink, newline
        self._stretches: list[_Stretch] = []
        self._size = 0

    def encoded(self, written: Written, encoding: str, is_first: bool) -> Encoded:
        """Encode a block for the file. Any thread may call this."""
        opening = self._opening if is_first else []
        count = written.lines + sum(line.count("\n") + 1 for line in opening)
        data = "".join(f"{line}\n" for line in opening).encode(written.codec) + written.data
        if self._newline != "\n":
            data = data.replace(b"\n", self._newline.encode())
        if written.codec != encoding:
            data = data.decode(written.codec).encode(encoding, "backslashreplace")
        return Encoded(data, encoding, count, written.samples)

    def write(self, block: Encoded, mark: bytes = b"") -> None:
        start = self._size + len(mark)
        self._sink.write(mark + block.content)
        self._size = start + len(block.content)
        self.count += block.lines
        self._stretches.append(_Stretch(start, len(block.content), block.encoding, block.samples))
        for line in block.samples:
            self.sample[line.number] = self._digits(line, as_written=False)

    def _digits(self, line: Line, as_written: bool) -> tuple[float, ...]:
        writer, row = self._writers(line.layout), line.row
        assert row and line.result
        texts = zip(writer.texts(row, line.result), line.result, strict=False)
        return tuple(
            (writer.value(axis, text, row.separator) if as_written else value)
            / writer.last_digit(axis)
            for axis, (text, value) in enumerate(texts)
            if text and value is not None
        )

    def found_in(self, stream: BinaryIO) -> Contents:
        """Read the result back. Each sample's line must stand in it, with the right numbers."""
        contents, newline = Contents(self.name), self._newline
        for start, size, encoding, samples in self._stretches:
            stream.seek(start)
            data = stream.read(size)
            if not is_like_ascii(encoding):
                data, encoding = data.decode(encoding).encode(), "utf-8"
            contents.count += occurrences(data, newline[-1].encode())
            if self.system and not contents.system:
                stated = re.search(_TARGET, data[:2000].decode("latin-1").replace(newline, "\n"))
                contents.system = stated[1] if stated else None
            for line, search in zip(samples, (data.find, data.rfind), strict=False):
                text = f"{self._writers(line.layout).line(line)}\n".replace("\n", newline)
                if search(text.encode(encoding, "backslashreplace")) >= 0:
                    contents.sample[line.number] = self._digits(line, as_written=True)
        return contents


def numbers_among(cells: list[Any]) -> tuple[float, ...]:
    """Pick the numbers out of a sheet's row, as a sample to be read back."""
    return tuple(float(cell) for cell in cells if type(cell) in (int, float))


def read_back(job: Job, written: list[Contents]) -> list[Contents]:
    (meant,) = written
    with job.writing(ValueError), job.result.open("rb") as stream:
        if isinstance(meant, TextResult):
            return [meant.found_in(stream)]
    contents = Contents(meant.name)
    for contents.count, (_, cells) in enumerate(
        workbooks.read_rows(job.result, None, whole=True), 1
    ):
        if contents.count in meant.sample:
            contents.sample[contents.count] = numbers_among(cells)
    return [contents]
