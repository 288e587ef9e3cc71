"""Stock pyproj, cs2cs, cct, gie and GDAL, in a scratch home folder."""

import json
import re
import shlex
import shutil
import sys

import numpy as np
import pytest
import rasterio

import plproj
from plproj import Transformer, named_pipelines
from plproj.install import doctor
from tests import gie_checks
from tests.gie_checks import EPSG_1965, FOLDER, IN_ZONE, OFFICIAL
from tests.programs import output, program, through
from tests.reference import MM, gap, numbers, table

POINTS = np.random.default_rng(4).uniform((300e3, 350e3, 0), (650e3, 700e3, 900), (50, 3)).T


@pytest.fixture
def installed(real, cli):
    assert cli("install").status == 0


def kadaj(data):
    for zone, code in EPSG_1965.items():
        rows = [
            r
            for r in table(data, "kadaj_1965_empirical")
            if r["zone"] == zone and (r["id"] != "40" or zone == "1")
        ]
        yield zone, code, numbers(rows, "x_north", "y_east")


def test_stock_pyproj_and_cs2cs_agree_and_rasterio_still_works(installed):
    script = """
import json, sys, pyproj
points = json.load(sys.stdin)
heights = pyproj.Transformer.from_crs("EPSG:2180+9650", "EPSG:2180+9651").transform(*points)
geoid = pyproj.Transformer.from_crs("EPSG:2180+9651", "EPSG:9701").transform(*points)
named = pyproj.Transformer.from_pipeline("+init=plproj:pl1992_kron86_to_evrf2007")
assert "plproj" not in sys.modules
import rasterio.warp
x, y, z = points
warped = rasterio.warp.transform("EPSG:2180", "EPSG:2178", y, x)
print(json.dumps([heights, geoid, named.transform(y, x, z), warped[::-1]]))
"""
    heights, geoid, named, warped = json.loads(
        output(sys.executable, "-c", script, stdin=json.dumps(POINTS.tolist()))
    )
    ours = np.array(Transformer("PL-1992+KRON86", "PL-1992+EVRF2007").transform(*POINTS))
    assert gap(heights, ours) < 0.1 * MM and gap(named, ours[[1, 0, 2]]) < 0.1 * MM
    assert gap(warped, Transformer("PL-1992", "PL-2000/7").transform(*POINTS[:2])) < 0.1 * MM
    assert gap(geoid, Transformer("PL-1992+EVRF2007", "BL+h").transform(*POINTS), True) < 0.1 * MM
    assert gap(through("cs2cs", ["EPSG:2180+9650", "EPSG:2180+9651"], POINTS), ours) < 0.1 * MM


@pytest.mark.parametrize("store", ["real", "made_up"])
def test_every_named_pipeline_in_cct_and_gie(request, cli, store):
    request.getfixturevalue(store)
    assert cli("install").status == 0
    names = [
        name for name in plproj.pipelines() if bool(OFFICIAL.match(name)) == (store == "made_up")
    ]
    for name in names:
        recipe, zone = named_pipelines.recipes()[name], re.search(r"1965_(\d)", name)
        blh = (
            np.random.default_rng(0)
            .normal((*IN_ZONE[zone.group(1) if zone else "1"], 300), (0.1, 0.1, 90), (5, 3))
            .T
        )
        start = Transformer(
            "BL", recipe.source.partition("+")[0], method="theoretical", always_xy=True
        ).transform(*blh[[1, 0, 2]])
        options = {
            "method": recipe.method,
            "geoid": recipe.geoid,
            "interpolation": "bilinear",
            "always_xy": True,
        }
        ours = Transformer(recipe.source, recipe.target, **options).transform(*start)
        angular = "BL" in recipe.target
        assert gap(through("cct", [f"+init=plproj:{name}"], start), ours, angular) < 0.1 * MM, name
        assert gap(plproj.get(name).transform(*start), ours, angular) < 0.001 * MM, name
        assert (
            gap(through("cct", ["-I", f"+init=plproj:{name}"], ours), start, "BL" in recipe.source)
            < 0.1 * MM
        ), name
    checked = output(
        program("gie"), FOLDER / ("plproj.gie" if store == "real" else "plproj-official.gie")
    )
    assert re.search(
        rf"total: +{len(names)} tests succeeded, +0 tests skipped, +0 tests failed", checked
    )


def test_a_named_pipeline_can_be_a_step_of_another():
    assert not any("omit_" in entry.pipeline for entry in plproj.pipelines().values())


def test_the_init_file_is_current():
    assert (FOLDER / "plproj").read_text() == named_pipelines.init_file(), "run make grids"


def test_the_gie_files_are_current(data):
    for name, text in gie_checks.files(data).items():
        assert (FOLDER / name).read_text() == text, "run python -m tests.gie_checks"


def test_the_store_is_a_proj_search_directory(real, monkeypatch):
    monkeypatch.setenv("PROJ_USER_WRITABLE_DIRECTORY", str(real))
    ours = Transformer("PL-1992+KRON86", "PL-1992+EVRF2007").transform(*POINTS)
    assert gap(through("cs2cs", ["EPSG:2180+9650", "EPSG:2180+9651"], POINTS), ours) < 0.1 * MM


def test_printed_pipelines_run_in_cct_ogr2ogr_and_gdalwarp(real, cli, tmp_path, monkeypatch):
    monkeypatch.setenv("PLPROJ_DATA", str(shutil.copytree(real, tmp_path / "Łódź dane")))
    point = (6010277.0, 3489630.0, 100.0)
    for target in ("PL-2000/6+EVRF2007", "LAEA+h", "1965/3+h"):
        pipeline = cli("pipeline", "1965/3+KRON86", target).out.strip()
        expected = Transformer("1965/3+KRON86", target).transform(*point)
        (tmp_path / "pipeline.txt").write_text(pipeline, encoding="utf-8")
        for words in (shlex.split(pipeline), [f"@{tmp_path / 'pipeline.txt'}"]):
            assert gap(through("cct", words, np.c_[list(point)])[:, 0], expected) < 0.1 * MM
    pipeline = cli("pipeline", "EPSG:2173", "EPSG:2177").out.strip()
    systems = ("-s_srs", "EPSG:2173", "-t_srs", "EPSG:2177", "-ct", pipeline)
    north, east = Transformer("1965/3", "PL-2000/6").transform(*point[:2])
    (tmp_path / "in.json").write_text(
        json.dumps({"type": "Point", "coordinates": [point[1], point[0]]})
    )
    output(program("ogr2ogr"), *systems, tmp_path / "out.geojson", tmp_path / "in.json")
    (feature,) = json.loads((tmp_path / "out.geojson").read_text())["features"]
    assert gap(feature["geometry"]["coordinates"], (east, north)) < 0.1 * MM
    place = rasterio.Affine(1, 0, point[1] - 10.5, 0, -1, point[0] + 10.5)
    with rasterio.open(
        tmp_path / "in.tif", "w", "GTiff", 21, 21, 2, None, place, "float64"
    ) as ramps:
        ramps.write(np.mgrid[-10:11, -10:11].astype(float))
    window = ("-te", east - 1.5, north - 1.5, east + 1.5, north + 1.5, "-tr", 1, 1)
    output(
        program("gdalwarp"),
        *systems,
        *window,
        "-et",
        0,
        "-r",
        "bilinear",
        "-wo",
        "XSCALE=1",
        "-wo",
        "YSCALE=1",
        tmp_path / "in.tif",
        tmp_path / "out.tif",
    )
    with rasterio.open(tmp_path / "out.tif") as warped:
        assert np.abs(warped.read()[:, 1, 1]).max() < 0.1 * MM


def test_cs2cs_with_the_auxiliary_database(data, real, cli, tmp_path):
    program("cs2cs")
    done = cli("auxdb", "-o", tmp_path / "aux.db")
    assert done.status == 0 and "PROJ_AUX_DB=" in done.out and "Left out" in done.out
    env = {"PROJ_AUX_DB": tmp_path / "aux.db"}
    for zone, code, (x, y) in kadaj(data):
        for target, name in (
            ("EPSG:2177", "PL-2000/6"),
            ("PLPROJ:ETRF89_PL1992", "ETRF89:PL-1992"),
            ("EPSG:4326", "BL"),
        ):
            ours = Transformer(f"1965/{zone}", name).transform(x, y, 0 * x)
            assert (
                gap(
                    through("cs2cs", [f"EPSG:{code}", target], (x, y, 0 * x), env=env),
                    ours,
                    name == "BL",
                )
                < 0.1 * MM
            )
            assert (
                gap(through("cs2cs", [target, f"EPSG:{code}"], ours, env=env), (x, y, 0 * x))
                < 0.1 * MM
            )
    at_sea = np.array([[6147264.0, 6400000.0], [3369464.0, 3369464.0], [0, 0]])
    assert not np.isfinite(through("cs2cs", ["EPSG:2173", "EPSG:2176"], at_sea, env=env)[0]).any()
    frames = through("cs2cs", ["PLPROJ:ETRF89_PL1992", "EPSG:2180"], POINTS, env=env)
    assert gap(frames, Transformer("ETRF89:PL-1992", "PL-1992").transform(*POINTS)) < 0.1 * MM


def test_an_auxiliary_database_for_pyproj_with_the_official_grid(made_up, cli, tmp_path):
    database = doctor.databases()["pyproj"]
    before = database.read_bytes()
    assert cli("auxdb", database, "-o", tmp_path / "aux.db").status == 0
    script = (
        "import pyproj; print(*pyproj.Transformer.from_crs(3334, 2180).transform(5.8e6, 4.45e6))"
    )
    theirs = output(sys.executable, "-c", script, env={"PROJ_AUX_DB": tmp_path / "aux.db"}).split()
    assert (
        gap(
            theirs,
            Transformer("1942-6/4", "PL-1992", interpolation="bilinear").transform(5.8e6, 4.45e6),
        )
        < 0.1 * MM
    )
    copy = shutil.copyfile(database, tmp_path / "proj.db")
    assert (
        cli("auxdb", copy, "-o", copy).status == 2
        and copy.read_bytes() == before == database.read_bytes()
    )


def everything(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_other_peoples_files_are_left_alone(data, real, cli, tmp_path):
    name = "pl_gugik_geoid2011-PL-KRON86-NH.tif"
    shutil.copyfile(data / "sources" / name, tmp_path / name)
    (tmp_path / "gugik-evrf2007.txt").write_text("mine")
    before = everything(tmp_path)
    done = cli("install", "--dir", tmp_path)
    assert done.status == 1 and done.err.count("is kept") == 1
    (tmp_path / "plproj").write_text("edited")
    assert cli("uninstall", "--dir", tmp_path).status == 1
    assert everything(tmp_path) == before | {tmp_path / "plproj": b"edited"}
