"""Where a list keeps its coordinates, and how one row of it is read."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from plproj.files.lists.fields import WHITESPACE, Field, Span, angle, number, sexagesimal, split

_COMMENT = re.compile(r"\s*(#|//)")
_NO_VALUE = {"", "-", "--", "–", "—", "brak", "n/a", "#n/a", "na", "nan", "null", "none"}
_NUMERIC = re.compile(r"^[-+\u2212]?[.,]?\d|\d[.,]\d")  # a number, or a slip of the hand in one
_COORDINATE = re.compile(r"\d{5}|\d[.,]\d{2}|\d°")
_MEASURED = re.compile(r"-?\d[\d\s]*[.,]\d+|\d{6,}")
_DATE = re.compile(r"\b\d{1,4}([-./])\d{1,2}\1\d{1,4}\b")
_EMPTY = Field("", 0, 0)


class BadRow(Exception):
    """A row that should hold a point and does not."""


class Row(NamedTuple):
    fields: list[Field]
    x: float
    y: float
    z: float | None


class Header(NamedTuple):
    """The line that names the columns. ``spans`` are where it names x, y and perhaps z."""

    line: int
    text: str
    names: tuple[str, ...]  # one for each field of a row
    spans: tuple[Span, ...]


@dataclass(frozen=True)
class Layout:
    """Indices count a row's fields. ``x`` and ``y`` are the system's first and second axes."""

    separator: str
    decimal: str
    x: int
    y: int
    z: int | None = None
    id: int | None = None
    angular: bool = False
    parts: int = 1  # fields to an angle: three for degrees, minutes and seconds
    named_axes: bool = False  # the file says which column is north
    width: int = 0  # fields in the usual row
    tail: int | None = None  # between spaces: the field from which the rest is one column
    columns: int = 0  # of the table that the rows make
    whole_heights: bool = False
    decimals_follow: bool = False  # the column after the height could pass for one
    first_row: int = 1  # line number
    example: tuple[Field, ...] = ()
    header: Header | None = None
    titles: frozenset[str] = field(default_factory=frozenset)
    assumptions: tuple[str, ...] = ()

    @property
    def others(self) -> list[int]:
        """The columns that are neither id nor coordinates."""
        taken = {self.z, self.id, *(a + k for a in (self.x, self.y) for k in range(self.parts))}
        return [index for index in range(self.columns) if index not in taken]

    def span(self, row: Row, axis: int) -> Span:
        return row.fields[axis].start, row.fields[axis + self.parts - 1].end

    def read(self, line: str, line_number: int) -> Row | None:
        """The point on a line, or None for a title, comment, rule or empty row."""
        if is_comment(line):
            return None
        fields = split(line, self.separator)
        if numbers_the_columns(fields):
            return None
        try:
            x, y = self._coordinate(fields, self.x), self._coordinate(fields, self.y)
        except ValueError as error:
            if self._is_text(line, line_number, fields):
                return None
            raise BadRow(str(error)) from None
        try:
            return Row(fields, x, y, self._height(fields))
        except ValueError as error:
            raise BadRow(f"height: {error}") from None

    def _coordinate(self, fields: list[Field], index: int) -> float:
        if index + self.parts > len(fields):
            raise ValueError(f"{len(fields)} column(s) where the other rows have {self.width}")
        if self.parts == 3:
            return sexagesimal(*(part.text for part in fields[index : index + 3]))
        text = fields[index].text
        return angle(text) if self.angular else number(text, self.decimal)

    def _height(self, fields: list[Field]) -> float | None:
        if self.z is None or self.z >= len(fields):
            return None
        cell = fields[self.z]
        if cell.text.strip().lower() in _NO_VALUE:
            return None
        if self.separator == WHITESPACE:  # where an empty height lets the next column move up
            quoted_id = cell.quoted and not any(f.quoted for f in fields[self.x : self.x + 1])
            if quoted_id or not _NUMERIC.search(cell.text):
                fields.insert(self.z, _EMPTY)
                return None
            like_a_code = cell.text.isdecimal() and not self.whole_heights
            if len(fields) < self.width and (like_a_code or self.decimals_follow):
                raise ValueError(
                    f"{cell.text} may be a height or the next column; write - in the empty one"
                )
        return number(cell.text, self.decimal)

    def _is_text(self, line: str, line_number: int, fields: list[Field]) -> bool:
        cells = [cell.text for cell in fields if cell.text]
        if not cells or line.strip() in self.titles:
            return True
        numbers = any(_COORDINATE.search(_DATE.sub("", cell)) for cell in cells)
        at_axes = [_DATE.sub("", fields[i].text) for i in (self.x, self.y) if i < len(fields)]
        leading = sum(bool(_NUMERIC.match(text)) for text in at_axes)
        if any(map(_MEASURED.fullmatch, at_axes)) and len(fields) >= self.width - 1:
            return False
        if line_number < self.first_row:  # a title may hold a job's number, but hardly two
            return not (numbers and leading == 2)
        only_id = len(cells) == 1 and self.identifier(fields).isalnum()
        if only_id and self.separator != WHITESPACE and len(fields) > self.y:
            return False
        return not numbers and not any(map(str.isdigit, cells[0].partition(" ")[0]))

    def identifier(self, fields: list[Field]) -> str:
        return fields[self.id].text if self.id is not None and self.id < len(fields) else ""

    def further(self, line: str, fields: list[Field]) -> list[str]:
        """The texts of the other columns, and of any that only this row has."""
        texts = [cell.text for cell in fields]
        if self.tail is not None and len(fields) > self.tail + 1:
            texts[self.tail :] = [line[fields[self.tail].start : fields[-1].end]]
        beyond = texts[self.columns :]
        while beyond and not beyond[-1]:
            beyond.pop()
        return [texts[index] if index < len(texts) else "" for index in self.others] + beyond


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def numbers_the_columns(fields: list[Field]) -> bool:
    """Whether the row is 1 2 3 ..., as official forms have it under their header."""
    return len(fields) > 2 and all(cell.text == str(n) for n, cell in enumerate(fields, 1))
