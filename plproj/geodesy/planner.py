"""Chooses the models between two systems and chains them into a route."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

from grid_build.models import GUGIK_MODELS_PAGE, HEIGHT_DIFFERENCE, MODELS
from plproj.errors import MissingGridError, PlprojError
from plproj.geodesy.formulas import look_up, projection, seven_parameter_height, seven_parameters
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
from plproj.store import GridFile

METHODS = ("best", "empirical", "theoretical")
INTERPOLATIONS = ("idw", "bilinear")
GEOIDS = {"2021": "geoid2021-evrf2007", "2011": "geoid2011-evrf2007"}
FALLBACK_NOTICE = (
    "PL-ETRF89 and PL-ETRF2000 are linked by seven parameters (1 cm RMS, 5 cm at worst); "
    "for the official model, get gugik-etrf2000.txt from GUGiK and run `plproj build` on it"
)
_BILINEAR_COST = 0.01  # metres from TRANSPOL's 1/d, at the gradients of the manual's table 5.5


@dataclass(frozen=True)
class Planner:
    """The user's choices, and the grids that are at hand."""

    grids: Mapping[str, GridFile]
    method: str = "best"
    geoid: str | GridFile | None = None
    interpolation: str | None = None

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise PlprojError(f"unknown method {self.method!r}; choose from {', '.join(METHODS)}")
        if self.interpolation not in (None, *INTERPOLATIONS):
            raise PlprojError(
                f"unknown interpolation {self.interpolation!r}; "
                f"choose from {', '.join(INTERPOLATIONS)}"
            )

    def plan(self, source: System, target: System) -> Chain:
        """The route between two systems that name their zones and both have, or lack, a height."""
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

    def assumptions(self) -> list[str]:
        """What a geoid of the user's own leaves open."""
        return list(self.geoid.assumptions) if isinstance(self.geoid, GridFile) else []

    @property
    def _geoid_frame(self) -> str:
        """That of the ellipsoidal heights which the geoid takes."""
        own = self.geoid.model.source if isinstance(self.geoid, GridFile) else None
        return ETRF89 if own == FRAMES[ETRF89] else ETRF2000

    def _same_plane(self, source: System, target: System) -> Chain:
        order = () if source.east_first == target.east_first else (SWAP_AXES,)
        swap = (Step("", Kind.PLANE, order),) if order else ()
        there, heights, back = self._height_change(source, target, source.frame)
        if all(step.kind is Kind.OFFSET for step in heights):
            return (*heights, *swap)
        project = projection(source)
        return (*detour((project.inverse(), *there), heights, (*back, project)), *swap)

    def _frames(self, system: System, pivot: str, outward: bool = False) -> Chain:
        """From the system's frame to ``pivot``. ``outward`` routes will be run backwards."""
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
        """The way from ``frame`` to where the grids are indexed, the change, and the way back."""
        if source.height == target.height or source.height is None or target.height is None:
            return (), (), ()
        if ELLIPSOIDAL in (source.height, target.height):
            # A geoid needs h in its own frame. On a detour a centimetre of position is nothing.
            plain, own = replace(self, interpolation="bilinear"), self._geoid_frame
            there = plain._frames(replace(source, frame=frame), own)
            back = backwards(plain._frames(replace(target, frame=frame), own))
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
                raise PlprojError(f"{self.geoid.path.name} gives {stated.name}, not {height}")
            return (look_up(self.geoid),)
        if height == EVRF2007:
            return (self._grid(GEOIDS[self.geoid or "2021"]),)
        if self.geoid == "2021":
            raise PlprojError(f"PL-geoid2021 gives EVRF2007 only; leave out the geoid for {height}")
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
    model = MODELS[key]
    if model.title.startswith("PL-grid-001"):
        remedy = (
            f"get it from GUGiK ({GUGIK_MODELS_PAGE}, or TRANSPOL's integrated grid) "
            "and run `plproj build FILE`"
        )
    else:
        remedy = "run `plproj setup`"
    if model.kind == "geoid":
        option = 'a geoid has no formula, so method="theoretical" needs it too'
    else:
        option = (
            'or accept the less accurate formula with method="theoretical" (--method theoretical)'
        )
    return MissingGridError(f"{model.title} ({key}) is not installed: {remedy}; {option}")


def complete(source: System, target: System) -> System:
    """The target, which keeps the source's kind of height unless it names another."""
    if target.height and not source.height:
        name = f"{source.coordinates.name}+"
        raise PlprojError(
            f"{target} has a height and {source} has none; say what the source's third value is, "
            f"as in {name}{ELLIPSOIDAL} or {name}{KRON86}"
        )
    return (
        target
        if target.height or target.coordinates == XYZ
        else replace(target, height=source.height)
    )


def needs_height(source: System, target: System) -> bool:
    """Whether the third value changes, or changes the other two."""
    return source.height != target.height or (
        source.height == ELLIPSOIDAL
        and (source.frame != target.frame or XYZ in (source.coordinates, target.coordinates))
    )


def _frames_between(source: str, target: str) -> tuple[str, ...]:
    if source == target:
        return (source,)
    if PULKOWO42_83 in (source, target):
        raise PlprojError(
            f"no link between {PULKOWO42_83} and another frame is published; "
            "fit one to common points with `plproj fit`"
        )
    start, end = FRAME_CHAIN.index(source), FRAME_CHAIN.index(target)
    return FRAME_CHAIN[start : end + 1] or FRAME_CHAIN[end : start + 1][::-1]


def _mean_offset(source: str, target: str) -> Step:
    offset, accuracy = MEAN_OFFSETS[source, target]
    key = f"mean-offset:{source}:{target}"
    return Step(key, Kind.OFFSET, (operation("affine", zoff=offset),), accuracy)
