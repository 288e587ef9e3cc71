"""Decides what becomes of each layer's heights and label, whichever format holds it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np
import pyproj

from grid_build.grid import Floats
from plproj.errors import PlprojError
from plproj.files.converters import no_data
from plproj.files.converters.maps import MapConversion
from plproj.files.georeference import crs
from plproj.files.layers import height_fields
from plproj.files.layers.features import FeatureConverter
from plproj.files.options import Options
from plproj.files.report import Report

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
class LayerJob:
    """As much of a file's job as layers need, for they may come from no file."""

    conversion: MapConversion
    options: Options
    report: Report
    advance: Callable[[float], None]


class LayerPlanner:
    """Plans the conversion of each layer of one file, and reports on them all at the end."""

    def __init__(self, job: LayerJob, name: str, from_file: bool = True) -> None:
        self.job, self.name, self.from_file = job, name, from_file
        self.layers: list[FeatureConverter] = []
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

    def fields_to_convert(self, layer: Layer, placed: bool = True) -> list[str]:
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

    def plan(self, layer: Layer, heights: Iterable[Floats]) -> FeatureConverter:
        """``heights`` yields the layer's Z in batches, and is read only as far as is needed."""
        job, override = self.job, self.job.options.override_crs
        label = self.where(layer.name) + "," * self.from_file
        conversion = crs.for_file(
            job.conversion, label, layer.centre, layer.crs, layer.tag, override, layer.history
        )
        job.report.trace(conversion.route())
        fields, moves_z, has_z = self.fields_to_convert(layer), False, False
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
        where, decimals = self.where(layer.name), job.options.decimals
        converter = FeatureConverter(
            layer.name, where, conversion, fields, moves_z, has_z, job.report, decimals
        )
        self.layers.append(converter)
        return converter

    def finish(self) -> None:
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
