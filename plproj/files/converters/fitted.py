"""Leads points through a fit to control points."""

import math
import os
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from plproj._version import __version__
from plproj.errors import PlprojError
from plproj.files.converters import lineage
from plproj.files.converters.conversion import Conversion, Converter
from plproj.files.converters.lineage import Way
from plproj.files.report import Report
from plproj.geodesy.systems import BL, XYZ
from plproj.survey import Fit

_FAR = 50_000.0  # metres beyond the control area: such a point is in some other system
_LEAST_SHIFT = 0.05  # metres: a smaller change of height is like any county's correction
_SAME_SHIFT = 1.0  # metres by which a town's own geoid may differ from the national one


def _columns(rows: Any, like: Any) -> tuple[Any, ...]:
    return tuple(rows.T if np.ndim(like) else rows[0].tolist())


class NamedFit(NamedTuple):
    """A fit as it travels to workers, which need not see its file."""

    fit: Fit
    name: str

    @classmethod
    def of(cls, given: "str | os.PathLike[str] | Fit | NamedFit") -> "NamedFit":
        if isinstance(given, NamedFit):
            return given
        if isinstance(given, Fit):
            return cls(given, "the given fit")
        return cls(Fit.load(given), Path(given).name)


class Fitted(Converter):
    """A fit, alone or after a national transformation."""

    def __init__(self, fit: Fit, name: str, first: Converter | None = None) -> None:
        self.fit, self.name, self.first = fit, name, first
        self.source, self.target = (first.source, first.target) if first else (None, None)
        if self.target and (self.target.coordinates == BL or len(self.target.zones) > 1):
            raise PlprojError(
                "a fit works in metres on one plane; name a projected DST, with its zone"
            )
        if self.target and self.target.coordinates == XYZ and fit.model != "3d":
            raise PlprojError(f"{name} is {fit.form.title}, and XYZ needs a seven-parameter fit")
        self.changes_plane = fit.form.changed.start == 0 or bool(first and first.changes_plane)
        self.changes_height = fit.form.changed.stop == 3 or bool(first and first.changes_height)
        self.threads = 1  # for the count below
        self._beyond = 0
        if isinstance(first, Conversion):
            self._check_heights_change_once(first)

    def _check_heights_change_once(self, first: Conversion) -> None:
        """Refuse a fit that leads between the same heights as the national model before it."""
        fit, source, target = self.fit, first.source, first.target
        if fit.form.changed.stop < 3 or XYZ in (source.coordinates, target.coordinates):
            return
        if source.height == target.height or Way.of(fit.source_history, fit).models:
            return  # in the second case, the control points have been through a model themselves
        north, east, height = fit.source.mean(axis=0).tolist()
        plane = replace(target, east_first=False)
        model = first.between(replace(plane, height=source.height), plane, always_xy=False)
        national = model.convert(north, east, height)[2] - height
        own = float(fit.target[:, 2].mean()) - height
        alike = abs(abs(own) - abs(national)) < min(abs(national) / 2, _SAME_SHIFT)
        if alike and abs(national) > _LEAST_SHIFT:
            start, end = (replace(system, height=None) for system in (source, target))
            raise PlprojError(
                f"{self.name} shifts heights by {own:+.3f} m, and the national model from "
                f"{source.height} to {target.height} by {national:+.3f} m, so they would be "
                f"shifted twice; to apply the fit alone, convert from {start} to {end}"
                if own * national > 0
                else f"{self.name} shifts heights by {own:+.3f} m, which would undo the national "
                f"model from {source.height} to {target.height}; fit the control points the "
                "other way round, and name no heights in the systems"
            )

    def convert(self, x: Any, y: Any, z: Any = None) -> tuple[Any, ...]:
        given = self.first.convert(x, y, z) if self.first else (x, y) if z is None else (x, y, z)
        fit = self.fit
        if z is None and fit.form.changed.stop == 3:
            # With no height there is nothing for a height fit to do, and too little for a 3D one.
            return given if fit.form.changed.start else (x * math.inf, y * math.inf)
        order = [1, 0, 2] if self.target and self.target.east_first else [0, 1, 2]
        points = np.column_stack([np.atleast_1d(values) for values in given])[
            :, order[: len(given)]
        ]
        located = fit.form.located
        with np.errstate(invalid="ignore"):
            centre = fit.source[:, located].mean(axis=0)
            reach = 2 * np.linalg.norm(fit.source[:, located] - centre, axis=1).max() + _FAR
            points[~(np.linalg.norm(points[:, located] - centre, axis=1) < reach)] = np.inf
            self._beyond += int((fit.outside(points) & np.isfinite(points[:, 0])).sum())
        return _columns(fit.apply(points)[:, order[: len(given)]], x)

    def why_refused(self, x: float, y: float, z: float | None) -> str:
        if self.first and math.isinf(self.first.convert(x, y, z)[0]):
            return self.first.why_refused(x, y, z)
        if z is None and self.fit.model == "3d":
            return "a seven-parameter fit needs a third value"
        return f"far from the control points of {self.name}: another system, or swapped x and y?"

    def provenance(self) -> list[str]:
        lines = self.first.provenance() if self.first else [f"plproj {__version__}"]
        return lineage.fitted(lines, self.fit, self.name)

    def fingerprint(self) -> str:
        return self.fit.digest + (self.first.fingerprint() if self.first else "")

    def _way(self) -> Way:
        return Way.of(self.first.provenance() if self.first else [], self.fit)

    def _mismatch(self, way: Way, points: str, only_its_end: bool = False) -> list[str]:
        control = Way.of(self.fit.source_history, self.fit)
        differs = way.ends_elsewhere if only_its_end else way.differs
        if not (self.fit.source_history and differs(control)):
            return []
        return [
            f"the control points of {self.name} came {control}, but {points} {way}. The fit "
            "corrects the errors of the first way, so the results are off by as much as the two "
            "differ; convert both the same way (see --method and --geoid), or make the fit again"
        ]

    def assumptions(self) -> list[str]:
        # Points that stay as they are may have come the right way earlier.
        way = self._way()
        own = self._mismatch(way, "these points come", not way.moves)
        return [*(self.first.assumptions() if self.first else ()), *own]

    def review(self, history: list[str], name: str, report: Report) -> None:
        if self.first:
            self.first.review(history, name, report)
        fit, now, history = self.fit, self._way(), list(lineage.known(history))
        if lineage.has_been_through(history, fit, self.name):
            raise PlprojError(
                f"{name} says that it has been through the fit {self.name} already, and a second "
                "time would move it again. If the file is wrong, pass --override-crs"
            )
        earlier = Way.of(history, fit)
        if fit.source_history:
            if history and not now.moves:
                for sentence in self._mismatch(earlier, f"{name} came", not earlier.moves):
                    report.assume(sentence)
        elif earlier.fits and not now.moves:
            report.assume(
                f"{name} has been through {earlier.fits[0]}; took it that the control points of "
                f"{self.name} had too, or else the points are fitted twice; "
                "pass --override-crs to confirm"
            )
        elif now.models:
            report.note(
                f"{self.name} does not record how its control points were converted; "
                "it holds only after the same models"
            )

    def warnings(self) -> list[str]:
        count, self._beyond = self._beyond, 0
        own = [f"{count} point(s) lie outside the control area"] if count else []
        return [*(self.first.warnings() if self.first else ()), *own]
