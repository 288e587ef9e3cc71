"""Finds where a calibrated geoid holds: its control points' convex hull, and a margin around it."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull

from grid_build.grid import METRES_PER_DEGREE, Floats, Nodes
from grid_build.models import Lattice
from plproj.errors import PlprojError
from plproj.messages import (
    Message,
    Option,
    choice,
    message,
    suggested,
)

# The margin is this share of the control area's length, or so many metres if that is more.
_USUAL_SHARE, _USUAL_MARGIN = 0.4, 2000.0
_SHRINK = 0.8
# How many times an error at the control points may grow in the fitted correction. The margin
# shrinks to keep to the first figure. Past the second, the points do not determine the method.
_USUAL_GROWTH, _MOST_GROWTH = 3.0, 10.0
# Over less, the surface's four terms are as good as one, and their factors run to kilometres.
_LEAST_SURFACE = 10_000.0  # metres
_SIDES = 64
_ANGLES = np.arange(_SIDES) * 2 * math.pi / _SIDES
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_CELLS_IN_MARGIN, _MOST_NODES = 20, 250_000


def up(latitude: Floats, longitude: Floats) -> Floats:
    """Compute the unit normals of the ellipsoid, along the last axis."""
    north, east = np.radians(latitude), np.radians(longitude)
    across = np.cos(north)
    return np.stack([across * np.cos(east), across * np.sin(east), np.sin(north)], -1)


@dataclass(frozen=True, eq=False)
class ControlArea:
    """Holds the control points on a plane that touches the Earth at their middle, in metres."""

    axes: Floats  # two rows along the ground
    points: Floats
    margin: float = 0.0

    @classmethod
    def of(cls, latitude: Floats, longitude: Floats) -> "ControlArea":
        normals = up(latitude, longitude)
        axes = np.linalg.svd(normals.mean(axis=0)[None])[2][1:] * math.degrees(METRES_PER_DEGREE)
        return cls(axes, normals @ axes.T)

    @property
    def length(self) -> float:
        return float(np.ptp(self.points @ _DIRECTIONS.T, axis=0).max())

    def _outline(self, margin: float) -> ConvexHull:
        return ConvexHull((self.points[:, None] + margin * _DIRECTIONS).reshape(-1, 2))

    def _growth(self, terms: int, margin: float) -> float:
        """Compute the fitted correction's largest error, where each control point's is 1."""

        def design(points: Floats) -> Floats:
            scaled = points / (self.length + margin)
            return np.column_stack([np.ones(len(points)), scaled, (scaled**2).sum(1)])[:, :terms]

        outline = self._outline(margin)
        corners = outline.points[outline.vertices]
        places = design(np.vstack([corners, corners.mean(axis=0)]))
        _, spread, turn = np.linalg.svd(design(self.points), full_matrices=False)
        return float(np.linalg.norm(places @ turn.T / spread.clip(1e-30), axis=1).max())

    def supporting(self, method: str, terms: int) -> "ControlArea":
        """Add the margin over which a level, a tilted or a curved surface of ``terms`` holds."""
        if terms > 3 and self.length < _LEAST_SURFACE:
            raise PlprojError(
                message(
                    "calibration-area-small",
                    "the control points do not determine a calibration by {method}: they span "
                    "{span:.1f} km, and its curvature needs {least:.0f} km",
                    method=method,
                    span=self.length / 1000,
                    least=_LEAST_SURFACE / 1000,
                ).offering(choice(method="offset"), choice(method="helmert"))
            )
        margin = max(self.length * _USUAL_SHARE, _USUAL_MARGIN)
        least = min(self.length / 10, _USUAL_MARGIN)
        while (growth := self._growth(terms, margin)) > _USUAL_GROWTH and margin > least:
            margin = max(margin * _SHRINK, least)
        if growth > _MOST_GROWTH:
            raise PlprojError(_undetermined(method, margin, curved=terms > 3))
        return ControlArea(self.axes, self.points, margin)

    def _covered(self, nodes: Nodes) -> np.ndarray:
        """Mark the nodes of every cell that the margin reaches."""
        _, _, north, east = nodes.lattice
        across = east * math.cos(math.radians(nodes.lattice.south))
        outline = self._outline(self.margin + math.hypot(north, across) * METRES_PER_DEGREE)
        longitude, latitude = np.meshgrid(nodes.longitudes, nodes.latitudes)
        plane = up(latitude, longitude) @ self.axes.T
        inside = np.ones(latitude.shape, bool)
        for *normal, distance in outline.equations:
            inside &= plane @ normal + distance <= 0
        return inside

    def cropped(self, nodes: Nodes) -> Nodes:
        """Cut out the least rectangle of nodes that holds the area."""
        return _around(nodes, self._covered(nodes))

    def masked(self, nodes: Nodes) -> Nodes:
        """Blank the nodes beyond the margin.

        PROJ still answers in a cell that lacks a corner, and is wrong there by up to the geoid's
        slope across the cell. So the cells are divided first, which changes no value.
        """
        wanted = nodes.lattice.latitude_step * METRES_PER_DEGREE * _CELLS_IN_MARGIN / self.margin
        parts = max(min(math.ceil(wanted), math.isqrt(_MOST_NODES // nodes.present.size)), 1)
        fine = _divided(nodes, parts)
        inside = self._covered(fine)
        return _around(Nodes(fine.lattice, np.where(inside, fine.values, np.nan)), inside)


def _undetermined(method: str, margin: float, curved: bool) -> Message:
    values = {"method": method, "growth": _MOST_GROWTH, "margin": margin}
    if curved:
        refusal = message(
            "calibration-undetermined/circle",
            "the control points do not determine a calibration by {method}: they lie so near one "
            "line or circle that their errors would grow over {growth:.0f} times within "
            "{margin:.0f} m of their area; add a point off it, or use {option}",
            option=Option("method", "offset"),
            **values,
        )
    else:
        refusal = message(
            "calibration-undetermined/line",
            "the control points do not determine a calibration by {method}: they lie so near one "
            "line that their errors would grow over {growth:.0f} times within {margin:.0f} m of "
            "their area; add a point off it, or use {option}",
            option=Option("method", "offset"),
            **values,
        )
    return refusal.offering(suggested(method="offset"))


def _around(nodes: Nodes, inside: np.ndarray) -> Nodes:
    rows, columns = (np.flatnonzero(inside.any(axis=axis)) for axis in (1, 0))
    south, west = float(nodes.latitudes[rows[0]]), float(nodes.longitudes[columns[0]])
    values = nodes.values[:, rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    return Nodes(nodes.lattice._replace(south=south, west=west), values)


def _divided(nodes: Nodes, parts: int) -> Nodes:
    values = nodes.values
    for _ in range(2):  # along the rows, and then along the columns
        steps = np.arange((values.shape[2] - 1) * parts + 1) / parts
        before, after = (values[..., edge(steps).astype(int)] for edge in (np.floor, np.ceil))
        values = (before + (after - before) * (steps % 1)).swapaxes(1, 2)
    south, west, north, east = nodes.lattice
    return Nodes(Lattice(south, west, north / parts, east / parts), values)
