"""Notices a geometry that an open zone tears apart.

A point's zone follows from its own longitude alone. That is right for a list of points, and
puts the two halves of a parcel 800 km apart. The numbers do not say which of the two they are,
so this looks at their shape, and at whether a library of geometries is asking.
"""

import math
import sys
from types import FrameType
from typing import TYPE_CHECKING

from plproj.errors import PACKAGE, PlprojError, warn
from plproj.geodesy.systems import ZONE_WIDTH, System
from plproj.messages import Message, message, phrase, suggested

if TYPE_CHECKING:
    from grid_build.grid import Floats

_LIBRARIES = {"shapely", "geopandas", "geojson"}
_ONE_LINE_AT_A_TIME = "shapely.ops"
_OWN = (f"{PACKAGE}.engine.", f"{PACKAGE}.transformer")
_DEPTH = 12  # calls between us and such a library, with the user's own wrappers
_POINT_DEPTH = 8  # the same for one point, counting our own, where the search must be quick
_NEIGHBOURS = 1000.0  # metres between two points in a row that may well be joined
_BLOCK = 32_768  # points that are searched at a time
_RING = 4  # points in the smallest closed ring


def _callers() -> list[str]:
    """List the modules of the calls that led to the Transformer, the nearest first."""
    frame: FrameType | None = sys._getframe()
    modules: list[str] = []
    while frame and len(modules) < _DEPTH:
        module = frame.f_globals.get("__name__", "")
        if modules or not module.startswith(_OWN):
            modules.append(module)
        frame = frame.f_back
    return modules


def _has_geometries(callers: list[str]) -> bool:
    return any(module.partition(".")[0] in _LIBRARIES for module in callers)


def _in_shapely() -> bool:
    frame: FrameType | None = sys._getframe(2)
    for _ in range(_POINT_DEPTH):
        if frame is None:
            break
        if frame.f_globals.get("__package__") == "shapely":
            return True
        frame = frame.f_back
    return False


class Seams:
    """Watches the results of a conversion that chooses the target's zones."""

    def __init__(self, source: System, target: System) -> None:
        self._source, self._target = source, target
        self._easting = 0 if target.east_first else 1
        # The parts of a geometry, or even its vertices, may come in separate calls.
        self._last_zone: int | None = None

    def check_point(self, result: tuple[float, float, float]) -> None:
        zone, last = result[self._easting] // ZONE_WIDTH, self._last_zone
        if zone == last:
            return
        self._last_zone = int(zone)
        if last and "shapely" in sys.modules and _in_shapely():
            self._warn(*sorted((last, int(zone))))

    def check(self, points: "list[Floats]", results: "list[Floats]") -> None:
        callers = _callers()
        if callers and callers[0].startswith(f"{PACKAGE}."):
            return  # our own readers bring lists of points, and name the zone for the rest
        eastings = results[self._easting]
        least, most = eastings.min(initial=math.inf), eastings.max(initial=0)
        if least == math.inf:
            return
        if most == math.inf:
            most = eastings[eastings < math.inf].max()
        west, east = int(least // ZONE_WIDTH), int(most // ZONE_WIDTH)
        closed = len(eastings) >= _RING and all(axis[0] == axis[-1] for axis in points[:2])
        if _has_geometries(callers):
            if west != east and (closed or _ONE_LINE_AT_A_TIME in callers):
                raise PlprojError(self._torn(west, east))
            self._follow(west, east)
        elif west != east and (closed or self._parts_neighbours(points, eastings)):
            self._warn(west, east)

    def _parts_neighbours(self, points: "list[Floats]", eastings: "Floats") -> bool:
        import numpy as np  # one point needs none

        from plproj.engine.blocks import metres

        reach = _NEIGHBOURS / metres(self._source)
        for start in range(0, len(eastings), _BLOCK):
            x, y, east = (values[start : start + _BLOCK + 1] for values in (*points[:2], eastings))
            with np.errstate(invalid="ignore", over="ignore"):
                near = np.flatnonzero(np.abs(np.diff(x)) < reach)
                near = near[np.abs(y[near + 1] - y[near]) < reach]
                jumps = np.abs(east[near + 1] - east[near])
            if ((jumps > ZONE_WIDTH / 2) & np.isfinite(jumps)).any():
                return True
        return False

    def _follow(self, west: int, east: int) -> None:
        last, self._last_zone = self._last_zone or west, east
        if west != east or last != west:
            self._warn(min(west, last), max(east, last))

    def _warn(self, west: int, east: int) -> None:
        spread = message(
            "results-in-several-zones",
            "the results lie in zones {zones} of {system}, each point in its own, which tears "
            "apart any line or area across a border; for geometries, name the zone, as in "
            "{system}/{zone}",
            **self._values(west, east),
        )
        warn(self._offering_zones(spread, west, east))

    def _torn(self, west: int, east: int) -> Message:
        torn = message(
            "geometry-across-zones",
            "this geometry lies in zones {zones} of {system}, and would be torn apart; name "
            "the zone, as in {system}/{zone}",
            **self._values(west, east),
        )
        return self._offering_zones(torn, west, east)

    def _values(self, west: int, east: int) -> dict[str, object]:
        neighbours = east == west + 1
        zones = (
            phrase("{west} and {east}", west=west, east=east)
            if neighbours
            else phrase("{west} to {east}", west=west, east=east)
        )
        return {"zones": zones, "system": self._target.coordinates.family, "zone": east}

    def _offering_zones(self, finding: Message, west: int, east: int) -> Message:
        met = (z for z in reversed(self._target.zones) if west <= (z.coordinates.zone or 0) <= east)
        return finding.offering(*(suggested(target=zone.short_name) for zone in met))
