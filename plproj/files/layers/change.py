"""What becomes of a layer's vertices, heights and label, whichever format holds it."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyproj
from numpy.typing import NDArray

from grid_build.grid import Floats
from plproj.errors import PlprojError
from plproj.files.converters import no_data
from plproj.files.converters.conversion import convert_arrays
from plproj.files.converters.maps import MapConversion
from plproj.files.georeference import crs
from plproj.files.layers import height_fields, vertices
from plproj.files.options import METRE_DECIMALS, Options
from plproj.files.report import Report
from plproj.files.verification import Contents

BATCH = 20_000  # features
SAMPLES = 20  # features of each batch that are read back
_TEXT_DIGITS = 1e-6  # metres or degrees: GeoJSON does not hold every bit
_DOUBTS = {
    "marker": "{count} value(s) of {what} are a marker of no data, such as -9999, and stay so",
    "text": "{count} value(s) of {what} are no number, and are NOT converted",
    "zero": "{count} value(s) of {what} are exactly 0, and were converted as heights",
}


@dataclass
class Layer:
    """What a layer says of itself."""

    name: str
    fields: list[str]
    crs: pyproj.CRS | None = None
    tag: str | None = None
    history: list[str] = field(default_factory=list)
    centre: tuple[float, float] | None = None


@dataclass(frozen=True)
class Work:
    """As much of a file's job as layers need, for they may come from no file."""

    conversion: MapConversion
    options: Options
    report: Report
    advance: Callable[[float], None]


class Changes:
    """Of all the layers of one file."""

    def __init__(self, job: Work, name: str, from_file: bool = True) -> None:
        self.job, self.name, self.from_file = job, name, from_file
        self.layers: list[Change] = []
        job.report.unit = "feature"

    def where(self, layer: str) -> str:
        return f"{self.name}, layer {layer}" if self.from_file else f"layer {layer}"

    def check_fields(self, fields: Iterable[str]) -> None:
        """Before any layer is converted, with the fields of them all."""
        job, known = self.job, list(dict.fromkeys(fields))
        asked, folded = job.options.height_fields or (), {name.casefold() for name in known}
        if asked and not job.conversion.changes_height:
            job.report.warn("--height-fields has no effect, for SRC and DST have the same heights")
        elif missing := [name for name in asked if name.casefold() not in folded]:
            lacks = f"{self.name} has no field {', '.join(missing)}"
            if not job.options.among_others:
                raise PlprojError(
                    f"{lacks}; give --height-fields some of {', '.join(known) or 'none'}"
                )
            named = {name.casefold() for name in asked}
            like = [
                n for n in known if height_fields.looks_like_one(n) and n.casefold() not in named
            ]
            if like:
                job.report.warn(f"{lacks}, and its {', '.join(like)} is NOT converted")
            else:
                job.report.note(lacks)

    def chosen(self, layer: Layer, placed: bool = True) -> list[str]:
        """The layer's fields to convert. Any that looks like a height and stays is reported."""
        asked, report = self.job.options.height_fields, self.job.report
        if not self.job.conversion.changes_height:
            return []
        if asked is None:
            like = [name for name in layer.fields if height_fields.looks_like_one(name)]
        else:
            like = [n for n in layer.fields if n.casefold() in {a.casefold() for a in asked}]
        if like and not placed:
            report.warn(
                f"table {layer.name} has no geometry, so {', '.join(like)} is NOT converted"
            )
        elif like and asked is None:
            report.assume(
                f"layer {layer.name}: {', '.join(like)} may hold heights, and is NOT converted; "
                f"pass --height-fields {','.join(like)}, or --height-fields none"
            )
        return like if asked and placed else []

    def of(self, layer: Layer, heights: Iterable[Floats]) -> "Change":
        """``heights`` yields the layer's Z in batches, and is read only as far as is needed."""
        job, override = self.job, self.job.options.override_crs
        label = self.where(layer.name) + "," * self.from_file
        conversion = crs.for_file(
            job.conversion, label, layer.centre, layer.crs, layer.tag, override, layer.history
        )
        job.report.trace(conversion.route())
        fields, moves_z, has_z = self.chosen(layer), False, False
        for batch in heights if conversion.changes_height else ():
            job.advance(0)
            z = batch[~np.isnan(batch)]
            marked, has_z = no_data.marked(z), has_z or bool(z.size)
            if (z if marked is None else z[~marked]).any() or (z.size and conversion.is_spatial):
                moves_z = True
                break
        if has_z and not moves_z:
            job.report.warn(
                f"layer {layer.name}: every Z is 0 or a marker of no data, so it is NOT shifted"
            )
        if conversion.changes_height and not (moves_z or fields):
            own = (None, None) if override else (layer.crs, layer.tag)
            conversion = crs.with_own_heights(conversion.flat(), label, *own)
        self.layers.append(Change(self, layer.name, conversion, fields, moves_z, has_z))
        return self.layers[-1]

    def close(self) -> None:
        report = self.job.report
        failed = next((layer for layer in self.layers if layer.example), None)
        if failed and failed.example and not any(layer.kept for layer in self.layers):
            raise crs.nothing_converted(failed.conversion, self.name, *failed.example)
        for layer in self.layers:
            for (doubt, what), count in layer.doubts.items():
                report.warn(f"layer {layer.name}: {_DOUBTS[doubt].format(count=count, what=what)}")
        flat = [layer.name for layer in self.layers if not (layer.has_z or layer.fields)]
        if self.job.conversion.changes_height and flat:
            if len(flat) == len(self.layers):
                report.warn("no geometry has Z, so no height is converted or labelled anew")
            else:
                report.note(f"without heights, and so not given the new ones: {', '.join(flat)}")


class Change:
    """Of one layer, batch by batch."""

    def __init__(
        self,
        file: Changes,
        name: str,
        conversion: MapConversion,
        fields: list[str],
        moves_z: bool,
        has_z: bool,
    ) -> None:
        self.name, self.conversion, self.fields = name, conversion, fields
        self.moves_z, self.has_z = moves_z, has_z
        self._where, self._report = file.where(name), file.job.report
        decimals = file.job.options.decimals
        self.decimals = METRE_DECIMALS if decimals is None else decimals
        self.contents = Contents(f"layer {name}", 0, crs.meant(conversion), tolerance=_TEXT_DIGITS)
        self.doubts: Counter[tuple[str, str]] = Counter()
        self.example: tuple[float, float, float | None] | None = None  # of a refused vertex
        self.kept = 0  # geometries

    def apply(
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
