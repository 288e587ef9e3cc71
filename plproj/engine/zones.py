"""Chooses the pipeline for each point, where a system leaves its zone open."""

from bisect import bisect_right
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

from plproj.engine.pipeline import REFUSED, Pipeline, Point
from plproj.engine.seams import Seams
from plproj.errors import PlprojError
from plproj.geodesy import limits
from plproj.geodesy.planner import Planner, needs_height
from plproj.geodesy.steps import Chain, Kind
from plproj.geodesy.systems import BL, XYZ, ZONE_WIDTH, System
from plproj.messages import Choice, Message, Option, message, suggested

# A point on a zone's border goes east, whatever rounding did to its longitude.
LONGITUDE_DECIMALS = 8


class ZoneChoice:
    """Holds a pipeline for each pair of zones, and chooses among them for each point.

    ``pipelines[i][j]`` leads from the source's zone i to the target's zone j.
    """

    def __init__(self, source: System, target: System, planner: Planner) -> None:
        self.source, self.target, self._planner = source, target, planner
        # When only the height changes, a point stays in the zone that it came in.
        keeps_zone = source.same_plane(target)
        self.pipelines = [
            [
                Pipeline(start, end, planner.plan(start, end))
                for end in target.zones
                if not keeps_zone or end.same_plane(start)
            ]
            for start in source.zones
        ]
        self.needs_height = needs_height(source, target)
        self.only = (
            self.pipelines[0][0] if len(self.pipelines) == len(self.pipelines[0]) == 1 else None
        )
        # Where one zone ends and the next begins: in the source's y, and in longitude.
        self.easting_limits = [(s.coordinates.zone or 0) * ZONE_WIDTH for s in source.zones[1:]]
        meridians = [pipeline.target.coordinates.longitude for pipeline in self.pipelines[0]]
        self.longitude_limits = [(west + east) / 2 for west, east in pairwise(meridians)]
        self.seams = Seams(source, target) if self.longitude_limits else None

    @cached_property
    def locators(self) -> list[Pipeline]:
        """The pipelines from each source zone to longitude and latitude in the target's frame."""
        geodetic = replace(self.target, coordinates=BL, east_first=True)
        return [
            Pipeline(start, geodetic, self._planner.plan(start, geodetic))
            for start in self.source.zones
        ]

    @cached_property
    def steps(self) -> Chain:
        """The steps that a point goes through, in order, with the projection of each open zone."""
        routes = [pipeline.route for row in self.pipelines for pipeline in row]
        ranked = sorted(
            ((index / len(route), step) for route in routes for index, step in enumerate(route)),
            key=lambda pair: pair[0],
        )
        shown = {(s.key, s.inverted): s for _, s in ranked if s.key and not s.skipped}
        return tuple(shown.values())

    def point(self, x: float, y: float, z: float) -> Point:
        if self.only:
            return self.only.point(x, y, z)
        start = bisect_right(self.easting_limits, x if self.source.east_first else y)
        end = 0
        if self.longitude_limits:
            located = self.locators[start].point(x, y, z)
            if located is REFUSED:
                return REFUSED
            end = bisect_right(self.longitude_limits, round(located[0], LONGITUDE_DECIMALS))
        result = self.pipelines[start][end].point(x, y, z)
        if self.seams and result is not REFUSED:
            self.seams.check_point(result)
        return result

    def check_box(self, *corners: tuple[float, float]) -> None:
        """Refuse a box unless it lies in one zone, both before and after."""
        starts = {
            bisect_right(self.easting_limits, x if self.source.east_first else y)
            for x, y in corners
        }
        if self.longitude_limits or len(starts) > 1:
            keyword = "target" if self.longitude_limits else "source"
            system: System = getattr(self, keyword)
            raise PlprojError(
                message(
                    "zone-not-named/box",
                    "a box has one system, so name the zone of {system}, as in {zone}",
                    system=system,
                    zone=system.zones[-1].coordinates.name,
                ).offering(*_each_zone(keyword, system))
            )

    def exportable(self) -> Chain:
        """Give the route as one that PROJ can run alone, or say why there is none."""
        if self.only is None:
            keyword = "source" if len(self.source.zones) > 1 else "target"
            system: System = getattr(self, keyword)
            raise PlprojError(
                message(
                    "zone-not-named/pipeline",
                    "one PROJ pipeline cannot choose zones; name the zone of {system}, as in "
                    "{zone}",
                    system=system,
                    zone=system.zones[-1].coordinates.name,
                ).offering(*_each_zone(keyword, system))
            )
        if any(step.kind is Kind.CELL for step in self.only.route):
            raise PlprojError(
                message(
                    "not-a-proj-pipeline",
                    "this route has a NumPy stage (TRANSPOL's 1/d interpolation), so it is no "
                    'PROJ pipeline; interpolation="bilinear" ({option}) gives one, about 1 cm '
                    "from it at most",
                    option=Option("interpolation", "bilinear"),
                ).offering(suggested(interpolation="bilinear"))
            )
        return self.only.route

    def why_refused(self, x: float, y: float, z: float | None) -> Message:
        swapped = message("axes-swapped/transformer", "x and y look swapped; see always_xy")
        if self.source.coordinates != XYZ:
            swapped = swapped.offering(suggested(always_xy=True))
        cause = limits.why_refused(self.source, self.target, self.steps, (x, y, z), swapped)
        # A code may be what makes it east first, and another name would then turn the axes round.
        return cause.offering() if self.source.east_first else cause


def _each_zone(keyword: str, system: System) -> list[Choice]:
    return [suggested(**{keyword: zone.short_name}) for zone in system.zones]
