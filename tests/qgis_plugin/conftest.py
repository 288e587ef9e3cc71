import pytest

from plugin_build.archive import build
from tests.programs import program
from tests.qgis_plugin.profiles import PROGRAMS, Profile


@pytest.fixture(scope="session")
def plugin_zip(tmp_path_factory):
    program("lrelease")
    path = tmp_path_factory.mktemp("plugin") / "plproj_qgis.zip"
    build(path)
    return path


@pytest.fixture(scope="session")
def new_profile(plugin_zip, tmp_path_factory):
    """Makes a ``Profile``, in a language such as "pl_PL". Fixtures of any scope can use it."""
    if not (PROGRAMS / "qgis_process").exists():
        pytest.skip("QGIS is not installed")
    program("xvfb-run")
    return lambda language="en_US": Profile(tmp_path_factory.mktemp("qgis"), plugin_zip, language)


@pytest.fixture
def profile(new_profile):
    return new_profile()
