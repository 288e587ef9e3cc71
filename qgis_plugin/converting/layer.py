"""The algorithm plproj:convertlayer, which converts the features of a vector layer."""

import itertools
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple

from qgis.core import (
    Qgis,
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
)
from qgis.PyQt.QtCore import QMetaType, QVariant

import plproj

from .. import threads
from ..translation import tr
from . import options, stated_system
from .algorithm import ConvertAlgorithm, Run, Values
from .layer_output import LayerOutput, would_overwrite

_BATCH = 1_000  # features; 5,000 at a time take about a quarter longer
_HEIGHT_DIGITS, _PLANE_DIGITS = 6, 7  # before the point; a height's with its sign
_TYPES = QMetaType.Type if Qgis.QGIS_VERSION_INT >= 33800 else QVariant.Type


class _Batch(NamedTuple):
    """Holds features, and their shapes and heights as plain values for another thread."""

    features: list[QgsFeature]
    ids: list[int]
    shapes: list[bytes | None]
    heights: dict[str, list[Any]]


class ConvertLayer(ConvertAlgorithm):
    OPTIONS = (*options.COMMON, "no_height_fields", "zeros", "coordinate_fields")

    def name(self) -> str:
        return "convertlayer"

    def displayName(self) -> str:
        return tr("Convert a layer")

    def purpose(self) -> str:
        return tr(
            "Converts a vector layer to another Polish system, with the Z of its vertices and the "
            "heights in the fields that you choose. Arcs, M values and other fields are kept.\n"
            "A field is converted at the middle of its feature's extent. An empty value, or a "
            "marker of no data such as -9999, stays as it is. A feature outside the models "
            "is kept without its geometry and its heights, and the log names it."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        kinds = [QgsProcessing.SourceType.TypeVectorAnyGeometry]
        self.addParameter(QgsProcessingParameterFeatureSource("INPUT", tr("Input layer"), kinds))
        self.add_systems()
        self.addParameter(
            QgsProcessingParameterField(
                "HEIGHT_FIELDS",
                tr("Height fields"),
                parentLayerParameterName="INPUT",
                allowMultiple=True,
                optional=True,
            )
        )
        self.add_options()
        self.addParameter(QgsProcessingParameterFeatureSink("OUTPUT", tr("Converted")))

    def read_input(self, values: Values, context: QgsProcessingContext) -> None:
        layer = stated_system.layer_of(values.get("INPUT"), context)
        self._source = self.parameterAsSource(values, "INPUT", context)
        if layer is None or self._source is None:
            raise QgsProcessingException(self.invalidSourceError(values, "INPUT"))
        if would_overwrite(layer, stated_system.source_text(values.get("OUTPUT"), context)):
            raise QgsProcessingException(
                tr("The result would replace the input. Write it somewhere else.")
            )
        self._stated = stated_system.StatedSystem(layer)
        self._description = layer.metadata().abstract()

    def convert(self, run: Run) -> tuple[plproj.Report, str]:
        source, stated, keywords = self._source, self._stated, dict(run.keywords)
        fields = source.fields()
        if keywords.pop("no_height_fields", False):
            keywords.setdefault("height_fields", ())
        wkt, recorded = stated.read()
        converter = plproj.LayerConverter(
            run.source,
            run.target,
            map(_geometries, self._batches(run, QgsFeatureRequest().setNoAttributes())),
            name=stated.name,
            fields=fields.names(),
            crs=wkt,
            recorded=recorded,
            description=self._description,
            sample=_sample(next(self._batches(run, QgsFeatureRequest()), []), fields.names()),
            **keywords,
        )
        places = {name: fields.names().index(name) for name in converter.decimals}
        label = converter.crs.to_wkt() if converter.crs else ""
        output = LayerOutput(self, run, _widened(fields, converter, run), source.wkbType(), label)
        done, total = 0, max(source.featureCount(), 1)
        taken = (_extract(features, places) for features in self._batches(run, QgsFeatureRequest()))
        try:
            with closing(threads.one_ahead(partial(_convert, converter), taken)) as batches:
                for batch in batches:
                    output.check_dimensions(batch.shapes)
                    output.add(_apply(batch, places))
                    done += len(batch.ids)
                    if not run.progress(min(done / total, 1)):
                        raise plproj.CancelledError
            report = converter.finish()
            output.close(converter.metadata)
        except BaseException:
            output.discard()
            raise
        return report, output.name

    def chosen(self, values: Values, context: QgsProcessingContext) -> dict[str, Any]:
        read = getattr(self, "parameterAsStrings", None) or self.parameterAsFields  # before 3.32
        known = self._source.fields().names()
        names = [
            name.strip()
            for given in read(values, "HEIGHT_FIELDS", context)
            for name in ([given] if given in known else given.split(","))
            if name.strip()
        ]
        return super().chosen(values, context) | ({"height_fields": names} if names else {})

    def _batches(self, run: Run, request: QgsFeatureRequest) -> Iterator[list[QgsFeature]]:
        # An invalid polygon can be converted as well as any other.
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        features = self._source.getFeatures(request, unchecked)
        while True:
            if run.feedback.isCanceled():
                raise plproj.CancelledError
            batch = list(itertools.islice(features, _BATCH))
            if not batch:
                return
            yield batch


def _geometries(features: list[QgsFeature]) -> list[bytes | None]:
    return [feature.geometry().asWkb().data() for feature in features]


def _sample(
    features: list[QgsFeature], names: list[str]
) -> list[tuple[bytes | None, dict[str, Any]]]:
    """Give the features by which plproj judges the fields, with their numbers and texts."""
    rows = (zip(names, feature.attributes(), strict=True) for feature in features)
    values = [{name: v for name, v in row if isinstance(v, int | float | str)} for row in rows]
    return list(zip(_geometries(features), values, strict=True))


def _extract(features: list[QgsFeature], places: dict[str, int]) -> _Batch:
    heights = {
        name: [None if isinstance(value := f[place], QVariant) else value for f in features]
        for name, place in places.items()
    }
    return _Batch(features, list(map(QgsFeature.id, features)), _geometries(features), heights)


def _convert(converter: plproj.LayerConverter, batch: _Batch) -> _Batch:
    shapes, heights = converter.convert(batch.ids, batch.shapes, batch.heights)
    return batch._replace(shapes=shapes, heights=heights)


def _apply(batch: _Batch, places: dict[str, int]) -> list[QgsFeature]:
    geometry = QgsGeometry()
    for feature, shape in zip(batch.features, batch.shapes, strict=True):
        if shape:
            geometry.fromWkb(shape)
            feature.setGeometry(geometry)
        else:
            feature.clearGeometry()
    for name, place in places.items():
        for feature, height in zip(batch.features, batch.heights[name], strict=True):
            feature.setAttribute(place, height)
    return batch.features


def _widened(fields: QgsFields, converter: plproj.LayerConverter, run: Run) -> QgsFields:
    """Widen the converted fields, since a narrow one would round the shift away."""
    widened = QgsFields()
    for field in fields:
        if (decimals := converter.decimals.get(field.name())) is not None:
            is_height = field.name() in converter.height_fields
            digits = _HEIGHT_DIGITS if is_height else _PLANE_DIGITS
            if decimals and field.isNumeric() and field.type() != _TYPES.Double:
                sentence = tr("The field {name} now holds decimal numbers, to keep the shift.")
                run.feedback.pushInfo(sentence.format(name=field.name()))
                field = QgsField(field.name(), _TYPES.Double, comment=field.comment())
            elif field.length() > 0 and (field.precision() < decimals or not is_height):
                decimals = max(decimals, field.precision())
                more = decimals - max(field.precision(), 0) if field.isNumeric() else 0
                least = digits + bool(decimals) + decimals
                field.setLength(max(field.length() + more + bool(more), least))
                field.setPrecision(decimals if field.isNumeric() else 0)
        widened.append(field)
    return widened
