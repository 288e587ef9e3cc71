"""`plproj install --qgis`, in a scratch home folder."""

import json
import shutil
import sys

import numpy as np
import pytest

from plproj import Transformer
from tests.install.test_other_programs import everything, kadaj
from tests.programs import output, run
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
