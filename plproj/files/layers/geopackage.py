"""Converts a copy of a GeoPackage, in which only geometries, heights and labels are changed."""

import re
import shutil
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from plproj.errors import PlprojError
from plproj.files.georeference import crs
from plproj.files.job import Input, Job
from plproj.files.layers import package, sampling, wkb
from plproj.files.layers.features import BATCH, SAMPLES, FeatureConverter
from plproj.files.layers.package import Package, Table, quoted
from plproj.files.layers.planner import Layer, LayerPlanner
from plproj.files.layers.sampling import Row
from plproj.files.verification import Contents
from plproj.messages import message, phrase

ERRORS = (sqlite3.Error, *wkb.ERRORS)
_BATCH_BYTES = 2**24
_FIRST = 100  # features that show where a layer lies
_TERMS = 500  # of one condition; SQLite takes a thousand


def batches(
    file: Input,
    source: Package,
    table: Table,
    fields: Sequence[str] = (),
    size: int = BATCH,
    where: str = "1",
) -> Iterator[tuple[list[Any], wkb.Shapes]]:
    """Yield rows of an id, a stored geometry and the ``fields``, with those geometries."""
    columns = ", ".join(map(quoted, (table.column or "", *fields)))
    key, order = ("0", "") if table.is_view else ("_rowid_", "ORDER BY 1")
    with file.reading(*ERRORS):
        rows, held = [], 0
        query = f"SELECT {key}, {columns} FROM {quoted(table.name)} WHERE {where} {order}"
        for row in source.execute(query):
            rows.append(row)
            held += len(row[1]) if isinstance(row[1], bytes) else 0
            if len(rows) == size or held > _BATCH_BYTES:
                yield rows, wkb.Shapes([package.unwrapped(row[1]) for row in rows])
                rows, held = [], 0
        if rows:
            yield rows, wkb.Shapes([package.unwrapped(row[1]) for row in rows])


def layer_of(file: Input, source: Package, table: Table) -> Layer:
    layer = Layer(table.name, list(source.fields(table)))
    if table.column:
        tags = source.tags(table)
        layer.crs, layer.tag = (
            source.system(table, file.options.override_crs),
            tags.get(crs.SYSTEM_TAG),
        )
        layer.history = crs.history(tags.get(crs.STEPS_TAG))
        shapes = (s.given for _, s in batches(file, source, table, size=_FIRST) if s.given.size)
        if (first := next(shapes, None)) is not None:
            layer.centre = float(np.median(first[0])), float(np.median(first[1]))
        layer.description = source.description(table)
        layer.vertices = (shapes.given for _, shapes in batches(file, source, table))
    return layer


def sample(file: Input, source: Package, table: Table) -> list[Row]:
    """Take features from all over a table, and more for the fields that few of them fill."""
    fields = [name for name, kind in source.fields(table).items() if not kind.startswith("BLOB")]
    ids = f"SELECT _rowid_ FROM {quoted(table.name)} WHERE"
    first, last = (source.one(f"{ids} 1 ORDER BY 1 {end} LIMIT 1") for end in ("ASC", "DESC"))
    rows: dict[int, Row] = {}

    def take(wanted: list[int]) -> None:
        where = f"_rowid_ IN ({', '.join(map(str, wanted))})"
        for found, shapes in batches(file, source, table, fields, where=where):
            values = [dict(zip(fields, row[2:], strict=True)) for row in found]
            taken = sampling.rows(shapes.given, shapes.owner, values)
            rows.update(zip((row[0] for row in found), taken, strict=True))

    if first is not None:
        starts = sampling.spread(first, last)
        take([source.one(f"{ids} _rowid_ >= ? ORDER BY 1 LIMIT 1", start) for start in starts])
    while first is not None and (sparse := sampling.sparse(fields, rows.values())[:_TERMS]):
        filled = " OR ".join(f"{quoted(name)} NOT IN ('', 0, '0')" for name in sparse)
        query = f"{ids} _rowid_ >= ? AND ({filled}) ORDER BY 1 LIMIT {sampling.FEW}"
        take(more := [row[0] for row in source.execute(query, [first])])
        first = more[-1] + 1 if len(more) == sampling.FEW else None
    return list(rows.values())


def convert(
    job: Job, planner: LayerPlanner, path: Path, result: Path, share: float
) -> list[Contents]:
    file = job.input
    with file.reading(*ERRORS), package.opened(path) as source:
        tables = source.tables()
        if not tables:
            raise PlprojError(
                message(
                    "no-vector-layer",
                    "{name} has no vector layer; save its rasters as GeoTIFF",
                    name=planner.name,
                )
            )
        layers = {table: layer_of(file, source, table) for table in tables}
        placed = [table for table in tables if table.column and not table.is_view]
        for table in placed:
            layers[table].sample = sample(file, source, table)
        converters = planner.plan(
            *(layers[table] for table in placed),
            tables=[layers[table] for table in tables if not table.column],
        )
        planned = dict(zip(placed, converters, strict=True))
        counts = {table: source.count(table) for table in tables if not table.is_view}
        _warn_of_rasters_and_projects(job, source)
        if not package.has_journal(path):
            shutil.copyfile(path, result)
        with (
            job.writing(sqlite3.Error),
            closing(sqlite3.connect(result, isolation_level=None)) as database,
        ):
            if package.has_journal(path):
                source.database.backup(database)
            target = Package(database)
            for setting in ("journal_mode = OFF", "synchronous = OFF", "secure_delete = ON"):
                target.execute(f"PRAGMA {setting}")
            target.execute("BEGIN")
            each = share / max(sum(counts[table] for table in planned), 1)
            labels = {
                _TableRewriter(job, target, table, converter).run(source, each): crs.tags(
                    converter.conversion
                )
                for table, converter in planned.items()
            }
            for view in (table for table in tables if table.is_view and table.column):
                _label_view(job, target, view, labels)
            target.forget({table.system for table in tables})
            target.execute("COMMIT")
            for table, converter in planned.items():
                _make_real(
                    job, target, table, [n for n, decimals in converter.fields.items() if decimals]
                )
    job.report.carried_over += sum(n for table, n in counts.items() if table not in planned)
    return [
        planned[table].contents
        if table in planned
        else Contents(phrase("layer {name}", name=table.name), count)
        for table, count in counts.items()
    ]


def _warn_of_rasters_and_projects(job: Job, source: Package) -> None:
    query = (
        "SELECT table_name FROM gpkg_contents WHERE data_type IN ('tiles', '2d-gridded-coverage')"
    )
    for (name,) in source.execute(query):
        job.report.warn(
            message(
                "tiles-not-converted",
                "the raster {layer} is carried over in its own system, and NOT converted",
                layer=name,
            )
        )
    if source.kind("qgis_projects"):
        job.report.warn(
            message(
                "project-not-converted",
                "the QGIS project in it is carried over, and still names the old system",
            )
        )


def _label_view(job: Job, target: Package, view: Table, labels: dict[int, dict[str, str]]) -> None:
    """Give a view the new system of the table whose geometries it shows."""
    column = quoted(view.column or "")
    blob = target.one(f"SELECT {column} FROM {quoted(view.name)} WHERE {column} IS NOT NULL")
    system = int.from_bytes(blob[4:8], "little", signed=True) if blob else next(iter(labels), None)
    if system is not None and system in labels:
        target.label(view, system, labels[system], [None] * 4)
    else:
        job.report.warn(
            message(
                "view-not-converted",
                "the view {layer} shows no layer's geometries, and is NOT converted",
                layer=view.name,
            )
        )


def _make_real(job: Job, target: Package, table: Table, fields: list[str]) -> None:
    """Declare integer fields REAL, for readers go by the declared type."""
    types, query = target.fields(table), "WHERE type = 'table' AND name = ? COLLATE NOCASE"
    for name in (name for name in fields if "INT" in types[name]):
        spellings = "|".join(
            map(re.escape, (quoted(name), f"[{name}]", f"`{name}`", f"'{name}'", name))
        )
        old = target.one(f"SELECT sql FROM sqlite_master {query}", table.name)
        new, replaced = re.subn(
            rf"(?i)([(,]\s*(?:{spellings})\s+){re.escape(types[name])}", r"\1REAL", old
        )
        if replaced != 1:
            raise PlprojError(
                message(
                    "height-field-type/whole-numbers",
                    "{field} holds whole numbers, which would lose the shift; make it REAL",
                    field=name,
                    layer=table.name,
                )
            )
        version = target.one("PRAGMA schema_version")
        target.execute("PRAGMA writable_schema = ON")
        target.execute(f"UPDATE sqlite_master SET sql = ? {query}", [new, table.name])
        target.execute(f"PRAGMA schema_version = {version + 1}")
        job.report.note(
            message(
                "field-widened/real",
                "the field {field} becomes REAL, for integers would round the shift away",
                field=name,
                layer=table.name,
            )
        )


class _TableRewriter:
    def __init__(
        self, job: Job, target: Package, table: Table, converter: FeatureConverter
    ) -> None:
        self.job, self.target, self.table, self.converter = job, target, table, converter
        self.system = target.register(converter.conversion)
        index = f"rtree_{table.name}_{table.column}"
        self.index = quoted(index) if target.kind(index) else None
        if self.index and converter.conversion.changes_plane:
            made = target.one("SELECT sql FROM sqlite_master WHERE name = ? COLLATE NOCASE", index)
            target.execute(f"DROP TABLE {self.index}")
            target.execute(made)
        self.extent = np.full(4, np.nan)

    def run(self, source: Package, share: float) -> int:
        """Convert the layer and return its new system's number. ``share`` is one feature's work."""
        target, table, converter = self.target, self.table, self.converter
        # They call functions that only GDAL has, and a user's own would take this for an edit.
        triggers = target.execute(
            "SELECT name, sql FROM sqlite_master "
            "WHERE type = 'trigger' AND tbl_name = ? COLLATE NOCASE",
            [table.name],
        ).fetchall()
        for name, _ in triggers:
            target.execute(f"DROP TRIGGER {quoted(name)}")
        for rows, shapes in batches(
            self.job.input, source, table, [*converter.fields, *converter.watched]
        ):
            self._update(rows, shapes)
            self.job.advance(share * len(rows))
        for _, made in triggers:
            target.execute(made)
        box = [None if np.isnan(end) else end for end in self.extent.tolist()]
        target.label(table, self.system, crs.tags(converter.conversion), box)
        return self.system

    def _update(self, rows: list[Any], shapes: wkb.Shapes) -> None:
        converter, many = self.converter, self.target.database.executemany
        ids, old, *columns = map(list, zip(*rows, strict=True))
        first, values = converter.contents.count, dict(zip(converter.fields, columns, strict=False))
        converter.watch(dict(zip(converter.watched, columns[len(values) :], strict=True)))
        moved, lost = converter.convert(shapes.given, shapes.owner, ids, values)
        shapes.store(moved)
        boxes = shapes.envelopes(moved)
        boxes[lost] = np.nan
        new = [
            None if gone else blob and package.wrapped(blob, shapes[index], self.system, box)
            for index, (blob, gone, box) in enumerate(
                zip(old, lost.tolist(), boxes.tolist(), strict=True)
            )
        ]
        changed = ", ".join(f"{quoted(name)} = ?" for name in (self.table.column or "", *values))
        many(
            f"UPDATE {quoted(self.table.name)} SET {changed} WHERE _rowid_ = ?",
            zip(new, *values.values(), ids, strict=True),
        )
        kept = np.flatnonzero(~np.isnan(boxes[:, 0])).tolist()
        if self.index and converter.conversion.changes_plane:
            entries = zip(kept, boxes[kept][:, [0, 2, 1, 3]].tolist(), strict=True)
            many(
                f"INSERT INTO {self.index} VALUES (?, ?, ?, ?, ?)",
                ((ids[i], *b) for i, b in entries),
            )
        elif self.index:
            many(f"DELETE FROM {self.index} WHERE id = ?", ([ids[i]] for i in lost.nonzero()[0]))
        self.extent[:2] = np.fmin(self.extent[:2], np.fmin.reduce(boxes[:, :2]))
        self.extent[2:] = np.fmax(self.extent[2:], np.fmax.reduce(boxes[:, 2:]))
        for index in kept[:: len(kept) // SAMPLES + 1]:
            kind, ranges = wkb.summary(shapes[index])
            if ranges:
                converter.contents.geometry[first + index] = kind
                converter.contents.sample[first + index] = ranges
