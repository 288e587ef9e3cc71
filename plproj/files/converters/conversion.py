"""What is done to the points of a file, whatever its format."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from plproj.errors import AccuracyWarning, AssumptionWarning
from plproj.files.report import Report
from plproj.geodesy import limits, names, route_lines
from plproj.geodesy.names import parse
from plproj.geodesy.planner import GEOIDS, complete, needs_height
from plproj.geodesy.route import Route, RouteStep
from plproj.geodesy.systems import XYZ, System
from plproj.messages import Message, Option, choice, message
from plproj.transformer import Transformer

MODEL_KEYWORDS = ("method", "geoid", "interpolation", "always_xy", "threads", "exact")
StepName = Callable[[RouteStep], str]


class Converter:
    """The base of what a point list can go through. A system of None is a local one."""

    source: System | None = None
    target: System | None = None
    changes_plane = True
    changes_height = False
    adds_height = False  # the third result is a new column
    threads: int | None = None

    def convert(self, x: Any, y: Any, z: Any = None) -> tuple[Any, ...]:
        """Convert numbers or arrays. A refused point is inf, and ``z`` is None if there is none."""
        raise NotImplementedError

    def probe(self) -> "Converter":
        """Give an equal converter whose points do not count in this one's warnings."""
        return self

    def why_refused(
        self, x: float, y: float, z: float | None, swapped: Message | None = None
    ) -> Message:
        """Explain a refused point. ``swapped`` is the format's own message for swapped axes."""
        raise NotImplementedError

    def route(self) -> Route:
        raise NotImplementedError

    def provenance(self) -> list[str]:
        """Write the route as the lines that a result is stamped with."""
        return route_lines.write(self.route())

    def fingerprint(self, name: StepName | None = None) -> str:
        """Give a text that is equal for converters that give equal results, on any machine.

        It holds the key of each step, or what ``name`` calls that step.
        """
        raise NotImplementedError

    def assumptions(self) -> list[Message]:
        """List what the names of the systems, or a model of the user's own, leave open."""
        return []

    def review(self, earlier: Route | None, name: Message | str, report: Report) -> None:
        """Check a file against the route that an earlier conversion has left in it."""

    def warnings(self) -> list[Message]:
        """List the warnings about the points converted since the last call."""
        return []


@dataclass
class Conversion(Converter):
    """A national transformation, kept as the arguments of its Transformer.

    They travel to workers, which check their own grids.
    """

    source_name: str | int | System
    target_name: str | int | System
    source: System = field(init=False)
    target: System = field(init=False)
    options: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.threads, always_xy = self.options.get("threads"), self.options.get("always_xy", False)
        source = self.source = parse(self.source_name, always_xy)
        target = self.target = complete(
            source, parse(self.target_name, always_xy), self.source_name
        )
        with _unwarned_of(self.options.get("geoid")):
            self.transformer = Transformer(source, target, **self.options)
        grids = (step.grid for step in self.transformer.steps if step.grid)
        self.assumed = [
            *names.joint_assumptions(source=self.source_name, target=self.target_name),
            *(sentence for grid in grids for sentence in grid.assumptions),
        ]
        self.changes_plane = not source.same_plane(target)
        self.changes_height = needs_height(source, target) or source.coordinates == XYZ

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "flat"}

    @cached_property
    def flat(self) -> Transformer:
        """The Transformer for points that have no height."""
        source, target = (replace(s, height=None) for s in (self.source, self.target))
        return self.between(source, target, geoid=None).transformer

    def between(self, source: System, target: System, **options: Any) -> "Conversion":
        """Make a conversion between other systems with the same options, and repeat no warning."""
        with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
            return Conversion(source, target, self.options | options)

    def convert(self, x: Any, y: Any, z: Any = None) -> tuple[Any, ...]:
        if z is not None:
            return self.transformer.transform(x, y, z)
        if XYZ in (self.source.coordinates, self.target.coordinates):
            return x * float("inf"), y * float("inf")
        return (self.flat if self.changes_height else self.transformer).transform(x, y)

    def why_refused(
        self, x: float, y: float, z: float | None, swapped: Message | None = None
    ) -> Message:
        source, target = self.source, self.target
        if z is None and XYZ in (source.coordinates, target.coordinates):
            return message("third-value-missing/xyz", "XYZ needs a third value")
        swapped = swapped or self._swapped_in_list()
        cause = limits.why_refused(source, target, self.transformer.steps, (x, y, z), swapped)
        if cause is swapped or self.options.get("always_xy") or not self._is_east_first_by_name:
            return cause
        return cause.offering()  # one of our names in its place would turn the axes round

    def _swapped_in_list(self) -> Message:
        if self._is_east_first_by_name:
            return message(
                "axes-swapped/east-first",
                "x and y look swapped; this system is east first here; see {option}",
                option=Option("columns"),
            )
        swapped = message("axes-swapped", "x and y look swapped")
        if "always_xy" not in self.options or self.source.coordinates == XYZ:
            return swapped  # the command has no such flag, or the flag would change nothing
        return swapped.offering(choice(always_xy=not self.source.east_first))

    @cached_property
    def _is_east_first_by_name(self) -> bool:
        """Whether the user's code or definition puts east first. A map's conversion has none."""
        return not isinstance(self.source_name, System) and parse(self.source_name).east_first

    def assumptions(self) -> list[Message]:
        return list(dict.fromkeys(self.assumed))

    def route(self) -> Route:
        steps = tuple(step.record for step in self.transformer.steps)
        return Route(str(self.source), str(self.target), steps)

    def fingerprint(self, name: StepName | None = None) -> str:
        steps = self.route().steps
        digests = [step.values_sha256[:16] for step in steps if step.values_sha256]
        links = [name(step) if name else step.key for step in steps]
        return "|".join([repr(self.source), repr(self.target), *links, *digests])


@contextmanager
def _unwarned_of(geoid: object) -> Iterator[None]:
    """Silence the warnings about a user's geoid, since the report states the same assumptions."""
    if geoid is None or str(geoid) in GEOIDS:
        yield
        return
    with warnings.catch_warnings(action="ignore", category=AssumptionWarning):
        yield


def convert_arrays(converter: Converter, x: Any, y: Any, z: Any) -> Any:
    """Convert arrays in which a height of NaN is an empty one, going in and coming out."""
    import numpy as np

    flat = np.isnan(z)
    if not flat.any():
        return converter.convert(x, y, z)
    if flat.all():
        return (*converter.convert(x, y), z)[:3]
    results = np.full((3, len(x)), np.nan)
    moved = converter.convert(x[flat], y[flat])
    results[: len(moved), flat] = moved
    results[:, ~flat] = converter.convert(x[~flat], y[~flat], z[~flat])
    return results
