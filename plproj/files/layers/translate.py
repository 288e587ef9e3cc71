"""Writes a layer in another format through GDAL, batch by batch. No point moves."""

import os
import shutil
import sqlite3
import struct
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pyarrow as pa

from plproj.errors import PlprojError
from plproj.files.converters.maps import MapConversion
from plproj.files.georeference import crs, prj
from plproj.files.job import Job
from plproj.files.layers import dbase, geojson, losses, package, shapefile, wkb
from plproj.files.layers.features import BATCH
from plproj.files.layers.reading import GEOJSON, GPKG, SHAPEFILE, driver, library, stated_crs
from plproj.messages import choice, message, phrase, plural

_SHAPE_TYPES = {wkb.POINT: "POINT", wkb.LINE: "ARC", wkb.POLYGON: "POLYGON"}
# The simple type that each type of well-known binary consists of; a collection has none.
_SIMPLE = dict(enumerate((1, 2, 3, 1, 2, 3, 0, 2, 2, 3, 2, 3, 2, 3, 3, 3, 3), 1))
_EXTRAS = {
    "gpkg_data_column_constraints": message(
        "not-carried-over/domains",
        "its field domains are NOT carried over; write a .gpkg to keep them",
    ),
    "gpkg_tile_matrix_set": message(
        "not-carried-over/tiles",
        "its raster tiles are NOT carried over; write a .gpkg to keep them",
    ),
}
_FAMILIES = {
    wkb.POINT: phrase("points"),
    wkb.LINE: phrase("lines"),
    wkb.POLYGON: phrase("polygons"),
}
_POLISH_ENCODINGS = (
    "utf-8",
    "cp1250",
    "iso8859-2",
    "cp852",
)  # the likeliest first, if it can be read
_ID = "OGC_FID"  # GDAL would take a field of this name for the ids
# M does get through, we add the label, and it is we who have made the layer's type general.
_EXPECTED = ("Measured (M)", "'crs' was not provided", "geometry column type")


@dataclass
class _Survey:
    """Records what a layer holds, from all of its features and not only from the first."""

    kinds: set[int] = field(default_factory=set)
    members: set[int] = field(default_factory=set)  # the simple types in collections
    has_z: bool = False
    has_m: bool = False
    count: int = 0
    has_special_ids: bool = False  # they are not just 0, 1, 2 or 1, 2, 3

    def add(self, shape: bytes) -> None:
        kind, has_z, has_m = wkb.kind_of(shape)
        self.has_z, self.has_m = self.has_z or has_z, self.has_m or has_m
        if kind == wkb.COLLECTION:
            self.members |= {_SIMPLE[run.kind] for run in wkb.runs(bytearray(shape))}
        self.kinds.add(kind)


def check_code_page(job: Job) -> None:
    """Refuse a Shapefile whose letters cannot be read, for GDAL would pass on or replace them."""
    path = job.input.path
    dbf, stated = prj.beside(path, ".dbf"), dbase.stated_code_page(path)
    encoding = dbase.chosen_encoding(path, job.options.encoding)
    with job.input.reading(ValueError):
        table = dbf and dbase.Table(dbf, encoding)
    if not table or (table.is_in(encoding) if encoding else not table.has_unmarked_text()):
        return
    if encoding:
        fault = message(
            "shapefile-encoding/wrong",
            "{name} holds text that is not {encoding}",
            name=path.name,
            encoding=encoding,
        )
    elif stated:
        fault = message(
            "shapefile-encoding/unknown",
            "{name} states the unknown code page {encoding!r}",
            name=path.name,
            encoding=stated,
        )
    else:
        fault = message("shapefile-encoding/unstated", "{name} states no code page", name=path.name)
    readable = filter(table.is_in, _POLISH_ENCODINGS)
    raise PlprojError(fault.offering(*(choice(encoding=name) for name in readable)))


@contextmanager
def _gdal(job: Job) -> Iterator[Any]:
    """Provide pyogrio, and report GDAL's warnings, which tell of what it had to change."""
    pyogrio, _ = library()
    # The source's date and not today's, so that the same input gives the same file.
    date = datetime.fromtimestamp(job.input.path.stat().st_mtime, UTC)
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": date.strftime("%Y-%m-%dT%H:%M:%S.000Z")})
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            yield pyogrio
    finally:
        pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": None})
    texts = dict.fromkeys(str(warning.message).rstrip(".") for warning in caught)
    if unexpected := [text for text in texts if not any(part in text for part in _EXPECTED)]:
        job.report.note(
            plural(
                "gdal-warnings",
                "GDAL gave {count} warning as it changed the format{detail:aside}",
                "GDAL gave {count} warnings as it changed the format{detail:aside}",
                count=len(unexpected),
                detail="; ".join(unexpected[:10]),
            )
        )


def from_geojson(job: Job, result: Path, share: float) -> None:
    path = job.input.path
    with _gdal(job) as pyogrio, job.input.reading(*library()[1], *geojson.ERRORS):
        info = pyogrio.read_info(path, force_total_bounds=True)
        stated, tags = geojson.label_in(job.input)
        system = stated or stated_crs(info)
        copy = _Translation(job, path, info["layer_name"], GPKG, share)
        copy.write(result, crs=system and system.to_wkt(), layer_metadata=tags or None)
    if members := geojson.foreign_members(job.input):
        job.report.warn(
            plural(
                "not-carried-over/members",
                "only GeoJSON can hold the member {names}: NOT carried over",
                "only GeoJSON can hold the members {names}: NOT carried over",
                count=len(members),
                names=members,
            )
        )


def to_result(
    job: Job, source: Path, name: str, conversion: MapConversion | None, share: float
) -> None:
    """Write our converted copy, ``source``, in the result's format.

    ``conversion`` is None for a table with no geometry.
    """
    writing = driver(job.format)
    # GDAL chooses the case of a Shapefile's suffixes, so it writes under a name of ours.
    written = source.with_name(f"result{job.format.suffixes[0]}")
    declared = _declared(job, source) if source.suffix == ".gpkg" else None
    source.with_suffix(".prj").unlink(missing_ok=True)  # GDAL is slow to look for its code
    if source.suffix == ".shp" and not dbase.chosen_encoding(source, None):
        source.with_suffix(".cpg").unlink(missing_ok=True)  # so GDAL goes by the table's header
    if conversion is None and writing == SHAPEFILE:
        raise PlprojError(
            message(
                "needs-geopackage/no-geometry",
                "{name} has no geometry; write a .gpkg",
                name=job.input.path.name,
            )
        )
    with _gdal(job) as pyogrio, job.writing(*library()[1]):
        copy = _Translation(job, source, name, writing, share, conversion is not None)
        if writing == GPKG and conversion:
            if not copy.survey.kinds:
                copy.declared = pyogrio.read_info(source)["geometry_type"] or copy.declared
            system = crs.definition(conversion)
            copy.write(written, crs=system and system.to_wkt(), layer_metadata=crs.tags(conversion))
        else:
            if declared and not copy.survey.kinds:
                copy.survey = declared
            copy.write(written)
    if writing == GEOJSON and conversion:
        geojson.copy_with_label(written, job.result, conversion)
    else:
        os.replace(written, job.result)
    if writing == SHAPEFILE and conversion:
        for suffix in (".shx", ".dbf", ".cpg"):
            shutil.move(written.with_suffix(suffix), prj.named_after(job.result, suffix))
        shapefile.label(job.result, conversion)
        shapefile.note_hidden_measures(job, job.result)


def _declared(job: Job, path: Path) -> _Survey:
    """Read the type that our copy of a GeoPackage declares, and make that type general.

    pyogrio opens no layer of solids.
    """
    with job.writing(sqlite3.Error), closing(sqlite3.connect(path)) as database, database:
        copy = package.Package(database)
        (table,) = copy.tables()
        for name, warning in _EXTRAS.items():
            if copy.kind(name) and copy.one(f"SELECT 1 FROM {name}"):
                job.report.warn(warning)
        if table.column:
            copy.execute("UPDATE gpkg_geometry_columns SET geometry_type_name = 'GEOMETRY'")
            copy.execute("UPDATE gpkg_geometry_columns SET z = 2, m = 2")
    kinds = {wkb.TYPES.get((table.geometry or "").upper(), wkb.COLLECTION)}
    return _Survey(kinds - {wkb.COLLECTION}, has_z=table.has_z, has_m=table.has_m)


def _unused(name: str, taken: list[str]) -> str:
    folded = {other.casefold() for other in taken}
    names = (f"{name}_{number}" if number else name for number in range(len(taken) + 1))
    return next(name for name in names if name.casefold() not in folded)


class _Translation:
    def __init__(
        self, job: Job, source: Path, name: str, writing: str, share: float, placed: bool = True
    ) -> None:
        self.job, self.source, self.name, self.writing = job, source, name, writing
        self.share, self.placed = share, placed
        self.pyogrio, self.errors = library()
        self.failure: Exception | None = None
        self.from_geojson = source == job.input.path
        self.survey = survey = _Survey()
        first = int(source.suffix == ".gpkg" and not self.from_geojson)
        with self._opened(source, columns=[]) as reader:
            for batch in reader:
                job.advance(0)
                ids, start = batch.column(0).to_pylist(), first + survey.count
                survey.has_special_ids |= ids != list(range(start, start + len(ids)))
                survey.count += len(ids)
                for shape in filter(None, batch.columns[-1].to_pylist() if placed else ()):
                    survey.add(shape)
        # pyogrio declares no type with M, and a layer of single and multi-part types has none.
        kind = max(survey.kinds) if len(survey.kinds) == 1 and not survey.has_m else wkb.ARCS
        plain = kind <= wkb.COLLECTION and writing == GPKG
        self.declared = wkb.NAMES[kind - 1] + " Z" * survey.has_z if plain else "Unknown"

    @contextmanager
    def _opened(self, path: Path, **options: Any) -> Iterator[Any]:
        """Open batches of an id, the fields and the geometry. A time as text gains no zone."""
        if path.suffix == ".shp":  # or GDAL drops every M if the first shape has none
            options["ADJUST_GEOM_TYPE"] = "ALL_SHAPES"
        with self.pyogrio.open_arrow(
            path, return_fids=True, batch_size=BATCH, use_pyarrow=True, datetime_as_string=True,
            **options,
        ) as (meta, reader):  # fmt: skip
            self.id_column = meta["fid_column"]
            yield reader

    def _shape_type(self) -> str:
        survey = self.survey
        families = {_SIMPLE[kind] for kind in survey.kinds} - {0} | survey.members
        if len(families) > 1 or survey.members - {wkb.POLYGON}:
            values = {"layer": self.name, "kinds": [_FAMILIES[kind] for kind in sorted(families)]}
            if survey.members:
                raise PlprojError(
                    message(
                        "needs-geopackage/collections",
                        "layer {layer} holds {kinds:and} in collections, which one Shapefile "
                        "cannot; write a .gpkg",
                        **values,
                    )
                )
            raise PlprojError(
                message(
                    "needs-geopackage/mixed",
                    "layer {layer} holds {kinds:and}, which one Shapefile cannot; write a .gpkg",
                    **values,
                )
            )
        if survey.kinds & set(wkb.SOLIDS):
            return "MULTIPATCH"
        kind = (
            "MULTIPOINT"
            if wkb.MULTIPOINT in survey.kinds
            else _SHAPE_TYPES[max(families, default=1)]
        )
        return kind + "Z" * survey.has_z + "M" * survey.has_m

    def write(self, result: Path, **label: Any) -> None:
        report, survey = self.job.report, self.survey
        with self._opened(self.source) as reader:
            given = list(reader.schema)
            attributes = given[1 : len(given) - self.placed]
            names: list[str] = []
            for column in attributes:
                # GeoJSON alone tells names apart by their case.
                taken = [] if self.writing == GEOJSON else names
                reserved = [_ID] if column.name == _ID and self.writing != GPKG else []
                names.append(_unused(column.name, [*taken, *reserved]))
            fields = [
                column.with_name(name) for column, name in zip(attributes, names, strict=True)
            ]
            if self.writing == SHAPEFILE:  # GDAL before 3.9 reads a logical field as text
                fields = [f.with_type(pa.int32()) if f.type == pa.bool_() else f for f in fields]
            # Ids that say something become a field. Those of GeoJSON may be one already.
            self.keeps_ids = survey.has_special_ids and not (
                self.from_geojson and self.id_column in names
            )
            if self.keeps_ids:
                key = _unused("id" if self.from_geojson else self.id_column, names)
                report.note(
                    message(
                        "ids-become-field",
                        "the ids of its features become the field {field}",
                        field=key,
                    ).at(layer=self.name)
                )
                fields.append(pa.field(key, pa.int64()))
                names.append(key)
            geometry = _unused("geom", names) if self.placed else None
            schema = pa.schema([*fields, *([given[-1].with_name(geometry)] if geometry else [])])
            options = {}
            if self.writing == SHAPEFILE:
                options = {"SHPT": self._shape_type()}
            elif self.writing == GPKG:
                options = {"FID": _unused("fid", names), "GEOMETRY_NAME": geometry or "geom"}
            try:
                self.pyogrio.write_arrow(
                    pa.RecordBatchReader.from_batches(schema, self._batches(reader, schema)),
                    result,
                    layer=None if self.writing == SHAPEFILE else self.name,
                    driver=self.writing,
                    geometry_name=geometry,
                    geometry_type=self.declared if geometry else None,
                    layer_options=options,
                    # GDAL before 3.8 warns of any later version.
                    dataset_options={"VERSION": "1.2"} if self.writing == GPKG else None,
                    **label,
                )
            except self.errors as error:
                if not self.failure:
                    raise self.job.unwritable(error) from None
            finally:
                if self.failure:  # Arrow hands on only the text of an error
                    raise self.failure
        with self._opened(self.source) as before, self._opened(result) as after:
            for loss in losses.between(before, after, self.placed, self.job):
                report.warn(loss.at(layer=self.name))

    def _batches(self, reader: Any, schema: Any) -> Iterator[Any]:
        try:
            with self.job.input.reading(*self.errors, OSError):
                for batch in reader:
                    ids, *columns = batch.columns
                    self._check_text(batch)
                    shapes = [self._storable(columns.pop())] if self.placed else []
                    columns += [ids] * self.keeps_ids + shapes
                    self.job.advance(self.share * len(batch) / self.survey.count)
                    yield pa.RecordBatch.from_arrays(columns, schema=schema)
        except PlprojError as error:
            self.failure = error
            raise

    def _check_text(self, batch: Any) -> None:
        try:
            batch.validate(full=True)
        except pa.ArrowInvalid:
            raise PlprojError(
                message(
                    "layer-text-encoding",
                    "{name} holds text that is not in its stated encoding; save it again as UTF-8",
                    name=self.job.input.path.name,
                )
            ) from None

    def _storable(self, column: Any) -> Any:
        """Turn types that GDAL would drop or refuse into the nearest that the format has."""
        kinds = self.survey.kinds
        if self.writing == GEOJSON and kinds & {*wkb.SOLIDS, wkb.TRIANGLE}:
            change = _as_polygons
        elif self.writing == SHAPEFILE and kinds >= {wkb.POINT, wkb.MULTIPOINT}:
            change = _as_multipoint
        else:
            return column
        return pa.array([shape and change(shape) for shape in column.to_pylist()], column.type)


def _head(kind: int, like: bytes) -> bytes:
    _, has_z, has_m = wkb.kind_of(like)
    return struct.pack("<BI", 1, kind + 1000 * has_z + 2000 * has_m)


def _as_polygons(shape: bytes) -> bytes:
    data = bytearray(shape)
    for head in {run.head for run in wkb.runs(data) if run.kind == wkb.TRIANGLE}:
        data[head : head + 5] = _head(wkb.POLYGON, shape[head : head + 5])
    if wkb.kind_of(shape)[0] in wkb.SOLIDS:
        data[:5] = _head(wkb.MULTIPOLYGON, shape)
    return bytes(data)


def _as_multipoint(shape: bytes) -> bytes:
    if wkb.kind_of(shape)[0] != wkb.POINT:
        return shape
    return _head(wkb.MULTIPOINT, shape) + struct.pack("<I", 1) + shape
