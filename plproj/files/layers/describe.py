"""Describes what a file of layers holds, for ``inspect``."""

import math
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from grid_build.grid import Floats
from plproj.files.converters.conversion import Conversion
from plproj.files.job import Description, Input, Part
from plproj.files.layers import dbase, geojson, geopackage, package, reading, shapefile, wkb
from plproj.files.layers.gathering import Columns, LayerSeries
from plproj.files.layers.planner import Layer
from plproj.files.layers.vertices import Vertices
from plproj.files.report import Report
from plproj.files.series.judge import Judge
from plproj.geodesy.names import parse
from plproj.geodesy.systems import System

_Described = tuple[Part, Layer, Columns | None]  # a table or a view is not counted

_SAMPLE = 100  # features
_SHAPES = {
    shapefile.POINT: "Point",
    shapefile.LINE: "LineString",
    shapefile.POLYGON: "Polygon",
    shapefile.MULTIPOINT: "MultiPoint",
}


def describe(file: Input, source: System | None) -> Description:
    form = reading.driver(file.format)
    layers: list[_Described]
    if form == reading.GEOJSON:
        layers, details = [geojson.described(file)], {}
    elif form == reading.SHAPEFILE:
        encoding = dbase.stated_code_page(file.path)[:40] or "not stated"
        layers, details = [_shapefile(file)], {"encoding": encoding}
    else:
        with file.reading(*geopackage.ERRORS), package.opened(file.path) as opened:
            layers = [_table(file, opened, table) for table in opened.tables()]
        details = {"encoding": "utf-8"}
    for part, layer, _ in layers:
        part.heights = [(row.x, row.y, row.z) for row in layer.sample]
    parts = [part for part, _, _ in layers]
    return Description("feature", parts, details, partial(_rehearse, file, layers))


def _rehearse(file: Input, layers: list[_Described], same: Conversion, report: Report) -> None:
    """Put the series of each layer into the report."""
    judge = Judge(same, parse(same.source, always_xy=True), file.options, report)
    for _, layer, columns in layers:
        if columns is None:
            continue
        series = LayerSeries(layer.name, layer.fields, layer.sample)
        series.judge(judge, file.options)
        for heights, values in columns(series.unconverted):
            series.count_z(heights)
            series.count(values)
            file.advance(0)
        judge.finish(series.all)


def _part(layer: Layer, count: int, geometry: str | None, first: Vertices | None) -> Part:
    part = Part(layer.name, count, geometry, layer.crs, layer.tag, layer.fields)
    if first:
        boxes = first.boxes(first.given[:2])[:_SAMPLE]
        middles = ((boxes[:, :2] + boxes[:, 2:]) / 2).tolist()
        part.points = [(x, y) for x, y in middles if not math.isnan(x)]
    return part


def _shapefile(file: Input) -> _Described:
    with file.reading(*wkb.ERRORS):
        source = shapefile.Shapefile(
            file.path, dbase.chosen_encoding(file.path, file.options.encoding)
        )
        first = next((shapes for _, shapes, _ in source.batches()), None)
        tens, kind = divmod(source.kind, 10)
        name = _SHAPES.get(kind, "Unknown") + {1: " Z", 2: " M"}.get(tens, "")
        if tens > 2:
            name = "MultiPatch"
        layer = source.layer()
        layer.sample = source.sample()

    def columns(names: list[str]) -> Iterator[tuple[Floats, Mapping[str, Any]]]:
        with file.reading(*wkb.ERRORS):
            for _, shapes, rows in source.batches(range(file.limit.of(source.count))):
                yield shapes.given[2], source.table.counted(rows, names) if source.table else {}

    return _part(layer, source.count, name, first), layer, columns


def _table(file: Input, opened: package.Package, table: package.Table) -> _Described:
    layer, geometry, first = geopackage.layer_of(file, opened, table), None, None
    if table.geometry:
        kind = wkb.TYPES.get(table.geometry.upper())
        geometry = wkb.NAMES[kind - 1] if kind else "Unknown"
        geometry += f" {'Z' * table.has_z}{'M' * table.has_m}".rstrip()
        first = next((s for _, s in geopackage.batches(file, opened, table, size=_SAMPLE)), None)
    part = _part(layer, opened.count(table), geometry, first)
    if not table.column or table.is_view:
        return part, layer, None
    layer.sample = geopackage.sample(file, opened, table)

    def columns(names: list[str]) -> Iterator[tuple[Floats, Mapping[str, Any]]]:
        with file.reading(*geopackage.ERRORS), package.opened(file.path) as again:
            ids = f"SELECT _rowid_ FROM {package.quoted(table.name)} ORDER BY 1"
            count = file.limit.of(part.count)
            where = "1" if count == part.count else f"_rowid_ IN ({ids} LIMIT {count})"
            for rows, shapes in geopackage.batches(file, again, table, names, where=where):
                values = list(zip(*rows, strict=True))[2:]
                yield shapes.given[2], dict(zip(names, values, strict=True))

    return part, layer, columns
