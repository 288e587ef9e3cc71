"""`plproj install --qgis`, in a scratch home folder."""

import json
import shutil
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plproj import Transformer
from plproj.install import qt_settings
from tests.install.test_other_programs import everything, kadaj
from tests.programs import output, program, run
from tests.reference import MM, gap

QGIS_PYTHON = "/usr/bin/python3"
SETTINGS = (
    "[General]\r\nx=@ByteArray(\\0\\x1;)\r\n\r\n"
    "[Projections]\r\nEPSG%3A2173\\EPSG%3A2176_coordinateOp=+proj=noop\r\nshow=true\r\n\r\n"
    '[UI]\r\nname="Łódź, 100%"'
).encode()


@pytest.fixture
def settings(home):
    path = home / ".local/share/QGIS/QGIS3/profiles/default/QGIS/QGIS3.ini"
    path.parent.mkdir(parents=True)
    path.write_bytes(SETTINGS)
    return path


QGIS = """
import json, sys
from qgis.PyQt.QtCore import QCoreApplication, QSettings
from qgis.core import *
QCoreApplication.setOrganizationName("QGIS"), QCoreApplication.setApplicationName("QGIS3")
QSettings.setDefaultFormat(QSettings.IniFormat)
QSettings.setPath(QSettings.IniFormat, QSettings.UserScope, sys.argv[1])
application = QgsApplication([], False, sys.argv[1])
application.initQgis()
context = QgsCoordinateTransformContext()
context.readSettings()
results = []
for source, target, points, operation in json.load(sys.stdin):
    systems = [QgsCoordinateReferenceSystem(f"EPSG:{code}") for code in (source, target)]
    if operation:
        context.addCoordinateOperation(*systems, operation, False)
    transform = QgsCoordinateTransform(*systems, context)
    try:
        results.append([[p.y(), p.x()] for p in (transform.transform(y, x) for x, y in points)])
    except QgsCsException:
        results.append(None)
context.writeSettings()
QgsSettings().sync()
print(json.dumps(results))
"""


def in_qgis(profile, jobs):
    if not shutil.which(QGIS_PYTHON) or run(QGIS_PYTHON, "-c", "import qgis.core").status:
        pytest.skip("python3-qgis is not installed")
    env = {"QT_QPA_PLATFORM": "offscreen", "PROJ_USER_WRITABLE_DIRECTORY": profile / "none"}
    return json.loads(output(QGIS_PYTHON, "-c", QGIS, profile, stdin=json.dumps(jobs), env=env))


def test_qgis_reads_the_profile(data, real, cli, settings):
    assert cli("install", "--qgis").status == 0
    jobs, expected = [], []
    for zone, code, old in kadaj(data):
        for target in (2177, 2180):
            new = np.array(Transformer(f"1965/{zone}", target).transform(*old))
            jobs += [(code, target, old.T.tolist(), None), (target, code, new.T.tolist(), None)]
            expected += [new.T, old.T]
    frames = Transformer("ETRF89:PL-2000/7", "PL-1992", always_xy=True)
    jobs += [
        (2178, 2180, [(5.8e6, 7.5e6)], frames.pipeline),
        (2173, 2176, [(6147264, 3369464)], None),
    ]
    *results, at_sea = in_qgis(settings.parent.parent, jobs)
    assert (
        gap(np.vstack(results), np.vstack([*expected, frames.transform(7.5e6, 5.8e6)[::-1]]))
        < 0.1 * MM
    )
    assert at_sea is None or not np.isfinite(at_sea).any()
    # QGIS has now rewritten the file in its own spelling.
    assert cli("uninstall").status == 0
    text = settings.read_text("latin-1")
    assert "plproj" not in text and "+proj=noop" in text and "show=true" in text


def test_install_is_repeatable_and_uninstall_restores_everything(real, cli, home, settings):
    before = everything(home)
    assert "would write" in cli("install", "--qgis", "--dry-run").err and everything(home) == before
    assert cli("install", "--qgis").status == 0
    after = everything(home)
    assert settings.with_name("QGIS3.ini.before-plproj").read_bytes() == SETTINGS
    kept = [line for line in settings.read_bytes().splitlines() if not line.startswith(b"EPSG")]
    assert kept == [line for line in SETTINGS.splitlines() if not line.startswith(b"EPSG")]
    assert "nothing to write" in cli("install", "--qgis").err and everything(home) == after
    assert cli("uninstall", "--dry-run").status == 0 and everything(home) == after
    assert cli("uninstall").status == 0 and everything(home) == before


@pytest.mark.parametrize(
    ("platform", "place"),
    [
        ("win32", "Roaming/QGIS/QGIS3/profiles/praca/QGIS"),
        ("darwin", "Library/Application Support/QGIS/QGIS3/profiles/praca/qgis.org"),
    ],
)
def test_profiles_on_other_systems(real, cli, home, monkeypatch, platform, place):
    assert "--profile" in cli("install", "--qgis").err
    (home / place).parent.mkdir(parents=True)
    (home / place).parents[1].joinpath("profiles.ini").write_text("[core]\ndefaultProfile=praca\n")
    monkeypatch.setenv("APPDATA", str(home / "Roaming"))
    monkeypatch.setattr(sys, "platform", platform)
    assert (
        cli("install", "--qgis").status == 0
        and b"hgridshift" in (home / place / "QGIS3.ini").read_bytes()
    )


POLISH, ESCAPED = "Geodezja_Łódź", r"Geodezja_\x141\xf3\x64\x17a"  # as Qt 5 writes it


def lay_out(home, version, index, names=("default", "praca", POLISH)):
    root = home / f".local/share/QGIS/QGIS{version}/profiles"
    for name in names:
        (root / name / "QGIS").mkdir(parents=True)
        (root / name / f"QGIS/QGIS{version}.ini").write_text("[UI]\nshow=true\n")
    (root / "profiles.ini").write_text("[core]\n" + index.replace(" & ", "\n"), encoding="utf-8")
    return root


def served(folder):
    paths = (path for path in folder.rglob("QGIS?.ini") if b"hgridshift" in path.read_bytes())
    return sorted(f"{path.parent.parent.name}/{path.stem}" for path in paths)


@pytest.mark.parametrize(
    ("version", "index", "name"),
    [
        (3, "", "default"),
        (3, f"defaultProfile={ESCAPED}", POLISH),
        (3, "defaultProfile=default & lastProfile=praca", "praca"),
        (3, "defaultProfile=praca & lastProfile=deleted & selectionPolicy=0", "praca"),
        (3, "defaultProfile=praca & lastProfile=default & selectionPolicy=1", "praca"),
        (3, "[other] & lastProfile=praca", "default"),
        (3, "defaultProfile=praca ; set by hand", "praca"),
        (4, f"lastProfile={POLISH}", POLISH),
    ],
)
def test_the_profile_that_qgis_starts_with(real, cli, home, version, index, name):
    lay_out(home, version, index)
    done = cli("install", "--qgis")
    assert done.status == 0 and f"QGIS {version} starts with the profile {name}," in done.err
    assert served(home) == [f"{name}/QGIS{version}"]


@pytest.mark.parametrize("index", ["selectionPolicy=2", "defaultProfile=deleted"])
def test_a_start_that_cannot_be_served_changes_nothing(real, cli, home, index):
    lay_out(home, 3, index)
    before, done = everything(home), cli("install", "--qgis")
    assert done.status == 2 and f"one of: {POLISH}, default, praca" in done.err
    assert everything(home) == before
    done = cli("install", "--profile", "praca")
    assert "does not start with that one" in done.err and served(home) == ["praca/QGIS3"]


def test_a_name_is_not_a_folder_of_the_same_name(real, cli, home, tmp_path, monkeypatch):
    root = lay_out(home, 3, "")
    monkeypatch.chdir(tmp_path)
    for name in ("praca", "mapy"):
        (tmp_path / name).mkdir()
    for wrong in ("mapy", "./mapy", root, root / "praca/QGIS"):
        assert cli("install", "--profile", wrong).status == 2
    assert cli("install", "--profile", "praca").status == 0
    assert served(home) == ["praca/QGIS3"] and not list(tmp_path.glob("*/*"))


def test_an_administrators_settings(real, cli, home, tmp_path, monkeypatch):
    lay_out(home, 3, "")
    moved = lay_out(tmp_path, 4, "defaultProfile=default").parent.rename(tmp_path / "biuro")
    keys = f"profilesPath={moved}\ndefaultProfile=praca\noverrideLocalProfile=true"
    (tmp_path / "global.ini").write_text(f"[core]\n{keys}\n")
    monkeypatch.setenv("QGIS_GLOBAL_SETTINGS_FILE", str(tmp_path / "global.ini"))
    assert cli("install", "--qgis").status == 0
    assert (served(moved), served(home)) == (["praca/QGIS4"], [])


def test_both_versions_are_served_and_restored(real, cli, home):
    lay_out(home, 3, "defaultProfile=praca")
    lay_out(home, 4, "")
    before = everything(home)
    assert cli("install", "--qgis").status == 0 and served(home) == ["default/QGIS4", "praca/QGIS3"]
    assert cli("uninstall").status == 0 and everything(home) == before


def test_uninstall_after_qgis_4_has_moved_the_keys(real, cli, home):
    path = lay_out(home, 4, "") / "default/QGIS/QGIS4.ini"
    path.write_bytes(SETTINGS)
    assert cli("install", "--qgis").status == 0
    lines = path.read_bytes().splitlines(keepends=True)
    path.write_bytes(b"".join(line for line in lines if not line.startswith(b"EPSG")))
    key = r"coordinate-operations\source\items\EPSG%3A2173\destination\items\EPSG%3A2176"
    tree = qt_settings.read(path, "crs")
    assert "hgridshift" in tree[key + r"\operation"] and tree[key + r"\allow-fallback"] == "false"
    assert cli("uninstall").status == 0
    assert qt_settings.read(path, "crs") == {key + r"\operation": "+proj=noop"}


def test_uninstall_tells_of_the_copy_that_qgis_4_made(real, cli, home, settings):
    assert cli("install", "--qgis").status == 0
    shutil.copyfile(settings, lay_out(home, 4, "") / "default/QGIS/QGIS4.ini")
    done = cli("uninstall")
    assert done.status == 1 and "QGIS4.ini still has plproj's operations" in done.err


def test_names_as_qt_itself_writes_them(tmp_path):
    names = [POLISH, "Łąka, 1a; b=c", ' "żółć" ', "@biuro", "a\\b", "źdźbło_ab", "🗺"]
    script = """import json, sys
from PyQt5.QtCore import QSettings
settings = QSettings(sys.argv[1], QSettings.IniFormat)
for number, name in enumerate(json.load(sys.stdin)):
    settings.setValue(f"core/name{number}", name)
settings.sync()"""
    in_qgis(tmp_path, [])
    output(QGIS_PYTHON, "-c", script, tmp_path / "a.ini", stdin=json.dumps(names))
    assert list(qt_settings.read(tmp_path / "a.ini", "core").values()) == names


@given(st.text("aąćęłńóśźżĄĆĘŁŃÓŚŹŻ", min_size=1))
def test_names_in_utf_8_as_qt_6_writes_them(tmp_path, name):
    (tmp_path / "a.ini").write_bytes(f"[core]\r\nlastProfile={name}\r\n".encode())
    assert qt_settings.read(tmp_path / "a.ini", "core") == {"lastProfile": name}


@given(st.lists(st.sampled_from(["[a]", "[b]", "k=1", "k = 2", "j=3", "", "; k=4"]), max_size=8))
def test_an_edit_sets_its_key_and_keeps_the_others(lines):
    before = "\n".join(lines).encode()
    after = qt_settings.edited(before, "a", {"k": "9"})
    assert qt_settings.raw_values(after, "a") == qt_settings.raw_values(before, "a") | {"k": "9"}
    assert qt_settings.raw_values(after, "b") == qt_settings.raw_values(before, "b")


DESKTOP = """
import json, os
from qgis.core import *
systems = [QgsCoordinateReferenceSystem(f"EPSG:{code}") for code in (2173, 2177)]
point = QgsCoordinateTransform(*systems, QgsProject.instance()).transform(3607420.60, 6079850.25)
with open(os.environ["ANSWER"], "w") as file:
    json.dump([QgsApplication.qgisSettingsDirPath(), point.y(), point.x()], file)
os._exit(0)
"""


def test_the_desktop_starts_with_the_profile_that_was_served(real, cli, home, tmp_path):
    root = lay_out(home, 3, f"defaultProfile={ESCAPED}")
    quiet = "[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\n[qgis]\ncheckVersion=false\n"
    for path in root.glob("*/QGIS/QGIS3.ini"):
        path.write_text(quiet)
    assert cli("install", "--qgis").status == 0
    (tmp_path / "script.py").write_text(DESKTOP)
    env = {"ANSWER": tmp_path / "answer", "PATH": "/usr/bin:/bin", "PYTHONPATH": ""}
    env |= {"PROJ_USER_WRITABLE_DIRECTORY": tmp_path / "none", "LC_ALL": "C.UTF-8"}
    flags = ("--nologo", "--noversioncheck", "--noplugins", "--code", tmp_path / "script.py")
    output(program("xvfb-run"), "--auto-servernum", program("qgis"), *flags, env=env)
    folder, *point = json.loads((tmp_path / "answer").read_text())
    ours = Transformer("1965/3", "PL-2000/6").transform(6079850.25, 3607420.60)
    assert POLISH in folder and gap(point, ours) < 0.1 * MM
