"""Where a calibrated geoid answers, and which layouts determine a method."""

import math

import numpy as np
import pyproj
import pytest
import rasterio
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from grid_build.grid import Nodes
from grid_build.models import Lattice
from plproj import PlprojError, Transformer
from plproj.survey import Geoid, Levelling
from plproj.survey.coverage import ControlArea, up
from plproj.survey.geoids import statistics
from tests.reference import MM, gap
from tests.synthetic import geoid_file

GEOD, CENTRE = pyproj.Geod(ellps="GRS80"), (52.0, 20.0)
SQUARE = np.array([(-1, -1), (-1, 1), (1, 1), (1, -1), (0, 0), (0.3, -0.5)])


def slope(latitude, longitude):
    """4 cm a kilometre northwards, which is steep for Poland."""
    return 33 + 4.4 * (latitude - 52) - 0.5 * (longitude - 20)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "slope.txt"
    return Geoid.open(geoid_file(path, slope, 51.0, 18.4, 101, 161))


def at(kilometres):
    """Latitudes and longitudes, from kilometres north and east of the centre."""
    north, east = np.atleast_2d(kilometres).T * 1000.0
    start = (np.full(len(north), degrees) for degrees in CENTRE[::-1])
    longitude, latitude, _ = GEOD.fwd(
        *start, np.degrees(np.arctan2(east, north)), np.hypot(north, east)
    )
    return np.array(latitude), np.array(longitude)


def points(kilometres, misfit=0.05):
    latitude, longitude = at(kilometres)
    h = 100 + slope(latitude, longitude) + misfit
    return Levelling([f"p{i}" for i in range(len(h))], latitude, longitude, h, 0 * h + 100)


@pytest.mark.parametrize(
    ("layout", "method", "margin", "inside", "outside"),
    [
        ([(0, 0)], "offset", 2, [(0, 1.99), (-1.4, -1.4)], [(0, 2.3), (-1.7, -1.7)]),
        (SQUARE, "helmert", 2, [(2.99, 0), (0, -2.99)], [(3.3, 0), (2.7, 2.7)]),
        (SQUARE * 10, "helmert", 0.4 * 800**0.5, [(21.2, 0), (0, 21.2)], [(0, -23), (20, 20)]),
        ([(-20, -20), (20, 20)], "offset", 0.4 * 3200**0.5, [(15.9, -15.9)], [(19, -19)]),
    ],
)
def test_the_hull_and_the_stated_margin_are_covered(model, layout, method, margin, inside, outside):
    result, report = model.calibrate(points(layout), method)
    assert report["margin"] == pytest.approx(margin * 1000, rel=0.005)
    assert gap(result.values(*at(inside)), slope(*at(inside)) + 0.05) < 0.01 * MM
    assert np.isposinf(result.values(*at(outside))).all()


@pytest.mark.parametrize("centre", [(0, 0), (0.03, 0.41), (-0.77, 0.26)])
def test_the_margin_is_covered_in_every_direction(model, centre):
    result, _ = model.calibrate(points([centre]), "offset")
    turns = 1.996 * np.exp(2j * np.pi * np.arange(2000) / 2000)
    rim = at(np.column_stack([turns.real, turns.imag]) + centre)
    assert gap(result.values(*rim), slope(*rim) + 0.05) < 0.01 * MM


@pytest.mark.parametrize("suffix", ["tif", "gtx"])
def test_proj_is_right_wherever_it_answers(model, tmp_path, suffix):
    """It answers in the last cells too, which lack a corner."""
    model.calibrate(points(SQUARE), height="KRON86")[0].save(tmp_path / f"town.{suffix}")
    plane = np.random.default_rng(1).uniform(-4, 4, (20_000, 2))
    latitude, longitude = at(plane)
    way = Transformer("BL+KRON86", "BL+h", geoid=tmp_path / f"town.{suffix}")
    errors = way.transform(latitude, longitude, 0 * latitude)[2] - slope(latitude, longitude) - 0.05
    beyond = np.hypot(*(abs(plane) - 1).clip(0).T)
    assert abs(errors[beyond < 1.99]).max() < 0.01 * MM and np.isinf(errors[beyond > 2.3]).all()
    assert abs(errors[np.isfinite(errors)]).max() < 4 * MM


@pytest.mark.parametrize(("size", "parts"), [(1, 23), (10, 4), (50, 1)])
def test_cells_are_divided_until_twenty_fit_in_the_margin(model, tmp_path, size, parts):
    """The model's cells are 0.02°, or 2.22 km, high. The margins are 2, 11.3 and 56.6 km."""
    model.calibrate(points(SQUARE * size), "offset")[0].save(tmp_path / "town.tif")
    with rasterio.open(tmp_path / "town.tif") as grid:
        assert grid.res == pytest.approx([0.02 / parts] * 2)


def test_the_rim_is_a_buffer_of_64_sides_that_reaches_one_cell_further():
    """On GEOS's buffer, with cells of 11 by 7 m, so that a metre of the rim shows."""
    degree, (b, east) = 111_200, np.radians(CENTRE)
    axes = np.degrees(degree) * np.array(
        [
            [-np.sin(b) * np.cos(east), -np.sin(b) * np.sin(east), np.cos(b)],
            [-np.sin(east), np.cos(east), 0],
        ]
    )
    nodes = Nodes(Lattice(51.98, 19.967, 1e-4, 1e-4), np.zeros((1, 401, 661)))
    kept = ControlArea(axes, np.zeros((1, 2)), 2000).masked(nodes)
    cell = 1e-4 * degree * math.hypot(1, math.cos(math.radians(51.98)))
    rim = shapely.Point(0, 0).buffer(2000 + cell, quad_segs=16)

    def inside(grid):
        longitude, latitude = np.meshgrid(grid.longitudes, grid.latitudes)
        return shapely.contains_xy(rim, *np.moveaxis(up(latitude, longitude) @ axes.T, -1, 0))

    assert np.array_equal(kept.present, inside(kept))
    assert kept.present.sum() == inside(nodes).sum()


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from([0.2, 3, 30]), st.sampled_from([1, 0.1]))
def test_errors_grow_no_more_than_is_stated(model, seed, size, narrow):
    layout = np.random.default_rng(seed).uniform(-size, size, (6, 2)) * (1, narrow)
    try:
        result, report = model.calibrate(points(layout))
    except PlprojError as error:
        assert narrow < 1 and "do not determine" in str(error)
        return
    turns = np.exp(2j * np.pi * np.arange(40) / 40) * report["margin"] / 1000 * 0.99
    rim = (layout[:, None] + np.column_stack([turns.real, turns.imag])).reshape(-1, 2)
    weights = np.insert(rim, 0, 1, axis=1) @ np.linalg.pinv(np.insert(layout, 0, 1, axis=1))
    assert np.linalg.norm(weights, axis=1).max() < 10
    assert np.isfinite(result.values(*at(rim))).all()


def test_the_margin_shrinks_where_errors_would_triple(model):
    # A tilt from four points w either side: the variance at y is 1/4 + y²/4w², which is 9 at 5.9 w.
    _, report = model.calibrate(points([(-20, -1), (-20, 1), (20, -1), (20, 1)]))
    assert 0.8 * 4800 < report["margin"] < 4920
    # Growth stays over 3, and under 10, down to the least margin.
    _, report = model.calibrate(points([(-20, -0.2), (-20, 0.2), (20, -0.2), (20, 0.2)]))
    assert report["margin"] == 2000
    _, report = model.calibrate(points([(-2, -0.04), (-2, 0.04), (2, -0.04), (2, 0.04)]))
    assert report["margin"] == pytest.approx(400, rel=0.005)


CIRCLE = [(20 * math.cos(angle), 20 * math.sin(angle)) for angle in range(6)]


@pytest.mark.parametrize(
    ("layout", "method", "message"),
    [
        (SQUARE * 3.4, "surface", r"by surface: they span 9.6 km.* needs 10 km; pass --method of"),
        (CIRCLE, "surface", "by surface: they lie so near one line or circle"),
        ([(-20, -0.1), (-20, 0.1), (20, -0.1), (20, 0.1)], "helmert", "so near one line that"),
        (SQUARE[:3] * 10, "surface", "needs 4, and has 3"),
        (SQUARE, "spline", "unknown method 'spline'; choose from offset, surface, helmert"),
    ],
)
def test_a_method_that_the_points_cannot_determine(model, layout, method, message):
    with pytest.raises(PlprojError, match=message):
        model.calibrate(points(layout), method)


def test_a_surface_over_a_county_and_its_parameters(model):
    latitude, longitude = np.radians(at(SQUARE * 3.6))
    planted = 0.1 + 3 * np.cos(latitude) * np.cos(longitude) - 2 * np.sin(latitude)
    _, report = model.calibrate(points(SQUARE * 3.6, planted), "surface")
    found = {name: entry["value"] for name, entry in report["parameters"].items()}
    assert found == pytest.approx({"x0": 0.1, "a": 3, "b": 0, "c": -2}, abs=0.001)


def test_the_report_of_an_offset(model):
    three = points([(0, 0), (0, 1), (0, 3)], np.array([0.01, 0.02, 0.06]))
    result, report = model.calibrate(three, "offset")
    assert (report["method"], report["hausbrandt"]) == ("offset", False)
    assert report["parameters"] == {"x0": {"value": pytest.approx(0.03), "unit": "m"}}
    for stage, expected in (
        ("before", [0.01, 0.02, 0.06]),
        ("after", [-0.02, -0.01, 0.03]),
        ("leave_one_out", [-0.03, -0.015, 0.045]),
    ):
        assert list(report[stage]["points"].values()) == pytest.approx(expected, abs=1e-6)
    assert result.accuracy == pytest.approx(math.sqrt(0.00315 / 3), abs=1e-6)
    assert result.name == "slope.txt, calibrated on 3 points"
    # Hausbrandt: from 1 and 3 km away, the weights are 9 to 1.
    _, report = model.calibrate(three, "offset", hausbrandt=True)
    assert report["leave_one_out"]["points"]["p0"] == pytest.approx(0.01 - 0.024, abs=1e-5)


@pytest.mark.parametrize(("method", "count"), [("offset", 1), ("helmert", 3), ("surface", 4)])
def test_with_no_point_to_spare_no_accuracy_is_stated(model, method, count):
    layout = SQUARE[[0, 1, 2, 5, 3]] * 10
    result, report = model.calibrate(points(layout[:count]), method)
    assert report["leave_one_out"] is None and math.isnan(result.accuracy)
    assert model.calibrate(points(layout[: count + 1]), method)[0].accuracy < 0.01 * MM


def test_helmerts_parameters_are_about_the_centroid(model):
    parameters = model.calibrate(points(SQUARE[:4]))[1]["parameters"]
    centroid, shift = (
        np.array([parameters[f"{name}_{axis}"]["value"] for axis in "xyz"])
        for name in ("centroid", "shift")
    )
    expected = pyproj.Transformer.from_crs(4979, 4978).transform(*CENTRE, 33)
    assert gap(centroid, expected) < 0.2 and parameters["centroid_x"]["unit"] == "m"
    assert gap(shift, 0.05 * centroid / np.linalg.norm(centroid)) < 0.2 * MM


def test_statistics():
    assert statistics(["a", "b", "c"], np.array([3.0, -4.0, 7.0])) == {
        "count": 3,
        "mean": 2,
        "rms": pytest.approx(math.sqrt(74 / 3)),
        "deviation": pytest.approx(math.sqrt(31)),
        "minimum": {"id": "b", "value": -4},
        "maximum": {"id": "c", "value": 7},
        "points": {"a": 3, "b": -4, "c": 7},
    }
    assert statistics(["a"], np.ones(1))["deviation"] is None
    assert statistics(["a", "b"], np.array([0.0, 2.0]))["deviation"] == pytest.approx(2**0.5)


def test_points_and_files_that_cannot_serve(model, tmp_path):
    for ids, h, message in (
        ([], [], "no points"),
        (["a", "a"], [133] * 2, "duplicate ids a"),
        (["a"], [155], "h - H at a"),
        (["a"], [115], "h - H at a"),
    ):
        with pytest.raises(PlprojError, match=message):
            model.assess(Levelling(ids, [52] * len(h), [20] * len(h), h, [100] * len(h)))
    for name, message in (
        ("geoid2021-evrf2007", "is not installed"),
        (
            "kron86-evrf2007",
            "neither a file nor one of geoid2021-evrf2007, geoid2011-evrf2007, geoid2011-kron86$",
        ),
    ):
        with pytest.raises(PlprojError, match=message):
            Geoid.open(name)


def test_a_wider_geoid_is_cut_to_the_region(tmp_path):
    path = geoid_file(tmp_path / "wide.txt", lambda b, east: b - east / 2, 45.5, 10.5, 14, 18, 1)
    geoid = Geoid.open(path)
    assert geoid.values([48, 56], [13, 25]) == pytest.approx([41.5, 43.5])
    assert np.isinf(geoid.values([47.4, 56.6, 52, 52], [19, 19, 12.4, 25.6])).all()


def test_positions_in_single_precision_are_calibrated_in_double(model):
    ids, *position, h, normal = points(SQUARE * 10, np.arange(6) / 100)
    narrow = np.array(position, np.float32)
    first, second = (
        model.calibrate(Levelling(ids, *each, h, normal), "surface")[0].values(*CENTRE)
        for each in (narrow, narrow.astype(float))
    )
    assert first == second
