"""Describes what a raster holds, for ``inspect``."""

import math

from grid_build.gdal.rasters import RasterError
from plproj.files.georeference.crs import SYSTEM_TAG
from plproj.files.job import Description, Input, Part
from plproj.files.rasters import reading
from plproj.files.rasters.cells import middle
from plproj.geodesy.systems import System


@reading.with_private_database
def describe(file: Input, source: System | None) -> Description:
    with file.reading(RasterError), reading.opened(file.path, file.format) as raster:
        header, place = raster.header, raster.header.place
        part = Part("", header.width * header.height, "raster", reading.stated_crs(raster))
    part.tag = header.tags.get(SYSTEM_TAG)
    if header.is_placed:
        part.points = [middle(place, header.shape)]
    cell = [math.hypot(place.a, place.d), math.hypot(place.b, place.e)]
    details = {
        "size": {"columns": header.width, "rows": header.height, "bands": header.count},
        "cell_size": cell if header.is_placed else "not georeferenced",
        "data_type": header.dtype.name,
        "nodata": None if header.nodata is None else f"{header.nodata:.12g}",
    }
    return Description("cell", [part], details)
