"""Converts the vertices and the height fields of a layer's features, in any format."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from grid_build.grid import Floats
from plproj.files.converters import no_data
from plproj.files.converters.conversion import convert_arrays
from plproj.files.converters.maps import MapConversion
from plproj.files.georeference import crs
from plproj.files.layers import height_fields, vertices
from plproj.files.options import METRE_DECIMALS
from plproj.files.report import Report
from plproj.files.verification import Contents

BATCH = 20_000  # features
SAMPLES = 20  # features of each batch that are read back
_TEXT_DIGITS = 1e-6  # metres or degrees: GeoJSON does not hold every bit


class FeatureConverter:
    """Converts the features of one layer batch by batch, as a ``LayerPlanner`` has decided."""

    def __init__(
        self,
        name: str,
        where: str,
        conversion: MapConversion,
        fields: list[str],
        moves_z: bool,
        has_z: bool,
        report: Report,
        decimals: int | None,
    ) -> None:
        self.name, self.conversion, self.fields = name, conversion, fields
        self.moves_z, self.has_z = moves_z, has_z
        self._where, self._report = where, report
        self.decimals = METRE_DECIMALS if decimals is None else decimals
        self.contents = Contents(f"layer {name}", 0, crs.meant(conversion), tolerance=_TEXT_DIGITS)
        self.doubts: Counter[tuple[str, str]] = Counter()
        self.example: tuple[float, float, float | None] | None = None  # of a refused vertex
        self.kept = 0  # geometries

    def convert(
        self, given: Floats, owner: NDArray, ids: Sequence[Any], values: dict[str, list[Any]]
    ) -> tuple[Floats, NDArray[np.bool_]]:
        """The moved vertices, and which features lose their geometry.

        ``values`` holds each of ``fields`` for each feature, and is changed in place.
        """
        z = given[2].copy() if self.moves_z else np.full(len(owner), np.nan)
        if (marked := no_data.marked(z)) is not None:
            z[marked] = np.nan
            self.doubts["marker", "Z"] += int(marked.sum())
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
        reasons = {
            int(i): ["outside coverage, so kept without a geometry"] for i in lost.nonzero()[0]
        }
        if values:
            boxes = vertices.boxes(given[:2], owner, len(ids))
            boxes[lost] = np.nan
            for name, column in values.items():
                for index, old in self._convert_field(
                    name, column, (boxes[:, :2] + boxes[:, 2:]) / 2
                ):
                    reasons.setdefault(index, []).append(
                        f"{name} = {old} has no place at which to convert it, so it is emptied"
                    )
        for index in sorted(reasons):
            where = f"{self._where}, feature {ids[index]}"
            self._report.refuse(f"{where}: {'; '.join(reasons[index])}")
        self.kept += int((placed & ~lost).sum())
        placed[list(reasons)] = False
        self._report.converted += int(placed.sum())
        self._report.carried_over += len(ids) - len(reasons) - int(placed.sum())
        self.contents.count += len(ids)
        return moved, lost

    def _convert_field(self, name: str, column: list[Any], at: Floats) -> list[tuple[int, Any]]:
        """Returns what could not be converted. It is emptied, lest a field mix two systems."""
        heights = np.array([height_fields.number(value) for value in column], float)
        empty = sum(map(height_fields.is_empty, column))
        found = {"text": int(np.isnan(heights).sum()) - empty, "zero": int((heights == 0).sum())}
        if (marked := no_data.marked(heights)) is not None:
            heights[marked], found["marker"] = np.nan, int(marked.sum())
        self.doubts.update({(doubt, name): count for doubt, count in found.items() if count})
        wanted = ~np.isnan(heights)
        possible, moved = wanted & ~np.isnan(at[:, 0]), np.full(len(column), np.inf)
        if possible.any():
            x, y = at[possible].T
            moved[possible] = self.conversion.probe().convert(x, y, heights[possible])[2]
        failed = []
        for index, height in zip(wanted.nonzero()[0].tolist(), moved[wanted].tolist(), strict=True):
            if np.isfinite(height):
                column[index] = height_fields.written_like(column[index], height, self.decimals)
            else:
                failed.append((index, column[index]))
                column[index] = None
        return failed
