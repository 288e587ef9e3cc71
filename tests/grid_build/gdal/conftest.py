"""The same calls here, with rasterio, and in the Python of Debian's QGIS, with osgeo."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import filelock
import platformdirs
import pytest

import plproj
from tests.grid_build.gdal import calls
from tests.programs import run

PYTHON = "/usr/bin/python3"
ROOT = Path(plproj.__file__).parent.parent


@pytest.fixture(scope="session")
def qgis_environment(tmp_path_factory):
    """It adds to that Python only plproj and the two libraries that the data store needs."""
    if not shutil.which(PYTHON) or run(PYTHON, "-c", "import osgeo.gdal, pyproj").status:
        pytest.skip("python3-qgis is not installed")
    folder = tmp_path_factory.mktemp("libraries")
    for library in (filelock, platformdirs):
        (folder / library.__name__).symlink_to(Path(library.__file__).parent)
    return {"PYTHONPATH": f"{ROOT}:{folder}", "HOME": str(folder), "PLPROJ_OFFLINE": "1"}


@pytest.fixture(scope="session", params=["exceptions", "no exceptions"])
def host(request, qgis_environment):
    words = (PYTHON, "-X", "faulthandler", "-m", "tests.grid_build.gdal.host", request.param)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(words, env=qgis_environment, text=True, **pipes) as process:
        yield process


@pytest.fixture
def osgeo(host):
    """Makes a call, which must print nothing and leave the host's GDAL as it was."""

    def call(name, *arguments):
        request = json.dumps([os.environ["PLPROJ_DATA"], name, arguments], default=str)
        print(request, file=host.stdin, flush=True)
        printed = ""
        while (line := host.stdout.readline()) and not line.startswith('{"'):
            if not line.startswith("_tiff"):  # libtiff itself tells of a full disk
                printed += line
        assert not printed, printed
        answer = json.loads(line)
        assert "crash" not in answer, answer["crash"]
        assert answer["after"] == answer["before"] and answer["heard"] == ["the host's own"]
        return answer["result"]

    return call


@pytest.fixture
def here():
    def call(name, *arguments):
        try:
            result = getattr(calls, name)(*json.loads(json.dumps(arguments, default=str)))
        except plproj.PlprojError as error:
            result = {"error": str(error)}
        return json.loads(json.dumps(result))

    return call


@pytest.fixture
def folder(tmp_path):
    """The host tells of each file in it that is left open."""
    path = tmp_path / "case-Łódź 1"
    path.mkdir()
    return path
