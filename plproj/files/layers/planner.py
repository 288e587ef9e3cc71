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
from plproj.messages import Message, choice, confirm, message, phrase, plural


@dataclass
class Layer:
    """Holds what a layer says of itself."""

    name: str
    fields: list[str]
    crs: pyproj.CRS | None = None
    tag: str | None = None
    history: list[str] = field(default_factory=list)
    centre: tuple[float, float] | None = None


@dataclass(frozen=True)
class LayerJob:
    """Holds as much of a file's job as layers need, for they may come from no file."""

    conversion: MapConversion
    options: Options
    report: Report
    advance: Callable[[float], None]


class LayerPlanner:
    """Plans the conversion of each layer of one file, and reports on them all at the end."""

    def __init__(self, job: LayerJob, name: str, from_file: bool = True) -> None:
        self.job, self.name, self.from_file = job, name, from_file
        self.layers: list[FeatureConverter] = []
        self._like_heights: list[str] = []  # the fields of all layers that are named so
        job.report.unit = "feature"

    def check_fields(self, fields: Iterable[str]) -> None:
        """Check ``height_fields`` against the fields of all layers, before any is converted."""
        job, known = self.job, list(dict.fromkeys(fields))
        self._like_heights = list(filter(height_fields.looks_like_one, known))
        asked = job.options.height_fields or ()
        if job.conversion.changes_height and (missing := _not_among(asked, known)):
            self._report_missing(missing, _not_among(asked, missing), known)

    def _report_missing(self, missing: list[str], present: list[str], known: list[str]) -> None:
        unnamed = _not_among(self._like_heights, present)
        values = {"name": self.name, "missing": missing}
        if not self.job.options.among_others:
            refusal = message(
                "no-such-field",
                "{name} has no field {missing}; its fields are {fields}",
                fields=known,
                **values,
            )
            if not known:
                refusal = message(
                    "no-such-field/no-fields",
                    "{name} has no field {missing}, nor any other",
                    **values,
                )
            choices = [choice(height_fields=present + unnamed)] if unnamed else []
            fewer = (
                phrase("leave the other fields as they are")
                if present
                else phrase("convert no field")
            )
            raise PlprojError(refusal.offering(*choices, choice(fewer, height_fields=present)))
        if unnamed:
            self.job.report.warn(
                plural(
                    "no-such-field/others-stay",
                    "{name} has no field {missing}, and its {fields} is NOT converted",
                    "{name} has no field {missing}, and its {fields} are NOT converted",
                    count=len(unnamed),
                    fields=unnamed,
                    **values,
                )
            )
        else:
            self.job.report.note(
                message("no-such-field/among-others", "{name} has no field {missing}", **values)
            )

    def fields_to_convert(self, layer: Layer, placed: bool = True) -> list[str]:
        """Choose a layer's fields to convert, and report any that looks like a height and stays."""
        asked, report = self.job.options.height_fields, self.job.report
        if not self.job.conversion.changes_height:
            return []
        if asked is None:
            fields = [name for name in layer.fields if height_fields.looks_like_one(name)]
        else:
            fields = [n for n in layer.fields if n.casefold() in {a.casefold() for a in asked}]
        if fields and not placed:
            report.warn(
                plural(
                    "heights-without-geometry",
                    "table {layer} has no geometry, so {fields} is NOT converted",
                    "table {layer} has no geometry, so {fields} are NOT converted",
                    count=len(fields),
                    layer=layer.name,
                    fields=fields,
                )
            )
        elif fields and asked is None:
            report.assume(self._fields_stay(fields).at(layer=layer.name))
        return fields if asked and placed else []

    def _fields_stay(self, fields: list[str]) -> Message:
        """Word the assumption. Naming any field settles it for all layers, which a label says."""
        choices = [choice(height_fields=fields)]
        if _not_among(self._like_heights, fields):
            choices = [
                choice(phrase("such fields in all layers"), height_fields=self._like_heights),
                choice(phrase("leave the other fields as they are"), height_fields=fields),
            ]
        return plural(
            "heights-in-fields",
            "{fields} may hold heights, and is NOT converted",
            "{fields} may hold heights, and are NOT converted",
            count=len(fields),
            fields=fields,
        ).offering(*choices, confirm(height_fields=[]))

    def plan(self, layer: Layer, heights: Iterable[Floats]) -> FeatureConverter:
        """Decide whether a layer's heights change and how it is labelled, and give its converter.

        ``heights`` yields the layer's Z in batches, and is read only as far as is needed.
        """
        job, override = self.job, self.job.options.override_crs
        file = self.name if self.from_file else None
        label = phrase("layer {layer}", layer=layer.name)
        if file:
            label = phrase("{name}, layer {layer},", name=file, layer=layer.name)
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
                message(
                    "zero-heights/every-z",
                    "every Z is 0 or a marker of no data, so it is NOT shifted",
                ).at(layer=layer.name)
            )
        if conversion.changes_height and not (moves_z or fields):
            stated = (None, None) if override else (layer.crs, layer.tag)
            conversion = crs.with_own_heights(conversion.flat(), label, *stated)
        converter = FeatureConverter(
            file, layer.name, conversion, fields, moves_z, has_z, job.report, job.options
        )
        self.layers.append(converter)
        return converter

    def finish(self) -> None:
        """Report on all the layers, or raise PlprojError if every geometry was refused."""
        report = self.job.report
        failed = next((layer for layer in self.layers if layer.example), None)
        if failed and failed.example and not any(layer.kept for layer in self.layers):
            raise crs.nothing_converted(failed.conversion, self.name, *failed.example)
        for layer in self.layers:
            for warning in layer.warnings():
                report.warn(warning.at(layer=layer.name))
        flat = [layer.name for layer in self.layers if not (layer.has_z or layer.fields)]
        if self.job.conversion.changes_height and flat:
            if len(flat) == len(self.layers):
                report.warn(
                    message(
                        "layers-without-heights/all",
                        "no geometry has Z, so no height is converted or labelled anew",
                    )
                )
            else:
                report.note(
                    message(
                        "layers-without-heights/some",
                        "without heights, and so not given the new ones: {layers}",
                        layers=flat,
                    )
                )


def _not_among(names: Iterable[str], others: Iterable[str]) -> list[str]:
    """List the names that are not among the others, whatever their case."""
    folded = {name.casefold() for name in others}
    return [name for name in names if name.casefold() not in folded]
