"""Finds what each column of observations holds, by the header, an option or the plain order."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

from plproj.errors import PlprojError
from plproj.files.lists.read.fields import WHITESPACE, split
from plproj.messages import (
    Message,
    Option,
    message,
    plural,
)

OTHER, UNKNOWN = "-", ""  # the roles of columns that are not read
GUESS = "?"  # follows a role that rests on the column's place alone
MARKS = ("\t", ";", "|", ",")
_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0}
UNIT = re.compile(r"(?:^|(?<=[\s_\[(]))(mm|cm|km)[\])]?$|(?<=[\[(])m[\])]$", re.IGNORECASE)
# Between spaces, these words belong to the name that follows them, or to the one before.
_NAME = re.compile(
    r"(?:(?:ecef|delta|sigma|std\.?|dev\.?|wys\.|wysoko[sś][cć](?= ant)|antenna(?= h)|data i|liczba"
    r"|(?:nr|numer|nazwa)(?= p(?:kt|unktu))|(?:pkt\.?|punkt|stacja)(?= (?:baz|pocz|ko[nń]|ref))"
    r"|from(?= point)|to(?= point)|point(?= (?:id|name))|[Δ∆σ](?= [xyz]\b)) )*"
    r"[^\s\[(]+(?: ?[\[(][^\])]*[\])])?",
    re.IGNORECASE,
)


class Schema(NamedTuple):
    """Describes a kind of table: its ids, its numbers, and how its header is read."""

    form: Message  # of a row, as a person would write it
    keyword: str  # of the option that states its columns, if there is one
    ids: tuple[str, ...]
    plain: tuple[tuple[str, ...], ...]  # the numbers that may follow the ids, the longest last
    # A role for each name, or None if they are no header. Raises if they cannot be followed.
    roles: Callable[[list[str]], list[str] | None] = lambda names: None
    largest: float = float("inf")  # metres

    @property
    def example(self) -> Option:
        """Give the option that states the columns, with their plain order as its value."""
        return Option(self.keyword, ",".join(self.ids + self.plain[0]))

    def miscounted(self, count: int, expected: int) -> Message:
        """Refuse a row that has another count of numbers than the table's other rows."""
        values = {"expected": expected, "form": self.form}
        if not self.keyword:
            return plural(
                "number-count/plain",
                "{count} number where {expected} are expected, as in {form}; mend it, or remove "
                "the line",
                "{count} numbers where {expected} are expected, as in {form}; mend it, or remove "
                "the line",
                count=count,
                **values,
            )
        return plural(
            "number-count/columns",
            "{count} number where {expected} are expected, as in {form}; mend it, or say what each "
            "column "
            "is, as in {option} (with - for any other)",
            "{count} numbers where {expected} are expected, as in {form}; mend it, or say what "
            "each "
            "column is, as in {option} (with - for any other)",
            count=count,
            option=self.example,
            **values,
        )

    def in_order(self, numbers: dict[str, float]) -> list[float]:
        return [numbers[role] for role in self.plain[-1] if role in numbers]

    def stated(self, columns: str) -> "Header":
        roles = [word.strip().lower() or OTHER for word in columns.split(",")]
        used = Counter(role for role in roles if role != OTHER)
        if used not in [Counter(self.ids + numbers) for numbers in self.plain]:
            forms = [",".join(self.ids + numbers) for numbers in self.plain]
            raise PlprojError(
                message(
                    "table-columns-invalid",
                    "{option} must name {forms:or}, once each and in any order, with - for any "
                    "other",
                    option=Option(self.keyword),
                    forms=forms,
                )
            )
        return Header(0, roles, roles)


class Header(NamedTuple):
    line: int
    names: list[str]
    roles: list[str]
    comment: bool = False
    fault: Message | None = None  # why it cannot be followed

    @property
    def used(self) -> dict[str, int]:
        """Map each role that is read to the index of its column."""
        return {r.rstrip(GUESS): i for i, r in enumerate(self.roles) if r not in (OTHER, UNKNOWN)}

    @property
    def guessed(self) -> list[str]:
        return [role.rstrip(GUESS) for role in self.roles if role.endswith(GUESS)]

    def metres(self, role: str) -> float:
        """Return the metres in one unit of the column that has this role."""
        place = self.used.get(role)
        unit = None if place is None else UNIT.search(self.names[place])
        return _METRES[(unit[1] or "m").lower()] if unit else 1.0

    def is_plain(self, schema: Schema) -> bool:
        """Tell whether the header has the columns in their plain order, as far as it names them."""
        roles = [role.rstrip(GUESS) for role in self.roles]
        numbers = [role for role in self.used if role not in schema.ids]
        ids = tuple(role for role in self.used if role in schema.ids)
        first = self.used[numbers[0]]
        return (
            ids in (schema.ids[: len(ids)], schema.ids[-1:])
            and all(self.used[role] < first for role in ids)
            and tuple(roles[first : first + len(numbers)]) in schema.plain
            and (len(numbers) == len(schema.plain[-1]) or OTHER not in roles[first:])
        )


def _spellings(text: str) -> Iterator[list[str]]:
    """Yield the ways to part a header into names. Its separator need not be that of the rows."""
    for mark in MARKS:
        if mark in text:
            yield trimmed([cell.text for cell in split(text, mark)])
    if not any(mark in text for mark in ";|"):
        yield [name.strip('",') for name in _NAME.findall(text)]
        yield re.split(r"\s{2,}", text.strip())
        yield [cell.text for cell in split(text, WHITESPACE)]


def trimmed(cells: list[str]) -> list[str]:
    """Drop the empty cells that a spreadsheet adds at the end of a row."""
    while cells and not cells[-1]:
        cells = cells[:-1]
    return cells


def readings(line: int, text: str, comment: bool, schema: Schema) -> list[Header]:
    """List each way in which the text is a header of this kind of table, the likeliest first."""
    candidates = []
    for names in _spellings(text):
        try:
            roles = schema.roles(names)
        except PlprojError as error:
            candidates.append(Header(line, names, [], comment, error.message))
        else:
            candidates += [Header(line, names, roles, comment)] if roles else []
    sound = [header for header in candidates if not header.fault]
    # A name that holds several names is a wrong parting, and must not hide a fault.
    return (
        sound
        if sound and len(candidates[0].names) <= max(len(h.names) for h in sound)
        else candidates
    )
