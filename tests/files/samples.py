"""Synthetic clouds, layers and rasters."""

import functools
import json
from pathlib import Path

import laspy
import numpy as np
import pyproj
import rasterio

from tests.programs import output, program

CASES = Path(__file__).parent.parent / "cases"
JOB = ("1965/3+KRON86", "PL-2000/6+EVRF2007")
EAST, NORTH = 3_489_000, 6_010_000


def cloud(path, version="1.2", point_format=3, count=500, spread=900, scale=0.001):
    header = laspy.LasHeader(version=version, point_format=point_format)
    header.scales, header.offsets = [scale, scale, 0.001], [EAST, NORTH, 0]
    header.add_extra_dim(laspy.ExtraBytesParams("echo", "f4"))
    header.vlrs.append(laspy.VLR("someone", 7, "kept", b"abc"))
    header.add_crs(pyproj.CRS(2173))
    data, random = laspy.LasData(header), np.random.default_rng(0)
    size = header.point_format.size
    noise = np.frombuffer(random.bytes(count * size), header.point_format.dtype()).copy()
    data.points = laspy.ScaleAwarePointRecord(
        noise, header.point_format, header.scales, header.offsets
    )
    data.x, data.y, data.z = random.uniform(
        (EAST, NORTH, 0), (EAST + spread, NORTH + spread, 200), (count, 3)
    ).T
    if version == "1.4":
        data.evlrs = laspy.vlrs.vlrlist.VLRList([laspy.VLR("someone", 8, "also kept", b"xyz")])
    data.write(path)
    return laspy.read(path)


def at(*offsets):
    return ",".join(" ".join(map(str, (EAST + x, NORTH + y, *rest))) for x, y, *rest in offsets)


SHAPES = [
    f"POINT Z ({at((1, 2, 100))})",
    f"MULTIPOLYGON ((({at((0, 0), (9, 0), (9, 9), (0, 0))}),"
    f"({at((5, 1), (8, 1), (8, 4), (5, 1))})))",
    f"GEOMETRYCOLLECTION Z (POINT Z ({at((3, 3, 5))}),LINESTRING Z ({at((0, 0, 1), (5, 5, 2))}))",
    "POINT EMPTY",
    "POLYGON EMPTY",
    "",
]


def layer(folder, name, shapes, *options):
    """Made by Debian's ogr2ogr, from CSV."""
    (folder / "t.csvt").write_text(
        "WKT,String(12),Integer,Integer64,Real(9.2),Date,Integer(Boolean)"
    )
    rows = [
        f'"{shape}",0{i} Łódź,{i or ""},{2**53 + 1},1.25,2024-02-29,1'
        for i, shape in enumerate(shapes)
    ]
    (folder / "t.csv").write_text(
        "\n".join(["WKT,nr,ile,duza,pole,data,tak", *rows]), encoding="utf-8"
    )
    output(
        program("ogr2ogr"),
        "-a_srs",
        "EPSG:2173",
        "-oo",
        "KEEP_GEOM_COLUMNS=NO",
        *options,
        folder / name,
        folder / "t.csv",
    )
    return folder / name


INLAND, BORDER = (637_000, 486_000), (204_000, 380_000)


def make(path, values, corner=INLAND, size=1.0, crs="EPSG:2180", prepare=None, **options):
    values = values.reshape(-1, *values.shape[-2:])
    count, height, width = values.shape
    place = rasterio.Affine(size, 0, corner[0], 0, -size, corner[1])
    with rasterio.open(
        path, "w", "GTiff", width, height, count, crs, place, values.dtype, **options
    ) as raster:
        if prepare:
            prepare(raster)
        raster.write(values)
    return path


def terrain(shape=(300, 400)):
    return np.random.default_rng(0).uniform(80, 900, shape).astype(np.float32)


KINDS = ["a.txt", "a.xlsx", "a.tif", "a.asc", "a.las", "a.laz", "a.gpkg", "a.shp", "a.geojson"]


def any_kind(folder, name):
    """A file in 1965 zone 3, with heights, from which a result of that name can be made."""
    kind = name.partition(".")[2]
    source = folder / {"xlsx": "a.txt", "asc": "a.tif"}.get(kind, name)
    if source.suffix == ".txt":
        source.write_text(f"1 {NORTH}.5 {EAST}.5 100.5\n" * 500)
    elif source.suffix == ".tif":
        make(source, terrain(), (EAST, NORTH), crs=None, compress="deflate")
    elif kind in ("las", "laz"):
        cloud(source)
    else:
        ring = at((0, 0, 100), (9, 0, 100), (9, 9, 101), (0, 0, 100))
        layer(folder, name, [f"MULTIPOLYGON Z ((({ring})))"] * 500, "-lco", "ENCODING=UTF-8")
    return source


def gdalinfo(path, *options):
    words = ("--config", "GDAL_PAM_ENABLED", "NO") if "-stats" in options else ()
    return json.loads(output(program("gdalinfo"), "-json", *words, *options, path))


def ogrinfo(path, layer="-al"):
    file = Path(path)
    return _ogrinfo(path, layer, file.read_bytes() if file.exists() else None)


@functools.lru_cache(4)
def _ogrinfo(path, layer, content):
    return output(program("ogrinfo"), "-ro", path, layer, env={"OGR_WKT_PRECISION": 15})
