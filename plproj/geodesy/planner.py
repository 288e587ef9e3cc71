"""Chooses the models between two systems and chains them into a route."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

from grid_build.models import GUGIK_MODELS_PAGE, HEIGHT_DIFFERENCE, MODELS
from plproj.errors import MissingGridError, PlprojError
from plproj.geodesy.formulas import look_up, projection, seven_parameter_height, seven_parameters
from plproj.geodesy.names import plane_name
from plproj.geodesy.steps import SWAP_AXES, Chain, Kind, Step, backwards, detour, operation
from plproj.geodesy.systems import (
    ELLIPSOIDAL,
    ETRF89,
    ETRF89_TO_ETRF2000,
    ETRF89_TO_PULKOWO42,
    ETRF2000,
    EVRF2007,
    FRAME_CHAIN,
    FRAMES,
    KRON86,
    KRON2006,
    MEAN_OFFSETS,
    NORMAL_HEIGHTS,
    PULKOWO42_83,
    XYZ,
    System,
)
from plproj.messages import Command, Message, Option, message, suggested
from plproj.store import OFFICIAL_GEOID, GridFile

METHODS = ("best", "empirical", "theoretical")
INTERPOLATIONS = ("idw", "bilinear")
GEOIDS = {"2021": "geoid2021-evrf2007", "2011": "geoid2011-evrf2007"}
FALLBACK_NOTICE = message(
    "formula-for-missing-grid",
    "PL-ETRF89 and PL-ETRF2000 are linked by seven parameters (1 cm RMS, 5 cm at worst); "
    "for the official model, get gugik-etrf2000.txt from GUGiK and run {command} on it",
    command=Command("build"),
)
_BILINEAR_COST = 0.01  # metres from TRANSPOL's 1/d, at the gradients of the manual's table 5.5


@dataclass(frozen=True)
class Planner:
    """Plans routes from the user's choices and the grids that are at hand."""

    grids: Mapping[str, GridFile]
    method: str = "best"
    geoid: str | GridFile | None = None
    interpolation: str | None = None

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise PlprojError(
                message(
                    "unknown-method",
                    "unknown method {name!r}; choose from {methods}",
                    name=str(self.method),
                    methods=METHODS,
                ).offering(*(suggested(method=method) for method in METHODS))
            )
        if self.interpolation not in (None, *INTERPOLATIONS):
            raise PlprojError(
                message(
                    "unknown-interpolation",
                    "unknown interpolation {name!r}; choose from {names}",
                    name=str(self.interpolation),
                    names=INTERPOLATIONS,
                ).offering(*(suggested(interpolation=name) for name in INTERPOLATIONS))
            )

    def plan(self, source: System, target: System) -> Chain:
        """Plan the route between systems that name their zones, and both have or lack a height."""
        try:
            return self._chain(source, target)
        except MissingGridError as error:
            if self._has_formula(source, target):
                error.reword(_or_formula(error.message))
            raise

    def _has_formula(self, source: System, target: System) -> bool:
        try:
            replace(self, method="theoretical")._chain(source, target)
        except PlprojError:
            return False
        return True

    def _chain(self, source: System, target: System) -> Chain:
        if source.same_plane(target):
            return self._same_plane(source, target)
        frames = _frames_between(source.frame, target.frame)
        # Heights change in the geoid's frame or the nearest to it: grids are indexed on GRS80.
        pivot = source.frame if len(frames) == 1 else min(frames, key=FRAME_CHAIN.index)
        if self._geoid_frame in frames:
            pivot = self._geoid_frame
        there, heights, back = self._height_change(source, target, pivot)
        return (
            projection(source).inverse(),
            *self._frames(source, pivot),
            *(detour(there, heights, back) if there else heights),
            *backwards(self._frames(target, pivot, outward=True)),
            projection(target),
        )

    def falls_back(self, route: Chain) -> bool:
        formula = seven_parameters(ETRF89_TO_ETRF2000, True).key
        return self.method == "best" and any(step.key == formula for step in route)

    def assumptions(self) -> list[Message]:
        """List what a geoid of the user's own leaves open."""
        return list(self.geoid.assumptions) if isinstance(self.geoid, GridFile) else []

    @property
    def _geoid_frame(self) -> str:
        """The frame of the ellipsoidal heights that the geoid takes."""
        stated = self.geoid.model.source if isinstance(self.geoid, GridFile) else None
        return ETRF89 if stated == FRAMES[ETRF89] else ETRF2000

    def _same_plane(self, source: System, target: System) -> Chain:
        order = () if source.east_first == target.east_first else (SWAP_AXES,)
        swap = (Step("", Kind.PLANE, order),) if order else ()
        there, heights, back = self._height_change(source, target, source.frame)
        if all(step.kind is Kind.OFFSET for step in heights):
            return (*heights, *swap)
        project = projection(source)
        return (*detour((project.inverse(), *there), heights, (*back, project)), *swap)

    def _frames(self, system: System, pivot: str, outward: bool = False) -> Chain:
        """Chain the links from the system's frame to ``pivot``. ``outward`` ones run backwards."""
        route: Chain = ()
        with_height = system.height == ELLIPSOIDAL
        for start, _ in pairwise(_frames_between(system.frame, pivot)):
            if start == ETRF89:
                route += self._etrf89_to_etrf2000(with_height)
            elif start == ETRF2000:  # to a geoid in PL-ETRF89
                route += backwards(self._etrf89_to_etrf2000(with_height))
            else:
                route += self._pulkowo_to_etrf89(system, with_height, outward)
        return route

    def _etrf89_to_etrf2000(self, with_height: bool) -> Chain:
        key = "etrf89-etrf2000"
        if self.method == "theoretical" or (self.method == "best" and key not in self.grids):
            return (seven_parameters(ETRF89_TO_ETRF2000, with_height),)
        return (*([self._grid(f"{key}-h")] if with_height else []), self._grid(key))

    def _pulkowo_to_etrf89(self, system: System, with_height: bool, outward: bool) -> Chain:
        link, official = ETRF89_TO_PULKOWO42, "etrf89-pulkowo42"
        if self.method == "theoretical":
            return (seven_parameters(link, with_height).inverse(),)
        if official not in self.grids and system.coordinates.family == "1965":
            shift = self._grid(f"1965-{system.coordinates.zone}")
        else:
            shift = self._interpolated(self._grid(official), outward).inverse()
        return (shift, seven_parameter_height(link).inverse()) if with_height else (shift,)

    def _interpolated(self, step: Step, forward: bool) -> Step:
        if (self.interpolation or ("bilinear" if forward else "idw")) == "bilinear":
            accuracy = round(math.hypot(step.accuracy, _BILINEAR_COST), 3)
            return replace(step, key=f"grid-bilinear:{step.model}", accuracy=accuracy)
        kind = "grid-idw" if forward else "grid-displaced-cell"
        return replace(step, key=f"{kind}:{step.model}", kind=Kind.CELL, operations=())

    def _height_change(
        self, source: System, target: System, frame: str
    ) -> tuple[Chain, Chain, Chain]:
        """Plan the way from ``frame`` to the grids' own frame, the change, and the way back."""
        if source.height == target.height or source.height is None or target.height is None:
            return (), (), ()
        if ELLIPSOIDAL in (source.height, target.height):
            # A geoid needs h in its own frame. On a detour a centimetre of position is nothing.
            plain, geoid_frame = replace(self, interpolation="bilinear"), self._geoid_frame
            there = plain._frames(replace(source, frame=frame), geoid_frame)
            back = backwards(plain._frames(replace(target, frame=frame), geoid_frame))
            if source.height == ELLIPSOIDAL:
                return there, self._ellipsoidal_to(target.height), back
            return there, backwards(self._ellipsoidal_to(source.height)), back
        heights = self._normal(source.height, target.height)
        if frame in (ETRF2000, ETRF89) or all(step.kind is Kind.OFFSET for step in heights):
            return (), heights, ()
        _frames_between(frame, ETRF89)
        # A metre of position changes a height difference by far less than its last digit.
        formula = seven_parameters(ETRF89_TO_PULKOWO42, False)
        key = f"seven-parameters-locating:{ETRF89_TO_PULKOWO42.source}:{ETRF89_TO_PULKOWO42.target}"
        locate = replace(formula, key=key, accuracy=0.0)
        return (locate.inverse(),), heights, (locate,)

    def _ellipsoidal_to(self, height: str) -> Chain:
        if isinstance(self.geoid, GridFile):
            stated = self.geoid.model.target
            if stated in NORMAL_HEIGHTS.values() and stated != NORMAL_HEIGHTS[height]:
                raise PlprojError(
                    message(
                        "geoid-for-other-heights/own",
                        "{geoid} gives {stated}, not {height}",
                        geoid=self.geoid.path.name,
                        stated=stated.name,
                        height=height,
                    ).offering(OFFICIAL_GEOID)
                )
            return (look_up(self.geoid),)
        if height == EVRF2007:
            return (self._grid(GEOIDS[self.geoid or "2021"]),)
        if self.geoid == "2021":
            raise PlprojError(
                message(
                    "geoid-for-other-heights/2021",
                    "PL-geoid2021 gives EVRF2007 only; leave out the geoid for {height}",
                    height=height,
                ).offering(suggested(geoid=None))
            )
        return (self._grid("geoid2011-kron86"), *self._normal(KRON86, height))

    def _normal(self, source: str, target: str) -> Chain:
        chain = list(NORMAL_HEIGHTS)
        start, end = chain.index(source), chain.index(target)
        if start > end:
            return backwards(self._normal(target, source))
        links = list(pairwise(chain[start : end + 1]))
        if self.method == "theoretical":
            return tuple(_mean_offset(*link) for link in links)
        keys = [f"{lower}-{upper}".lower() for lower, upper in links]
        chained = HEIGHT_DIFFERENCE.key not in self.grids and all(k in self.grids for k in keys)
        if KRON2006 in (source, target) or chained or not keys:
            return tuple(self._grid(key) for key in keys)
        return (self._grid(HEIGHT_DIFFERENCE.key),)

    def _grid(self, key: str) -> Step:
        if key not in self.grids:
            raise missing(key)
        return look_up(self.grids[key])


def missing(key: str) -> MissingGridError:
    """Make the error for a model that is not installed, which says where to get it."""
    model = MODELS[key]
    values = {"title": model.label, "model": key}
    if model.title.startswith("PL-grid-001"):
        return MissingGridError(
            message(
                "missing-grid/build",
                "{title} ({model}) is not installed: get it from GUGiK ({url}, or TRANSPOL's "
                "integrated grid) and run {command}",
                url=GUGIK_MODELS_PAGE,
                command=Command("build", "FILE"),
                **values,
            )
        )
    if model.kind == "geoid":
        return MissingGridError(
            message(
                "missing-grid/geoid",
                "{title} ({model}) is not installed: run {command}; a geoid has no formula, so "
                "every method needs it",
                command=Command("setup"),
                **values,
            )
        )
    return MissingGridError(
        message(
            "missing-grid/setup",
            "{title} ({model}) is not installed: run {command}",
            command=Command("setup"),
            **values,
        )
    )


def _or_formula(missing_grid: Message) -> Message:
    return message(
        "missing-grid/or-formula",
        '{cause}; or accept the less accurate formula with method="theoretical" ({option})',
        cause=missing_grid,
        model=missing_grid.arguments["model"],
        option=Option("method", "theoretical"),
    ).offering(suggested(method="theoretical"))


def complete(source: System, target: System, source_name: object = None) -> System:
    """Give the target the source's kind of height, unless it names another.

    ``source_name`` is what the user wrote, so that the choices of a refusal keep its axis order.
    """
    if target.height and not source.height:
        plane = plane_name(source_name or source.short_name)
        heights = (KRON86, EVRF2007, ELLIPSOIDAL)
        raise PlprojError(
            message(
                "source-height-missing",
                "{target} has a height and {source} has none; say what the source's third value "
                "is, as in {plane}+h or {plane}+KRON86",
                target=target,
                source=source,
                plane=source.coordinates.name,
            ).offering(*(suggested(source=f"{plane}+{height}") for height in heights))
        )
    return (
        target
        if target.height or target.coordinates == XYZ
        else replace(target, height=source.height)
    )


def needs_height(source: System, target: System) -> bool:
    """Tell whether the third value changes, or changes the other two."""
    return source.height != target.height or (
        source.height == ELLIPSOIDAL
        and (source.frame != target.frame or XYZ in (source.coordinates, target.coordinates))
    )


def _frames_between(source: str, target: str) -> tuple[str, ...]:
    if source == target:
        return (source,)
    if PULKOWO42_83 in (source, target):
        raise PlprojError(
            message(
                "no-published-link",
                "no link between {frame} and another frame is published; fit one to common points "
                "with {command}",
                frame=PULKOWO42_83,
                command=Command("fit"),
            )
        )
    start, end = FRAME_CHAIN.index(source), FRAME_CHAIN.index(target)
    return FRAME_CHAIN[start : end + 1] or FRAME_CHAIN[end : start + 1][::-1]


def _mean_offset(source: str, target: str) -> Step:
    offset, accuracy = MEAN_OFFSETS[source, target]
    key = f"mean-offset:{source}:{target}"
    return Step(key, Kind.OFFSET, (operation("affine", zoff=offset),), accuracy)
