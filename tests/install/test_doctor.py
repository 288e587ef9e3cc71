"""`plproj doctor`, with the real pyproj, rasterio and cs2cs."""

import os
import re
import shlex
import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import pyproj
import pytest

from plproj.install import doctor, probes, windows
from tests.programs import PLPROJ, output, program, run


def test_doctor(real, cli, home, monkeypatch, tmp_path):
    program("cs2cs")
    bare = cli("doctor")
    assert (
        bare.status == 1 and bare.out.count("ballpark result") == 3 and "plproj install" in bare.out
    )
    cli("install")
    healthy = cli("doctor")
    assert healthy.status == 0 and healthy.out.count("uses GUGiK's model") == 2
    assert re.search(r"note +rasterio.*ballpark.*\n.*plproj install --dir", healthy.out)
    (home / "proj/gugik-evrf2007.txt").unlink()
    (home / "proj/plproj_1965_1.tif").write_bytes(b"II*\0")
    harmed = cli("doctor").out
    assert "mixed-geoid route" in harmed and "missing: gugik-evrf2007.txt" in harmed
    assert "plproj_1965_1.tif is damaged" in harmed
    cli("auxdb", "-o", tmp_path / "aux.db")
    clash = run(*PLPROJ, "doctor", env={"PROJ_AUX_DB": tmp_path / "aux.db"})
    assert clash.status == 1 and re.search("PROJ_AUX_DB: .*clashes with .*rasterio", clash.out)
    assert "unset PROJ_AUX_DB" in clash.out and "Traceback" not in clash.err


def test_another_projs_variable_is_no_problem_and_is_to_stay(real, cli):
    program("cs2cs")
    assert "restart" in cli("install").err and "restart" not in cli("install").err
    system = next(path for name, path in doctor.databases().items() if "cs2cs" in name)
    done = run(*PLPROJ, "doctor", env={"PROJ_LIB": system.parent})
    assert done.status == 0 and re.search("note +PROJ_LIB: .*clashes with .*rasterio", done.out)
    assert "does not start under PROJ_LIB" in done.out and "unset" not in done.out


def move_pl1992_to_etrs89(path):
    """The one row of proj.db that EPSG 12.049 changed."""
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE projected_crs SET geodetic_crs_code = 4258 WHERE code = 2180")


@pytest.fixture
def newer_pyproj(tmp_path, monkeypatch):
    original, site = Path(pyproj.__file__).parent, tmp_path / "site"
    shutil.copytree(original, site / "pyproj")
    (site / "pyproj.libs").symlink_to(original.with_name("pyproj.libs"))
    move_pl1992_to_etrs89(site / "pyproj/proj_dir/share/proj/proj.db")
    monkeypatch.setenv("PYTHONPATH", str(site), prepend=os.pathsep)


def test_install_warns_of_newer_epsg_data(real, newer_pyproj):
    done = run(*PLPROJ, "install")
    assert done.status == 0 and "pyproj may mix two geoids" in done.err


@pytest.fixture
def mixing(request, real, cli, tmp_path, monkeypatch):
    """A package whose PROJ is new enough to mix the geoids. That of pyproj 3.7 is not."""
    assert cli("install").status == 0
    if tuple(map(int, pyproj.proj_version_str.split("."))) >= (9, 7):
        request.getfixturevalue("newer_pyproj")
        return "pyproj"
    assert cli("install", "--dir", tmp_path / "data").status == 0
    move_pl1992_to_etrs89(shutil.copy(doctor.databases()["rasterio"], tmp_path / "data"))
    monkeypatch.setenv("PROJ_DATA", str(tmp_path / "data"))
    return "rasterio"


STEP = {
    "pyproj": "pyproj.Transformer.from_crs(*pair, always_xy=True).transform(*point)",
    "rasterio": "rasterio.warp.transform(*pair, *point)",
}


def test_newer_epsg_data_is_noticed_and_each_remedy_works(mixing, tmp_path):
    def height(*codes, point=([637000], [486000], [100]), **env):
        script = f"""import {mixing.replace("rasterio", "rasterio.warp")}
point, systems = {point}, {[f"EPSG:{code}" for code in codes]}
for pair in zip(systems, systems[1:]):
    point = {STEP[mixing]}
print(point[2][0])"""
        return float(output(sys.executable, "-c", script, env=env))

    right = pytest.approx(100.1791, abs=1e-4)  # GUGiK's model, as stock PROJ has it within PL-1992
    assert height("2180+9650", "2178+9651") == pytest.approx(100.1563, abs=1e-4)
    done = run(*PLPROJ, "doctor")
    assert done.status == 1 and re.search(f"PROBLEM +{mixing}.*PL-2000, mixed-geoid", done.out)
    assert height(*re.findall(r"EPSG:(\d+\+\d+)", done.out)) == right
    remedy = shlex.split(re.search("`plproj (auxdb .*?)`", done.out)[1])
    printed = output(*PLPROJ, *remedy, cwd=tmp_path)
    env = {"PROJ_AUX_DB": re.search(r"sh: +PROJ_AUX_DB=(\S+)", printed)[1]}
    assert height("2180+9650", "2178+9651", **env) == right
    in_zone = ([7500430.402], [5787709.819], [100])
    assert height("2178+9650", "2180+9651", point=in_zone, **env) == right
    assert height("2180+9651", "2178+9650", **env) + 2 * 0.1791 == right


@pytest.fixture
def no_programs(monkeypatch):
    monkeypatch.setattr(probes, "programs", list)


def test_the_stores_python(real, cli, home, monkeypatch, no_programs):
    package = "PythonSoftwareFoundation.Python.3.13_3.13.496.0_x64__qbz5n2kfra8p0"
    monkeypatch.setattr(sys, "base_prefix", rf"C:\Program Files\WindowsApps\{package}")
    assert cli("install").status == 0 and "note     Python: is the Microsoft" in cli("doctor").out
    monkeypatch.setenv("PROJ_USER_WRITABLE_DIRECTORY", str(home / "AppData/Local/proj"))
    for done in cli("install"), cli("doctor"):
        assert done.status == 1 and "Microsoft Store" in done.err + done.out
    (profile := home / "AppData/Roaming/QGIS/QGIS3/profiles/default").mkdir(parents=True)
    done = cli("install", "--profile", profile)
    assert done.status == 2 and "python.org" in done.err and not list(profile.iterdir())


@pytest.mark.parametrize(
    ("user", "directory", "is_cut"),
    [
        ("Michał", "AppData/Loca", True),
        ("Michał", "AppData/Loca/proj", True),
        ("Żółć Gęślą", "AppDa", True),
        ("Michał", "AppData/Local/proj", False),
        ("Michał", "grids", False),
        ("Jan", "AppData", False),
    ],
)
def test_a_cut_off_user_directory(monkeypatch, user, directory, is_cut):
    monkeypatch.setenv("LOCALAPPDATA", str(Path("/Users", user, "AppData/Local")))
    assert bool(windows.uncut_user_directory(Path("/Users", user, directory))) == is_cut


def test_a_variable_that_cannot_work_on_windows_is_not_printed(real, cli, tmp_path, monkeypatch):
    """As on a disk that keeps no short names."""
    monkeypatch.setattr(windows, "is_misread", lambda text: not text.isascii())
    installed = cli("install", "--dir", tmp_path / "Łódź").err
    assert "DIRECTORY cannot name" in installed and "DIRECTORY=" not in installed
    written = cli("auxdb", "-o", tmp_path / "Łódź/aux.db").out
    assert "PROJ_AUX_DB cannot name" in written and "PROJ_AUX_DB=" not in written
