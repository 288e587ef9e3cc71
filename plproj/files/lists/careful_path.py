"""The careful path: reads, converts and judges a list line by line."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from plproj.files.converters.conversion import Converter, convert_arrays
from plproj.files.lists.layout import BadRow, Layout, Row
from plproj.files.lists.writers import OwnForm, Result, Table
from plproj.files.report import Report

_ONE_BY_ONE = 5000  # points; so few are done before NumPy would have been imported


@dataclass
class Line:
    """Text if it has neither a result nor a reason."""

    number: int
    text: str
    row: Row | None = None
    result: Result | None = None
    reason: str | None = None

    def settle(self, converter: Converter, x: float, y: float, z: float) -> None:
        assert self.row is not None
        if math.isinf(x):
            self.reason = converter.why_refused(*self.row[1:])
        else:
            self.result = (x, y, None if math.isnan(z) else z)

    def written(self, writer: OwnForm | Table) -> str | None:
        if self.reason is not None:
            return writer.bad(self.text, self.number, self.reason)
        if self.row is None or self.result is None:
            return writer.text(self.text, self.number)
        return writer.row(self.text, self.row, self.result)


def read(numbered: Iterable[tuple[int, str]], layout: Layout) -> Iterator[Line]:
    for number, text in numbered:
        try:
            yield Line(number, text, layout.read(text, number))
        except BadRow as error:
            yield Line(number, text, reason=str(error))


def convert(lines: list[Line], converter: Converter) -> None:
    points = [(line, line.row) for line in lines if line.row]
    if len(points) <= _ONE_BY_ONE:
        for line, (_, x, y, z) in points:
            result = converter.convert(x, y, z)
            line.settle(converter, *(*result, math.nan)[:3])
        return
    import numpy as np

    given = np.array([(x, y, math.nan if z is None else z) for _, (_, x, y, z) in points])
    results = convert_arrays(converter, *np.ascontiguousarray(given.T))
    for (line, _), result in zip(points, np.transpose(results).tolist(), strict=True):
        line.settle(converter, *result)


def tally(lines: Iterable[Line], name: str, report: Report) -> None:
    for line in lines:
        if line.reason is not None:
            report.refuse(f"{name} line {line.number}: {line.reason}")
        elif line.result is not None:
            report.converted += 1
        else:
            report.carried_over += 1


class Sample(NamedTuple):
    """A line of the result, to be read back."""

    text: str
    result: Result
    writer: OwnForm | Table


class Written(NamedTuple):
    """The result of a block."""

    text: str
    lines: int
    samples: list[Sample]


def written(lines: list[Line], writer: OwnForm | Table) -> Written:
    texts = [text for line in lines if (text := line.written(writer)) is not None]
    points = [line for line in lines if line.result]
    samples = [
        Sample(line.written(writer) or "", line.result, writer)
        for line in points[:1] + points[-1:]
        if line.result
    ]
    count = sum(text.count("\n") + 1 for text in texts)
    return Written("".join(f"{text}\n" for text in texts), count, samples)
