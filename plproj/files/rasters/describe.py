"""What a raster holds."""

from plproj.files.crs import SYSTEM_TAG
from plproj.files.job import Description, Input, Part
from plproj.files.rasters import reading
from plproj.geodesy.systems import System


@reading.apart
def describe(file: Input, source: System | None) -> Description:
    with file.reading(*reading.ERRORS), reading.opened(file.path, file.format) as raster:
        placed = not raster.transform.is_identity
        part = Part("", raster.width * raster.height, "raster", reading.own_crs(raster))
        part.tag = raster.tags().get(SYSTEM_TAG)
        if placed:
            part.points = [tuple(map(float, raster.xy(raster.height // 2, raster.width // 2)))]
        details = {
            "size": {"columns": raster.width, "rows": raster.height, "bands": raster.count},
            "cell_size": list(raster.res) if placed else "not georeferenced",
            "data_type": raster.dtypes[0],
            "nodata": None if raster.nodata is None else f"{raster.nodata:.12g}",
        }
    return Description("cell", [part], details)
