"""The Transformer against stock pyproj."""

import os
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import pyproj

from benchmarks.measure import best, verdict
from grid_build.projstring import grids_parameter
from plproj import AccuracyWarning, Transformer
from plproj.cli.main import main
from plproj.engine import height_tiles, polynomial
from tests import synthetic

COUNT = 5_000_000
# The last item is the least gain on one thread and on two. Heights are bound by PROJ's look-up.
JOBS = (
    ("PL-1992+KRON86", "PL-1992+EVRF2007", "EPSG:2180+9650", "EPSG:2180+9651", 2180, (0, 0)),
    ("BL+h", "PL-1992+EVRF2007", "EPSG:9701", "EPSG:2180+9651", 2180, (0, 0)),
    ("PL-1992", "PL-2000/6", "EPSG:2180", "EPSG:2177", 2177, (8, 14)),
    ("1965/3", "PL-2000/6", "EPSG:2173", "EPSG:2177", 2173, (3, 5)),
)
warnings.simplefilter("ignore", AccuracyWarning)


def spread(source: str, target: str, area_of: int, count: int) -> np.ndarray:
    """Random points over an EPSG system's area of use, those that the models cover."""
    west, south, east, north = pyproj.CRS(area_of).area_of_use.bounds
    blh = np.random.default_rng(0).uniform((south, west, 0), (north, east, 1000), (2 * count, 3)).T
    points = np.array(
        Transformer("BL", source.partition("+")[0], method="theoretical").transform(*blh)
    )
    covered = np.isfinite(Transformer(source, target).transform(*points)[0])
    return np.ascontiguousarray(points[: 3 if "+" in source else 2, covered][:, :count])


def _forget_fits() -> None:
    """So that each round's time includes the fitting."""
    polynomial._fitted.cache_clear()
    height_tiles.stages_of.cache_clear()
    height_tiles.look_up_of.cache_clear()


def jobs(_: Path) -> Iterator[str]:
    for source, target, *codes, area_of, targets in JOBS:
        points = spread(source, target, area_of, COUNT)
        assert points.shape[1] == COUNT

        def ours(threads: int, job: tuple = (source, target, points)) -> tuple:
            _forget_fits()
            return Transformer(*job[:2], threads=threads).transform(*job[2])

        stock = pyproj.Transformer.from_crs(*codes)
        theirs, *times = best(partial(stock.transform, *points), partial(ours, 1), partial(ours, 2))
        exact = Transformer(source, target, exact=True).transform(*points)
        error = np.abs(np.subtract(ours(2), exact)).max() * 1000
        ratios = "; ".join(
            f"{threads} thread(s) {theirs / seconds:.1f}x"
            + f" (target {goal}x, {verdict(theirs / seconds >= goal)})" * bool(goal)
            for threads, seconds, goal in zip((1, 2), times, targets, strict=True)
        )
        speed = COUNT / theirs / 1e6
        yield f"{source} -> {target}: stock {speed:.2f} M/s; {ratios}; from exact {error:.4f} mm"


def _bare_look_up(source: str, target: str) -> pyproj.Transformer:
    (grid,) = (step.file for step in Transformer(source, target).steps if step.file)
    return pyproj.Transformer.from_pipeline(f"+proj=vgridshift +{grids_parameter(grid)}")


def ceiling(_: Path) -> Iterator[str]:
    """No pipeline can beat stock pyproj by more than the bare look-up in its grid does."""
    for source, target, *codes, area_of, _ in JOBS[:2]:
        points = spread(source, target, area_of, COUNT)
        located = Transformer(source.partition("+")[0], "BL").transform(*points)
        bare = _bare_look_up(source, target)
        theirs, look_up = best(
            partial(pyproj.Transformer.from_crs(*codes).transform, *points),
            partial(bare.transform, located[1], located[0], located[2]),
        )
        yield f"{source} -> {target}: vgridshift alone, 1 thread, {theirs / look_up:.1f}x stock"


def corners(_: Path) -> Iterator[str]:
    """Ordinary jobs that could fall off the fast path, on one thread."""

    def afresh(source: str, target: str, points: np.ndarray) -> tuple:
        _forget_fits()
        return Transformer(source, target, threads=1).transform(*points)

    rng = np.random.default_rng(0)
    for place, points in (
        ("all Poland", spread("PL-1992", "PL-2000/6", 2180, COUNT)),
        ("a 2 km tile", rng.uniform((486e3, 500e3), (488e3, 502e3), (COUNT, 2)).T),
        ("2 km across 19.5 E", rng.uniform((433e3, 533.5e3), (435e3, 535.5e3), (COUNT, 2)).T),
    ):
        points = np.ascontiguousarray(points)
        named, left_open = best(
            *(partial(afresh, "PL-1992", target, points) for target in ("PL-2000/6", "PL-2000"))
        )
        yield (
            f"PL-1992 -> PL-2000, zone left open, {place}: {left_open / named:.1f}x a named zone "
            f"(target 3x, {verdict(left_open <= 3 * named)})"
        )
    source, target = JOBS[0][:2]
    tile = rng.uniform((486e3, 637e3, 80), (488e3, 639e3, 130), (COUNT, 3)).T.copy()
    latitudes, longitudes = Transformer("PL-1992", "BL").transform(*tile[:2])
    bare = _bare_look_up(source, target)
    look_up, ours = best(
        partial(bare.transform, longitudes, latitudes, tile[2]),
        partial(afresh, source, target, tile),
    )
    yield (
        f"{source} -> {target}, 2 km tile: {ours / look_up:.2f}x a bare vgridshift "
        f"(target 1.25x, {verdict(ours <= 1.25 * look_up)})"
    )


def one_point(_: Path) -> Iterator[str]:
    for source, target, *codes, area_of, _ in JOBS:
        point = spread(source, target, area_of, 10)[:, 0].tolist()
        rivals = pyproj.Transformer.from_crs(*codes), Transformer(source, target)

        def repeat(transformer: Transformer, point: list[float] = point) -> None:
            for _ in range(20_000):
                transformer.transform(*point)

        theirs, ours = best(*(partial(repeat, rival) for rival in rivals), rounds=5)
        yield (
            f"one point, {source} -> {target}: {ours * 50:.1f} us, {ours / theirs:.2f}x pyproj's "
            f"call (at most 3x, {verdict(ours <= 3 * theirs)})"
        )


def displaced_cell(scratch: Path) -> Iterator[str]:
    with mock.patch.dict(os.environ, PLPROJ_DATA=str(scratch / "store")):
        main(["build", str(synthetic.pulkowo(scratch))])
        transformer = Transformer("PULKOWO42:BL", "ETRF89:BL", threads=1)
    points = np.random.default_rng(0).uniform((49.01, 14.01), (55, 24.2), (COUNT, 2)).T.copy()
    speed = COUNT / best(partial(transformer.transform, *points))[0] / 1e6
    yield f"displaced cell, 1 thread: {speed:.1f} M/s (target 2, {verdict(speed >= 2)})"
