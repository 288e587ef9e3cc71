"""Watches which zones a list's points go to, where the target leaves the zone open."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from plproj.geodesy.systems import ZONE_WIDTH, System, zones_of
from plproj.messages import Message, Option, message, phrase, plural, suggested

_NEAR_BORDER = 30_000.0  # metres by which a county's border may leave a zone's


def _half_width(northing: Any, degrees: float) -> Any:
    """Return the metres from a zone's meridian to its border, to within a kilometre."""
    return degrees / 2 * (68_680 - 0.0138 * (northing - 5_763_000))


def cases(source: System, target: System, given: Any, results: Any) -> Iterator[tuple[str, Any]]:
    """Yield each case that `assumption` needs a count of, and which of the points are in it."""
    north, east = results[1::-1] if target.east_first else results[:2]
    zone, rows = east // ZONE_WIDTH, zones_of(target.coordinates.family)
    if source.coordinates.family == target.coordinates.family:
        yield "moved", given[0 if source.east_first else 1] // ZONE_WIDTH != zone
        return
    offset = east - (zone + 0.5) * ZONE_WIDTH
    reach = _half_width(north, rows[1].longitude - rows[0].longitude) - _NEAR_BORDER
    for row in rows:
        yield row.name, zone == row.zone
    yield "west", (zone != rows[0].zone) & (offset < -reach)
    yield "east", (zone != rows[-1].zone) & (offset > reach)


def assumption(
    source: System,
    target: System,
    counts: Counter[str],
    first_lines: Mapping[str, int],
    transpol: bool,
) -> Message | None:
    """State that longitudes chose the zones, if one zone for all might give other numbers."""
    zones = {zone.coordinates.name: zone for zone in target.zones}
    names = list(zones)
    offered = used = [name for name in names if counts[name]]
    near = counts["west"] + counts["east"]
    if counts["moved"]:
        offered = [zone.coordinates.name for zone in reversed(source.zones)]
    elif len(used) == 1 and near:
        steps = (step for side, step in (("west", -1), ("east", 1)) if counts[side])
        offered = [*used, *(names[names.index(used[0]) + step] for step in steps)]
    elif len(used) < 2:
        return None
    numbers = [str(zones[name].coordinates.zone) for name in offered]
    # Dz.U. 2024 poz. 342, § 22
    rule = phrase("a county has one zone, whichever side it lies on")
    values = {
        "rule": rule if target.coordinates.family == "PL-2000" else None,
        "example": Option("to_zone", numbers[0]) if transpol else offered[0],
    }
    if counts["moved"]:
        doubt = plural(
            "zone-by-longitude/moved",
            "each point's zone is chosen by its longitude, so {count} point leaves the zone that "
            "it came in, in line {line}{rule:aside}; name the zone, as in {example}",
            "each point's zone is chosen by its longitude, so {count} points leave the zone that "
            "they came in, the first in line {line}{rule:aside}; name the zone, as in {example}",
            count=counts["moved"],
            line=first_lines["moved"],
            **values,
        )
    elif len(used) > 1:
        doubt = message(
            "zone-by-longitude/split",
            "each point's zone is chosen by its longitude, so the list is split between "
            "{zones:and}{rule:aside}; name the zone, as in {example}",
            zones=used,
            **values,
        )
    else:
        doubt = message(
            "zone-by-longitude/near-border",
            "each point's zone is chosen by its longitude, so the points go to {zone}, {near} of "
            "them within 30 km of its border{rule:aside}; name the zone, as in {example}",
            zone=used[0],
            near=near,
            **values,
        )
    if transpol:
        return doubt.offering(*(suggested(to_zone=number) for number in numbers))
    return doubt.offering(*(suggested(target=str(zones[name])) for name in offered))
