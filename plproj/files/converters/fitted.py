"""Leads points through a fit to control points."""

import copy
import itertools
import math
import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from plproj.errors import PlprojError
from plproj.files.converters import lineage
from plproj.files.converters.conversion import Conversion, Converter, StepName
from plproj.files.converters.lineage import Lineage
from plproj.files.report import Report
from plproj.geodesy import limits
from plproj.geodesy.planner import GEOIDS, INTERPOLATIONS, METHODS
from plproj.geodesy.route import Route, RouteStep, fit_title
from plproj.geodesy.systems import BL, XYZ
from plproj.messages import (
    Choice,
    Message,
    Option,
    choice,
    confirm,
    message,
    phrase,
    plural,
    suggested,
)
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
            zones = self.target.zones if self.target.coordinates != BL else ()
            north, east = fit.source[:, :2].mean(axis=0).tolist()
            holding = (z for z in zones if limits.holds(replace(z, east_first=False), north, east))
            raise PlprojError(
                message(
                    "fit-needs-plane",
                    "a fit works in metres on one plane; name a projected {option}, with its zone",
                    option=Option("target"),
                ).offering(*(suggested(target=zone.short_name) for zone in holding))
            )
        if self.target and self.target.coordinates == XYZ and fit.model != "3d":
            raise PlprojError(
                message(
                    "fit-not-spatial",
                    "{fit} is {form}, and XYZ needs a seven-parameter fit",
                    fit=name,
                    form=fit_title(fit.model),
                )
            )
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
        if source.height == target.height or Lineage.of(fit.source_route, fit).models:
            return  # in the second case, the control points have been through a model themselves
        north, east, height = fit.source.mean(axis=0).tolist()
        plane = replace(target, east_first=False)
        model = first.between(replace(plane, height=source.height), plane, always_xy=False)
        national = model.convert(north, east, height)[2] - height
        local = float(fit.target[:, 2].mean()) - height
        alike = abs(abs(local) - abs(national)) < min(abs(national) / 2, _SAME_SHIFT)
        if not (alike and abs(national) > _LEAST_SHIFT):
            return
        values = {"fit": self.name, "shift": local, "start": source.height, "end": target.height}
        if local * national < 0:
            raise PlprojError(
                message(
                    "fit-undoes-model",
                    "{fit} shifts heights by {shift:+.3f} m, which would undo the national model "
                    "from {start} to {end}; fit the control points the other way round, and name "
                    "no heights in the systems",
                    **values,
                )
            )
        start, end = (str(replace(system, height=None)) for system in (source, target))
        raise PlprojError(
            message(
                "fit-repeats-model",
                "{fit} shifts heights by {shift:+.3f} m, and the national model from {start} to "
                "{end} by {national:+.3f} m, so they would be shifted twice",
                national=national,
                **values,
            ).offering(
                choice(phrase("apply the fit alone"), source=start, target=end),
                choice(phrase("apply the national model alone"), fit=None),
            )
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

    def why_refused(
        self, x: float, y: float, z: float | None, swapped: Message | None = None
    ) -> Message:
        if self.first and math.isinf(self.first.convert(x, y, z)[0]):
            return self.first.why_refused(x, y, z, swapped)
        if z is None and self.fit.model == "3d":
            return message("third-value-missing/fit", "a seven-parameter fit needs a third value")
        return message(
            "far-from-control",
            "far from the control points of {fit}: another system, or swapped x and y?",
            fit=self.name,
        )

    @property
    def _step(self) -> RouteStep:
        fit = self.fit
        traits = ["mirrored"] * fit.mirrored + ["hausbrandt"] * fit.hausbrandt
        key = ":".join(["fit", fit.model, *traits])
        return RouteStep(
            key, file=self.name, values_sha256=fit.digest, accuracy=None, points=len(fit.ids)
        )

    def route(self) -> Route:
        before = replace(self.first.route(), then_fitted=True) if self.first else Route()
        return before.then(self._step)

    def fingerprint(self, name: StepName | None = None) -> str:
        return self.fit.digest + (self.first.fingerprint(name) if self.first else "")

    def _lineage(self, converter: Converter | None) -> Lineage:
        return Lineage.of(converter.route() if converter else None, self.fit)

    def _mismatches(self, points: Lineage) -> bool:
        """Tell whether the points came another way than the control points."""
        control = Lineage.of(self.fit.source_route, self.fit)
        # Points that stay as they are may have come the right way earlier.
        differs = points.differs if points.moves else points.ends_elsewhere
        return self.fit.source_route is not None and differs(control)

    def _matching_choices(self) -> list[Choice]:
        """Find the fewest keywords with which the points come as the control points did."""
        first = self.first
        assert isinstance(first, Conversion)
        models = {"method": METHODS, "geoid": tuple(GEOIDS), "interpolation": INTERPOLATIONS}
        for size in range(1, len(models) + 1):
            for names in itertools.combinations(models, size):
                for values in itertools.product(*(models[name] for name in names)):
                    keywords = dict(zip(names, values, strict=True))
                    with suppress(PlprojError):
                        other = first.between(first.source, first.target, **keywords)
                        if not self._mismatches(self._lineage(other)):
                            return [choice(**keywords)]
        return [choice(fit=None)]

    def assumptions(self) -> list[Message]:
        assumed = self.first.assumptions() if self.first else []
        if not self._mismatches(now := self._lineage(self.first)):
            return assumed
        mismatch = message(
            "fit-after-other-models/now",
            "the control points of {fit} came {control}, but these points come {points}. The "
            "results are off by as much as the two ways differ; convert both the same way, or "
            "make the fit again",
            fit=self.name,
            control=Lineage.of(self.fit.source_route, self.fit).message,
            points=now.message,
        )
        return [*assumed, mismatch.offering(*self._matching_choices())]

    def review(self, earlier: Route | None, name: Message | str, report: Report) -> None:
        if self.first:
            self.first.review(earlier, name, report)
        fit, now, before = self.fit, self._lineage(self.first), Lineage.of(earlier, self.fit)
        if earlier and lineage.has_been_through(earlier, self._step):
            raise PlprojError(
                message(
                    "fitted-already",
                    "{name} says that it has been through the fit {fit} already, and a second "
                    "time would move it again",
                    name=name,
                    fit=self.name,
                ).offering(choice(phrase("if the file is wrong"), override_crs=True))
            )
        if fit.source_route:
            if earlier and not now.moves and self._mismatches(before):
                report.assume(
                    message(
                        "fit-after-other-models/earlier",
                        "the control points of {fit} came {control}, but {name} came {points}. "
                        "The results are off by as much as the two ways differ; convert both the "
                        "same way, or make the fit again",
                        fit=self.name,
                        control=Lineage.of(fit.source_route, fit).message,
                        name=name,
                        points=before.message,
                    ).offering(confirm(override_crs=True))
                )
        elif before.fits and not now.moves:
            report.assume(
                message(
                    "fitted-before",
                    "{name} has been through {step}; took it that the control points of {fit} "
                    "had too, or else the points are fitted twice",
                    name=name,
                    step=before.fits[0].message,
                    fit=self.name,
                ).offering(confirm(override_crs=True))
            )
        elif now.models:
            report.note(
                message(
                    "fit-route-unknown",
                    "{fit} does not record how its control points were converted; it holds only "
                    "after the same models",
                    fit=self.name,
                )
            )

    def probe(self) -> Converter:
        twin = copy.copy(self)
        twin.first = self.first.probe() if self.first else None
        return twin

    def warnings(self) -> list[Message]:
        count, self._beyond = self._beyond, 0
        outside = plural(
            "outside-control-area",
            "{count} point lies outside the control area",
            "{count} points lie outside the control area",
            count=count,
        )
        return [*(self.first.warnings() if self.first else ()), *([outside] if count else ())]
