"""Describes where a list keeps its coordinates."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from plproj.errors import PlprojError
from plproj.files.lists.read.damage import Intact
from plproj.files.lists.read.fields import SPACED, Field, Span, split_pair, split_row
from plproj.geodesy.limits import Box
from plproj.geodesy.systems import XYZ, System
from plproj.messages import (
    Choice,
    Message,
    Option,
    choice,
    message,
    phrase,
)

_STATION = (
    r"(?i)[^\d=]*\b(?:baz[ayę]|bazow|base|stanowisk|stacj|station|ref(?:\b|eren)|vrs|nawi[aą]z)"
    r".*(?:=|(?<!\d):|:(?!\d)|\b[xn] \d)"
)
_COMMENT = re.compile(r"\s*(#|//|%\s)")


class Row(NamedTuple):
    """A line that holds a point. Its fields stand where the layout says, however it was split."""

    fields: list[Field]
    x: float
    y: float
    heights: tuple[float | None, ...]
    separator: str
    decimal: str
    placeholders: tuple[str, ...] = ()  # for each height, the text that stands for none
    realigned: bool = False  # its id was taken to have more words than usual, or to be missing
    lead: str = ""  # an id in a list whose other rows have none

    @property
    def z(self) -> float | None:
        return self.heights[0] if self.heights else None


class Header(NamedTuple):
    """The line that names the columns. The tuples have an item for each field of a row."""

    line: int
    text: str
    separator: str
    names: tuple[str, ...]
    spans: tuple[Span | None, ...]  # None for a field that shares the name of the one before
    meanings: tuple[str, ...]  # the names, with what the lines below add to them
    cells: int  # how many it has of its own


@dataclass(eq=False, repr=False)
class Layout:
    """The columns of one section, by index. ``x`` and ``y`` are the system's first two axes."""

    separator: str
    decimal: str
    x: int
    y: int
    heights: tuple[int, ...] = ()
    named_heights: tuple[int, ...] = ()  # those that ``height_fields`` names
    unread_heights: tuple[int, ...] = ()  # they do not change, and so are not among ``heights``
    pairs: tuple[tuple[int, int], ...] = ()  # further points to convert, in the order of x and y
    has_status: bool = False  # the rows say whether the receiver's solution was fixed
    id: int | None = None
    id_parts: int = 1  # fields to an id, where most have a space in them
    unit: str | None = None  # of the angles in the example; None for metres
    stated_unit: str | None = None  # by a flag or the header
    parts: int = 1  # fields to a coordinate, such as three for degrees, minutes and seconds
    paired: int | None = None  # the cell that holds both coordinates, and counts as two fields
    named_axes: bool = False  # the file says which column is north
    east_first: bool = False  # the system's first axis is east
    order_settled: bool = True
    box: Box | None = None  # of the system; a local one has none
    measured: int = 0  # how many fields from the first coordinate on usually have decimals
    width: int = 0  # fields in the usual row
    tail: int | None = None  # between spaces: the field from which the rest is one column
    columns: int = 0  # of the table that the rows make
    whole_heights: bool = False
    decimals_follow: bool = False  # the column after the heights could pass for one
    dotted_ids: bool = False
    intact: Intact | None = None  # by which a number that is cut in two is known
    placeholders: bool = False  # -9999 and its kin are no heights
    empty_zeros: bool = False
    first_row: int = 1  # line number
    example: tuple[Field, ...] = ()
    example_line: str = ""
    sample_lines: tuple[tuple[int, str], ...] = ()  # those it was found from, with their numbers
    header: Header | None = None
    system_line: bool = False  # the first line names the system, as OpenDroneMap has it
    assumptions: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()
    twin: int | None = None  # where another point of the same system starts in each row
    other_axes: tuple[str, ...] = ()  # the names of coordinates in other systems
    pending: str = ""  # a later header whose rows have not come yet
    refusal: Message | None = None  # why no row under this header can be read
    swapped: Message | None = None  # for a swapped point, unless the usual message serves

    @property
    def z(self) -> int | None:
        return self.heights[0] if self.heights else None

    @property
    def spaced(self) -> bool:
        return self.separator in SPACED

    @property
    def others(self) -> list[int]:
        """The columns that are neither the id nor coordinates."""
        taken = {*self.heights, *(a + k for a in (self.x, self.y) for k in range(self.parts))}
        taken.update(() if self.id is None else range(self.id, self.id + self.id_parts))
        return [index for index in range(self.columns) if index not in taken]

    @property
    def reliable_names(self) -> tuple[str, ...]:
        """The columns' names; none if some have several words, and so stand over other columns."""
        header = self.header
        if not header or (header.separator in SPACED and len(header.names) > self.width):
            return ()
        return header.meanings

    def name_of(self, index: int) -> str:
        """Name a column as its header does, or else by its place: the fifth is c5."""
        names = self.header.names if self.header and self.reliable_names else ()
        name = " ".join(names[index].split()) if index < len(names) else ""
        return name or f"c{index + 1}"

    def split(self, line: str, separator: str | None = None) -> list[Field]:
        fields = split_row(line, separator or self.separator)
        return fields if self.paired is None else split_pair(line, fields, self.paired)

    def span(self, row: Row, axis: int) -> Span:
        return row.fields[axis].start, row.fields[axis + self.parts - 1].end

    def identifier(self, fields: list[Field]) -> str:
        cells = [] if self.id is None else fields[self.id : self.id + self.id_parts]
        return " ".join(cell.text for cell in cells).strip() if len(cells) != 1 else cells[0].text

    def as_columns(self, exchanged: bool = False, heights: tuple[int, ...] | None = None) -> str:
        """Write this reading as a value of ``columns``, or one with other axes or heights."""
        axes = ("en" if self.east_first else "ne") if self.named_axes else "xy"
        roles = dict(zip((self.x, self.y), axes[::-1] if exchanged else axes, strict=True))
        roles |= {} if self.id is None else {self.id: "id"}
        roles |= dict.fromkeys(self.heights if heights is None else heights, "z")
        within = {axis + k for axis in (self.x, self.y) for k in range(1, self.parts)}
        return ",".join(roles.get(i, "-") for i in range(max(roles) + 1) if i not in within)

    def with_each_height(self, indices: Iterable[int]) -> list[Choice]:
        """Offer each of these columns as the only height, labelled with its name and a value."""
        names = self.reliable_names
        choices = []
        for index in indices:
            texts = (*names[index : index + 1], *(c.text for c in self.example[index : index + 1]))
            label = phrase("height: {texts}", texts=filter(None, texts)) if any(texts) else None
            choices.append(choice(label, columns=self.as_columns(heights=(index,))))
        return choices

    def check_one_height(self, system: System | None) -> None:
        """Refuse several heights to a point where ``system`` is XYZ."""
        if len(self.heights) > 1 and system and system.coordinates == XYZ:
            refusal = message(
                "several-heights-for-xyz",
                "{option} names more than one z, and XYZ has one",
                option=Option("columns"),
            )
            raise PlprojError(refusal.offering(*self.with_each_height(self.heights)))

    def further(self, line: str, row: Row) -> list[str]:
        """Return the texts of the other columns, and of any that only this row has."""
        fields, texts = row.fields, [cell.text for cell in row.fields]
        if self.tail is not None and len(fields) > self.tail + 1 and row.separator in SPACED:
            texts[self.tail :] = [line[fields[self.tail].start : fields[-1].end]]
        beyond = texts[self.columns :]
        while beyond and not beyond[-1]:
            beyond.pop()
        return [texts[index] if index < len(texts) else "" for index in self.others] + beyond


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def is_station(line: str) -> bool:
    """Tell whether the line is a remark on a base or a station, such as `Baza: X=… Y=…`."""
    return re.match(_STATION, line) is not None


def numbers_the_columns(fields: list[Field]) -> bool:
    """Tell whether the row is 1 2 3 ..., as official forms have it under their header."""
    return len(fields) > 2 and all(cell.text == str(n) for n, cell in enumerate(fields, 1))
