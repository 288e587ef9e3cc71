"""Every system and axis order that a file's numbers fit, the likeliest first."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from plproj.errors import PlprojError
from plproj.geodesy import limits, places, relief
from plproj.geodesy.names import parse
from plproj.geodesy.systems import BL, COORDINATES, ETRF89, XYZ, System
from plproj.messages import Message, phrase
from plproj.transformer import Transformer

_MOST = 0.8  # of the points that the best system holds, so that a mistyped row hides nothing
# A reading's weight is the product of the figures below. They are judgements, and no statistics.
# How much each family is in use. 1942 shares its numbers with PL-2000 and with 1965.
_USE = {"BL": 1.0, "XYZ": 1.0, "PL-2000": 1.0, "PL-1992": 1.0, "1965": 0.6, "UTM": 0.3}
_USE |= {"1942-6": 0.025, "1942-3": 0.02, "GUGIK80": 0.01}
_RARE = 0.005  # any other family
_STATED = 1000.0  # the file names this system
_OTHER_ZONE, _ABROAD = 2e-5, 1e-5
_OTHER_ORDER, _AGAINST_THE_FILE = 0.6, 0.005  # the order is unusual, or not the one that it states
_OFF_GROUND = 0.08  # no height could be that of the ground there
_BEATEN = 0.1  # of the best weight
_HEIGHTS_TRIED = 9


class Candidate(NamedTuple):
    """One way to read a file's numbers, and where the points then lie."""

    system: System  # with the order in which the file has its numbers
    share: float  # of the points
    latitude: float  # of a point in the middle
    longitude: float
    in_its_area: bool  # it lies in Poland, and where the zone is used
    heights_fit: float | None  # the share that the ground there could have
    score: float = 0.0  # its part of the weight of all readings
    plausible: bool = False  # it is in its area, and no other reading clearly beats it

    @property
    def axis_order(self) -> Message | str:
        if self.system.coordinates == XYZ:
            return "X, Y, Z"
        return phrase("east first") if self.system.east_first else phrase("north first")

    def as_dict(self) -> dict[str, Any]:
        """Return what `plproj inspect` tells of it. The order and the place are phrases."""
        return {
            "system": self.system.coordinates.name,
            "axis_order": self.axis_order,
            "place": places.locate(self.latitude, self.longitude).words,
            "latitude": round(self.latitude, 4),
            "longitude": round(self.longitude, 4),
            "plausible": self.plausible,
            "share": round(self.share, 2),
            "heights_fit": None if self.heights_fit is None else round(self.heights_fit, 2),
            "score": round(self.score, 3),
        }


def fitting(
    points: Sequence[tuple[float, ...]],
    east_first: bool,
    stated: System | None = None,
    order_is_stated: bool = False,
    heights: Sequence[tuple[float, ...]] = (),
) -> list[Candidate]:
    """Rank the systems that hold the points. ``east_first`` is the order that is expected.

    The relief is compared with the points of ``heights``, or else with any third coordinate.
    """
    systems = [
        parse(row.name, order)
        for row in COORDINATES.values()
        for order in ((False,) if row == XYZ else (east_first, not east_first))
    ]
    held = {s: sorted(p for p in points if limits.contains(s, p)) for s in systems}
    least = max(_MOST * max(map(len, held.values())), 1)
    # An open zone is named only for a list that is spread over several.
    candidates = [
        _candidate(system, inside, len(inside) / len(points), heights or inside)
        for system, inside in held.items()
        if len(inside) >= least
        and (len(system.zones) == 1 or all(len(held[zone]) < len(inside) for zone in system.zones))
    ]
    other_order = _AGAINST_THE_FILE if order_is_stated else _OTHER_ORDER
    weights = [
        _weight(each, stated) * (1.0 if each.system.east_first == east_first else other_order)
        for each in candidates
    ]
    scored = (
        each._replace(
            score=weight / sum(weights),
            plausible=each.in_its_area and weight >= _BEATEN * max(weights),
        )
        for each, weight in zip(candidates, weights, strict=True)
    )
    return sorted(scored, key=lambda candidate: -candidate.score)


def _weight(candidate: Candidate, stated: System | None) -> float:
    coordinates = candidate.system.coordinates
    weight = _USE.get(coordinates.family, _RARE) * candidate.share
    if stated and any(each.coordinates == coordinates for each in (stated, *stated.zones)):
        weight = _STATED * candidate.share
    if not candidate.in_its_area:
        at_home = places.in_poland(candidate.latitude, candidate.longitude)
        weight *= _OTHER_ZONE if at_home else _ABROAD
    if candidate.heights_fit is not None:
        weight *= _OFF_GROUND ** (1 - candidate.heights_fit)
    return weight


def _candidate(
    system: System,
    points: list[tuple[float, ...]],
    share: float,
    heights: Sequence[tuple[float, ...]],
) -> Candidate:
    x, y, z = (*points[len(points) // 2], 0.0)[:3]
    place = limits.geodetic(system, x, y, z if system.coordinates == XYZ else 0.0)
    zone = next(zone for zone in system.zones if limits.holds(zone, x, y))
    in_its_area = places.in_poland(*place) and limits.in_own_zone(zone, *place)
    if in_its_area and zone.coordinates.family == "1965":
        in_its_area = _in_its_grid(zone, x, y)
    heights_fit = None if system.coordinates == XYZ else _heights_fit(system, heights)
    return Candidate(system, share, *place, in_its_area, heights_fit)


def _heights_fit(system: System, points: Sequence[tuple[float, ...]]) -> float | None:
    """Give the share of the heights that the ground could have. A height of 0 shows nothing."""
    with_height = [p for p in points if len(p) > 2 and p[2] and math.isfinite(p[2])]
    fits = [
        span[0] <= z <= span[1]
        for x, y, z, *_ in with_height[:: len(with_height) // _HEIGHTS_TRIED + 1]
        if limits.holds(system, x, y)
        and (span := relief.ground(*limits.geodetic(system, x, y, 0.0)))
    ]
    return sum(fits) / len(fits) if fits else None


def _in_its_grid(zone: System, x: float, y: float) -> bool:
    """Tell whether a zone's correction covers a point. It follows old provinces, as no box can."""
    try:
        return math.isfinite(Transformer(zone, System(ETRF89, BL)).transform(x, y)[0])
    except PlprojError:  # it is not installed
        return True
