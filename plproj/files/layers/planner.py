"""Decides what becomes of each layer's heights and label, whichever format holds it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyproj

from grid_build.grid import Floats
from plproj.errors import PlprojError
from plproj.files.converters import no_data
from plproj.files.converters.maps import MapConversion
from plproj.files.georeference import crs
from plproj.files.layers import attributes, coordinate_fields, sampling
from plproj.files.layers.coordinate_fields import Pair
from plproj.files.layers.features import FeatureConverter, Plan
from plproj.files.layers.gathering import LayerSeries
from plproj.files.layers.sampling import Row
from plproj.files.options import METRE_DECIMALS, Options
from plproj.files.report import Report
from plproj.files.series import empty_heights
from plproj.files.series.judge import Judge
from plproj.files.series.vocabulary import kind_of
from plproj.messages import Finding, choice, confirm, message, phrase, plural


@dataclass
class Layer:
    """Holds what a layer says of itself, and some of its features.

    ``vertices`` yields its x, y and z in batches, and is read only as far as is needed.
    ``shows_all`` says that the sample has values of every field that has any.
    """

    name: str
    fields: list[str]
    crs: pyproj.CRS | None = None
    tag: str | None = None
    history: list[str] = field(default_factory=list)
    centre: tuple[float, float] | None = None
    description: str = ""
    vertices: Iterable[Floats] = ()
    sample: Sequence[Row] = ()
    shows_all: bool = True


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
        # The judge's findings wait here, until their choices can speak for all layers.
        self._judged = Report.under(replace(job.options, strict=False))
        job.report.unit = "feature"

    def plan(self, *layers: Layer, tables: Sequence[Layer] = ()) -> list[FeatureConverter]:
        """Judge all layers before any is converted. ``tables`` are those without a geometry."""
        job, everything = self.job, (*layers, *tables)
        self._check_names(list(dict.fromkeys(name for each in everything for name in each.fields)))
        self.layers = list(map(self._converter, layers))
        for table in tables:
            self._warn_of_table(table)
        # The first route names the result's system, so a layer with heights goes first.
        for layer in sorted(self.layers, key=lambda each: not each.conversion.changes_height):
            job.report.trace(layer.conversion.route())
        for finding in self._judged.remarks:
            job.report.take(_for_all_layers(finding, self._judged.remarks))
        return self.layers

    def _check_names(self, known: list[str]) -> None:
        options, conversion = self.job.options, self.job.conversion
        asked = options.height_fields or ()
        if conversion.changes_height and (missing := _not_among(asked, known)):
            self._report_missing(missing, _not_among(asked, missing), known)
        if conversion.changes_plane and options.coordinate_fields:
            required = not options.among_others
            coordinate_fields.check_names(options.coordinate_fields, known, self.name, required)

    def _report_missing(self, missing: list[str], present: list[str], known: list[str]) -> None:
        unnamed = _not_among((name for name in known if kind_of(name) == "height"), present)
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

    def _chosen(self, layer: Layer) -> tuple[list[str], list[tuple[str, str]]]:
        """Give those of a layer's fields that the user has named: heights, and pairs."""
        options, conversion = self.job.options, self.job.conversion
        heights = (options.height_fields or ()) if conversion.changes_height else ()
        coordinates = (options.coordinate_fields or ()) if conversion.changes_plane else ()
        others = _not_among(layer.fields, heights)
        pairs = coordinate_fields.pairs_among(coordinates, others)
        return _not_among(layer.fields, others), pairs

    def _warn_of_table(self, table: Layer) -> None:
        fields, pairs = self._chosen(table)
        options, conversion = self.job.options, self.job.conversion
        if conversion.changes_height and options.height_fields is None:
            fields = [name for name in table.fields if kind_of(name) == "height"]
        if conversion.changes_plane and options.coordinate_fields is None:
            fields += [name for name in table.fields if kind_of(name) == "coordinate"]
        if fields := fields + [name for pair in pairs for name in pair]:
            self.job.report.warn(
                plural(
                    "heights-without-geometry",
                    "table {layer} has no geometry, so {fields} is NOT converted",
                    "table {layer} has no geometry, so {fields} are NOT converted",
                    count=len(fields),
                    layer=table.name,
                    fields=fields,
                )
            )

    def _converter(self, layer: Layer) -> FeatureConverter:
        """Decide whether a layer's heights change and how it is labelled, and judge its fields."""
        job, options, override = self.job, self.job.options, self.job.options.override_crs
        file = self.name if self.from_file else None
        label = phrase("layer {layer}", layer=layer.name)
        if file:
            label = phrase("{name}, layer {layer},", name=file, layer=layer.name)
        asked = conversion = crs.for_file(
            job.conversion, label, layer.centre, layer.crs, layer.tag, override, layer.history
        )
        heights, names = self._chosen(layer)
        has_z, with_z = self._find_z(layer, conversion)
        if conversion.changes_height and not (with_z is not None or heights):
            stated = (None, None) if override else (layer.crs, layer.tag)
            conversion = crs.with_own_heights(conversion.flat(), label, *stated)
        sample = list(layer.sample)
        if with_z is not None and all(np.isnan(row.z) for row in sample):
            some = with_z[:, sampling.spread(0, with_z.shape[1] - 1)]
            sample += sampling.rows(some, np.arange(some.shape[1]), [{}] * some.shape[1])
        coordinates, moves_z = [name for pair in names for name in pair], with_z is not None
        series = LayerSeries(
            layer.name, layer.fields, sample, heights, coordinates, moves_z, layer.shows_all
        )
        pairs = [Pair(pair, asked.degrees, asked.probe().convert, sample) for pair in names]
        weigh = self._weigh_statements(layer, series, conversion)
        series.judge(Judge(asked, asked.source, options, self._judged), options)
        if not (layer.sample or layer.shows_all):
            self._warn_of_names(layer, asked)
        decimals = options.height_decimals
        if options.same_decimals:
            given = (row.values.get(name) for row in sample for name in heights)
            decimals = attributes.decimals_in(given, METRE_DECIMALS)
        decimals = METRE_DECIMALS if decimals is None else decimals
        plan = Plan(layer.name, conversion, series, has_z, heights, decimals, pairs, weigh)
        return FeatureConverter(file, plan, options, job.report)

    def _find_z(self, layer: Layer, conversion: MapConversion) -> tuple[bool, Floats | None]:
        """Tell whether a layer has Z, and give the first vertices whose Z is to be converted."""
        zeros, has_z = self.job.options.zeros, False
        for batch in layer.vertices if conversion.changes_height else ():
            self.job.advance(0)
            present = batch[:, ~np.isnan(batch[2])]
            has_z = has_z or bool(present.size)
            real = present[:, ~no_data.mask(present[2])]
            if real[2].any():
                return True, real[:, real[2] != 0]
            if (real.size and zeros == "height") or (present.size and conversion.is_spatial):
                return True, real
        if has_z and zeros != "empty":
            warning = message(
                "zero-heights/every-z",
                "every Z is 0 or a marker of no data, so it is NOT shifted",
            )
            choices = [] if zeros else [choice(zeros="height")]
            self.job.report.warn(
                warning.at(layer=layer.name).offering(*choices, confirm(zeros="empty"))
            )
        return has_z and zeros != "empty", None

    def _weigh_statements(
        self, layer: Layer, series: LayerSeries, conversion: MapConversion
    ) -> Callable[[str], None]:
        """Weigh what a layer's name and texts state, and give the function for later texts.

        A conversion changes the label and not the texts, so a label of the heights outranks them.
        """
        system = crs.stated_system(layer.crs, layer.tag)
        is_labelled = bool(system and system.height) and conversion.changes_height
        heard = conversion.flat() if is_labelled else conversion
        judge = Judge(heard, heard.source, self.job.options, self.job.report)
        texts = (layer.name, layer.description, *series.statements())
        judge.texts([(text, None) for text in texts], layer.name)
        if not (is_labelled and layer.tag):
            series.apply_declarations(self.job.conversion.source)
        if conversion.changes_height and series.declared:
            self.job.report.note(
                plural(
                    "statement-unchanged/fields",
                    "{fields} names a height system, and is left as it is",
                    "{fields} name a height system, and are left as they are",
                    count=len(series.declared),
                    fields=list(series.declared),
                ).at(layer=layer.name)
            )
        return lambda text: judge.statement(text, layer=layer.name)

    def _warn_of_names(self, layer: Layer, conversion: MapConversion) -> None:
        """Warn of fields that are named like coordinates, where no values can tell."""
        named = [name for name in layer.fields if kind_of(name) == "coordinate"]
        if conversion.changes_plane and self.job.options.coordinate_fields is None and named[1:]:
            warning = message(
                "possible-coordinates/by-name",
                "{series:few} are named like coordinates, and are NOT converted",
                series=named,
            )
            choices = [] if len(named) % 2 else [choice(coordinate_fields=named)]
            self.job.report.warn(
                warning.at(layer=layer.name).offering(*choices, confirm(coordinate_fields=[]))
            )

    def finish(self) -> None:
        """Report on all the layers, or raise PlprojError if every geometry was refused."""
        options, report = self.job.options, self.job.report
        failed = next((layer for layer in self.layers if layer.example), None)
        if failed and failed.example and not any(layer.kept for layer in self.layers):
            raise crs.nothing_converted(failed.conversion, self.name, *failed.example)
        for layer in self.layers:
            for warning in layer.warnings():
                report.warn(warning.at(layer=layer.name))
            series = layer.plan.series
            for pair in layer.plan.pairs:
                series.fields[pair.north].role, series.fields[pair.east].role = "north", "east"
            empty_heights.tell(series.all, options, report, empty_heights.shifts_zeros(options))
            Judge(layer.conversion, None, options, report).finish(series.all)
        flat = [layer.name for layer in self.layers if not (layer.plan.has_z or layer.plan.heights)]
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


def _for_all_layers(finding: Finding, findings: list[Finding]) -> Finding:
    """Offer first the fields of every layer, since naming any field settles them all."""
    choices = finding.message.choices
    keyword = next(iter(choices[0].keywords)) if choices and choices[0].kind == "change" else ""
    if keyword not in ("height_fields", "coordinate_fields"):
        return finding
    size = 2 if keyword == "coordinate_fields" else 1
    alike = (other.choices for other in findings if other.code == finding.code)
    offered = [each[0].get(keyword, []) for each in alike if each]
    groups = (tuple(names[i : i + size]) for names in offered for i in range(0, len(names), size))
    every = [name for group in dict.fromkeys(groups) for name in group]
    if len(every) == len(choices[0].keywords[keyword]) or len(set(every)) < len(every):
        return finding
    wide = choice(phrase("such fields in all layers"), **{keyword: every})
    narrow = choices[0]._replace(label=phrase("leave the other fields as they are"))
    return replace(finding, message=finding.message.offering(wide, narrow, *choices[1:]))


def _not_among(names: Iterable[str], others: Iterable[str]) -> list[str]:
    """List the names that are not among the others, whatever their case."""
    folded = {name.casefold() for name in others}
    return [name for name in names if name.casefold() not in folded]
