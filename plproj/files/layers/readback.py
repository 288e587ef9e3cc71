"""Reads written layers back."""

import struct
import warnings
from pathlib import Path

import pyproj

from plproj.files.georeference import crs, prj
from plproj.files.job import Job
from plproj.files.layers import geojson, geopackage, package, reading, wkb
from plproj.files.verification import Contents
from plproj.messages import message


def read_back(job: Job, written: list[Contents]) -> list[Contents]:
    """Read the written layers. A sample's key is a feature's place in its layer."""
    writing = reading.driver(job.format)
    if writing == reading.driver(job.input.format) == reading.GEOJSON:
        return [geojson.read_back(job, written[0])]
    if writing == reading.GPKG:
        with job.writing(*geopackage.ERRORS), package.opened(job.result) as result:
            tables = [table for table in result.tables() if not table.is_view]
            return [_table(job, result, *pair) for pair in zip(tables, written, strict=True)]
    with job.writing(*reading.library()[1], OSError), warnings.catch_warnings(action="ignore"):
        if writing == reading.SHAPEFILE and not _has_whole_parts(job.result):
            raise job.unwritable(message("result-incomplete/layer", "it is cut short"))
        return [_layer(job, written[0])]


def _table(job: Job, result: package.Package, table: package.Table, meant: Contents) -> Contents:
    seen = Contents(meant.name, result.count(table))
    if not table.column:
        return seen
    # GDAL does not report that the disk filled up as it wrote the index, which comes last.
    by_gdal = reading.driver(job.input.format) != reading.GPKG
    if by_gdal and not result.kind(f"rtree_{table.name}_{table.column}"):
        raise job.unwritable(message("result-incomplete/index", "it lacks its spatial index"))
    seen.system = crs.label(result.system(table), meant.system)
    query = (
        f"SELECT {package.quoted(table.column)} FROM {package.quoted(table.name)} ORDER BY _rowid_"
    )
    for key, (blob,) in enumerate(result.execute(query)):
        if key in meant.sample and (shape := package.unwrapped(blob)):
            seen.geometry[key], seen.sample[key] = wkb.summary(shape)
    return seen


def _layer(job: Job, meant: Contents) -> Contents:
    pyogrio, _ = reading.library()
    info = pyogrio.read_info(job.result, force_feature_count=True)
    seen = Contents(meant.name, info["features"])
    if meant.system:  # for GeoJSON that states none, GDAL makes one up
        seen.system = crs.label(pyproj.CRS(info["crs"]) if info["crs"] else None, meant.system)
    if not meant.sample:
        return seen
    with pyogrio.open_arrow(job.result, columns=[], use_pyarrow=True) as (_, reader):
        start = 0
        for batch in reader:
            for key in meant.sample:
                if start <= key < start + len(batch) and (
                    shape := batch.column(0)[key - start].as_py()
                ):
                    seen.geometry[key], seen.sample[key] = wkb.summary(shape)
            start += len(batch)
    return seen


def _has_whole_parts(path: Path) -> bool:
    for suffix in (".shp", ".shx", ".dbf"):
        if part := prj.beside(path, suffix):
            with part.open("rb") as stream:
                header = stream.read(28).ljust(28, b"\xff")
            records, start, size = struct.unpack_from("<4xIHH", header)
            words = int.from_bytes(header[24:], "big")
            if part.stat().st_size < (start + records * size if suffix == ".dbf" else 2 * words):
                return False
    return True
