"""The first rows of a list, split by the separator that makes coordinates of them."""

import functools
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from plproj.files.lists.fields import WHITESPACE, Field, angle, number, records, sexagesimal, split
from plproj.files.lists.layout import is_comment, numbers_the_columns

SAMPLE_LINES = 200
SEPARATORS = ("\t", ";", "|", ",", WHITESPACE)
Kind = Literal["plane", "angular", "local"]
_LEAST_METRES = 20_000  # no national system has a smaller coordinate, and no height is larger
_DEGREES = (10, 60)


@functools.lru_cache(maxsize=4096)
def _attempt(read: Callable[..., float], *texts: str | None) -> float | None:
    try:
        return read(*texts)
    except ValueError:
        return None


def numeric(cell: Field) -> float | None:
    return _attempt(number, cell.text, None)


def has_decimals(cell: Field) -> bool:
    return "." in cell.text or "," in cell.text or "°" in cell.text


def is_measured(cell: Field) -> bool:
    return has_decimals(cell) and numeric(cell) is not None


def coordinate(row: list[Field], index: int, kind: Kind, parts: int) -> float | None:
    """The value at ``index``, if it is of a size that a coordinate has."""
    if index + parts > len(row):
        return None
    if kind != "angular":
        value = numeric(row[index])
        return value if value is not None and (kind == "local" or value >= _LEAST_METRES) else None
    texts = [cell.text for cell in row[index : index + parts]]
    value = _attempt(sexagesimal if parts == 3 else angle, *texts)
    return value if value is not None and _DEGREES[0] <= value <= _DEGREES[1] else None


@dataclass(frozen=True)
class Sample:
    separator: str
    kind: Kind
    lines: dict[int, str]  # by number
    rows: dict[int, list[Field]]  # those that seem to hold a point
    pairs: Counter[tuple[int, int]]  # how often two coordinates start at an index, in n parts

    def column(self, index: int) -> list[Field]:
        return [row[index] for row in self.rows.values() if index < len(row) and row[index].text]

    def share(self, index: int, test: Callable[[Field], object]) -> float:
        """Of the column's cells that are not empty."""
        cells = self.column(index)
        return sum(bool(test(cell)) for cell in cells) / len(cells) if cells else 0.0

    def values(self, index: int, parts: int) -> list[float | None]:
        return [coordinate(row, index, self.kind, parts) for row in self.rows.values()]

    def merit(self) -> tuple[int, int, int]:
        """Rows with two neighbouring coordinates, then rows with a number after them."""
        if not self.pairs:
            return 0, 0, len(self.rows)
        (start, parts), count = self.pairs.most_common(1)[0]
        after = sum(numeric(cell) is not None for cell in self.column(start + 2 * parts))
        return count, after, 0


def take(lines: list[str], kind: Kind, separator: str | None) -> Sample:
    """The best reading of the lines; among equals, the one with the rarer separator."""
    text = "".join(lines)
    candidates = (
        [separator] if separator else [s for s in SEPARATORS if s in text or s == WHITESPACE]
    )
    return max((_split(lines, kind, candidate) for candidate in candidates), key=Sample.merit)


def _split(lines: list[str], kind: Kind, separator: str) -> Sample:
    numbered = dict(records(lines, 1, separator))
    rows, pairs = {}, Counter[tuple[int, int]]()
    for line_number, line in numbered.items():
        row = [] if is_comment(line) else split(line, separator)
        found = {
            (index, parts)
            for parts in ((3, 1) if kind == "angular" else (1,))
            for index in range(len(row))
            if coordinate(row, index, kind, parts) is not None
        }
        if len({index for index, _ in found}) >= 2 and not numbers_the_columns(row):
            rows[line_number] = row
            pairs.update(sorted((i, n) for i, n in found if (i + n, n) in found))
            if len(rows) == SAMPLE_LINES:
                break
    if pairs:  # a title with two numbers in it is no row
        usual = [pair for pair, count in pairs.items() if count * 2 >= max(pairs.values())]
        rows = {
            line_number: row
            for line_number, row in rows.items()
            if any(
                all(coordinate(row, i, kind, n) is not None for i in (start, start + n))
                for start, n in usual
            )
        }
    return Sample(separator, kind, numbered, rows, pairs)
