import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from plproj.cli.main import main
from tests import synthetic
from tests.programs import Finished

# The tests' own rasterio would follow these to another PROJ's database as it loads.
# test_another_proj.py gives them to plproj.
for _name in ("PROJ_LIB", "PROJ_DATA"):
    os.environ.pop(_name, None)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("PLPROJ_TEST_ALL"):
        report.outcome, report.longrepr = "failed", f"may not skip: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """An empty home and data store, and no downloads."""
    folder = tmp_path_factory.mktemp("home")
    for name in list(os.environ):
        if name.startswith(("PROJ_", "XDG_", "QGIS_")) or name in ("PLPROJ_SOURCES", "PLPROJ_LANG"):
            monkeypatch.delenv(name)
    monkeypatch.setenv("HOME", str(folder))
    monkeypatch.setenv("PROJ_USER_WRITABLE_DIRECTORY", str(folder / "proj"))
    monkeypatch.setenv("PROJ_NETWORK", "OFF")
    monkeypatch.setenv("PLPROJ_DATA", str(folder / "store"))
    monkeypatch.setenv("PLPROJ_OFFLINE", "1")
    return folder


@pytest.fixture(scope="session")
def data():
    folder = os.environ.get("PLPROJ_TEST_DATA")
    if not folder or not Path(folder, "sources").is_dir():
        pytest.skip("PLPROJ_TEST_DATA does not name the folder of real grids and control values")
    return Path(folder).absolute()


def _make_store(folder, *commands):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PLPROJ_DATA", str(folder))
        for command in commands:
            assert main([str(word) for word in command]) == 0
    return folder


@pytest.fixture(scope="session")
def real_store(data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("real")
    return _make_store(folder, ["setup", "--from", data / "sources"])


@pytest.fixture(scope="session")
def synthetic_store(tmp_path_factory):
    """Every model but the 1965 corrections, at full size, from synthetic files."""
    folder = tmp_path_factory.mktemp("synthetic")
    files = [synthetic.integrated(folder), *synthetic.geoids(folder)]
    return _make_store(folder / "store", ["build", *files, "--format", "geotiff,gtx,ntv2"])


@pytest.fixture
def real(real_store, home, monkeypatch):
    monkeypatch.setenv("PLPROJ_DATA", str(real_store))
    return real_store


@pytest.fixture
def made_up(synthetic_store, home, monkeypatch):
    monkeypatch.setenv("PLPROJ_DATA", str(synthetic_store))
    return synthetic_store


@pytest.fixture
def cli(capfdbinary):
    """Runs a command in this process."""

    def run(*words):
        capfdbinary.readouterr()
        try:
            status = main([str(word) for word in words])
        except SystemExit as exit:
            status = exit.code
        raw, messages = capfdbinary.readouterr()
        return Finished(status, raw, messages.decode())

    return run
