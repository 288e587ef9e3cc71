"""Adjusts GNSS vectors on the PL-2000 plane, in the six steps of T. Gargula's paper
"GPS vector network adjustment on the projection plane of local coordinate system"."""

import math
from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pyproj
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from grid_build.grid import Floats
from plproj.errors import PlprojError
from plproj.geodesy.systems import zones_of
from plproj.survey.control import listed
from plproj.survey.sparse import Normals
from plproj.transformer import Transformer

_ITERATIONS, _SETTLED = 20, 1e-6  # metres
_EARTH_RADIUS = 6_383_000.0  # metres, the mean over Poland


class Vector(NamedTuple):
    """A GNSS vector in XYZ and its standard deviations, in metres."""

    start: str
    end: str
    dx: float
    dy: float
    dz: float
    sigma_x: float = 0.01
    sigma_y: float = 0.01
    sigma_z: float = 0.01


class Distance(NamedTuple):
    """A horizontal distance as measured on the ground, and its standard deviation, in metres."""

    start: str
    end: str
    length: float
    sigma: float = 0.005


class _Network:
    """The points in order, the free ones first."""

    def __init__(self, vectors: Sequence[Vector], fixed: Mapping[str, Sequence[float]]) -> None:
        named = list(dict.fromkeys(name for vector in vectors for name in vector[:2]))
        held = [name for name in named if name in fixed]
        if not held:
            raise PlprojError(
                f"the network has no fixed point: its points are {listed(named)}, "
                f"and the fixed ones {listed(fixed)}; check that the ids match"
            )
        self.ids = [name for name in named if name not in fixed] + held
        self.free = len(named) - len(held)
        if not self.free:
            raise PlprojError(
                f"every point is fixed ({listed(held)}), so there is nothing to adjust"
            )
        self.index = {name: place for place, name in enumerate(self.ids)}
        self.starts, self.ends, self.incidence = self.links(vectors)
        _, parts = connected_components(abs(self.incidence.T @ self.incidence), directed=False)
        adrift = np.flatnonzero(~np.isin(parts, parts[self.free :]))
        if len(adrift):
            raise PlprojError(
                "the network is disconnected: no vectors join "
                f"{listed(self.ids[i] for i in adrift)} to a fixed point; add one, or fix one more"
            )

    def links(self, observations: Sequence[Vector] | Sequence[Distance]) -> tuple[Any, Any, Any]:
        """Each observation's two points, and the matrix that takes end minus start."""
        for observation in observations:
            start, end, *numbers = observation
            sigmas = numbers[3:] if isinstance(observation, Vector) else numbers
            unknown = [name for name in (start, end) if name not in self.index]
            if unknown:
                raise PlprojError(
                    f"the distance {start} to {end} names {unknown[0]}, which no vector reaches"
                )
            if start == end or not (all(map(math.isfinite, numbers)) and min(sigmas) > 0):
                raise PlprojError(
                    f"{start} to {end}: an observation needs two points, and errors above zero"
                )
        starts = np.array([self.index[each.start] for each in observations], int)
        ends = np.array([self.index[each.end] for each in observations], int)
        rows = np.arange(len(observations))
        entries = (
            np.repeat([-1.0, 1.0], len(rows)),
            (np.tile(rows, 2), np.concatenate([starts, ends])),
        )
        return starts, ends, sparse.csc_array(entries, shape=(len(rows), len(self.ids)))


def _unit_error(squares: float, redundancy: int) -> float | None:
    return math.sqrt(squares / redundancy) if redundancy > 0 else None


def _in_space(
    network: _Network, held: Floats, deltas: Floats, sigmas: Floats
) -> tuple[Floats, Floats, Floats, float | None]:
    """Step 1: coordinates, their errors, residuals and the error of unit weight."""
    points = np.vstack([np.tile(held.mean(axis=0), (network.free, 1)), held])
    cofactors = np.zeros_like(points)
    for axis in range(3):
        normals = Normals(network.incidence[:, : network.free], sigmas[:, axis] ** -2)
        for _ in range(2):  # the second round takes up the rounding of the first
            misclosures = deltas[:, axis] - network.incidence @ points[:, axis]
            points[: network.free, axis] += normals.solve(misclosures)
        cofactors[: network.free, axis] = normals.cofactors()
    residuals = network.incidence @ points - deltas
    sigma0 = _unit_error(((residuals / sigmas) ** 2).sum(), residuals.size - 3 * network.free)
    return points, np.sqrt(cofactors) * (1 if sigma0 is None else sigma0), residuals, sigma0


def projected(points: Floats, system: str, ids: Sequence[str]) -> Floats:
    """Steps 3 and 4: rows of XYZ in another system."""
    moved = np.transpose(Transformer("XYZ", system, exact=True).transform(*points.T))
    if np.isinf(moved).any():
        beyond = listed(dict.fromkeys(compress(ids, np.isinf(moved[:, 0]))))
        raise PlprojError(
            f"points {beyond} fall outside {system}; check the fixed points and the vectors"
        )
    return moved


def _reduced(
    network: _Network, distances: Sequence[Distance], geodetic: Floats, plane: Floats
) -> Floats:
    """From the ground to the ellipsoid, and from there to the plane."""
    starts, ends, incidence = network.links(distances)
    (b1, l1, h1), (b2, l2, h2) = geodetic[starts].T, geodetic[ends].T
    geodesics = np.array(
        pyproj.Geod(ellps="GRS80").inv(l1.tolist(), b1.tolist(), l2.tolist(), b2.tolist())[2]
    )
    scale = np.linalg.norm(incidence @ plane, axis=1) / geodesics
    lengths = np.array([distance.length for distance in distances])
    return lengths * scale * _EARTH_RADIUS / (_EARTH_RADIUS + (h1 + h2) / 2)


def _on_plane(
    network: _Network,
    plane: Floats,
    increments: Floats,
    weights: Floats,
    distances: Sequence[Distance],
    lengths: Floats,
) -> tuple[Floats, Floats, Floats, float | None]:
    """Step 6. The unknowns are all x and then all y; the residuals end with the distances'."""
    plane, free = plane.copy(), network.free
    spans = network.links(distances)[2]
    weights = np.concatenate([weights, weights, [distance.sigma**-2 for distance in distances]])
    for _ in range(_ITERATIONS):
        sides = spans @ plane
        computed = np.linalg.norm(sides, axis=1)
        residuals = np.concatenate(
            [(network.incidence @ plane - increments).T.ravel(), computed - lengths]
        )
        links = network.incidence[:, :free]
        cosines = [spans[:, :free].multiply((side / computed)[:, None]) for side in sides.T]
        normals = Normals(sparse.block_array([[links, None], [None, links], cosines]), weights)
        step = normals.solve(-residuals)
        if np.abs(step).max() < _SETTLED:
            break
        plane[:free] += step.reshape(2, free).T
    else:
        worst = distances[int(np.abs(computed - lengths).argmax())]
        raise PlprojError(
            f"the adjustment does not settle; check the distance {worst.start} to {worst.end}"
        )
    sigma0 = _unit_error(weights @ residuals**2, len(residuals) - 2 * free)
    errors = np.zeros_like(plane)
    errors[:free] = np.sqrt(normals.cofactors()).reshape(2, free).T * (
        1 if sigma0 is None else sigma0
    )
    return plane, errors, residuals, sigma0


def adjust(
    vectors: Sequence[Vector],
    fixed: Mapping[str, Sequence[float]],
    distances: Sequence[Distance] = (),
    zone: int | None = None,
    reduced: bool = False,
) -> dict[str, Any]:
    """Adjust in XYZ, and then on the plane; returns a report that is ready for JSON.

    ``fixed`` holds XYZ in PL-ETRF2000 by id. ``zone`` is by default that of the new points'
    middle. With ``reduced``, the distances are on the plane already.
    """
    vectors, distances = [Vector(*v) for v in vectors], [Distance(*d) for d in distances]
    network = _Network(vectors, fixed)
    ids, numbers = network.ids, np.array([vector[2:] for vector in vectors], np.float64)
    deltas, sigmas = numbers[:, :3], numbers[:, 3:]
    held = np.array([fixed[name] for name in ids[network.free :]], np.float64)
    space, space_errors, space_residuals, space_sigma0 = _in_space(network, held, deltas, sigmas)
    geodetic = projected(space, "BL+h", ids)
    middle = geodetic[: network.free, 1].mean()
    nearest = min(zones_of("PL-2000"), key=lambda row: abs(row.longitude - middle))
    system = f"PL-2000/{zone or nearest.zone}"
    start = projected(space, system, ids)[:, :2]
    tips = space[network.starts] + deltas  # step 2
    tips_on_plane = projected(tips, system, [vector.end for vector in vectors])[:, :2]
    increments = tips_on_plane - start[network.starts]  # step 5
    lengths = np.array([distance.length for distance in distances], np.float64)
    if distances and not reduced:
        lengths = _reduced(network, distances, geodetic, start)
    weights = 1 / (sigmas**2).mean(axis=1)
    plane, errors, residuals, sigma0 = _on_plane(
        network, start, increments, weights, distances, lengths
    )

    def rows(**columns: Any) -> list[dict[str, Any]]:
        lists = [np.asarray(column).tolist() for column in columns.values()]
        return [dict(zip(columns, values, strict=True)) for values in zip(*lists, strict=True)]

    points = rows(
        fixed=np.arange(len(ids)) >= network.free, xy=plane, xy_errors=errors, h=geodetic[:, 2],
        xyz=space, xyz_errors=space_errors, xy_from_xyz=start,
    )  # fmt: skip
    return {
        "system": system,
        "sigma0_xyz": space_sigma0,
        "sigma0_plane": sigma0,
        "points": dict(zip(ids, points, strict=True)),
        "unchecked": list(compress(ids, abs(network.incidence).sum(axis=0)[: network.free] == 1)),
        "vectors": rows(
            start=[v.start for v in vectors], end=[v.end for v in vectors],
            xyz_residuals=space_residuals, end_xyz=tips, end_xy=tips_on_plane,
            increments=increments, residuals=residuals[: increments.size].reshape(2, -1).T,
        ),
        "distances": rows(
            start=[d.start for d in distances], end=[d.end for d in distances], reduced=lengths,
            residual=residuals[increments.size :],
        ),
    }  # fmt: skip
