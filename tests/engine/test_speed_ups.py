"""Polynomials and threads change no result. Their speed is measured in benchmarks/."""

import multiprocessing

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from plproj import Transformer
from plproj.engine import height_tiles, polynomial, stages
from tests.geodesy.test_routes import HEIGHTS, PLANES, named
from tests.reference import MM, gap

COUNT = polynomial.MIN_POINTS


def scattered(source, south, north, west, east, top=2500):
    blh = np.random.default_rng(7).uniform((south, west, 0), (north, east, top), (COUNT, 3)).T
    flat = source.partition("+")[0]
    if flat.endswith("XYZ"):
        return np.array(Transformer("BL+h", flat, method="theoretical").transform(*blh))
    return np.array(Transformer("BL", flat, method="theoretical", exact=True).transform(*blh))


def compare(source, target, points, **options):
    """Returns the two results, after checking that they agree and refuse alike."""
    fast, exact = (
        np.array(Transformer(source, target, exact=choice, **options).transform(*points))
        for choice in (False, True)
    )
    np.testing.assert_array_equal(np.isfinite(fast), np.isfinite(exact))
    kept = np.isfinite(exact[0])
    assert np.isposinf(fast[:, ~kept]).all()
    if kept.any():
        assert gap(fast[:, kept], exact[:, kept], "BL" in target) <= 0.02 * MM
    return fast, exact


SYSTEMS = st.builds(named, st.sampled_from(PLANES), st.sampled_from(HEIGHTS))


@given(
    source=SYSTEMS,
    target=SYSTEMS,
    method=st.sampled_from(["empirical", "theoretical"]),
    interpolation=st.sampled_from([None, "bilinear"]),
    centre=st.tuples(st.floats(51, 53.1), st.floats(16.9, 20)),
    size=st.sampled_from([0.0001, 0.02, 0.5, 4]),
    top=st.sampled_from([10, 2500]),
)
def test_fast_equals_exact(made_up, source, target, method, interpolation, centre, size, top):
    b, east = centre
    points = scattered(source, b - size, b + size, east - size, east + size, top)
    _, exact = compare(source, target, points, method=method, interpolation=interpolation)
    assume(np.isfinite(exact).any())


@pytest.mark.parametrize(
    ("source", "target"),
    [
        ("PL-1992+KRON86", "PL-1992+EVRF2007"),
        ("BL+h", "PL-1992+EVRF2007"),
        ("PL-1992", "PL-2000/6"),
        ("1965/3", "PL-2000/6"),
        ("PL-2000/6", "1965/3"),
        ("ETRF89:PL-1992+h", "PL-2000/6+h"),
    ],
)
def test_the_main_jobs_are_fitted_and_strays_take_the_exact_route(real, source, target):
    points = scattered(source, 52.3, 54.9, 14.1, 19.8)
    points[:, :3] = scattered(source, 51.3, 51.4, 20.5, 20.7)[:, :3]
    points[2, 3], points[0, 4], points[1, 5] = 90_000, np.nan, 1e30
    fast, exact = compare(source, target, points)
    assert (fast != exact).any(axis=0).mean() > 0.3, "no polynomial was used"
    assert np.isinf(fast[:, 4:6]).all()


@pytest.mark.parametrize(
    ("source", "target"),
    [
        ("PL-1992+KRON86", "PL-1992+EVRF2007"),
        ("1965/3", "PL-1992"),
        ("PL-1992", "1965/3"),
        ("PL-1992", "PL-2000/5"),
    ],
)
def test_coverage_ends_where_it_does_on_the_exact_route(real, source, target):
    """Bisects to the very border of the coverage, and tries both sides of it."""
    exact = Transformer(source, target, exact=True)
    points = scattered(source, 52.3, 54.85, 14.0, 19.8 if "1965" in source + target else 24)
    refused = np.isinf(exact.transform(*points)[0]) & np.isfinite(points[0])
    inside, outside = (
        points[:, np.isfinite(exact.transform(*points)[0])][:, :500],
        points[:, refused][:, :500],
    )
    for _ in range(45):
        middle = (inside + outside) / 2
        kept = np.isfinite(exact.transform(*middle)[0])
        inside, outside = np.where(kept, middle, inside), np.where(kept, outside, middle)
    compare(source, target, np.hstack([points, inside, outside]))


def _convert(threads):
    points = np.tile(scattered("PL-1992", 49, 55, 14, 24), 3)
    return np.array(
        Transformer("PL-1992+KRON86", "PL-2000+EVRF2007", threads=threads).transform(*points)
    )


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_threads_and_forks_change_nothing(made_up):
    expected = _convert(1)
    np.testing.assert_array_equal(_convert(3), expected)
    method = "fork" if "fork" in multiprocessing.get_all_start_methods() else "spawn"
    with multiprocessing.get_context(method).Pool(1) as pool:
        np.testing.assert_array_equal(pool.apply_async(_convert, (3,)).get(120), expected)


@pytest.mark.parametrize("job", [("KRON86", "EVRF2007"), ("EVRF2007", "h")])
@pytest.mark.parametrize("plane", ["PL-1992", "PL-2000/5"])
@pytest.mark.parametrize(("west", "short"), [(15.5, True), (14.0, False)], ids=["inland", "rim"])
def test_a_tile_is_only_located_roughly_where_no_rim_is_near(real, plane, job, west, short):
    source, target = (f"{plane}+{height}" for height in job)
    points = scattered(source, 52.4, 52.42, west, west + (0.03 if short else 0.7))
    points[2, 3], points[0, 4], points[2, 5], points[1, 6] = (
        200_000,
        np.nan,
        np.nan,
        points[1, 6] - 9e4,
    )
    fast, _ = compare(source, target, points)
    kept = np.isfinite(fast[0])
    assert (fast[:2, kept] == points[:2, kept]).all() and not kept[3:6].any()
    runner = polynomial.runner(Transformer(source, target)._forward.only, points[:, 7:], COUNT)
    assert (runner.func is height_tiles._run) == short or "h" in job


@pytest.mark.parametrize("degrees", [0.01, 0.1, 0.4])
def test_a_tile_of_any_size_keeps_its_accuracy(real, degrees):
    job = ("PL-1992+KRON86", "PL-1992+EVRF2007")
    points = scattered(job[0], 50.2, 50.2 + degrees, 20, 20 + degrees)
    points[0, 0], points[1, 1] = np.inf, 1e308
    fast, _ = compare(*job, points)
    assert np.isinf(fast[:, :2]).all() and np.isfinite(fast[:, 2:]).all()
    runner = polynomial.runner(Transformer(*job)._forward.only, points[:, 2:], COUNT)
    assert runner.func is height_tiles._run


@pytest.mark.parametrize("degrees", [0.01, 0.4])
@pytest.mark.parametrize(
    "job",
    [
        ("PL-1992+KRON86", "PL-1992+EVRF2007"),
        ("PL-1992+h", "PL-1992+EVRF2007"),
        ("1965/1+KRON86", "PL-2000/7+EVRF2007"),
        ("PL-1992+KRON86", "GUGiK-80+EVRF2007"),
    ],
)
def test_further_tiles_open_no_further_copy_of_a_grid(made_up, monkeypatch, job, degrees):
    """Each open pipeline keeps what it has read, so memory would grow with a cloud's area."""
    tiles = [scattered(job[0], 51, 51 + degrees, w, w + degrees) for w in (20, 20.3, 20.6)]
    transformer = Transformer(*job, threads=1, interpolation="idw")
    opened, really = [], stages.open_pipeline
    transformer.transform(*tiles[0])
    monkeypatch.setattr(
        stages, "open_pipeline", lambda text, grids: opened.append(grids) or really(text, grids)
    )
    polynomial._fitted.cache_clear()
    for tile in tiles[1:]:
        assert np.isfinite(transformer.transform(*tile)).all()
    assert opened and not any(opened)
