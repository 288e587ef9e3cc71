"""Writes a converted layer, so that a run that fails leaves no half of it."""

import glob
import math
import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataSourceUri,
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsGeometry,
    QgsMapLayer,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ..translation import tr
from . import result_crs
from .algorithm import Run
from .stated_system import StatedSystem, source_text

_HELD = 50_000  # features that wait before a new file is begun
_PROVIDER = re.compile(r"[a-z][a-z0-9]+:(?![/\\])")  # as in "postgres:dbname=…"


def would_overwrite(layer: QgsMapLayer, output: str) -> bool:
    """Tell whether writing to ``output`` would destroy the layer."""
    stated = StatedSystem(layer)
    if not _PROVIDER.match(output):
        path, _, table = output.partition("|layername=")
    else:
        theirs, ours = QgsDataSourceUri(output.partition(":")[2]), QgsDataSourceUri(layer.source())
        path, table = theirs.database(), theirs.table()
        if ours.table():
            return all(
                part(theirs) == part(ours)
                for part in (QgsDataSourceUri.database, QgsDataSourceUri.quotedTablename)
            )
    paths = [Path(stated.path), Path(path)]
    is_one_file = all(map(Path.is_file, paths)) and paths[0].samefile(paths[1])
    return is_one_file and table.casefold() in ("", (stated.table or paths[0].stem).casefold())


def _exists(path: Path) -> bool:
    """Tell whether the file exists, also under a suffix that QGIS may add to its name."""
    return path.exists() or any(path.parent.glob(f"{glob.escape(path.name)}.*"))


class LayerOutput:
    """Writes features to the algorithm's OUTPUT, and can discard them again.

    Replacing a file, writing a table in a database and appending to a layer could not be taken
    back. Their features wait in memory until all are converted.
    """

    def __init__(
        self, algorithm: QgsProcessingAlgorithm, run: Run, fields: QgsFields, kind: Any, wkt: str
    ) -> None:
        self._algorithm, self._run, self._wkt = algorithm, run, wkt
        self._shape = fields, kind, result_crs.build_crs(wkt)
        self._sink: QgsFeatureSink = None
        self._held: list[QgsFeature] = []
        self._count = 0
        self.name = ""
        value = run.values.get("OUTPUT")
        asked = source_text(value, run.context)
        self._appends = (
            isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping()
        )
        self._in_memory = asked in ("", QgsProcessing.TEMPORARY_OUTPUT) or asked[:7] == "memory:"
        self._is_file = not (self._in_memory or self._appends or _PROVIDER.match(asked))
        self._is_file &= "|" not in asked
        is_new = self._is_file and not _exists(Path(asked))
        self._limit = 0 if self._in_memory else _HELD if is_new else math.inf

    def check_dimensions(self, shapes: list[bytes | None]) -> None:
        """Refuse shapes that QGIS would fit to the layer's type by dropping or making up a Z."""
        if self._in_memory:
            return
        meant, example = self._shape[1], QgsGeometry()
        for shape in {shape[:5]: shape for shape in shapes if shape}.values():
            example.fromWkb(shape)
            kind = example.wkbType()
            loses_m = QgsWkbTypes.hasM(kind) and not QgsWkbTypes.hasM(meant)
            if not example.isEmpty() and (
                loses_m or QgsWkbTypes.hasZ(kind) != QgsWkbTypes.hasZ(meant)
            ):
                sentence = tr(
                    "The layer's type is {layer}, but it holds a {geometry}, which QGIS would "
                    "alter in writing it. Write to a temporary layer, or convert the layer's "
                    "file with “Convert a file”."
                )
                names = map(QgsWkbTypes.displayString, (meant, kind))
                raise QgsProcessingException(
                    sentence.format(layer=next(names), geometry=next(names))
                )

    def add(self, features: list[QgsFeature]) -> None:
        self._held += features
        self._count += len(features)
        if self._count > self._limit:
            self._write()

    def _write(self) -> None:
        run = self._run
        if self._sink is None:
            self._sink, self.name = self._algorithm.parameterAsSink(
                run.values, "OUTPUT", run.context, *self._shape
            )
            if self._sink is None:
                raise QgsProcessingException(self._algorithm.invalidSinkError(run.values, "OUTPUT"))
        self._check_written(self._sink.addFeatures(self._held, QgsFeatureSink.Flag.FastInsert))
        self._held = []

    def _check_written(self, is_written: bool) -> None:
        if not is_written:
            raise QgsProcessingException(
                tr("The result could not be written: {cause}").format(cause=self._sink.lastError())
            )

    def discard(self) -> None:
        self._sink, context = None, self._run.context
        loading = context.layersToLoadOnCompletion()
        context.setLayersToLoadOnCompletion({k: v for k, v in loading.items() if k != self.name})
        if self.name and self._in_memory:
            context.temporaryLayerStore().removeMapLayer(self.name)
        elif self.name and self._is_file:
            path = Path(self.name.partition("|")[0])
            if path.suffix.lower() == ".shp":
                QgsVectorFileWriter.deleteShapeFile(str(path))
            path.unlink(missing_ok=True)

    def close(self, metadata: dict[str, str]) -> None:
        self._write()
        self._check_written(self._sink.flushBuffer())
        self._sink, system = None, metadata["PLPROJ_SYSTEM"]  # which closes its file
        if self._appends:
            return
        if self._in_memory:
            result_crs.label(self._run.context.getMapLayer(self.name), self._wkt, system)
            return
        result_crs.label_when_loaded(self._run.context, self.name, self._wkt, system)
        path, _, table = self.name.partition("|layername=")
        if path.lower().endswith((".gpkg", ".shp")):
            result_crs.write_to_file(path, table, self._wkt, metadata)
        if Path(path).is_file():
            self._read_back(system)

    def _read_back(self, system: str) -> None:
        written, feedback = QgsVectorLayer(self.name, "", "ogr"), self._run.feedback
        if not written.isValid():  # QGIS can write formats that it cannot read
            return
        result_crs.cache_for_other_algorithms(written.crs())
        if 0 <= written.featureCount() < self._count:
            sentence = tr("The file holds only {written} of the {count} features.")
            feedback.reportError(sentence.format(written=written.featureCount(), count=self._count))
        if StatedSystem(written).system() != system:
            sentence = tr(
                "This format does not record that the result is in {system}. A GeoPackage does."
            )
            feedback.pushWarning(sentence.format(system=system))
