"""GeoPackage, Shapefile and GeoJSON layers, batch by batch through Arrow."""

import shutil
import sqlite3
import warnings
from collections.abc import Iterator
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from plproj.errors import PlprojError
from plproj.files import crs
from plproj.files.contents import Contents
from plproj.files.converters.maps import MapConversion
from plproj.files.job import Job
from plproj.files.layers import geojson, wkb
from plproj.files.layers.reading import (
    GEOJSON,
    GPKG,
    SHAPEFILE,
    centre,
    driver,
    library,
    own_crs,
    sibling,
)
from plproj.files.layers.tally import Tally

_SAMPLES = 20  # features of each batch that are read back
_TEXT_DIGITS = 1e-6  # metres or degrees: GeoJSON does not hold every bit
_BATCH = 20_000  # features
# What a GeoPackage may hold besides layers, by the table that shows it.
_NOT_CARRIED = {
    "gpkg_tile_matrix_set": "raster tiles",
    "gpkg_data_column_constraints": "field domains",
    "gpkgext_relations": "relationships",
}


def convert(job: Job) -> list[Contents]:
    path, report = job.input.path, job.report
    reading, writing = driver(job.input.format), driver(job.format)
    if reading == writing == GEOJSON:
        return [geojson.convert(job)]
    pyogrio, errors = library()
    tally = Tally(path.name, report)
    # The source's date and not today's, so that the same input gives the same file.
    date = datetime.fromtimestamp(path.stat().st_mtime, UTC).strftime("%Y-%m-%dT%H:%M:%S.000Z")
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": date})
    try:
        with warnings.catch_warnings(record=True) as caught, job.input.reading(*errors):
            warnings.simplefilter("always")
            names = [name for name, _ in pyogrio.list_layers(path)]
            if (len(names) != 1 and writing != GPKG) or not names:
                raise PlprojError(f"{path.name} has {len(names)} vector layers; write a .gpkg")
            written = [_Layer(job, name, 1 / len(names), tally).copy() for name in names]
            tally.close()
    finally:
        pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": None})
    # GDAL warns of each thing that it has to change. M values, though, do get through.
    for message in (str(warning.message) for warning in caught):
        if "Measured (M)" not in message:
            report.note(message)
    for what in _extras(path) if reading == GPKG else ():
        report.note(f"its {what} are NOT carried over")
    if reading != writing and writing != GPKG:
        report.note(f"{writing} has fewer field types than GeoPackage, and no arcs")
    return written


def _extras(path: Path) -> list[str]:
    with closing(sqlite3.connect(path)) as database:
        tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
        return [
            what
            for table, what in _NOT_CARRIED.items()
            if table in tables and database.execute(f"SELECT 1 FROM {table}").fetchone()
        ]


class _Layer:
    def __init__(self, job: Job, name: str, share: float, tally: Tally) -> None:
        self.job, self.path, self.name, self.tally = job, job.input.path, name, tally
        self.reading, self.writing = driver(job.input.format), driver(job.format)
        self.pyogrio, self.errors = library()
        self.info = self.pyogrio.read_info(self.path, layer=name, force_total_bounds=True)
        self.share = share / max(self.info["features"], 1)  # of the work, for one feature
        self.contents = Contents(f"layer {name}", tolerance=_TEXT_DIGITS)
        self.failure: Exception | None = None

    def copy(self) -> Contents:
        staged, conversion = self.job.result, self.job.conversion
        info, spatial = self.info, self.info["geometry_type"] is not None
        metadata, system = info["layer_metadata"] or {}, None
        if spatial:
            conversion = self._checked(conversion, metadata.get(crs.SYSTEM_TAG))
            system = (new := crs.definition(conversion)) and new.to_wkt()
            self.contents.system = crs.meant(conversion)
            metadata |= crs.tags(conversion)
        # A Shapefile's table is copied as it is, which keeps its code page and its field widths.
        table = sibling(self.path, ".dbf") if self.reading == self.writing == SHAPEFILE else None
        keeps_ids = self.reading == self.writing == GPKG and bool(info["fid_column"])
        options = {"FID": info["fid_column"]} if keeps_ids else {}
        if self.writing == GPKG and info["geometry_name"]:
            options["GEOMETRY_NAME"] = info["geometry_name"]
        with self.pyogrio.open_arrow(
            self.path,
            layer=self.name,
            columns=[] if table else None,
            encoding=None if table else self._encoding(),
            return_fids=True,
            batch_size=_BATCH,
            use_pyarrow=True,
        ) as (meta, reader):
            column = (meta["geometry_name"] or "wkb_geometry") if spatial else None
            schema = reader.schema if keeps_ids else reader.schema.remove(0)
            self.ids: list[Any] = []
            batches = (b.select(schema.names) for b in self._batches(reader, column, conversion))
            try:
                self.pyogrio.write_arrow(
                    pa.RecordBatchReader.from_batches(schema, batches),
                    staged,
                    layer=self.name if self.writing != SHAPEFILE else None,
                    driver=self.writing,
                    geometry_name=column,
                    geometry_type=self._geometry_type(),
                    crs=system,
                    layer_metadata=metadata if self.writing == GPKG and metadata else None,
                    dataset_metadata=info["dataset_metadata"] if self.writing == GPKG else None,
                    layer_options=options,
                )
            except self.errors as error:
                if not self.failure:
                    raise self.job.unwritable(error) from None
            finally:
                if self.failure:  # Arrow hands on only the text of an error
                    raise self.failure
        if table:
            self._copy_table(table, staged)
        self.contents.count = len(self.ids)
        return self.contents

    def _checked(self, conversion: MapConversion, tag: str | None) -> MapConversion:
        label, override = f"{self.path.name}, layer {self.name},", self.job.options.override_crs
        return crs.for_file(conversion, label, centre(self.info), own_crs(self.info), tag, override)

    def _encoding(self) -> str | None:
        if self.reading != SHAPEFILE or sibling(self.path, ".cpg"):
            return None
        table = sibling(self.path, ".dbf")
        if self.job.options.encoding is None and table and self._has_unmarked_text(table):
            raise PlprojError(
                f"{self.path.name} does not state its code page; name it, as in --encoding cp1250"
            )
        return self.job.options.encoding

    def _has_unmarked_text(self, table: Path) -> bool:
        with table.open("rb") as stream:
            header = stream.read(32)
            stream.seek(int.from_bytes(header[8:10], "little"))
            unmarked = header[29] in (
                0,
                0x57,
            )  # the language driver: none, or "whatever Windows has"
            return unmarked and not all(
                block.isascii() for block in iter(lambda: stream.read(2**20), b"")
            )

    def _geometry_type(self) -> str | None:
        """pyogrio gives a layer of arcs or M values a plainer type, which would reject them."""
        stated = self.info["geometry_type"]
        if stated is None or self.writing != GPKG:
            return stated and ("Unknown" if self.info["features"] else stated)
        if self.reading != GPKG:
            return "Unknown" if self.reading == SHAPEFILE and "Point" not in stated else stated
        with closing(sqlite3.connect(self.path)) as database:
            query = "SELECT geometry_type_name, m FROM gpkg_geometry_columns WHERE table_name = ?"
            name, measured = database.execute(query, [self.name]).fetchone()
        if measured or name.upper() != stated.upper().removesuffix(" Z").replace(
            "UNKNOWN", "GEOMETRY"
        ):
            note = f"layer {self.name} keeps its arcs and M values, but its type becomes GEOMETRY"
            self.job.report.note(note)
            return "Unknown"
        return stated

    def _batches(self, reader: Any, column: str | None, conversion: MapConversion) -> Iterator[Any]:
        try:
            with self.job.input.reading(*self.errors, OSError):
                for batch in reader:
                    ids, start = batch.column(0).to_pylist(), len(self.ids)
                    self.ids += ids
                    if column:
                        batch = self._converted(batch, column, start, conversion)
                    else:
                        self.job.report.carried_over += len(ids)
                    self.job.advance(len(ids) * self.share)
                    yield batch
        except PlprojError as error:
            self.failure = error
            raise

    def _converted(self, batch: Any, column: str, first: int, conversion: MapConversion) -> Any:
        ids = self.ids[first:]
        shapes = batch.column(column).to_pylist()
        present = [index for index, shape in enumerate(shapes) if shape]
        ends = np.cumsum([0, *(len(shapes[index]) for index in present)]).tolist()
        data = bytearray().join(shapes[index] for index in present)
        refused, vertices = wkb.convert(data, ends[:-1], conversion)
        for index, start, end, lost in zip(present, ends, ends[1:], refused, strict=False):
            shapes[index] = None if lost else bytes(data[start:end])
        labels = [f"layer {self.name}, feature {ids[present[i]]}" for i in np.flatnonzero(refused)]
        self.tally.add(conversion, labels, len(present), vertices)
        self.job.report.carried_over += len(shapes) - len(present)
        kept = [index for index in present if shapes[index]]
        for index in kept[:: len(kept) // _SAMPLES + 1]:
            kind, values = wkb.summary(shapes[index])
            if values:
                self.contents.geometry[first + index] = kind
                self.contents.sample[first + index] = values
        place = batch.schema.get_field_index(column)
        field = batch.schema.field(place)
        return batch.set_column(place, field, pa.array(shapes, field.type))

    def _copy_table(self, table: Path, staged: Path) -> None:
        """Without the records that are marked as deleted, whose shapes GDAL has skipped."""
        with table.open("rb") as source, staged.with_suffix(".dbf").open("wb") as target:
            start = source.read(12)
            length, size = (int.from_bytes(start[i : i + 2], "little") for i in (8, 10))
            target.write(
                start[:4]
                + len(self.ids).to_bytes(4, "little")
                + start[8:]
                + source.read(length - 12)
            )
            for record in self.ids:
                source.seek(length + record * size)
                target.write(source.read(size))
            target.write(b"\x1a")
        staged.with_suffix(".cpg").unlink(missing_ok=True)
        if code_page := sibling(self.path, ".cpg"):
            shutil.copyfile(code_page, staged.with_suffix(".cpg"))
