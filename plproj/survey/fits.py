"""The class `Fit`: a solved fit, with its errors and its saved form."""

import hashlib
import json
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import ConvexHull
from scipy.special import fdtri

from grid_build.files import write_whole
from grid_build.grid import Floats
from plproj.errors import PlprojError
from plproj.geodesy import route_lines
from plproj.geodesy.route import Route, fit_title
from plproj.messages import (
    Command,
    Message,
    message,
)
from plproj.survey.control import is_collinear
from plproj.survey.handedness import (
    EXCHANGE,
)
from plproj.survey.hausbrandt import hausbrandt
from plproj.survey.similarity import FORMS, Form

FORMAT_VERSION = 3
_MAX_FILE = 16 * 2**20  # bytes
_FALSE_ALARM = 0.01  # the chance that a clean set of points has one flagged
_LEAST_BLUNDER = 0.002  # metres
_MOST_BLUNDERS = 50
_ON_HULL = 0.01  # metres
_SIDES = ("source", "target")


@dataclass(frozen=True, eq=False)
class Fit:
    """Leads points from one system to another. ``fit`` and ``Fit.load`` make it.

    Points are rows of x (north), y and z, in metres.

    Public: ``model``, ``ids``, ``residuals``, ``apply``, ``outside``, ``report``, ``save``
    and ``load``.
    """

    model: str
    ids: tuple[str, ...]
    source: Floats
    target: Floats
    matrix: Floats
    hausbrandt: bool = False
    mirrored: bool = False  # the matrix exchanges the source's x and y before all else
    # How each of the two lists was converted, where its stamp says so.
    source_route: Route | None = None
    target_route: Route | None = None
    assumptions: tuple[Message, ...] = ()

    @classmethod
    def solved(
        cls, model: str, ids: Sequence[str], source: Floats, target: Floats, mirrored: bool = False
    ) -> "Fit":
        order = EXCHANGE if mirrored else np.eye(3)
        centred = (source - source.mean(axis=0)) @ order, target - target.mean(axis=0)
        matrix = FORMS[model].solve(*centred) @ order
        return cls(model, tuple(ids), source, target, matrix, mirrored=mirrored)

    @property
    def _order(self) -> Floats:
        return EXCHANGE if self.mirrored else np.eye(3)

    @property
    def form(self) -> Form:
        return FORMS[self.model]

    def without(self, index: int) -> "Fit":
        ids = self.ids[:index] + self.ids[index + 1 :]
        source, target = (np.delete(side, index, axis=0) for side in (self.source, self.target))
        rest = Fit.solved(self.model, ids, source, target, self.mirrored)
        return replace(rest, hausbrandt=self.hausbrandt)

    def affine(self, points: Floats) -> Floats:
        """Compute the changed coordinates, before Hausbrandt's correction."""
        changed = self.form.changed
        moved = (points - self.source.mean(axis=0)) @ self.matrix[changed].T
        return moved + self.target.mean(axis=0)[changed]

    @cached_property
    def residuals(self) -> Floats:
        """Give catalogue minus fitted for each changed coordinate, before Hausbrandt's step."""
        return self.target[:, self.form.changed] - self.affine(self.source)

    def apply(self, points: ArrayLike) -> Floats:
        """Convert rows of two or three coordinates. What the model does not change stays."""
        given = np.atleast_2d(np.array(points, np.float64))
        changed, located = self.form.changed, self.form.located
        if given.ndim != 2 or not changed.stop <= given.shape[1] <= 3:
            raise PlprojError(
                message(
                    "fit-row-width",
                    "{model} takes rows of {width} coordinates",
                    model=fit_title(self.model),
                    width=changed.stop,
                )
            )
        full = np.zeros((len(given), 3))
        full[:, : changed.stop] = given[:, : changed.stop]
        with np.errstate(invalid="ignore"):
            moved = self.affine(full)
            if self.hausbrandt:
                corrections, on = hausbrandt(
                    full[:, located], self.source[:, located], self.residuals
                )
                moved += corrections
                # From the catalogue's own numbers, which the sum would miss in the last bit.
                rows, points_of = np.flatnonzero(on >= 0), on[on >= 0]
                away = (full[rows] - self.source[points_of])[:, changed]
                moved[rows] = self.target[points_of, changed] + away
        given[:, changed] = moved
        given[~np.isfinite(full).all(axis=1)] = np.inf
        return given

    @cached_property
    def axes(self) -> Floats:
        """Give a rotation whose first two rows span the plane in which the control points lie."""
        if self.model != "3d":
            return np.eye(3)
        return np.linalg.svd(self.source - self.source.mean(axis=0), full_matrices=False)[2]

    def flattened(self, points: Floats) -> Floats:
        width = points.shape[1]
        return (points - self.source.mean(axis=0)[:width]) @ self.axes[:2, :width].T

    def outside(self, points: ArrayLike) -> NDArray[np.bool_]:
        """Mark the points beyond the control points' convex hull, or for a line, their circle."""
        located = np.atleast_2d(np.array(points, np.float64))[:, self.form.located]
        flat, control = self.flattened(located), self.flattened(self.source[:, self.form.located])
        if len(control) < 3 or is_collinear(control):
            return np.hypot(*flat.T) > np.hypot(*control.T).max() + _ON_HULL
        beyond = np.zeros(len(flat), bool)
        for *normal, distance in ConvexHull(control).equations:
            beyond |= flat @ normal + distance > _ON_HULL
        return beyond

    @cached_property
    def _design(self) -> Floats:
        centred = self.source - self.source.mean(axis=0)
        count, size = self.residuals.shape
        shifts = np.broadcast_to(np.eye(size), (count, size, size))
        others = self.form.design(centred @ self._order, self.matrix @ self._order)
        return np.concatenate([shifts, others], axis=2)

    @cached_property
    def _cofactors(self) -> Floats:
        flat = self._design.reshape(-1, self._design.shape[2])
        sizes = np.linalg.norm(flat, axis=0)
        return np.linalg.pinv((flat / sizes).T @ (flat / sizes)) / np.outer(sizes, sizes)

    @property
    def redundancy(self) -> int:
        return self.residuals.size - self._design.shape[2]

    def blunders(self) -> list[str]:
        """Name the points that the others contradict, by an F test.

        The worst are set aside one by one, so that two blunders do not hide each other.
        """
        suspects, flagged, rest = [], 0, self
        size = self.residuals.shape[1]
        for _ in range(min(max(len(self.ids) // 3, 1), _MOST_BLUNDERS)):
            freedom = rest.redundancy - size
            if freedom < 1:
                break
            leverage = np.einsum("nip,pq,njq->nij", rest._design, rest._cofactors, rest._design)
            checked = np.linalg.pinv(np.eye(size) - leverage, rcond=1e-9, hermitian=True)
            unfitted = np.einsum("nij,nj->ni", checked, rest.residuals)
            gains = (unfitted * rest.residuals).sum(axis=1)
            worst = int(gains.argmax())
            variance = max((rest.residuals**2).sum() - gains[worst], 0) / freedom
            limit = fdtri(size, freedom, 1 - _FALSE_ALARM / len(rest.ids))
            suspects.append(rest.ids[worst])
            if (
                gains[worst] / size > limit * variance
                and np.linalg.norm(unfitted[worst]) > _LEAST_BLUNDER
            ):
                flagged = len(suspects)
            rest = rest.without(worst)
        return suspects[:flagged]

    def report(self) -> dict[str, Any]:
        """Return the parameters, their errors, the residuals and suspected blunders, for JSON."""
        squares, axes = float((self.residuals**2).sum()), "xyz"[self.form.changed]
        sigma = math.sqrt(squares / self.redundancy) if self.redundancy else None
        start, end = self.source.mean(axis=0), self.target.mean(axis=0)
        shifts = (end - start)[self.form.changed]
        rows = [
            (f"shift_{axis}", "m", shift, 1.0) for axis, shift in zip(axes, shifts, strict=True)
        ]
        spreads = np.sqrt(np.diag(self._cofactors))
        return {
            "model": self.model,
            "hausbrandt": self.hausbrandt,
            "mirrored": self.mirrored,
            "centroid": start[: self.form.changed.stop].tolist(),
            "parameters": {
                name: {
                    "value": float(value),
                    "error": sigma and float(sigma * spread * factor),
                    "unit": unit,
                }
                for (name, unit, value, factor), spread in zip(
                    rows + self.form.describe(self.matrix @ self._order), spreads, strict=True
                )
            },
            "redundancy": self.redundancy,
            "sigma0": sigma,
            "rms": math.sqrt(squares / len(self.ids)),
            "residuals": dict(zip(self.ids, self.residuals.tolist(), strict=True)),
            "blunders": self.blunders(),
            "source_history": route_lines.write(self.source_route) if self.source_route else [],
            "target_history": route_lines.write(self.target_route) if self.target_route else [],
            "assumptions": list(map(str, self.assumptions)),
        }

    def _stored(self, version: int) -> dict[str, Any]:
        """Gather all that decides a result, as a saved fit holds it."""
        stored = {"format": "plproj-fit", "format_version": version, "model": self.model}
        stored |= {"hausbrandt": self.hausbrandt, "ids": self.ids}
        stored |= {name: getattr(self, name).tolist() for name in ("source", "target", "matrix")}
        return stored

    @cached_property
    def digest(self) -> str:
        """Give the checksum of the text of version 1, which the journals of release 0.1 hold."""
        return hashlib.sha256(json.dumps(self._stored(1), indent=1).encode()).hexdigest()

    def as_json(self) -> str:
        routes = {"source_route": self.source_route, "target_route": self.target_route}
        added = {"mirrored": self.mirrored} | {k: v and v.as_dict() for k, v in routes.items()}
        return json.dumps(self._stored(FORMAT_VERSION) | added, indent=1)

    def save(self, path: str | os.PathLike[str]) -> None:
        write_whole(Path(path), self.as_json().encode())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Fit":
        try:
            with Path(path).open("rb") as stream:
                stored = json.loads(stream.read(_MAX_FILE))
            if stored["format_version"] > FORMAT_VERSION:
                raise PlprojError(
                    message(
                        "fit-too-new",
                        "{name} was written by a newer plproj; upgrade this one",
                        name=path,
                    )
                )
            if stored["format_version"] == 1:
                stored |= {"mirrored": False}
            model, ids = stored["model"], tuple(map(str, stored["ids"]))
            source, target, matrix = (
                np.array(stored[name], np.float64).reshape(rows, 3)
                for name, rows in (("source", len(ids)), ("target", len(ids)), ("matrix", 3))
            )
            spread, mirrored = (stored[name] is True for name in ("hausbrandt", "mirrored"))
            before, after = (_stored_route(stored, side) for side in _SIDES)
            loaded = cls(model, ids, source, target, matrix, spread, mirrored, before, after)
            whole = len(ids) >= FORMS[model].least and np.allclose(
                matrix, cls.solved(model, ids, source, target, mirrored).matrix, rtol=0, atol=1e-10
            )
        except (ValueError, KeyError, TypeError, RecursionError):
            whole = False
        if not whole:
            raise PlprojError(
                message(
                    "fit-damaged",
                    "{name} is no saved fit, or is damaged; make it with {command}",
                    name=path,
                    command=Command("fit", "-o"),
                )
            )
        return loaded


def _stored_route(stored: Mapping[str, Any], side: str) -> Route | None:
    """Read how one list was converted. Version 1 does not say, and version 2 has its stamp."""
    if stored["format_version"] == 1:
        return None
    if stored["format_version"] == 2:
        return route_lines.read(map(str, stored[f"{side}_history"]))
    route = stored[f"{side}_route"]
    return None if route is None else Route.from_dict(route)
