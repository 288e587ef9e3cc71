"""Works out a list's layout from its first rows. What nothing settles is refused, or stated."""

import copy
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from plproj.errors import PlprojError
from plproj.files.lists.detect import (
    angle_units,
    axes,
    header_line,
    heights,
    ids,
    named_columns,
    order,
)
from plproj.files.lists.detect.axes import Axes
from plproj.files.lists.detect.sample import MOST, Kind, Sample, Sought, in_one_column, take
from plproj.files.lists.read import angles, damage, headers
from plproj.files.lists.read.fields import SPACED, decimal_mark, has_decimals, is_measured
from plproj.files.lists.read.layout import Header, Layout
from plproj.files.lists.read.workbooks import CellOptions
from plproj.files.options import Options
from plproj.geodesy import limits
from plproj.geodesy.systems import BL, XYZ, System
from plproj.messages import (
    Choice,
    Message,
    Option,
    choice,
    confirm,
    message,
    phrase,
)

SEARCHED_LINES = 2000
_MOST_PAIRS = 4  # that a refusal offers
_NO_ROWS = message("no-rows/section", "no line holds a point")


class NoRows(PlprojError):
    """No line seems to hold a point. `no_rows.explain` words it for the user."""


class Wanted(NamedTuple):
    """The job that a list is read for. Without a ``system``, any two numbers may be a point."""

    system: System | None
    options: Options
    needs_height: bool = False
    needs_id: bool = False


class _Heights(NamedTuple):
    columns: tuple[int, ...]
    doubt: Message | None = None
    refusal: Message | None = None


def detect(lines: list[str], wanted: Wanted, first_line: int = 1) -> Layout:
    """Work out the layout of these lines, of which the first has the number ``first_line``."""
    return _Detector(lines[:SEARCHED_LINES], wanted, first_line).layout()


def _sample(lines: list[str], wanted: Wanted, first_line: int) -> Sample:
    system, options = wanted.system, wanted.options
    kinds: list[Kind] = ["plane", "angular"]
    if system is None or system.coordinates == BL:
        kinds = ["angular", "plane"] if system else ["local"]
    separator = None if isinstance(options, CellOptions) and in_one_column(lines) else options.sep
    # The other kind is tried only so that a wrongly named system can be told apart.
    for kind in kinds:
        sought = Sought(kind)
        if kind == "angular" and kind == kinds[0]:
            sought = angle_units.sought(lines, options)
        sample = take(
            lines, first_line, sought, separator, whole=bool(options.transpol) and kind == "plane"
        )
        if sample.rows:
            return sample
    raise NoRows(_NO_ROWS)


class _Detector:
    def __init__(self, lines: list[str], wanted: Wanted, first_line: int) -> None:
        self.system, self.options, self.wanted = wanted.system, wanted.options, wanted
        self.first_line = first_line
        self.sample = _sample(lines, wanted, first_line)

    def layout(self) -> Layout:
        try:
            pair, stated = self._axes()
        except axes.SeveralPairsError as error:
            own = list(filter(self._leaves_named_pairs, error.pairs))
            if len(own) != 1:
                choices = (c for pair in error.pairs[:_MOST_PAIRS] for c in self._offers(pair))
                raise PlprojError(error.message.offering(*choices)) from None
            pair, stated = own[0], None
        layout, chosen = self._layout_at(pair, stated)
        if self.wanted.needs_height and named_columns.add_heights(
            layout, self.sample, self.system, self.options, is_sure=not chosen.doubt
        ):
            chosen = _Heights(layout.heights)
        layout.pairs = named_columns.pairs(layout, self.sample, self.options)
        layout.has_status = named_columns.has_status(layout, self.sample)
        if chosen.refusal:
            raise PlprojError(self._without_heights(layout, chosen.refusal))
        layout.check_one_height(self.system)
        self._check_height_names(layout)
        if pair.doubt:
            layout.assumptions += (pair.doubt.offering(*_other_axes(layout)),)
        if chosen.doubt:
            others = layout.with_each_height(heights.candidates(self.sample, self.system, layout))
            confirming = confirm(columns=layout.as_columns())
            layout.assumptions += (chosen.doubt.offering(*others, confirming),)
        if doubt := angle_units.doubt(layout, self.sample, self.system):
            layout.assumptions += (doubt,)
        return layout

    def _leaves_named_pairs(self, pair: Axes) -> bool:
        """Tell whether, with the point at ``pair``, ``coordinate_fields`` names further ones."""
        if not (names := self.options.coordinate_fields):
            return False
        layout, _ = copy.copy(self)._layout_at(pair, None)
        return 2 * len(named_columns.pairs(layout, self.sample, self.options)) == len(names)

    def _offers(self, pair: Axes) -> list[Choice]:
        """Offer the reading that has its coordinates at ``pair``."""
        layout, _ = copy.copy(self)._layout_at(pair, None)
        return [choice(columns=each.as_columns()) for each in _in_each_order(layout)]

    def _without_heights(self, layout: Layout, cause: Message) -> Message:
        """Word the refusal of a list whose heights are needed and were not found."""
        columns = heights.candidates(self.sample, self.system, layout)
        if choices := [
            c for each in _in_each_order(layout) for c in each.with_each_height(columns)
        ]:
            refusal = message("no-height-column", "this needs heights, but {cause}", cause=cause)
            return refusal.offering(*choices)
        return message(
            "no-height-column/none-likely",
            "this needs heights, but {cause}; say what each column is, as in {option} "
            "(with - for any other)",
            cause=cause,
            option=Option("columns", "id,x,y,z"),
        )

    def _layout_at(self, pair: Axes, stated: list[str] | None) -> tuple[Layout, _Heights]:
        """Lay the other columns out round the coordinates. ``stated`` are the user's roles."""
        options, first_row = self.options, min(self.sample.rows)
        header = self._header(pair)
        roles = stated or (headers.roles(header.meanings) if header else [])
        sample = self.sample
        if sample.sought.unit == "dms" and not options.angles_in and self._unit(pair) == "deg":
            # A header that says so, over single numbers, means dd.mmss.
            sample = self.sample = sample._replace(sought=Sought("angular", "packed"))
        outcome = self._heights(pair, roles, header)
        chosen = outcome.columns
        identifier, id_parts = (
            ids.named(sample, roles),
            1,
        )
        if not options.columns:
            id_parts = ids.words_in_each(sample, pair, roles)
            identifier = (
                ids.by_place(sample, pair, chosen, header) if identifier is None else identifier
            )
        lengths = [len(row) for row in sample.rows.values()]
        used = max(pair.after - 1, *chosen, identifier or 0) + 1
        named = [i + 1 for i, name in enumerate(header.names if header else ()) if name]
        tail = None
        if sample.separator in SPACED:
            tail = max(used, min(lengths) - 1, max(named, default=0) - 1)
            columns = min(tail + 1, max(used, *lengths))
        else:
            columns = max(used, *(i + 1 for i in range(max(lengths)) if sample.column(i)), *named)
        example_number, example = next(iter(sample.rows.items()))
        texts = [c.text for i in pair[:2] for k in range(pair.parts) for c in sample.column(i + k)]
        of_heights = (cell.text for index in chosen for cell in sample.column(index))
        layout = Layout(
            separator=sample.separator,
            decimal=options.decimal or decimal_mark(texts) or decimal_mark(of_heights) or ".",
            x=pair.first,
            y=pair.second,
            heights=chosen,
            id=0 if id_parts > 1 else identifier,
            id_parts=id_parts,
            unit=self._unit(pair),
            stated_unit=sample.sought.unit,
            parts=pair.parts,
            paired=sample.paired,
            box=limits.box(self.system) if self.system else None,
            measured=self._measured(pair),
            width=max(Counter(lengths).items(), key=lambda pair: pair[::-1])[0],
            tail=tail,
            columns=columns,
            whole_heights=bool(chosen) and sample.share(chosen[0], has_decimals) == 0,
            decimals_follow=bool(chosen) and sample.share(chosen[-1] + 1, is_measured) > 0.5,
            dotted_ids=pair.first > 0 and sample.share(pair.first - 1, is_measured) > 0.5,
            placeholders=self.wanted.needs_height,
            empty_zeros=options.zeros == "empty",
            intact=damage.intact(sample.rows.values(), (*pair[:2], *chosen), len(named)),
            first_row=first_row,
            example=tuple(example),
            example_line=sample.lines[example_number],
            sample_lines=tuple(sample.lines.items()),
            header=header,
        )
        if not options.columns:  # with it, the user has said that they are other columns
            layout.twin = axes.twin(sample, self.system, pair)
            others = [i for i in layout.others if i < len(roles) and roles[i] in headers.AXES]
            paired = header and len({roles[index] for index in others}) > 1
            layout.other_axes = tuple(header.names[i] for i in others) if header and paired else ()
        order.choose_axis_order(layout, sample, roles, self.system, options)
        return layout, outcome

    def _axes(self) -> tuple[Axes, list[str] | None]:
        """Find the coordinates, and the role of each field if the user has stated them."""
        sample, wanted = self.sample, self.wanted
        if self.options.columns:
            return axes.stated(sample, self.options.columns)
        line = header_line.naming_axes(sample)
        if line and (named := axes.by_name(sample, self.system, line.cells)):
            return named, None
        if not sample.holders:
            raise NoRows(_NO_ROWS)
        pair = axes.by_value(sample, self.system, bool(self.options.transpol))
        if self.system is None:
            pair = ids.before_local_axes(sample, pair, wanted.needs_id, wanted.needs_height)
        return pair, None

    def _header(self, pair: Axes) -> Header | None:
        """Narrow the sample to the rows with coordinates at ``pair``, and find their header."""
        sample, line = self.sample, header_line.naming_axes(self.sample)
        holders = sample.holders.get((pair.first, pair.parts), set()) & sample.rows.keys()
        if holders and pair.second == pair.first + pair.parts and sample.separator in SPACED:
            # Without the rows in which the second word of an id passes for a coordinate.
            moved = sample.holders.get((pair.first + 1, 1), set()) if pair.parts == 1 else set()
            if self.system and self.system.coordinates != XYZ:
                whole = {n for n in moved & holders if not has_decimals(sample.rows[n][pair.first])}
                holders = holders - whole or holders
            rows = {number: row for number, row in sample.rows.items() if number in holders}
            sample = self.sample = sample._replace(rows=rows)
        line = line or header_line.with_other_names(sample, pair)
        return header_line.aligned(sample, line, pair) if line else None

    def _unit(self, pair: Axes) -> str | None:
        sought = self.sample.sought
        if sought.kind != "angular":
            return None
        for row in self.sample.rows.values():
            if sought.value(row, pair.first, pair.parts) is not None:
                cells = row[pair.first : pair.first + pair.parts]
                return angles.read(" ".join(cell.text for cell in cells), sought.unit)[1]
        return "deg"

    def _measured(self, pair: Axes) -> int:
        def usual(start: int) -> bool:
            shares = (self.sample.share(start + k, has_decimals) for k in range(pair.parts))
            return max(shares) >= MOST

        if not (usual(pair.first) and usual(pair.second)):
            return 0
        return 2 + (pair.parts == 1 and self.sample.share(pair.after, is_measured) >= MOST)

    def _heights(self, pair: Axes, roles: list[str], header: Header | None) -> _Heights:
        """Choose the heights. Where none are needed, nothing about them is a doubt or a refusal."""
        needed = self.wanted.needs_height
        if self.options.columns:
            columns = tuple(index for index, role in enumerate(roles) if role == "z")
            refusal = message(
                "columns-without-height", "{option} names no z", option=Option("columns")
            )
            return _Heights(columns, refusal=refusal if needed and not columns else None)
        try:
            chosen = heights.of_rows(
                self.sample, self.system, pair, header, bool(self.options.transpol)
            )
        except PlprojError as error:
            # Under a later header, points may simply have no heights.
            excused = isinstance(error, heights.NoHeights) and self.first_line > 1
            return _Heights((), refusal=error.message if needed and not excused else None)
        return _Heights((chosen.column,), chosen.doubt if needed else None)

    def _check_height_names(self, layout: Layout) -> None:
        """Refuse heights that the header gives another unit, and warn of another kind."""
        names = layout.header.meanings if layout.header and self.wanted.needs_height else ()
        for name in (names[index] for index in layout.heights if index < len(names)):
            if (unit := headers.other_unit(name)) and not self.options.override_crs:
                refusal = message(
                    "height-unit",
                    "{name!r} is in {unit}, and heights must be in metres",
                    name=name,
                    unit=unit,
                )
                overriding = choice(phrase("if the header is wrong"), override_crs=True)
                raise PlprojError(refusal.offering(overriding))
            if self.system and self.options.columns and not heights.agrees(name, self.system):
                warning = message(
                    "height-against-header",
                    "{name!r} is converted as {heights}, as {option} asks",
                    name=name,
                    heights=self.system.height,
                    option=Option("columns"),
                )
                layout.warnings += (warning,)


def _in_each_order(layout: Layout) -> list[Layout]:
    """Add the other order of the axes where it is in doubt, since ``columns`` settles that too."""
    return [layout] if layout.order_settled else [layout, replace(layout, x=layout.y, y=layout.x)]


def _other_axes(layout: Layout) -> tuple[Choice, Choice]:
    """Offer the other reading of whole degrees, or of a first column that may be an id."""
    if layout.unit:
        return choice(angles_in="dm"), confirm(angles_in="deg")
    names = ["x", "y"] if min(layout.x, layout.y) else ["id", "x", "y"]
    if layout.heights and layout.width > len(names):
        names.append("z")
    return choice(columns=",".join(names)), confirm(columns=layout.as_columns())
