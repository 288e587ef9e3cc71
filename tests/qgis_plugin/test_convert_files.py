"""plproj:convertraster and plproj:convertfile in real QGIS, beside the command line."""

import shutil
from pathlib import Path

import ezdxf
import numpy as np
import pytest
import rasterio

import plproj
from plproj.files.layers import wkb
from tests.files import samples
from tests.files.samples import EAST, JOB, NORTH
from tests.programs import output, program
from tests.qgis_plugin.test_convert_layer import failure, system

EXAMPLES = Path(__file__).parents[2] / "examples"
HEIGHTS = ("PL-1992+KRON86", "PL-1992+EVRF2007")
COUNTY = ("PL-2000/7+KRON86", "PL-1992+EVRF2007")
RASTERS = {
    "dem.tif": HEIGHTS,
    "dem.asc": HEIGHTS,
    "old.tif": JOB,
    "scan.tif": ("1965/3", "PL-2000/6"),
}
FILES = {"points.txt": COUNTY, "county.gml": COUNTY, "short.gml": COUNTY, "a.gpkg": JOB}
SCRIPT = """
import os, shutil
from qgis.core import *
from running import onto_map, run

def convert(case, algorithm, name, job, output=None, **more):
    output = output or f"{folder}/qgis/{case}"
    result[case] = run(
        f"plproj:convert{algorithm}", INPUT=name, SOURCE=job[0], TARGET=job[1],
        OUTPUT=onto_map(output) if algorithm == "raster" else output, **more,
    )

result, heights, county = {}, rasters["dem.tif"], files["points.txt"]
os.chdir(folder)
convert("none.tif", "raster", "dem.tif", heights)
convert("none.txt", "file", "points.txt", county)
for _ in range(2):  # pyproj 3.7 crashes in the second task on one of Qt's threads
    shutil.rmtree(os.environ["PLPROJ_DATA"], ignore_errors=True)
    run("plproj:setup", FOLDER=sources)
for name, job in rasters.items():
    convert(name, "raster", name, job)
for name, job in files.items():
    convert(name, "file", name, job)
convert("png.tif", "raster", "scan.png", rasters["scan.tif"])
convert("89.tif", "raster", "dem.tif", [heights[0], "ETRF89:PL-2000/7+EVRF2007"])
convert("cancelled.tif", "raster", "old.tif", rasters["old.tif"], cancel_at=1)
convert("again.tif", "raster", "qgis/dem.tif", heights)
assigned = QgsRasterLayer("old.tif")
assigned.setCrs(QgsCoordinateReferenceSystem("EPSG:2174"))
convert("assigned.tif", "raster", assigned, rasters["old.tif"])
masked = QgsRasterLayer("dem.tif")
masked.dataProvider().setUserNoDataValue(1, [QgsRasterRange(100, 200)])
convert("masked.tif", "raster", masked, heights)

convert("temporary", "file", "points.txt", county, "TEMPORARY_OUTPUT")
convert("utm.txt", "file", "points.txt", ["PL-2000/7", "EPSG:25834"])
convert("dms.txt", "file", "points.txt", ["PL-2000/7", "BL"], ANGLES=2)
convert("zones.txt", "file", "points.txt", ["PL-2000/7", "PL-2000"])
convert("doubt.txt", "file", "east.txt", heights, STRICT=True)
convert("columns.txt", "file", "east.txt", heights, STRICT=True, COLUMNS="id,y,x,z")
convert("east.txt", "file", "east.txt", heights, STRICT=True, ALWAYS_XY=True, DECIMALS=2)
for name in "a.las", "a.shp", "a.dxf":
    convert(name, "file", name, files["a.gpkg"])
convert("a.xlsx", "file", "points.txt", county)
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    for name in ("cli", "qgis"):
        (folder / name).mkdir()
    for name in ("points.txt", "county.gml"):
        shutil.copy(EXAMPLES / name, folder)
    # GDAL takes this spelling for east first, while the numbers are north first.
    county = (folder / "county.gml").read_bytes()
    (folder / "short.gml").write_bytes(county.replace(b"urn:ogc:def:crs:EPSG::", b"EPSG:"))
    (folder / "east.txt").write_text("007 637000.00 486000.00 100.00\n")
    samples.make(folder / "dem.tif", samples.terrain())
    samples.make(folder / "old.tif", samples.terrain(), (EAST, NORTH), crs=None)
    samples.make(folder / "scan.tif", samples.terrain().astype("u1"), (EAST, NORTH), crs=2173)
    for source, copy in (("dem.tif", "dem.asc"), ("scan.tif", "scan.png")):
        output(program("gdal_translate"), folder / source, folder / copy)
    for name in ("a.las", "a.shp", "a.gpkg"):
        samples.any_kind(folder, name)
    ezdxf.new().saveas(folder / "a.dxf")
    return folder


@pytest.fixture(scope="module")
def ran(new_profile, folder, data):
    profile = new_profile()
    shutil.copy(Path(__file__).with_name("running.py"), profile.folder / "python/plugins")
    given = {"rasters": RASTERS, "files": FILES, "sources": data / "sources"}
    return profile.run(SCRIPT, folder=folder, **given)


def first_point(run):
    return wkb.coordinates(bytes.fromhex(run["map"][0]["shapes"][0]))[0, :2]


@pytest.mark.parametrize("name", [*RASTERS, "png.tif"])
def test_a_raster_equals_the_commands_result(ran, folder, real, cli, name):
    source = name.replace("png", "scan")
    assert (
        cli("convert", *RASTERS[source], folder / source, "-o", folder / "cli" / name).status == 0
    )
    with rasterio.open(folder / "qgis" / name) as ours, rasterio.open(folder / "cli" / name) as its:
        np.testing.assert_allclose(ours.read(), its.read(), rtol=0, atol=1e-4)
        np.testing.assert_allclose(ours.bounds, its.bounds, rtol=0, atol=1e-4)
        np.testing.assert_allclose(ran[name]["map"][0]["extent"], its.bounds, rtol=0, atol=1e-4)
    assert system(ran[name]) == f"ETRF2000:{RASTERS[source][1]}"
    assert ran[name]["errors"] == [] and max(ran[name]["progress"]) == 100


@pytest.mark.parametrize("name", ["points.txt", "county.gml", "short.gml"])
def test_a_file_equals_the_commands_result_and_lands_in_its_place(ran, folder, real, cli, name):
    assert cli("convert", *FILES[name], folder / name, "-o", folder / "cli" / name).status == 0
    assert (folder / "qgis" / name).read_bytes() == (folder / "cli" / name).read_bytes()
    assert ran[name]["errors"] == [] and ran[name]["map"]
    for layer in ran[name]["map"]:
        assert system({"map": [layer]}) == "ETRF2000:PL-1992+EVRF2007"
        assert first_point({"map": [layer]}) == pytest.approx(
            [637_000, 486_000], abs=5000
        )  # Warsaw
    assert not list((folder / "qgis").glob("*.gfs"))


def test_a_geopackage_is_converted_as_a_file(ran, folder, real, cli):
    assert cli("convert", *JOB, folder / "a.gpkg", "-o", folder / "cli/a.gpkg").status == 0
    theirs = output(program("ogrinfo"), "-al", "-so", folder / "cli/a.gpkg")
    assert "({:.6f}, {:.6f})".format(*ran["a.gpkg"]["map"][0]["extent"]) in theirs
    assert str(plproj.recognise(ran["a.gpkg"]["map"][0]["crs"])) == "ETRF2000:PL-2000/6"


def test_a_list_lands_on_the_map_in_any_order_and_form(ran, folder):
    for case, target in (("utm.txt", "UTM/34"), ("dms.txt", "BL")):
        north, east = plproj.Transformer("PL-1992", target).transform(488465.6779, 638812.5847)
        assert first_point(ran[case]) == pytest.approx(
            [east, north], rel=1e-10, abs=2e-4 * (east > 90)
        )
    for case in ("columns.txt", "east.txt"):
        assert first_point(ran[case]).tolist() == [637000, 486000]
        assert ran[case]["map"][0]["rows"][0]["id"] == "007"
    assert (folder / "qgis/east.txt").read_text().split()[-1] == "100.18"
    assert ran["temporary"]["results"]["OUTPUT"].endswith("/points.txt")
    assert ran["zones.txt"]["map"] == [] and "cannot be shown" in str(ran["zones.txt"]["info"])


def test_no_data_that_only_the_layer_knows_is_reported(ran):
    assert "no-data values" in ran["masked.tif"]["warnings"][0] and not ran["dem.tif"]["warnings"]


def test_a_raster_in_a_system_without_a_code_lands_on_the_map(ran):
    assert system(ran["89.tif"]) == "ETRF89:PL-2000/7+EVRF2007"


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("none.tif", "plproj:setup"),
        ("none.txt", "plproj:setup"),
        ("cancelled.tif", "Cancelled"),
        ("again.tif", "converted already"),
        ("assigned.tif", "zone IV"),
        ("doubt.txt", "• Tick “East first”.\n• Set “Columns” to “id,x,y,z” (to confirm)."),
    ],
)
def test_a_refusal_names_its_remedy_and_leaves_nothing(ran, folder, case, words):
    assert words in failure(ran[case])
    assert not list((folder / "qgis").glob(f"*{case}*"))


@pytest.mark.parametrize(
    ("case", "library", "remedy"),
    [
        ("a.las", "laspy", "Python of QGIS"),
        ("a.dxf", "ezdxf", "Python of QGIS"),
        ("a.shp", "pyogrio", "Convert a layer"),
        ("a.xlsx", "openpyxl", "as CSV"),
    ],
)
def test_a_missing_library_is_named_with_a_remedy_for_qgis(ran, case, library, remedy):
    said = failure(ran[case])
    assert library in said and remedy in said and "pip" not in said
