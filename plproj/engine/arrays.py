"""Converts whole arrays, in blocks that a lasting pool of threads shares."""

import functools
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from grid_build.grid import Floats
from plproj.engine import polynomial
from plproj.engine.blocks import Columns, Runner, run_exactly
from plproj.engine.pipeline import Pipeline
from plproj.engine.threads import cores, in_order
from plproj.engine.zones import LONGITUDE_DECIMALS, ZoneChoice

BLOCK = 32_768  # points; three such columns stay in the processor's cache


def transform(
    choice: ZoneChoice, columns: Columns, threads: int | None, exact: bool
) -> list[Floats]:
    """Two or three columns in, as many new ones out."""
    points, threads = columns if choice.source.height else columns[:2], threads or cores()
    if choice.only:
        results = _run_pipeline(choice.only, points, threads, exact)
    else:
        results = [np.full(len(values), np.inf) for values in points]
        for pipeline, index in _by_zone(choice, points, threads):
            moved = _run_pipeline(pipeline, [values[index] for values in points], threads, exact)
            for result, values in zip(results, moved, strict=True):
                result[index] = values
    passing = columns[len(points) :]
    return results + [np.where(np.isinf(results[0]), np.inf, values) for values in passing]


def _by_zone(
    choice: ZoneChoice, points: Columns, threads: int
) -> Iterator[tuple[Pipeline, NDArray]]:
    """Each pipeline with the points that take it."""
    eastings = points[0 if choice.source.east_first else 1]
    starts = np.searchsorted(choice.easting_limits, eastings, "right")
    for start, pipelines in enumerate(choice.pipelines):
        index = np.flatnonzero(starts == start)
        ends = np.zeros(len(index), int)
        if choice.longitude_limits:
            # Exactly, or a point on a border could change its zone with the batch.
            own = [values[index] for values in points]
            longitudes = _run_pipeline(choice.locators[start], own, threads, exact=True)[0]
            rounded = longitudes.round(LONGITUDE_DECIMALS)
            ends = np.searchsorted(choice.longitude_limits, rounded, "right")
            ends[np.isinf(longitudes)] = -1
        for end, pipeline in enumerate(pipelines):
            yield pipeline, index[ends == end]


def _run_pipeline(pipeline: Pipeline, points: Columns, threads: int, exact: bool) -> list[Floats]:
    count = len(points[0])
    runner: Runner = functools.partial(run_exactly, pipeline)
    if not exact:
        runner = polynomial.runner(pipeline, points) or runner
    results = [np.empty(count) for _ in points]

    def work(start: int) -> None:
        block = slice(start, start + BLOCK)
        runner([values[block] for values in points], [values[block] for values in results])

    starts = range(0, count, BLOCK)
    list(in_order(work, starts, threads if len(starts) > 1 else 1))
    return results
