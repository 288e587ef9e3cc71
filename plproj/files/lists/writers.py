"""How a converted row is written: in the list's own form, or as the standard table."""

import re

from plproj.files.converters.conversion import Converter
from plproj.files.lists.fields import (
    WHITESPACE,
    angle,
    angle_marks,
    number,
    quote,
    sexagesimal,
    splice,
    split,
    write_number,
    write_sexagesimal,
)
from plproj.files.lists.layout import Layout, Row
from plproj.files.options import DEGREE_DECIMALS, METRE_DECIMALS, Options
from plproj.geodesy.names import height_named
from plproj.geodesy.systems import BL, XYZ

_SECOND_DIGITS = 4  # an arc second needs this many decimals fewer than a degree
MARK = "NOT CONVERTED"
OUR_LINE = re.compile(r"# (plproj \d|from: |to: |step: |option: )")
Result = tuple[float, float, float | None]


class Writer:
    def __init__(self, layout: Layout, converter: Converter, options: Options) -> None:
        self.layout, self.converter, self.options = layout, converter, options
        target = converter.target
        self.angular = target.coordinates == BL if target else layout.angular
        usual = DEGREE_DECIMALS if self.angular else METRE_DECIMALS
        self.decimals = usual if options.decimals is None else options.decimals
        self.height_decimals = METRE_DECIMALS if options.decimals is None else options.decimals
        self.separator, self.decimal = (
            (",", ".") if options.table else (layout.separator, layout.decimal)
        )
        self.marks = angle_marks(layout.example[layout.x].text) if layout.angular else None
        as_given = not options.table and (layout.parts == 3 or self.marks is not None)
        self.sexagesimal = self.angular and (
            options.angles == "dms" if options.angles else as_given
        )
        self.parts = 3 if self.sexagesimal and not self.marks else 1
        self.second_decimals = self.decimals - _SECOND_DIGITS * (options.decimals is None)
        # Where a written row has x, y and, if it is written, z.
        self.places: tuple[int, ...] = (1, 2, 3)
        self.keeps_xy = False

    def numbers(self, value: float) -> tuple[str, ...]:
        """One coordinate, as one field or as three."""
        if not self.sexagesimal:
            return (write_number(value, self.decimals, self.decimal),)
        return write_sexagesimal(value, self.second_decimals, self.decimal)

    def height(self, value: float) -> str:
        return write_number(value, self.height_decimals, self.decimal)

    def rounded(self, result: Result) -> tuple[float, ...]:
        """What the written row should read as."""
        x, y, z = result
        if self.sexagesimal and not self.keeps_xy:
            unit = 10**self.second_decimals
            x, y = (round(value * 3600 * unit) / unit / 3600 for value in (x, y))
        elif not self.keeps_xy:
            x, y = round(x, self.decimals), round(y, self.decimals)
        return (
            (x, y) if z is None or len(self.places) < 3 else (x, y, round(z, self.height_decimals))
        )

    def read(self, cells: list[str], count: int) -> tuple[float, ...]:
        """The first ``count`` coordinates among the cells of a written row."""

        def value(axis: int, place: int) -> float:
            if axis < 2 and self.parts == 3 and not self.options.table:
                return sexagesimal(*cells[place : place + 3])
            return angle(cells[place]) if axis < 2 and self.angular else number(cells[place], None)

        return tuple(value(*pair) for pair in enumerate(self.places[:count]))


class OwnForm(Writer):
    """Changes the coordinates in each line and leaves every other character alone."""

    def __init__(self, layout: Layout, converter: Converter, options: Options) -> None:
        super().__init__(layout, converter, options)
        source, target = converter.source, converter.target
        reorders = (
            source is not None and target is not None and source.east_first != target.east_first
        )
        # A column that is named north stays north; otherwise the target's order holds.
        self.crossed = reorders and layout.named_axes and self._kind_kept()
        given = re.search(r"[.,](\d*)", layout.example[layout.x + layout.parts - 1].text)
        finer = self.sexagesimal or (given is not None and len(given.group(1)) > self.decimals)
        restyled = options.decimals is not None or options.angles is not None
        self.keeps_xy = finer and not (converter.changes_plane or reorders or restyled)
        places = [layout.y, layout.x] if self.crossed else [layout.x, layout.y]
        if converter.adds_height:
            places.append(max(places) + layout.parts)
        elif converter.changes_height and layout.z is not None:
            places.append(layout.z)
        self.places = tuple(map(self.moved, places))

    def moved(self, index: int) -> int:
        """Where a field of the input stands once each angle has its new number of fields."""
        layout = self.layout
        return index + (self.parts - layout.parts) * ((index > layout.x) + (index > layout.y))

    def _kind_kept(self) -> bool:
        source, target = self.converter.source, self.converter.target
        if source is None or target is None:
            return True
        return all(
            (source.coordinates == kind) == (target.coordinates == kind) for kind in (BL, XYZ)
        )

    @property
    def has_comments(self) -> bool:
        """A spreadsheet would show # lines as rows."""
        return self.separator == WHITESPACE or self.options.transpol is not None

    def opening(self) -> list[str]:
        remark = self.options.transpol and f"option: {self.options.transpol}"
        lines = [*self.converter.provenance(), remark] if self.has_comments else []
        # In ASCII, which suits whatever encoding the rest turns out to have.
        return [f"# {line.encode('unicode_escape').decode()}" for line in lines if line]

    def text(self, line: str, line_number: int) -> str | None:
        header = self.layout.header
        if line_number < self.layout.first_row and OUR_LINE.match(line):
            return None  # what an earlier conversion said no longer holds
        return self._renamed(line) if header and line == header.text else line

    def _renamed(self, line: str) -> str:
        """The header, without the names that the conversion has made wrong."""
        header, target = self.layout.header, self.converter.target
        assert header is not None
        old = [line[start:end] for start, end in header.spans]
        new = list(old)
        parts = self.parts
        dated = self.converter.changes_plane and re.search(r"\d\d", old[0] + old[1])
        if not self._kind_kept() or dated or parts != self.layout.parts:
            names = ("B", "L") if self.angular else ("X", "Y")
            if self.angular and target and target.east_first:
                names = names[::-1]
            if self.crossed:
                names = names[::-1] if self.angular else ("Y", "X")
            suffixes = ("_deg", "_min", "_sec") if parts == 3 else ("",)
            new[:2] = (self.separator.join(name + end for end in suffixes) for name in names)
        if len(old) == 3 and target and self.converter.changes_height:
            if target.coordinates == XYZ:
                new[2] = "Z"
            elif (
                not self._kind_kept()
                or height_named(old[2])
                or re.search("el|norm", old[2][1:], re.I)
            ):
                new[2] = "h" if target.height == "h" else f"H_{target.height}"
        if self.converter.adds_height:
            new[self.layout.x < self.layout.y] += f"{self.separator}zeta"
        return splice(line, zip(header.spans, new, strict=True))

    def row(self, line: str, row: Row, result: Result) -> str:
        layout = self.layout
        x, y, z = result
        changes = []
        if not self.keeps_xy:
            target = self.converter.target
            letters = "EN" if target and target.east_first else "NE"
            texts = [self._coordinate(x, letters[0]), self._coordinate(y, letters[1])]
            places = (layout.y, layout.x) if self.crossed else (layout.x, layout.y)
            changes = [
                (layout.span(row, axis), text) for axis, text in zip(places, texts, strict=True)
            ]
        if z is not None and self.converter.adds_height:
            end = layout.span(row, max(layout.x, layout.y))[1]
            changes.append(((end, end), self.separator + self._field(self.height(z))))
        elif z is not None and layout.z is not None and self.converter.changes_height:
            cell = row.fields[layout.z]
            changes.append(((cell.start, cell.end), self._field(self.height(z))))
        return splice(line, changes)

    def _field(self, text: str) -> str:
        return quote(text, self.separator) if self.separator == self.decimal else text

    def _coordinate(self, value: float, letter: str) -> str:
        parts, marks = self.numbers(value), self.marks
        if not (self.sexagesimal and marks):
            return self.separator.join(map(self._field, parts))
        text = "".join(map(str.__add__, marks, (*parts, ""))).replace("{}", letter)
        quoted = self.layout.example[self.layout.x].quoted
        return '"{}"'.format(text.replace('"', '""')) if quoted else text

    def bad(self, line: str, line_number: int, reason: str) -> str:
        # A comment, so that no program can take the old numbers for new ones.
        return f"# {MARK} (line {line_number}: {reason}): {line}".replace("\n", "\n# ")


class Table(Writer):
    """``id,x,y,z`` and then the further columns."""

    def names(self) -> list[str]:
        given = self.layout.header.names if self.layout.header else ()
        further = [
            given[index] if index < len(given) and given[index] else f"column{index + 1}"
            for index in self.layout.others
        ]
        return ["id", "x", "y", "z", *further]

    def cells(self, line: str, row: Row, result: Result) -> list[str]:
        x, y, z = result
        return [
            self.layout.identifier(row.fields),
            *(" ".join(self.numbers(value)) for value in (x, y)),
            "" if z is None else self.height(z),
            *self.layout.further(line, row.fields),
        ]

    def bad_cells(self, line: str, line_number: int, reason: str) -> list[str]:
        identifier = self.layout.identifier(split(line, self.layout.separator))
        mark = f"{MARK} (line {line_number}: {reason}): {line}"
        return [identifier, "", "", mark, *[""] * len(self.layout.others)]

    def opening(self) -> list[str]:
        return [_joined(self.names())]

    def text(self, line: str, line_number: int) -> str | None:
        return None

    def row(self, line: str, row: Row, result: Result) -> str:
        return _joined(self.cells(line, row, result))

    def bad(self, line: str, line_number: int, reason: str) -> str:
        return _joined(self.bad_cells(line, line_number, reason))


def _joined(cells: list[str]) -> str:
    return ",".join(quote(cell, ",") for cell in cells)
