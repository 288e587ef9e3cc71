"""Reaches GDAL's rasters through rasterio, or through ``osgeo``, which QGIS brings.

``rasters`` says what both must do. Neither decides anything about a conversion.
"""

import functools
import importlib
import sys

from grid_build.errors import PlprojError
from grid_build.gdal.rasters import Library
from grid_build.messages import message


@functools.cache
def library() -> Library:
    names = ["rasterio", "osgeo"]
    if "qgis.core" in sys.modules:  # rasterio would change the settings of its host's GDAL
        names.reverse()
    causes = []
    for name in names:
        try:
            return importlib.import_module(f"{__name__}.with_{name}")
        except ImportError as error:
            causes.append(str(error))
    raise PlprojError(
        message(
            "no-gdal",
            "GeoTIFF files, the grids among them, need rasterio or GDAL's own Python package "
            "(osgeo), and this Python can load neither{detail:aside}; run `pip install rasterio`",
            detail="; ".join(causes),
        )
    )
