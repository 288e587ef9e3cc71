"""For large inputs: lets PROJ's ``horner`` stand in for each smooth run of steps.

Grids are never approximated. A fit is checked against the exact route before it is used,
and every point about which it could be in doubt takes the exact route after all.
"""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from grid_build.grid import METRES_PER_DEGREE, Floats
from grid_build.models import Lattice
from plproj.engine import height_tiles
from plproj.engine.blocks import Columns, Runner, metres, outside, refuse, run_exactly, scattered
from plproj.engine.pipeline import Pipeline
from plproj.engine.stages import ProjStage, Stage, stages
from plproj.geodesy.limits import Box
from plproj.geodesy.steps import (
    RESTORE_XY,
    SAVE_XY,
    Chain,
    Kind,
    Operation,
    Step,
    number,
    operation,
    render,
)
from plproj.geodesy.systems import XYZ

MIN_POINTS = 30_000  # below this, fitting costs more than it saves
TOLERANCE = 0.00002  # metres, for the whole route
_RUN_TOLERANCE = TOLERANCE / 2  # the runs of a route seldom err at the same place
_LOCATING = 0.02  # metres, where a fit only finds a point in a height grid
_MAX_DEGREE = 12
_SIDE = 21  # fitting points along each side of the area
_CHECK_POINTS = 1500
_MARGIN = 500.0  # metres around the area: more than any grid moves a point
_HEIGHT_MARGIN = 60.0  # metres: more than any geoid
# Coverage ends on the lines of a grid's lattice. This share of a cell is far more than a
# fit can be off, and more than PROJ's own tolerance at a grid's rim.
_NEAR_LINE = 1e-4
_SMOOTH = (Kind.PLANE, Kind.SPACE, Kind.OFFSET)

Mask = NDArray[np.bool_]


@dataclass
class _Block:
    """Points on their way, and which of them must take the exact route."""

    columns: Columns
    doubtful: Mask
    saved: Columns = ()


_Action = Callable[[_Block], None]


def runner(pipeline: Pipeline, sample: Columns, count: int) -> Runner | None:
    """Find a faster way to run this many points like ``sample``, or return None."""
    if count < MIN_POINTS or XYZ in (pipeline.source.coordinates, pipeline.target.coordinates):
        return None
    area = _area(pipeline, np.array(sample))
    return _fitted(pipeline, area) if area else None


def _area(pipeline: Pipeline, sample: Floats) -> Box | None:
    """Put a box with round edges about the sample, so that like batches share a fit."""
    impossible = outside(pipeline.boxes[0], list(sample))
    if impossible is not None:
        sample = sample[:, ~impossible]
    if not sample.size:
        return None
    least = (_MARGIN / metres(pipeline.source),) * 2 + (_HEIGHT_MARGIN,)
    sides = []
    for values, smallest, (lowest, highest) in zip(sample, least, pipeline.boxes[0], strict=False):
        span = max(np.ptp(values), smallest)
        unit = 2.0 ** math.ceil(math.log2(span / 16))
        low = math.floor((values.min() - span / 100) / unit) * unit
        high = math.ceil((values.max() + span / 100) / unit) * unit
        sides.append((max(low, lowest), min(high, highest)))
    depends_on_height = any(step.kind is Kind.SPACE for step in pipeline.route)
    return sides[0], sides[1], sides[2] if depends_on_height else pipeline.boxes[0][2]


@functools.lru_cache(maxsize=64)
def _fitted(pipeline: Pipeline, area: Box) -> Runner | None:
    samples = _fitting_points(area, _MARGIN / metres(pipeline.source))
    for tile in height_tiles.runners(pipeline, area, samples, _locating):
        if _agrees(tile, pipeline, area):
            return tile
    actions = _actions(pipeline, samples)
    if not actions:
        return None
    # The samples surround the area, and have now been moved to the target.
    if (
        any(step.grid or step.kind is not Kind.PLANE for step in pipeline.route)
        or outside(pipeline.boxes[1], list(samples[:2])) is not None
    ):
        actions.append(functools.partial(_check_target, pipeline))
    fast = functools.partial(_run, pipeline, area, actions)
    return fast if _agrees(fast, pipeline, area) else None


def _agrees(fast: Runner, pipeline: Pipeline, area: Box) -> bool:
    # Points that took no part in the fit, many of them on the area's rim.
    shares = (1.1 * scattered(_CHECK_POINTS) - 0.05).clip(0.001, 0.999)
    points = [low + (high - low) * share for (low, high), share in zip(area, shares, strict=True)]
    ours, exact = np.empty((2, 3, _CHECK_POINTS))
    fast(points, list(ours))
    run_exactly(pipeline, points, list(exact))
    covered = np.isfinite(exact[0])
    if not covered.any() or (np.isfinite(ours[0]) != covered).any():
        return False
    x, y, z = ours[:, covered] - exact[:, covered]
    error = np.hypot(np.hypot(x, y) * metres(pipeline.target), z)
    return bool(error.max() <= TOLERANCE)


def _run(
    pipeline: Pipeline, area: Box, actions: list[_Action], points: Columns, results: Columns
) -> None:
    for result, values in zip(results, points, strict=True):
        result[:] = values
    beyond = outside(area, results)
    block = _Block(results, np.zeros(len(results[0]), bool) if beyond is None else beyond)
    with np.errstate(invalid="ignore"):
        for action in actions:
            action(block)
    again = np.flatnonzero(block.doubtful)
    if len(again):
        exact = list(np.empty((len(points), len(again))))
        run_exactly(pipeline, [values[again] for values in points], exact)
        for result, values in zip(results, exact, strict=True):
            result[again] = values


def _check_target(pipeline: Pipeline, block: _Block) -> None:
    limits, slack = pipeline.boxes[1], 10 * TOLERANCE / metres(pipeline.target)
    unsure = outside(_grown(limits, -slack), block.columns)
    if unsure is not None:
        refused = outside(_grown(limits, slack), block.columns)
        refuse(block.columns, refused)
        block.doubtful |= unsure if refused is None else unsure & ~refused


def _grown(box: Box, by: float) -> Box:
    x, y, z = ((low - by, high + by) for low, high in box)
    return x, y, z


def _actions(pipeline: Pipeline, samples: Floats) -> list[_Action] | None:
    """Replace the route's smooth runs by polynomials. Return None if nothing is gained."""
    route = tuple(step for step in pipeline.route if not step.skipped)
    # The 1/d interpolation jumps at the edges of its cells, so all before it stays exact.
    exact = max((i + 1 for i, step in enumerate(route) if step.kind is Kind.CELL), default=0)
    actions: list[_Action] = [_plain(stage) for stage in height_tiles.stages_of(route[:exact])]
    for stage in stages(tuple(step for step in route[:exact] if step.kind in _SMOOTH)):
        stage(*samples)
    gained = False
    for smooth, group in groupby(route[exact:], lambda step: step.kind in _SMOOTH):
        steps = tuple(group)
        if smooth:
            for stage, fitted in _fit_run(steps, samples, metres(pipeline.target), route[-1]):
                actions.append(_plain(stage))
                gained |= fitted
        else:
            actions += [_unfitted(step, gained) for step in steps]
    return actions if gained else None


def _fitting_points(area: Box, margin: float) -> Floats:
    """Place Chebyshev's points, on which least squares comes close to the smallest worst error."""
    shares = (1 - np.cos(np.linspace(0, np.pi, _SIDE))) / 2
    (x0, x1), (y0, y1), _ = _grown(area, margin)
    x, y = np.meshgrid(x0 + (x1 - x0) * shares, y0 + (y1 - y0) * shares)
    z = np.resize([area[2][0] - _HEIGHT_MARGIN, area[2][1] + _HEIGHT_MARGIN], x.size)
    return np.array([x.ravel(), y.ravel(), z])


def _locating(before: Floats, degrees: Floats) -> Operation | None:
    solution = _Basis(before).general(degrees, _LOCATING / METRES_PER_DEGREE)
    return solution[0] if solution else None


def _plain(stage: Stage) -> _Action:
    return lambda block: stage(*block.columns)


def _unfitted(step: Step, after_a_fit: bool) -> _Action:
    def save(block: _Block) -> None:
        block.saved = [values.copy() for values in block.columns[:2]]

    def restore(block: _Block) -> None:
        lost = ~np.isfinite(block.columns[0])
        for values, saved in zip(block.columns[:2], block.saved, strict=True):
            values[:] = saved
        block.columns[2][lost] = np.inf

    if step.grid is None:
        return save if step.kind is Kind.SAVE else restore
    (stage,), lattice = height_tiles.stages_of((step,)), step.grid.lattice
    if not after_a_fit:
        return _plain(stage)
    assert lattice is not None
    iterates = step.inverted and step.grid.model.kind == "horizontal"

    def look_up(block: _Block) -> None:
        _doubt_near_lines(block, lattice)
        stage(*block.columns)
        if iterates:  # PROJ has also looked at the grid about the result
            _doubt_near_lines(block, lattice)
            block.doubtful |= ~np.isfinite(block.columns[0])

    return look_up


def _doubt_near_lines(block: _Block, lattice: Lattice) -> None:
    south, west, latitude_step, longitude_step = lattice
    axes = ((west, longitude_step), (south, latitude_step))
    for degrees, (first, step) in zip(block.columns[:2], axes, strict=True):
        cells = degrees * (1 / step)
        cells += _NEAR_LINE - first / step
        cells -= np.floor(cells)
        block.doubtful |= cells < 2 * _NEAR_LINE


def _fit_run(
    steps: Chain, samples: Floats, target_unit: float, last: Step
) -> Iterator[tuple[Stage, bool]]:
    """Yield the stages of a smooth run, each with whether it is a fit. Move ``samples`` along."""
    if not any(step.key for step in steps):  # at most a swap of the axes
        for stage in stages(steps):
            stage(*samples)
            yield stage, False
        return
    (exact,) = stages(steps)
    before, after = samples.copy(), samples.copy()
    exact(*after)
    in_space = any(step.kind is Kind.SPACE for step in steps)
    unit = target_unit if steps[-1] is last else METRES_PER_DEGREE
    fit = None
    if any(step.key and step.kind is not Kind.OFFSET for step in steps):
        fit = _fit_space(before, after, unit) if in_space else _fit_plane(before, after, unit)
    if fit is None and in_space and any(step.kind is Kind.PLANE for step in steps):
        for _, part in groupby(steps, lambda step: step.kind is Kind.SPACE):
            yield from _fit_run(tuple(part), samples, target_unit, last)
        return
    samples[:] = after
    offsets = [words for step in steps if step.kind is Kind.OFFSET for words in step.operations]
    yield (ProjStage(render([*fit, *offsets])), True) if fit else (exact, False)


class _Basis:
    """The fitting points, centred and scaled to keep the equations well conditioned."""

    def __init__(self, points: Floats) -> None:
        self.origin = (points[:2].min(axis=1) + points[:2].max(axis=1)) / 2
        self.reach = np.ptp(points[:2], axis=1) / 2
        self.offsets = points[:2] - self.origin[:, None]

    def horner(self, degree: int, **coefficients: list[float]) -> Operation:
        lists = {"fwd_origin": self.origin, **coefficients}
        words = {name: ",".join(map(number, values)) for name, values in lists.items()}
        # The area is guarded before the points get here.
        return operation("horner", deg=degree, range=1e12, **words)

    def conformal(self, targets: Floats, tolerance: float) -> Operation | None:
        reach = self.reach.max()
        z = (self.offsets[1] + 1j * self.offsets[0]) / reach
        for degree in range(1, _MAX_DEGREE + 1):
            design = np.vander(z, degree + 1, increasing=True)
            solved = _solve(design, (targets[1] + 1j * targets[0])[:, None], tolerance)
            if solved is not None:
                terms = solved[:, 0] / reach ** np.arange(degree + 1)
                return self.horner(degree, fwd_c=[p for c in terms for p in (c.real, c.imag)])
        return None

    def general(
        self, targets: Floats, tolerance: float, height: Floats | None = None
    ) -> tuple[Operation, Floats] | None:
        """Fit the lowest polynomial within tolerance, and each target's factor of ``height``."""
        u, v = (
            np.vander(values, _MAX_DEGREE + 1, increasing=True).T
            for values in self.offsets / self.reach[:, None]
        )
        for degree in range(1, _MAX_DEGREE + 1):
            powers = [(i, j) for j in range(degree + 1) for i in range(degree + 1 - j)]
            design = [u[i] * v[j] for i, j in powers] + ([] if height is None else [height])
            solved = _solve(np.array(design).T, targets.T, tolerance)
            if solved is not None:
                terms = {
                    (i, j): row / (self.reach[0] ** i * self.reach[1] ** j)
                    for (i, j), row in zip(powers, solved, strict=False)
                }
                # PROJ lists each polynomial with the powers of its own axis running fastest.
                first = [terms[i, j][0] for i, j in powers]
                second = [terms[j, i][1] for i, j in powers]
                return self.horner(degree, fwd_u=first, fwd_v=second), solved[-1]
        return None


def _solve(design: NDArray, targets: NDArray, tolerance: float) -> NDArray | None:
    mean = targets.mean(axis=0)  # taken out, to keep the digits for the rest
    solved = np.linalg.lstsq(design, targets - mean, rcond=None)[0]
    worst = np.linalg.norm(design @ solved - (targets - mean), axis=1).max()
    solved[0] += mean
    return solved if worst <= tolerance else None


def _fit_plane(before: Floats, after: Floats, unit: float) -> list[Operation] | None:
    if not np.isfinite(after).all():
        return None
    basis, tolerance = _Basis(before), _RUN_TOLERANCE / unit
    # Longitude and latitude are not conformal with any map.
    conformal = basis.conformal(after[:2], tolerance) if unit == 1 and before[0, 0] > 360 else None
    if conformal:
        return [conformal]
    general = basis.general(after[:2], tolerance)
    return [general[0]] if general else None


def _fit_space(before: Floats, after: Floats, unit: float) -> list[Operation] | None:
    """Fit a run in space as z' = s z + Q(x, y), and then (x', y') = P(x, y) + c z'."""
    if not np.isfinite(after).all():
        return None
    basis = _Basis(before)
    rise = basis.general(np.array([after[2], 0 * after[2]]), _RUN_TOLERANCE, before[2])
    plane = rise and basis.general(after[:2], _RUN_TOLERANCE / unit, after[2])
    if not rise or not plane:
        return None
    return [
        SAVE_XY,
        rise[0],
        operation("affine", s31=1, s33=rise[1][0]),
        RESTORE_XY,
        plane[0],
        operation("affine", s13=plane[1][0], s23=plane[1][1]),
    ]
