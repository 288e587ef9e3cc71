"""Puts a converted file on the map."""

import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingUtils,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QUrl

import plproj

from ..translation import tr
from . import result_crs
from .algorithm import Run

_GML_AXES = re.compile(rb"axes: (north|east) first")  # in the comment that plproj has put there


def show(path: Path, output: Path, report: plproj.Report, run: Run) -> None:
    """Have QGIS load the result's layers. This may not fail the run, for the result is written."""
    try:
        wkt, name = result_crs.of_result(report)
        layers = _layers(path, output, report, run) if wkt else []
    except plproj.PlprojError:
        layers = []
    layers = [layer for layer in layers if layer.isValid() and layer.isSpatial()]
    if not layers:
        run.feedback.pushInfo(tr("The result is written, but cannot be shown on the map."))
    for layer in layers:
        # The layers of one file differ in whether they have heights, and each says so itself.
        if report.unit == "row" or output.suffix.lower() != ".gpkg":
            result_crs.label(layer, wkt, name)
        else:
            result_crs.cache_for_other_algorithms(layer.crs())
        details = QgsProcessingContext.LayerDetails(layer.name(), run.context.project(), "OUTPUT")
        details.forceName = True
        run.context.temporaryLayerStore().addMapLayer(layer)
        run.context.addLayerToLoadOnCompletion(layer.id(), details)


def _layers(path: Path, output: Path, report: plproj.Report, run: Run) -> list[QgsMapLayer]:
    if output.suffix.lower() == ".zip" or report.unit == "point":
        return []
    if report.unit == "row":
        return [_points(path, output, run)]
    if report.unit == "cell":
        return [QgsRasterLayer(str(output), output.stem, "gdal")]
    opening = _gml_options(output)
    whole = QgsVectorLayer(f"{output}{opening}", output.stem, "ogr")
    provider = whole.dataProvider()
    layers = []
    for part in provider.subLayers() if whole.isValid() else ():
        _, table, _, kind, *_ = part.split(provider.sublayerSeparator())
        uri = f"{output}|layername={table}|geometrytype={kind}{opening}"
        layers.append(QgsVectorLayer(uri, f"{output.stem} — {table}", "ogr"))
    return layers


def _gml_options(output: Path) -> str:
    """Return options that stop GDAL guessing the axes, fetching schemas and leaving a .gfs."""
    with output.open("rb") as stream:
        axes = _GML_AXES.search(stream.read(2**16).replace(b"\0", b""))
    if axes is None:
        return ""
    swap = "YES" if axes[1] == b"north" else "NO"
    settings = (f"SWAP_COORDINATES={swap}", "DOWNLOAD_SCHEMA=NO", "WRITE_GFS=NO")
    return "".join(f"|option:{setting}" for setting in settings)


def _points(path: Path, output: Path, run: Run) -> QgsVectorLayer:
    """Convert a list again into a plain table for the map. QGIS may misread its own form."""
    table = QgsProcessingUtils.generateTempFilename("points.csv")
    plain: dict[str, Any] = {"format": "csv", "no_comments": True, "append": False}
    keywords = run.keywords | plain
    keywords.pop("angles", None)
    target = plproj.recognise(run.target)  # by its name, it is north first
    plproj.convert_file(
        *(path, table, run.source, str(target)),
        progress=lambda _: not run.feedback.isCanceled(),
        **keywords,
    )
    east, north = "xy" if keywords.get("always_xy") else "yx"
    # As text, an id keeps its leading zeros.
    query = f"type=csv&detectTypes=no&xField={east}&yField={north}"
    uri = f"{QUrl.fromLocalFile(table).toEncoded().data().decode()}?{query}"
    return QgsVectorLayer(uri, output.stem, "delimitedtext")
