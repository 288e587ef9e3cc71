"""What is done to the points of a raster, cloud, layer or drawing, which are east first."""

import copy
import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import pyproj

from plproj.errors import PlprojError
from plproj.files.converters.conversion import Conversion, Converter
from plproj.files.converters.local import FitFirst
from plproj.files.report import Report
from plproj.geodesy.route import LOCAL, Route
from plproj.geodesy.steps import Kind
from plproj.geodesy.systems import BL, System
from plproj.messages import Message, message

if TYPE_CHECKING:
    from plproj.files.converters.fitted import Fitted

_ROUNDS = 30  # of inverting a fit. Each gains two or three digits, unless it holds a blunder
_CLOSE = 1e-6  # metres


@dataclass
class MapConversion(Converter):
    """A national transformation, a fit and another transformation; any may be missing.

    ``crs.for_file`` adapts it to one file or layer. ``source`` is then what the file is in, and
    ``target`` what its result is to be labelled. With a fit, either is None for a local system.
    """

    asked: Converter
    report: Report
    before: Conversion | None = None
    fitted: "Fitted | None" = None  # north first
    after: Conversion | None = None
    source: System | None = None
    target: System | None = None
    # What the file stated, we have no name for, and stays true.
    foreign_plane: pyproj.CRS | None = None
    foreign_height: pyproj.CRS | None = None

    def __post_init__(self) -> None:
        parts = [part for part in (self.before, self.fitted, self.after) if part]
        self.changes_plane = any(part.changes_plane for part in parts)
        self.changes_height = any(part.changes_height for part in parts)
        options = next((part.options for part in (self.before, self.after) if part), {})
        self.threads, self.exact = options.get("threads"), bool(options.get("exact"))

    @classmethod
    def of(cls, asked: Converter, report: Report) -> "MapConversion":
        if isinstance(asked, MapConversion):
            return asked
        whole = cls(asked, report, source=asked.source, target=asked.target)
        if isinstance(asked, Conversion) and not asked.adds_height:
            return replace(whole, before=asked)
        if isinstance(asked, FitFirst):
            return replace(whole, fitted=asked.fitted, after=asked.then)
        from plproj.files.converters.fitted import Fitted  # needs SciPy

        if isinstance(asked, Fitted) and isinstance(asked.first, Conversion | None):
            return replace(whole, before=asked.first, fitted=Fitted(asked.fit, asked.name))
        raise PlprojError(
            message(
                "point-lists-only", "this command applies to point lists, and not to maps or clouds"
            )
        )

    @property
    def degrees(self) -> tuple[bool, bool]:
        """Whether the source, and the target, is in degrees."""
        return (
            bool(self.source and self.source.coordinates == BL),
            bool(self.target and self.target.coordinates == BL),
        )

    @property
    def depends_on_height(self) -> bool:
        """Whether the change of height may be more than a smooth function of the place."""
        steps = (s for part in (self.before, self.after) if part for s in part.transformer.steps)
        return bool(self.fitted) or any(step.kind is Kind.SPACE for step in steps)

    @property
    def is_spatial(self) -> bool:
        """Whether a point cannot be moved without its height."""
        return bool(self.fitted and self.fitted.fit.model == "3d")

    def flat(self) -> "MapConversion":
        """Make the same conversion for a layer that has no heights."""
        before, after = (
            part
            and part.between(
                *(replace(s, height=None) for s in (part.source, part.target)), geoid=None
            )
            for part in (self.before, self.after)
        )
        source, target = (s and replace(s, height=None) for s in (self.source, self.target))
        return replace(self, before=before, after=after, source=source, target=target)

    def probe(self) -> "MapConversion":
        """Make a copy for trial points, which a fit's warnings must not count."""
        return replace(self, fitted=copy.deepcopy(self.fitted))

    def convert(self, x: Any, y: Any, z: Any = None) -> tuple[Any, ...]:
        point = (x, y) if z is None else (x, y, z)
        if self.before:
            point = self.before.convert(*point)
        if self.fitted:
            point = _fitted(self.fitted, point)
        return self.after.convert(*point) if self.after else point

    def back(self, x: Any, y: Any) -> tuple[Any, ...]:
        """Find where arrays of positions in the result lie in the source."""
        if self.fitted and self.fitted.changes_plane:
            y, x = _unfitted(self.fitted, y, x)
        return self.before.flat.transform(x, y, direction="INVERSE") if self.before else (x, y)

    def why_refused(
        self, x: float, y: float, z: float | None, swapped: Message | None = None
    ) -> Message:
        if self.before and not (self.fitted and math.isfinite(self.before.convert(x, y, z)[0])):
            return self.before.why_refused(x, y, z, swapped)
        x, y = self.before.convert(x, y, z)[:2] if self.before else (x, y)
        assert self.fitted
        north, east, *_ = self.fitted.convert(y, x, z)
        if self.after and math.isfinite(north):
            return self.after.why_refused(east, north, z, swapped)
        return self.fitted.why_refused(y, x, z)

    def route(self) -> Route:
        parts = filter(None, (self.before, self.fitted, self.after))
        steps = tuple(step for part in parts for step in part.route().steps)
        return Route(str(self.source or LOCAL), str(self.target or LOCAL), steps)

    def review(self, earlier: Route | None, name: Message | str, report: Report) -> None:
        self.asked.review(earlier, name, report)

    def warnings(self) -> list[Message]:
        return (self.fitted or self.asked).warnings()


def _fitted(fitted: "Fitted", point: tuple[Any, ...]) -> tuple[Any, ...]:
    """Apply a fit, which takes rows that are north first, to east-first arrays of any shape."""
    import numpy as np

    given = np.broadcast_arrays(point[1], point[0], *point[2:])
    north, east, *height = (
        np.reshape(values, given[0].shape)[()] for values in fitted.convert(*map(np.ravel, given))
    )
    return east, north, *height


def _unfitted(fitted: "Fitted", north: Any, east: Any) -> tuple[Any, Any]:
    """Undo a fit. Hausbrandt's correction has no inverse in closed form, so it is iterated."""
    import numpy as np

    fit = fitted.fit
    wanted = np.column_stack([np.ravel(north), np.ravel(east)])
    inverse = np.linalg.inv(fit.matrix[:2, :2]).T
    guess = (wanted - fit.target[:, :2].mean(axis=0)) @ inverse + fit.source[:, :2].mean(axis=0)
    for _ in range(_ROUNDS if fit.hausbrandt else 0):
        missed = wanted - fit.apply(guess)
        guess += missed @ inverse
        if np.abs(missed).max(initial=0) < _CLOSE:
            break
    else:
        if fit.hausbrandt:
            raise PlprojError(
                message(
                    "fit-folds-map",
                    "{fit} folds the map over itself, so a raster cannot follow it; exclude its "
                    "blunders, or fit without Hausbrandt's correction",
                    fit=fitted.name,
                )
            )
    return guess[:, 0].reshape(np.shape(north)), guess[:, 1].reshape(np.shape(east))
