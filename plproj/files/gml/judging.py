"""Puts the series of a scanned file before the judge."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from grid_build.grid import Floats
from plproj.errors import PlprojError
from plproj.files.gml import comment, pairs
from plproj.files.gml.gather import HEIGHT, NUMBER, PAIR, PLACE, Key, Run, Z
from plproj.files.gml.labels import LABEL_TEXT
from plproj.files.gml.reading import Reading
from plproj.files.gml.scan import FileScan
from plproj.files.gml.values import HEIGHTS, TURNED
from plproj.files.report import Report
from plproj.files.series import empty_heights, evidence
from plproj.files.series.judge import Judge
from plproj.files.series.series import Series, Value
from plproj.files.series.statements import heights_in
from plproj.geodesy import limits, route_lines
from plproj.messages import Message, Option, choice, message

_NEAR = 0.005  # of a coordinate: some 30 km in PL-2000


class Judging:
    """Judges before anything is written, and reports the series afterwards."""

    def __init__(self, scan: FileScan, reading: Reading, report: Report) -> None:
        self._scan, self._reading, self._report = scan, reading, report
        self._options, self._runs = scan.file.options, scan.gathered.runs
        source = reading.converter.source
        self._height = source.height if source else None
        self._source = source and replace(source, east_first=reading.east_first)
        self._judge = Judge(reading.converter, self._source, self._options, report)
        sample = scan.sample
        self._middle = (
            sample[np.argsort(sample[:, 0])[len(sample) // 2], :2] if len(sample) else np.nan
        )
        self._holds_both: set[str] = set()  # the names of series that have both coordinates
        self._outdated = self._earlier_height()

    def _earlier_height(self) -> set[str]:
        """Find the system that plproj has converted the file from, which its text still names."""
        if self._height not in heights_in(self._scan.stamp.fact("system") or ""):
            return set()
        earlier: set[str] = set()
        for stamp in comment.read_all(self._scan.file.opening.text):
            if route := route_lines.read(stamp.history):
                earlier |= heights_in(route.source or "") - heights_in(route.target or "")
        return earlier - {self._height}

    def heights(self) -> bool:
        """Judge the heights, and return whether the result is in the new height system."""
        texts = self._scan.gathered.remarks.values()
        outdated = self._outdated or None
        self._judge.texts([(text, None) for text in texts if heights_in(text) != outdated])
        ground = evidence.ground_in(self._source, False)
        for key, run in self._runs.items():
            series = run.series
            is_standard = key == Z or (key.is_converted and key.name in HEIGHTS)
            if is_standard:
                series.chosen = "format"
            elif self._options.height_fields is not None:
                series.chosen = "user"
            series.stated = self._stated(key, run)
            rows = [run.narrow.rows, run.wide.rows][: 1 if run.in_text else 2]
            series.sample = self._values(np.concatenate(rows), key.is_converted)
            if key.name in TURNED:
                series.role, series.converted = "other", self._reading.converter.changes_plane
            elif key.name in self._scan.wanted.coordinates and not key.is_converted:
                series.role = "other"
            elif key.name == LABEL_TEXT:  # few of a map's labels need be heights
                spans = ((value.number, ground(value.x, value.y)) for value in series.sample)
                if any(not span or span[0] <= number <= span[1] for number, span in spans):
                    series.role = "height"
        return self._judge.heights([run.series for run in self._runs.values()], self._offer_heights)

    def _stated(self, key: Key, run: Run) -> str | None:
        """Give the stated system. If features differ, one in another system stops a conversion."""
        if heights_in(run.series.name):
            return None
        of_file: set[str | None] = {*self._scan.gathered.of_file}
        if not of_file or self._height in of_file:
            of_file = {None}
        systems = (run.stated - {None}) | (of_file if None in run.stated else set())
        others = {system for system in systems - self._outdated - {self._height} if system}
        return min(others) if others and (key.is_converted or others == systems) else None

    @property
    def states_other_heights(self) -> bool:
        stated = (run.series.stated or run.series.name for run in self._runs.values())
        return any(heights_in(text) - {self._height} for text in stated)

    def _values(self, rows: Floats, is_converted: bool = False) -> list[Value]:
        rows = rows.copy()
        if not is_converted:
            rows[np.isnan(rows[:, PLACE.start]), PLACE] = self._middle
        return [
            Value(number, x, y, None if height != height else height)
            for number, x, y, height in rows[:, : HEIGHT + 1].tolist()
        ]

    def _offer_heights(self, series: Sequence[Series]) -> dict[str, Any]:
        z = self._runs[Z].series if Z in self._runs else None
        return {"height_fields": list(dict.fromkeys(each.name for each in series if each is not z))}

    def coordinates(self) -> list[bool]:
        """Judge the coordinates, and return for each named pair whether it is east first."""
        others = {key: run for key, run in self._runs.items() if not key.is_converted}
        orders = self._named_pairs(others)
        for run in others.values():
            series = run.series
            series.chosen = "guess" if self._options.coordinate_fields is None else "user"
            if len(run.wide.rows) and (run.in_text or not len(run.narrow.rows)):
                series.sample = self._values(self._of_one_axis(run))
        # Texts may hold both heights and coordinates.
        mixed = [
            run.series
            for run in others.values()
            if run.series.role == "height" and len(run.wide.rows)
        ]
        for series in mixed:
            series.role = None
        self._judge.coordinates([run.series for run in others.values()], self._offer_coordinates)
        for series in mixed:
            series.role = "height"
        return orders

    def _of_one_axis(self, run: Run) -> Floats:
        """Pick the wide numbers of one axis. A pair that lies in the system is its own place."""
        rows = run.wide.rows.copy()
        for row in rows[~np.isnan(rows[:, PAIR.start])] if self._source else ():
            for pair in (row[PAIR], row[PAIR][::-1]):
                is_far = (np.abs(pair - row[PLACE]) > _NEAR * pair).any()
                # Two whole numbers far from their feature are more likely to be ids.
                if (
                    self._source
                    and limits.holds(self._source, *pair)
                    and (pair % 1).any() >= is_far
                ):
                    rows[(rows[:, PAIR] == row[PAIR]).all(axis=1), PLACE] = pair
                    break
        axis = np.abs(rows[:, PLACE] - rows[:, [NUMBER]]).argmin(axis=1)
        counts = np.bincount(axis, minlength=2)
        if not run.in_text and counts.min() < 0.4 * len(rows):
            return rows
        if counts.all():
            self._holds_both.add(run.series.name)
        return rows[axis == counts.argmax()]

    def _offer_coordinates(self, series: Sequence[Series]) -> dict[str, Any] | None:
        both = [each.name for each in series if each.name in self._holds_both]
        north, east = (
            sorted(each.name for each in series if each.role == role and each.name not in both)
            for role in ("north", "east")
        )
        if len(north) != len(east):
            return None
        named = [*zip(north, east, strict=True), *zip(both, both, strict=True)]
        return {"coordinate_fields": [name for pair in named for name in pair]}

    def _named_pairs(self, runs: dict[Key, Run]) -> list[bool]:
        scan, orders = self._scan, []
        wanted = scan.wanted.coordinates
        unknown = [scan.decoded(name) for name in wanted if Key(name, False) not in runs]
        if unknown or len(wanted) % 2:
            raise PlprojError(self._no_pairs(unknown, runs))
        for field, sample in enumerate(scan.pairs):
            both = [runs[Key(name, False)].series for name in wanted[2 * field : 2 * field + 2]]
            names, east_first = [each.name for each in both], self._reading.east_first
            order = pairs.is_east_first(names, sample.rows, self._source, east_first, self._report)
            orders.append(order)
            both[order].role, both[not order].role = "north", "east"
            both[0].converted = both[1].converted = True
        return orders

    def _no_pairs(self, unknown: list[str], runs: dict[Key, Run]) -> Message:
        """Word the refusal of names that are no pairs, and offer those that look like one."""
        trial = Report()
        for run in runs.values():
            if run.series.role == "other" and not run.series.converted:
                run.series.role = None
            run.series.chosen = "guess"
            if len(run.wide.rows):
                run.series.sample = self._values(self._of_one_axis(run))
        judge = Judge(self._reading.converter, self._source, self._options, trial)
        judge.coordinates([run.series for run in runs.values()], self._offer_coordinates)
        offered = [keywords for finding in trial.remarks for keywords in finding.choices]
        if unknown:
            refusal = message(
                "no-such-field/gml",
                "{option} names {names}, and no such element or attribute holds a number",
                option=Option("coordinate_fields"),
                names=unknown,
            )
        else:
            refusal = message(
                "coordinate-fields-unpaired/gml",
                "{option} takes names in pairs; give twice the name of an element that holds both",
                option=Option("coordinate_fields"),
            )
        return refusal.offering(
            *(choice(**each) for each in offered or [{"coordinate_fields": []}])
        )

    def finish(self) -> None:
        series = [run.series for run in self._runs.values()]
        if self._reading.converter.changes_height:
            shifted = empty_heights.shifts_zeros(self._options)
            empty_heights.tell(series, self._options, self._report, shifted)
        self._judge.finish(series)
