"""Reads a written raster back. A sample's key is a pixel's row and column."""

from plproj.files.job import Job
from plproj.files.rasters import ascii_heights
from plproj.files.verification import Contents


def read_back(job: Job, written: list[Contents]) -> list[Contents]:
    (meant,) = written
    if ".asc" in job.format.suffixes:
        return [ascii_heights.read_back(job, meant)]
    from plproj.files.rasters import tiff_files

    return [tiff_files.read_back(job, meant)]
