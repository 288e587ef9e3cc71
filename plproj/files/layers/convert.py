"""GeoPackage, Shapefile and GeoJSON layers, batch by batch through Arrow."""

import shutil
import sqlite3
import struct
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyproj

from grid_build.files import incomplete, replacing
from plproj.errors import PlprojError, require
from plproj.files import crs
from plproj.files.converters.conversion import Conversion
from plproj.files.layers import geojson, wkb
from plproj.files.layers.tally import Tally
from plproj.files.lists.careful_path import Outcome
from plproj.files.lists.text_lists import Request

_GPKG, _SHAPEFILE = "GPKG", "ESRI Shapefile"
_DRIVERS = {".gpkg": _GPKG, ".shp": _SHAPEFILE} | dict.fromkeys(geojson.SUFFIXES, "GeoJSON")
_BATCH = 20_000  # features
# What a GeoPackage may hold besides layers, by the table that shows it.
_NOT_CARRIED = {
    "gpkg_tile_matrix_set": "raster tiles",
    "gpkg_data_column_constraints": "field domains",
    "gpkgext_relations": "relationships",
}


def convert(
    path: Path,
    output: Path,
    conversion: Conversion,
    request: Request,
    progress: Callable[[float], object],
) -> Outcome:
    reading, writing = (_DRIVERS[file.suffix.lower()] for file in (path, output))
    if reading == writing == "GeoJSON":
        return geojson.convert(path, output, conversion, request)
    pyogrio = require("pyogrio", "vector")
    tally = Tally(path.name)
    # The source's date and not today's, so that the same input gives the same file.
    date = datetime.fromtimestamp(path.stat().st_mtime, UTC).strftime("%Y-%m-%dT%H:%M:%S.000Z")
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": date})
    try:
        with warnings.catch_warnings(record=True) as caught, replacing(output) as staged:
            warnings.simplefilter("always")
            layers = [name for name, _ in pyogrio.list_layers(path)]
            if (len(layers) != 1 and writing != _GPKG) or not layers:
                raise PlprojError(f"{path.name} has {len(layers)} vector layers; write a .gpkg")
            for name in layers:
                _Layer(pyogrio, path, name, reading, writing, tally).copy(
                    staged, conversion, request
                )
                progress(1 / len(layers))
            outcome = tally.close()
            for index in (".qix", ".sbn", ".sbx", ".cpg") if writing == _SHAPEFILE else ():
                output.with_suffix(index).unlink(missing_ok=True)  # of an earlier result
    except (
        pyogrio.errors.DataSourceError,
        pyogrio.errors.DataLayerError,
        pa.ArrowException,
    ) as error:
        raise PlprojError(
            f"{path.name}: {error}; is the file whole, and has the disk room?"
        ) from None
    finally:
        pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": None})
    # GDAL warns of each thing that it has to change. M values, though, do get through.
    outcome.notes += [str(w.message) for w in caught if "Measured (M)" not in str(w.message)]
    if reading == _GPKG:
        outcome.notes += [f"its {what} are NOT carried over" for what in _extras(path)]
    if reading != writing and writing != _GPKG:
        outcome.notes.append(f"{writing} has fewer field types than GeoPackage, and no arcs")
    return outcome


def _extras(path: Path) -> list[str]:
    with closing(sqlite3.connect(path)) as database:
        tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
        return [
            what
            for table, what in _NOT_CARRIED.items()
            if table in tables and database.execute(f"SELECT 1 FROM {table}").fetchone()
        ]


def _sibling(path: Path, suffix: str) -> Path | None:
    return next((p for p in map(path.with_suffix, (suffix, suffix.upper())) if p.is_file()), None)


class _Layer:
    def __init__(
        self, pyogrio: Any, path: Path, name: str, reading: str, writing: str, tally: Tally
    ) -> None:
        self.pyogrio, self.path, self.name, self.tally = pyogrio, path, name, tally
        self.reading, self.writing = reading, writing
        self.info = pyogrio.read_info(path, layer=name, force_total_bounds=True)
        self.failure: Exception | None = None

    def copy(self, staged: Path, conversion: Conversion, request: Request) -> None:
        info, spatial = self.info, self.info["geometry_type"] is not None
        metadata, system = info["layer_metadata"] or {}, None
        if spatial:
            conversion = self._checked(conversion, request, metadata.get(crs.SYSTEM_TAG))
            system = crs.crs_of(conversion.target).to_wkt()
            metadata |= {crs.SYSTEM_TAG: str(conversion.target)}
            metadata |= {crs.STEPS_TAG: " | ".join(conversion.provenance())}
        # A Shapefile's table is copied as it is, which keeps its code page and its field widths.
        table = _sibling(self.path, ".dbf") if self.reading == self.writing == _SHAPEFILE else None
        keeps_ids = self.reading == self.writing == _GPKG and bool(info["fid_column"])
        options = {"FID": info["fid_column"]} if keeps_ids else {}
        if self.writing == _GPKG and info["geometry_name"]:
            options["GEOMETRY_NAME"] = info["geometry_name"]
        with self.pyogrio.open_arrow(
            self.path,
            layer=self.name,
            columns=[] if table else None,
            encoding=None if table else self._encoding(request),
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
                    layer=self.name if self.writing != _SHAPEFILE else None,
                    driver=self.writing,
                    geometry_name=column,
                    geometry_type=self._geometry_type(),
                    crs=system,
                    layer_metadata=metadata if self.writing == _GPKG and metadata else None,
                    dataset_metadata=info["dataset_metadata"] if self.writing == _GPKG else None,
                    layer_options=options,
                )
            finally:
                if self.failure:  # Arrow hands on only the text of an error
                    raise self.failure
        if table:
            self._copy_table(table, staged)
        if not self._is_whole(staged, spatial):
            raise incomplete(staged)

    def _is_whole(self, staged: Path, spatial: bool) -> bool:
        """GDAL does not report that the disk filled up as it closed the file."""
        info = self.pyogrio.read_info(staged, layer=self.name if self.writing == _GPKG else None)
        whole = info["features"] == len(self.ids) and (info["crs"] or not spatial)
        if self.writing == _GPKG:  # the spatial index is written last
            return whole and (info["capabilities"]["fast_spatial_filter"] or not spatial)
        for suffix in (".shp", ".shx", ".dbf") if self.writing == _SHAPEFILE else ():
            part = staged.with_suffix(suffix)
            with part.open("rb") as stream:
                header = stream.read(28).ljust(28, b"\xff")
            records, start, size = struct.unpack_from("<4xIHH", header)
            words = int.from_bytes(header[24:], "big")
            whole = whole and part.stat().st_size >= (
                start + records * size if suffix == ".dbf" else 2 * words
            )
        return whole

    def _checked(self, conversion: Conversion, request: Request, tag: str | None) -> Conversion:
        bounds = self.info["total_bounds"]
        centre = ((bounds[0] + bounds[2]) / 2, (bounds[1] + bounds[3]) / 2) if bounds else None
        own = pyproj.CRS(self.info["crs"]) if self.info["crs"] else None
        if own and own.is_geographic and self.reading == "GeoJSON":  # which GDAL only assumes
            own = None if centre and abs(centre[0]) > 360 else own.to_2d()
        label = f"{self.path.name}, layer {self.name},"
        return crs.for_file(conversion, label, centre, own, tag, request.override_crs)

    def _encoding(self, request: Request) -> str | None:
        if self.reading != _SHAPEFILE or _sibling(self.path, ".cpg"):
            return None
        table = _sibling(self.path, ".dbf")
        if request.hints.encoding is None and table and self._has_unmarked_text(table):
            raise PlprojError(
                f"{self.path.name} does not state its code page; name it, as in --encoding cp1250"
            )
        return request.hints.encoding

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
        if stated is None or self.writing != _GPKG:
            return stated and ("Unknown" if self.info["features"] else stated)
        if self.reading != _GPKG:
            return "Unknown" if self.reading == _SHAPEFILE and "Point" not in stated else stated
        with closing(sqlite3.connect(self.path)) as database:
            query = "SELECT geometry_type_name, m FROM gpkg_geometry_columns WHERE table_name = ?"
            name, measured = database.execute(query, [self.name]).fetchone()
        if measured or name.upper() != stated.upper().removesuffix(" Z").replace(
            "UNKNOWN", "GEOMETRY"
        ):
            note = f"layer {self.name} keeps its arcs and M values, but its type becomes GEOMETRY"
            self.tally.outcome.notes.append(note)
            return "Unknown"
        return stated

    def _batches(self, reader: Any, column: str | None, conversion: Conversion) -> Iterator[Any]:
        try:
            for batch in reader:
                ids = batch.column(0).to_pylist()
                self.ids += ids
                yield self._converted(batch, column, ids, conversion) if column else batch
        except PlprojError as error:
            self.failure = error
            raise

    def _converted(self, batch: Any, column: str, ids: list[Any], conversion: Conversion) -> Any:
        shapes = batch.column(column).to_pylist()
        present = [index for index, shape in enumerate(shapes) if shape]
        ends = np.cumsum([0, *(len(shapes[index]) for index in present)]).tolist()
        data = bytearray().join(shapes[index] for index in present)
        refused, vertices = wkb.convert(data, ends[:-1], conversion)
        for index, start, end, lost in zip(present, ends, ends[1:], refused, strict=False):
            shapes[index] = None if lost else bytes(data[start:end])
        labels = [f"layer {self.name}, feature {ids[present[i]]}" for i in np.flatnonzero(refused)]
        self.tally.add(conversion, labels, len(present), vertices)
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
        if code_page := _sibling(self.path, ".cpg"):
            shutil.copyfile(code_page, staged.with_suffix(".cpg"))
