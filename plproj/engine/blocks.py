"""Runs one block of points along a pipeline, exactly as the route defines it."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from grid_build.grid import METRES_PER_DEGREE, Floats
from plproj.engine.pipeline import Pipeline
from plproj.geodesy.limits import Box
from plproj.geodesy.systems import BL, System

Columns = Sequence[Floats]
# Fills its second argument from its first: x, y and perhaps z of one block.
Runner = Callable[[Columns, Columns], None]


def metres(system: System) -> float:
    """Give the most metres that one of the system's units can be."""
    return METRES_PER_DEGREE if system.coordinates == BL else 1.0


def scattered(count: int) -> Floats:
    """Make three rows of numbers from 0 to 1 that fill a cube evenly and never fall into step."""
    return np.array([np.arange(count) * math.sqrt(prime) % 1 for prime in (2, 3, 5)])


def sample_of(points: Columns, count: int) -> list[Floats]:
    chosen = (scattered(count)[0] * len(points[0])).astype(np.intp)
    return [values[chosen] for values in points]


def outside(box: Box, points: Columns) -> NDArray[np.bool_] | None:
    """Mark the points that are not in the box. Return None if all are in it."""
    refused = None
    for (low, high), values in zip(box, points, strict=False):
        if not (values.min() >= low and values.max() <= high):
            beyond = ~((values >= low) & (values <= high))
            refused = beyond if refused is None else refused | beyond
    return refused


def refuse(points: Columns, which: NDArray[np.bool_] | None) -> None:
    if which is not None:
        for values in points:
            np.copyto(values, np.inf, where=which)


def run_exactly(pipeline: Pipeline, points: Columns, results: Columns) -> None:
    for result, values in zip(results, points, strict=True):
        result[:] = values
    before, after = pipeline.boxes
    impossible = outside(before, results)
    refuse(results, impossible)
    for stage in pipeline.stages:
        stage(*results)
    refuse(results, impossible)
    refuse(results, outside(after, results))
