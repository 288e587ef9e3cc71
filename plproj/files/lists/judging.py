"""Makes series of a list's counted columns, and reports what the judge and the counts show."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from plproj.files.converters.conversion import Conversion, Converter
from plproj.files.lists import further_points
from plproj.files.lists.census import Census, Lines, Section
from plproj.files.lists.detect import heights, named_columns
from plproj.files.lists.read import headers
from plproj.files.lists.read.fields import numeric
from plproj.files.lists.read.layout import Layout
from plproj.files.lists.read.rows import is_placeholder
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.files.series import empty_heights
from plproj.files.series.judge import Judge
from plproj.files.series.series import Series, Value
from plproj.geodesy.systems import ELLIPSOIDAL, XYZ
from plproj.messages import Finding, Message, Option, choice, message, phrase, plural

_GEOID = (27.0, 45.0)  # metres by which an ellipsoidal height exceeds a normal one in Poland
_SHIFT_DECIMALS = 6  # beyond which one point and an array of them may differ


def check_names(layout: Layout, converter: Converter, options: Options) -> None:
    """Refuse, before anything is written, a header that puts the columns in another system."""
    judge = Judge(converter, converter.source, options, Report())
    judge.frame([Series(layout.name_of(i), converted=True) for i in (layout.x, layout.y)])
    if not options.columns:
        judge.heights([Series(layout.name_of(i), converted=True) for i in layout.named_heights])


def tell(
    census: Census, converter: Converter, options: Options, report: Report, names_etrf: bool
) -> bool:
    """Report on the whole list, and return whether its values show which columns are heights.

    With ``names_etrf``, one of its titles explains any epoch.
    """
    if not census.sections:
        return False
    sections = list(census.sections.values())
    columns = _Columns(sections, converter, options)
    columns.tell(report, names_etrf)
    _tell_of_rows(sections, report)
    return Judge(converter, converter.source, options, report).leaves_no_doubt(columns.series)


class _Columns:
    """The series of a list. A column that several sections have is one series."""

    def __init__(self, sections: list[Section], converter: Converter, options: Options) -> None:
        self.sections, self.converter, self.options = sections, converter, options
        self.layouts = [section.layout for section in sections]
        source = converter.source
        self.is_spatial = bool(source and source.coordinates == XYZ)
        self.places: dict[Series, list[tuple[Section, int]]] = {}
        known: dict[tuple[Any, ...], Series] = {}
        for section in sections:
            for index, counted in section.series.items():
                new = self._described(section, index)
                if not (counted.count or new.sample or new.converted):
                    continue
                namesakes = sum(
                    section.series[i].name == new.name for i in section.series if i < index
                )
                series = known.setdefault((new.name, namesakes, new.role, new.converted), new)
                series.merge(counted)
                series.sample += [] if series is new else new.sample
                self.places.setdefault(series, []).append((section, index))
        self.series = list(self.places)

    def _described(self, section: Section, index: int) -> Series:
        layout, converter, source = section.layout, self.converter, self.converter.source
        series = Series(layout.name_of(index))
        for first, second in ((layout.x, layout.y), *layout.pairs):
            if index in (first, second):
                is_north = (index == first) != layout.east_first
                series.role = "other" if self.is_spatial else "north" if is_north else "east"
                series.converted = converter.changes_plane
                return series
        if index == layout.id:
            series.role = "id"
            return series
        for _, row in sorted(section.sample.items()):
            number = numeric(row.fields[index]) if index < len(row.fields) else None
            if number is not None and not is_placeholder(number):
                series.sample.append(Value(number, row.x, row.y, row.z))
        meaning = "".join(layout.reliable_names[index : index + 1])
        if index in (*layout.heights, *layout.unread_heights):
            series.role = "other" if self.is_spatial else "height"
            series.converted = converter.changes_height and index in layout.heights
            if self.options.columns or index in layout.named_heights:
                series.chosen = "user"
            elif self.options.transpol:
                series.chosen = "format"
        elif headers.is_of_a_base(meaning):
            series.role = "other"
        elif source and self._is_other_kind(series, layout):
            series.stated = headers.NORMAL if source.height == ELLIPSOIDAL else ELLIPSOIDAL
        if not heights.agrees(meaning, source):
            series.stated = headers.kind_of_height(meaning)
        return series

    def _is_other_kind(self, series: Series, layout: Layout) -> bool:
        """Tell whether a column holds ellipsoidal heights beside normal ones, or the reverse."""
        names = (series.name, *map(layout.name_of, layout.heights[:1]))
        if {name[0] for name in names if headers.words(name)[:1] == ["h"]} == {"h", "H"} and (
            len({name.lower() for name in names}) == 1
        ):
            return True
        sign = -1 if self.converter.source and self.converter.source.height == ELLIPSOIDAL else 1
        above = [sign * (v.number - v.height) for v in series.sample if v.number and v.height]
        is_steady = bool(above) and max(above) - min(above) < 0.5
        is_named = headers.role(series.name) == "z"
        return (is_steady or (is_named and bool(above))) and all(
            _GEOID[0] < each < _GEOID[1] for each in above
        )

    def tell(self, report: Report, names_etrf: bool) -> None:
        options, converter = self.options, self.converter
        left = [each for each in self.series if not each.converted]
        said = Report()
        judge = Judge(converter, converter.source, options, said)
        judge.texts([("ETRF", None)] if names_etrf else [])
        judge.frame(self.series)
        if options.columns:  # a header that contradicts it has had its warning
            judge = Judge(converter, converter.source, replace(options, override_crs=True), said)
        is_unknown = converter.source is not None and converter.source.height is None
        are_named = self._heights_are_named(report)
        for each in left:
            # Where the source names no height system, nothing shows that this one shares it.
            is_apart = is_unknown and (each.stated or headers.kind_of_height(each.name))
            each.chosen = "user" if options.columns or are_named or is_apart else "guess"
        judge.heights(self.series, self._offer_heights)
        if converter.changes_plane:
            further_points.check_found(self.layouts, options)
        for each in left:
            is_settled = options.columns or options.coordinate_fields is not None
            each.chosen = "user" if is_settled or self._is_second_point(each) else "guess"
        if not self.is_spatial:
            judge.coordinates(self.series, self._offer_coordinates)
        for finding in said.remarks:
            report.take(Finding(finding.level, self._explained(finding.message)))
        if converter.changes_height and not self.is_spatial:
            self._tell_empty_heights(report)
        self._round_shifts()
        Judge(converter, converter.source, options, report).finish(self.series)

    def _heights_are_named(self, report: Report) -> bool:
        """Tell whether ``height_fields`` is meant for this list, and warn of unknown names."""
        names = self.options.height_fields
        if not names or not self.converter.changes_height:
            return names is not None
        missing = [
            name
            for name in names
            if not any(named_columns.find(each, name, each.heights) for each in self.layouts)
        ]
        if missing and not self.options.among_others:
            warning = message(
                "height-columns-missing",
                "{option} names what is no further column of the list: {names!r:and}",
                option=Option("height_fields"),
                names=missing,
            )
            rest = [name for name in names if name not in missing]
            report.warn(warning.offering(choice(height_fields=rest or None)))
        return not missing

    def _is_second_point(self, series: Series) -> bool:
        """Tell whether the column has had the warning of a second point."""
        return all(
            section.layout.twin is not None and 0 <= index - section.layout.twin < 2
            for section, index in self.places[series]
        )

    def _word_for(self, series: Series) -> str:
        """Name a column for an option, which takes no comma within a name."""
        return str(self.places[series][0][1] + 1) if "," in series.name else series.name

    def _offer_heights(self, series: Sequence[Series]) -> dict[str, Any] | None:
        if len(self.layouts) > 1 or self.options.height_fields:
            return {"height_fields": list(dict.fromkeys(map(self._word_for, series)))}
        columns = tuple(index for each in series for _, index in self.places[each])
        return {"columns": self.layouts[0].as_columns(heights=columns)} if columns else None

    def _offer_coordinates(self, series: Sequence[Series]) -> dict[str, Any] | None:
        norths, easts = ([s for s in series if s.role == role] for role in ("north", "east"))
        if len(norths) != len(easts):
            return None
        pairs = zip(norths, easts, strict=True)
        return {"coordinate_fields": [self._word_for(each) for pair in pairs for each in pair]}

    def _explained(self, finding: Message) -> Message:
        """Write a name such as c5 as "column 5", since the file does not have that name."""
        unnamed = {
            series.name: phrase("column {number}", number=index + 1)
            for series, ((_, index), *_) in self.places.items()
            if series.name == f"c{index + 1}"
        }

        def reworded(old: Message) -> Message:
            values = dict(old.arguments)
            for key in values.keys() & {"series", "names", "others"}:
                names = values[key]
                is_one = isinstance(names, str)
                values[key] = (
                    unnamed.get(names, names) if is_one else [unnamed.get(n, n) for n in names]
                )
            return replace(old, arguments=values)

        choices = (c._replace(label=reworded(c.label)) if c.label else c for c in finding.choices)
        return reworded(finding).offering(*choices)

    def _tell_empty_heights(self, report: Report) -> None:
        converted = [each for each in self.series if each.converted and each.role == "height"]
        is_lone = sum(each.count for each in converted) < 2  # one point at 0 is a fair question
        for series in converted:
            zeros, markers = Lines(), Lines()
            for section, index in self.places[series]:
                zeros = zeros.plus(Lines() if is_lone else section.zeros[index])
                markers = markers.plus(section.markers[index])
            for lines, counted in (
                (zeros, replace(series, zeros=zeros.total)),
                (markers, replace(series, markers=markers.total)),
            ):
                said = Report()
                empty_heights.tell([counted], self.options, said)
                for finding in said.remarks:
                    placed = self._explained(finding.message).at(line=lines.first)
                    report.take(Finding(finding.level, placed))

    def _round_shifts(self) -> None:
        converter = self.converter
        only_reads = isinstance(converter, Conversion) and converter.source == converter.target
        for each in self.series:
            if only_reads or not each.converted or each.role != "height":
                each.shift_minimum, each.shift_maximum = float("inf"), -float("inf")
            each.shift_minimum = round(each.shift_minimum, _SHIFT_DECIMALS)
            each.shift_maximum = round(each.shift_maximum, _SHIFT_DECIMALS)


def _tell_of_rows(sections: list[Section], report: Report) -> None:
    """Warn once of repeated ids, and once of solutions that are not fixed."""
    repeats: list[tuple[int, int, str]] = []
    not_fixed = Lines()
    for section in sections:
        not_fixed = not_fixed.plus(section.not_fixed)
        # One name for all the rows is that of a track or an outline, and no point's id.
        if len(set(section.ids.values())) in (1, len(section.ids)):
            continue
        seen: dict[str, int] = {}
        for line, name in sorted(section.ids.items()):
            if name and seen.setdefault(name, line) != line:
                repeats.append((line, seen[name], name))
    if repeats:
        line, earlier, name = min(repeats)
        warning = plural(
            "duplicate-ids/list",
            "{count} row repeats an id: {name!r} is in lines {earlier} and {line}",
            "{count} rows repeat an id; for example, {name!r} is in lines {earlier} and {line}",
            count=len(repeats),
            name=name,
            earlier=earlier,
            line=line,
        )
        report.warn(warning)
    if not_fixed.total:
        warning = plural(
            "solution-not-fixed",
            "{count} row, in line {line}, is marked as a float or autonomous solution, which may "
            "be decimetres or metres off",
            "{count} rows, the first in line {line}, are marked as float or autonomous solutions, "
            "which may be decimetres or metres off",
            count=not_fixed.total,
            line=not_fixed.first,
        )
        report.warn(warning)
