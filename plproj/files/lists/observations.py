"""Reads lists of observations: vectors, distances and levelled heights."""

import re
from collections import Counter
from contextlib import suppress
from pathlib import Path

from plproj.errors import PlprojError
from plproj.files.lists import headers
from plproj.files.lists.fields import number, records, split
from plproj.files.lists.layout import is_comment
from plproj.files.lists.sample import SAMPLE_LINES, SEPARATORS
from plproj.files.lists.survey_lists import text_of
from plproj.files.options import Options

_DECIMAL = re.compile(r"-?\d+[.,]\d+")


def read_observations(
    path: Path, options: Options, ids: int, counts: tuple[int, ...], form: str
) -> list[tuple[list[str], list[float]]]:
    """Rows of so many ``ids`` and then numbers, as many as one of ``counts``."""
    lines, options = text_of(path, options)

    def parsed(line: str, separator: str) -> tuple[list[str], list[float]]:
        """The fields, and the numbers that follow the ids."""
        texts, numbers = [cell.text for cell in split(line, separator)], []
        with suppress(ValueError):
            for text in texts[ids:]:
                numbers.append(number(text, options.decimal))
        return texts, numbers

    def shapes(separator: str) -> Counter[int]:
        sample = (parsed(line, separator)[1] for line in lines[:SAMPLE_LINES])
        return Counter(len(numbers) for numbers in sample if len(numbers) in counts)

    separator = options.sep or max(SEPARATORS, key=lambda mark: shapes(mark).total())
    if not shapes(separator):
        raise PlprojError(f"{path}: found no row of {form}")
    ((usual, _),) = shapes(separator).most_common(1)
    found: list[tuple[list[str], list[float]]] = []
    for line_number, line in records(lines, 1, separator):
        texts, numbers = ([], []) if is_comment(line) else parsed(line, separator)
        if texts == [str(column) for column in range(1, len(texts) + 1)] and not found:
            continue  # a row that numbers the columns
        if len(numbers) == usual:
            found.append((texts[:ids], numbers))
        elif any(map(_DECIMAL.fullmatch, texts[ids:])) or (
            found and re.search(r"\d", line) and texts
        ):
            raise PlprojError(
                f"{path} line {line_number}: {len(numbers)} number(s) in a row where the other "
                f"rows have {usual}; expected {form}"
            )
        else:
            _check_names(path, texts[ids : ids + 3])
    return found


def _check_names(path: Path, names: list[str]) -> None:
    axes = ["".join(headers.words(name))[-1:] for name in names]
    if sorted(axes) == list("xyz") and axes != list("xyz"):
        raise PlprojError(f"{path}: its columns are {' '.join(names)}; put them in the order X Y Z")
