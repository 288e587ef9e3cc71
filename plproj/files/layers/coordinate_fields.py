"""Converts the pairs of fields that hold a copy of a feature's coordinates."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from grid_build.grid import Floats
from plproj.errors import PlprojError
from plproj.files.converters import no_data
from plproj.files.layers import attributes
from plproj.files.layers.sampling import Row
from plproj.files.options import DEGREE_DECIMALS, METRE_DECIMALS
from plproj.files.series.vocabulary import kind_of
from plproj.messages import Message, Option, choice, message

Move = Callable[[Floats, Floats], Sequence[Floats]]  # east first

_REACH = (20_000.0, 0.2)  # metres and degrees within which a pair lies beside its feature
_LEAST = (2, 7)  # decimals of a float, whose last zeros cannot be seen: a centimetre
_NORTH = re.compile(r"(?i)north|lat|szer|(?<![a-z])[nb](?![a-z])")
_EAST = re.compile(r"(?i)east|lon|lng|d[lł]ug|(?<![a-z])[el](?![a-z])")
_OF_A_GIS = re.compile(r"(?i)point|coord|centroid")  # whose x is east


def check_names(
    asked: Sequence[str], known: Sequence[str], name: str | Message, required: bool
) -> None:
    """Refuse names that make no pairs, and any that is ``required`` and not ``known``."""
    folded, distinct = {field.casefold() for field in known}, {each.casefold() for each in asked}
    named = [field for field in known if kind_of(field) == "coordinate"]
    choices = [choice(coordinate_fields=named)] if named and len(named) % 2 == 0 else []
    if len(asked) % 2 or len(distinct) < len(asked):
        refusal = message(
            "coordinate-fields-unpaired/layer",
            "{option} takes pairs of different fields, not {fields}",
            option=Option("coordinate_fields"),
            fields=list(asked),
        )
    elif required and (missing := [each for each in asked if each.casefold() not in folded]):
        refusal = message(
            "no-such-field/coordinates",
            "{name} has no field {missing} to take coordinates from",
            name=name,
            missing=missing,
        )
    else:
        return
    raise PlprojError(refusal.offering(*choices, choice(coordinate_fields=[])))


def pairs_among(asked: Sequence[str], fields: Sequence[str]) -> list[tuple[str, str]]:
    """List the pairs that a layer has, as it spells them."""
    spelt = {field.casefold(): field for field in fields}
    names = [name if name in fields else spelt.get(name.casefold()) for name in asked]
    return [(a, b) for a, b in zip(names[::2], names[1::2], strict=True) if a and b]


class Pair:
    """Converts two fields. The first values that it sees show which is north, and their decimals.

    ``degrees`` says whether the source, and the target, is in degrees.
    """

    def __init__(
        self, names: tuple[str, str], degrees: tuple[bool, bool], move: Move, sample: Sequence[Row]
    ) -> None:
        self.names, self._degrees, self._move = names, degrees, move
        self.east, self.north = _by_names(*names)
        self.decimals = DEGREE_DECIMALS if degrees[1] else METRE_DECIMALS
        self._is_settled = False
        places = np.array([row[:2] for row in sample], float).reshape(-1, 2)
        self._settle({name: [row.values.get(name) for row in sample] for name in names}, places)

    def _settle(self, columns: dict[str, list[Any]], places: Floats) -> None:
        given = np.column_stack([_coordinates(columns[name]) for name in (self.east, self.north)])
        whole = ~np.isnan(given).any(axis=1)
        if not whole.any():
            return
        self._is_settled = True
        if (placed := whole & ~np.isnan(places[:, 0])).any():
            straight, swapped = (
                np.median(np.hypot(*(each[placed] - places[placed]).T))
                for each in (given, given[:, ::-1])
            )
            is_beside = min(straight, swapped) <= _REACH[self._degrees[0]]
            if swapped < straight and (is_beside or not self._are_movable(given[whole])):
                self.east, self.north, given = self.north, self.east, given[:, ::-1]
            if not (is_beside or self._are_movable(given[whole])):
                refusal = message(
                    "coordinate-fields-elsewhere/layer",
                    "{fields:and} do not hold coordinates of the source system, but values such "
                    "as {values:and}",
                    fields=[self.east, self.north],
                    values=[f"{value:.10g}" for value in given[whole][0]],
                )
                raise PlprojError(refusal.offering(choice(coordinate_fields=[])))
        if self._degrees[0] == self._degrees[1]:
            values = [columns[name][i] for name in self.names for i in np.flatnonzero(whole)]
            least = _LEAST[self._degrees[1]] if any(isinstance(v, float) for v in values) else 0
            self.decimals = max(attributes.decimals_in(values, self.decimals), least)

    def _are_movable(self, given: Floats) -> bool:
        return bool(np.isfinite(self._move(*given.T)[0]).any())

    def convert(self, columns: dict[str, list[Any]], places: Floats) -> list[tuple[int, str, Any]]:
        """Convert both fields in place, and return each row, field and value that was emptied.

        A number that cannot be converted is emptied, lest the field mix two systems.
        """
        if not self._is_settled:
            self._settle(columns, places)
        names = self.east, self.north
        given = np.array([_coordinates(columns[name]) for name in names])
        whole, moved = ~np.isnan(given).any(axis=0), np.full(given.shape, np.inf)
        if whole.any():
            moved[:, whole] = self._move(*given[:, whole])[:2]
        emptied = []
        for name, old, new in zip(names, given, moved, strict=True):
            column, wanted = columns[name], np.flatnonzero(~np.isnan(old))
            for index, value in zip(wanted.tolist(), new[wanted].tolist(), strict=True):
                if abs(value) < np.inf:
                    column[index] = attributes.written_like(column[index], value, self.decimals)
                else:
                    emptied.append((index, name, column[index]))
                    column[index] = None
        return emptied


def _coordinates(column: Sequence[Any]) -> Floats:
    """Read coordinates, with NaN for a 0 or a marker of no data too."""
    read = attributes.coordinates(column)
    return np.where((read == 0) | (no_data.mask(read) & (read < 0)), np.nan, read)


def _by_names(first: str, second: str) -> tuple[str, str]:
    """Put two names east first. A plain x is north, as in Polish surveying."""
    if _EAST.search(first) or _NORTH.search(second):
        return first, second
    if _NORTH.search(first) or _EAST.search(second):
        return second, first
    x, y = (second, first) if "y" in first.lower() and "x" in second.lower() else (first, second)
    return (x, y) if _OF_A_GIS.search(x) else (y, x)
