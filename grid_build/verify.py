"""Reads a written grid back through PROJ and compares it with its source."""

from pathlib import Path

import numpy as np
import pyproj

from grid_build.errors import PlprojError
from grid_build.grid import METRES_PER_DEGREE, Floats, Grid, Nodes
from grid_build.messages import message
from grid_build.projstring import grids_parameter

HEIGHT_TOLERANCE = 0.00001  # metres
# PROJ holds a shift of 130 m as a 32-bit number of radians, which alone costs 0.02 mm.
SHIFT_TOLERANCE = 0.00003


def verify(grid: Grid, path: Path) -> None:
    horizontal = grid.model.kind == "horizontal"
    operation = "hgridshift" if horizontal else "vgridshift +multiplier=1"
    try:
        reader = pyproj.Transformer.from_pipeline(
            f"+proj={operation} +{grids_parameter(path.absolute())}"
        )
    except pyproj.exceptions.ProjError as error:
        raise PlprojError(
            message(
                "grid-check-failed/open",
                "PROJ cannot open {name}, so it is not kept{detail:aside}",
                name=path.name,
                detail=error,
            )
        ) from None
    if horizontal:
        worst, tolerance = _shift_error(grid.nodes, reader), SHIFT_TOLERANCE
    else:
        worst, tolerance = _height_error(grid.nodes, reader), HEIGHT_TOLERANCE
    if not worst <= tolerance:
        raise PlprojError(
            message(
                "grid-check-failed/values",
                "{name} reads back through PROJ {millimetres:.3f} mm from {source}, so it is not "
                "kept; check the disk, and report this if it happens again",
                name=path.name,
                millimetres=worst * 1000,
                source=grid.source,
            )
        )


def _inner_mesh(nodes: Nodes) -> tuple[Floats, Floats]:
    """Give the nodes' positions. The outermost move a micrometre in, lest they round outside."""
    longitudes, latitudes = nodes.longitudes, nodes.latitudes
    for axis in (longitudes, latitudes):
        axis[[0, -1]] += (1e-11, -1e-11)
    east, north = np.meshgrid(longitudes, latitudes)
    return east, north


def _height_error(nodes: Nodes, reader: pyproj.Transformer) -> float:
    east, north = _inner_mesh(nodes)
    present = nodes.present
    *_, heights = reader.transform(
        east[present], north[present], np.zeros(present.sum()), inplace=True
    )
    return float(np.abs(heights - nodes.values[0][present]).max())


def _shift_error(nodes: Nodes, reader: pyproj.Transformer) -> float:
    """Measure the worst error of a shift, in metres, at a point off each cell's centre.

    PROJ must answer where a cell has four corners, and refuse elsewhere.
    """

    def blend(corners: Floats) -> Floats:
        rows = 0.75 * corners[..., :-1, :] + 0.25 * corners[..., 1:, :]
        return 0.875 * rows[..., :-1] + 0.125 * rows[..., 1:]

    east, north = (blend(axis) for axis in _inner_mesh(nodes))
    expected = blend(nodes.values)
    moved_east, moved_north = reader.transform(east, north)
    whole = np.isfinite(expected[0])
    if not whole.any() or (np.isfinite(moved_east) != whole).any():
        return float("inf")
    error = np.hypot(
        moved_north - north - expected[0],
        (moved_east - east - expected[1]) * np.cos(np.radians(north)),
    )
    return float(error[whole].max() * METRES_PER_DEGREE)
