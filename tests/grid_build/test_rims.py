"""The rims of the 1965 corrections: against their neighbours, and refused wherever they go."""

import json
import shutil
from itertools import permutations

import numpy as np
import pyproj
import pytest
from scipy.interpolate import RegularGridInterpolator

import plproj
from grid_build import build, ntv2, rims
from grid_build.grid import Nodes
from grid_build.models import MODELS, ROMAN
from plproj import store
from plproj.geodesy.places import in_poland
from tests.programs import through
from tests.reference import DEGREE, MM, gap

WORST = 0.2  # metres, as Kadaj states
ON_RIM = (5638394.600, 4679606.445)  # 0.63 m from where zone 1's correction puts it
INSIDE = (5650000.0, 4679606.445)
NAME = "plproj_1965_2.tif"


@pytest.fixture(scope="module")
def published(data):
    files = {zone: data / f"sources/PUWG_1965_{numeral}.gsb" for zone, numeral in ROMAN.items()}
    return {zone: ntv2.read(path.name, path.read_bytes()) for zone, path in files.items()}


def apart(first, second, latitude, longitude):
    """Metres between two zones' corrections; NaN where either has none."""
    north, east = np.subtract(
        *(
            RegularGridInterpolator(
                (n.latitudes, n.longitudes), n.values.transpose(1, 2, 0), bounds_error=False
            )((latitude, longitude)).T
            for n in (first, second)
        )
    )
    return np.hypot(north, east * np.cos(np.radians(latitude))) * DEGREE


def test_just_the_nodes_that_zone_1_contradicts_are_withdrawn(published):
    nodes, neighbour = published[2], published[1]
    longitude, latitude = np.meshgrid(nodes.longitudes, nodes.latitudes)
    theirs = RegularGridInterpolator(
        (neighbour.latitudes, neighbour.longitudes),
        neighbour.values.transpose(1, 2, 0),
        bounds_error=False,
    )((latitude, longitude)).transpose(2, 0, 1)
    north, east = nodes.values - theirs
    wrong = np.hypot(north, east * np.cos(np.radians(latitude))) * DEGREE > WORST
    kept = rims.without_runaway_nodes(MODELS["1965-2"], nodes)
    assert wrong.sum() == 41 and (kept.present == (nodes.present & ~wrong)).all()
    assert np.isnan(kept.values[:, wrong]).all()
    assert (kept.values[:, kept.present] == nodes.values[:, kept.present]).all()


def test_no_two_zones_disagree_beyond_kadajs_worst(published):
    zones = {z: rims.without_runaway_nodes(MODELS[f"1965-{z}"], n) for z, n in published.items()}
    latitude, longitude = np.mgrid[49:55:0.01, 14:24.2:0.02].reshape(2, -1)
    worst = {}
    for pair in (pair for pair in permutations(zones, 2) if pair[0] < pair[1]):
        distances = apart(*(zones[zone] for zone in pair), latitude, longitude)
        if np.isfinite(distances).any():
            worst[pair] = np.nanmax(distances)
    assert list(worst) == [(1, 2), (1, 3), (1, 4), (1, 5), (2, 3), (2, 4), (3, 4), (4, 5)]
    assert max(worst.values()) < WORST
    before = apart(published[1], published[2], latitude, longitude) > 0.6
    assert any(map(in_poland, latitude[before], longitude[before]))


def test_another_grid_for_zone_2_is_left_whole(published):
    nodes = published[2]
    for model, other in (
        ("1965-1", nodes),
        ("1965-2", Nodes(nodes.lattice._replace(south=51.5), nodes.values)),
        ("1965-2", Nodes(nodes.lattice, nodes.values[:, :-1])),
    ):
        assert rims.without_runaway_nodes(MODELS[model], other) is other


def refuses_the_rim():
    transformer = plproj.Transformer("1965/2", "ETRF89:PL-2000/8")
    assert transformer.transform(*ON_RIM) == (np.inf, np.inf)
    assert transformer.transform(5707084.550, 8403049.437, direction="INVERSE") == (np.inf, np.inf)
    assert not np.isfinite(transformer.to_pyproj().transform(*ON_RIM)).any()
    assert not np.isfinite(plproj.get("1965_2_to_pl2000_8").transform(*ON_RIM[::-1])).any()
    by_zone_1 = plproj.Transformer("1965/1", "ETRF89:PL-2000/8")
    in_zone_1 = plproj.Transformer("1965/2", "1965/1")
    assert gap(by_zone_1.transform(*in_zone_1.transform(*ON_RIM)), (5707084.55, 8403049.437)) < MM
    assert (
        gap(transformer.transform(*INSIDE), by_zone_1.transform(*in_zone_1.transform(*INSIDE)))
        < 0.1
    )


def shifts_only_inside(path):
    shift = pyproj.Transformer.from_pipeline(f"+proj=hgridshift +grids={path}")
    east, _ = shift.transform([22.6, 22.6, 20.5], [51.5, 51.54, 51.5])
    return np.isfinite(east).tolist() == [False, True, True]


def test_the_rim_is_refused_and_zone_1_converts_it(real):
    refuses_the_rim()
    with pytest.raises(plproj.OutsideCoverageError, match="1965 zone 2"):
        plproj.Transformer("1965/2", "ETRF89:BL").transform(*ON_RIM, errcheck=True)


@pytest.fixture
def earlier(data, cli, home, monkeypatch):
    """A store as the first release built it, rim and all."""
    with monkeypatch.context() as patch:
        patch.setattr(build, "without_runaway_nodes", lambda _, nodes: nodes)
        patch.setattr(store, "installed", dict)
        files = [data / f"sources/PUWG_1965_{numeral}.gsb" for numeral in ("I", "II")]
        assert cli("build", *files, "--format", "ntv2").status == 0
    manifest = json.loads((home / "store/manifest.json").read_text())
    assert manifest["grids"]["1965-2"]["values_sha256"].startswith("85cec0063ee6f27805bf39d9a466")
    assert not shifts_only_inside(shutil.copy(home / "store" / NAME, home / "earlier.tif"))
    return home / "store"


def test_exports_lack_the_rim_whatever_they_are_made_from(data, earlier, cli, tmp_path):
    for source in (
        data / "sources/PUWG_1965_II.gsb",
        earlier / NAME,
        earlier / "plproj_1965_2.gsb",
    ):
        out = tmp_path / source.name
        assert cli("build", source, "--format", "geotiff,ntv2", "-o", out).status == 0
        assert shifts_only_inside(out / NAME) and shifts_only_inside(out / "plproj_1965_2.gsb")


def test_an_earlier_store_is_mended_on_first_use(earlier):
    before = json.loads((earlier / "manifest.json").read_text())
    refuses_the_rim()
    assert shifts_only_inside(earlier / NAME) and shifts_only_inside(earlier / "plproj_1965_2.gsb")
    after = json.loads((earlier / "manifest.json").read_text())
    for manifest in (before, after):
        del manifest["grids"]["1965-2"]["files"], manifest["grids"]["1965-2"]["values_sha256"]
    assert after == before and store.installed()["1965-2"].is_intact()
    assert store.mend(earlier) == []


def test_install_copies_the_mended_grid_from_an_earlier_store(earlier, cli, home):
    cli("install")
    assert shifts_only_inside(home / "proj" / NAME)
    points = np.transpose([(*ON_RIM[::-1], 0), (*INSIDE[::-1], 0)])
    east, *_ = through("cct", ["+init=plproj:1965_2_to_pl2000_8"], points)
    assert np.isfinite(east).tolist() == [False, True]


def test_setup_mends_without_a_source(earlier, cli):
    assert cli("setup").status == 2  # the geoids cannot be had
    assert shifts_only_inside(earlier / NAME)


def test_a_mending_that_was_killed_is_finished(earlier):
    manifest = (earlier / "manifest.json").read_bytes()
    store.mend(earlier)
    (earlier / "manifest.json").write_bytes(manifest)
    refuses_the_rim()


def test_a_store_that_cannot_be_written_gets_a_copy(earlier, home):
    (earlier / ".lock").unlink(missing_ok=True)
    (earlier / ".lock").mkdir()  # stops root too
    before = (earlier / NAME).read_bytes()
    refuses_the_rim()
    copy = store.installed()["1965-2"].path
    assert (earlier / NAME).read_bytes() == before and copy.name == NAME
    shutil.rmtree(copy.parent)
    copy.parent.write_text("in the way")
    with pytest.raises(plproj.MissingGridError, match="plproj setup"):
        plproj.Transformer("1965/2", "ETRF89:BL")
    assert list(store.installed()) == ["1965-1"]


def test_a_damaged_earlier_grid_is_still_told_as_damaged(earlier):
    (earlier / NAME).write_bytes(b"II*\0")
    with pytest.raises(plproj.DamagedGridError, match="plproj setup"):
        plproj.Transformer("1965/2", "ETRF89:BL")


def test_doctor_takes_the_installed_copy_of_a_mended_copy_for_current(earlier, cli, home):
    (earlier / ".lock").unlink(missing_ok=True)
    (earlier / ".lock").mkdir()
    cli("install")
    assert "holds plproj's files" in cli("doctor").out
    shutil.copyfile(earlier / NAME, home / "proj" / NAME)
    assert f"{NAME} is damaged, out of date" in cli("doctor").out
