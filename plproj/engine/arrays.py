"""Runs a journey over whole arrays, in blocks that a lasting pool of threads shares."""

import functools
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from grid_build.grid import Floats
from plproj.engine import polynomial
from plproj.engine.blocks import Columns, Runner, run_exactly
from plproj.engine.pipeline import Leg
from plproj.engine.threads import cores, in_order
from plproj.engine.zones import LONGITUDE_DECIMALS, Journey

BLOCK = 32_768  # points; three such columns stay in the processor's cache


def transform(journey: Journey, columns: Columns, threads: int | None, exact: bool) -> list[Floats]:
    """Two or three columns in, as many new ones out."""
    points, threads = columns if journey.source.height else columns[:2], threads or cores()
    if journey.only:
        results = _run_leg(journey.only, points, threads, exact)
    else:
        results = [np.full(len(values), np.inf) for values in points]
        for leg, index in _by_zone(journey, points, threads):
            moved = _run_leg(leg, [values[index] for values in points], threads, exact)
            for result, values in zip(results, moved, strict=True):
                result[index] = values
    passing = columns[len(points) :]
    return results + [np.where(np.isinf(results[0]), np.inf, values) for values in passing]


def _by_zone(journey: Journey, points: Columns, threads: int) -> Iterator[tuple[Leg, NDArray]]:
    """Each leg with the points that take it."""
    eastings = points[0 if journey.source.east_first else 1]
    starts = np.searchsorted(journey.easting_limits, eastings, "right")
    for start, legs in enumerate(journey.legs):
        index = np.flatnonzero(starts == start)
        ends = np.zeros(len(index), int)
        if journey.longitude_limits:
            # Exactly, or a point on a border could change its zone with the batch.
            own = [values[index] for values in points]
            longitudes = _run_leg(journey.locators[start], own, threads, exact=True)[0]
            rounded = longitudes.round(LONGITUDE_DECIMALS)
            ends = np.searchsorted(journey.longitude_limits, rounded, "right")
            ends[np.isinf(longitudes)] = -1
        for end, leg in enumerate(legs):
            yield leg, index[ends == end]


def _run_leg(leg: Leg, points: Columns, threads: int, exact: bool) -> list[Floats]:
    count = len(points[0])
    runner: Runner = functools.partial(run_exactly, leg)
    if not exact:
        runner = polynomial.runner(leg, points) or runner
    results = [np.empty(count) for _ in points]

    def work(start: int) -> None:
        block = slice(start, start + BLOCK)
        runner([values[block] for values in points], [values[block] for values in results])

    starts = range(0, count, BLOCK)
    list(in_order(work, starts, threads if len(starts) > 1 else 1))
    return results
