"""Reads a written raster back."""

import os
from pathlib import Path
from typing import Any

from rasterio.windows import Window

from plproj.files import crs
from plproj.files.contents import Contents
from plproj.files.job import Job
from plproj.files.rasters import reading

PLACE = "place"  # the key of the sample that holds the bounds


def read_back(job: Job, written: list[Contents]) -> list[Contents]:
    """A sample's key is a pixel's row and column."""
    (meant,) = written
    with job.writing(*reading.ERRORS), reading.opened(job.result, job.format) as raster:
        if not (_ends_a_line(job.result) if reading.is_ascii(job.format) else is_whole(raster)):
            raise job.unwritable("it is cut short")
        raster.read(window=Window(0, raster.height - 1, raster.width, 1))
        found = Contents(meant.name, raster.width * raster.height * raster.count)
        found.system = crs.label(reading.own_crs(raster), meant.system)
        found.sample[PLACE] = tuple(raster.bounds)
        for key in meant.sample:
            if isinstance(key, tuple):
                pixel = raster.read(window=Window(*key[::-1], 1, 1))
                found.sample[key] = tuple(pixel.ravel().tolist())
    return [found]


def _ends_a_line(path: Path) -> bool:
    with path.open("rb") as text:
        text.seek(-1, os.SEEK_END)
        return text.read() == b"\n"


def is_whole(tiff: Any) -> bool:
    """GDAL does not always report that the disk filled up as it closed the file."""
    size = Path(tiff.name).stat().st_size
    for band in tiff.indexes:
        for (row, column), _ in tiff.block_windows(band):
            start, length = (
                int(tiff.get_tag_item(f"BLOCK_{item}_{column}_{row}", "TIFF", band) or 0)
                for item in ("OFFSET", "SIZE")
            )
            if not length or start + length > size:
                return False
    return True
