"""Saves a survey in each format, with other libraries than plproj.

A writer returns the keywords that a user would pass for such a file.
"""

import json
import re
import unicodedata
from collections.abc import Callable
from pathlib import Path
from random import Random
from typing import Any

import ezdxf
import laspy
import numpy as np
import openpyxl
import pyogrio.raw
import pyproj
import rasterio
import shapely

from benchmarks.heights.surveys import Column, Survey

Keywords = dict[str, Any]
_EVRF2007 = 9651  # its EPSG code


def _plain(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name.replace("ł", "l")).encode("ascii", "ignore")
    return re.sub(r"\W+", "_", letters.decode())


def _crs(survey: Survey) -> str:
    return f"EPSG:{survey.epsg}" + f"+{_EVRF2007}" * survey.declares_evrf


def _table(survey: Survey) -> list[Column]:
    ids = Column("Nr", [*range(1, len(survey.north) + 1)], 0)
    north, east = survey.axes
    position = Column(north, [*survey.north], 2), Column(east, [*survey.east], 2)
    return [ids, *position, survey.heights, *survey.others]


def text_list(survey: Survey, path: Path, has_header: bool = True) -> Keywords:
    columns = _table(survey)
    separator = Random(survey.style).choice(";,\t" if has_header else "  \t;")
    rows = [[column.name for column in columns]] * has_header
    rows += map(list, zip(*(column.texts() for column in columns), strict=True))
    lines = [f"# {survey.remark}"] * bool(survey.remark) + [separator.join(row) for row in rows]
    path.write_text("\n".join(lines) + "\n", "utf-8")
    return {}


def bare_list(survey: Survey, path: Path) -> Keywords:
    return text_list(survey, path, has_header=False)


def workbook(survey: Survey, path: Path) -> Keywords:
    book, columns = openpyxl.Workbook(), _table(survey)
    if survey.remark:
        book.active.append([survey.remark])
    book.active.append([column.name for column in columns])
    for row in zip(*(column.numbers for column in columns), strict=True):
        book.active.append(row)
    book.save(path)
    return {}


def _features(survey: Survey) -> tuple[list[list[Any]], list[Column], Keywords]:
    """Give the points and the fields. The heights are a Z, unless only a field can state them."""
    if survey.declares_evrf:
        points = zip(survey.east, survey.north, strict=True)
        keywords = {"height_fields": [survey.heights.name]}
        return list(map(list, points)), [survey.heights, *survey.others], keywords
    heights = survey.heights.numbers
    return list(map(list, zip(survey.east, survey.north, heights, strict=True))), survey.others, {}


def _typed(column: Column) -> Any:
    return np.array(column.numbers, float if column.decimals else int)


def geojson(survey: Survey, path: Path) -> Keywords:
    points, columns, keywords = _features(survey)
    features = [
        {
            "type": "Feature",
            "properties": {column.name: _typed(column)[index].item() for column in columns},
            "geometry": {"type": "Point", "coordinates": point},
        }
        for index, point in enumerate(points)
    ]
    crs = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{survey.epsg}"}}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))
    return keywords


def layer(survey: Survey, path: Path) -> Keywords:
    points, columns, keywords = _features(survey)
    names = [_plain(each.name)[:10] if path.suffix == ".shp" else each.name for each in columns]
    pyogrio.raw.write(
        path,
        shapely.to_wkb(shapely.points(points)),
        list(map(_typed, columns)),
        names,
        geometry_type="Point" if keywords else "Point Z",
        crs=f"EPSG:{survey.epsg}",
    )
    return {"height_fields": names[:1]} if keywords else {}


def gml(survey: Survey, path: Path) -> Keywords:
    columns = [("rzednaGory", survey.heights.texts())]
    columns += [(_plain(column.name), column.texts()) for column in survey.others]
    if survey.declares_evrf:
        columns.append(("ukladWysokosci", ["PL-EVRF2007-NH"] * len(survey.north)))
    members = (
        f'<gml:featureMember><g:Obiekt gml:id="f{index}"><g:geometria>'
        f'<gml:Point gml:id="p{index}" srsName="urn:ogc:def:crs:EPSG::{survey.epsg}">'
        f"<gml:pos>{north:.2f} {east:.2f}</gml:pos></gml:Point></g:geometria>"
        + "".join(f"<g:{name}>{texts[index]}</g:{name}>" for name, texts in columns)
        + "</g:Obiekt></gml:featureMember>\n"
        for index, (north, east) in enumerate(zip(survey.north, survey.east, strict=True))
    )
    path.write_text(
        '<?xml version="1.0" encoding="UTF-8"?>\n<gml:FeatureCollection gml:id="c" '
        'xmlns:gml="http://www.opengis.net/gml/3.2" xmlns:g="urn:example:map">\n'
        f"{''.join(members)}</gml:FeatureCollection>\n",
        "utf-8",
    )
    return {}


def dxf(survey: Survey, path: Path) -> Keywords:
    """Draw points with a Z, and each other column as a layer of texts beside them."""
    drawing = ezdxf.new("R2010")
    space, places = drawing.modelspace(), list(zip(survey.east, survey.north, strict=True))
    for place, height in zip(places, survey.heights.numbers, strict=True):
        space.add_point((*place, height), dxfattribs={"layer": "Pikiety"})
    for column in survey.others:
        for (east, north), text in zip(places, column.texts(), strict=True):
            style = {"layer": _plain(column.name), "insert": (east + 0.5, north + 0.5)}
            space.add_text(text, dxfattribs=style)
    if survey.remark:
        space.add_text(survey.remark, dxfattribs={"layer": "Opis", "insert": places[0]})
    drawing.saveas(path)
    return {}


def geotiff(survey: Survey, path: Path) -> Keywords:
    """Lay the heights out as rows of cells, in whole numbers if they have no decimals."""
    cells = np.tile(_typed(survey.heights), (4, 1))
    cells = cells.astype("float32" if survey.heights.decimals else "int32")
    corner = rasterio.Affine(1, 0, round(survey.east[0]), 0, -1, round(survey.north[0]))
    shape = {"height": 4, "width": cells.shape[1], "count": 1, "dtype": cells.dtype}
    with rasterio.open(path, "w", "GTiff", crs=_crs(survey), transform=corner, **shape) as raster:
        raster.write(cells, 1)
    return {}


def las(survey: Survey, path: Path) -> Keywords:
    header = laspy.LasHeader(point_format=6, version="1.4")
    header.scales = np.full(3, 0.001)
    header.offsets = np.array([round(survey.east[0]), round(survey.north[0]), 0])
    header.add_crs(pyproj.CRS(_crs(survey)))
    cloud = laspy.LasData(header)
    cloud.x, cloud.y, cloud.z = map(np.array, (survey.east, survey.north, survey.heights.numbers))
    cloud.write(path)
    return {}


# Each format's suffix and writer, and whether it has room for other series than the heights.
FORMATS: dict[str, tuple[str, Callable[[Survey, Path], Keywords], bool]] = {
    "List with a header": (".csv", text_list, True),
    "List without one": (".txt", bare_list, True),
    "Workbook": (".xlsx", workbook, True),
    "GeoJSON": (".geojson", geojson, True),
    "GeoPackage": (".gpkg", layer, True),
    "Shapefile": (".shp", layer, True),
    "GML": (".gml", gml, True),
    "DXF": (".dxf", dxf, True),
    "GeoTIFF": (".tif", geotiff, False),
    "LAS": (".las", las, False),
}
