"""Every system and axis order that a file's numbers fit, the likeliest first."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from plproj.errors import PlprojError
from plproj.geodesy import limits, places
from plproj.geodesy.names import parse
from plproj.geodesy.systems import BL, COORDINATES, ETRF89, XYZ, System
from plproj.messages import Message, phrase
from plproj.transformer import Transformer

_MOST = 0.8  # of the points that the best system holds, so that a mistyped row hides nothing
# The commonest in Polish files first. 1942 shares its numbers with PL-2000 and with 1965.
_USUAL = ("BL", "XYZ", "PL-2000", "PL-1992", "1965", "UTM", "1942-6", "1942-3", "GUGIK80")


class Candidate(NamedTuple):
    """One way to read a file's numbers, and where the points then lie."""

    system: System  # with the order in which the file has its numbers
    share: float  # of the points
    latitude: float  # of a point in the middle
    longitude: float
    plausible: bool  # it lies in Poland, and where the zone is used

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
        }


def fitting(points: Sequence[tuple[float, ...]], east_first: bool) -> list[Candidate]:
    """Rank the systems that hold the points. Among equals, the expected order comes first."""
    systems = [
        parse(row.name, order)
        for row in COORDINATES.values()
        for order in ((False,) if row == XYZ else (east_first, not east_first))
    ]
    held = {s: sorted(p for p in points if limits.contains(s, p)) for s in systems}
    least = max(_MOST * max(map(len, held.values())), 1)
    # An open zone is named only for a list that is spread over several.
    candidates = [
        _candidate(system, inside[len(inside) // 2], len(inside) / len(points))
        for system, inside in held.items()
        if len(inside) >= least
        and (len(system.zones) == 1 or all(len(held[zone]) < len(inside) for zone in system.zones))
    ]
    return sorted(candidates, key=lambda candidate: _rank(candidate, east_first))


def _rank(candidate: Candidate, east_first: bool) -> tuple[Any, ...]:
    system = candidate.system
    family = system.coordinates.family
    usual = _USUAL.index(family) if family in _USUAL else len(_USUAL)
    return not candidate.plausible, usual, -candidate.share, system.east_first != east_first


def _candidate(system: System, point: tuple[float, ...], share: float) -> Candidate:
    x, y, z = (*point, 0.0)[:3]
    place = limits.geodetic(system, x, y, z if system.coordinates == XYZ else 0.0)
    zone = next(zone for zone in system.zones if limits.holds(zone, x, y))
    plausible = places.in_poland(*place) and limits.in_own_zone(zone, *place)
    if plausible and zone.coordinates.family == "1965":
        plausible = _in_its_grid(zone, x, y)
    return Candidate(system, share, *place, plausible)


def _in_its_grid(zone: System, x: float, y: float) -> bool:
    """Tell whether a zone's correction covers a point. It follows old provinces, as no box can."""
    try:
        return math.isfinite(Transformer(zone, System(ETRF89, BL)).transform(x, y)[0])
    except PlprojError:  # it is not installed
        return True
