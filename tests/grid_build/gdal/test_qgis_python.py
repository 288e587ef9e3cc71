"""What else works in a Python that has only what QGIS brings, and what is said of the rest."""

import sys
import zipfile

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import rasterio
import shapely

from tests.files.samples import CASES
from tests.grid_build.gdal.conftest import PYTHON
from tests.programs import run
from tests.reference import MM, gap
from tests.windows.kinds import KINDS, raster

SYSTEMS = ("PL-2000/7+KRON86", "PL-1992+EVRF2007")


@pytest.mark.parametrize("suffix", [".txt", ".gml", ".geojson", ".gpkg"])
def test_other_formats(real, here, osgeo, folder, suffix):
    source, ours, theirs = (folder / name / f"a{suffix}" for name in ("", "osgeo", "rasterio"))
    KINDS[suffix][0](source)
    assert osgeo("inspect", source) == here("inspect", source)
    report = here("convert", source, theirs, SYSTEMS)
    assert osgeo("convert", source, ours, SYSTEMS) == report and report["counts"][0] == 1
    if suffix in (".txt", ".gml"):
        assert ours.read_bytes() == theirs.read_bytes()
    else:
        found, expected = (pyogrio.raw.read(path) for path in (ours, theirs))
        points = [shapely.from_wkb(layer[2][0]).coords[0] for layer in (found, expected)]
        assert gap(*points) < 0.1 * MM and found[0]["crs"] == expected[0]["crs"]


@pytest.mark.parametrize(("target", "code"), [("PL-1992", 2180), ("BL", 9702)])
def test_a_geopackage_with_heights_keeps_the_code_of_its_plane(real, osgeo, folder, target, code):
    KINDS[".gpkg"][0](folder / "a.gpkg")
    osgeo("convert", folder / "a.gpkg", folder / "b.gpkg", (SYSTEMS[0], f"{target}+EVRF2007"))
    stated = pyproj.CRS(pyogrio.read_info(folder / "b.gpkg")["crs"])
    assert stated.sub_crs_list[0].equals(pyproj.CRS(code))


def test_a_zip_of_rasters(real, here, osgeo, folder):
    raster(folder / "a.tif")
    with zipfile.ZipFile(folder / "in.zip", "w") as archive:
        archive.write(folder / "a.tif", "Łąki/a.tif")
    results = []
    for call in (here, osgeo):
        assert call("convert", folder / "in.zip", folder / "out.zip", SYSTEMS)["counts"][0] == 4
        with (
            zipfile.ZipFile(folder / "out.zip") as archive,
            rasterio.open(archive.extract("Łąki/a.tif", folder)) as result,
        ):
            results.append(np.append(result.read(masked=True).compressed(), result.bounds))
    assert gap(*results) < 0.1 * MM


@pytest.mark.parametrize(
    ("source", "name", "library"),
    [
        ("DZIALKI.SHP", "a.shp", "pyogrio"),
        ("network.gpkg", "a.geojson", "pyogrio"),
        ("polish-header.las", "a.las", "laspy"),
        ("points_p.ASC", "a.xlsx", "openpyxl"),
    ],
)
def test_a_missing_library_is_named(real, osgeo, folder, source, name, library):
    found = osgeo("convert", CASES / "gis" / source, folder / name, ("PL-1992", "PL-2000/7"))
    assert f"needs {library}" in found["error"] and not list(folder.iterdir())


@pytest.mark.parametrize(("host", "chosen"), [("qgis.core", "osgeo"), ("json", "rasterio")])
def test_inside_qgis_a_rasterio_is_not_even_loaded(qgis_environment, folder, host, chosen):
    (folder / "rasterio.py").write_text("raise SystemExit('rasterio')")
    script = f"import {host}; from grid_build import gdal; exit(gdal.library().__name__)"
    done = run(PYTHON, "-c", script, env=qgis_environment, cwd=folder)
    assert done.err.strip().endswith(chosen)


def test_a_python_with_neither_library(folder):
    raster(folder / "a.tif")
    script = "import sys; sys.modules['rasterio'] = sys.modules['osgeo'] = None\n"
    script += "from plproj.cli.main import run; run()"
    done = run(sys.executable, "-c", script, "inspect", folder / "a.tif")
    assert done.status == 2 and "need rasterio or" in done.err
