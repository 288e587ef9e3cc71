"""The careful path: reads, converts and judges a list line by line."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from plproj.files.converters.conversion import Converter
from plproj.files.lists.layout import BadRow, Layout, Row
from plproj.files.lists.writers import OwnForm, Result, Table

SHOWN = 20  # bad rows that are reported one by one
_ONE_BY_ONE = 5000  # points; so few are done before NumPy would have been imported


@dataclass
class Outcome:
    """What became of a file."""

    converted: int = 0
    refused: int = 0
    reasons: list[str] = field(default_factory=list)  # of the first few
    notes: list[str] = field(default_factory=list)
    unit: str = "row"

    def add(self, other: "Outcome") -> None:
        self.converted += other.converted
        self.refused += other.refused
        self.reasons = (self.reasons + other.reasons)[:SHOWN]

    def refuse(self, reason: str) -> None:
        self.refused += 1
        if len(self.reasons) < SHOWN:
            self.reasons.append(reason)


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


def convert_arrays(converter: Converter, x: Any, y: Any, z: Any) -> Any:
    """A height of NaN is an empty one, going in and coming out."""
    import numpy as np

    flat = np.isnan(z)
    if not flat.any():
        return converter.convert(x, y, z)
    if flat.all():
        return (*converter.convert(x, y), z)[:3]
    results = np.full((3, len(x)), np.nan)
    moved = converter.convert(x[flat], y[flat])
    results[: len(moved), flat] = moved
    results[:, ~flat] = converter.convert(x[~flat], y[~flat], z[~flat])
    return results


def tally(lines: Iterable[Line], name: str, outcome: Outcome) -> None:
    for line in lines:
        if line.reason is not None:
            outcome.refuse(f"{name} line {line.number}: {line.reason}")
        elif line.result is not None:
            outcome.converted += 1
