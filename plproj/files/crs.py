"""What a GIS file says of its own system, and what it is to say afterwards."""

from dataclasses import replace

import pyproj

from plproj.errors import PlprojError
from plproj.files.converters.conversion import Conversion
from plproj.geodesy import limits
from plproj.geodesy.definitions import height_of, is_plane, is_unstated, parts, system_of
from plproj.geodesy.names import parse
from plproj.geodesy.systems import (
    NORMAL_HEIGHTS,
    XYZ,
    System,
)

SYSTEM_TAG, STEPS_TAG = "PLPROJ_SYSTEM", "PLPROJ_STEPS"


def stated_system(crs: pyproj.CRS | None, tag: str | None) -> System | None:
    """Which of our systems a file says that it is in."""
    if tag or crs is None:
        return parse(tag) if tag else None
    return system_of(crs)


def stated_name(crs: pyproj.CRS | None, tag: str | None) -> str | None:
    """Our name for it, or the file's own where we have none."""
    system = stated_system(crs, tag)
    if tag or crs is None:
        return str(system) if system else None
    height = height_of(crs)
    if system:
        return f"{system} + {height}" if height and not system.height else str(system)
    return None if is_unstated(parts(crs)[0]) and not height else crs.name


def label(crs: pyproj.CRS | None, meant: str | None) -> str | None:
    """For reading a result back: ``meant`` if the file states that system, else what it states."""
    if crs is None or meant is None:
        return None if crs is None else crs.name
    system = parse(meant, always_xy=True)
    heights = system.height not in NORMAL_HEIGHTS or height_of(crs) == system.height
    return meant if heights and is_plane(parts(crs)[0], system) else crs.name


def _check(source: System, crs: pyproj.CRS | None, tag: str | None, name: str) -> str | None:
    """Raises if the file contradicts ``source``; returns the height that it states."""
    if tag:
        stated = parse(tag)
        said, agrees, height = tag, stated.same_plane(source), stated.height
    elif crs is not None:
        plane = parts(crs)[0]
        said, agrees, height = (
            crs.name,
            is_unstated(plane) or is_plane(plane, source),
            height_of(crs),
        )
    else:
        return None
    if not agrees or (height and source.height and height != source.height):
        raise PlprojError(
            f"{name} says that it is in {said}, not {source}: was it converted already? "
            "If the file is wrong, pass --override-crs"
        )
    return height


def for_file(
    conversion: Conversion,
    name: str,
    centre: tuple[float, float] | None,
    crs: pyproj.CRS | None,
    tag: str | None,
    override: bool,
) -> Conversion:
    """The conversion for one file or layer: east first, between definite zones, and checked."""
    source, target = (
        replace(system, east_first=True) for system in (conversion.source, conversion.target)
    )
    if XYZ in (source.coordinates, target.coordinates):
        raise PlprojError("XYZ is for point lists only")
    if len(source.zones) > 1:
        zone = next(
            (z for z in source.zones if centre and limits.holds(z, *centre)), source.zones[0]
        )
        if source.same_plane(target):
            target = replace(target, coordinates=zone.coordinates)
        source = zone
    if len(target.zones) > 1:
        example = target.zones[-1].coordinates.name
        raise PlprojError(f"a file has one system, so name the zone, as in {example}")
    stated = None if override else _check(source, crs, tag, name)
    if (
        source.height is None and stated in NORMAL_HEIGHTS
    ):  # they pass through, so say what they are
        source, target = replace(source, height=stated), replace(target, height=stated)
    return conversion.between(source, target)


def nothing_converted(
    conversion: Conversion, name: str, x: float, y: float, z: float | None
) -> PlprojError:
    cause = conversion.why_refused(x, y, z, "such a file must be east first")
    return PlprojError(f"{name}: nothing in it could be converted: {cause}")
