"""Works out a list's layout from its first rows. What nothing settles is refused, or stated."""

import re
from collections import Counter
from typing import NamedTuple

from plproj.errors import PlprojError
from plproj.files.lists.detect import angle_units, axes, header_line, heights, ids, order
from plproj.files.lists.detect.axes import COLUMNS, Axes
from plproj.files.lists.detect.sample import MOST, Kind, Sample, Sought, take
from plproj.files.lists.read import angles, headers
from plproj.files.lists.read.fields import SPACED, decimal_mark, has_decimals, is_measured, numeric
from plproj.files.lists.read.layout import Header, Layout
from plproj.files.options import Options
from plproj.geodesy import limits
from plproj.geodesy.systems import BL, XYZ, System

SEARCHED_LINES = 2000


class NoRows(PlprojError):
    """No line seems to hold a point."""


class Wanted(NamedTuple):
    """What the list is read for. Without a ``system``, any two numbers may be coordinates."""

    system: System | None
    options: Options
    needs_height: bool = False
    needs_id: bool = False


def detect(lines: list[str], wanted: Wanted, first_line: int = 1) -> Layout:
    """``first_line`` is the number of the first of the lines."""
    return _Detector(lines[:SEARCHED_LINES], wanted, first_line).layout()


def _sample(lines: list[str], wanted: Wanted, first_line: int) -> Sample:
    system, options = wanted.system, wanted.options
    kinds: list[Kind] = ["plane", "angular"]
    if system is None or system.coordinates == BL:
        kinds = ["angular", "plane"] if system else ["local"]
    # The other kind is tried only so that a wrongly named system can be told apart.
    for kind in kinds:
        sought = Sought(kind)
        if kind == "angular" and kind == kinds[0]:
            sought = angle_units.sought(lines, options)
        sample = take(
            lines, first_line, sought, options.sep, whole=bool(options.transpol) and kind == "plane"
        )
        if sample.rows:
            return sample
    raise NoRows(_nothing_found(lines, wanted))


class _Detector:
    def __init__(self, lines: list[str], wanted: Wanted, first_line: int) -> None:
        self.system, self.options, self.wanted = wanted.system, wanted.options, wanted
        self.lines, self.first_line = lines, first_line
        self.sample = _sample(lines, wanted, first_line)
        self.warnings: list[str] = []

    def layout(self) -> Layout:
        options, first_row = self.options, min(self.sample.rows)
        pair, header, roles = self._columns()
        sample = self.sample
        if sample.sought.unit == "dms" and not options.angles_in and self._unit(pair) == "deg":
            # A header that says so, over single numbers, means dd.mmss.
            sample = self.sample = sample._replace(sought=Sought("angular", "packed"))
        chosen, doubt = self._heights(pair, roles, header)
        identifier, id_parts = (
            next((roles.index(r) for r in ("id", "serial") if r in roles), None),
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
            first_row=first_row,
            example=tuple(example),
            example_line=sample.lines[example_number],
            header=header,
        )
        if not options.columns:  # with it, the user has said that they are other columns
            layout.twin = axes.twin(sample, self.system, pair)
            others = [i for i in layout.others if i < len(roles) and roles[i] in headers.AXES]
            paired = header and len({roles[index] for index in others}) > 1
            layout.other_axes = tuple(header.names[i] for i in others) if header and paired else ()
        layout.warnings = tuple(self.warnings)
        order.choose_axis_order(layout, sample, roles, self.system, options)
        confirming = f"as in {layout.as_columns()} to confirm"
        flag = "--angles-in dm, or deg to confirm" if layout.unit else f"--columns, {confirming}"
        doubts = (
            pair.doubt and f"{pair.doubt}; pass {flag}",
            doubt and f"{doubt}; pass --columns to name the height, {confirming}",
            angle_units.doubt(layout, sample, self.system),
        )
        layout.assumptions += tuple(filter(None, doubts))
        return layout

    def _columns(self) -> tuple[Axes, Header | None, list[str]]:
        """Also narrows the sample to the rows that have their coordinates there."""
        sample, options = self.sample, self.options
        line, stated = header_line.naming_axes(sample), None
        if options.columns:
            pair, stated = axes.stated(sample, options.columns)
        else:
            named = axes.by_name(sample, self.system, line.cells) if line else None
            if not (named or sample.holders):
                raise NoRows(_nothing_found(self.lines, self.wanted))
            pair = named or axes.by_value(sample, self.system, bool(options.transpol))
            if not named and self.system is None:
                pair = ids.before_local_axes(
                    sample, pair, self.wanted.needs_id, self.wanted.needs_height
                )
        holders = sample.holders.get((pair.first, pair.parts), set()) & sample.rows.keys()
        if holders and pair.second == pair.first + pair.parts and sample.separator in SPACED:
            # Without the rows in which the second word of an id passes for a coordinate.
            moved = sample.holders.get((pair.first + 1, 1), set()) if pair.parts == 1 else set()
            holders = (
                holders
                - {
                    n
                    for n in moved & holders
                    if self.system
                    and not has_decimals(sample.rows[n][pair.first])
                    and self.system.coordinates != XYZ
                }
                or holders
            )
            rows = {number: row for number, row in sample.rows.items() if number in holders}
            sample = self.sample = sample._replace(rows=rows)
        line = line or header_line.with_other_names(sample, pair)
        header = header_line.aligned(sample, line, pair) if line else None
        return pair, header, stated or (headers.roles(header.meanings) if header else [])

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

    def _heights(
        self, pair: Axes, roles: list[str], header: Header | None
    ) -> tuple[tuple[int, ...], str]:
        """The columns, and the start of an assumption."""
        needed, names = self.wanted.needs_height, header.meanings if header else ()
        try:
            if self.options.columns:
                chosen, doubt = tuple(i for i, role in enumerate(roles) if role == "z"), ""
                if not chosen:
                    raise PlprojError("--columns names no z")
            else:
                index, doubt = self._height(pair, roles, header)
                chosen = (index,)
        except PlprojError as error:
            # Under a later header, points may simply have no heights.
            if needed and not (isinstance(error, heights.NoHeights) and self.first_line > 1):
                raise PlprojError(f"this needs heights, but {error}; {COLUMNS}") from None
            return (), ""
        if len(chosen) > 1 and self.system and self.system.coordinates == XYZ:
            raise PlprojError("--columns names more than one z, and XYZ has one")
        for name in (names[index] for index in chosen if needed and index < len(names)):
            if (unit := headers.other_unit(name)) and not self.options.override_crs:
                raise PlprojError(
                    f"{name!r} is in {unit}; give the heights in metres, or if the header is "
                    "wrong, pass --override-crs"
                )
            if self.system and not heights.agrees(name, self.system):
                self.warnings.append(
                    f"{name!r} is converted as {self.system.height}, as --columns asks"
                )
        return chosen, doubt if needed else ""

    def _height(self, pair: Axes, roles: list[str], header: Header | None) -> heights.Chosen:
        sample, follows = self.sample, bool(self.options.transpol)
        if header and "z" in roles:
            return heights.named(sample, self.system, pair, header)
        name = header.meanings[pair.after] if header and pair.after < len(roles) else ""
        if name and sample.share(pair.after, lambda cell: numeric(cell) is not None):
            understood = len({roles[i] for i in pair[:2]} & set(headers.AXES)) == 2
            if understood or headers.is_no_height(name):
                raise PlprojError(f"the column {name!r} is not named as a height")
        index, doubt = heights.unnamed(sample, self.system, pair, follows)
        if name and not follows:
            doubt = f"{name!r} is converted as the height, though that name is not understood"
        return heights.Chosen(index, doubt)


def _nothing_found(lines: list[str], wanted: Wanted) -> str:
    text = "\n".join(lines)
    if not text.strip():
        return "the file is empty"
    if re.search(r"\d{5},\d+,\d{5}", text):
        return (
            "commas seem to mark both decimals and columns; save the list with semicolons, "
            "tabs or decimal points"
        )
    if re.search(r"\d \d{3} \d{3}|\d{3} \d{3}[.,]", text):
        return (
            "spaces seem to mark both thousands and columns; save the list with semicolons or tabs"
        )
    system, unit = wanted.system, wanted.options.angles_in
    sought = f"two coordinates of {system.coordinates.name}" if system else "two coordinates"
    sought += f" as {unit}" if unit else ""
    flags = "--angles-in, --sep" if system and system.coordinates == BL else "--sep"
    return f"no row with {sought} in the first {len(lines)} line(s); see {flags} and --columns"
