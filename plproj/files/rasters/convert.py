"""Converts GeoTIFF and ESRI ASCII grids. A change of height in an ASCII grid needs no GDAL."""

from plproj.files.job import Job
from plproj.files.rasters import ascii_heights
from plproj.files.verification import Contents


def convert(job: Job) -> list[Contents]:
    written = ascii_heights.convert(job) if ascii_heights.may_take(job) else None
    if written is None:
        from plproj.files.rasters import tiff

        written = tiff.convert(job)
    return [written]
