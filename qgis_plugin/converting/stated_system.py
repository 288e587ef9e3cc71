"""Finds the system that an input layer or file states."""

from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsProviderRegistry,
)

import plproj

# A CRS cannot always hold the heights, so a result keeps its whole name in the project too.
PROPERTY = "plproj/system"
_WITH_HEIGHTS = (".gpkg", ".shp", ".fgb", ".sqlite", ".gdb", ".tif", ".tiff", ".img", ".vrt")
_WITH_A_NOTE = (".shp", ".geojson", ".json", ".gml", ".dxf")  # which only plproj reads


def source_text(value: Any, context: QgsProcessingContext) -> str:
    """Return the layer or the file that a parameter's value names, without creating it."""
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = value.source
    elif isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    if isinstance(value, QgsProperty):
        value = value.valueAsString(context.expressionContext())[0]
    return value if isinstance(value, str) else ""


def layer_of(value: Any, context: QgsProcessingContext) -> QgsMapLayer | None:
    if isinstance(value, QgsMapLayer):
        return value
    return QgsProcessingUtils.mapLayerFromString(source_text(value, context), context)


def as_wkt(crs: QgsCoordinateReferenceSystem) -> str | None:
    return crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED) or None


def in_file(path: str | Path, layer: str | None = None) -> str | None:
    """Return the name of one of plproj's systems, if the file states it."""
    try:
        summary = plproj.inspect_file(path, limit=1)
    except plproj.PlprojError:
        return None
    entry = next((part for part in summary["layers"] if part["name"] == layer), summary)
    # What follows " + " is a height that plproj has no name for.
    system = plproj.recognise((entry["stated_system"] or "").partition(" + ")[0])
    return str(system) if system else None


class StatedSystem:
    """Holds what a layer says of its system. It is made in the layer's thread, and read in any."""

    def __init__(self, layer: QgsMapLayer) -> None:
        self.name, self.wkt = layer.name(), as_wkt(layer.crs())
        self.is_reassigned = layer.crs() != layer.dataProvider().crs()
        self.in_project = layer.customProperty(PROPERTY) or None
        parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
        self.path: str = parts.get("path") or ""
        self.table: str | None = parts.get("layerName") or None
        self._index: int = parts.get("layerId") or 0
        self._is_vector = layer.providerType() == "ogr"
        self._asks_file = layer.providerType() in ("ogr", "gdal") and not self.is_reassigned

    def read(self) -> tuple[str | None, str | None]:
        """Return the layer's WKT, and the name that an earlier conversion has left."""
        wkt, recorded, suffix = self.wkt, None, Path(self.path).suffix.lower()
        if self._asks_file and suffix in _WITH_HEIGHTS:
            compound, recorded = self._through_gdal()
            wkt = compound or wkt
        if self._asks_file and suffix in _WITH_A_NOTE and not self.in_project:
            recorded = in_file(self.path, self.table)
        return wkt, self.in_project or recorded

    def _through_gdal(self) -> tuple[str | None, str | None]:
        """Read the file's compound system, which QGIS 3.22 drops, and our tag, which all do."""
        try:
            dataset = part = gdal.OpenEx(
                self.path, gdal.OF_VECTOR if self._is_vector else gdal.OF_RASTER
            )
        except RuntimeError:  # if another plugin has turned GDAL's exceptions on
            return None, None
        if dataset is not None and self._is_vector:
            part = dataset.GetLayer(self.table or self._index)
        if part is None:
            return None, None
        crs = part.GetSpatialRef()
        compound = crs.ExportToWkt(["FORMAT=WKT2"]) if crs and crs.IsCompound() else None
        return compound, part.GetMetadataItem("PLPROJ_SYSTEM")

    def system(self) -> str | None:
        wkt, name = self.read()
        system, recorded = plproj.recognise(wkt), plproj.recognise(name)
        # Other tools copy the record when they reproject a layer, and it is then out of date.
        if recorded and (not wkt or (system and system.coordinates == recorded.coordinates)):
            system = recorded if recorded.height or not (system and system.height) else system
        return str(system) if system else None
