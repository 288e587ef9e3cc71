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
    """Its WKT, which is empty if the points lie in several zones, and its name."""
    system = plproj.recognise(report.target)
    crs = system.crs if system else None
    return crs.to_wkt() if crs else "", str(system)


def build_crs(wkt: str) -> QgsCoordinateReferenceSystem:
    """Builds a system that lasts, in the main thread or in a lasting one (see ``threads``)."""
    # QGIS caches by the exact text. The spaces make it ours, so no other task has built it.
    crs = QgsCoordinateReferenceSystem.fromWkt(wkt and f"{wkt}  ")
    cache_for_other_algorithms(crs)
    return crs


def cache_for_other_algorithms(crs: QgsCoordinateReferenceSystem) -> None:
    """Keeps the system of a temporary layer that another algorithm makes from our result.

    QGIS builds that system anew, from another text, and would first do so in a task's thread.
    """
    QgsMemoryProviderUtils.createMemoryLayer("", QgsFields(), QgsWkbTypes.Type.Point, crs)


def label(layer: QgsMapLayer, wkt: str, name: str) -> None:
    layer.setCrs(build_crs(wkt))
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


def write_to_file(path: str, table: str, wkt: str, metadata: dict[str, str]) -> None:
    """In a GeoPackage or a Shapefile, as the command line does, so that neither it nor the plugin
    converts the result again. QGIS 3.22 has dropped the heights of a compound system."""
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
    """For a new GeoPackage of one layer. To give it another number would rewrite each geometry."""
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(
            "UPDATE gpkg_spatial_ref_sys SET organization = 'NONE', srs_name = ?, definition = ? "
            "WHERE srs_id = (SELECT srs_id FROM gpkg_geometry_columns)",
            (meant.GetName(), meant.ExportToWkt()),
        )
