"""PROJ_LIB and PROJ_DATA, as the installers of PostGIS and QGIS leave them."""

import json
import shutil
import sqlite3
import sys
import threading
from contextlib import closing
from pathlib import Path

import pytest
import rasterio

from grid_build import proj_database
from plproj.install import doctor
from tests.files.samples import JOB, SHAPES, layer, make, terrain
from tests.programs import PLPROJ, output, program, run

HEIGHTS = ("PL-1992+KRON86", "PL-1992+EVRF2007")


@pytest.fixture
def debian():
    """Its database is too old for the PROJ in rasterio's wheel."""
    return Path(program("cs2cs")).resolve().parent.parent / "share/proj"


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_main_job_with_both_variables(data, debian, home):
    env = {"PROJ_LIB": debian, "PROJ_DATA": debian}
    done = run(*PLPROJ, "setup", "--from", data / "sources", env=env)
    assert done.status == 0 and "ERROR" not in done.err, done.err
    job = ("PL-2000/7+KRON86", "PL-2000/7+EVRF2007", data / "point-lists/plain.txt")
    done = run(*PLPROJ, "convert", *job, "--format", "csv", env=env)
    assert (done.status, done.raw) == (0, (data / "point-lists/expected.csv").read_bytes())
    with rasterio.open(home / "store/plproj_kron86_evrf2007.tif") as grid:
        assert grid.crs.to_epsg() == 9702


def test_workers_keep_systems_and_do_not_shift_twice(real, debian, tmp_path):
    (tmp_path / "in").mkdir()
    for name, code in (("old", 9650), ("new", 9651)):
        make(tmp_path / f"in/{name}.tif", terrain((9, 9)), crs=f"EPSG:2180+{code}")
    words = ("convert", *HEIGHTS, tmp_path / "in", "-o", tmp_path / "out", "--jobs", 2)
    done = run(*PLPROJ, *words, env={"PROJ_LIB": debian})
    assert done.status == 1 and "converted already" in done.err and "ERROR" not in done.err
    assert [path.name for path in (tmp_path / "out").glob("*.tif")] == ["old.tif"]
    with rasterio.open(tmp_path / "out/old.tif") as result:
        assert "EVRF2007-PL height" in result.crs.to_wkt() and '"2180"' in result.crs.to_wkt()


PROGRAM = """
import json, os, sys
from concurrent.futures import ThreadPoolExecutor
folder, out, first, geoid, *job = sys.argv[1:]
if first == "rasterio":
    import rasterio
    rasterio.open(f"{folder}/old.tif").close()
import plproj
heights = "PL-1992+KRON86", "PL-1992+EVRF2007"
def convert(name, result, systems=heights):
    try:
        return plproj.convert_file(f"{folder}/{name}", f"{out}/{result}", *systems).converted
    except plproj.PlprojError as error:
        return str(error)
def own_geoid():
    return plproj.Transformer("BL+h", "BL+EVRF2007", geoid=geoid).transform(52.0, 19.0, 100.0)
def displaced_cell():
    t = plproj.Transformer("BL+h", "BL+KRON86", interpolation="idw")
    return t.transform(52.003, 19.004, 100.0)
tasks = [
    own_geoid,
    displaced_cell,
    lambda: plproj.inspect_file(f"{folder}/new.tif"),
    lambda: convert("new.tif", "twice.tif"),
    lambda: convert("a.gpkg", "a.shp", job),
    *(lambda n=n: convert("old.tif", f"{n}.{('asc', 'tif')[n % 2]}") for n in range(8)),
]
variables = lambda: [os.environ.get(name) for name in ("PROJ_LIB", "PROJ_DATA")]
before = variables()
with ThreadPoolExecutor(4) as pool:
    results = [tasks[2](), *pool.map(lambda task: task(), tasks)]
assert variables() == before
if any(before):
    import rasterio._env
    assert rasterio._env.get_proj_data_search_paths() == [before[0] or before[1]]
print(json.dumps(results))
"""


def test_python_programs_get_the_same_results(real, debian, tmp_path):
    for name, code in (("old", 9650), ("new", 9651)):
        make(tmp_path / f"{name}.tif", terrain((9, 9)), crs=f"EPSG:2180+{code}")
    layer(tmp_path, "a.gpkg", SHAPES[:1])
    geoid = real / "pl_gugik_geoid2021-PL-EVRF2007-NH.tif"

    def results(name, first, **env):
        words = (tmp_path, tmp_path / name, first, geoid, *JOB)
        printed = output(sys.executable, "-c", PROGRAM, *words, env=env)
        return json.loads(printed), files(tmp_path / name)

    clean = results("clean", "plproj")
    assert "converted already" in clean[0][4] and b"CS92" in clean[1]["0.prj"]
    assert results("a", "rasterio", PROJ_LIB=debian) == clean
    assert results("b", "plproj", PROJ_DATA=tmp_path / "gone") == clean


CALLER = """
import sys, rasterio.crs, plproj
plproj.Transformer("BL+h", "BL+EVRF2007", geoid=sys.argv[1])
print(rasterio.crs.CRS.from_epsg(2177).to_wkt())
"""


def test_the_callers_rasterio_keeps_the_database_that_it_was_given(real, tmp_path):
    shutil.copyfile(Path(rasterio.__file__).parent / "proj_data/proj.db", tmp_path / "proj.db")
    with closing(sqlite3.connect(tmp_path / "proj.db")) as database, database:
        database.execute("UPDATE projected_crs SET name = 'The office' WHERE code = 2177")
    geoid = real / "pl_gugik_geoid2021-PL-EVRF2007-NH.tif"
    assert "The office" in output(sys.executable, "-c", CALLER, geoid, env={"PROJ_DATA": tmp_path})


@pytest.mark.parametrize("stop", [KeyboardInterrupt, ValueError])
def test_callbacks_stay_on_the_callers_thread_and_can_stop_the_work(monkeypatch, stop):
    monkeypatch.setenv("PROJ_LIB", str(Path(rasterio.__file__).parent / "proj_data"))
    seen = []

    def callback(number):
        seen.append(threading.current_thread())
        if number:
            raise stop

    def work(relay):
        try:
            for number in range(9):
                relay(callback)(number)
        finally:
            seen.append(threading.current_thread())

    with pytest.raises(stop):
        proj_database.run_isolated(work)
    assert [thread is threading.current_thread() for thread in seen] == [True, True, False]


def test_a_database_that_cannot_be_opened_is_an_error(tmp_path):
    (tmp_path / "aux.db").write_text("not a database")
    raster = make(tmp_path / "a.tif", terrain((9, 9)))
    done = run(*PLPROJ, "inspect", raster, env={"PROJ_AUX_DB": tmp_path / "aux.db"})
    assert done.status == 2 and "plproj doctor" in done.err and "Traceback" not in done.err


def test_a_grid_is_read_without_the_database(real, cli, tmp_path):
    """An auxiliary database for pyproj may be one that rasterio refuses."""
    assert cli("auxdb", doctor.databases()["pyproj"], "-o", tmp_path / "aux.db").status == 0
    script = """import plproj
print(plproj.Transformer("BL+h", "BL+KRON86", interpolation="idw").transform(52.003, 19.004, 99))"""
    python = (sys.executable, "-c", script)
    assert output(*python, env={"PROJ_AUX_DB": tmp_path / "aux.db"}) == output(*python)
