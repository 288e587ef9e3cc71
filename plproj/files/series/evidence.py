"""What the values of a series show: whether they can be ground, and what they follow."""

import functools
import statistics
from collections.abc import Callable

import pyproj

from plproj.files.series.series import Series, Value
from plproj.geodesy import limits, relief
from plproj.geodesy.formulas import projection
from plproj.geodesy.steps import proj_string
from plproj.geodesy.systems import BL, XYZ, System

Ground = Callable[[float, float], tuple[float, float] | None]

_MOST = 0.8
_NEAR = 30.0  # metres between a height and one that follows it
_SMALL = 10.0  # errors, antennas and PDOP are below it, and so are heights by the sea
_STEP = 2.0  # metres by which a design or a later survey may lie on either side of the ground
_BLUR = 0.15  # of a height
_LOWLAND = -19.0  # metres: the range starts at or below it wherever a cell is under 40 m
_BESIDE = (100.0, 0.002)  # metres and degrees between a point and a copy of its coordinate
_PLACES = 25  # of a sample, at which the relief is looked up


def ground_in(system: System | None, ellipsoidal: bool) -> Ground:
    """Make the function that gives the ground's range at a place in that system, if it is known."""

    @functools.cache
    def inverse(zone: System) -> pyproj.Transformer:
        return pyproj.Transformer.from_pipeline(proj_string((projection(zone).inverse(),)))

    def ground(x: float, y: float) -> tuple[float, float] | None:
        zones = system.zones if system and system.coordinates != XYZ else ()
        zone = next((zone for zone in zones if limits.holds(zone, x, y)), None)
        if zone is None:
            return None
        longitude, latitude = inverse(zone).transform(x, y)
        return relief.ground(latitude, longitude, ellipsoidal)

    return functools.cache(ground)


def values_of(series: Series) -> list[Value]:
    """Give the sample without its zeros, which so often stand for no value."""
    return [value for value in series.sample if value.number]


def share_on_ground(series: Series, ground: Ground) -> float | None:
    """Give the share of the values that the ground could have, or None if that is not known."""
    values = values_of(series)
    tried = ((value, ground(value.x, value.y)) for value in values[:: len(values) // _PLACES + 1])
    fits = [span[0] <= value.number <= span[1] for value, span in tried if span]
    return sum(fits) / len(fits) if fits else None


def off_ground(series: Series, ground: Ground) -> tuple[float, float, float] | None:
    """Give a value and the ground's range there, if most of the values cannot be the ground's.

    The coarse relief blurs valleys and summits, so a value must miss the range by a good deal.
    Whole numbers well above low ground are centimetres, though a mast could be as high.
    """
    values, are_whole = values_of(series), is_whole(series)
    tried = [
        (value.number, *span)
        for value in values[:: len(values) // _PLACES + 1]
        if (span := ground(value.x, value.y))
    ]
    misses = []
    for number, low, high in tried:
        hills = high - relief.ABOVE + 2 * _NEAR  # without most of the margin
        if not low - abs(low) * _BLUR <= number <= high * (1 + _BLUR):
            misses.append((number, low, high))
        elif are_whole and low <= number / 100 and number > hills:
            misses.append((number, low, hills))
    return misses[0] if len(misses) > len(tried) / 2 else None


def is_whole(series: Series) -> bool:
    return all(float(value.number).is_integer() for value in series.sample)


def is_geocentric(series: Series) -> bool:
    """Tell whether the values are millions of metres, as the Z of XYZ is."""
    values = values_of(series)
    return bool(values) and all(value.number > 1e6 for value in values)


def is_inland(series: Series) -> bool:
    """Tell whether the values are too high for a pole, a tree or a common building."""
    return all(value.number > _NEAR for value in values_of(series))


def needs_the_sea(series: Series, ground: Ground) -> bool:
    """Tell whether the values are small, in a place far above the sea."""
    values = values_of(series)
    span = ground(values[0].x, values[0].y) if values else None
    is_small = all(0 < value.number < _SMALL for value in values)
    return is_small and span is not None and span[0] > _LOWLAND


def is_gauge(series: Series) -> bool:
    """Tell whether small values look like errors, an antenna's height or PDOP.

    By the sea those would pass for heights of the ground, and for following them.
    """
    numbers = [value.number for value in values_of(series)]
    if not numbers or not all(0 < number < _SMALL for number in numbers):
        return False
    is_constant = len(set(numbers)) <= len(numbers) // 3
    return max(numbers) < 0.5 or is_constant or all(round(n, 1) == n for n in numbers)


def scatters(series: Series) -> bool:
    """Tell whether the values jump about as areas and lengths do, while the heights stay level.

    A second height keeps to one side of the first, or near it, and so does not vary by half.
    """
    pairs = [(value.number, value.height) for value in values_of(series) if value.height]
    if len(pairs) < 4 or any(number < 0 for number, _ in pairs):
        return False
    numbers, heights = zip(*pairs, strict=True)
    spread, usual = statistics.pstdev(numbers), statistics.median(numbers)
    if spread < max(usual / 4, 1.5 * statistics.pstdev(heights)):
        return False
    above = [number - height for number, height in pairs]
    is_far_below = statistics.median(above) < -_SMALL and len(set(heights)) > len(heights) / 3
    return spread > _SMALL or is_far_below or (min(above) < -_STEP and max(above) > _STEP)


def follows_heights(series: Series) -> bool:
    """Tell whether the values stay near the converted heights, record by record."""
    pairs = [(value.number, value.height) for value in values_of(series) if value.height]
    near = [(number, height) for number, height in pairs if abs(number - height) <= _NEAR]
    if not near or len(near) < _MOST * len(pairs) or scatters(series):
        return False
    if is_whole(series) or is_gauge(series):  # then only moving with the heights counts
        if all(height > _NEAR and abs(number - height) <= 1 for number, height in pairs):
            return len(pairs) > 1  # the same heights, rounded
        spread = statistics.pstdev(height for _, height in near)
        return len(near) > 4 and statistics.pstdev(n - h for n, h in near) < spread / 4
    return True


def clings_to_heights(series: Series) -> bool:
    """Tell whether the values follow the heights too closely for chance, whatever their name."""
    pairs = [(value.number, value.height) for value in values_of(series) if value.height]
    return (
        len(pairs) > 2
        and not is_whole(series)
        and all(height > 2 * _NEAR and abs(number - height) <= _SMALL for number, height in pairs)
    )


def is_size(series: Series, ground: Ground) -> bool:
    """Tell whether the values are those of trees or buildings, where the ground is far higher."""
    values = values_of(series)
    is_small = all(0 < value.number < 2 * _NEAR for value in values)
    return is_small and share_on_ground(series, ground) == 0 and not follows_heights(series)


def axis_followed(series: Series, system: System | None) -> int | None:
    """Find the axis, 0 or 1, of whose coordinates the values are a copy or a close neighbour."""
    reach = _BESIDE[bool(system and system.coordinates == BL)] if system else 0.1
    values = values_of(series)
    misses = [
        sorted(abs(value.number - (value.x, value.y)[axis]) for value in values) for axis in (0, 1)
    ]
    usual = [each[int(_MOST * (len(each) - 1))] for each in misses if each]
    return usual.index(min(usual)) if usual and min(usual) <= reach else None


def axis_in_range(series: Series, system: System | None) -> int | None:
    """Find the axis whose coordinates the values could be, within 20 km of their records."""
    values = values_of(series)
    if system is None or not values or is_whole(series):
        return None
    reach = 0.2 if system.coordinates == BL else 20_000.0
    near = (
        axis
        for axis in (0, 1)
        if sum(abs(value.number - (value.x, value.y)[axis]) <= reach for value in values)
        >= _MOST * len(values)
    )
    return next(near, None)
