"""Writes a fit as a PROJ pipeline.

PROJ 9.1 has only grids of longitude and latitude, so the Hausbrandt grid is laid about the
equator of a plate carrée, which merely rescales the plane.
"""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyproj

from grid_build import geotiff
from grid_build.files import replacing, write_whole
from grid_build.grid import METRES_PER_DEGREE, Floats, Grid, Nodes
from grid_build.models import ETRF2000, Datum, Lattice, Model, Terms
from plproj.geodesy.formulas import affine, look_up
from plproj.geodesy.steps import SWAP_AXES, Operation, invert, operation, render
from plproj.store import GridFile
from plproj.survey.fits import Fit
from plproj.survey.hausbrandt import hausbrandt

_NODES = 601  # along the longer side
_MARGIN = 0.25  # of the control area's size, on every side
_LEAST_SIZE = 1000.0  # metres
_CHECK_POINTS = 20_000
_MODEL = Model(
    "fit", "Hausbrandt correction, for its own pipeline only", "", "horizontal", ETRF2000,
    Datum("a local fit"), (), math.nan, Terms("The user's own fit", "As its control points"),
)  # fmt: skip


def files(path: Path) -> dict[str, Path]:
    """Name all the files that an export to ``path`` may write."""
    return {
        "north first": path,
        "east first": path.with_stem(f"{path.stem}-xy"),
        "horizontal": path.with_name(f"{path.stem}-hausbrandt.tif"),
        "offset": path.with_name(f"{path.stem}-hausbrandt-z.tif"),
    }


def export(fit: Fit, path: Path) -> float:
    """Write the pipelines and their grids, and return their largest error in metres."""
    names, centre = files(path.absolute()), fit.source.mean(axis=0)
    shift = np.zeros(3)
    shift[fit.form.changed] = fit.affine(np.zeros((1, 3)))[0]
    operations = [affine(fit.matrix.tolist(), shift.tolist())]
    flat = fit.flattened(fit.source)
    margin = max(np.ptp(flat, axis=0).max(), _LEAST_SIZE) * _MARGIN
    low, high = flat.min(axis=0) - margin, flat.max(axis=0) + margin
    if fit.hausbrandt:
        to_plane = affine(fit.axes.tolist(), (-fit.axes @ centre).tolist())
        there = [to_plane, *invert([operation("eqc", R=math.degrees(METRES_PER_DEGREE))])]
        operations = [*there, *_grids(fit, low, high, names), *invert(there), *operations]
    # The error is largest beside the control points, where the correction bends most.
    random = np.random.default_rng(0)
    near = (
        np.resize(flat, (_CHECK_POINTS, 2))
        + random.normal(size=(_CHECK_POINTS, 2)) * (high - low).max() / _NODES
    )
    spread = random.uniform(low, high, (_CHECK_POINTS, 2))
    points = np.vstack([fit.source, _lifted(fit, np.vstack([near, spread]))])
    through = pyproj.Transformer.from_pipeline(render(operations)).transform(*points.T)
    error = float(np.linalg.norm(np.transpose(through) - fit.apply(points), axis=1).max())
    write_whole(names["north first"], f"{render(operations)}\n".encode())
    write_whole(names["east first"], f"{render([SWAP_AXES, *operations, SWAP_AXES])}\n".encode())
    return error


def _lifted(fit: Fit, flat: Floats) -> Floats:
    """Lift plane positions to source coordinates, on the surface that the control points follow."""

    def terms(points: Floats) -> Floats:
        return np.column_stack([np.ones(len(points)), points, (points**2).sum(axis=1)])

    centre, control = fit.source.mean(axis=0), fit.flattened(fit.source)
    size = max(np.abs(control).max(), 1)
    # The square takes up the Earth's curve under a wide network of XYZ.
    used = 4 if len(control) > 5 else 1
    surface = np.linalg.lstsq(
        terms(control / size)[:, :used], (fit.source - centre) @ fit.axes[2], rcond=None
    )[0]
    return np.column_stack([flat, terms(flat / size)[:, :used] @ surface]) @ fit.axes + centre


def _grids(fit: Fit, low: Floats, high: Floats, names: dict[str, Path]) -> list[Operation]:
    step = (high - low).max() / (_NODES - 1)
    first, second = (np.arange(a, b + step, step) for a, b in zip(low, high, strict=True))
    nodes = _lifted(fit, np.stack(np.meshgrid(first, second), axis=-1).reshape(-1, 2))
    located, corrections = fit.form.located, np.zeros((len(nodes), 3))
    corrections[:, fit.form.changed] = hausbrandt(
        nodes[:, located], fit.source[:, located], fit.residuals
    )[0]
    # The grid acts before the matrix and in the plane's own axes.
    along, across, up = (fit.axes @ np.linalg.solve(fit.matrix, corrections.T)).reshape(
        3, len(second), -1
    )
    lattice = Lattice(*(float(v) / METRES_PER_DEGREE for v in (low[1], low[0], step, step)))
    operations: list[Operation] = []
    for model, values, needed in (
        (replace(_MODEL, kind="offset"), up[None], fit.form.changed.stop == 3),
        (_MODEL, np.array([across, along]) / METRES_PER_DEGREE, fit.form.changed.start == 0),
    ):
        if needed:
            operations += look_up(GridFile(model, names[model.kind])).operations
            with replacing(names[model.kind]) as staged:
                geotiff.write(Grid(model, Nodes(lattice, values), "control points", ""), staged)
    return operations
