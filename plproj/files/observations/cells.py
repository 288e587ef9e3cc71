"""Splits a line of observations into cells, and tells numbers from dates and times."""

import functools
import re

from plproj.files.lists.read.fields import WHITESPACE, split
from plproj.files.observations.columns import trimmed

_NUMBER = re.compile(r"['+\u2212-]*[.,]?\d[\d\s.,'’]*(?:[eE][-+]?\d+)?\s?m?")
DECIMAL = re.compile(r"(?<![\d.])\d+[.,]\d+(?!\.?\d)")
_MISTYPED = re.compile(r"[-+]?\d[^\s.,]*[.,]\w")  # a number, perhaps with a slip of the hand
_DATE = re.compile(r"\b\d{1,4}([-./])\d{1,2}\1\d{1,4}\b")
TIME = re.compile(r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)?")


@functools.lru_cache(maxsize=64)  # each cell is asked about several times
def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text)) and not _DATE.fullmatch(text)


def looks_measured(text: str) -> bool:
    return bool(_MISTYPED.match(text) or DECIMAL.search(text)) and not _DATE.match(text)


@functools.lru_cache(maxsize=8)
def cells_of(line: str, separator: str) -> list[str]:
    if separator == WHITESPACE and '"' not in line:
        return line.split()
    return trimmed([cell.text for cell in split(line, separator)])


def with_times_joined(cells: list[str]) -> list[str]:
    """Drop each time that follows a date, since between spaces the two may have one name."""
    return [
        cell
        for before, cell in zip(["", *cells], cells, strict=False)
        if not (TIME.fullmatch(cell) and _DATE.fullmatch(before))
    ]
