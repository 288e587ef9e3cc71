"""Reads written layers back."""

import struct
import warnings
from pathlib import Path
from typing import Any

import pyproj

from plproj.files import crs
from plproj.files.contents import Contents
from plproj.files.job import Job
from plproj.files.layers import geojson, reading, wkb


def read_back(job: Job, written: list[Contents]) -> list[Contents]:
    """A sample's key is a feature's place in its layer."""
    writing = reading.driver(job.format)
    if writing == reading.driver(job.input.format) == reading.GEOJSON:
        return [geojson.read_back(job, written[0])]
    pyogrio, errors = reading.library()
    with job.writing(*errors, OSError), warnings.catch_warnings(action="ignore"):
        if writing == reading.SHAPEFILE and not _has_whole_parts(job.result):
            raise job.unwritable("it is cut short")
        return [_layer(pyogrio, job, meant) for meant in written]


def _layer(pyogrio: Any, job: Job, meant: Contents) -> Contents:
    in_package = reading.driver(job.format) == reading.GPKG
    name = meant.name.removeprefix("layer ") if in_package else None
    info = pyogrio.read_info(job.result, layer=name, force_feature_count=True)
    found = Contents(meant.name, info["features"])
    if meant.system is None:
        return found
    # GDAL does not report that the disk filled up as it wrote the index, which comes last.
    if in_package and not info["capabilities"]["fast_spatial_filter"]:
        raise job.unwritable("it lacks its spatial index")
    found.system = crs.label(pyproj.CRS(info["crs"]) if info["crs"] else None, meant.system)
    with pyogrio.open_arrow(job.result, layer=name, columns=[], use_pyarrow=True) as (_, reader):
        start = 0
        for batch in reader:
            for key in meant.sample:
                if start <= key < start + len(batch) and (
                    shape := batch.column(0)[key - start].as_py()
                ):
                    found.geometry[key], found.sample[key] = wkb.summary(shape)
            start += len(batch)
    return found


def _has_whole_parts(path: Path) -> bool:
    for suffix in (".shp", ".shx", ".dbf"):
        part = path.with_suffix(suffix)
        with part.open("rb") as stream:
            header = stream.read(28).ljust(28, b"\xff")
        records, start, size = struct.unpack_from("<4xIHH", header)
        words = int.from_bytes(header[24:], "big")
        if part.stat().st_size < (start + records * size if suffix == ".dbf" else 2 * words):
            return False
    return True
