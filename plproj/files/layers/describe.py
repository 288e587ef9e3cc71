"""Describes what a file of layers holds, for ``inspect``."""

import math

from plproj.files.job import Description, Input, Part
from plproj.files.layers import dbase, geojson, geopackage, package, reading, shapefile, wkb
from plproj.files.layers.planner import Layer
from plproj.files.layers.vertices import Vertices
from plproj.geodesy.systems import System

_SAMPLE = 100  # features
_SHAPES = {
    shapefile.POINT: "Point",
    shapefile.LINE: "LineString",
    shapefile.POLYGON: "Polygon",
    shapefile.MULTIPOINT: "MultiPoint",
}


def describe(file: Input, source: System | None) -> Description:
    form = reading.driver(file.format)
    if form == reading.GEOJSON:
        return Description("feature", [geojson.part(file)])
    if form == reading.SHAPEFILE:
        encoding = dbase.stated_code_page(file.path)[:40] or "not stated"
        return Description("feature", [_shapefile(file)], {"encoding": encoding})
    with file.reading(*geopackage.ERRORS), package.opened(file.path) as opened:
        parts = [_table(file, opened, table) for table in opened.tables()]
    return Description("feature", parts, {"encoding": "utf-8"})


def _part(layer: Layer, count: int, geometry: str | None, first: Vertices | None) -> Part:
    part = Part(layer.name, count, geometry, layer.crs, layer.tag, layer.fields)
    if first:
        boxes = first.boxes(first.given[:2])[:_SAMPLE]
        middles = ((boxes[:, :2] + boxes[:, 2:]) / 2).tolist()
        part.points = [(x, y) for x, y in middles if not math.isnan(x)]
    return part


def _shapefile(file: Input) -> Part:
    with file.reading(*wkb.ERRORS):
        source = shapefile.Shapefile(
            file.path, dbase.chosen_encoding(file.path, file.options.encoding)
        )
        first = next((shapes for _, shapes, _ in source.batches()), None)
        tens, kind = divmod(source.kind, 10)
        name = _SHAPES.get(kind, "Unknown") + {1: " Z", 2: " M"}.get(tens, "")
        if tens > 2:
            name = "MultiPatch"
        return _part(source.layer(), source.count, name, first)


def _table(file: Input, opened: package.Package, table: package.Table) -> Part:
    layer, geometry, first = geopackage.layer_of(file, opened, table), None, None
    if table.geometry:
        kind = wkb.TYPES.get(table.geometry.upper())
        geometry = wkb.NAMES[kind - 1] if kind else "Unknown"
        geometry += f" {'Z' * table.has_z}{'M' * table.has_m}".rstrip()
        first = next((s for _, s in geopackage.batches(file, opened, table, size=_SAMPLE)), None)
    return _part(layer, opened.count(table), geometry, first)
