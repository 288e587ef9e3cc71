"""Recognises a number that a slip of the hand has cut in two, as in `112. 35` or `11 2.35`."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from plproj.files.lists.read.fields import Field, FieldError, has_decimals, numeric
from plproj.messages import message

NUMBER_STARTS = "0123456789.,-"


class Intact(NamedTuple):
    """What a list's undamaged rows look like."""

    decimals: tuple[int, ...] = ()  # that each column usually has
    widest: int = 0  # fields in a row
    numbers: frozenset[int] = frozenset()  # the columns in which some text starts as a number does


def _decimals(cell: Field) -> int:
    fraction = re.search(r"[.,](\d*)$", cell.text)
    return len(fraction[1]) if fraction else 0


def _starts_a_number(cell: Field) -> bool:
    return cell.text.startswith(tuple(NUMBER_STARTS))


def intact(rows: Iterable[list[Field]], values: Sequence[int], names: int) -> Intact:
    """Describe the rows in which the columns ``values`` have all their usual decimals.

    A row has room for as many fields as the header has ``names``.
    """
    rows = list(rows)
    usual = []
    for index in range(max(values) + 1):
        counts = Counter(_decimals(row[index]) for row in rows if index < len(row))
        usual.append(max(counts, key=lambda places: (counts[places], places), default=0))
    whole = [
        row for row in rows if all(i < len(row) and _decimals(row[i]) >= usual[i] for i in values)
    ] or rows
    numbers = {i for row in whole for i, cell in enumerate(row) if _starts_a_number(cell)}
    return Intact(tuple(usual), max(names, *map(len, whole)), frozenset(numbers))


def check_uncut(fields: list[Field], values: Sequence[int], usual: Intact, sized: bool) -> None:
    """Raise FieldError if one of the ``values`` goes on in the field after it.

    The coordinates come first. If they are ``sized``, their whole metres are known to be complete.
    """
    if all(fields[index].text.endswith((".", ",")) for index in values[:2]):
        return  # as Fortran writes whole numbers
    after = max(values) + 1
    crowded = (
        after < len(fields)
        and _starts_a_number(fields[after])
        and numeric(fields[after]) is not None
        and not fields[after].quoted
        and (
            len(fields) > usual.widest
            or (after not in usual.numbers and has_decimals(fields[after]))
        )
    )
    for index in values:
        if index + 1 >= len(fields) or index >= len(usual.decimals):
            continue
        cell, rest, places = fields[index], fields[index + 1], usual.decimals[index]
        if not (crowded or cell.text.endswith((".", ","))) or not places:
            continue
        if cell.quoted or rest.quoted or numeric(cell) is None or numeric(rest) is None:
            continue
        if not has_decimals(cell):  # `11 2.35`, `112 .35` or `112 35`
            is_fraction = re.fullmatch(rf"[.,]\d+|\d{{1,{places}}}", rest.text) is not None
            is_cut = is_fraction or (has_decimals(rest) and not (sized and index in values[:2]))
        else:  # `112. 35` or `112.3 5`
            own = _decimals(cell)
            is_cut = rest.text.isdecimal() and (not own or own + len(rest.text) <= places)
        if is_cut:
            raise CutNumberError(
                message(
                    "number-in-two",
                    "{first!r} and {second!r} look like one number cut in two",
                    first=cell.text,
                    second=rest.text,
                )
            )


class CutNumberError(FieldError):
    """The line is a row, but one of its numbers stands in two fields."""
