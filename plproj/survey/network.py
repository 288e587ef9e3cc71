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
from plproj.messages import (
    message,
    phrase,
)
from plproj.survey.blunders import Suspect, fails_global_test, suspects
from plproj.survey.sparse import Normals
from plproj.transformer import Transformer

_ITERATIONS, _CONVERGED = 20, 1e-6  # metres
_SAME_PLACE = 0.001  # metres
_SIGMAS = (1e-9, 1e9)  # metres: the weights of others overflow
_REVERSED = 0.1  # of a vector's length: how nearly the others must give its opposite
_EARTH_RADIUS = 6_383_000.0  # metres, the mean over Poland


class Vector(NamedTuple):
    """Holds a GNSS vector in XYZ and its standard deviations, in metres."""

    start: str
    end: str
    dx: float
    dy: float
    dz: float
    sigma_x: float = 0.01
    sigma_y: float = 0.01
    sigma_z: float = 0.01


class Distance(NamedTuple):
    """Holds a horizontal distance as measured on the ground, and its deviation, in metres."""

    start: str
    end: str
    length: float
    sigma: float = 0.005


class _Network:
    """Numbers the points, the free ones first, and checks that the vectors join them."""

    def __init__(self, vectors: Sequence[Vector], fixed: Mapping[str, Sequence[float]]) -> None:
        named = list(dict.fromkeys(name for vector in vectors for name in vector[:2]))
        held = [name for name in named if name in fixed]
        if not held:
            raise PlprojError(
                message(
                    "no-fixed-point",
                    "the network has no fixed point: its points are {ids:few}, and the fixed ones "
                    "{fixed:few}; check that the ids match",
                    ids=named or phrase("none"),
                    fixed=list(fixed) or phrase("none"),
                )
            )
        self.ids = [name for name in named if name not in fixed] + held
        self.free = len(named) - len(held)
        if not self.free:
            raise PlprojError(
                message(
                    "all-points-fixed",
                    "every point is fixed ({ids:few}), so there is nothing to adjust",
                    ids=held,
                )
            )
        short = [n for n in held if len(fixed[n]) != 3 or not all(map(math.isfinite, fixed[n]))]
        if short:
            raise PlprojError(
                message(
                    "fixed-point-incomplete",
                    "the fixed points {ids:few} need X, Y and Z",
                    ids=short,
                )
            )
        self.index = {name: place for place, name in enumerate(self.ids)}
        self.unused = [name for name in fixed if name not in self.index]
        self.starts, self.ends, self.incidence = self.links(vectors)
        _, parts = connected_components(abs(self.incidence.T @ self.incidence), directed=False)
        adrift = np.flatnonzero(~np.isin(parts, parts[self.free :]))
        if len(adrift):
            raise PlprojError(
                message(
                    "network-disconnected",
                    "the network is disconnected: no vectors join {ids:few} to a fixed point; add "
                    "one, or fix one more",
                    ids=[self.ids[i] for i in adrift],
                )
            )

    def links(self, observations: Sequence[Vector] | Sequence[Distance]) -> tuple[Any, Any, Any]:
        """Give each observation's two points, and the matrix that takes end minus start."""
        for observation in observations:
            start, end, *numbers = observation
            sigmas = numbers[3:] if isinstance(observation, Vector) else numbers
            unknown = [name for name in (start, end) if name not in self.index]
            if unknown:
                raise PlprojError(
                    message(
                        "distance-point-unknown",
                        "the distance {start} to {end} names {point}, which no vector reaches",
                        start=start,
                        end=end,
                        point=unknown[0],
                    )
                )
            usable = all(_SIGMAS[0] < sigma < _SIGMAS[1] for sigma in sigmas)
            if start == end or not (all(map(math.isfinite, numbers)) and usable):
                raise PlprojError(
                    message(
                        "observation-invalid",
                        "{start} to {end}: an observation needs two points, and errors above zero",
                        start=start,
                        end=end,
                    )
                )
        starts = np.array([self.index[each.start] for each in observations], int)
        ends = np.array([self.index[each.end] for each in observations], int)
        rows = np.arange(len(observations))
        entries = (
            np.repeat([-1.0, 1.0], len(rows)),
            (np.tile(rows, 2), np.concatenate([starts, ends])),
        )
        return starts, ends, sparse.csc_array(entries, shape=(len(rows), len(self.ids)))


class _Solution(NamedTuple):
    points: Floats
    cofactors: Floats
    residuals: Floats  # adjusted minus observed, a column for each of the normals
    normals: list[Normals]

    @property
    def redundancy(self) -> int:
        return self.residuals.size - sum(each.design.shape[1] for each in self.normals)

    @property
    def sigma0(self) -> float | None:
        """Give the error of unit weight, or None without redundancy."""
        weights = np.transpose([each.weights for each in self.normals])
        squares = (weights * self.residuals**2).sum()
        return math.sqrt(squares / self.redundancy) if self.redundancy else None

    @property
    def errors(self) -> Floats:
        return np.sqrt(self.cofactors) * (1 if self.sigma0 is None else self.sigma0)

    def suspects(self, first: int = 0) -> list[Suspect]:
        return suspects(self.normals, self.residuals, self.redundancy, first)


def _in_space(network: _Network, held: Floats, deltas: Floats, sigmas: Floats) -> _Solution:
    """Adjust the vectors in XYZ (step 1)."""
    points = np.vstack([np.tile(held.mean(axis=0), (network.free, 1)), held])
    cofactors = np.zeros_like(points)
    axes = [Normals(network.incidence[:, : network.free], sigma**-2) for sigma in sigmas.T]
    for axis, normals in enumerate(axes):
        for _ in range(2):  # the second round takes up the rounding of the first
            misclosures = deltas[:, axis] - network.incidence @ points[:, axis]
            points[: network.free, axis] += normals.solve(misclosures)
        cofactors[: network.free, axis] = normals.cofactors()
    return _Solution(points, cofactors, network.incidence @ points - deltas, axes)


def projected(points: Floats, system: str, ids: Sequence[str]) -> Floats:
    """Convert rows of XYZ to another system (steps 3 and 4)."""
    moved = np.transpose(Transformer("XYZ", system, exact=True).transform(*points.T))
    if np.isinf(moved).any():
        beyond = list(dict.fromkeys(compress(ids, np.isinf(moved[:, 0]))))
        raise PlprojError(
            message(
                "network-outside-system",
                "points {ids:few} fall outside {system}; check the fixed points and the vectors",
                ids=beyond,
                system=system,
            )
        )
    return moved


def _check_apart(network: _Network, distances: Sequence[Distance], plane: Floats) -> None:
    sides = np.linalg.norm(network.links(distances)[2] @ plane, axis=1)
    for distance in compress(distances, sides < _SAME_PLACE):
        raise PlprojError(
            message(
                "distance-ends-coincide",
                "{start} and {end} coincide on the plane, so the distance between them has no "
                "direction; check their ids, or leave the distance out",
                start=distance.start,
                end=distance.end,
            )
        )


def _reduced(
    network: _Network, distances: Sequence[Distance], geodetic: Floats, plane: Floats
) -> Floats:
    """Reduce the distances from the ground to the ellipsoid, and from there to the plane."""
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
) -> _Solution:
    """Adjust the increments and the distances on the plane (step 6).

    The unknowns are all x and then all y. The residuals end with the distances'.
    """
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
        if np.abs(step).max() < _CONVERGED:
            break
        plane[:free] += step.reshape(2, free).T
    else:
        worst = distances[int(np.abs(computed - lengths).argmax())]
        raise PlprojError(
            message(
                "adjustment-diverges",
                "the adjustment does not settle; check the distance {start} to {end}",
                start=worst.start,
                end=worst.end,
            )
        )
    cofactors = np.zeros_like(plane)
    cofactors[:free] = normals.cofactors().reshape(2, free).T
    return _Solution(plane, cofactors, residuals[:, None], [normals])


def _suspect_entries(
    suspected: list[Suspect], observations: Sequence[Vector] | Sequence[Distance]
) -> list[dict[str, Any]]:
    """Describe the suspects for the report.

    Of observations that check only one another, a reversed vector is the likeliest.
    """

    def entry(index: int, misclosure: Floats) -> dict[str, Any]:
        each = observations[index]
        backwards = isinstance(each, Vector) and bool(
            np.linalg.norm(misclosure + 2 * np.array(each[2:5]))
            < _REVERSED * math.hypot(*each[2:5])
        )
        return {
            "index": index, "start": each.start, "end": each.end,
            "misclosure": float(np.linalg.norm(misclosure)), "reversed": backwards,
        }  # fmt: skip

    ranked = (
        sorted((entry(*pair) for pair in suspect.items()), key=lambda e: not e["reversed"])
        for suspect in suspected
    )
    return [first | {"alternatives": others} for first, *others in ranked]


def adjust(
    vectors: Sequence[Vector],
    fixed: Mapping[str, Sequence[float]],
    distances: Sequence[Distance] = (),
    zone: int | None = None,
    reduced: bool = False,
) -> dict[str, Any]:
    """Adjust in XYZ, and then on the plane; returns a report that is ready for JSON.

    ``fixed`` holds XYZ by id, in PL-ETRF2000 or PL-ETRF89, and the results are in that frame.
    ``zone`` is by default that of the new points' middle. With ``reduced``, the distances are on
    the plane already.

    Look at ``suspect_vectors``, ``suspect_distances``, ``sigma0_too_large``, ``unchecked`` and
    ``unused_fixed`` before using the coordinates: nothing is left out of the adjustment.
    """
    vectors, distances = [Vector(*v) for v in vectors], [Distance(*d) for d in distances]
    network = _Network(vectors, fixed)
    ids, numbers = network.ids, np.array([vector[2:] for vector in vectors], np.float64)
    deltas, sigmas = numbers[:, :3], numbers[:, 3:]
    held = np.array([fixed[name] for name in ids[network.free :]], np.float64)
    in_space = _in_space(network, held, deltas, sigmas)
    space = in_space.points
    geodetic = projected(space, "BL+h", ids)
    middle = geodetic[: network.free, 1].mean()
    nearest = min(zones_of("PL-2000"), key=lambda row: abs(row.longitude - middle))
    system = f"PL-2000/{zone or nearest.zone}"
    start = projected(space, system, ids)[:, :2]
    tips = space[network.starts] + deltas  # step 2
    tips_on_plane = projected(tips, system, [vector.end for vector in vectors])[:, :2]
    increments = tips_on_plane - start[network.starts]  # step 5
    lengths = np.array([distance.length for distance in distances], np.float64)
    _check_apart(network, distances, start)
    if distances and not reduced:
        lengths = _reduced(network, distances, geodetic, start)
    weights = 1 / (sigmas**2).mean(axis=1)
    on_plane = _on_plane(network, start, increments, weights, distances, lengths)
    residuals = on_plane.residuals[:, 0]
    bad_vectors = in_space.suspects()
    # A bad vector would put the blame on the distances beside it.
    bad_distances = on_plane.suspects(increments.size) if distances and not bad_vectors else []

    def rows(**columns: Any) -> list[dict[str, Any]]:
        lists = [np.asarray(column).tolist() for column in columns.values()]
        return [dict(zip(columns, values, strict=True)) for values in zip(*lists, strict=True)]

    points = rows(
        fixed=np.arange(len(ids)) >= network.free, xy=on_plane.points, xy_errors=on_plane.errors,
        h=geodetic[:, 2], xyz=space, xyz_errors=in_space.errors, xy_from_xyz=start,
    )  # fmt: skip
    return {
        "system": system,
        "sigma0_xyz": in_space.sigma0,
        "sigma0_plane": on_plane.sigma0,
        # Without distances, the plane holds nothing that has not been tested in space.
        "sigma0_too_large": any(
            fails_global_test(each.sigma0, each.redundancy)
            for each in ((in_space, on_plane) if distances else (in_space,))
        ),
        "suspect_vectors": _suspect_entries(bad_vectors, vectors),
        "suspect_distances": _suspect_entries(bad_distances, distances),
        "unused_fixed": network.unused,
        "points": dict(zip(ids, points, strict=True)),
        "unchecked": list(compress(ids, abs(network.incidence).sum(axis=0)[: network.free] == 1)),
        "vectors": rows(
            start=[v.start for v in vectors], end=[v.end for v in vectors],
            xyz_residuals=in_space.residuals, end_xyz=tips, end_xy=tips_on_plane,
            increments=increments, residuals=residuals[: increments.size].reshape(2, -1).T,
        ),
        "distances": rows(
            start=[d.start for d in distances], end=[d.end for d in distances], reduced=lengths,
            residual=residuals[increments.size :],
        ),
    }  # fmt: skip
