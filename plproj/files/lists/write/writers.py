"""Writes a converted line in the list's own form, or as the standard table."""

import functools
import itertools
import re
from collections.abc import Callable
from typing import cast

from plproj.files import rounding
from plproj.files.converters.conversion import Converter
from plproj.files.lists.detect.sample import SAMPLE_LINES
from plproj.files.lists.detect.sections import OUR_LINE, Line, Result, read_line
from plproj.files.lists.read import angles, odm
from plproj.files.lists.read.fields import SPACED, number, quote, split, write_number
from plproj.files.lists.read.layout import Layout, Row
from plproj.files.lists.write import alignment, precision, renaming
from plproj.files.lists.write.placing import ADDED, Placer, between
from plproj.files.options import METRE_DECIMALS, Options
from plproj.files.report import Report
from plproj.geodesy.systems import BL, XYZ

MARK = "NOT CONVERTED"
_EITHER_ORDER = ("PL-1992", "GUGIK80")  # whose numbers do not show which is north
_FINEST = 1e-8  # metres that a double can still tell apart; a degree has five digits more


def for_list(
    first: Layout, converter: Converter, options: Options, bare: bool
) -> Callable[[Layout], "Writer"]:
    """Make the function that gives each section its writer. A ``bare`` list gets no # lines."""

    @functools.lru_cache(maxsize=64)
    def writer(layout: Layout) -> Writer:
        if options.table:
            return Table(layout, converter, options, first)
        return OwnForm(layout, converter, options, bare or options.no_comments)

    return writer


class Writer:
    has_comments = False
    keeps_xy = False

    def __init__(self, layout: Layout, converter: Converter, options: Options) -> None:
        self.layout, self.converter, self.options = layout, converter, options
        target, self.unit = converter.target, None
        if target.coordinates == BL if target else layout.unit:
            self.unit = options.angles or (None if options.table else layout.unit) or "deg"
        self.decimals = self._plane_decimals()
        given = options.height_decimals
        if options.same_decimals:
            given = max((precision.of_heights(layout, row) for _, row in self.sample), default=None)
        self.height_decimals = METRE_DECIMALS if given is None else given
        if target and target.coordinates == XYZ:  # whose Z is no height
            self.height_decimals = self.decimals

    @functools.cached_property
    def sample(self) -> list[tuple[str, Row]]:
        """The first rows, each with its line."""
        lines = (read_line(*each, self.layout) for each in self.layout.sample_lines)
        return list(itertools.islice(((n.text, n.row) for n in lines if n.row), SAMPLE_LINES))

    def _plane_decimals(self) -> int:
        if self.options.same_decimals and self.sample:
            return max(self._as_given(row) for _, row in self.sample)
        usual = angles.UNITS[self.unit].decimals if self.unit else METRE_DECIMALS
        return usual if self.options.plane_decimals is None else self.options.plane_decimals

    def _as_given(self, row: Row) -> int:
        return precision.restated(precision.of_plane(self.layout, row), self.layout.unit, self.unit)

    def decimals_of(self, row: Row) -> tuple[int, int]:
        """Give the decimals of a row's plane and heights. It may be finer than the first rows."""
        if not self.options.same_decimals:
            return self.decimals, self.height_decimals
        heights = precision.of_heights(self.layout, row)
        return max(self.decimals, self._as_given(row)), max(self.height_decimals, heights)

    def check_decimals(self, report: Report) -> None:
        if self.unit:
            exact = self.unit == "packed" and self.decimals < 4  # it always has whole seconds
            degrees = 10**self.decimals / 3600 if exact else angles.UNITS[self.unit].degrees
            rounding.check_angles(self.options, report, degrees)

    def numbers(self, value: float, decimal: str, decimals: int = 0) -> tuple[str, ...]:
        """Write one coordinate, as one number or as the parts of an angle."""
        if self.unit:
            return angles.write(value, self.unit, decimals, decimal)
        return (write_number(value, decimals, decimal),)

    def opening(self) -> list[str]:
        raise NotImplementedError

    def texts(self, row: Row, result: Result) -> list[str | None]:
        """Write x, y and each height. One that is not written is None."""
        raise NotImplementedError

    def line(self, line: Line) -> str | None:
        """Write a line of the result, or return None if it is left out."""
        raise NotImplementedError

    def last_digit(self, axis: int) -> float:
        """Return what a unit in the last place of x, y or a height is worth."""
        if axis < 2 and self.unit:
            decimals = max(self.decimals, 4) if self.unit == "packed" else self.decimals
            return max(angles.UNITS[self.unit].degrees / 10**decimals, _FINEST / 1e5)
        return max(10.0 ** -(self.decimals if axis < 2 else self.height_decimals), _FINEST)

    def value(self, axis: int, text: str, separator: str) -> float:
        """Read one of ``texts`` back as a number."""
        if self.layout.paired is not None and not self.options.table and axis < 2:
            text = text.replace('""', '"')
        elif not self.options.table:
            text = " ".join(cell.text for cell in split(text, separator))
        return (
            angles.read(text, angles.UNITS[self.unit].flag)[0]
            if axis < 2 and self.unit
            else number(text, None)
        )


class OwnForm(Writer):
    """Changes the coordinates in each line and leaves every other character alone."""

    def __init__(self, layout: Layout, converter: Converter, options: Options, bare: bool) -> None:
        super().__init__(layout, converter, options)
        source, target, self.bare = converter.source, converter.target, bare
        reorders = (
            source is not None and target is not None and source.east_first != target.east_first
        )
        # A column that is named north stays north; otherwise the target's order holds.
        named = layout.named_axes and renaming.keeps_kind(converter)
        self.crossed = reorders and (named or layout.system_line)
        self.places = (layout.y, layout.x) if self.crossed else (layout.x, layout.y)
        example = layout.example[layout.x : layout.x + layout.parts]
        self.templates = self._templates([layout.example_line[c.start : c.end] for c in example])
        count = len(self.numbers(0, "."))
        self.parts = len(self.templates) or (count if layout.paired is None else 1)
        restyled = options.plane_decimals is not None or bool(options.angles and self.unit)
        changes_xy = converter.changes_plane or restyled
        self.appends = options.append and not converter.adds_height
        if self.appends:
            self.keeps_xy = converter.changes_height and not (changes_xy or reorders)
        else:
            self.keeps_xy = not changes_xy
        self.swaps_xy = self.keeps_xy and reorders and not self.crossed
        # A spreadsheet would show # lines as rows.
        listed = layout.spaced or options.transpol is not None
        self.has_comments = listed and not (bare or layout.system_line)
        self.names = renaming.names(layout, converter, self.unit, self.parts, self.crossed)

    @functools.cached_property
    def _placer(self) -> Placer:
        if not any(alignment.is_padded(line, len(line)) for _, line in self.layout.sample_lines):
            return Placer(self.layout)  # without reading the rows
        return Placer.of(self.layout, self.sample, self.names, self.converter, self._new_values)

    @property
    def columns(self) -> dict[int, alignment.Column]:
        """The columns that change and stand in line, by the index of their first field."""
        return self._placer.columns

    def _templates(self, raw: list[str]) -> list[str]:
        """Return the patterns by which an angle keeps its marks, if it keeps its unit."""
        forms = (
            list(map(angles.template, raw)) if self.unit and self.unit == self.layout.unit else []
        )
        fitting = "".join(forms).count("{}") == len(self.numbers(0, "."))
        return forms if fitting and [text.strip('"') for text in forms] != ["{}"] else []

    def opening(self) -> list[str]:
        if not self.has_comments:
            return []
        layout, converter, target = self.layout, self.converter, self.converter.target
        lines = converter.provenance()
        if self.appends:  # the old columns are still in the old system
            lines = [re.sub("^to: ", "appended: ", line) for line in lines]
        elif target and target.coordinates.family in _EITHER_ORDER:
            east = (self.places[0] < self.places[1]) == target.east_first
            known = layout.order_settled or converter.changes_plane
            lines += [f"order: {'east' if east else 'north'} first"] * known
        elif self.unit and self.unit not in ("deg", "dm", "dms"):
            lines.append(f"angles: {angles.UNITS[self.unit].flag}")
        if self.options.transpol:
            lines.append(f"option: {self.options.transpol}")
        # In ASCII, which suits whatever encoding the rest turns out to have.
        return [f"# {line.encode('unicode_escape').decode()}" for line in lines]

    def line(self, line: Line) -> str | None:
        if line.reason is not None:
            # A comment, so that no program can take the old numbers for new ones.
            text = f"# {MARK} (line {line.number}: {line.reason}): {line.text}"
            return None if self.bare else text.replace("\n", "\n# ")
        if line.row and line.result:
            return self._row(line.text, line.row, line.result)
        return self._text(line.text, line.number)

    def _text(self, text: str, line_number: int) -> str | None:
        layout, header = self.layout, self.layout.header
        if layout.system_line and line_number == 1 and not self.appends:
            return odm.first_line(text, self.converter.target)
        if line_number < layout.first_row and OUR_LINE.match(text):
            return None  # what an earlier conversion said no longer holds
        dropped = self.options.no_comments and text.lstrip().startswith("#")
        if not (header and text == header.text):
            return None if dropped else text if self.appends else self._placer.text(text)
        if self.appends:
            text = self._extended(text, header.separator, header.cells, self._new_names())
        elif self.converter.adds_height:
            text = self._placer.header(text, self.names, added="zeta")
        else:
            text = self._placer.header(text, self.names)
        if dropped and self._placer.has_header:
            return re.sub(r"^[# ]+", lambda marks: " " * len(marks[0]), text)
        return text.lstrip("# \t") if dropped else text

    def _new_names(self) -> list[str]:
        converter, target = self.converter, self.converter.target
        suffix = f"_{target.coordinates.name if target else 'new'}"
        axes = (
            []
            if self.keeps_xy
            else self._in_column_order(list(renaming.axis_names(converter, bool(self.unit))))
        )
        names = [
            field
            for name in axes
            for field in renaming.fields_named(f"{name}{suffix}", self.unit, self.parts)
        ]
        for index in range(len(self.layout.heights) if converter.changes_height else 0):
            names.append(
                renaming.height_name(converter) + f"_{index + 1}" * (len(self.layout.heights) > 1)
            )
        return renaming.distinct(names, self.layout.header.names if self.layout.header else ())

    def _in_column_order(self, pair: list[str]) -> list[str]:
        return pair if self.places[0] < self.places[1] else pair[::-1]

    def _extended(self, text: str, separator: str, count: int, cells: list[str]) -> str:
        """Add cells to the end of a line that has ``count``. A short one is filled first."""
        if separator in SPACED:
            names = self._new_names() if self.layout.header and self._placer.width else []
            return self._placer.extended(text, [cell or "-" for cell in cells], names)
        layout = self.layout
        width = max(layout.width, layout.columns) - (layout.paired is not None)
        return separator.join([text, *[""] * (width - count), *cells])

    def texts(self, row: Row, result: Result) -> list[str | None]:
        target = self.converter.target
        letters = "EN" if target and target.east_first else "NE"
        texts: list[str | None] = [None, None]
        plane, heights = self.decimals_of(row)
        if not self.keeps_xy:
            texts = [
                self._coordinate(cast(float, result[i]), letters[i], row, plane) for i in (0, 1)
            ]
        for z in result[2:] if self.converter.changes_height or self.converter.adds_height else ():
            texts.append(
                None if z is None else self._field(write_number(z, heights, row.decimal), row)
            )
        return texts

    def _new_values(self, line: str, row: Row, result: Result) -> dict[int, str | None]:
        """Give the new text of each column that changes, in the order of a row that is extended."""
        layout, texts = self.layout, self.texts(row, result)
        if self.swaps_xy:
            texts[:2] = (line[slice(*layout.span(row, axis))] for axis in self.places[::-1])
        pair = sorted((i, text) for i, text in zip(self.places, texts, strict=False) if text)
        heights = [ADDED] if self.converter.adds_height else layout.heights
        return dict([*pair, *zip(heights, texts[2:], strict=False)])

    def _row(self, line: str, row: Row, result: Result) -> str:
        values = self._new_values(line, row, result)
        if not self.appends:
            labels = []
            if row.fields[self.layout.x].label:
                labels = renaming.relabelled(
                    line, row, self.layout, self.converter, bool(self.unit), self.crossed
                )
            return self._placer.row(line, row, values, labels)
        kept = dict(zip(self.layout.heights, row.placeholders, strict=False))
        cells = [new or self._field(kept[index], row) for index, new in values.items()]
        count = len(row.fields) - (self.layout.paired is not None)
        return self._extended(line, row.separator, count, cells)

    def _field(self, text: str, row: Row) -> str:
        quoted = row.separator == row.decimal and not text.startswith('"')
        return quote(text, row.separator) if quoted else text

    def _coordinate(self, value: float, letter: str, row: Row, decimals: int) -> str:
        numbers = iter(self.numbers(value, row.decimal, decimals))
        parts = [
            re.sub(r"\{\}", lambda _: next(numbers), form).replace("{h}", letter)
            for form in self.templates
        ] or list(numbers)
        if self.layout.paired is not None:
            return " ".join(parts)
        return between(row.separator).join(self._field(part, row) for part in parts)


class Table(Writer):
    """Writes ``id,x,y,z`` and then the further columns, named as in the first section."""

    def __init__(
        self, layout: Layout, converter: Converter, options: Options, first: Layout
    ) -> None:
        super().__init__(layout, converter, options)
        self.count = max(len(first.heights), 1)
        self.further, names = _further_names(first), _further_names(layout)
        # A later section's columns go under their own names, or else after the last.
        self.order = (
            None
            if names == self.further
            else [
                *(names.index(name) if name in names else None for name in self.further),
                *(index for index, name in enumerate(names) if name not in self.further),
            ]
        )

    def names(self) -> list[str]:
        values = ["x", "y", "z", *(f"z{index + 1}" for index in range(1, self.count))]
        return [
            "id",
            *values,
            *(f"old_{name}" for name in values if self.options.append),
            *self.further,
        ]

    def opening(self) -> list[str]:
        return [_joined(self.names())]

    def texts(self, row: Row, result: Result) -> list[str | None]:
        of_plane, of_heights = self.decimals_of(row)
        plane = (" ".join(self.numbers(cast(float, value), ".", of_plane)) for value in result[:2])
        heights = (None if z is None else write_number(z, of_heights, ".") for z in result[2:])
        return [*plane, *heights]

    def cells(self, line: Line) -> list[str] | None:
        layout, row, empty = self.layout, line.row, [""] * self.count
        if line.reason is not None:
            identifier = layout.identifier(row.fields if row else layout.split(line.text))
            mark = f"{MARK} (line {line.number}: {line.reason}): {line.text}"
            return [identifier, "", "", mark, *[""] * (len(self.names()) - 4)]
        if not (row and line.result):
            return None
        kept = ["", "", *(text.replace(",", ".") for text in row.placeholders), *empty]
        values = [new or old for new, old in zip(self.texts(row, line.result), kept, strict=False)]
        if self.options.append:
            fields = [row.fields[a : a + layout.parts] for a in (layout.x, layout.y)]
            fields += [row.fields[index : index + 1] for index in layout.heights] or [[]]
            values += [" ".join(cell.text for cell in cells).replace(",", ".") for cells in fields]
        further = layout.further(line.text, row)
        if self.order is not None:
            beyond = further[len(layout.others) :]
            further = ["" if index is None else further[index] for index in self.order] + beyond
        return [row.lead or layout.identifier(row.fields), *values, *further]

    def line(self, line: Line) -> str | None:
        cells = self.cells(line)
        return None if cells is None else _joined(cells)


def _further_names(layout: Layout) -> list[str]:
    given = layout.header.names if layout.header else ()
    return [
        given[index] if index < len(given) and given[index] else f"column{index + 1}"
        for index in layout.others
    ]


def _joined(cells: list[str]) -> str:
    return ",".join(quote(cell, ",") for cell in cells)
