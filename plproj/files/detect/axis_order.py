"""Whether two numbers could be a point in the other order too, and where each reading lies."""

from collections.abc import Sequence

from plproj.geodesy import limits, places
from plproj.geodesy.systems import XYZ, System
from plproj.messages import Message, message

_NEARLY_ALL = 0.9  # so that a mistyped row settles nothing


def doubt(
    system: System, points: Sequence[tuple[float, float]], hinted: bool = False
) -> Message | None:
    """State the assumption that ``points`` are in the system's own order. The caller adds choices.

    There is none if the numbers settle it, or if something ``hinted`` at it and the place agrees.
    """
    fitting = [point for point in points if limits.holds(system, *point)]
    swapped = sum(limits.holds(system, y, x) for x, y in points)
    both = sorted((x, y) for x, y in fitting if limits.holds(system, y, x))
    if not both or swapped < _NEARLY_ALL * len(fitting) or system.coordinates == XYZ:
        return None
    x, y = both[len(both) // 2]
    here, there = (limits.geodetic(system, *point) for point in ((x, y), (y, x)))
    if system.coordinates.zone or len(system.zones) > 1:
        # A zone can hold numbers far from the strip that it is used in.
        zone = next(zone for zone in system.zones if limits.holds(zone, y, x))
        if not (limits.in_own_zone(zone, *there) and places.in_poland(*there)):
            return None
    if hinted and (places.in_poland(*here) or not places.in_poland(*there)):
        return None
    as_read, if_swapped = places.locate(*here).words, places.locate(*there).words
    if system.east_first:
        return message(
            "axis-order/east-first",
            "read east first, so the points lie {here}; north first they lie {there}",
            here=as_read,
            there=if_swapped,
        )
    return message(
        "axis-order/north-first",
        "read north first, so the points lie {here}; east first they lie {there}",
        here=as_read,
        there=if_swapped,
    )
