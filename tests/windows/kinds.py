"""A synthetic file of each kind that holds one point, and how to read its height back.

Only Python's libraries make them, for a Windows machine may have no GDAL of its own.
"""

import json
import re
import struct
import zipfile
from importlib.util import find_spec

import ezdxf
import laspy
import numpy as np
import openpyxl
import pyogrio.raw
import pyproj
import rasterio
import xlwt

NORTH, EAST, HEIGHT = 5788460.10, 7500840.25, 112.345
ROW = ("Słup_1", NORTH, EAST, HEIGHT)
SYSTEM = "EPSG:2178+9650"


def _text(path):
    """As PowerShell 5's > saves it."""
    path.write_text(" ".join(map(str, ROW)) + "\n", encoding="utf-16")


def _xlsx(path):
    book = openpyxl.Workbook()
    book.active.append(ROW)
    book.save(path)


def _xls(path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Punkty")
    for column, value in enumerate(ROW):
        sheet.write(0, column, value)
    book.save(str(path))


def raster(path):
    place = rasterio.Affine(1, 0, EAST - 0.5, 0, -1, NORTH + 0.5)
    driver = "GTiff" if path.suffix == ".tif" else "AAIGrid"
    with rasterio.open(path, "w", driver, 2, 2, 1, SYSTEM, place, "float32") as file:
        file.write(np.full((1, 2, 2), HEIGHT, "float32"))


def _cloud(path):
    header = laspy.LasHeader(version="1.4", point_format=6)
    header.scales, header.offsets = [0.0001] * 3, [EAST, NORTH, 0]
    header.add_crs(pyproj.CRS(SYSTEM))
    cloud = laspy.LasData(header)
    cloud.x, cloud.y, cloud.z = np.array([[EAST], [NORTH], [HEIGHT]])
    cloud.write(path)


def _layer(path):
    point = np.array([struct.pack("<BI3d", 1, 0x80000001, EAST, NORTH, HEIGHT)], object)
    pyogrio.raw.write(path, point, [], [], geometry_type="Point Z", crs="EPSG:2178")


def _gml(path):
    path.write_text(
        '<gml:FeatureCollection xmlns:gml="http://www.opengis.net/gml/3.2" xmlns:a="urn:synthetic">'
        '<gml:featureMember><a:Punkt gml:id="p"><a:geometria><gml:Point gml:id="g" '
        f'srsName="urn:ogc:def:crs:EPSG::2178"><gml:pos srsDimension="3">{NORTH} {EAST} '
        f"{HEIGHT:.4f}</gml:pos></gml:Point></a:geometria></a:Punkt></gml:featureMember>"
        "</gml:FeatureCollection>"
    )


def _dxf(path):
    drawing = ezdxf.new()
    drawing.modelspace().add_point((EAST, NORTH, HEIGHT))
    drawing.saveas(path)


def _zip(path):
    raster(path.with_suffix(".tif"))
    with zipfile.ZipFile(path, "w") as archive:
        archive.write(path.with_suffix(".tif"), "Łąki/teren.tif")


def _in_sheet(path):
    return next(row[3] for row in openpyxl.load_workbook(path).active.values if row[0] == ROW[0])


def in_raster(path):
    with rasterio.open(path) as file:
        assert "CS2000" in file.crs.to_wkt()
        return file.read(1)[0, 0]


def _in_layer(path):
    return struct.unpack("<d", pyogrio.raw.read(path)[2][0][-8:])[0]


def _in_zip(path):
    with zipfile.ZipFile(path) as archive:
        return in_raster(archive.extract("Łąki/teren.tif", path.parent))


KINDS = {
    ".txt": (_text, lambda path: float(path.read_text("utf-16").split(ROW[0])[1].split()[2])),
    ".xlsx": (_xlsx, _in_sheet),
    ".xls": (_xls, _in_sheet),
    ".tif": (raster, in_raster),
    ".asc": (raster, in_raster),
    ".gpkg": (_layer, _in_layer),
    ".shp": (_layer, _in_layer),
    ".geojson": (
        _layer,
        lambda path: json.loads(path.read_bytes())["features"][0]["geometry"]["coordinates"][2],
    ),
    ".gml": (_gml, lambda path: float(re.search(rb"(\S+)</gml:pos>", path.read_bytes())[1])),
    ".dxf": (_dxf, lambda path: ezdxf.readfile(path).modelspace()[0].dxf.location.z),
    ".zip": (_zip, _in_zip),
}
if find_spec("lazrs"):  # which plproj needs for any cloud, and Wine 8 cannot load
    KINDS[".las"] = (_cloud, lambda path: laspy.read(path).z[0])
