"""Converts the vertices and the height fields of a layer's features, in any format."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from grid_build.grid import Floats
from plproj.files.converters import no_data
from plproj.files.converters.conversion import convert_arrays
from plproj.files.converters.maps import MapConversion
from plproj.files.georeference import crs
from plproj.files.layers import height_fields, vertices
from plproj.files.options import METRE_DECIMALS, Options
from plproj.files.report import Report
from plproj.files.verification import Contents
from plproj.messages import Message, message, phrase, plural

BATCH = 20_000  # features
SAMPLES = 20  # features of each batch that are read back
_TEXT_DIGITS = 1e-6  # metres or degrees: GeoJSON does not hold every bit
_Doubt = Literal["text", "zero", "marker"]


class FeatureConverter:
    """Converts the features of one layer batch by batch, as a ``LayerPlanner`` has decided."""

    def __init__(
        self,
        file: str | None,
        name: str,
        conversion: MapConversion,
        fields: list[str],
        moves_z: bool,
        has_z: bool,
        report: Report,
        options: Options,
    ) -> None:
        self.name, self.conversion, self.fields = name, conversion, fields
        self.moves_z, self.has_z = moves_z, has_z
        self._file, self._report = file, report
        self._same_decimals = options.same_decimals  # and so no field gets more of them
        given = 0 if options.same_decimals else options.height_decimals
        self.decimals = METRE_DECIMALS if given is None else given
        self.contents = Contents(
            phrase("layer {name}", name=name), 0, crs.meant(conversion), tolerance=_TEXT_DIGITS
        )
        self._doubts: Counter[tuple[_Doubt, str]] = Counter()  # with the field's name, or Z
        self.example: tuple[float, float, float | None] | None = None  # of a refused vertex
        self.kept = 0  # geometries

    def convert(
        self, given: Floats, owner: NDArray, ids: Sequence[Any], values: dict[str, list[Any]]
    ) -> tuple[Floats, NDArray[np.bool_]]:
        """Return the moved vertices, and which features lose their geometry.

        ``values`` holds each of ``fields`` for each feature, and is changed in place.
        """
        z = given[2].copy() if self.moves_z else np.full(len(owner), np.nan)
        if (marked := no_data.marked(z)) is not None:
            z[marked] = np.nan
            self._doubts["marker", "Z"] += int(marked.sum())
        moved = given.copy()
        if len(owner):
            moved[0], moved[1], shifted = convert_arrays(self.conversion, given[0], given[1], z)
            moved[2] = np.where(np.isnan(z), given[2], shifted)
        failed = ~np.isfinite(moved[0])
        lost, placed = np.zeros((2, len(ids)), bool)
        lost[owner[failed]] = placed[owner] = True
        if failed.any() and not self.example:
            x, y, height = (float(axis[failed.argmax()]) for axis in (*given[:2], z))
            self.example = x, y, None if np.isnan(height) else height
        emptied: dict[int, dict[str, Any]] = {index: {} for index in lost.nonzero()[0].tolist()}
        if values:
            boxes = vertices.boxes(given[:2], owner, len(ids))
            boxes[lost] = np.nan
            middles = (boxes[:, :2] + boxes[:, 2:]) / 2
            for name, column in values.items():
                for index, old in self._convert_field(name, column, middles):
                    emptied.setdefault(index, {})[name] = old
        for index in sorted(emptied):
            reason = _refusal(bool(lost[index]), emptied[index])
            self._report.refuse(reason.at(self._file, layer=self.name, feature=ids[index]))
        self.kept += int((placed & ~lost).sum())
        placed[list(emptied)] = False
        self._report.converted += int(placed.sum())
        self._report.carried_over += len(ids) - len(emptied) - int(placed.sum())
        self.contents.count += len(ids)
        return moved, lost

    def _convert_field(self, name: str, column: list[Any], at: Floats) -> list[tuple[int, Any]]:
        """Convert one field in place, and return the values that could not be converted.

        Those are emptied, lest the field mix two systems.
        """
        heights = np.array([height_fields.number(value) for value in column], float)
        empty = sum(map(height_fields.is_empty, column))
        counts: dict[_Doubt, int] = {
            "text": int(np.isnan(heights).sum()) - empty,
            "zero": int((heights == 0).sum()),
        }
        if (marked := no_data.marked(heights)) is not None:
            heights[marked], counts["marker"] = np.nan, int(marked.sum())
        self._doubts.update({(doubt, name): count for doubt, count in counts.items() if count})
        wanted = ~np.isnan(heights)
        possible, moved = wanted & ~np.isnan(at[:, 0]), np.full(len(column), np.inf)
        if possible.any():
            x, y = at[possible].T
            moved[possible] = self.conversion.probe().convert(x, y, heights[possible])[2]
        failed = []
        decimals = height_fields.decimals_in(column) if self._same_decimals else self.decimals
        for index, height in zip(wanted.nonzero()[0].tolist(), moved[wanted].tolist(), strict=True):
            if np.isfinite(height):
                column[index] = height_fields.written_like(column[index], height, decimals)
            else:
                failed.append((index, column[index]))
                column[index] = None
        return failed

    def warnings(self) -> Iterator[Message]:
        """Yield a warning for each kind of doubtful value in the batches so far."""
        for (doubt, field), count in self._doubts.items():
            if doubt == "marker":
                yield plural(
                    "no-data-marker/layer",
                    "{count} value of {series} is a marker of no data, such as -9999, and stays so",
                    "{count} values of {series} are a marker of no data, such as -9999, "
                    "and stay so",
                    count=count,
                    series=field,
                )
            elif doubt == "text":
                yield plural(
                    "text-among-heights",
                    "{count} value of {field} is no number, and is NOT converted",
                    "{count} values of {field} are no number, and are NOT converted",
                    count=count,
                    field=field,
                )
            else:
                yield plural(
                    "zero-heights/field",
                    "{count} value of {field} is exactly 0, and was converted as a height",
                    "{count} values of {field} are exactly 0, and were converted as heights",
                    count=count,
                    field=field,
                )


def _refusal(is_outside: bool, emptied: dict[str, Any]) -> Message:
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
    if not is_outside:
        return heights
    return message(
        "outside-coverage/feature-with-heights",
        "outside coverage, so kept without a geometry; {heights}",
        heights=heights,
    )
