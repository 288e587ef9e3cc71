"""Our systems as other programs define them, and theirs as ours."""

import math
import re
from dataclasses import replace

import pyproj
from pyproj.crs import CompoundCRS, GeographicCRS, ProjectedCRS
from pyproj.crs.datum import CustomDatum

from grid_build.models import ELLIPSOIDS
from plproj.geodesy.formulas import projection
from plproj.geodesy.steps import proj_string
from plproj.geodesy.systems import (
    BL,
    COORDINATES,
    ELLIPSOIDAL,
    ETRF89,
    ETRF2000,
    EVRF2007,
    FRAMES,
    KRON86,
    KRON2006,
    NORMAL_HEIGHTS,
    PULKOWO42,
    PULKOWO42_83,
    System,
)

EPSG_HEIGHTS = {datum.epsg: name for name, datum in NORMAL_HEIGHTS.items() if datum.epsg}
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


def parts(crs: pyproj.CRS) -> list[pyproj.CRS]:
    members = crs.sub_crs_list or [crs]
    return [part.source_crs if part.is_bound and part.source_crs else part for part in members]


def height_named(text: str) -> str | None:
    """The normal-height system that a column's name, or another program's label, mentions."""
    letters = re.sub(r"[\W_]", "", text.lower())
    for form, height in (("kron(sztadt?)?2006", KRON2006), ("kron|kr86", KRON86)):
        if re.search(form, letters):
            return height
    return EVRF2007 if re.search(r"evrf(?!20(?!07)\d\d|19)|amsterdam", letters) else None


def height_of(crs: pyproj.CRS) -> str | None:
    """One of our heights, the name of a foreign one, or None if none is stated."""
    plane, *others = parts(crs)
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


def is_plane(crs: pyproj.CRS, system: System) -> bool:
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


def is_unstated(plane: pyproj.CRS) -> bool:
    placed = plane.is_geographic or plane.is_projected
    return not placed or bool(plane.is_geographic and _UNSTATED.search(plane.name))


def system_of(crs: pyproj.CRS) -> System | None:
    """Which of our systems it is, north first. A foreign height is left out."""
    plane, height = parts(crs)[0], height_of(crs)
    if is_unstated(plane):
        return None
    rows = (row for row in COORDINATES.values() if row.method not in ("zones", "cartesian"))
    frame = _frame(plane)
    systems = (System(frame, row, east_first=True) for row in rows if frame and frame in row.frames)
    found = next((system for system in systems if is_plane(plane, system)), None)
    known = height if height in (ELLIPSOIDAL, *NORMAL_HEIGHTS) else None
    return found and replace(found, height=known, east_first=False)
