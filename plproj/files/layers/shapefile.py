"""Converts a Shapefile on its bytes, so that its type, Z, M, rings and table stay as they are."""

import json
import shutil
import struct
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from grid_build.grid import Floats
from plproj.errors import PlprojError
from plproj.files.converters.maps import MapConversion
from plproj.files.georeference import declared_crs, prj
from plproj.files.job import Job
from plproj.files.layers import dbase, reading, sampling, wkb
from plproj.files.layers.features import BATCH, SAMPLES, FeatureConverter
from plproj.files.layers.planner import Layer, LayerPlanner
from plproj.files.layers.sampling import Row
from plproj.files.layers.vertices import Vertices, spread
from plproj.messages import message, plural

# From ESRI's Shapefile Technical Description. Z adds 10 to a type, and M alone 20.
_HEADER = 100
POINT, LINE, POLYGON, MULTIPOINT, MULTIPATCH = 1, 3, 5, 8, 31
_FAMILIES = {POINT: wkb.POINT, MULTIPOINT: wkb.POINT, LINE: wkb.LINE, POLYGON: wkb.POLYGON}
_TYPES = [0, MULTIPATCH, *(kind + more for kind in _FAMILIES for more in (0, 10, 20))]
_NO_MEASURE = -1e38  # an M below this is empty
_NULL = bytes(4)
_BATCH_BYTES = 2**24
HISTORY = ".plproj"  # a Shapefile has no room to say that a fit was applied
_HISTORY_VERSION = 1
_OUTDATED = (".qmd", ".shp.xml")  # metadata that name the old system and extent


class _Shapes(Vertices):
    def __init__(self, records: list[bytes]) -> None:
        lengths = np.array([len(record) for record in records], np.int64)
        self.starts, self.ends = np.cumsum(lengths) - lengths, np.cumsum(lengths)
        data = bytearray().join([*records, bytes(48)])
        whole: NDArray = np.ndarray(len(data) - 3, "<i4", data, strides=(1,))
        self.kinds = kinds = whole[self.starts]
        patch = kinds == MULTIPATCH
        self.single, several = (kinds % 10 == POINT) & ~patch, kinds % 10 == MULTIPOINT
        first, second = (whole[self.starts + at].astype(np.int64) for at in (36, 40))
        count = np.select([kinds == 0, self.single, several], [0, 1, first], second)
        offset = self.starts + np.select(
            [self.single | (kinds == 0), several], [4, 40], 44 + 4 * first * (1 + patch)
        )
        self.has_z = (kinds // 10 == 1) | patch
        self.z_range = offset + 16 * count
        heights = self.z_range + 16 * ~self.single
        end = np.where(self.has_z & (count > 0), heights + 8 * count, self.z_range)
        if (
            not np.isin(kinds, _TYPES).all()
            or ((count < 0) | (offset < 0) | (end > self.ends)).any()
        ):
            raise ValueError(message("damaged-geometry/shape", "a shape is damaged"))
        owner = np.repeat(np.arange(len(records)), count)
        heights = np.where(self.has_z[owner], spread(heights, count, 8), -1)
        super().__init__(data, len(records), owner, spread(offset, count, 16), heights)

    def records(self, moved: Floats, lost: NDArray[np.bool_]) -> tuple[list[bytes], Floats]:
        """Return the records with their new vertices, and each one's least and greatest x, y, z."""
        self.store(moved)
        boxes = self.boxes(moved)
        boxes[lost] = np.nan
        boxed = ~self.single & ~np.isnan(boxes[:, 0])
        for place, column in enumerate((0, 1, 3, 4)):
            self.doubles[self.starts[boxed] + 4 + 8 * place] = boxes[boxed, column]
        for place, column in enumerate((2, 5)):
            high = boxed & self.has_z
            self.doubles[self.z_range[high] + 8 * place] = boxes[high, column]
        spans = zip(self.starts.tolist(), self.ends.tolist(), lost.tolist(), strict=True)
        return [_NULL if gone else bytes(self.data[a:b]) for a, b, gone in spans], boxes


class Shapefile:
    """Reads the shapes and the rows of a Shapefile. A damaged one raises ValueError."""

    def __init__(self, path: Path, encoding: str | None = None) -> None:
        index, table = prj.beside(path, ".shx"), prj.beside(path, ".dbf")
        with path.open("rb") as stream:
            self.path, self.header = path, stream.read(_HEADER)
        if len(self.header) < _HEADER or not self.header.startswith(b"\0\0\x27\x0a"):
            raise ValueError(message("damaged-shapefile/header", "its header is damaged"))
        if index is None:
            raise ValueError(
                message("damaged-shapefile/no-index", "{name} is missing", name=f"{path.stem}.shx")
            )
        content = index.read_bytes()
        self.count = (2 * int.from_bytes(content[24:28], "big") - _HEADER) // 8
        if not 0 <= self.count <= (len(content) - _HEADER) // 8:
            raise ValueError(
                message("damaged-shapefile/index-cut-short", "{name} is cut short", name=index.name)
            )
        self._index = np.frombuffer(content, ">u4", 2 * self.count, _HEADER).reshape(-1, 2)
        self.table = dbase.Table(table, encoding) if table else None
        if self.table and self.table.count != self.count:
            raise ValueError(
                plural(
                    "damaged-shapefile/counts",
                    "it has {count} shape, but the count of rows in its .dbf is {rows}",
                    "it has {count} shapes, but the count of rows in its .dbf is {rows}",
                    count=self.count,
                    rows=self.table.count,
                )
            )
        self.kind = int.from_bytes(self.header[32:36], "little")

    def batches(
        self, numbers: Sequence[int] | None = None
    ) -> Iterator[tuple[list[int], _Shapes, list[bytes]]]:
        """Yield the numbers, shapes and rows of the features that are not marked as deleted."""
        with ExitStack() as stack:
            shapes, table = stack.enter_context(self.path.open("rb")), self.table
            if table:
                cells = stack.enter_context(table.path.open("rb"))
                cells.seek(len(table.header))
            ids, records, rows, size = list[int](), list[bytes](), list[bytes](), 0
            wanted = range(self.count) if numbers is None else numbers
            for number in wanted:
                if table and numbers is not None:
                    cells.seek(len(table.header) + number * table.size)
                row = cells.read(table.size) if table else b""
                if not row.startswith(dbase.DELETED):
                    start, words = self._index[number].tolist()
                    shapes.seek(2 * start + 8)
                    record = shapes.read(2 * words)
                    if len(record) < 2 * words:
                        raise ValueError(message("damaged-shapefile/cut-short", "it is cut short"))
                    ids.append(number)
                    records.append(record or _NULL)
                    rows.append(row)
                    size += len(record) + len(row)
                if ids and (len(ids) == BATCH or size > _BATCH_BYTES or number == wanted[-1]):
                    yield ids, _Shapes(records), rows
                    ids, records, rows, size = [], [], [], 0

    def sample(self) -> list[Row]:
        """Take features from all over the file, and more for the fields that few of them fill."""
        numbers = set(sampling.spread(0, self.count - 1))
        rows = self._rows(numbers)
        if self.table:
            sparse = sampling.sparse((field.name for field in self.table.fields), rows)
            fields = [f for f in self.table.fields if f.name in sparse and f.kind in "NFC"]
            rows += self._rows(self.table.rows_filling(fields, sampling.FEW) - numbers)
        return rows

    def _rows(self, numbers: set[int]) -> list[Row]:
        table, rows = self.table, []
        for ids, shapes, records in self.batches(sorted(numbers)):
            columns = {}
            if table:
                fields = (field for field in table.fields if field.kind in "NFC")
                columns = {field.name: table.readable(records, field) for field in fields}
            values = [{name: each[i] for name, each in columns.items()} for i in range(len(ids))]
            rows += sampling.rows(shapes.given, shapes.owner, values)
        return rows

    def layer(self) -> Layer:
        fields = [field.name for field in self.table.fields] if self.table else []
        layer = Layer(self.path.stem, fields, declared_crs.beside(self.path))
        if prj.needs_gdal(self.path):
            pyogrio, _ = reading.library()
            with warnings.catch_warnings(action="ignore"):  # GDAL is asked only for the system
                layer.crs = reading.stated_crs(pyogrio.read_info(self.path), self.path)
        first = next((s.given for _, s, _ in self.batches() if s.given.size), None)
        if first is not None:
            layer.centre = float(np.median(first[0])), float(np.median(first[1]))
        if record := prj.beside(self.path, HISTORY):
            try:
                stored = json.loads(record.read_bytes())
                if stored["format_version"] > _HISTORY_VERSION:
                    raise PlprojError(
                        message(
                            "newer-format/history",
                            "{name} is from a newer plproj; upgrade this one",
                            name=record.name,
                        )
                    )
                layer.history = [str(line) for line in stored["steps"]]
            except (ValueError, KeyError, TypeError):
                raise ValueError(
                    message("damaged-shapefile/history", "{name} is damaged", name=record.name)
                ) from None
        return layer


def convert(job: Job, planner: LayerPlanner, result: Path, share: float) -> FeatureConverter:
    path, options = job.input.path, job.options
    encoding = dbase.chosen_encoding(path, options.encoding)
    with job.input.reading(*wkb.ERRORS):
        source = Shapefile(path, encoding)
        layer = source.layer()
        if source.kind // 10 == 1 or source.kind == MULTIPATCH:
            layer.vertices = (shapes.given for _, shapes, _ in source.batches())
        layer.sample = source.sample()
        (converter,) = planner.plan(layer)
        _write(job, source, converter, result, share)
    if deleted := source.count - converter.contents.count:
        job.report.note(
            plural(
                "deleted-records",
                "{count} record that is marked as deleted is left out",
                "{count} records that are marked as deleted are left out",
                count=deleted,
            )
        )
    label(result, converter.conversion)
    if result == job.result:
        note_hidden_measures(job, result)
    stated, cpg = dbase.stated_code_page(path), prj.beside(path, ".cpg")
    is_usual = encoding and stated.upper() in (encoding.upper(), dbase.cpg_text(encoding))
    if cpg and not options.encoding and (is_usual or not encoding):
        shutil.copyfile(cpg, prj.named_after(result, ".cpg"))
    elif encoding:
        prj.named_after(result, ".cpg").write_text(dbase.cpg_text(encoding))
    for outdated in filter(None, (prj.beside(path, suffix) for suffix in _OUTDATED)):
        job.report.note(
            message(
                "outdated-metadata/side-car",
                "{name} describes the old system, and is not carried over",
                name=outdated.name,
            )
        )
    return converter


def label(result: Path, conversion: MapConversion) -> None:
    prj.write(result, conversion)
    if conversion.fitted:
        record = {"format_version": _HISTORY_VERSION, "steps": conversion.provenance()}
        prj.named_after(result, HISTORY).write_text(json.dumps(record))


def note_hidden_measures(job: Job, result: Path) -> None:
    with result.open("rb") as stream:
        start = stream.read(_HEADER + 12)
    kind, low, high = struct.unpack_from("<I48x2d", start, 32)
    if kind > 10 and (low or high) and high > _NO_MEASURE and start[_HEADER + 8 :] == _NULL:
        job.report.note(
            message(
                "hidden-measures",
                "its M values are kept, but as its first feature has no geometry, GDAL and QGIS "
                "show them only with the open option ADJUST_GEOM_TYPE=ALL_SHAPES",
            )
        )


def _write(
    job: Job, source: Shapefile, converter: FeatureConverter, result: Path, share: float
) -> None:
    table, contents = source.table, converter.contents
    room = {
        name: (dbase.HEIGHT_DIGITS if name in converter.plan.heights else dbase.PLANE_DIGITS, each)
        for name, each in converter.fields.items()
    }
    for name in table.widen(room) if table else ():
        job.report.note(
            plural(
                "field-widened/decimals",
                "the field {field} is widened to hold {count} decimal",
                "the field {field} is widened to hold {count} decimals",
                count=converter.fields[name],
                field=name,
            )
        )
    extent = np.full((2, 3), np.nan)
    with ExitStack() as stack:
        shapes, index = (
            stack.enter_context(path.open("wb"))
            for path in (result, prj.named_after(result, ".shx"))
        )
        shapes.write(source.header)
        index.write(source.header)
        if table:
            cells = stack.enter_context(prj.named_after(result, ".dbf").open("wb"))
            cells.write(table.header)
        for ids, batch, rows in source.batches():
            first = contents.count
            values = {name: table.values(rows, name) for name in converter.fields} if table else {}
            records, boxes = batch.records(
                *converter.convert(batch.given, batch.owner, ids, values)
            )
            _append(records, first, shapes, index)
            if table:
                converter.watch(table.counted(rows, converter.watched))
                cells.write(b"".join(table.changed(rows, values)))
            extent[0] = np.fmin(extent[0], np.fmin.reduce(boxes[:, :3]))
            extent[1] = np.fmax(extent[1], np.fmax.reduce(boxes[:, 3:]))
            kept = np.flatnonzero(~np.isnan(boxes[:, 0]) & (batch.kinds != MULTIPATCH))
            for place in kept[:: len(kept) // SAMPLES + 1].tolist():
                contents.geometry[first + place] = wkb.FAMILIES[_FAMILIES[batch.kinds[place] % 10]]
                contents.sample[first + place] = wkb.ranges(boxes[place].reshape(2, 3))
            job.advance(share * len(ids) / source.count)
        low, high = np.nan_to_num(extent).tolist()
        for stream in (shapes, index):
            words = stream.tell() // 2
            stream.seek(24)
            stream.write(struct.pack(">I", words))
            stream.seek(36)
            stream.write(struct.pack("<6d", *low[:2], *high[:2], low[2], high[2]))
        if table:
            cells.write(dbase.END)
            cells.seek(4)
            cells.write(struct.pack("<I", contents.count))


def _append(records: list[bytes], first: int, shapes: BinaryIO, index: BinaryIO) -> None:
    words = np.array([len(record) // 2 for record in records])
    starts = shapes.tell() // 2 + np.cumsum(words + 4) - (words + 4)
    index.write(np.column_stack([starts, words]).astype(">u4").tobytes())
    shapes.writelines(
        struct.pack(">II", number, len(record) // 2) + record
        for number, record in enumerate(records, first + 1)
    )
