"""Opens a raster, whatever its name, and reads what it says of its system."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyproj
import rasterio
from rasterio._err import CPLE_BaseError
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from plproj.files.formats import Format

ERRORS = (RasterioError, CPLE_BaseError, SystemError)  # the last is GDAL's silence
_CACHE_BYTES = 128 * 2**20


def is_ascii(row: Format) -> bool:
    return ".asc" in row.suffixes


@contextmanager
def opened(path: Path, row: Format) -> Iterator[Any]:
    # GDAL would round the heights of a text grid to 32 bits.
    options = {"driver": "AAIGrid", "DATATYPE": "Float64"} if is_ascii(row) else {"driver": "GTiff"}
    with (
        warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning),
        rasterio.Env(
            GDAL_CACHEMAX=_CACHE_BYTES, GTIFF_REPORT_COMPD_CS=True, GDAL_TIFF_INTERNAL_MASK=True
        ),
        rasterio.open(path, **options) as raster,
    ):
        yield raster


def own_crs(raster: Any) -> pyproj.CRS | None:
    return pyproj.CRS(raster.crs.to_wkt(version="WKT2_2019")) if raster.crs else None
