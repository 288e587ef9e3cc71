"""Swapped x and y, and mirrored systems."""

from contextlib import nullcontext

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from plproj import PlprojError
from plproj.survey import Fit, fit
from plproj.survey.handedness import (
    EXCHANGE,
    Candidate,
    confirmed,
    contradicted,
    only_unturned,
    only_upright,
)
from tests.reference import gap
from tests.survey.control_points import (
    CASES,
    LINE,
    NOISE,
    SQUARE,
    SWAP,
    XYZ,
    by_id,
    helmert,
    moved,
)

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


@pytest.mark.parametrize(("beside", "refused"), [(0.02, False), (0.03, True)])
def test_a_swap_must_show_by_five_centimetres(beside, refused):
    road = np.array([[0, 1, 0], [100, -1, 0], [200, -1, 0], [300, 1, 0]]) * [1, beside, 1]
    lists = by_id(road[:, SWAP]), by_id(moved(road))
    with pytest.raises(PlprojError, match="look swapped") if refused else nullcontext():
        assert "0.040 m, and 0.000 m with x and y swapped" in str(fit(*lists).assumptions[0])


@pytest.mark.parametrize(
    ("chosen", "other", "verdict"),
    [(1.01, 0.1, "wrong"), (0.99, 0.1, ""), (0.1, 0.29, ""), (0.1, 0.31, "right"), (0, 0.04, "")],
)
def test_how_much_better_one_hand_must_fit(chosen, other, verdict):
    pair = Candidate(np.eye(3), chosen), Candidate(np.eye(3), other)
    assert (contradicted(*pair), confirmed(*pair)) == (verdict == "wrong", verdict == "right")


def turned(axis, degrees):
    """Scaled too, which must not matter."""
    return Candidate(3 * Rotation.from_euler(axis, degrees, degrees=True).as_matrix(), 0)


@pytest.mark.parametrize(
    ("first", "second", "settled"), [(4.9, 15.1, True), (5.1, 15.1, False), (4.9, 14.9, False)]
)
def test_one_hand_must_keep_a_direction_to_5_degrees_and_the_other_lose_it_by_15(
    first, second, settled
):
    # Local, at the pole, a plane's easting that is like the Earth's radius, and far from both.
    for centre in ((0, 0, 0), (0, 0, 6_360_000), (0, 6_400_000, 10), (2e5, 2e5, 2e5)):
        points = np.array([centre])
        assert only_upright(turned("x", first), turned("x", second), points, points) == settled
    mirror = Candidate(turned("z", second).matrix @ EXCHANGE, 0)
    assert only_unturned(turned("z", first), mirror, SQUARE, SQUARE + 500) == settled


@pytest.mark.parametrize(("apart", "settled"), [(1.9, True), (2.1, False)])
def test_lists_agree_in_place_if_exchanging_parts_them_100_times_more(apart, settled):
    askew = turned("z", 45)
    assert only_unturned(askew, askew, SQUARE, SQUARE + apart) == settled
