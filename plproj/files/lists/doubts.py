"""What is noticed on the way through a list, and said once at its end."""

from collections import Counter
from typing import Any

from plproj.files.converters.conversion import Converter
from plproj.files.lists.detect.sections import OUR_LINE, Line
from plproj.files.lists.read import angles, titles
from plproj.files.lists.read.layout import Layout
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.geodesy.systems import XYZ, ZONE_WIDTH, zones_of

_NAMED = 5  # sentences of one kind; the rest are counted
_NEAR_BORDER = 30_000.0  # metres by which a county's border may leave a zone's
_QUOTED = 70  # characters of a line
_ASSUMED, _DOUBTED, _NOTED = "assumption(s)", "warning(s)", "note(s)"


def _half_width(northing: Any, degrees: float) -> Any:
    """Metres from a zone's meridian to its border, to within a kilometre."""
    return degrees / 2 * (68_680 - 0.0138 * (northing - 5_763_000))


class Doubts:
    """One for each block; ``add`` joins them in the order of the file."""

    def __init__(self, converter: Converter, options: Options, kept: bool) -> None:
        """``kept`` says whether titles stay in the result."""
        self.converter, self.options, self.kept = converter, options, kept
        self.counts = Counter[str]()
        self.first: dict[str, int] = {}  # the line of the first of each count
        self.sentences: dict[str, list[str]] = {_ASSUMED: [], _DOUBTED: [], _NOTED: []}
        source, target = converter.source, converter.target
        self._heights = converter.changes_height and not (source and source.coordinates == XYZ)
        self._open = bool(
            source and target and len(target.zones) > 1 and not source.same_plane(target)
        )

    def add(self, later: "Doubts") -> None:
        self.counts += later.counts
        self.first = later.first | self.first
        for kind, own in self.sentences.items():
            own += later.sentences[kind][: _NAMED - len(own)]

    def _say(self, kind: str, sentence: str) -> None:
        self.counts[kind] += 1
        if len(self.sentences[kind]) < _NAMED:
            self.sentences[kind].append(sentence)

    def _count(self, key: str, which: Any, numbers: Any) -> None:
        """``which`` and ``numbers`` are of one line, or arrays."""
        if isinstance(numbers, int):
            count, first = int(which), numbers
        else:
            count, first = int(which.sum()), int(numbers[which.argmax()])
        if count:
            self.counts[key] += count
            self.first[key] = min(first, self.first.get(key, first))

    def section(self, layout: Layout) -> None:
        for sentence in layout.assumptions:
            self._say(_ASSUMED, sentence)
        for sentence in layout.warnings:
            self._say(_DOUBTED, sentence)
        if self.converter.changes_plane and layout.twin is not None:
            column = layout.twin + 1
            self._say(_DOUBTED, f"a second point, from column {column} on, is NOT converted")
        elif self.converter.changes_plane and layout.other_axes:
            names = ", ".join(dict.fromkeys(layout.other_axes))
            self._say(_NOTED, f"the columns {names} are carried over as they are")

    def line(self, line: Line) -> None:
        row = line.row
        if row and line.result:
            if row.doubt:
                advice = 'put quotes round an id of several words, or write "" for none'
                self._say(_ASSUMED, f"line {line.number} is read as {row.doubt}; {advice}")
            self.points(line.number, (row.x, row.y, *row.heights), line.result)
            for text in filter(None, row.placeholders):
                self._count("placeholder", text.strip("+-0.,") != "", line.number)
        elif line.reason is None and line.text.strip(" \t;,|-=_+*#"):
            self._title(line)

    def points(self, numbers: Any, given: Any, results: Any) -> None:
        """Of converted lines: single values, or arrays."""
        for height in given[2:] if self._heights else ():
            if height is not None:
                self._count("zero", height == 0, numbers)
                self._count("height", height != 0, numbers)
        source, target = self.converter.source, self.converter.target
        if not (self._open and source and target):
            return
        north, east = results[1::-1] if target.east_first else results[:2]
        zone, rows = east // ZONE_WIDTH, zones_of(target.coordinates.family)
        if source.coordinates.family == target.coordinates.family:
            self._count(
                "moved", given[0 if source.east_first else 1] // ZONE_WIDTH != zone, numbers
            )
            return
        offset = east - (zone + 0.5) * ZONE_WIDTH
        reach = _half_width(north, rows[1].longitude - rows[0].longitude) - _NEAR_BORDER
        for row in rows:
            self._count(row.name, zone == row.zone, numbers)
        west_of, east_of = (
            (zone != rows[0].zone) & (offset < -reach),
            (zone != rows[-1].zone) & (offset > reach),
        )
        self._count("near", west_of | east_of, numbers)

    def _title(self, line: Line) -> None:
        layout, converter, source = line.layout, self.converter, self.converter.source
        ours = line.number < layout.first_row and OUR_LINE.match(line.text)
        header = layout.header and line.text == layout.header.text
        if ours or header or (layout.system_line and line.number == 1):
            return
        text = " ".join(line.text.split())
        where = f"line {line.number} ({text if len(text) <= _QUOTED else text[:_QUOTED] + '…'})"
        fate = "is carried over as it is" if self.kept else "is left out"
        if titles.holds_a_point(line.text, source):
            self._say(
                _DOUBTED, f"{where} holds coordinates, but is not read as a point, and {fate}"
            )
            return
        named = titles.named(line.text)
        if source and named.contradicts(source) and not self.options.override_crs:
            self._say(
                _ASSUMED,
                f"{where} names another system, but the points are read as {source}; "
                "name that system as the source, or pass --override-crs to confirm",
            )
        elif (named.families and converter.changes_plane) or (
            named.heights and converter.changes_height
        ):
            kind = _DOUBTED if self.kept else _NOTED
            self._say(kind, f"{where} names a system that may no longer hold, and {fate}")
        elif (
            self.kept
            and layout.stated_unit
            and self.options.angles
            and angles.unit_named(line.text, True)
        ):
            self._say(_DOUBTED, f"{where} names the old unit of the angles, and {fate}")

    def tell(self, report: Report, file: object = None) -> None:
        counts, first = self.counts, self.first
        sentences = {kind: list(own) for kind, own in self.sentences.items()}
        for kind, own in sentences.items():
            if counts[kind] > len(own):
                own.append(f"{counts[kind] - len(own)} more such {kind} about later lines")
        if counts["placeholder"]:
            sentences[_DOUBTED].append(
                f"{counts['placeholder']} height(s) are placeholders such as -9999, the first in "
                f"line {first['placeholder']}, and stay as they are"
            )
        if counts["zero"] and counts["zero"] + counts["height"] > 1 and not self.options.zeros:
            sentences[_ASSUMED].append(
                f"{counts['zero']} height(s) of exactly 0, the first in line {first['zero']}, are "
                "converted as real heights; pass --zeros empty to leave them, or --zeros height "
                "to confirm"
            )
        sentences[_ASSUMED] += self._zones()
        for kind, say in (
            (_ASSUMED, report.assume),
            (_DOUBTED, report.warn),
            (_NOTED, report.note),
        ):
            for sentence in sentences[kind]:
                say(f"{file}: {sentence}" if file else sentence)

    def _zones(self) -> list[str]:
        target, counts = self.converter.target, self.counts
        if not (self._open and target):
            return []
        family = target.coordinates.family
        used = [row.name for row in zones_of(family) if counts[row.name]]
        if counts["moved"]:
            moved, first = counts["moved"], self.first["moved"]
            what = f"{moved} point(s) leave the zone that they came in, the first in line {first}"
        elif len(used) > 1:
            what = f"the list is split between {' and '.join(used)}"
        elif counts["near"]:
            what = (
                f"the points go to {used[0]}, {counts['near']} of them within 30 km of its border"
            )
        else:
            return []
        # Dz.U. 2024 poz. 342, § 22
        law = ", though a county has one zone, whichever side it lies on" * (family == "PL-2000")
        example = used[0] if used else (self.converter.source or target).zones[-1].coordinates.name
        flag = "with --to-zone" if self.options.transpol else f"as in {example}"
        return [
            f"each point's zone is chosen by its longitude, so {what}{law}; name the zone, {flag}"
        ]
