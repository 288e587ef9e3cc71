"""Gives a result its system on the map."""

from typing import Any, ClassVar

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
)

import plproj

from .stated import PROPERTY


def of_result(report: plproj.Report) -> tuple[str, str]:
    """Its WKT, which is empty if the points lie in several zones, and its name."""
    system = plproj.recognise(report.target)
    crs = system.crs if system else None
    return crs.to_wkt() if crs else "", str(system)


def label(layer: QgsMapLayer, wkt: str, name: str) -> None:
    layer.setCrs(QgsCoordinateReferenceSystem.fromWkt(wkt))
    layer.setCustomProperty(PROPERTY, name)


def label_when_loaded(context: QgsProcessingContext, output: str, wkt: str, name: str) -> None:
    """For a format that cannot state every system."""
    if context.willLoadLayerOnCompletion(output):
        context.layerToLoadOnCompletionDetails(output).setPostProcessor(_Labeller(wkt, name))


class _Labeller(QgsProcessingLayerPostProcessorInterface):
    _waiting: ClassVar[set["_Labeller"]] = set()  # QGIS keeps only the C++ half of each

    def __init__(self, wkt: str, name: str) -> None:
        super().__init__()
        self._label = wkt, name
        self._waiting.add(self)

    def postProcessLayer(self, layer: QgsMapLayer, context: Any, feedback: Any) -> None:
        label(layer, *self._label)
        self._waiting.discard(self)
