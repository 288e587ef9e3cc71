"""A change of height alone, over an area that the grids cover whole, as one short pipeline.

x and y stay as they are, so a point need only be found in the grid, and a few centimetres
there are nothing to its height. `polynomial` checks each of these against the exact route.
"""

import functools
from collections.abc import Callable, Iterator

import numpy as np

from grid_build.grid import Floats
from plproj.engine.blocks import Columns, Runner, outside, run_exactly
from plproj.engine.pipeline import Pipeline
from plproj.engine.stages import ProjStage, grids_of, stages
from plproj.geodesy.limits import Box
from plproj.geodesy.steps import Kind, Operation, Route, operation, render

# PROJ takes the input of a pipeline that goes straight on to a grid for degrees, so x and y go in
# as small numbers. That spares a step that changes units, which costs a tenth of the look-up.
_SHRUNK = 1e-6
_MOST_NODES = 10_000  # that are tried for coverage; a larger area is seldom covered whole


# One look-up serves every fit, so that its grid is read once.
stages_of = functools.lru_cache(maxsize=16)(stages)


def runners(
    pipeline: Pipeline,
    area: Box,
    samples: Floats,
    fit: Callable[[Floats, Floats], Operation | None],
) -> Iterator[Runner]:
    """The quickest first. ``fit`` gives a polynomial between two sets of points."""
    route = tuple(step for step in pipeline.route if not step.skipped)
    kinds = [step.kind for step in route]
    if (
        kinds[:2] != [Kind.SAVE, Kind.PLANE]
        or kinds[-1] is not Kind.RESTORE
        or not route[1].description
    ):
        return
    heights = route[2:-1]
    if not all(step.grid and step.grid.model.kind != "horizontal" for step in heights):
        return
    places = samples.copy()
    for stage in stages(route[1:2]):
        stage(*places)
    if not _covered(heights, places):
        return
    look_ups = [words for step in heights for words in step.operations]
    before, after = np.radians(samples[:2] * _SHRUNK), np.radians(places[:2])
    for locate in filter(None, (_affine(before, after), fit(before, after))):
        stage = ProjStage(render([locate, *look_ups]), grids_of(heights))
        probe = samples * [[_SHRUNK], [_SHRUNK], [1]]
        stage(*probe)
        if np.isfinite(probe).all():
            yield functools.partial(_run, pipeline, area, stage)


def _covered(heights: Route, places: Floats) -> bool:
    """At every node and in every cell about the places, so that no rim is near."""
    for step in heights:
        assert step.grid and step.grid.lattice
        south, west, up, across = step.grid.lattice
        lines = []
        for degrees, first, size in ((places[0], west, across), (places[1], south, up)):
            low, high = (np.array([degrees.min(), degrees.max()]) - first) // size
            lines.append(first + size * np.arange(low - 2, high + 3.1, 0.5))
        if len(lines[0]) * len(lines[1]) > 4 * _MOST_NODES:
            return False
        x, y = (values.ravel() for values in np.meshgrid(*lines))
        z = np.zeros(len(x))
        for stage in stages_of((step,)):
            stage(x, y, z)
        if not np.isfinite(z).all():
            return False
    return True


def _affine(before: Floats, after: Floats) -> Operation:
    centre = before[:2].mean(axis=1)
    design = np.column_stack([*(before[:2] - centre[:, None]), np.ones(before.shape[1])])
    (s11, s21), (s12, s22), middle = solved = np.linalg.lstsq(design, after[:2].T, rcond=None)[0]
    x, y = middle - centre @ solved[:2]
    return operation("affine", xoff=x, yoff=y, s11=s11, s12=s12, s21=s21, s22=s22)


def _run(
    pipeline: Pipeline, area: Box, stage: ProjStage, points: Columns, results: Columns
) -> None:
    for result, values, scale in zip(results, points, (_SHRUNK, _SHRUNK, 1), strict=True):
        np.multiply(values, scale, out=result)
    again = outside(area, points)
    stage(*results)
    results[0][:], results[1][:] = points[:2]
    if (beyond := outside(pipeline.boxes[1][::-1], results[2:])) is not None:  # of z alone
        again = beyond if again is None else again | beyond
    if again is not None:
        exact = list(np.empty((len(points), np.count_nonzero(again))))
        run_exactly(pipeline, [values[again] for values in points], exact)
        for result, values in zip(results, exact, strict=True):
            result[again] = values
