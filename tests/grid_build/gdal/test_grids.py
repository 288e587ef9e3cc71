"""The data store and the grids, with osgeo in place of rasterio."""

import json
import shutil

import numpy as np
import pytest

from tests import synthetic
from tests.grid_build.test_rims import INSIDE, ON_RIM, earlier  # noqa: F401
from tests.reference import MM, gap

POINTS = np.random.default_rng(0).uniform((52.05, 20.65, 90), (52.35, 21.15, 200), (20, 3)).T


def digests(store):
    grids = json.loads((store / "manifest.json").read_text())["grids"]
    return {key: (g["values_sha256"], g["lattice"], list(g["files"])) for key, g in grids.items()}


@pytest.fixture
def both(here, osgeo, folder, monkeypatch):
    """Builds a store with each library. Each must then get the same out of both stores."""

    def compare(commands, *jobs):
        stores = folder / "rasterio", folder / "osgeo"
        for call, store in zip((here, osgeo), stores, strict=True):
            monkeypatch.setenv("PLPROJ_DATA", str(store))
            for words in commands:
                assert call("command", *words)["status"] == 0
        assert digests(stores[0]) == digests(stores[1]) != {}
        for source, target, options in jobs:
            results = []
            for store in stores:
                monkeypatch.setenv("PLPROJ_DATA", str(store))
                for call in (here, osgeo):
                    results.append(call("transform", source, target, POINTS.tolist(), options))
            assert all(gap(result, results[0]) < 0.1 * MM for result in results)

    return compare


def test_the_public_sources(data, both):
    both(
        [("setup", "--from", data / "sources", "--format", "gtx,ntv2")],
        ("BL+KRON86", "1965/2+EVRF2007", {}),
        ("BL+h", "PL-1992+EVRF2007", {}),
    )


def test_gugiks_text_grids(data, both):
    texts = data / "gugik-text"
    files = (*texts.glob("*geoid2021*.zip"), texts / "gugik-geoid2011-PL-KRON86-NH.txt")
    both([("build", *files)], ("BL+h", "PL-1992+EVRF2007", {}), ("BL+h", "PL-1992+KRON86", {}))


def test_the_displaced_cell(both, folder):
    near = (abs(synthetic.LATITUDE - 52.2) < 0.3) & (abs(synthetic.LONGITUDE - 20.9) < 0.4)
    both(
        [("build", synthetic.pulkowo(folder, near))],
        ("PULKOWO42:BL", "ETRF89:PL-1992", {"interpolation": "idw"}),
    )


@pytest.mark.parametrize("name", ["own.tif", "own.gtx"])
def test_a_geoid_of_the_users_own(here, osgeo, folder, name):
    text = synthetic.geoid_file(folder / "own.txt", lambda b, east: b - east)
    label = ("--height", "EVRF2007", "--frame", "ETRF2000")
    assert here("command", "geoid", "export", text, *label, "-o", folder / name)["status"] == 0
    options = {"geoid": folder / name}
    heights = osgeo("transform", "BL+h", "BL+EVRF2007", POINTS.tolist(), options)[2]
    assert gap(heights, POINTS[2] - (POINTS[0] - POINTS[1])) < 0.1 * MM
    (folder / name).write_bytes((folder / name).read_bytes()[:-40])
    assert "cut off" in osgeo("transform", "BL+h", "BL+EVRF2007", [[52]] * 3, options)["error"]


def test_zone_2_is_mended(earlier, here, osgeo, folder, monkeypatch):  # noqa: F811
    before, copy = digests(earlier), shutil.copytree(earlier, folder / "store")
    job = ("1965/2", "ETRF89:PL-1992", list(zip(ON_RIM, INSIDE, strict=True)), {})
    expected = np.array(here("transform", *job))
    monkeypatch.setenv("PLPROJ_DATA", str(copy))
    found = np.array(osgeo("transform", *job))
    assert np.isinf(found[:, 0]).all() and gap(found[:, 1], expected[:, 1]) < 0.1 * MM
    assert digests(copy) == digests(earlier) != before
