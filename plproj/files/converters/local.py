"""A fit that itself leads from one plane system to another, such as from a town's own."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from plproj.errors import PlprojError
from plproj.files.converters.conversion import Conversion, Converter, StepName
from plproj.files.detect import candidates
from plproj.files.report import Report
from plproj.geodesy import limits
from plproj.geodesy.names import assumptions, parse
from plproj.geodesy.route import LOCAL, Route
from plproj.geodesy.systems import BL, XYZ, System

if TYPE_CHECKING:
    from plproj.files.converters.fitted import Fitted


def is_local(name: object) -> bool:
    return str(name).partition("+")[0].strip().lower() == LOCAL


def middle(points: Any) -> tuple[float, float]:
    """Of one side of a fit, north first."""
    return float(points[:, 0].mean()), float(points[:, 1].mean())


def lie_in(points: Any, system: System) -> bool:
    if system.coordinates in (BL, XYZ):
        return False
    return limits.holds(replace(system, east_first=False), *middle(points))


def likeliest(points: Any) -> System | None:
    """The national plane system in which one side of a fit lies, if any."""
    found = (c for c in candidates.fitting([middle(points)], east_first=False) if c.plausible)
    return next((c.system for c in found if lie_in(points, c.system)), None)


class FitFirst(Converter):
    """A fit, and then the change of height in the system that it leads to. North first."""

    def __init__(
        self, fitted: "Fitted", source: System | None, then: Conversion | None, doubt: str = ""
    ) -> None:
        self.fitted, self.then, self._doubt = fitted, then, doubt
        self.source, self.target = source, then.target if then else None
        self.changes_plane, self.threads = fitted.changes_plane, fitted.threads
        self.changes_height = fitted.changes_height or bool(then and then.changes_height)

    def convert(self, x: Any, y: Any, z: Any = None) -> tuple[Any, ...]:
        moved = self.fitted.convert(x, y, z)
        return self.then.convert(*moved) if self.then else moved

    def why_refused(self, x: float, y: float, z: float | None) -> str:
        moved = self.fitted.convert(x, y, z)
        if self.then and math.isfinite(moved[0]):
            return self.then.why_refused(moved[0], moved[1], None if z is None else moved[2])
        return self.fitted.why_refused(x, y, z)

    def route(self) -> Route:
        steps = (step for part in (self.fitted, self.then) if part for step in part.route().steps)
        return Route(str(self.source or LOCAL), str(self.target or LOCAL), tuple(steps))

    def fingerprint(self, name: StepName | None = None) -> str:
        then = self.then.fingerprint(name) if self.then else ""
        return f"{self.source!r}|{self.fitted.fingerprint(name)}|{then}"

    def assumptions(self) -> list[str]:
        parts = filter(None, (self.fitted, self.then))
        return [*filter(None, [self._doubt]), *(s for part in parts for s in part.assumptions())]

    def review(self, earlier: Route | None, name: str, report: Report) -> None:
        self.fitted.review(earlier, name, report)

    def warnings(self) -> list[str]:
        return self.fitted.warnings()


def fit_first(
    fitted: "Fitted", source_name: Any, target_name: Any, models: dict[str, Any]
) -> FitFirst | None:
    """None if the fit follows the national transformation, as it does when it starts in DST."""
    fit, name, doubt = fitted.fit, fitted.name, ""
    source, target = (None if is_local(n) else parse(n) for n in (source_name, target_name))
    if source and target:
        starts = source.same_plane(target) or lie_in(fit.source, source)
        moves = fitted.changes_plane and not lie_in(fit.source, target)
        if not (starts and moves and lie_in(fit.target, target)):
            return None
    height = source.height if source else None
    if source and not lie_in(fit.source, source):
        doubt = f"the control points of {name} do not start in {source.coordinates.name}"
        if target is None:
            raise PlprojError(f"{doubt}; name the system that they start in as SRC")
        doubt += f", so the file is read as being in the fit's own system; name SRC {LOCAL}"
        source = None
    elif source is None and (word := str(source_name).partition("+")[2]):
        height = parse(f"BL+{word}").height
    if models.get("always_xy"):
        raise PlprojError(
            f"{name} works north first; leave out --always-xy, and for a list that is east "
            "first pass --columns id,e,n. Maps are always read east first"
        )
    source = source and replace(source, east_first=False)
    if target is None:
        if "+" in str(target_name):
            raise PlprojError(f"heights change only in a national system; name DST just {LOCAL}")
        return FitFirst(fitted, source, None)
    zone = next((zone for zone in target.zones if lie_in(fit.target, zone)), None)
    if zone is None:
        other = likeliest(fit.target)
        raise PlprojError(
            f"the control points of {name} do not end in {target.coordinates.name}; "
            f"name DST {other.coordinates.name if other else LOCAL}, where they do"
        )
    zone = replace(zone, east_first=False)
    if fitted.changes_height:  # so it is the fit that leads to the heights of DST
        height = zone.height
    then = Conversion(replace(zone, height=height), zone, models)
    then.assumed += [
        s for n in (source_name, target_name) if not is_local(n) for s in assumptions(n)
    ]
    return FitFirst(fitted, source, then, doubt)
