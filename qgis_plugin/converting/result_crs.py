"""Gives a result its system, on the map and in its file."""

import sqlite3
from contextlib import closing
from typing import Any, ClassVar

from osgeo import gdal, ogr, osr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFields,
    QgsMapLayer,
    QgsMemoryProviderUtils,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsWkbTypes,
)

import plproj

from .stated_system import PROPERTY


def of_result(report: plproj.Report) -> tuple[str, str]:
    """Return the WKT and the name of the result's system. Several zones have an empty WKT."""
    system = plproj.recognise(report.target)
    crs = system.crs if system else None
    return crs.to_wkt() if crs else "", str(system)


def build_crs(wkt: str) -> QgsCoordinateReferenceSystem:
    """Build a system that lasts, in the main thread or in a lasting one (see ``threads``)."""
    # QGIS caches by the exact text. The spaces make it ours, so no other task has built it.
    crs = QgsCoordinateReferenceSystem.fromWkt(wkt and f"{wkt}  ")
    cache_for_other_algorithms(crs)
    return crs


def cache_for_other_algorithms(crs: QgsCoordinateReferenceSystem) -> None:
    """Keep the system of a temporary layer that another algorithm makes from our result.

    QGIS builds that system anew, from another text, and would first do so in a task's thread.
    """
    QgsMemoryProviderUtils.createMemoryLayer("", QgsFields(), QgsWkbTypes.Type.Point, crs)


def label(layer: QgsMapLayer, wkt: str, name: str) -> None:
    layer.setCrs(build_crs(wkt))
    layer.setCustomProperty(PROPERTY, name)


def label_when_loaded(context: QgsProcessingContext, output: str, wkt: str, name: str) -> None:
    """Set the result's system once QGIS loads it, since its format may not state that."""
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


def write_to_file(path: str, table: str, wkt: str, metadata: dict[str, str]) -> None:
    """Record the whole system in a GeoPackage or a Shapefile, so that it is not converted again.

    The command line does the same. QGIS 3.22 has dropped the heights of a compound system.
    """
    dataset = gdal.OpenEx(path, gdal.OF_VECTOR | gdal.OF_UPDATE)
    layer = None if dataset is None else dataset.GetLayer(table or 0)
    if layer is None:
        return
    is_package = dataset.GetDriver().ShortName == "GPKG"
    for key, value in metadata.items() if is_package else ():
        layer.SetMetadataItem(key, value)
    meant, written = osr.SpatialReference(wkt), layer.GetSpatialRef()
    if not meant.IsCompound() or (written and written.IsCompound()):
        return
    if is_package and not table:
        del layer, written, dataset  # which closes it
        _redefine_srs(path, meant)
    elif hasattr(layer, "AlterGeomFieldDefn"):  # from GDAL 3.6
        meant.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
        column = ogr.GeomFieldDefn(layer.GetGeometryColumn(), layer.GetGeomType())
        column.SetSpatialRef(meant)
        layer.AlterGeomFieldDefn(0, column, ogr.ALTER_GEOM_FIELD_DEFN_SRS_FLAG)


def _redefine_srs(path: str, meant: osr.SpatialReference) -> None:
    """Redefine the system of a new GeoPackage's only layer. A new id would rewrite each shape."""
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(
            "UPDATE gpkg_spatial_ref_sys SET organization = 'NONE', srs_name = ?, definition = ? "
            "WHERE srs_id = (SELECT srs_id FROM gpkg_geometry_columns)",
            (meant.GetName(), meant.ExportToWkt()),
        )
