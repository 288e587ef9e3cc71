"""plproj.grids: the data store, for programs."""

import itertools
import shutil

import pyproj
import pytest

import plproj
from grid_build import sources
from plproj import grids
from tests import synthetic
from tests.install.test_setup import EXPECTED, JOB, POINT
from tests.reference import MM, gap

MIRROR = "https://mirror.invalid/grids"  # only ever handed to the tests' own functions


@pytest.fixture
def online(monkeypatch):
    monkeypatch.delenv("PLPROJ_OFFLINE")
    monkeypatch.setattr(sources, "_PAUSE", 0)


@pytest.fixture
def own_store(real_store, home):
    return shutil.copytree(real_store, home / "store")


def named(state):
    return [model.name for model in grids.models() if model.state == state]


def test_the_caller_downloads_and_a_failure_is_tried_again(data, online):
    asked, shares = [], []

    def download(url):
        asked.append(url)
        if len(asked) == 1:
            raise OSError("the line is busy")
        content = (data / "sources" / url.rpartition("/")[2]).read_bytes()
        yield from (content[:100], b"", content[100:])

    built = grids.setup(download=download, progress=shares.append)
    assert asked[1:] == [source.url for source in sources.SOURCES.values()]
    assert built.models == named("installed") == [m.name for m in grids.models() if m.public]
    assert shares == sorted(shares) and (shares[0], shares[-1]) == (0, 1)
    assert plproj.Transformer(*JOB).transform(*POINT)[2] == pytest.approx(EXPECTED, abs=5e-5)
    assert grids.setup(download=download).models == [] and len(asked) == 9


@pytest.mark.parametrize(
    ("pieces", "message"),
    [([b"<html>"], "fails its checksum"), (itertools.repeat(bytes(2**20)), "over the limit")],
)
def test_what_the_caller_downloads_is_checked(online, pieces, message):
    with pytest.raises(plproj.PlprojError, match=message):
        grids.setup(MIRROR, download=lambda url: pieces)
    assert named("installed") == []


def test_the_variables_hold_as_for_the_command(data, tmp_path, monkeypatch):
    with pytest.raises(plproj.PlprojError, match="offline mode"):
        grids.setup(MIRROR, download=pytest.fail)
    shutil.copy(data / "sources/PUWG_1965_V.gsb", tmp_path)
    monkeypatch.setenv("PLPROJ_SOURCES", str(tmp_path))
    with pytest.raises(plproj.PlprojError, match="is not in"):
        grids.setup()
    assert named("installed") == ["1965-5"]


def test_a_stalled_download_is_cancelled_and_closed(online):
    events = []

    def download(url):
        try:
            events.append("opened")
            yield from itertools.repeat(b"")
        finally:
            events.append("closed")

    with pytest.raises(plproj.CancelledError):
        grids.setup(MIRROR, download=download, progress=lambda share: not events)
    assert events == ["opened", "closed"]


def test_a_build_can_be_cancelled_to_the_last_moment(tmp_path):
    path = tmp_path / "geoid2011-KRON86.txt"
    path.write_text("\n".join(synthetic.small_geoid()))
    with pytest.raises(plproj.CancelledError):
        grids.build(path, progress=lambda share: share < 1)
    assert [file.name for file in grids.directory().iterdir() if file.name != ".lock"] == []
    assert grids.build(str(path)) == (["geoid2011-kron86"], [])
    assert [model.source for model in grids.models() if model.source] == [path.name]
    next(grids.directory().glob("*.tif")).write_bytes(b"")
    assert named("damaged") == ["geoid2011-kron86"]
    for wrong in ([], tmp_path / "absent.txt"):
        with pytest.raises(plproj.PlprojError):
            grids.build(wrong)


def test_the_operations_run_on_the_placed_grids(real, tmp_path):
    folder = tmp_path / "Łódź"
    assert len(grids.place_grids_1965(folder)) == 5 and grids.place_grids_1965(folder) == []
    operations = grids.operations_1965()
    assert len(operations) == 50
    pipeline = operations[2173, 2177].replace("grids=", f"grids={folder}/")
    east, north = pyproj.Transformer.from_pipeline(pipeline).transform(3607420.60, 6079850.25)
    ours = plproj.Transformer("1965/3", "PL-2000/6").transform(6079850.25, 3607420.60)
    assert gap((north, east), ours) < 0.1 * MM


def test_operations_are_known_whatever_is_installed(real_store, synthetic_store, monkeypatch):
    with pytest.raises(plproj.MissingGridError, match="plproj setup"):
        grids.operations_1965()
    known, seen = grids.known_operations_1965(), set()
    for store in (real_store, synthetic_store):
        monkeypatch.setenv("PLPROJ_DATA", str(store))
        assert all(text in known[pair] for pair, text in grids.operations_1965().items())
        seen.add(grids.operations_1965()[2173, 2177])
    assert len(seen) == 2 and not known[2173, 2177] & known[2177, 2173]


def test_a_copy_that_proj_finds_first_is_renewed_or_refused(own_store, data, cli, home, tmp_path):
    name, profile, other = "plproj_1965_5.tif", tmp_path / "profile", tmp_path / "other"
    assert cli("install").status == 0
    grids.place_grids_1965(profile)
    grids.build(shutil.copy(data / "sources/PUWG_1965_V.gsb", tmp_path / "renamed.gsb"))
    assert set(grids.place_grids_1965(profile)) == {profile / name, home / "proj" / name}
    assert (home / "proj" / name).read_bytes() == (own_store / name).read_bytes()
    other.mkdir()
    (other / name).write_bytes(b"the user's")
    with pytest.raises(plproj.PlprojError, match="not as plproj wrote it"):
        grids.place_grids_1965(profile, [other])
    assert (other / name).read_bytes() == b"the user's"
    assert cli("uninstall").status == 0 and not profile.exists()


def test_what_the_command_replaced_can_be_read(real, cli, tmp_path):
    settings = tmp_path / "profile/QGIS/QGIS3.ini"
    settings.parent.mkdir(parents=True)
    key = r"EPSG%3A2173\EPSG%3A2176"
    settings.write_text(
        f'[Projections]\n{key}_coordinateOp="+proj=noop"\n{key}_allowFallback=true\n'
    )
    assert grids.replaced_operations_1965(settings) == {}
    assert cli("install", "--profile", tmp_path / "profile").status == 0
    assert grids.replaced_operations_1965(settings) == {(2173, 2176): ("+proj=noop", True)}
