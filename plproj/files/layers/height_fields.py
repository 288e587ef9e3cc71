"""Recognises the attributes that hold heights, and reads and writes their values."""

import math
import re
import unicodedata
from typing import Any

# Whole names, and words that may begin a name or follow a mark or a prefix in it.
_LIKE_A_HEIGHT = (
    r"^[hz]\d?$|^[hz][_ .-]|[_ .-][hz]$|^[hz](min|max|ter|norm|orto|el|kr|evrf|gor|dol|dna)"
    r"|^(min|max|coord|wsp|pos)[hz]$|rzedn|(^|[_ .-])(rz[_ .-]|rz$|rzed|elev|alt$|ele$|npm|kot[ay])"
    r"|elevation|altitude|height|wysok|^wys($|[_ .-])|warstwic|contour|kron(86|sz)|evrf"
)
_NUMBER = r"\s*[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?\s*"


def looks_like_one(name: str) -> bool:
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return re.search(_LIKE_A_HEIGHT, plain.lower()) is not None


def number(value: Any) -> float:
    """Read an attribute's value as a number, or give NaN if it is none."""
    if isinstance(value, str):
        return float(value.replace(",", ".")) if re.fullmatch(_NUMBER, value) else math.nan
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return float(value) if is_number else math.nan


def is_empty(value: Any) -> bool:
    return value is None or value != value or (isinstance(value, str) and not value.strip())


def decimals_in(column: list[Any]) -> int:
    """Find the most decimals that a field's values have, short of the noise of a float."""
    texts = (v if isinstance(v, str) else f"{number(v):.4f}".rstrip("0") for v in column)
    return max((len(found[1]) for t in texts if (found := re.search(r"\d[.,](\d+)", t))), default=0)


def written_like(old: Any, height: float, decimals: int) -> float | str:
    """Write a height in the old value's type: a text stays a text, with its decimal mark."""
    if not isinstance(old, str):
        return round(height, decimals)
    return f"{height:.{decimals}f}".replace(".", "," if "," in old else ".")
