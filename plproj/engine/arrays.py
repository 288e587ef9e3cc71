"""Converts whole arrays, in blocks that a lasting pool of threads shares."""

import functools
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from grid_build.grid import Floats
from plproj.engine import polynomial
from plproj.engine.blocks import Columns, Runner, refuse, run_exactly, sample_of
from plproj.engine.pipeline import Pipeline
from plproj.engine.threads import cores, in_order
from plproj.engine.zone_map import REFUSED, ZoneMap
from plproj.engine.zones import ZoneChoice
from plproj.errors import OutsideCoverageError
from plproj.messages import message

BLOCK = 32_768  # points; three such columns stay in the processor's cache
_SAMPLE = 4096  # points that stand for all, when the way to convert them is chosen


def transform(
    choice: ZoneChoice, columns: Columns, threads: int | None, exact: bool
) -> list[Floats]:
    """Convert two or three columns into as many new ones."""
    points, count = columns if choice.source.height else columns[:2], len(columns[0])
    results = [np.empty(count) for _ in points]
    if not count:
        return [np.empty(0) for _ in columns]
    sample = sample_of(points, _SAMPLE) if count > _SAMPLE else points
    if choice.only:
        runner, size = _runner(choice.only, sample, count, exact), BLOCK
    else:
        runner, size = _by_zone(choice, sample, count, exact), BLOCK * 2

    def work(start: int) -> None:
        block = slice(start, start + size)
        runner([values[block] for values in points], [values[block] for values in results])

    starts = range(0, count, size)
    list(in_order(work, starts, (threads or cores()) if len(starts) > 1 else 1))
    passing = columns[len(points) :]
    return results + [np.where(np.isinf(results[0]), np.inf, values) for values in passing]


def check(choice: ZoneChoice, columns: Columns, results: Columns) -> None:
    """Raise an error if any point was refused, with the cause for the first."""
    refused = np.flatnonzero(np.isinf(results[0]))
    if len(refused):
        first = [float(values[refused[0]]) for values in columns]
        cause = choice.why_refused(first[0], first[1], first[2] if len(first) > 2 else None)
        raise OutsideCoverageError(
            message(
                "points-refused",
                "{refused} of {total} points refused; at index {index}: {cause}",
                refused=len(refused),
                total=len(columns[0]),
                index=refused[0],
                cause=cause,
            )
        )


def _runner(pipeline: Pipeline, sample: Columns, count: int, exact: bool) -> Runner:
    fitted = None if exact else polynomial.runner(pipeline, sample, count)
    return fitted or functools.partial(run_exactly, pipeline)


def _by_zone(choice: ZoneChoice, sample: Columns, count: int, exact: bool) -> Runner:
    """Make a runner that sorts the points by the source's zone, and those by the target's."""

    def source_zones(points: Columns) -> NDArray:
        eastings = points[0 if choice.source.east_first else 1]
        return np.add.reduce([eastings >= limit for limit in choice.easting_limits], 0, np.int8)

    def from_zone(start: int, sample: Columns, count: int) -> Runner:
        pipelines = choice.pipelines[start]
        if not choice.longitude_limits:
            return _runner(pipelines[0], sample, count, exact)
        return _sorting(
            ZoneMap(choice.locators[start], choice.longitude_limits, sample, count).zones,
            [functools.partial(_runner, pipeline, exact=exact) for pipeline in pipelines],
            sample,
            count,
        )

    if not choice.easting_limits:
        return from_zone(0, sample, count)
    makers = [functools.partial(from_zone, start) for start in range(len(choice.pipelines))]
    return _sorting(source_zones, makers, sample, count)


def _sorting(
    zones_of: Callable[[Columns], NDArray],
    makers: Sequence[Callable[[Columns, int], Runner]],
    sample: Columns,
    count: int,
) -> Runner:
    """Give each zone a runner of its own, made for that zone's share of the sample."""
    runners, sampled = [], zones_of(sample) if len(sample[0]) else np.empty(0)
    for zone, make in enumerate(makers):
        share = [values[sampled == zone] for values in sample]
        runners.append(make(share, count * len(share[0]) // max(len(sampled), 1)))

    def run(points: Columns, results: Columns) -> None:
        zones = zones_of(points)
        first, last = int(zones.min()), int(zones.max())
        if first == last != REFUSED:
            return runners[first](points, results)
        if first == REFUSED:
            refuse(results, zones == REFUSED)
        for zone in range(max(first, 0), last + 1):
            index = np.flatnonzero(zones == zone)
            if len(index):
                moved = list(np.empty((len(points), len(index))))
                runners[zone]([values[index] for values in points], moved)
                for result, values in zip(results, moved, strict=True):
                    result[index] = values

    return run
