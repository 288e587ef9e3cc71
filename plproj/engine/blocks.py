"""Runs one block of points along a pipeline, exactly as the route defines it."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from grid_build.grid import Floats
from plproj.engine.pipeline import Pipeline
from plproj.geodesy.limits import Box

Columns = Sequence[Floats]
# Fills its second argument from its first: x, y and perhaps z of one block.
Runner = Callable[[Columns, Columns], None]


def outside(box: Box, points: Columns) -> NDArray[np.bool_] | None:
    """Which points are not in the box, or None if all are."""
    found = None
    for (low, high), values in zip(box, points, strict=False):
        if not (values.min() >= low and values.max() <= high):
            beyond = ~((values >= low) & (values <= high))
            found = beyond if found is None else found | beyond
    return found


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
