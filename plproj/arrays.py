"""Runs a journey over whole arrays, in blocks that a lasting pool of threads shares."""

import functools
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from grid_build.grid import Floats
from plproj import polynomial
from plproj.blocks import Columns, Runner, run_exactly
from plproj.journey import LONGITUDE_DECIMALS, Journey
from plproj.leg import Leg

BLOCK = 32_768  # points; three such columns stay in the processor's cache


def cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


@functools.cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """Kept, since each new thread must open its pipelines again. Threads do not survive a fork."""
    return ThreadPoolExecutor(threads, f"plproj-{process}")


def transform(journey: Journey, columns: Columns, threads: int | None, exact: bool) -> list[Floats]:
    """Two or three columns in, as many new ones out."""
    x, y = columns[:2]
    has_height = len(columns) == 3 and journey.source.height is not None
    z = columns[2] if has_height else np.broadcast_to(0.0, x.shape)

    def run(leg: Leg, points: Columns) -> list[Floats]:
        return _run_leg(leg, points, threads or cores(), exact)

    if journey.only:
        results = run(journey.only, (x, y, z))
    else:
        results = [np.full(len(x), np.inf) for _ in range(3)]
        starts = np.searchsorted(
            journey.easting_limits, x if journey.source.east_first else y, "right"
        )
        for start, legs in enumerate(journey.legs):
            index = np.flatnonzero(starts == start)
            points = [values[index] for values in (x, y, z)]
            ends = np.zeros(len(index), int)
            if journey.longitude_limits and len(index):
                # Exactly, or a point on a border could change its zone with the batch.
                longitudes = _run_leg(journey.locators[start], points, threads or cores(), True)[0]
                ends = np.searchsorted(
                    journey.longitude_limits, longitudes.round(LONGITUDE_DECIMALS), "right"
                )
                ends[np.isinf(longitudes)] = -1
            for end, leg in enumerate(legs):
                chosen = ends == end
                if chosen.any():
                    moved = run(leg, [values[chosen] for values in points])
                    for result, values in zip(results, moved, strict=True):
                        result[index[chosen]] = values
    if len(columns) == 3 and not has_height:
        results[2] = np.where(np.isinf(results[0]), np.inf, columns[2])
    return results[: len(columns)]


def _run_leg(leg: Leg, points: Columns, threads: int, exact: bool) -> list[Floats]:
    count = len(points[0])
    runner: Runner = functools.partial(run_exactly, leg)
    if not exact:
        runner = polynomial.runner(leg, points) or runner
    results = [np.empty(count) for _ in range(3)]

    def work(start: int) -> None:
        block = slice(start, start + BLOCK)
        runner([values[block] for values in points], [values[block] for values in results])

    starts = range(0, count, BLOCK)
    shared = threads > 1 and len(starts) > 1
    list(_pool(threads, os.getpid()).map(work, starts) if shared else map(work, starts))
    return results
