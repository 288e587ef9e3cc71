"""A fit as a file, and as a PROJ pipeline."""

import json
import shlex

import numpy as np
import pyproj
import pytest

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
        ({"format_version": 3}, "newer"),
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
    assert json.loads(path.read_text()) == stored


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
