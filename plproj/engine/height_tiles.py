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
from plproj.geodesy.steps import Chain, Kind, Operation, render

_MOST_NODES = 10_000  # that are tried for coverage; a larger area is seldom covered whole


# One look-up serves every fit, since each open pipeline keeps its own copy of a grid.
stages_of = functools.lru_cache(maxsize=16)(stages)
look_up_of = functools.lru_cache(maxsize=16)(ProjStage)


def runners(
    pipeline: Pipeline,
    area: Box,
    samples: Floats,
    fit: Callable[[Floats, Floats], Operation | None],
) -> Iterator[Runner]:
    """Yield fast ways to change heights alone, the quickest first.

    ``fit`` gives a polynomial between two sets of points.
    """
    route = tuple(step for step in pipeline.route if not step.skipped)
    kinds = [step.kind for step in route]
    if kinds[:2] != [Kind.SAVE, Kind.PLANE] or kinds[-1] is not Kind.RESTORE or not route[1].key:
        return
    heights = route[2:-1]
    if not all(step.grid and step.grid.model.kind != "horizontal" for step in heights):
        return
    places = samples.copy()
    for stage in stages(route[1:2]):
        stage(*places)
    if not _covered(heights, places):
        return
    operations = (words for step in heights for words in step.operations)
    look_up = look_up_of(render(operations), grids_of(heights))
    # x and y are scaled to degrees as they are copied, since each further step in PROJ costs a
    # fifth of the look-up. Over a few kilometres that finds the point; beyond, a polynomial helps.
    linear, rough = _linear(samples, places), np.empty_like(samples)
    _roughly_in_degrees(linear, list(samples), list(rough))

    def choices() -> Iterator[list[ProjStage]]:
        yield [look_up]
        if polynomial := fit(rough[:2], places[:2]):
            yield [ProjStage(render([polynomial])), look_up]

    for chosen in choices():
        probe = rough.copy()
        for stage in chosen:
            stage(*probe)
        if np.isfinite(probe).all():
            yield functools.partial(_run, pipeline, area, linear, chosen)


def _covered(heights: Chain, places: Floats) -> bool:
    """Tell whether the grids cover every node and cell about the places, so that no rim is near."""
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


def _linear(before: Floats, after: Floats) -> Floats:
    """Fit longitude and latitude, each as factors of x and y and an offset."""
    centre = before[:2].mean(axis=1)
    design = np.column_stack([*(before[:2] - centre[:, None]), np.ones(before.shape[1])])
    solved = np.linalg.lstsq(design, after[:2].T, rcond=None)[0]
    solved[2] -= centre @ solved[:2]
    return solved.T.astype(np.float64)


def _roughly_in_degrees(linear: Floats, points: Columns, results: Columns) -> None:
    for result, (along_x, along_y, offset) in zip(results, linear.tolist(), strict=False):
        np.multiply(points[0], along_x, out=result)
        result += points[1] * along_y
        result += offset
    results[2][:] = points[2]


def _run(
    pipeline: Pipeline,
    area: Box,
    linear: Floats,
    chosen: list[ProjStage],
    points: Columns,
    results: Columns,
) -> None:
    with np.errstate(invalid="ignore", over="ignore"):  # such points lie outside the area
        _roughly_in_degrees(linear, points, results)
    again = outside(area, points)
    for stage in chosen:
        stage(*results)
    results[0][:], results[1][:] = points[:2]
    if (beyond := outside(pipeline.boxes[1][::-1], results[2:])) is not None:  # of z alone
        again = beyond if again is None else again | beyond
    if again is not None:
        exact = list(np.empty((len(points), np.count_nonzero(again))))
        run_exactly(pipeline, [values[again] for values in points], exact)
        for result, values in zip(results, exact, strict=True):
            result[again] = values
