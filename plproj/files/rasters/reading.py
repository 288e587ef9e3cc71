"""Opens a raster, whatever its name, and reads what it says of its system."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar

import pyproj
import rasterio
from rasterio._err import CPLE_BaseError
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from grid_build import proj_database
from plproj.files import stated
from plproj.files.formats import Format
from plproj.files.job import Job
from plproj.files.rasters import geokeys
from plproj.geodesy.definitions import height_of, is_unstated, parts

Result = TypeVar("Result")

ERRORS = (RasterioError, CPLE_BaseError, SystemError)  # the last is GDAL's silence
_CACHE_BYTES = 128 * 2**20


def is_ascii(row: Format) -> bool:
    return ".asc" in row.suffixes


def apart(function: Callable[..., Result]) -> Callable[..., Result]:
    """For a function of the format: it leaves the caller's own rasterio as it was."""

    @wraps(function)
    def wrapper(first: Any, *others: Any) -> Result:
        def work(relay: proj_database.Relay) -> Result:
            if isinstance(first, Job):
                return function(replace(first, advance=relay(first.advance)), *others)
            return function(first, *others)

        return proj_database.run_apart(work)

    return wrapper


@contextmanager
def opened(path: Path, row: Format) -> Iterator[Any]:
    # GDAL would round the heights of a text grid to 32 bits.
    options = {"driver": "AAIGrid", "DATATYPE": "Float64"} if is_ascii(row) else {"driver": "GTiff"}
    proj_database.connect()
    with (
        warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning),
        rasterio.Env(
            GDAL_CACHEMAX=_CACHE_BYTES, GTIFF_REPORT_COMPD_CS=True, GDAL_TIFF_INTERNAL_MASK=True
        ),
        rasterio.open(path, **options) as raster,
    ):
        yield raster


def own_crs(raster: Any) -> pyproj.CRS | None:
    """None only if the file states no system. GDAL drops in silence one that it cannot read."""
    path = Path(raster.name)
    own = pyproj.CRS(raster.crs.to_wkt(version="WKT2_2019")) if raster.crs else None
    if raster.driver != "GTiff":
        return own or stated.beside(path)
    plane, height = geokeys.codes(path)
    plane_lost = plane and (own is None or is_unstated(parts(own)[0]))
    height_lost = height and (own is None or not height_of(own))
    return stated.by_codes(plane, height, own) if plane_lost or height_lost else own
