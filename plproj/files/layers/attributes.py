"""Reads and writes the numbers in attributes, which may be held as texts."""

import math
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from grid_build.grid import Floats

_NUMBER = re.compile(r"\s*[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?\s*")
# A number with a label or a unit, or the first of two: H=112.35, 112,35 m or 152.74/150.34.
_IN_A_TEXT = re.compile(r"\D{0,12}?(-?\d+[.,]\d+)\s*(m\b.*|[/;].*|\D{0,2})")
_LABEL = re.compile(r"^\s*[A-Za-z]\w{0,5}\s*[=:]\s*")  # of a coordinate: X=5788460.10
_FRACTION = re.compile(r"\d[.,](\d+)")
_PLAIN = {int, float, type(None)}


def number(value: Any) -> float:
    """Read an attribute's value as a number, or give NaN if it is none."""
    if isinstance(value, str):
        return float(value.replace(",", ".")) if _NUMBER.fullmatch(value) else math.nan
    if value is None or isinstance(value, bool) or not isinstance(value, float | Real | Decimal):
        return math.nan
    try:
        return read if math.isfinite(read := float(value)) else math.nan
    except OverflowError:  # JSON's whole numbers have no limit
        return math.nan


def numbers(column: Sequence[Any], within_texts: bool = False) -> Floats:
    """Read a field's values, with NaN for any that is no finite number."""
    if set(map(type, column)) <= _PLAIN:
        try:
            read = np.array(column, float)
            return np.where(np.isfinite(read), read, np.nan)
        except OverflowError:
            pass
    return np.array(list(map(_number_within if within_texts else number, column)), float)


def coordinates(column: Sequence[Any]) -> Floats:
    """Read a field of coordinates, each of which may have a label."""
    return numbers([_LABEL.sub("", v) if isinstance(v, str) else v for v in column])


def _number_within(value: Any) -> float:
    read = number(value)
    if read != read and isinstance(value, str) and (inner := _IN_A_TEXT.fullmatch(value)):
        return number(inner[1])
    return read


def is_empty(value: Any) -> bool:
    if isinstance(value, str):
        return not value.strip()
    return value is None or (isinstance(value, float | Real | Decimal) and value != value)


def decimals_in(values: Iterable[Any], most: int) -> int:
    """Find the most decimals that any of the values has. A float has no more than ``most``."""
    texts = (v if isinstance(v, str) else f"{number(v):.{most}f}".rstrip("0") for v in values)
    return max((len(found[1]) for text in texts if (found := _FRACTION.search(text))), default=0)


def written_like(old: Any, new: float, decimals: int) -> float | str:
    """Write a number in the old value's type: a text keeps its label and its decimal mark."""
    if isinstance(old, str):
        label = found[0] if (found := _LABEL.match(old)) else ""
        return label + f"{new:.{decimals}f}".replace(".", "," if "," in old else ".")
    return round(new) if not decimals and isinstance(old, Integral) else round(new, decimals)
