"""A fit that itself leads from one plane system to another, such as from a town's own."""

import copy
import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from plproj.errors import PlprojError
from plproj.files.converters.conversion import Conversion, Converter, StepName
from plproj.files.detect import candidates
from plproj.files.report import Report
from plproj.geodesy import limits
from plproj.geodesy.names import joint_assumptions, parse
from plproj.geodesy.route import LOCAL, Route
from plproj.geodesy.systems import BL, XYZ, System
from plproj.messages import Message, Option, choice, message, phrase

if TYPE_CHECKING:
    from plproj.files.converters.fitted import Fitted


def is_local(name: object) -> bool:
    return str(name).partition("+")[0].strip().lower() == LOCAL


def middle(points: Any) -> tuple[float, float]:
    """Give the mean position of the control points on one side of a fit, north first."""
    return float(points[:, 0].mean()), float(points[:, 1].mean())


def lie_in(points: Any, system: System) -> bool:
    if system.coordinates in (BL, XYZ):
        return False
    return limits.holds(replace(system, east_first=False), *middle(points))


def likeliest(points: Any) -> System | None:
    """Find the national plane system in which one side of a fit lies, if there is one."""
    fitting = candidates.fitting([middle(points)], east_first=False)
    return next((c.system for c in fitting if c.in_its_area and lie_in(points, c.system)), None)


class FitFirst(Converter):
    """A fit, and then the change of height in the system that it leads to. North first."""

    def __init__(
        self,
        fitted: "Fitted",
        source: System | None,
        then: Conversion | None,
        doubt: Message | None = None,
    ) -> None:
        self.fitted, self.then, self._doubt = fitted, then, doubt
        self.source, self.target = source, then.target if then else None
        self.changes_plane, self.threads = fitted.changes_plane, fitted.threads
        self.changes_height = fitted.changes_height or bool(then and then.changes_height)

    def convert(self, x: Any, y: Any, z: Any = None) -> tuple[Any, ...]:
        moved = self.fitted.convert(x, y, z)
        return self.then.convert(*moved) if self.then else moved

    def why_refused(
        self, x: float, y: float, z: float | None, swapped: Message | None = None
    ) -> Message:
        moved = self.fitted.convert(x, y, z)
        if self.then and math.isfinite(moved[0]):
            return self.then.why_refused(
                moved[0], moved[1], None if z is None else moved[2], swapped
            )
        return self.fitted.why_refused(x, y, z)

    def route(self) -> Route:
        steps = (step for part in (self.fitted, self.then) if part for step in part.route().steps)
        return Route(str(self.source or LOCAL), str(self.target or LOCAL), tuple(steps))

    def fingerprint(self, name: StepName | None = None) -> str:
        then = self.then.fingerprint(name) if self.then else ""
        return f"{self.source!r}|{self.fitted.fingerprint(name)}|{then}"

    def assumptions(self) -> list[Message]:
        parts = filter(None, (self.fitted, self.then))
        return [*filter(None, [self._doubt]), *(s for part in parts for s in part.assumptions())]

    def review(self, earlier: Route | None, name: Message | str, report: Report) -> None:
        self.fitted.review(earlier, name, report)

    def probe(self) -> Converter:
        twin = copy.copy(self)
        twin.fitted = copy.copy(self.fitted)
        return twin

    def warnings(self) -> list[Message]:
        return self.fitted.warnings()


def fit_first(
    fitted: "Fitted", source_name: Any, target_name: Any, models: dict[str, Any]
) -> FitFirst | None:
    """Make the converter for a fit that itself leads from the source to the target.

    Return None if the fit follows the national transformation, as when it starts in the target.
    """
    fit, name, doubt = fitted.fit, fitted.name, None
    source, target = (None if is_local(n) else parse(n) for n in (source_name, target_name))
    if source and target:
        starts = source.same_plane(target) or lie_in(fit.source, source)
        moves = fitted.changes_plane and not lie_in(fit.source, target)
        if not (starts and moves and lie_in(fit.target, target)):
            return None
    height = source.height if source else None
    if source and not lie_in(fit.source, source):
        if target is None:
            raise PlprojError(_starts_elsewhere(fitted, source))
        doubt = message(
            "fit-starts-elsewhere/read-as-local",
            "the control points of {fit} do not start in {system}, so the file is read as being "
            "in the fit's own system",
            fit=name,
            system=source.coordinates.name,
        ).offering(choice(source=f"{LOCAL}+{height}" if height else LOCAL))
        source = None
    elif source is None and (word := str(source_name).partition("+")[2]):
        height = parse(f"BL+{word}").height
    if models.get("always_xy"):
        raise PlprojError(
            message(
                "fit-is-north-first",
                "{fit} works north first, so a list that is east first needs {columns} in place "
                "of {always_xy}",
                fit=name,
                always_xy=Option("always_xy"),
                columns=Option("columns", "id,e,n"),
            ).offering(choice(phrase("for a map, or a list that is north first"), always_xy=False))
        )
    source = source and replace(source, east_first=False)
    if target is None:
        if "+" in str(target_name):
            raise PlprojError(
                message(
                    "height-in-local-system", "heights change only in a national system"
                ).offering(choice(target=LOCAL))
            )
        return FitFirst(fitted, source, None)
    zone = next((zone for zone in target.zones if lie_in(fit.target, zone)), None)
    if zone is None:
        raise PlprojError(_ends_elsewhere(fitted, target))
    zone = replace(zone, east_first=False)
    if fitted.changes_height:  # so it is the fit that leads to the heights of DST
        height = zone.height
    then = Conversion(replace(zone, height=height), zone, models)
    given = {"source": source_name, "target": target_name}
    then.assumed += joint_assumptions(**{key: n for key, n in given.items() if not is_local(n)})
    return FitFirst(fitted, source, then, doubt)


def _starts_elsewhere(fitted: "Fitted", source: System) -> Message:
    start = likeliest(fitted.fit.source)
    name = replace(start, height=source.height).short_name if start else LOCAL
    return message(
        "fit-starts-elsewhere",
        "the control points of {fit} do not start in {system}",
        fit=fitted.name,
        system=source.coordinates.name,
    ).offering(choice(phrase("where they do"), source=name))


def _ends_elsewhere(fitted: "Fitted", target: System) -> Message:
    end = likeliest(fitted.fit.target)
    name = replace(end, height=target.height).short_name if end else LOCAL
    return message(
        "fit-ends-elsewhere",
        "the control points of {fit} do not end in {system}",
        fit=fitted.name,
        system=target.coordinates.name,
    ).offering(choice(phrase("where they do"), target=name))
