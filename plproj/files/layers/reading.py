"""Opens layers through GDAL, and reads what they say of their system."""

from pathlib import Path
from typing import Any

import pyproj

from plproj.errors import require
from plproj.files.detect.formats import Format
from plproj.files.georeference import declared_crs
from plproj.messages import phrase

GPKG, SHAPEFILE, GEOJSON = "GPKG", "ESRI Shapefile", "GeoJSON"
_DRIVERS = {".gpkg": GPKG, ".shp": SHAPEFILE, ".geojson": GEOJSON}


def driver(row: Format) -> str:
    return _DRIVERS[row.suffixes[0]]


def library() -> tuple[Any, tuple[type[Exception], ...]]:
    """Import pyogrio, for Shapefiles and changes of format, and list the errors that it raises."""
    pyogrio, arrow = require("pyogrio", "vector"), require("pyarrow", "vector")
    errors = pyogrio.errors
    return pyogrio, (errors.DataSourceError, errors.DataLayerError, arrow.ArrowException)


def centre(info: dict[str, Any]) -> tuple[float, float] | None:
    bounds = info["total_bounds"]
    return ((bounds[0] + bounds[2]) / 2, (bounds[1] + bounds[3]) / 2) if bounds else None


def stated_crs(info: dict[str, Any], path: Path | None = None) -> pyproj.CRS | None:
    """Read a layer's stated system, and with ``path`` also a .prj that GDAL passes over."""
    if path and info["driver"] == SHAPEFILE and not info["crs"]:
        return declared_crs.beside(path)
    stated = declared_crs.by_text(info["crs"], phrase("its layer")) if info["crs"] else None
    if stated and stated.is_geographic and info["driver"] == GEOJSON:  # which GDAL only assumes
        middle = centre(info)
        return None if middle and abs(middle[0]) > 360 else stated.to_2d()
    return stated
