import json
import math
import shlex

import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plproj import PlprojError, Transformer
from plproj.survey import Fit, fit
from tests import reference
from tests.programs import through
from tests.reference import MM, gap

RANDOM = np.random.default_rng(8)
LOCAL = RANDOM.uniform((0, 0, 90), (4000, 3000, 140), (15, 3)).round(3)
NOISE = RANDOM.normal(0, 0.01, LOCAL.shape)
XYZ = reference.to_xyz(
    *RANDOM.uniform((51, 18, 0), (52, 20, 300), (15, 3)).T, reference.GRS80
).T.round(3)


def by_id(points):
    return {f"p{index}": point for index, point in enumerate(points)}


def moved(points, grads=37.0, scale=1.00002):
    plane = (points[:, 0] + 1j * points[:, 1]) * scale * np.exp(1j * grads * math.pi / 200)
    return np.column_stack([plane.real + 5.79e6, plane.imag + 7.5e6, points[:, 2]])


def helmert(points, rx=1.5, ry=-2.0, rz=4.0, ppm=3.0):
    words = "+proj=helmert +x=30 +y=-140 +z=70 "
    words += f"+rx={rx} +ry={ry} +rz={rz} +s={ppm} +exact +convention=coordinate_frame"
    return np.transpose(pyproj.Transformer.from_pipeline(words).transform(*points.T))


def tilted(points):
    return points + np.outer(0.17 + 2e-5 * points[:, 0] - 1e-5 * points[:, 1], [0, 0, 1])


CASES = {
    "2d": (LOCAL, moved(LOCAL)),
    "3d": (XYZ, helmert(XYZ)),
    "offset": (LOCAL, LOCAL + np.array([0, 0, 0.17])),
    "plane": (LOCAL, tilted(LOCAL)),
}


def values(result):
    return {name: entry["value"] for name, entry in result.report()["parameters"].items()}


def save(path, points):
    path.write_text(
        "".join(f"p{i} {x:.4f} {y:.4f} {z:.4f}\n" for i, (x, y, z) in enumerate(points))
    )
    return path


@given(st.floats(-199, 199), st.floats(0.5, 2))
def test_a_planted_similarity_is_recovered(grads, scale):
    found = values(fit(by_id(LOCAL), by_id(moved(LOCAL, grads, scale))))
    assert (found["rotation"], found["scale"]) == pytest.approx(
        (grads, (scale - 1) * 1e6), abs=1e-5
    )


@given(*[st.floats(-3e5, 3e5)] * 3, st.floats(-50, 50))
def test_planted_seven_parameters_are_recovered(rx, ry, rz, ppm):
    found = values(fit(by_id(XYZ), by_id(helmert(XYZ, rx, ry, rz, ppm)), "3d"))
    names = ("rotation_x", "rotation_y", "rotation_z", "scale")
    assert [found[name] for name in names] == pytest.approx([rx, ry, rz, ppm], abs=1e-5)


def test_planted_heights_are_recovered():
    assert values(fit(*map(by_id, CASES["offset"]), "offset")) == pytest.approx({"shift_z": 0.17})
    found = values(fit(*map(by_id, CASES["plane"]), "plane"))
    assert (found["slope_x"], found["slope_y"]) == pytest.approx((20, -10))


@pytest.mark.parametrize("model", CASES)
def test_stated_errors_match_the_scatter_of_repeated_fits(model):
    source, target = CASES[model]
    random = np.random.default_rng(1)
    reports = [
        fit(by_id(source), by_id(target + random.normal(0, 0.01, target.shape)), model).report()
        for _ in range(200)
    ]
    for name in reports[0]["parameters"]:
        found, stated = np.array(
            [[r["parameters"][name][key] for r in reports] for key in ("value", "error")]
        )
        assert found.std() == pytest.approx(stated.mean(), rel=0.2)
    assert sum(bool(report["blunders"]) for report in reports) <= 8


@pytest.mark.parametrize("model", CASES)
def test_planted_blunders_are_found(model):
    source, target = CASES[model]
    target = target + NOISE
    assert fit(by_id(source), by_id(target), model).report()["blunders"] == []
    target[[3, 9]] += [[0.3, 0, 0.3], [0, -0.25, 0.25]]
    assert sorted(fit(by_id(source), by_id(target), model).report()["blunders"]) == ["p3", "p9"]


@pytest.mark.parametrize("model", CASES)
def test_hausbrandt_keeps_the_catalogue_and_follows_its_formula(model):
    source, target = CASES[model][0], CASES[model][1] + NOISE
    plain, spread = (fit(by_id(source), by_id(target), model, choice) for choice in (False, True))
    changed = {"2d": slice(2), "3d": slice(3)}.get(model, slice(2, 3))
    assert (spread.apply(source)[:, changed] == target[:, changed]).all()
    point = source[:4].mean(axis=0)
    weights = [
        math.dist(*(p[: 3 if model == "3d" else 2] for p in (point, other))) ** -2
        for other in source
    ]
    expected = np.average((target - plain.apply(source))[:, changed], axis=0, weights=weights)
    assert gap((spread.apply(point) - plain.apply(point))[0, changed], expected) < 1e-8


@pytest.mark.parametrize(
    ("points", "model", "message"),
    [
        (LOCAL[:1], "2d", r"too few .* needs 2, and has 1 \(p0\)"),
        (LOCAL[:0], "offset", "check that the ids match"),
        (np.outer([0, 1, 2, 5], [100, 50, 1]), "3d", "p0, p1, p2, p3 are collinear"),
        (np.outer([0, 1, 2], [100, 50, 1]), "plane", "p0, p1, p2 are collinear"),
        (LOCAL[[0, 1, 2, 1]], "2d", "duplicate control points: p1, p3"),
        (LOCAL[:3, :2], "3d", "needs 3 coordinates of p0, p1, p2"),
    ],
)
def test_unusable_control_points_are_named(points, model, message):
    with pytest.raises(PlprojError, match=message):
        fit(by_id(points), by_id(points), model)


def test_mistakes_in_lists(cli, tmp_path):
    source, target = save(tmp_path / "a", LOCAL[:, [1, 0, 2]]), save(tmp_path / "b", moved(LOCAL))
    assert "swapped" in cli("fit", source, target).err
    source.write_text("p0 1.5 2.5\np0 3.5 4.5\n")
    assert "duplicate ids p0" in cli("fit", source, target).err
    source.write_text("p0 1.5 2.5\np1 3.5 4.5\np2 3.5 4O.5\n")
    assert "line 3" in cli("fit", source, target).err
    source.write_text("Nr,X,Y\nA,,2.5\np1,3.5,4.5\np2,7.5,1.5\n")
    assert "line 2: a coordinate is missing" in cli("fit", source, target).err
    assert "never overwritten" in cli("fit", source, target, "-o", target).err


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


def test_applying_at_once_and_after_a_national_transformation(real, cli, tmp_path):
    old = LOCAL + np.array([6_010_000, 3_489_000, 0])
    national = np.transpose(Transformer("1965/3", "PL-2000/6").transform(*old.T))
    catalogue = (national + NOISE + [0.05, -0.03, 0]).round(4)
    lists = save(tmp_path / "a.txt", national), save(tmp_path / "b.txt", catalogue)
    far = save(
        tmp_path / "c.txt", [national[0], national[0] + [9000, 0, 0], national[0, [1, 0, 2]]]
    )
    done = cli(
        "fit", *lists, "--hausbrandt", "-o", tmp_path / "f.json", "--apply", far, "--format", "csv"
    )
    assert (
        done.status == 1
        and "1 point(s) lie outside the control area" in done.err
        and "sigma0" in done.err
    )
    assert gap(done.table[1][1:3], catalogue[0, :2]) == 0 and "swapped" in done.table[3][3]
    for order, flags in (([0, 1, 2], []), ([1, 0, 2], ["--always-xy"])):
        source = save(tmp_path / "old.txt", old[:, order])
        done = cli(
            "convert",
            "1965/3",
            "PL-2000/6",
            source,
            "--fit",
            tmp_path / "f.json",
            "--format",
            "csv",
            *flags,
        )
        assert gap([row[1:3] for row in done.table[1:]], catalogue[:, order[:2]]) < 0.11 * MM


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
        ({"format_version": 2}, "newer"),
        ({"matrix": np.eye(3).tolist()}, "damaged"),
        ({"ids": []}, "damaged"),
    ):
        path.write_text(json.dumps(stored | change))
        with pytest.raises(PlprojError, match=message):
            Fit.load(path)
