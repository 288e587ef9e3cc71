"""Compares the way that points have come with the way that a fit's control points came.

A fit takes up the errors of the models that its control points went through. After other models
it corrects errors that the points do not have.
"""

from typing import NamedTuple

from plproj.errors import PlprojError
from plproj.geodesy.names import parse
from plproj.geodesy.route import FIT_MARK, Route, RouteStep
from plproj.geodesy.systems import System
from plproj.messages import Message, phrase
from plproj.survey import Fit
from plproj.survey.similarity import FORMS


def national_system(name: str | None) -> System | None:
    """Parse one end of a route. It is None for a local or an unknown system."""
    try:
        return parse(name) if name else None
    except PlprojError:
        return None


def same_plane(one: System, other: System) -> bool:
    return any(a.same_plane(b) for a in one.zones for b in other.zones)


def has_been_through(route: Route, fit: RouteStep) -> bool:
    """Tell whether the route holds that fit. Release 0.1 wrote no checksum, but only the name."""
    return any(
        _mark(step) == _mark(fit)
        if step.values_sha256
        else (step.key, step.points, step.file) == (fit.key, fit.points, fit.file)
        for step in route.steps
        if step.kind == "fit"
    )


def _mark(fit: RouteStep) -> str:
    return (fit.values_sha256 or "")[:FIT_MARK]


def _identity(step: RouteStep) -> tuple[object, ...]:
    """Reduce a step to what is the same in every data store."""
    if step.kind == "fit":
        return step.key, step.points, _mark(step)
    return step.key, step.inverse, step.file if step.kind == "own-geoid" else None


class Lineage(NamedTuple):
    """The part of a route that bears on the coordinates which one fit changes."""

    start: System | None
    end: System | None
    models: tuple[RouteStep, ...]
    fits: tuple[RouteStep, ...]
    plane: bool
    height: bool

    @classmethod
    def of(cls, route: Route | None, fit: Fit) -> "Lineage":
        route, changed = route or Route(), fit.form.changed
        plane, height = changed.start == 0, changed.stop == 3
        start, end = national_system(route.source), national_system(route.target)
        # A change of height may cross to another frame and back.
        crosses = not (start and end and start.frame == end.frame)
        models, fits = {}, []
        for step in route.steps:
            if step.kind == "fit":
                span = FORMS[step.subjects[0]].changed
                if span.start < changed.stop and changed.start < span.stop:
                    fits.append(step)
            elif step.file or step.accuracy:  # any other step is exact
                bears = height if step.changes_heights else plane and crosses
                if bears or step.kind == "unknown":
                    models[_identity(step)] = step
        return cls(start, end, tuple(models.values()), tuple(fits), plane, height)

    def _differ(self, one: System | None, other: System | None) -> bool:
        if one is None or other is None:
            return False
        heights = None not in (one.height, other.height) and one.height != other.height
        return not same_plane(one, other) or (self.height and heights)

    @property
    def moves(self) -> bool:
        """Whether the route changes the fit's coordinates at all."""
        return bool(self.models or self.fits) or (self.plane and self._differ(self.start, self.end))

    def ends_elsewhere(self, other: "Lineage") -> bool:
        return self._differ(self.end, other.end)

    def differs(self, other: "Lineage") -> bool:
        mine, theirs = ({*map(_identity, each.models + each.fits)} for each in (self, other))
        return mine != theirs or self.ends_elsewhere(other)

    @property
    def message(self) -> Message:
        titles = [step.directed_title for step in self.models] + [f.message for f in self.fits]
        steps = titles or [phrase("no model")]
        if self.start and self.end:
            ends = {"start": self.start, "end": self.end}
            return phrase("from {start} to {end} by {steps:and}", steps=steps, **ends)
        return phrase("by {steps:and}", steps=steps)
