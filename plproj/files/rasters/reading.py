"""Opens a raster, whatever its name, and reads what it says of its system."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pyproj
from numpy.typing import NDArray

from grid_build import gdal, proj_database
from grid_build.gdal.rasters import PALETTE, Source, Window
from plproj.files.detect.formats import Format
from plproj.files.georeference import declared_crs
from plproj.files.job import Input, Job
from plproj.files.rasters import geokeys
from plproj.geodesy.definitions import height_of, is_unstated, parts

Result = TypeVar("Result")
Blocks = Iterator[tuple[Window, NDArray, NDArray[np.bool_]]]  # with the values that are present
_BLOCK_PIXELS = 2**21
_MOST_ROWS = 512  # of a strip or tile that is read whole, however wide the raster is


def is_ascii(row: Format) -> bool:
    return ".asc" in row.suffixes


def with_private_database(function: Callable[..., Result]) -> Callable[..., Result]:
    """Wrap a function of the format, so that it leaves the caller's own rasterio as it was."""

    @wraps(function)
    def wrapper(first: Any, *others: Any) -> Result:
        def work(relay: proj_database.Relay) -> Result:
            if isinstance(first, Job | Input):
                return function(replace(first, advance=relay(first.advance)), *others)
            return function(first, *others)

        return proj_database.run_isolated(work)

    return wrapper


def opened(path: Path, row: Format) -> AbstractContextManager[Source]:
    proj_database.connect()
    if is_ascii(row):  # GDAL would round the heights of a text grid to 32 bits
        return gdal.library().opened(path, "AAIGrid", {"DATATYPE": "Float64"})
    return gdal.library().opened(path, "GTiff", {})


def is_picture(raster: Source) -> bool:
    return raster.header.count > 1 or raster.bands[0].colour == PALETTE


def blocks(raster: Source, height: int | None = None) -> Blocks:
    """Read a raster, or only so many rows of it, in blocks of whole rows."""
    header, unit = raster.header, raster.block[0]
    height = height or header.height
    rows = max(_BLOCK_PIXELS // (header.width * header.count), 1)
    rows = rows // unit * unit or (unit if unit <= _MOST_ROWS else rows)
    for top in range(0, height, rows):
        window = Window(0, top, header.width, min(rows, height - top))
        values = raster.read(window)
        valid = np.isfinite(values)
        if raster.marking == "nodata":
            valid &= values != values.dtype.type(header.nodata)
        elif raster.marking != "nothing":
            valid &= raster.present(window)
        yield window, values, valid


def stated_crs(raster: Source) -> pyproj.CRS | None:
    """Read the system that a raster states, even one that GDAL drops in silence."""
    path, system = raster.path, raster.header.system
    by_gdal = pyproj.CRS(system) if system else None
    if raster.driver != "GTiff":
        return by_gdal or declared_crs.beside(path)
    plane, height = geokeys.codes(path)
    plane_lost = plane and (by_gdal is None or is_unstated(parts(by_gdal)[0]))
    height_lost = height and (by_gdal is None or not height_of(by_gdal))
    return declared_crs.by_codes(plane, height, by_gdal) if plane_lost or height_lost else by_gdal
