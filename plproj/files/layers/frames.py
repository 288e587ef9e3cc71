"""Has the columns of a GeoDataFrame judged, and converts those that hold coordinates."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from grid_build.grid import Floats
from plproj.errors import (
    AccuracyWarning,
    AssumptionWarning,
    OutsideCoverageError,
    PlprojError,
    warn,
)
from plproj.files.converters.conversion import Converter
from plproj.files.layers import attributes, coordinate_fields, sampling, vertices
from plproj.files.layers.coordinate_fields import Move, Pair
from plproj.files.layers.features import text_among_numbers
from plproj.files.layers.gathering import LayerSeries
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.files.series import empty_heights
from plproj.files.series.judge import Judge
from plproj.geodesy.planner import needs_height
from plproj.geodesy.systems import BL, System
from plproj.messages import Message, message, phrase, suggested


class Columns:
    """Judges a frame's columns at once, and raises PlprojError if they contradict the source.

    ``points`` are the frame's vertices, each with x, y and z, and ``owner`` says whose each is.
    """

    def __init__(
        self,
        frame: Any,
        points: Floats,
        owner: NDArray,
        start: System,
        end: System,
        options: Options,
    ) -> None:
        self._frame, self._given, self._owner = frame, points.T, owner
        self._options, self._report = options, Report()
        self._degrees = start.coordinates == BL, end.coordinates == BL
        others = (name for name in getattr(frame, "columns", ()) if name != frame.geometry.name)
        self._labels = {str(name): name for name in others if frame[name].ndim == 1}
        self._route = route = Converter()
        route.source, route.target = start, end
        route.changes_plane = not start.same_plane(end)
        route.changes_height = needs_height(start, end)
        try:
            self._judge()
        except PlprojError as error:
            raise PlprojError(in_keywords(error.message)) from None

    def _judge(self) -> None:
        route, options, names = self._route, self._options, list(self._labels)
        asked = (options.coordinate_fields or ()) if route.changes_plane else ()
        coordinate_fields.check_names(asked, names, phrase("the frame"), required=True)
        self._pairs, self._sample = coordinate_fields.pairs_among(asked, names), self._rows()
        z = self._given[2]
        moves_z = route.changes_height and bool(np.nan_to_num(z).any())
        heights = [name for name in options.height_fields or () if name in names]
        paired = [name for pair in self._pairs for name in pair]
        self._series = series = LayerSeries(None, names, self._sample, heights, paired, moves_z)
        judge = Judge(route, route.source, options, self._report)
        if moves_z or heights or not route.changes_height:
            judge.texts([(text, None) for text in series.statements()])
        series.apply_declarations(route.source)
        series.judge(judge, options)
        declaring = {name: self._frame[self._labels[name]].unique() for name in series.declared}
        judge.texts([(text, None) for text in series.new_declarations(declaring)])

    def _values(self, name: str, rows: Any = slice(None)) -> list[Any]:
        column = self._frame[self._labels[name]].iloc[rows]
        return column.astype(object).where(column.notna(), None).tolist()

    def _rows(self) -> list[sampling.Row]:
        """Take rows from all over the frame, and more for the columns that few of them fill."""
        chosen = set(sampling.spread(0, len(self._frame) - 1))
        for label in self._labels.values():
            column = self._frame[label]
            filled = column.notna()
            if column.dtype.kind in "iuf":
                filled &= column.fillna(0) != 0
            chosen.update(np.flatnonzero(filled.to_numpy(bool))[: sampling.FEW].tolist())
        rows = sorted(chosen)
        columns = {name: self._values(name, rows) for name in self._labels}
        values = [{name: each[i] for name, each in columns.items()} for i in range(len(rows))]
        taken = np.isin(self._owner, rows)
        owner = np.searchsorted(rows, self._owner[taken])
        return sampling.rows(self._given[:, taken], owner, values)

    def coordinates(self, move: Move) -> dict[Any, Any]:
        """Convert the pairs of columns that the user has named, and return them by their labels."""
        changed = {}
        for names in self._pairs:
            columns = {name: self._values(name) for name in names}
            places = vertices.middles(self._given, self._owner, len(self._frame))
            try:
                emptied = Pair(names, self._degrees, move, self._sample).convert(columns, places)
            except PlprojError as error:
                raise PlprojError(in_keywords(error.message)) from None
            for row, name, value in emptied[:1]:
                refusal = message(
                    "coordinate-refused/frame",
                    "row {feature} has {column} = {value}, which cannot be converted",
                    feature=str(self._frame.index[row]),
                    column=name,
                    value=value,
                )
                raise OutsideCoverageError(refusal)
            for name, values in columns.items():
                others = (v for v in values if not attributes.is_empty(v))
                if count := int(np.isnan(attributes.coordinates(list(others))).sum()):
                    self._report.warn(text_among_numbers(name, count))
                changed[self._labels[name]] = _like(self._frame[self._labels[name]], values)
        return changed

    def tell(self, heights: Mapping[Any, Floats]) -> None:
        """Give each finding as a warning. ``heights`` are the converted columns, as they came."""
        series = self._series
        if self._route.changes_height:
            series.z.zeros = int((self._given[2] == 0).sum()) * series.z.converted
            for name, values in heights.items():
                series.fields[str(name)].zeros = int((values == 0).sum())
            empty_heights.tell(series.all, self._options, self._report)
        for finding in self._report.remarks:
            category = AssumptionWarning if finding.level == "assumption" else AccuracyWarning
            warn(in_keywords(finding.message), category)


def _like(column: Any, values: list[Any]) -> Any:
    """Give the values in the column's own type, unless that would round them."""
    is_rounded = column.dtype.kind in "iu" and any(isinstance(value, float) for value in values)
    kind: Any = object if column.dtype.name == "category" else column.dtype
    if is_rounded or column.dtype.kind == "f":
        kind = "float64" if isinstance(column.dtype, np.dtype) else "Float64"
    return type(column)(values, dtype=kind).array


def in_keywords(sentence: Message) -> Message:
    """Word a message's choices as Python's keywords, in place of the command's flags."""
    ways = [
        ", ".join(f"{name}={value!r}" for name, value in each.keywords.items())
        for each in sentence.choices
    ]
    if not ways:
        return sentence
    framed = phrase("{cause}; pass {ways:or}", cause=sentence.offering(), ways=ways)
    return framed.offering(*(suggested(**each.keywords) for each in sentence.choices))
