"""Works out a list's layout from its first rows. What is ambiguous is refused, not guessed."""

import re
from collections import Counter
from typing import NamedTuple

from plproj.errors import PlprojError
from plproj.files import axis_order
from plproj.files.lists import headers
from plproj.files.lists.fields import WHITESPACE, Field, hemisphere
from plproj.files.lists.layout import Header, Layout
from plproj.files.lists.sample import Kind, Sample, has_decimals, is_measured, numeric, take
from plproj.files.options import Options
from plproj.geodesy import limits
from plproj.geodesy.names import height_named
from plproj.geodesy.systems import BL, XYZ, System

SEARCHED_LINES = 2000
_HEIGHTS = (-2000.0, 10_000.0)  # metres: what an unnamed column must hold to be a height
_ERRORS = 0.1  # metres: a column of smaller values is more likely one of mean errors
_COLUMNS = "say what each column is, as in --columns id,x,y,z (with - for any other)"


class _Axes(NamedTuple):
    first: int  # the field that stands further left
    second: int
    parts: int


def detect(
    lines: list[str], name: str, system: System | None, options: Options, needs_height: bool
) -> Layout:
    """Without a ``system``, any two numbers may be coordinates."""
    try:
        return _Detector(lines[:SEARCHED_LINES], system, options, needs_height).layout()
    except PlprojError as error:
        raise PlprojError(f"{name}: {error}") from None


class _Detector:
    def __init__(
        self, lines: list[str], system: System | None, options: Options, needs_height: bool
    ) -> None:
        self.system, self.options, self.needs_height = system, options, needs_height
        self.assumptions: list[str] = []
        kinds: list[Kind] = ["plane", "angular"]
        if system is None or system.coordinates == BL:
            kinds = ["angular", "plane"] if system else ["local"]
        # The other kind is tried only so that a wrongly named system can be told apart.
        samples = (take(lines, kind, options.sep) for kind in kinds)
        sample = next((sample for sample in samples if sample.rows), None)
        if sample is None:
            raise PlprojError(_nothing_found(lines, system))
        self.sample: Sample = sample

    def layout(self) -> Layout:
        sample = self.sample
        line, cells = self._header()
        if self.options.columns:
            axes, roles = self._stated(self.options.columns)
            header = self._aligned(line, cells, axes) if cells else None
        else:
            axes = self._axes_by_name(cells) or self._axes_by_value()
            header = self._aligned(line, cells, axes) if cells else None
            roles = [headers.role(name) for name in header.names] if header else []
        x, y, named_axes = self._order(axes, roles)
        example = next(iter(sample.rows.values()))
        z = self._height(axes, roles, header)
        identifier = self._identifier(axes, roles, z)
        if not named_axes:
            self._check_order(axes, x, y, z, roles, header)
        used = max(axes.second + axes.parts - 1, z or 0, identifier or 0) + 1
        lengths = [len(row) for row in sample.rows.values()]
        named = [i + 1 for i, name in enumerate(header.names if header else ()) if name]
        tail = None
        if sample.separator == WHITESPACE:
            tail = max(used, min(lengths) - 1, max(named, default=0) - 1)
            columns = min(tail + 1, max(used, *lengths))
        else:
            filled = [i + 1 for i in range(max(lengths)) if sample.column(i)]
            columns = max(used, *filled, *named)
        first_row = min(sample.rows)
        return Layout(
            separator=sample.separator,
            decimal=self.options.decimal or self._decimal_mark(axes, z),
            x=x,
            y=y,
            z=z,
            id=identifier,
            angular=sample.kind == "angular",
            parts=axes.parts,
            named_axes=named_axes,
            width=max(Counter(lengths).items(), key=lambda pair: pair[::-1])[0],
            tail=tail,
            columns=columns,
            whole_heights=z is not None and sample.share(z, has_decimals) == 0,
            decimals_follow=z is not None and sample.share(z + 1, is_measured) > 0.5,
            first_row=first_row,
            example=tuple(example),
            header=header and self._with_spans(header, cells, x < y, z),
            titles=frozenset([sample.lines[line].strip()] if cells else []),
            assumptions=tuple(self.assumptions),
        )

    def _header(self) -> tuple[int, list[Field]]:
        """The last line above the rows that names two axes."""
        sample = self.sample
        for line in sorted((n for n in sample.lines if n < min(sample.rows)), reverse=True):
            cells = headers.names(sample.lines[line], sample.separator)
            roles = {headers.role(cell.text) for cell in cells}
            ours = re.match(r"# (plproj|from:|to:|step:|note:|option:)", sample.lines[line])
            if not ours and roles & {"x", "north"} and len(roles & set(headers.AXES)) >= 2:
                return line, cells
        return 0, []

    def _stated(self, columns: str) -> tuple[_Axes, list[str]]:
        roles = [headers.role(word) or "other" for word in columns.split(",")]
        places = [index for index, role in enumerate(roles) if role in headers.AXES]
        named = {roles[index] for index in places}
        if named not in ({"x", "y"}, {"north", "east"}) or len(places) not in (2, 6):
            raise PlprojError(f"--columns must name x and y, or n and e, once each: {_COLUMNS}")
        if roles.count("z") > 1 or roles.count("id") > 1:
            raise PlprojError("--columns names more than one height or id")
        if len(places) == 2 and self.sample.pairs[places[0], 3] * 2 > len(self.sample.rows):
            # One name stands for the three columns of an angle.
            roles = [r for role in roles for r in [role] * (3 if role in headers.AXES else 1)]
            places = [index for index, role in enumerate(roles) if role in headers.AXES]
        return _Axes(places[0], places[len(places) // 2], len(places) // 2), roles

    def _fit(self, axes: _Axes) -> int:
        """How many rows are points of the system at these columns, in either order."""
        first, second = (self.sample.values(index, axes.parts) for index in axes[:2])
        pairs = [
            (a, b) for a, b in zip(first, second, strict=True) if a is not None and b is not None
        ]
        system = self.system
        if system is None:
            return len(pairs)
        return sum(limits.holds(system, a, b) or limits.holds(system, b, a) for a, b in pairs)

    def _axes_by_name(self, cells: list[Field]) -> _Axes | None:
        roles = [headers.role(cell.text) for cell in cells]
        found = [
            _Axes(min(i, j), max(i, j), 1)
            for i, first in enumerate(roles)
            for j, second in enumerate(roles)
            if (first, second) in (("x", "y"), ("north", "east"), ("x", "east"), ("north", "y"))
        ]
        found = [axes for axes in found if self._fit(axes) * 2 > len(self.sample.rows)]
        if any(self.sample.pairs[axes.first, 3] * 2 > len(self.sample.rows) for axes in found):
            return None
        if len(found) > 1:
            raise PlprojError(f"its header names more than one pair of coordinates; {_COLUMNS}")
        # Between spaces a name of two words moves the rest, so the values must agree.
        if found and self.sample.separator == WHITESPACE and found[0].second == found[0].first + 1:
            usual = max(map(len, self.sample.rows.values()))
            return found[0] if len(cells) == usual else None
        return found[0] if found else None

    def _axes_by_value(self) -> _Axes:
        sample = self.sample
        if not sample.pairs:
            raise PlprojError(_nothing_found(list(sample.lines.values()), self.system))
        most = max(sample.pairs.values())
        found = [
            _Axes(i, i + n, n)
            for (i, n), count in sorted(sample.pairs.items())
            if count * 2 >= most
        ]
        fits = {axes: self._fit(axes) for axes in found}
        found = [axes for axes in found if fits[axes] * 2 >= max(fits.values())]
        found = [axes for axes in found if axes.parts == 3] or found
        # A column of whole numbers beside two with decimals is an id or a code.
        precise = [
            axes
            for axes in found
            if all(sample.share(i + axes.parts - 1, has_decimals) for i in axes[:2])
        ]
        found = precise or found
        if self.system is None:  # points that are matched by id have one
            has_id = not sample.share(0, has_decimals) or not sample.share(0, numeric)
            return next((axes for axes in found if axes.first or not has_id), found[0])
        if len(found) > 1 and max(fits.values()):
            places = " or ".join(str(axes.first + 1) for axes in found)
            raise PlprojError(f"the coordinates could start in column {places}; {_COLUMNS}")
        return found[0]

    def _aligned(self, line: int, cells: list[Field], axes: _Axes) -> Header:
        """The header with one name for each field of a row."""
        names = [cell.text for cell in cells]
        places = [i for i, name in enumerate(names) if headers.role(name) in headers.AXES]
        direct = {axes.first, axes.second} <= set(places)
        if not direct:
            first = places[0]
            second = next(i for i in places if headers.role(names[i]) != headers.role(names[first]))
            step = second - first if second - first == axes.parts else 1
            places = [first + k for k in range(step)] + [second + k for k in range(step)]
            before = ([""] * axes.first + names[:first])[first:]
            after = names[second + step :]
            names = before + [names[first]] * axes.parts + [names[second]] * axes.parts + after
        else:
            places = [index + k for index in axes[:2] for k in range(axes.parts)]
        half = len(places) // 2
        ends = [
            (group[0], min(group[-1], len(cells) - 1)) for group in (places[:half], places[half:])
        ]
        spans = tuple((cells[start].start, cells[end].end) for start, end in ends)
        return Header(line, self.sample.lines[line], tuple(names), spans)

    def _with_spans(
        self, header: Header, cells: list[Field], in_order: bool, z: int | None
    ) -> Header:
        spans = header.spans if in_order else header.spans[::-1]
        if z is not None and z < len(header.names):
            spans += tuple((c.start, c.end) for c in cells if c.text == header.names[z])[:1]
        return header._replace(spans=spans)

    def _order(self, axes: _Axes, roles: list[str]) -> tuple[int, int, bool]:
        """The fields of the system's first and second axes, and whether the file says so."""
        left, right = (roles[i] if i < len(roles) else "" for i in axes[:2])
        letters = {hemisphere(cell.text) for cell in self.sample.column(axes.first)} - {""}
        if self.sample.kind == "angular" and len(letters) == 1:
            left, right = ("north", "east") if letters == {"N"} else ("east", "north")
        named = bool({left, right} & {"north", "east"})
        if named:
            east_first = self.system is not None and self.system.east_first
            swapped = (left == "east" or right == "north") != east_first
        else:
            swapped = left == "y"
        return (axes.second, axes.first, named) if swapped else (axes.first, axes.second, named)

    def _height(self, axes: _Axes, roles: list[str], header: Header | None) -> int | None:
        after = axes.second + axes.parts
        named = [index for index, role in enumerate(roles) if role == "z"]
        try:
            if self.options.columns:
                if not named:
                    raise PlprojError("--columns names no z")
                return named[0]
            if named and header:
                return self._named_height(named, header)
            if header and after < len(roles) and roles[after]:
                raise PlprojError(f"the column {header.names[after]!r} is not named as a height")
            return self._unnamed_height(axes, after)
        except PlprojError as error:
            if self.needs_height:
                raise PlprojError(f"this needs heights, but {error}; {_COLUMNS}") from None
            return None

    def _named_height(self, named: list[int], header: Header) -> int:
        height = self.system.height if self.system else None
        said = {index: height_named(header.names[index]) for index in named}
        chosen = [index for index in named if height and said[index] == height]
        chosen = chosen or [index for index in named if not height or said[index] is None]
        titles = " and ".join(repr(header.names[index]) for index in chosen or named)
        if len(chosen) != 1:
            raise PlprojError(
                f"{titles} could each be one" if chosen else f"{titles} is not {height}"
            )
        widest = max(map(len, self.sample.rows.values()))
        # Between spaces, a name of two words before the height's would move it.
        adjoins = headers.role(header.names[chosen[0] - 1]) in (*headers.AXES, "z")
        if self.sample.separator == WHITESPACE and len(header.names) > widest and not adjoins:
            raise PlprojError("the header has more words than the rows have columns")
        return chosen[0]

    def _unnamed_height(self, axes: _Axes, after: int) -> int:
        sample = self.sample
        cells = [cell for cell in sample.column(after) if numeric(cell) is not None]
        quoted_apart = (
            cells and all(cell.quoted for cell in cells) and not sample.column(axes.first)[0].quoted
        )
        if not cells or quoted_apart:
            raise PlprojError("no column of numbers follows the coordinates")
        # Z, or a local system's third coordinate, may be of any size.
        any_size = self.system.coordinates == XYZ if self.system else any(map(has_decimals, cells))
        if any_size or self.options.transpol:
            return after
        values = sorted(numeric(cell) or 0.0 for cell in cells)
        column = f"column {after + 1} ({cells[0].text})"
        if not _HEIGHTS[0] <= values[len(values) // 2] <= _HEIGHTS[1]:
            raise PlprojError(f"{column} is too large to be one")
        doubt = ""
        if not any(map(has_decimals, cells)):
            if sample.share(axes.first + axes.parts - 1, has_decimals):
                raise PlprojError(f"{column} has only whole numbers, and may be a code or an id")
            doubt = "it has only whole numbers"
        elif values[0] > 0 and values[-1] < _ERRORS:
            raise PlprojError(f"{column} has only small values, and may be a mean error")
        elif sample.share(after + 1, is_measured):
            doubt = "more numbers follow it"
        if doubt and self.needs_height:
            self.assumptions.append(
                f"{column} is converted as the height, though {doubt}; pass --columns to name "
                f"the height, as in {self._as_columns(axes, after)} to confirm"
            )
        return after

    def _as_columns(self, axes: _Axes, z: int | None) -> str:
        """The flag that states this reading."""
        roles = {axes.first: "x", axes.second: "y", z: "z"}
        within = {axis + k for axis in axes[:2] for k in range(1, axes.parts)}
        if (
            identifier := self._identifier(_Axes(min(axes[:2]), max(axes[:2]), axes.parts), [], z)
        ) is not None:
            roles[identifier] = "id"
        last = max(index for index in roles if index is not None)
        names = [roles.get(index, "-") for index in range(last + 1) if index not in within]
        return f"--columns{'=' if names[0] == '-' else ' '}{','.join(names)}"

    def _check_order(
        self, axes: _Axes, x: int, y: int, z: int | None, roles: list[str], header: Header | None
    ) -> None:
        """For a list that does not say which column is north."""
        system = self.system
        if not system or system.east_first or self.options.columns or self.options.transpol:
            return
        pairs = zip(*(self.sample.values(i, axes.parts) for i in (x, y)), strict=True)
        points = [(a, b) for a, b in pairs if a is not None and b is not None]
        # Only a surveyor, whose X is north, calls the height H; GIS programs write X, Y and Z.
        surveyors = (
            bool(header)
            and {"x", "y"} <= set(roles)
            and any(headers.words(name)[:1] == ["h"] for name in (header.names if header else ()))
        )
        doubt = axis_order.doubt(system, points, surveyors)
        if doubt:
            confirming = self._as_columns(axes._replace(first=x, second=y), z)
            self.assumptions.append(f"{doubt}; pass --always-xy, or {confirming} to confirm")

    def _identifier(self, axes: _Axes, roles: list[str], z: int | None) -> int | None:
        for role in ("id", "serial"):
            if role in roles:
                return roles.index(role)
        if self.options.columns:
            return None
        leading = [index for index in range(axes.first) if index != z]
        if leading:
            return next((index for index in leading if self.sample.column(index)), leading[0])
        # Behind the coordinates, an id is a column that never repeats and is no measurement.
        rows = self.sample.rows.values()
        for index in range(max(axes.second + axes.parts - 1, z or 0) + 1, max(map(len, rows))):
            cells = self.sample.column(index)
            unnamed = index >= len(roles) or not roles[index]
            measured = all(is_measured(c) and not c.quoted for c in cells)
            if unnamed and not measured and len({cell.text for cell in cells}) == len(cells):
                return index
        return None

    def _decimal_mark(self, axes: _Axes, z: int | None) -> str:
        places = [axes.first + axes.parts - 1, axes.second + axes.parts - 1]
        for indices in (places, [] if z is None else [z]):
            texts = [cell.text for index in indices for cell in self.sample.column(index)]
            marks = Counter(re.findall(r"([.,])\d*[^.,\d]*$", "\n".join(texts), re.MULTILINE))
            if marks:
                return marks.most_common(1)[0][0]
        return "."


def _nothing_found(lines: list[str], system: System | None) -> str:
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
    wanted = f"two coordinates of {system.coordinates.name}" if system else "two coordinates"
    return f"no row with {wanted} in the first {len(lines)} line(s); see --sep and --columns"
