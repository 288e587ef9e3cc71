"""Say in words where a point lies, so that a person can check an assumed axis order."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from plproj.geodesy import gazetteer
from plproj.geodesy.gazetteer import Line
from plproj.messages import Message, phrase

_KM_PER_DEGREE = 111.2
_NEAR_KM = 15.0
_BORDER_TOWN_KM = 4.0
_EDGES = {
    None: phrase("on the coast"),
    "Germany": phrase("at the German border"),
    "Czechia": phrase("at the Czech border"),
    "Slovakia": phrase("at the Slovak border"),
    "Ukraine": phrase("at the Ukrainian border"),
    "Belarus": phrase("at the Belarusian border"),
    "Lithuania": phrase("at the Lithuanian border"),
    "Russia": phrase("at the Russian border"),
}
_COUNTRIES = {
    "Austria": phrase("Austria"),
    "Belarus": phrase("Belarus"),
    "Czechia": phrase("Czechia"),
    "Denmark": phrase("Denmark"),
    "Germany": phrase("Germany"),
    "Hungary": phrase("Hungary"),
    "Lithuania": phrase("Lithuania"),
    "Romania": phrase("Romania"),
    "Russia": phrase("Russia"),
    "Slovakia": phrase("Slovakia"),
    "Sweden": phrase("Sweden"),
    "Ukraine": phrase("Ukraine"),
}


class Place(NamedTuple):
    """Where a point lies.

    Attributes
    ----------
    country
        The English name. None at sea, and beyond 48-56°N, 13-25°E, where it is not known.
    town
        The nearest town of the gazetteer, for a point in Poland.
    words
        A phrase that follows "the points lie". In Polish it stands after a colon or in brackets.
    """

    country: str | None
    town: str | None
    words: Message


def in_poland(latitude: float, longitude: float) -> bool:
    """Tell whether a point is on Polish land or inland water, or too near its edge to tell."""
    if not _is_mapped(latitude, longitude):
        return False
    crossings = sum(_crossings(line, latitude, longitude) for _, line in gazetteer.POLAND)
    return crossings % 2 == 1 or _edge(latitude, longitude, gazetteer.POLAND_ERROR_KM) is not None


def locate(latitude: float, longitude: float) -> Place:
    """Describe a point given in degrees: by a town in Poland, and by its country elsewhere."""
    if in_poland(latitude, longitude):
        return _place_in_poland(latitude, longitude)
    is_mapped = _is_mapped(latitude, longitude)
    country, region = _region_abroad(latitude, longitude) if is_mapped else (None, phrase("abroad"))
    position = _position(latitude, longitude)
    words = phrase("{region}, near {position}", region=region, position=position)
    return Place(country, None, words)


def kilometres(first: Sequence[float], second: Sequence[float]) -> float:
    """Estimate how far apart two places are, each a latitude and a longitude."""
    return math.hypot(*_offset(first[0], first[1], second[0], second[1]))


def _place_in_poland(latitude: float, longitude: float) -> Place:
    town, town_latitude, town_longitude = min(
        gazetteer.TOWNS, key=lambda row: math.hypot(*_offset(row[1], row[2], latitude, longitude))
    )
    north, east = _offset(town_latitude, town_longitude, latitude, longitude)
    distance = math.hypot(north, east)
    edge = _edge(latitude, longitude, gazetteer.POLAND_ERROR_KM)
    if distance > _NEAR_KM:
        octant = round(math.degrees(math.atan2(east, north)) / 45) % 8
        words = _away_from_town(octant, km=5 * round(distance / 5), town=town)
    else:
        words = phrase("near {town}", town=town)
        # "Near" an inland town claims no side of the border, and needs no more. A town on the
        # border may have a twin across it, so there the border is named.
        if edge and not _edge(town_latitude, town_longitude, _BORDER_TOWN_KM):
            edge = None
    if edge:
        words = phrase("{edge}, {place}", edge=edge, place=words)
    return Place("Poland", town, words)


def _away_from_town(octant: int, **values: object) -> Message:
    return (
        phrase("{km} km north of {town}", **values),
        phrase("{km} km north-east of {town}", **values),
        phrase("{km} km east of {town}", **values),
        phrase("{km} km south-east of {town}", **values),
        phrase("{km} km south of {town}", **values),
        phrase("{km} km south-west of {town}", **values),
        phrase("{km} km west of {town}", **values),
        phrase("{km} km north-west of {town}", **values),
    )[octant]


def _region_abroad(latitude: float, longitude: float) -> tuple[str | None, Message]:
    """Give the likeliest country, and words that claim no more than the outlines can tell."""
    depths: dict[str, float] = {}  # km inside a country's outline; negative outside it
    for country, ring in gazetteer.ABROAD:
        distance = _distance(ring, latitude, longitude, gazetteer.ABROAD_ERROR_KM)
        depth = distance if _crossings(ring, latitude, longitude) % 2 else -distance
        if depth > depths.get(country, -math.inf):
            depths[country] = depth
    if not depths:
        return None, phrase("in the Baltic Sea")
    country, *others = sorted(depths, key=lambda name: -depths[name])
    name = _COUNTRIES[country]
    if depths[country] == math.inf:
        return country, phrase("in {country}", country=name)
    if others:
        both = [name, _COUNTRIES[others[0]]]
        return country, phrase("at the border of {countries:and}", countries=both)
    return country, phrase("on the coast of {country}", country=name)


def _is_mapped(latitude: float, longitude: float) -> bool:
    return (
        gazetteer.SOUTH <= latitude <= gazetteer.NORTH
        and gazetteer.WEST <= longitude <= gazetteer.EAST
    )


def _position(latitude: float, longitude: float) -> str:
    return (
        f"{abs(latitude):.1f}°{'S' if latitude < 0 else 'N'} "
        f"{abs(longitude):.1f}°{'W' if longitude < 0 else 'E'}"
    )


def _edge(latitude: float, longitude: float, reach: float) -> Message | None:
    """Name the nearest stretch of Poland's outline, if it is within `reach` km."""
    distance, neighbour = min(
        ((_distance(line, latitude, longitude, reach), name) for name, line in gazetteer.POLAND),
        key=lambda stretch: (stretch[0], stretch[1] is None),  # at a tie, a border before the coast
    )
    return _EDGES[neighbour] if distance <= reach else None


def _offset(
    from_latitude: float, from_longitude: float, latitude: float, longitude: float
) -> tuple[float, float]:
    """Give kilometres north and east on a plane, which is good enough over tens of kilometres."""
    scale = math.cos(math.radians(latitude))
    return (
        (latitude - from_latitude) * _KM_PER_DEGREE,
        (longitude - from_longitude) * _KM_PER_DEGREE * scale,
    )


def _segments(line: Line) -> Iterator[tuple[float, float, float, float]]:
    return zip(line[0::2], line[1::2], line[2::2], line[3::2], strict=False)


def _crossings(line: Line, latitude: float, longitude: float) -> int:
    """Count a line's crossings of the parallel east of a point. Inside a ring, they are odd."""
    return sum(
        longitude < lon1 + (lon2 - lon1) * (latitude - lat1) / (lat2 - lat1)
        for lat1, lon1, lat2, lon2 in _segments(line)
        if (lat1 > latitude) != (lat2 > latitude)
    )


def _distance(line: Line, latitude: float, longitude: float, reach: float) -> float:
    """Give the kilometres from a point to a line, or infinity when that is more than `reach`."""
    south, north = latitude - reach / _KM_PER_DEGREE, latitude + reach / _KM_PER_DEGREE
    nearest = math.inf
    for lat1, lon1, lat2, lon2 in _segments(line):
        if (lat1 < south and lat2 < south) or (lat1 > north and lat2 > north):
            continue
        y1, x1 = _offset(lat1, lon1, latitude, longitude)
        y2, x2 = _offset(lat2, lon2, latitude, longitude)
        dy, dx = y2 - y1, x2 - x1
        along = min(1.0, max(0.0, -(y1 * dy + x1 * dx) / (dy * dy + dx * dx))) if dy or dx else 0.0
        nearest = min(nearest, math.hypot(y1 + along * dy, x1 + along * dx))
    return nearest if nearest <= reach else math.inf
