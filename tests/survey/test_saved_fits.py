"""A fit as a file, and as a PROJ pipeline."""

import json
import re
import shlex

import numpy as np
import pyproj
import pytest
import rasterio

from plproj import PlprojError
from plproj.survey import Fit, export, fit
from tests.programs import through
from tests.reference import MM, gap
from tests.survey.control_points import (
    CASES,
    NOISE,
    SQUARE,
    by_id,
    moved,
    save,
)


@pytest.mark.parametrize("model", CASES)
@pytest.mark.parametrize("spread", [[], ["--hausbrandt"]])
def test_an_exported_fit_agrees_in_cct(cli, tmp_path, model, spread):
    source, target = CASES[model]
    lists = save(tmp_path / "a.txt", source), save(tmp_path / "b.txt", target + NOISE)
    done = cli(
        "fit",
        *lists,
        "--model",
        model,
        *spread,
        "-o",
        tmp_path / "f.json",
        "--export",
        tmp_path / "f.proj",
        "--json",
    )
    stated = json.loads(done.out)["export_error"]
    points = np.vstack([source, (source + np.roll(source, 1, axis=0)) / 2])
    expected = Fit.load(tmp_path / "f.json").apply(points)
    assert stated < (1 * MM if spread else 0.001 * MM)
    for name, order in (("f.proj", [0, 1, 2]), ("f-xy.proj", [1, 0, 2])):
        theirs = through("cct", shlex.split((tmp_path / name).read_text()), points.T[order])
        assert gap(theirs, expected.T[order]) <= stated + 0.002 * MM


def test_a_fit_of_format_1_opens(tmp_path):
    """As the first release wrote it, spelled out so that it cannot drift."""
    stored = {
        "format": "plproj-fit", "format_version": 1, "model": "2d", "hausbrandt": True,
        "ids": ["a", "b"], "source": [[0, 0, 0], [10, 0, 0]], "target": [[5, 5, 0], [5, 25, 0]],
        "matrix": [[0, -2, 0], [2, 0, 0], [0, 0, 1]],
    }  # fmt: skip
    (path := tmp_path / "f.json").write_text(json.dumps(stored))
    assert Fit.load(path).apply([1, 1]).tolist() == [[3, 7]]
    for change, message in (
        ({"format_version": 4}, "newer"),
        ({"matrix": np.eye(3).tolist()}, "damaged"),
        ({"ids": []}, "damaged"),
    ):
        path.write_text(json.dumps(stored | change))
        with pytest.raises(PlprojError, match=message):
            Fit.load(path)


def test_a_fit_of_format_2_opens(tmp_path):
    stored = {
        "format": "plproj-fit", "format_version": 2, "model": "2d", "hausbrandt": False,
        "ids": ["a", "b"], "source": [[0, 0, 0], [10, 0, 0]], "target": [[5, 5, 0], [5, 25, 0]],
        "matrix": [[0, 2, 0], [2, 0, 0], [0, 0, 1]], "mirrored": True,
        "source_history": ["to: ETRF89:PL-1992"], "target_history": ["to: ETRF2000:PL-1992"],
    }  # fmt: skip
    (path := tmp_path / "f.json").write_text(json.dumps(stored))
    loaded = Fit.load(path)
    assert loaded.apply([1, 1]).tolist() == [[7, 7]]
    assert loaded.report()["source_history"] == ["to: ETRF89:PL-1992"]
    assert loaded.report()["target_history"] == ["to: ETRF2000:PL-1992"]
    loaded.save(path)
    again = json.loads(path.read_text())
    targets = [again.pop(f"{side}_route")["target"] for side in ("source", "target")]
    assert targets == ["ETRF89:PL-1992", "ETRF2000:PL-1992"]
    kept = {name: value for name, value in stored.items() if not name.endswith("_history")}
    assert again == kept | {"format_version": 3} and Fit.load(path).report() == loaded.report()


# One fit as release 0.2 wrote it, and in version 3. Its control points came by the national model.
POINTS = {
    "format": "plproj-fit", "model": "2d", "hausbrandt": False, "ids": ["a", "b", "c"],
    "source": [[5951661.202, 6423369.631, 0.0], [5955661.5599, 6423425.4626, 0.0],
               [5951605.3928, 6427369.9791, 0.0]],
    "target": [[5951661.232, 6423369.611, 0.0], [5955661.5899, 6423425.4426, 0.0],
               [5951605.4228, 6427369.9591, 0.0]],
    "matrix": [[0.9999999999999999, 0.0, 0.0], [0.0, 0.9999999999999999, 0.0], [0.0, 0.0, 1.0]],
    "mirrored": False,
}  # fmt: skip
VERSION_2 = POINTS | {
    "format_version": 2,
    "source_history": [
        "plproj 0.2.0",
        "from: PULKOWO42:1965/3",
        "to: ETRF2000:PL-2000/6",
        "step: 1965/3 projection, inverse",
        "step: PULKOWO'42 to PL-ETRF89: global correction of 1965 zone 3 [plproj_1965_3.tif, from "
        "PUWG_1965_III.gsb]; accuracy 0.03 m",
        "step: PL-ETRF89 to PL-ETRF2000: seven parameters; accuracy 0.02 m",
        "step: PL-2000/6 projection",
    ],
    "target_history": [],
}
STEP = {
    "inverse": False, "model": None, "file": None, "source": None, "sha256": None,
    "values_sha256": None, "accuracy": 0.0, "points": None,
}  # fmt: skip
ROUTE = {
    "source": "PULKOWO42:1965/3", "target": "ETRF2000:PL-2000/6",
    "steps": [
        STEP | {"key": "projection:1965/3", "inverse": True},
        STEP | {"key": "grid:1965-3", "model": "1965-3", "file": "plproj_1965_3.tif",
                "source": "PUWG_1965_III.gsb", "accuracy": 0.03},
        STEP | {"key": "seven-parameters:ETRF89:ETRF2000", "accuracy": 0.02},
        STEP | {"key": "projection:PL-2000/6"},
    ],
    "then_fitted": False, "version": "0.2.0",
}  # fmt: skip
VERSION_3 = POINTS | {"format_version": 3, "source_route": ROUTE, "target_route": None}


@pytest.mark.parametrize("stored", [VERSION_2, VERSION_3], ids=["2", "3"])
def test_a_saved_fit_holds_only_after_the_same_models(real, cli, tmp_path, stored):
    (path := tmp_path / "f.json").write_text(json.dumps(stored))
    (points := tmp_path / "old.txt").write_text("a 6011000.000 3490000.000\n")
    command = ("convert", "1965/3", "PL-2000/6", points, "--fit", path, "--strict")
    done = cli(*command)
    assert done.status == 0 and "does not record" not in done.err
    assert gap(done.out.split()[-2:], POINTS["target"][0][:2]) < 0.1 * MM
    done = cli(*command, "--method", "theoretical")
    assert done.status == 2 and "global correction of 1965 zone 3" in done.err and not done.out


@pytest.mark.parametrize("stored", [VERSION_2, VERSION_3], ids=["2", "3"])
def test_version_3_holds_keys_and_no_prose(tmp_path, stored):
    (path := tmp_path / "f.json").write_text(json.dumps(stored))
    loaded = Fit.load(path)
    assert loaded.report()["source_history"] == VERSION_2["source_history"]
    assert json.loads(loaded.as_json()) == VERSION_3
    assert not any(" " in text for text in re.findall(r'"([^"]*)"', loaded.as_json()))


@pytest.mark.parametrize(
    "route",
    [
        "to: ETRF2000:PL-2000/6",
        {},
        ROUTE | {"target": 2177},
        ROUTE | {"steps": None},
        ROUTE | {"steps": [{"key": "projection:1965/3"}]},
        *(ROUTE | {"steps": [STEP | {"key": key}]} for key in (7, "grid", "grid:x", "fit:4d")),
    ],
)
def test_a_damaged_route_is_refused(tmp_path, route):
    (path := tmp_path / "f.json").write_text(json.dumps(VERSION_3 | {"source_route": route}))
    with pytest.raises(PlprojError, match="is damaged") as error:
        Fit.load(path)
    assert error.value.finding.code == "fit-damaged"


@pytest.mark.parametrize(("size", "margin"), [(200, 250), (4000, 1000)])
def test_the_exported_grid_reaches_a_quarter_beyond_the_points(tmp_path, size, margin):
    source = SQUARE * size / 200 + [7000, 3000, 0]
    result = fit(by_id(source), by_id(moved(source) + NOISE[:4]), hausbrandt=True)
    stated = export.export(result, tmp_path / "f.proj")
    pipeline = pyproj.Transformer.from_pipeline((tmp_path / "f.proj").read_text())
    outwards = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]]) * margin
    inside = source + outwards * 0.999
    assert gap(np.transpose(pipeline.transform(*inside.T)), result.apply(inside)) < 0.001 * MM
    assert np.isinf(pipeline.transform(*(source + outwards * 1.02).T)[0]).all()
    assert 0 < stated < 0.02 * MM
    assert {path.name for path in tmp_path.iterdir()} == {"f.proj", "f-xy.proj", "f-hausbrandt.tif"}


@pytest.mark.parametrize(("size", "side"), [(200, 700), (4000, 6000)])
def test_the_exported_grid_has_600_cells_along_its_longer_side(tmp_path, size, side):
    source = SQUARE * (size / 200, size / 400, 1) + [7000, 3000, 0]
    result = fit(by_id(source), by_id(moved(source) + NOISE[:4]), hausbrandt=True)
    export.export(result, tmp_path / "f.proj")
    radius = float(re.search(r"\+R=(\S+)", (tmp_path / "f.proj").read_text())[1])
    with rasterio.open(tmp_path / "f-hausbrandt.tif") as grid:
        assert np.radians(grid.res) * radius == pytest.approx([side / 600] * 2, rel=1e-9)


def test_a_matrix_that_is_a_millimetre_off_in_100_km_is_damaged(tmp_path):
    stored = json.loads(fit(by_id(SQUARE), by_id(SQUARE + 1)).as_json())
    stored["matrix"][0][0] += 1e-8
    (tmp_path / "f.json").write_text(json.dumps(stored))
    with pytest.raises(PlprojError, match="damaged"):
        Fit.load(tmp_path / "f.json")


def exported(result, folder, points):
    """The stated error, and the largest one at these points."""
    stated = export.export(result, folder / "f.proj")
    pipeline = pyproj.Transformer.from_pipeline((folder / "f.proj").read_text())
    misses = np.transpose(pipeline.transform(*points.T)) - result.apply(points)
    return stated, np.linalg.norm(misses, axis=1).max()


@pytest.mark.parametrize("inner", [[(0, 0)], [(300, 0), (-300, 0)]])
def test_a_grid_in_3d_follows_the_curve_of_six_points_and_the_level_of_five(tmp_path, inner):
    def on_bowl(plane):
        return np.column_stack([plane, (plane**2).sum(axis=1) / 5000]) + np.array([70, 30, 900])

    source = on_bowl(np.array([(1000, 0), (-1000, 0), (0, 600), (0, -600), *inner]))
    result = fit(by_id(source), by_id(source + 5 * NOISE[: len(source)]), "3d", True)
    points = on_bowl(np.random.default_rng(2).uniform(-600, 600, (200, 2)))
    if len(source) == 5:
        points[:, 2] = source[:, 2].mean()
    assert exported(result, tmp_path, points)[1] < 0.05 * MM


def test_the_stated_error_of_an_export_is_that_of_its_worst_place(tmp_path):
    source = np.vstack([SQUARE * 20, [[1000, 1000, 200], [1020, 1000, 200]]]) + 9000
    result = fit(by_id(source), by_id(source + 3 * NOISE[:6]), hausbrandt=True)
    around = np.random.default_rng(2).uniform((-30, -30, 0), (50, 30, 0), (50_000, 3))
    stated, found = exported(result, tmp_path, source[4] + around)
    assert stated == pytest.approx(found, rel=0.05)


def test_the_margin_of_an_export_goes_by_the_longer_side(tmp_path):
    source = np.array([[0, 0, 0], [0, 4000, 0], [4000, 4000, 0], [100, 3900, 0.0]])
    export.export(fit(by_id(source), by_id(source + NOISE[:4]), "2d", True), tmp_path / "f.proj")
    pipeline = pyproj.Transformer.from_pipeline((tmp_path / "f.proj").read_text())
    assert np.isinf(pipeline.transform([-990, -1020], [0, 0])[0]).tolist() == [False, True]
