"""Keeps account of a list as it is written, and reads it back."""

import re
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import BinaryIO, NamedTuple

from plproj.files.contents import Contents
from plproj.files.job import Job
from plproj.files.lists import workbooks
from plproj.files.lists.careful_path import Sample, Written
from plproj.files.lists.fields import split
from plproj.files.lists.writers import OwnForm, Table

_NOISE = 1e-8  # of sums in double precision: the expected values are rounded already
_TARGET = re.compile(r"^# (to: .*?)\r*$", re.MULTILINE)


class _Stretch(NamedTuple):
    start: int
    size: int
    encoding: str
    samples: list[Sample]


@dataclass
class TextContents(Contents):
    """It counts lines."""

    newline: str = "\n"
    stretches: list[_Stretch] = field(default_factory=list)


@dataclass
class SheetContents(Contents):
    """It counts rows, and a sample's key is its row."""

    writers: dict[Hashable, OwnForm | Table] = field(default_factory=dict)


class Encoded(NamedTuple):
    content: bytes
    encoding: str
    lines: int
    samples: list[Sample]


class TextResult:
    """A text list on its way to ``sink``."""

    def __init__(self, writer: OwnForm | Table, sink: BinaryIO, newline: str) -> None:
        self._sink, self._opening, self._size = sink, writer.opening(), 0
        stated = _TARGET.search("\n".join(self._opening))
        self.contents = TextContents(
            "the list", system=stated[1] if stated else None, tolerance=_NOISE, newline=newline
        )

    def encoded(self, written: Written, encoding: str, is_first: bool) -> Encoded:
        """Any thread may call this."""
        opening = self._opening if is_first else []
        text = "".join(f"{line}\n" for line in opening) + written.text
        count = written.lines + sum(line.count("\n") + 1 for line in opening)
        if self.contents.newline != "\n":
            text = text.replace("\n", self.contents.newline)
        return Encoded(text.encode(encoding, "backslashreplace"), encoding, count, written.samples)

    def write(self, block: Encoded, mark: bytes = b"") -> None:
        contents, start = self.contents, self._size + len(mark)
        self._sink.write(mark + block.content)
        self._size = start + len(block.content)
        contents.count += block.lines
        contents.stretches.append(
            _Stretch(start, len(block.content), block.encoding, block.samples)
        )
        for index, sample in enumerate(block.samples):
            contents.sample[start, index] = sample.writer.rounded(sample.result)


def read_back(job: Job, written: list[Contents]) -> list[Contents]:
    (meant,) = written
    with job.writing(ValueError, IndexError, TypeError):
        if isinstance(meant, TextContents):
            return [_text(job, meant)]
        assert isinstance(meant, SheetContents)
        return [_sheet(job, meant)]


def _text(job: Job, meant: TextContents) -> Contents:
    found, newline = Contents(meant.name), meant.newline
    with job.result.open("rb") as stream:
        for start, size, encoding, samples in meant.stretches:
            stream.seek(start)
            text = stream.read(size).decode(encoding)
            found.count += text.count(newline[-1])
            if meant.system and not found.system:
                stated = _TARGET.search(text[:2000].replace(newline, "\n"))
                found.system = stated[1] if stated else None
            for index, (line, _, writer) in enumerate(samples):
                search = text.rfind if index else text.find  # the first row, and the last
                if search(f"{line}\n".replace("\n", newline)) >= 0:
                    cells = [cell.text for cell in split(line, writer.separator)]
                    found.sample[start, index] = writer.read(cells, len(meant.sample[start, index]))
    return found


def _sheet(job: Job, meant: SheetContents) -> Contents:
    found = Contents(meant.name)
    for found.count, (line, _) in enumerate(workbooks.read_rows(job.result, None), 1):
        if writer := meant.writers.get(found.count):
            cells = [cell.text for cell in split(line, workbooks.SEPARATOR)]
            found.sample[found.count] = writer.read(cells, len(meant.sample[found.count]))
    return found
