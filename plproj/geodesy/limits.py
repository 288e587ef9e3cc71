"""The numbers that a system can hold, so that nonsense is refused and not converted."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import replace

import pyproj

from grid_build.models import ZONE_AREAS, Area
from plproj.geodesy.formulas import projection
from plproj.geodesy.steps import Chain, proj_string
from plproj.geodesy.systems import (
    BL,
    COORDINATES,
    MAX_HEIGHT,
    REGION,
    XYZ,
    ZONE_WIDTH,
    System,
    zones_of,
)

Interval = tuple[float, float]
Box = tuple[Interval, Interval, Interval]  # in the system's axis order

_ALONG_EDGE = 12
_OVERLAP = 0.5  # degrees by which a county may carry a zone beyond its nominal border
_SLACK = 500.0  # metres, for the bulge of an edge between the points that sample it


@functools.cache
def box(system: System) -> Box:
    """The bounding box of the system's area, with the zone's digit where y has one."""
    row = system.coordinates
    if row.method == "zones":
        x, y, z = (
            (min(low for low, _ in axis), max(high for _, high in axis))
            for axis in zip(*map(box, system.zones), strict=True)
        )
        return x, y, z
    heights = (-MAX_HEIGHT, MAX_HEIGHT)
    south, north, west, east = _within_region(row.area)
    if row == BL:
        eastings, northings = (west, east), (south, north)
    else:
        shares = [index / _ALONG_EDGE for index in range(_ALONG_EDGE + 1)]
        points = [
            (west + (east - west) * across, south + (north - south) * up, height)
            for across, up, height in itertools.product(shares, shares, heights)
            if {across, up} & {0, 1}
        ]
        project = pyproj.Transformer.from_pipeline(
            proj_string((projection(replace(system, east_first=True)),))
        )
        eastings, northings, third = (
            (min(axis) - _SLACK, max(axis) + _SLACK)
            for axis in zip(*project.itransform(points), strict=True)
        )
        if row == XYZ:
            return eastings, northings, third
        if row.zone and row.false_easting == (row.zone + 0.5) * ZONE_WIDTH:
            digit = row.zone * ZONE_WIDTH
            eastings = (max(eastings[0], digit), min(eastings[1], digit + ZONE_WIDTH - 0.0001))
    return (eastings, northings, heights) if system.east_first else (northings, eastings, heights)


def _within_region(area: Area) -> Area:
    return Area(
        max(area.south, REGION.south),
        min(area.north, REGION.north),
        max(area.west, REGION.west),
        min(area.east, REGION.east),
    )


def holds(system: System, x: float, y: float) -> bool:
    (x0, x1), (y0, y1), _ = box(system)
    if not (x0 <= x <= x1 and y0 <= y <= y1):
        return False
    return system.coordinates.method != "zones" or any(holds(zone, x, y) for zone in system.zones)


def contains(system: System, point: Sequence[float]) -> bool:
    """Like ``holds``, but XYZ needs its third value too."""
    low, high = box(system)[2]
    whole = system.coordinates != XYZ or (len(point) > 2 and low <= point[2] <= high)
    return whole and holds(system, point[0], point[1])


def geodetic(system: System, x: float, y: float, z: float = 0.0) -> tuple[float, float]:
    """Latitude and longitude, in its own frame, of a point that the system holds."""
    zone = next((zone for zone in system.zones if holds(zone, x, y)), system.zones[0])
    inverse = pyproj.Transformer.from_pipeline(proj_string((projection(zone).inverse(),)))
    longitude, latitude, _ = inverse.transform(x, y, z)
    return latitude, longitude


def in_own_zone(system: System, latitude: float, longitude: float) -> bool:
    """Whether the place is one that the system's zone was made for."""
    row = system.coordinates
    if row.family == "1965":
        south, north, west, east = ZONE_AREAS[row.zone or 0]
        return south <= latitude <= north and west <= longitude <= east
    meridians = [zone.longitude for zone in zones_of(row.family)]
    if not meridians:
        return True
    return abs(longitude - row.longitude) <= (meridians[1] - meridians[0]) / 2 + _OVERLAP


def fitting(x: float, y: float, east_first: bool) -> list[str]:
    """The names of the systems in which these two numbers could be a point."""
    return [
        row.name
        for row in COORDINATES.values()
        if row.method != "zones"
        and holds(System(row.frames[0], row, None, east_first and row != XYZ), x, y)
    ]


def why_not(system: System, x: float, y: float, z: float | None, swap_remedy: str) -> str | None:
    """Why this cannot be a point of the system, if it cannot."""
    if holds(system, x, y):
        low, high = box(system)[2]
        if system.height and z is not None and not low <= z <= high:
            return f"{z:.12g} cannot be {'Z' if system.coordinates == XYZ else 'a height'}"
        return None
    if holds(system, y, x):
        return f"x and y look swapped; {swap_remedy}"
    cause = f"{x:.12g} {y:.12g} lies outside {system.coordinates.name}"
    others = fitting(x, y, system.east_first)
    if others:
        return f"{cause}, but would fit {' or '.join(others)}"
    others = fitting(y, x, system.east_first)
    return f"{cause}, but with x and y swapped would fit {' or '.join(others)}" if others else cause


def why_refused(
    source: System,
    target: System,
    route: Chain,
    point: tuple[float, float, float | None],
    swap_remedy: str,
) -> str:
    """Why a point that the route has refused cannot be converted."""
    cause = why_not(source, *point, swap_remedy)
    if cause:
        return cause
    models = dict.fromkeys(step.grid.model.title for step in route if step.grid)
    bounds = [f"the coverage of {title}" for title in models]
    if not source.same_plane(target):
        bounds.append(f"the area of {target.coordinates.name}")
    return f"the point lies outside {' or '.join(bounds) or target}"
