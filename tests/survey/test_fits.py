import json
import math
import shlex
from contextlib import nullcontext

import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plproj import PlprojError, Transformer
from plproj.survey import Fit, export, fit
from plproj.survey.control import listed
from plproj.survey.handedness import Candidate, confirmed, contradicted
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


def sheared(points):
    x, y, z = points.T
    return np.column_stack([5.79e6 + 0.9 * x - 0.5 * y, 7.5e6 + 0.4 * x + 1.2 * y, z])


CASES = {
    "affine": (LOCAL, sheared(LOCAL)),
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
        ({"format_version": 3}, "newer"),
        ({"matrix": np.eye(3).tolist()}, "damaged"),
        ({"ids": []}, "damaged"),
    ):
        path.write_text(json.dumps(stored | change))
        with pytest.raises(PlprojError, match=message):
            Fit.load(path)


SQUARE = np.array([[0, 0, 10], [200, 0, 10], [200, 200, 10], [0, 200, 10.0]])
TWIST = np.array([0.03, -0.03, 0.03, -0.03])  # orthogonal to 1, x and y, so no model takes it up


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


SWAP = [1, 0, 2]
ROAD = np.array([[0, 0, 0], [1000, 0.4, 0], [2000, -0.5, 0], [3000, 0.3, 0]])
FLAT = np.array([[0, 0, 100], [2000, 200, 100.2], [1900, 2500, 100.1]])


@pytest.mark.parametrize("model", ["2d", "affine", "3d"])
def test_a_mirrored_system_is_fitted_on_request_only(model, tmp_path):
    source, target = CASES[model][0], CASES[model][1] + NOISE
    with pytest.raises(PlprojError, match=r"look swapped.*--mirrored"):
        fit(by_id(source[:, SWAP]), by_id(target), model)
    with pytest.raises(PlprojError, match="leave out --mirrored"):
        fit(by_id(source), by_id(target), model, mirrored=True)
    plain = fit(by_id(source), by_id(target), model, True)
    mirror = fit(by_id(source[:, SWAP]), by_id(target), model, True, mirrored=True)
    mirror.save(tmp_path / "f.json")
    point = source[:3].mean(axis=0)
    assert gap(Fit.load(tmp_path / "f.json").apply(point[SWAP]), plain.apply(point)) < 1e-6
    assert gap(mirror.without(0).apply(point[SWAP]), plain.without(0).apply(point)) < 1e-6
    ours, theirs = (each.report()["parameters"] for each in (mirror, plain))
    for name in (name for name in ours if "shift" not in name):
        assert ours[name] == pytest.approx(theirs[name], abs=1e-5)


def test_heights_cannot_be_mirrored():
    with pytest.raises(PlprojError, match="cannot be mirrored"):
        fit(*map(by_id, CASES["plane"]), "plane", mirrored=True)


@given(st.floats(-200, 200), st.floats(-200, 200))
def test_a_swap_is_noticed_along_a_road_and_on_flat_ground(direction, grads):
    for points, model in ((ROAD, "2d"), (FLAT, "3d")):
        source = moved(points, direction, 1) - [5.79e6, 7.5e6, 0]
        target = by_id(moved(source, grads) + NOISE[: len(points)] / 2)
        assert fit(by_id(source), target, model).assumptions == ()
        with pytest.raises(PlprojError, match="look swapped"):
            fit(by_id(source[:, SWAP]), target, model)


def test_upright_in_xyz_is_away_from_the_earths_centre():
    with pytest.raises(PlprojError, match="turn the points over"):
        fit(by_id(XYZ[:3, SWAP]), by_id(helmert(XYZ[:3])), "3d")
    assert fit(by_id(XYZ[:3]), by_id(helmert(XYZ[:3])), "3d").assumptions == ()
    # North, east and up turn the other way from X, Y and Z.
    b, east = np.radians([52, 21])
    up = np.array([np.cos(b) * np.cos(east), np.cos(b) * np.sin(east), np.sin(b)])
    across = np.array([-np.sin(east), np.cos(east), 0])
    axes, origin = np.array([np.cross(up, across), across, up]), up * 6_365_000
    with pytest.raises(PlprojError, match="turn the points over"):
        fit(by_id(FLAT), by_id(FLAT @ axes + origin), "3d")
    mirror = fit(by_id(FLAT), by_id(FLAT @ axes + origin), "3d", mirrored=True)
    assert gap(mirror.apply([0, 0, 125]), [origin + 125 * up]) < 1e-5


def test_an_instrument_may_hang_upside_down():
    result = fit(by_id(FLAT * [1, -1, -1]), by_id(FLAT), "3d", mirrored=False)
    assert gap(result.apply([5, 6, 7]), [[5, -6, -7]]) < 1e-9 and result.assumptions == ()


LINE = np.array([[0, 0, 0], [300, 100, 0], [900, 300, 0.0]])
WALL = np.array([[0, 0, 0], [30, 10, 0], [15, 5, 20.0]])
DIAGONAL = np.array([[5.79e6, 7.5e6, 0], [5.791e6, 7.501e6, 0]])


@pytest.mark.parametrize(
    ("source", "target", "model", "told"),
    [
        (LINE, moved(LINE), "2d", "beside the line"),
        (LINE[:2], moved(LINE[:2]), "2d", "beside the line"),
        (LINE[:, SWAP], moved(LINE, 0), "2d", "beside the line"),
        (WALL, moved(WALL), "3d", "beside the plane"),
        (DIAGONAL - [5.79e6, 7.5e6, 0], DIAGONAL, "2d", "beside the line"),
        (LINE, moved(LINE, 2), "2d", ""),  # they point the same way
        (DIAGONAL, DIAGONAL + 0.3, "2d", ""),  # they lie in the same place
    ],
)
def test_points_that_cannot_show_a_swap_say_so(source, target, model, told):
    said = fit(by_id(source), by_id(target), model).report()["assumptions"]
    assert len(said) == bool(told) and all(told in s and "--no-mirrored" in s for s in said)
    for stated in (False, True):
        assert fit(by_id(source), by_id(target), model, mirrored=stated).assumptions == ()


def test_noise_along_a_line_is_no_swap():
    random = np.random.default_rng(5)
    for _ in range(100):
        source, target = (p + random.normal(0, 0.01, (3, 3)) for p in (LINE, moved(LINE, 1)))
        assert fit(by_id(source), by_id(target)).assumptions == ()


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


@pytest.mark.parametrize(("beside", "refused"), [(0.02, False), (0.03, True)])
def test_a_swap_must_show_by_five_centimetres(beside, refused):
    road = np.array([[0, 1, 0], [100, -1, 0], [200, -1, 0], [300, 1, 0]]) * [1, beside, 1]
    lists = by_id(road[:, SWAP]), by_id(moved(road))
    with pytest.raises(PlprojError, match="look swapped") if refused else nullcontext():
        assert "0.040 m, and 0.000 m with x and y swapped" in fit(*lists).assumptions[0]


@pytest.mark.parametrize(
    ("chosen", "other", "verdict"),
    [(1.01, 0.1, "wrong"), (0.99, 0.1, ""), (0.1, 0.29, ""), (0.1, 0.31, "right"), (0, 0.04, "")],
)
def test_how_much_better_one_hand_must_fit(chosen, other, verdict):
    pair = Candidate(np.eye(3), chosen), Candidate(np.eye(3), other)
    assert (contradicted(*pair), confirmed(*pair)) == (verdict == "wrong", verdict == "right")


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
    assert listed("abcdefghijkl") == "a, b, c, d, e, f, g, h, i, j and 2 more"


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
