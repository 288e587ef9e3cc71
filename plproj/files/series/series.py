"""A series is any run of numbers with one name: a column, a field, an element, a band or a Z."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from plproj.files.report import SeriesSummary

SAMPLE = 200  # values of a series that are enough to judge it
_COARSE = 0.01  # metres by which rounding must move a height to be worth a note


class Value(NamedTuple):
    """One number of a series, and its record's place in the source system's own axis order.

    ``height`` is the first height of the same record that is converted, as it came.
    """

    number: float
    x: float
    y: float
    height: float | None = None


@dataclass(eq=False)
class Series:
    """A format fills in what it knows before it converts, and counts the values as it goes.

    Attributes
    ----------
    chosen
        Who decided that it is converted, or that it is not: the ``"user"`` by an option, the
        ``"format"`` by its own rules, as for a Z, or plproj by a ``"guess"``.
    stated
        The height system that the file states for it, other than in its name.
    role
        ``"height"``, ``"north"``, ``"east"``, ``"id"`` or ``"other"``. The judge sets it where the
        format has not.
    """

    name: str
    converted: bool = False
    chosen: Literal["user", "format", "guess"] = "guess"
    layer: str | None = None
    stated: str | None = None
    role: str | None = None
    sample: list[Value] = field(default_factory=list, repr=False)  # without markers of no data
    count: int = 0
    minimum: float = math.inf
    maximum: float = -math.inf
    shift_minimum: float = math.inf
    shift_maximum: float = -math.inf
    zeros: int = 0  # heights of exactly 0
    markers: int = 0  # of no data, such as -9999
    coarse: int = 0  # heights that rounding has moved by more than a centimetre
    rounding: float = 0.0  # the most by which it has moved one

    def add(self, numbers: Any) -> None:
        """Count one number, or an array of them. Leave out markers and empty values first."""
        if count := _size(numbers):
            low, high = _range(numbers)
            self.count += count
            self.minimum, self.maximum = min(self.minimum, low), max(self.maximum, high)

    def add_shifts(self, shifts: Any, rounding: Any = None) -> None:
        """Record by how much values were shifted, and then moved by rounding to their decimals."""
        if not _size(shifts):
            return
        low, high = _range(shifts)
        self.shift_minimum, self.shift_maximum = (
            min(self.shift_minimum, low),
            max(self.shift_maximum, high),
        )
        if rounding is not None:
            is_coarse = abs(rounding) > _COARSE + 1e-9
            self.coarse += int(is_coarse.sum() if hasattr(is_coarse, "sum") else is_coarse)
            self.rounding = max(self.rounding, _range(abs(rounding))[1])

    def merge(self, later: "Series") -> None:
        """Take in the counts of the same series in a later block."""
        for name in ("count", "zeros", "markers", "coarse"):
            setattr(self, name, getattr(self, name) + getattr(later, name))
        for names, pick in (
            (("minimum", "shift_minimum"), min),
            (("maximum", "shift_maximum", "rounding"), max),
        ):
            for name in names:
                setattr(self, name, pick(getattr(self, name), getattr(later, name)))

    def summary(self) -> SeriesSummary:
        ends = (self.minimum, self.maximum, self.shift_minimum, self.shift_maximum)
        low, high, least, most = (end if math.isfinite(end) else None for end in ends)
        role = self.role or "other"
        return SeriesSummary(
            self.name, role, self.converted, self.count, low, high, least, most, self.layer
        )


def _size(numbers: Any) -> int:
    return int(getattr(numbers, "size", 1))


def _range(numbers: Any) -> tuple[float, float]:
    if hasattr(numbers, "min"):
        return float(numbers.min()), float(numbers.max())
    return numbers, numbers
