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
    Coordinates,
    System,
    zones_of,
)
from plproj.messages import Message, message, suggested

Interval = tuple[float, float]
Box = tuple[Interval, Interval, Interval]  # in the system's axis order

_ALONG_EDGE = 12
_OVERLAP = 0.5  # degrees by which a county may carry a zone beyond its nominal border
_SLACK = 500.0  # metres, for the bulge of an edge between the points that sample it


@functools.cache
def box(system: System) -> Box:
    """Give the bounding box of the system's area, with the zone's digit where y has one."""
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
    """Tell whether the system holds a point, and for XYZ check its third value too."""
    low, high = box(system)[2]
    whole = system.coordinates != XYZ or (len(point) > 2 and low <= point[2] <= high)
    return whole and holds(system, point[0], point[1])


def geodetic(system: System, x: float, y: float, z: float = 0.0) -> tuple[float, float]:
    """Give the latitude and longitude, in the system's frame, of a point that it holds."""
    zone = next((zone for zone in system.zones if holds(zone, x, y)), system.zones[0])
    inverse = pyproj.Transformer.from_pipeline(proj_string((projection(zone).inverse(),)))
    longitude, latitude, _ = inverse.transform(x, y, z)
    return latitude, longitude


def in_own_zone(system: System, latitude: float, longitude: float) -> bool:
    """Tell whether the place is one that the system's zone was made for."""
    row = system.coordinates
    if row.family == "1965":
        south, north, west, east = ZONE_AREAS[row.zone or 0]
        return south <= latitude <= north and west <= longitude <= east
    meridians = [zone.longitude for zone in zones_of(row.family)]
    if not meridians:
        return True
    return abs(longitude - row.longitude) <= (meridians[1] - meridians[0]) / 2 + _OVERLAP


@functools.cache
def _every_box(east_first: bool) -> list[tuple[Coordinates, Box]]:
    rows = (row for row in COORDINATES.values() if row.method != "zones")
    return [(row, box(System(row.frames[0], row, None, east_first and row != XYZ))) for row in rows]


def _systems_holding(x: float, y: float, like: System) -> list[System]:
    """List the systems in which two numbers could be a point, keeping what they can of ``like``."""
    rows = (
        row
        for row, ((x0, x1), (y0, y1), _) in _every_box(like.east_first)
        if x0 <= x <= x1 and y0 <= y <= y1
    )
    return [
        System(like.frame if like.frame in row.frames else row.frames[0], row, like.height)
        for row in rows
    ]


def _outside_system(system: System, x: float, y: float, swapped: Message) -> Message:
    """Say that a point is not in the system, and offer those that it would fit."""
    values = {"x": x, "y": y, "system": system.coordinates.name}
    if others := _systems_holding(x, y, system):
        return message(
            "fits-another-system",
            "{x:.12g} {y:.12g} lies outside {system}, but would fit {others:or}",
            others=[other.coordinates.name for other in others],
            **values,
        ).offering(*(suggested(source=other.short_name) for other in others))
    if others := _systems_holding(y, x, system):
        swaps = [swap.keywords for swap in swapped.choices[:1]]
        return message(
            "fits-another-system/swapped",
            "{x:.12g} {y:.12g} lies outside {system}, but with x and y swapped would fit "
            "{others:or}",
            others=[other.coordinates.name for other in others],
            **values,
        ).offering(*(suggested(source=o.short_name, **swap) for o in others for swap in swaps))
    return message("outside-system", "{x:.12g} {y:.12g} lies outside {system}", **values)


def why_refused(
    source: System,
    target: System,
    route: Chain,
    point: tuple[float, float, float | None],
    swapped: Message,
) -> Message:
    """Explain why the route has refused a point. ``swapped`` is the message for swapped axes."""
    x, y, z = point
    if not holds(source, x, y):
        return swapped if holds(source, y, x) else _outside_system(source, x, y, swapped)
    low, high = box(source)[2]
    if source.height and z is not None and not low <= z <= high:
        if source.coordinates == XYZ:
            return message("impossible-height/xyz", "{z:.12g} cannot be Z", z=z)
        return message("impossible-height", "{z:.12g} cannot be a height", z=z)
    models = [model.label for model in dict.fromkeys(s.grid.model for s in route if s.grid)]
    system = target.coordinates.name
    if models and source.same_plane(target):
        return message(
            "outside-coverage/model",
            "the point lies outside the coverage of {models:or}",
            models=models,
        )
    if models:
        return message(
            "outside-coverage/model-or-target",
            "the point lies outside the coverage of {models:or} or the area of {system}",
            models=models,
            system=system,
        )
    return message(
        "outside-coverage/target", "the point lies outside the area of {system}", system=system
    )
