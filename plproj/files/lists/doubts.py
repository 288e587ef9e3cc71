"""Collects what is noticed on the way through a list, and reports it once at the end."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from plproj.files.converters.conversion import Conversion, Converter
from plproj.files.lists import judging, zone_doubts
from plproj.files.lists.census import Census
from plproj.files.lists.detect.sections import OUR_LINE, Line
from plproj.files.lists.read import angles, titles
from plproj.files.lists.read.layout import Layout, Row
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.files.series import statements
from plproj.files.series.judge import Judge
from plproj.geodesy.systems import System
from plproj.messages import (
    Choice,
    Finding,
    Level,
    Message,
    choice,
    confirm,
    message,
    phrase,
    plural,
)

_NAMED = 5  # messages of one level; the rest are counted
_QUOTED = 70  # characters of a line
_LEVELS: tuple[Level, ...] = ("assumption", "warning", "note")
_OF_HEIGHTS = ("unconverted-heights", "height-guess-off-ground")  # say more than "height-column"


class Doubts:
    """The doubts about one block of a list. ``add`` joins those of the blocks in their order."""

    def __init__(self, converter: Converter, options: Options, kept: bool) -> None:
        """Start with none. ``kept`` says whether titles stay in the result."""
        self.converter, self.options, self.kept = converter, options, kept
        self.counts = Counter[str]()
        self.first_lines: dict[str, int] = {}  # of each count
        self.messages: dict[Level, list[Message]] = {level: [] for level in _LEVELS}
        self.confirming: dict[str, Any] = {}  # the keywords that confirm all the assumptions
        source, target = converter.source, converter.target
        self.census = Census()
        self.epoch: Message | None = None  # the doubt that naming ETRF anywhere would settle
        self.names_etrf = False
        self._open_zones = None
        if source and target and len(target.zones) > 1 and not source.same_plane(target):
            self._open_zones = source, target

    def add(self, later: "Doubts") -> None:
        self.counts += later.counts
        self.census.add(later.census)
        self.epoch = self.epoch or later.epoch
        self.names_etrf |= later.names_etrf
        self.first_lines = later.first_lines | self.first_lines
        self.confirming = later.confirming | self.confirming
        for level, messages in self.messages.items():
            messages += later.messages[level][: _NAMED - len(messages)]

    def _keep(self, level: Level, doubt: Message) -> None:
        self.counts[level] += 1
        if len(self.messages[level]) < _NAMED:
            self.messages[level].append(doubt)
        for offer in doubt.choices:
            if offer.kind == "confirm":
                self.confirming = offer.keywords | self.confirming

    def _count(self, key: str, which: Any, numbers: Any) -> None:
        """Count the lines for which ``which`` holds. Both are of one line, or arrays."""
        if isinstance(numbers, int):
            count, first = int(which), numbers
        else:
            count, first = int(which.sum()), int(numbers[which.argmax()])
        if count:
            self.counts[key] += count
            self.first_lines[key] = min(first, self.first_lines.get(key, first))

    def section(self, layout: Layout) -> None:
        """Take in what was assumed and noticed when a section's layout was detected."""
        for assumption in layout.assumptions:
            self._keep("assumption", assumption)
        for warning in layout.warnings:
            self._keep("warning", warning)
        self._stated_in_columns(layout)
        is_open = self.converter.changes_plane and self.options.coordinate_fields is None
        if is_open and layout.twin is not None:
            names = [str(layout.twin + 1), str(layout.twin + 2)]
            offers = [choice(coordinate_fields=names)] if layout.parts == 1 else []
            self._keep(
                "warning",
                message(
                    "second-point",
                    "a second point, from column {column} on, is NOT converted",
                    column=layout.twin + 1,
                ).offering(*offers),
            )
        elif is_open and layout.other_axes:
            self._keep(
                "note",
                message(
                    "other-coordinate-columns",
                    "the columns {names} are carried over as they are",
                    names=dict.fromkeys(layout.other_axes),
                ),
            )

    def _stated_in_columns(self, layout: Layout) -> None:
        """Weigh what the header says of the frame, and what the first row's remarks say."""
        if header := layout.header:
            self.names_etrf |= statements.names_etrf(header.text)
            # The judge weighs names itself, where they are known to stand over their columns.
            if not layout.reliable_names and (frame := statements.itrf_in(header.text)):
                self._statement(frame, header.line)
        for index in layout.others:
            for cell in layout.example[index : index + 1]:
                self._statement(cell.text, layout.first_row)

    def _statement(self, text: str, line: int) -> bool:
        """Let the judge weigh a text, and tell whether it contradicts the source."""
        self.names_etrf |= statements.names_etrf(text)
        if not (statements.heights_in(text) or statements.moving_frame_in(text)):
            return False
        said = Report()
        Judge(self.converter, self.converter.source, self.options, said).statement(text, line)
        for finding in said.remarks:
            if finding.code == "moving-frame" and not statements.itrf_in(text):
                self.epoch = self.epoch or finding.message
            else:
                self._keep(finding.level, finding.message)
        return bool(said.remarks)

    def line(self, line: Line) -> None:
        """Look at one line, after it has been converted."""
        row = line.row
        if row and line.result:
            if row.realigned:
                self._keep("assumption", _realigned(line, row))
            self.points(line.number, (row.x, row.y, *row.heights), line.result)
        elif line.reason is None and line.text.strip(" \t;,|-=_+*#"):
            self._title(line)

    def points(self, numbers: Any, given: Any, results: Any) -> None:
        """Count the zones of converted lines: single values, or arrays."""
        if self._open_zones:
            for key, which in zone_doubts.cases(*self._open_zones, given, results):
                self._count(key, which, numbers)

    def _title(self, line: Line) -> None:
        layout, converter, source = line.layout, self.converter, self.converter.source
        ours = line.number < layout.first_row and OUR_LINE.match(line.text)
        header = layout.header and line.text == layout.header.text
        if ours or header or (layout.system_line and line.number == 1):
            return
        text = " ".join(line.text.split())
        quoted = {"line": line.number, "text": text[:_QUOTED] + "…" if text[_QUOTED:] else text}
        named = titles.named(line.text)
        is_contrary = source and named.contradicts(source) and not self.options.override_crs
        if titles.holds_a_point(line.text, source):
            self._keep("warning", _point_in_title(self.kept, quoted))
            self._statement(line.text, line.number)
        elif source and is_contrary:
            if frame := statements.moving_frame_in(line.text):
                self._statement(frame, line.number)
            doubt = message(
                "title-names-another-system",
                "line {line} ({text}) names another system, but the points are read as {source}",
                source=source,
                **quoted,
            )
            others = source_choices(named.in_place_of(source), converter, self.options)
            self._keep("assumption", doubt.offering(*others, confirm(override_crs=True)))
        elif self._statement(line.text, line.number):
            return
        elif (named.families and converter.changes_plane) or (
            named.heights and converter.changes_height
        ):
            self._keep("warning" if self.kept else "note", _old_system_in_title(self.kept, quoted))
        elif (
            self.kept
            and layout.stated_unit
            and self.options.angles
            and angles.unit_named(line.text, True)
        ):
            self._keep(
                "warning",
                message(
                    "title-names-old-unit",
                    "line {line} ({text}) names the old unit of the angles, and is carried over "
                    "as it is",
                    **quoted,
                ),
            )

    def tell(self, report: Report, file: object = None) -> None:
        """Put everything into the report. ``file`` is named before each message, if it is given."""
        judged = Report()
        is_plain = judging.tell(self.census, self.converter, self.options, judged, self.names_etrf)
        if self.epoch and not self.names_etrf:
            self._keep("assumption", self.epoch)
        is_told = any(finding.code in _OF_HEIGHTS for finding in judged.remarks)
        for level in _LEVELS:
            for doubt in self._all(level):
                is_settled = is_plain and doubt.key == "height-column/more-follow"
                if not (is_settled or (is_told and doubt.code == "height-column")):
                    report.take(Finding(level, doubt.at(file)))
        report.add(judged)

    def _all(self, level: Level) -> Iterator[Message]:
        counts, first_lines = self.counts, self.first_lines
        yield from self.messages[level]
        if more := counts[level] - len(self.messages[level]):
            yield _more(level, more, self.confirming)
        if level == "assumption" and self._open_zones:
            transpol = bool(self.options.transpol)
            if doubt := zone_doubts.assumption(*self._open_zones, counts, first_lines, transpol):
                yield doubt


def source_choices(system: System | None, converter: Converter, options: Options) -> list[Choice]:
    """Offer a system that the list names as its source, where the user has named the source."""
    is_named = isinstance(converter, Conversion) and not options.transpol
    return [choice(source=str(system))] if system and is_named else []


def _realigned(line: Line, row: Row) -> Message:
    """State how a row with unusually many or few words was read. Only the file can settle it."""
    x, y = (row.fields[axis].text for axis in sorted((line.layout.x, line.layout.y)))
    if name := row.lead or line.layout.identifier(row.fields):
        return message(
            "id-words",
            "line {line} is read as the id {name!r} and the point {x} {y}; "
            'put quotes round an id of several words, or write "" for none',
            line=line.number,
            name=name,
            x=x,
            y=y,
        )
    return message(
        "id-words/none",
        "line {line} is read as no id and the point {x} {y}; "
        'put quotes round an id of several words, or write "" for none',
        line=line.number,
        x=x,
        y=y,
    )


def _point_in_title(kept: bool, quoted: dict[str, Any]) -> Message:
    if kept:
        return message(
            "title-holds-point",
            "line {line} ({text}) holds coordinates, but is not read as a point, and is carried "
            "over as it is",
            **quoted,
        )
    return message(
        "title-holds-point/left-out",
        "line {line} ({text}) holds coordinates, but is not read as a point, and is left out",
        **quoted,
    )


def _old_system_in_title(kept: bool, quoted: dict[str, Any]) -> Message:
    if kept:
        return message(
            "title-names-old-system",
            "line {line} ({text}) names a system that may no longer hold, and is carried over "
            "as it is",
            **quoted,
        )
    return message(
        "title-names-old-system/left-out",
        "line {line} ({text}) names a system that may no longer hold, and is left out",
        **quoted,
    )


def _more(level: Level, count: int, confirming: dict[str, Any]) -> Message:
    """Sum up the messages of one level that are not given one by one."""
    if level == "warning":
        return plural(
            "more-warnings",
            "{count} more such warning about later lines",
            "{count} more such warnings about later lines",
            count=count,
        )
    if level == "note":
        return plural(
            "more-notes",
            "{count} more such note about later lines",
            "{count} more such notes about later lines",
            count=count,
        )
    summary = plural(
        "more-assumptions",
        "{count} more such assumption about later lines",
        "{count} more such assumptions about later lines",
        count=count,
    )
    if not confirming:
        return summary
    return summary.offering(
        choice(phrase("for the whole list, whatever its headers say"), **confirming)
    )
