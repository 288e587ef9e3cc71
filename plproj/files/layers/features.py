"""Converts the vertices and the chosen fields of a layer's features, in any format."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from grid_build.grid import Floats
from plproj.files.converters.conversion import convert_arrays
from plproj.files.converters.maps import MapConversion
from plproj.files.georeference import crs
from plproj.files.layers import attributes, vertices
from plproj.files.layers.coordinate_fields import Pair
from plproj.files.layers.gathering import LayerSeries, heights_to_shift
from plproj.files.options import METRE_DECIMALS, Options
from plproj.files.report import Report
from plproj.files.series import empty_heights
from plproj.files.verification import Contents
from plproj.messages import Message, message, phrase, plural

BATCH = 20_000  # features
SAMPLES = 20  # features of each batch that are read back
_TEXT_DIGITS = 1e-6  # metres or degrees: GeoJSON does not hold every bit


@dataclass(frozen=True)
class Plan:
    """Holds what a ``LayerPlanner`` has decided for one layer."""

    name: str
    conversion: MapConversion
    series: LayerSeries
    has_z: bool  # as far as a change of heights had to look
    heights: list[str]  # the fields
    decimals: int  # of those
    pairs: list[Pair]
    weigh: Callable[[str], None]  # takes a statement that the sample did not show


class FeatureConverter:
    """Converts the features of one layer batch by batch."""

    def __init__(self, file: str | None, plan: Plan, options: Options, report: Report) -> None:
        self.plan, self.name, self.conversion = plan, plan.name, plan.conversion
        self._file, self._options, self._report = file, options, report
        self._shifts_zeros = empty_heights.shifts_zeros(options)
        self.contents = Contents(
            phrase("layer {name}", name=plan.name),
            0,
            crs.meant(plan.conversion),
            tolerance=_TEXT_DIGITS,
        )
        self._texts: Counter[str] = Counter()  # values that are no number, by their field
        self.example: tuple[float, float, float | None] | None = None  # of a refused vertex
        self.kept = 0  # geometries

    @property
    def fields(self) -> dict[str, int]:
        """The fields that are converted, each with the decimals that it needs room for."""
        coordinates = {name: pair.decimals for pair in self.plan.pairs for name in pair.names}
        return dict.fromkeys(self.plan.heights, self.plan.decimals) | coordinates

    @property
    def watched(self) -> list[str]:
        """The other fields that ``watch`` has a use for."""
        return [*self.plan.series.unconverted, *self.plan.series.declared]

    def watch(self, columns: Mapping[str, Any]) -> None:
        """Count a batch's other numbers, and weigh what it states of the height system."""
        self.plan.series.count(columns)
        for text in self.plan.series.new_declarations(columns):
            self.plan.weigh(text)

    def convert(
        self, given: Floats, owner: NDArray, ids: Sequence[Any], values: dict[str, list[Any]]
    ) -> tuple[Floats, NDArray[np.bool_]]:
        """Return the moved vertices, and which features lose their geometry.

        ``values`` holds each of ``fields`` for each feature, and is changed in place.
        """
        series, z = self.plan.series, np.full(len(owner), np.nan)
        if series.z.converted:
            z = heights_to_shift(series.z, given[2], self._shifts_zeros)
        else:
            series.count_z(given[2])
        moved = given.copy()
        if len(owner):
            moved[0], moved[1], shifted = convert_arrays(self.conversion, given[0], given[1], z)
            moved[2] = np.where(np.isnan(z), given[2], shifted)
            shifts = moved[2] - z
            series.z.add_shifts(shifts[np.isfinite(shifts)])
        failed = ~np.isfinite(moved[0])
        lost, placed = np.zeros((2, len(ids)), bool)
        lost[owner[failed]] = placed[owner] = True
        if failed.any() and not self.example:
            x, y, height = (float(axis[failed.argmax()]) for axis in (*given[:2], z))
            self.example = x, y, None if np.isnan(height) else height
        emptied: dict[int, dict[str, Any]] = {index: {} for index in lost.nonzero()[0].tolist()}
        if values:
            middles = vertices.middles(given, owner, len(ids))
            middles[lost] = np.nan
            for index, name, old in self._convert_fields(values, middles):
                emptied.setdefault(index, {})[name] = old
        for index in sorted(emptied):
            reason = _refusal(bool(lost[index]), emptied[index], self.plan.heights)
            self._report.refuse(reason.at(self._file, layer=self.name, feature=ids[index]))
        self.kept += int((placed & ~lost).sum())
        placed[list(emptied)] = False
        self._report.converted += int(placed.sum())
        self._report.carried_over += len(ids) - len(emptied) - int(placed.sum())
        self.contents.count += len(ids)
        return moved, lost

    def _convert_fields(
        self, values: dict[str, list[Any]], at: Floats
    ) -> list[tuple[int, str, Any]]:
        """Convert the fields in place, and return each row, field and value that was emptied."""
        plan, read = self.plan, {}
        for name, column in values.items():
            reader = attributes.numbers if name in plan.heights else attributes.coordinates
            read[name] = reader(column)
            others = (column[index] for index in np.flatnonzero(np.isnan(read[name])).tolist())
            self._texts[name] += sum(not attributes.is_empty(value) for value in others)
            if name not in plan.heights:
                plan.series.fields[name].add(read[name][~np.isnan(read[name])])
        decimals = [plan.decimals] * len(at)
        if self._options.same_decimals and plan.heights:  # the finest of each feature's heights
            features = zip(*(values[name] for name in plan.heights), strict=True)
            decimals = [attributes.decimals_in(heights, METRE_DECIMALS) for heights in features]
        emptied = [each for pair in plan.pairs for each in pair.convert(values, at)]
        for name in plan.heights:
            emptied += self._convert_heights(name, values[name], read[name], at, decimals)
        return emptied

    def _convert_heights(
        self, name: str, column: list[Any], given: Floats, at: Floats, decimals: list[int]
    ) -> list[tuple[int, str, Any]]:
        """Convert one field. What cannot be converted is emptied, lest it mix two systems."""
        series = self.plan.series.fields[name]
        heights = heights_to_shift(series, given, self._shifts_zeros)
        wanted = ~np.isnan(heights)
        possible, moved = wanted & ~np.isnan(at[:, 0]), np.full(len(column), np.inf)
        if possible.any():
            x, y = at[possible].T
            moved[possible] = self.conversion.probe().convert(x, y, heights[possible])[2]
        done = np.isfinite(moved)
        for index, height in zip(done.nonzero()[0].tolist(), moved[done].tolist(), strict=True):
            column[index] = attributes.written_like(column[index], height, decimals[index])
        scale = 10.0 ** np.array(decimals)[done]
        rounding = np.round(moved[done] * scale) / scale - moved[done]
        series.add_shifts(moved[done] - heights[done], rounding)
        emptied = [(index, name, column[index]) for index in (wanted & ~done).nonzero()[0].tolist()]
        for index, _, _ in emptied:
            column[index] = None
        return emptied

    def warnings(self) -> list[Message]:
        """Give a warning for each converted field that has held something other than numbers."""
        return [text_among_numbers(field, count) for field, count in self._texts.items() if count]


def text_among_numbers(field: str, count: int) -> Message:
    return plural(
        "text-among-heights",
        "{count} value of {field} is no number, and is NOT converted",
        "{count} values of {field} are no number, and are NOT converted",
        count=count,
        field=field,
    )


def _refusal(is_outside: bool, emptied: dict[str, Any], height_fields: list[str]) -> Message:
    """Say why a feature counts as refused. ``emptied`` has the old values of its fields."""
    if not emptied:
        return message("outside-coverage/feature", "outside coverage, so kept without a geometry")
    heights = plural(
        "height-without-place",
        "{heights} has no place at which to convert it, so it is emptied",
        "{heights} have no place at which to convert them, so they are emptied",
        count=len(emptied),
        fields=list(emptied),
        heights=[f"{name} = {old}" for name, old in emptied.items()],
    )
    if emptied.keys() - set(height_fields):
        heights = plural(
            "coordinates-emptied",
            "{values} cannot be converted, so it is emptied",
            "{values} cannot be converted, so they are emptied",
            count=len(emptied),
            fields=list(emptied),
            values=[f"{name} = {old}" for name, old in emptied.items()],
        )
    if not is_outside:
        return heights
    return message(
        "outside-coverage/feature-with-heights",
        "outside coverage, so kept without a geometry; {heights}",
        heights=heights,
    )
