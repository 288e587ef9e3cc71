import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plproj import PlprojError, Transformer
from plproj.survey import fit
from plproj.survey.control import check_unique
from plproj.survey.hausbrandt import hausbrandt
from tests.reference import MM, gap
from tests.survey.control_points import (
    CASES,
    LINE,
    LOCAL,
    NOISE,
    SQUARE,
    TWIST,
    XYZ,
    by_id,
    helmert,
    moved,
    save,
    sheared,
)


def values(result):
    return {name: entry["value"] for name, entry in result.report()["parameters"].items()}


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
    changed = {"2d": slice(2), "affine": slice(2), "3d": slice(3)}.get(model, slice(2, 3))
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
        and "1 point lies outside the control area" in done.err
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


@pytest.mark.parametrize(
    ("model", "axis", "redundancy"),
    [("2d", 0, 4), ("2d", 1, 4), ("affine", 0, 2), ("3d", 2, 5), ("offset", 2, 3), ("plane", 2, 1)],
)
def test_residuals_are_catalogue_minus_fitted(model, axis, redundancy):
    target = SQUARE + np.array([1000, 3000, 5])
    target[:, axis] += TWIST
    result = fit(by_id(SQUARE), by_id(target), model)
    report, column = result.report(), axis if model in ("2d", "affine", "3d") else 0
    assert gap([v[column] for v in report["residuals"].values()], TWIST) < 1e-9
    assert report["rms"] == pytest.approx(0.03) and report["redundancy"] == redundancy
    assert report["sigma0"] == pytest.approx(0.06 / math.sqrt(redundancy))
    shift = report["parameters"][f"shift_{'xyz'[axis]}"]
    assert shift["value"] == pytest.approx([1000, 3000, 5][axis]) and shift["unit"] == "m"
    assert shift["error"] == pytest.approx(report["sigma0"] / 2)
    assert report["centroid"] == [100, 100, 10][: 2 if model in ("2d", "affine") else 3]
    assert (report["model"], report["hausbrandt"], report["mirrored"]) == (model, False, False)


def test_a_fit_with_no_point_to_spare_states_no_errors():
    report = fit(by_id(SQUARE[:2]), by_id(SQUARE[:2] + 5)).report()
    assert (report["sigma0"], report["redundancy"], report["blunders"]) == (None, 0, [])
    assert {entry["error"] for entry in report["parameters"].values()} == {None}


def test_a_planted_affine_transformation_is_recovered():
    result = fit(*map(by_id, CASES["affine"]), "affine")
    assert gap(result.apply([1000, 2000, 7]), [[5_789_900, 7_502_800, 7]]) < 1e-6
    found = values(result)
    assert [found[n] for n in ("scale_x", "scale_y", "rotation_x", "rotation_y")] == pytest.approx(
        [(math.sqrt(0.97) - 1) * 1e6, 0.3e6, *np.arctan([4 / 9, 5 / 12]) * 200 / math.pi]
    )


def test_the_control_area_is_the_hull_or_for_a_line_its_circle():
    square = fit(by_id(SQUARE), by_id(SQUARE + 1))
    points = [[100, 100], [200.005, 50], [200.02, 50], [-0.02, 50], [50, -0.02], [50, 200.02]]
    assert square.outside(points).tolist() == [False, False, True, True, True, True]
    line = fit(by_id(SQUARE[:2]), by_id(SQUARE[:2] + 1))
    assert line.outside([[100, 100.005], [100, 100.02], [-1, 0]]).tolist() == [False, True, True]


def test_apply_keeps_what_the_model_does_not_change():
    plane, heights = (fit(by_id(SQUARE), by_id(SQUARE + 2), model) for model in ("2d", "offset"))
    assert gap(plane.apply([[1, 2, 3]]), [[3, 4, 3]]) < 1e-9
    assert heights.apply([[1, 2, 3]]).tolist() == [[1, 2, 5]]
    assert np.isinf(plane.apply([[math.nan, 2, 3]])).all()
    for result, row in ((heights, [1, 2]), (plane, [1, 2, 3, 4])):
        with pytest.raises(PlprojError, match="takes rows of"):
            result.apply([row])


def test_above_a_control_point_the_height_is_kept():
    target = SQUARE + np.outer(TWIST + 0.17, [0, 0, 1])
    result = fit(by_id(SQUARE), by_id(target), "offset", True)
    assert gap(result.apply([[200, 0, 35]]), [[200, 0, 35.14]]) < 1e-9


def test_the_limits_of_a_layout():
    near = np.array([[0, 0, 0], [1000, 0, 0], [1000, 0.0011, 0]])
    assert fit(by_id(near), by_id(near + 1)).ids == ("p0", "p1", "p2")
    with pytest.raises(PlprojError, match="p1, p2 share their places"):
        fit(by_id(SQUARE[:3]), by_id(near * [1, 0.8, 1]))
    thin = np.array([[0, 0, 0], [1000, 0, 0], [500, 0.9, 0]])
    assert fit(by_id(thin), by_id(thin + 1), "affine").redundancy == 0
    with pytest.raises(PlprojError, match="collinear"):
        fit(by_id(thin * [1, 0.9, 1]), by_id(thin), "affine")
    with pytest.raises(PlprojError, match="unknown model"):
        fit(by_id(thin), by_id(thin), "4d")


@pytest.mark.parametrize(("error", "flagged"), [(0.0019, []), (0.0021, ["p3"])])
def test_two_millimetres_are_no_blunder(error, flagged):
    target = moved(LOCAL)
    target[3, 1] += error
    assert fit(by_id(LOCAL), by_id(target)).report()["blunders"] == flagged


@pytest.mark.parametrize(("error", "flagged"), [(0.35, []), (0.37, ["p4"])])
def test_the_limit_of_a_blunder(error, flagged):
    """Student's t with 3 degrees of freedom passes 10.21 once in 500. Four heights that scatter
    by 0.0316 m allow a fifth 10.21 * 0.0316 * 1.118 = 0.361 m."""
    misses = [*(TWIST / 0.03 * 0.0316 * math.sqrt(3 / 4)), error]
    target = LOCAL[:5] + np.outer(misses, [0, 0, 1])
    assert fit(by_id(LOCAL[:5]), by_id(target), "offset").report()["blunders"] == flagged


def test_on_a_control_point_the_correction_is_its_residual():
    residuals = np.array([[0.01, 0], [0, 0], [0.03, 0], [0.04, 0]])
    corrections, on = hausbrandt(
        np.array([[200, 0], [0, 0], [100, 100.0]]), SQUARE[:, :2], residuals
    )
    assert on.tolist() == [1, 0, -1] and gap(corrections, [[0, 0], [0.01, 0], [0.02, 0]]) < 1e-12


@pytest.mark.filterwarnings("error")
def test_a_point_without_a_position_spoils_no_other():
    result = fit(by_id(SQUARE), by_id(SQUARE + 2), hausbrandt=True)
    found = result.apply([[math.inf, math.inf], [0, 0], [5, 6]])
    assert np.isposinf(found[0]).all() and gap(found[1:], [[2, 2], [7, 8]]) < 1e-9


def test_a_height_fit_takes_its_positions_from_the_source():
    result = fit(by_id(SQUARE), by_id(SQUARE * [0, 0, 1] + [0, 0, 0.17]), "plane")
    assert gap(result.apply([5, 6, 7]), [[5, 6, 7.17]]) < 1e-9 and result.assumptions == ()


@pytest.mark.parametrize("value", [None, math.nan])
def test_a_control_point_that_lacks_a_value_is_named(value):
    with pytest.raises(PlprojError, match="a 2D similarity needs 2 coordinates of p1"):
        fit(by_id(SQUARE), by_id(SQUARE) | {"p1": (5, value)})


def test_in_3d_the_control_area_lies_in_the_plane_of_the_points():
    wall = SQUARE[:, [0, 2, 1]] + [5000, 0, 0]
    result = fit(by_id(wall), by_id(wall + 1), "3d")
    assert result.outside([[5100, 90, 100], [5100, 10, 201]]).tolist() == [False, True]


def test_three_points_have_a_hull_unless_they_are_in_line():
    triangle, line = (fit(by_id(each), by_id(each + 1)) for each in (SQUARE[:3], LINE))
    assert triangle.outside([[90, 110]]).all() and not line.outside([[400, 300]]).any()


@pytest.mark.parametrize(
    ("model", "units"),
    [
        ("2d", "m m ppm grad"),
        ("affine", "m m ppm grad ppm grad"),
        ("3d", "m m m ppm arcsec arcsec arcsec"),
        ("plane", "m mm/km mm/km"),
    ],
)
def test_a_parameters_error_is_sigma0_times_its_sensitivity_to_the_catalogue(model, units):
    source = LOCAL[:4] * [1, 1, 50]
    target = (sheared(source) if model == "affine" else moved(source, 0, 1.5)) + NOISE[:4]
    target[:, 2] += source[:, 2] / 2
    results = [
        fit(by_id(source), by_id(target + step.reshape(4, 3)), model)
        for step in np.eye(13, 12, -1) * 0.01
    ]
    first, *others = np.array([list(values(result).values()) for result in results])
    report = results[0].report()
    errors = report["sigma0"] * np.linalg.norm(others - first, axis=0) / 0.01
    assert [entry["error"] for entry in report["parameters"].values()] == pytest.approx(
        errors, 1e-3
    )
    assert [entry["unit"] for entry in report["parameters"].values()] == units.split()


@pytest.mark.parametrize(
    ("model", "title", "least"),
    [
        ("2d", "a 2D similarity", 2),
        ("affine", "an affine fit", 3),
        ("3d", "a seven-parameter fit", 3),
        ("offset", "a height offset", 1),
        ("plane", "a height plane", 3),
    ],
)
def test_the_fewest_points_of_each_model(model, title, least):
    enough, short = by_id(LOCAL[:least]), by_id(LOCAL[: least - 1])
    assert len(fit(enough, enough, model).ids) == least
    with pytest.raises(PlprojError, match=f": {title} needs {least}, and has {least - 1} "):
        fit(short, short, model)


@pytest.mark.parametrize(
    ("ids", "message"),
    [
        ([], "a 2D similarity needs 2, and has 0 (none); check that the ids match"),
        (range(20_001), "20001 control points are over the limit of 20000"),
    ],
)
def test_too_few_and_too_many_points(ids, message):
    points = {name: (name, name % 7) for name in ids}
    with pytest.raises(PlprojError, match=re.escape(message)):
        fit(points, points)


def test_a_point_needs_an_id():
    with pytest.raises(PlprojError, match="list: points are matched by id, and one has none"):
        check_unique(["a", ""], "list")


def test_a_fit_without_one_point_keeps_the_catalogue_at_the_others():
    target = moved(LOCAL) + NOISE
    rest = fit(by_id(LOCAL), by_id(target), hausbrandt=True).without(0)
    assert (rest.apply(LOCAL[1:])[:, :2] == target[1:, :2]).all()
