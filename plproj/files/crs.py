"""What a GIS file says of its own system, and what it is to say afterwards."""

import math
import re
from dataclasses import replace

import pyproj
from pyproj.crs import CompoundCRS, GeographicCRS, ProjectedCRS
from pyproj.crs.datum import CustomDatum

from grid_build.models import ELLIPSOIDS
from plproj.errors import PlprojError
from plproj.files.converters.conversion import Conversion
from plproj.geodesy import limits
from plproj.geodesy.formulas import projection
from plproj.geodesy.names import EPSG_HEIGHTS, height_named, parse
from plproj.geodesy.steps import proj_string
from plproj.geodesy.systems import (
    BL,
    COORDINATES,
    ELLIPSOIDAL,
    ETRF89,
    ETRF2000,
    FRAMES,
    NORMAL_HEIGHTS,
    PULKOWO42,
    PULKOWO42_83,
    XYZ,
    System,
)

SYSTEM_TAG, STEPS_TAG = "PLPROJ_SYSTEM", "PLPROJ_STEPS"
_SAME_PROJECTION = 0.1  # metres: EPSG's form of 1965 is some centimetres from the exact one
_UNSTATED = re.compile(r"unknown|undefined|unnamed|unspecified", re.IGNORECASE)


def crs_of(system: System) -> pyproj.CRS:
    """EPSG's definition where there is one."""
    if system.epsg:
        plane = pyproj.CRS(system.epsg)
    else:
        name = FRAMES[system.frame].name
        plane = GeographicCRS(name, CustomDatum(name, ellipsoid="GRS 1980"))
        if system.coordinates != BL:
            conversion = pyproj.CRS(system.coordinates.epsg[0]).coordinate_operation
            plane = ProjectedCRS(
                conversion, f"{name} / {system.coordinates.name}", geodetic_crs=plane
            )
    if system.height not in NORMAL_HEIGHTS:
        return plane  # few formats can hold a projected system with h
    datum = NORMAL_HEIGHTS[system.height]
    vertical = pyproj.CRS(
        datum.epsg or f'VERT_CS["{datum.name}",VERT_DATUM["{datum.name}",2005],UNIT["metre",1]]'
    )
    return CompoundCRS(f"{plane.name} + {vertical.name}", [plane, vertical])


def _parts(crs: pyproj.CRS) -> list[pyproj.CRS]:
    parts = crs.sub_crs_list or [crs]
    return [part.source_crs if part.is_bound and part.source_crs else part for part in parts]


def _height(crs: pyproj.CRS) -> str | None:
    """One of our heights, the name of a foreign one, or None if none is stated."""
    plane, *others = _parts(crs)
    vertical = next((part for part in (plane, *others) if part.is_vertical), None)
    if vertical is None:
        return ELLIPSOIDAL if len(plane.axis_info) == 3 else None
    known = EPSG_HEIGHTS.get(vertical.to_epsg() or 0) or height_named(vertical.name)
    return known or (None if _UNSTATED.search(vertical.name) else vertical.name)


def _frame(crs: pyproj.CRS) -> str | None:
    name = crs.datum.name if crs.datum else ""
    major = crs.ellipsoid.semi_major_metre if crs.ellipsoid else 0
    if major == ELLIPSOIDS["krass"][0]:
        return PULKOWO42_83 if "83" in name else PULKOWO42
    if major == ELLIPSOIDS["GRS80"][0]:
        return ETRF89 if re.search("PL.ETRF89", name) else ETRF2000
    return None


def _is_plane(crs: pyproj.CRS, system: System) -> bool:
    """Judged by what it does, because programs spell one system in many ways."""
    if _frame(crs) != system.frame or crs.is_geographic != (system.coordinates == BL):
        return False
    if crs.is_geographic:
        return True
    south, north, west, east = system.coordinates.area
    point = (west + east) / 2, (south + north) / 2
    ours = pyproj.Transformer.from_pipeline(proj_string((projection(system),)))
    theirs = pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True)
    return math.dist(ours.transform(*point), theirs.transform(*point)) < _SAME_PROJECTION


def stated_system(crs: pyproj.CRS | None, tag: str | None) -> System | None:
    """Which of our systems a file says that it is in."""
    if tag or crs is None:
        return parse(tag) if tag else None
    plane, height = _parts(crs)[0], _height(crs)
    if _is_unstated(plane):
        return None
    rows = (row for row in COORDINATES.values() if row.method not in ("zones", "cartesian"))
    frame = _frame(plane)
    systems = (System(frame, row, east_first=True) for row in rows if frame and frame in row.frames)
    found = next((system for system in systems if _is_plane(plane, system)), None)
    known = height if height in (ELLIPSOIDAL, *NORMAL_HEIGHTS) else None
    return found and replace(found, height=known, east_first=False)


def stated_name(crs: pyproj.CRS | None, tag: str | None) -> str | None:
    """Our name for it, or the file's own where we have none."""
    system = stated_system(crs, tag)
    if tag or crs is None:
        return str(system) if system else None
    height = _height(crs)
    if system:
        return f"{system} + {height}" if height and not system.height else str(system)
    return None if _is_unstated(_parts(crs)[0]) and not height else crs.name


def label(crs: pyproj.CRS | None, meant: str | None) -> str | None:
    """For reading a result back: ``meant`` if the file states that system, else what it states."""
    if crs is None or meant is None:
        return None if crs is None else crs.name
    system = parse(meant, always_xy=True)
    heights = system.height not in NORMAL_HEIGHTS or _height(crs) == system.height
    return meant if heights and _is_plane(_parts(crs)[0], system) else crs.name


def _is_unstated(plane: pyproj.CRS) -> bool:
    placed = plane.is_geographic or plane.is_projected
    return not placed or bool(plane.is_geographic and _UNSTATED.search(plane.name))


def _check(source: System, crs: pyproj.CRS | None, tag: str | None, name: str) -> str | None:
    """Raises if the file contradicts ``source``; returns the height that it states."""
    if tag:
        stated = parse(tag)
        said, agrees, height = tag, stated.same_plane(source), stated.height
    elif crs is not None:
        plane = _parts(crs)[0]
        said, agrees, height = (
            crs.name,
            _is_unstated(plane) or _is_plane(plane, source),
            _height(crs),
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
