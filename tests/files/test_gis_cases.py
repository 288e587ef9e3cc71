"""Each row of the table of GIS files that went wrong, read back by Debian's GDAL."""

import json
import re
import shutil
import sqlite3
from contextlib import closing

import laspy
import numpy as np
import pytest
import rasterio

from tests.files.samples import CASES, gdalinfo, ogrinfo
from tests.programs import output, program

GIS = CASES / "gis"
PLANE = ("PL-1992", "PL-2000/7")
K, T = ("PL-1992+KRON86", "PL-2000/7+EVRF2007"), ("PL-1992+KRON86", "PL-1992+EVRF2007")


@pytest.fixture
def converted(real, cli, tmp_path):
    def run(name, systems, *flags, to=None):
        result = tmp_path / (to or name)
        done = cli("convert", *systems, GIS / name, "-o", result, *flags)
        assert done.status == 0, done.err
        return result, done.err

    return run


def test_a_shapefile_keeps_the_type_of_its_source(converted):
    result, said = converted("first-empty.shp", PLANE)
    assert result.read_bytes()[32:36] == (GIS / "first-empty.shp").read_bytes()[32:36]
    assert "Geometry: Polygon" in ogrinfo(result) and "  POLYGON ((7" in ogrinfo(result)
    assert "warning" not in said


def test_a_height_in_an_attribute_is_told_and_its_layer_is_not_relabelled(converted, cli, tmp_path):
    result, said = converted("network.gpkg", T)
    heights, pipes = ogrinfo(result, "GES_Rzedna"), ogrinfo(result, "przewod")
    assert re.search("warning: .*GES_Rzedna.*rzednaGory.*--height-fields", said)
    assert "= 100.25\n" in heights and "EVRF" not in heights.partition("SRS")[2] and "9651" in pipes
    assert (
        cli("convert", *T, GIS / "network.gpkg", "-o", tmp_path / "x.gpkg", "--strict").status == 2
    )
    assert "warning" not in converted("network.gpkg", T, "--height-fields", "none")[1]


def test_a_height_in_an_attribute_is_converted_and_a_date_stays(converted):
    result, said = converted("network.gpkg", T, "--height-fields", "rzednaGory", "--strict")
    heights = ogrinfo(result, "GES_Rzedna")
    assert "= 100.4298\n" in heights and "9651" in heights and "warning" not in said
    assert "= 2022/05/04 23:30:00\n" in heights
    with closing(sqlite3.connect(result)) as database:
        assert "Z" not in database.execute("SELECT startObiekt FROM GES_Rzedna").fetchone()[0]


@pytest.mark.parametrize(
    ("name", "to"),
    [
        ("DZIALKI.SHP", None),
        ("DZIALKI.SHP", "A.GPKG"),
        ("DZIALKI.SHP", "a.shp"),
        ("fid-field.shp", "a.gpkg"),
    ],
)
def test_ordinary_layers_convert(converted, name, to):
    result, said = converted(name, PLANE, to=to)
    values = [re.findall(r"(?m)^  \w+ \(.* = .*", ogrinfo(path)) for path in (GIS / name, result)]
    assert values[0] == values[1] != [] and "POINT (7" in ogrinfo(result) and "warning" not in said
    assert {path.suffix.isupper() for path in result.parent.iterdir()} == {result.suffix.isupper()}


@pytest.mark.parametrize("to", ["a.gpkg", "a.shp", "a.geojson"])
@pytest.mark.parametrize("flags", [(), ("--encoding", "cp1250")])
def test_a_code_page_as_arcgis_spells_it(converted, to, flags):
    assert "= Żółć łąka\n" in ogrinfo(converted("ansi-1250.shp", PLANE, *flags, to=to)[0])


def test_a_warped_grid_gets_a_numeric_nodata(converted):
    result, said = converted("no-nodata.asc", K)
    band = gdalinfo(result, "-stats")["bands"][0]
    assert band["noDataValue"] == -9999 and 202.9 < band["minimum"] <= band["maximum"] < 203.1
    assert b"nan" not in result.read_bytes() and b"xllcenter" in result.read_bytes()
    assert "warning" not in said


def test_a_grid_keeps_its_header_and_its_size(converted):
    source = (GIS / "no-nodata.asc").read_bytes()
    lines = converted("no-nodata.asc", T)[0].read_bytes().splitlines()
    assert lines[:5] == source.splitlines()[:5] and re.fullmatch(rb"( \d+\.\d{4}){50}", lines[5])
    result, said = converted("no-nodata.asc", T, "--decimals", "2")
    assert result.stat().st_size == len(source) and "warning" not in said
    assert "EVRF" in gdalinfo(result)["coordinateSystem"]["wkt"]


def test_an_untagged_nodata_stays(converted):
    result, said = converted("untagged-nodata.asc", T)
    assert result.read_text().split()[-2:] == ["-9999", "100.6798"]
    assert re.search("warning: .*-9999", said)


def test_a_list_named_like_a_grid(converted):
    rows = np.loadtxt(converted("points_p.ASC", T)[0])
    assert rows[:, :2].tolist() == [[242450, 567975], [242475, 567975]]
    assert 0.15 < rows[0, 2] - 201.54 < 0.2


@pytest.mark.parametrize("bilevel", [False, True])
def test_a_scan_keeps_its_sense_and_its_world_file(real, cli, tmp_path, bilevel):
    source, result = GIS / "white-is-zero.tif", tmp_path / "out/a.tif"
    if bilevel:
        options = (
            "PHOTOMETRIC=MINISWHITE",
            "NBITS=1",
            "COMPRESS=CCITTFAX4",
            "TFW=YES",
            "PROFILE=BASELINE",
        )
        creation = [word for option in options for word in ("-co", option)]
        output(
            program("gdal_translate"), "-scale", 0, 255, 0, 1, *creation, source, tmp_path / "a.tif"
        )
        source = tmp_path / "a.tif"
    assert cli("convert", "1965/1", "PL-2000/7", source, "-o", result).status == 0
    info = gdalinfo(result)
    assert info["metadata"]["IMAGE_STRUCTURE"]["MINISWHITE"] == "YES"
    by_world_file = gdalinfo(result, "-oo", "GEOREF_SOURCES=WORLDFILE")["geoTransform"]
    assert by_world_file == pytest.approx(info["geoTransform"], abs=1e-6)
    with rasterio.open(source) as old, rasterio.open(result) as new:
        assert new.read(masked=True).mean() == pytest.approx(old.read().mean(), rel=0.1)


@pytest.mark.parametrize("to", ["a.tif", "a.asc"])
def test_a_foreign_height_system_keeps_its_name(converted, to):
    system = gdalinfo(converted("evrf2019.tif", PLANE, to=to)[0])["coordinateSystem"]["wkt"]
    assert re.search("EVRF.?2019", system) and "2007" not in system and "7500000" in system


@pytest.mark.parametrize("to", ["a.las", "a.laz"])
def test_a_las_header_keeps_its_bytes(converted, to):
    result, _ = converted("polish-header.las", T, to=to)
    assert result.read_bytes()[:96] == (GIS / "polish-header.las").read_bytes()[:96]
    assert 0.15 < laspy.read(result).z[0] - laspy.read(GIS / "polish-header.las").z[0] < 0.2


def test_a_cloud_states_one_system(converted):
    result, said = converted("three-crs-records.las", K)
    assert (
        not re.search(rb"CS92|Baltic|PROJJSON|liblas", result.read_bytes())
        and "warning" not in said
    )
    assert [part.to_epsg() for part in laspy.read(result).header.parse_crs().sub_crs_list] == [
        2178,
        9651,
    ]


def test_qgis_opens_the_results(converted, tmp_path):
    python = shutil.which("python3", path="/usr/bin") or pytest.skip("there is no /usr/bin/python3")
    program("qgis")
    results = [
        converted("no-nodata.asc", K)[0],
        converted("white-is-zero.tif", ("1965/1", "PL-2000/7"))[0],
        converted("network.gpkg", K)[0],
        converted("DZIALKI.SHP", PLANE)[0],
        converted("DZIALKI.SHP", ("PL-1992", "ETRF89:PL-2000/7"), to="a.geojson")[0],
    ]
    script = """import json, sys
from qgis.core import QgsApplication, QgsRasterLayer, QgsVectorLayer
application = QgsApplication([], False)
application.initQgis()
found = []
for path in sys.argv[1:]:
    layer = (QgsRasterLayer if path.endswith(("asc", "tif")) else QgsVectorLayer)(path)
    zone = layer.extent().center().x() // 1e6
    found.append([layer.isValid(), "7500000" in layer.crs().toWkt(), zone])
print(json.dumps(found))"""
    found = output(
        python, "-c", script, *results, env={"QT_QPA_PLATFORM": "offscreen", "PYTHONPATH": ""}
    )
    assert json.loads(found.splitlines()[-1]) == [[True, True, 7]] * len(results)
