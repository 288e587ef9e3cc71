"""plproj:setup and plproj:build, in real QGIS."""

import json
import shutil

import pytest

from tests import synthetic
from tests.qgis_plugin import servers

SCRIPT = """
import os
import processing
from qgis.core import *
from qgis.PyQt.QtCore import QTimer
from plproj_qgis._bundled.plproj import grids

def run(name, feedback=None, **parameters):
    try:
        outcome = processing.run(f"plproj:{name}", parameters, feedback=feedback)["STORE"]
    except QgsProcessingException as error:
        outcome = str(error)
    return [outcome, sum(model.state == "installed" for model in grids.models())]

result = {"offline": run("setup", FOLDER=f"{mirror}/offline")}
del os.environ["PLPROJ_OFFLINE"]
for manner in ("login", "absent", "endless"):
    result[manner] = run("setup", FOLDER=f"{mirror}/{manner}")
feedback = QgsProcessingFeedback()
QTimer.singleShot(300, feedback.cancel)
result["stalled"] = run("setup", feedback, FOLDER=f"{mirror}/stalled")
result["folder"] = run("setup", FOLDER=folder)

for key, value in dict(Enabled=True, Host="127.0.0.1", Port=port, Type="HttpProxy").items():
    QgsSettings().setValue(f"proxy/proxy{key}", value)
QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()
result["proxy"] = run("setup")

os.environ["PLPROJ_DATA"] = f"{folder}/store"
result["bad file"] = run("build", INPUT=f"{folder}/page.txt")
result["build"] = run("build", INPUT=f"{folder}/geoid2011-KRON86.txt")

os.environ["PLPROJ_DATA"] = f"{folder}/named"
result["nameless"] = run("build", INPUT=f"{folder}/siatka.txt")
result["named"] = run("build", INPUT=f"{folder}/siatka.txt", MODEL=3)
"""


def values(store):
    grids = json.loads((store / "manifest.json").read_text())["grids"]
    return {key: entry["values_sha256"] for key, entry in grids.items()}


@pytest.fixture(scope="module")
def session(new_profile, data, tmp_path_factory):
    profile, folder = new_profile(), tmp_path_factory.mktemp("files") / "Łódź źródła"
    folder.mkdir()
    shutil.copy(data / "sources/PUWG_1965_V.gsb", folder)
    (folder / "page.txt").write_text("<html>")
    (folder / "geoid2011-KRON86.txt").write_text("\n".join(synthetic.small_geoid()))
    shutil.copy(folder / "geoid2011-KRON86.txt", folder / "siatka.txt")
    with servers.mirror(data / "sources") as mirror, servers.proxy(mirror) as proxy:
        profile.env["PLPROJ_SOURCES"] = f"{mirror.url}/moved"
        found = profile.run(SCRIPT, mirror=mirror.url, port=proxy.server_port, folder=folder)
    return found | {"profile": profile, "files": folder, "mirror": mirror, "relay": proxy}


@pytest.mark.parametrize(
    ("case", "message", "requests"),
    [
        ("offline", "offline mode is on", 0),
        ("login", "fails its checksum", 3),
        ("absent", "Not Found", 3),
        ("endless", "over the limit", 1),
        ("stalled", "Cancelled", 1),
    ],
)
def test_a_download_that_fails_installs_nothing(session, case, message, requests):
    outcome, installed = session[case]
    assert message in outcome and installed == 0
    assert sum(path.startswith(f"/{case}/") for path in session["mirror"].requests) == requests


def test_a_folder_gives_what_it_has_and_the_addresses_of_the_rest(session):
    outcome, installed = session["folder"]
    assert installed == 1 and "/PUWG_1965_IV.gsb" in outcome and "_V.gsb" not in outcome
    assert "Choose that folder under “Folder with the source files”." in outcome


def test_downloads_go_through_the_proxy_of_qgis_and_give_the_commands_store(session, real_store):
    assert session["proxy"] == [str(session["profile"].store), 9]
    assert values(session["profile"].store) == values(real_store)
    served = [path for path in session["mirror"].requests if path.startswith(("/good", "/moved"))]
    assert len(served) == 14
    assert session["relay"].requests == [session["mirror"].url + path for path in served]


def test_build_equals_the_command(session, cli, home):
    outcome, installed = session["bad file"]
    assert "page.txt" in outcome and installed == 0
    assert cli("build", session["files"] / "geoid2011-KRON86.txt").status == 0
    assert values(session["files"] / "store") == values(home / "store")


def test_a_geoid_that_cannot_be_recognised_is_picked_from_a_list(session):
    outcome, installed = session["nameless"]
    assert "Under “Model”, choose “Quasigeoid PL-geoid-2011 (KRON86)”." in outcome
    assert installed == 0
    assert list(values(session["files"] / "named")) == ["geoid2011-kron86"]
