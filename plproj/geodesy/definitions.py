"""Our systems as other programs define them, and theirs as ours."""

import functools
import math
import re
from dataclasses import replace

import pyproj
from pyproj.crs import CompoundCRS, GeocentricCRS, GeographicCRS, ProjectedCRS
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
    XYZ,
    System,
)

EPSG_HEIGHTS = {datum.epsg: name for name, datum in NORMAL_HEIGHTS.items() if datum.epsg}
_SAME_PROJECTION = 0.1  # metres: EPSG's form of 1965 is some centimetres from the exact one
_SAME_FLATTENING = 1e-3  # of its inverse, which files round, and in which WGS 84 differs a little
# Heights whose names are like those of ours: other years of EVRF and Kronstadt, and the Dutch NAP.
_FOREIGN_HEIGHT = re.compile(
    r"(evrf|vertical.reference.frame)[\W_]*(?!(20)?07)\d"
    r"|kron[a-z]*[\W_]*(?!(19)?86|2006)\d|amsterdam(s.peil|[\W_]*(19)?55)",
    re.IGNORECASE,
)
_UNSTATED = re.compile(r"unknown|undefined|unnamed|unspecified", re.IGNORECASE)


def crs_of(system: System) -> pyproj.CRS:
    """Define a system for other programs, by EPSG's definition where there is one."""
    if system.epsg:
        plane = pyproj.CRS(system.epsg)
    elif system.coordinates == XYZ:
        plane = GeocentricCRS(FRAMES[system.frame].name, crs_of(System(system.frame, BL)).datum)
    else:
        name = FRAMES[system.frame].name
        plane = GeographicCRS(name, CustomDatum(name, ellipsoid="GRS 1980"))
        if system.coordinates != BL:
            conversion = pyproj.CRS(system.coordinates.epsg[0]).coordinate_operation
            plane = ProjectedCRS(
                conversion, f"{name} / {system.coordinates.name}", geodetic_crs=plane
            )
    # Few formats can hold a projected system with h.
    return with_height(plane, system.height) if system.height in NORMAL_HEIGHTS else plane


def with_height(crs: pyproj.CRS, height: str | None) -> pyproj.CRS:
    """Add a height to a definition, unless it states one already."""
    if height is None or height_of(crs):
        return crs
    plane = (crs.sub_crs_list or [crs])[0]
    if height == ELLIPSOIDAL:
        return pyproj.CRS(plane.to_wkt()).to_3d()
    datum = NORMAL_HEIGHTS[height]
    vertical = pyproj.CRS(
        datum.epsg or f'VERT_CS["{datum.name}",VERT_DATUM["{datum.name}",2005],UNIT["metre",1]]'
    )
    return CompoundCRS(f"{plane.name} + {vertical.name}", [plane, vertical])


def in_order(crs: pyproj.CRS, east_first: bool) -> pyproj.CRS:
    """Put a definition's axes into this order. Turned round, it loses its code."""
    if crs.is_geocentric or (crs.axis_info[0].direction == "east") == east_first:
        return crs
    whole = part = crs.to_json_dict()
    while True:
        part.pop("id", None)
        if "coordinate_system" in part:
            break
        part = part.get("source_crs") or part["components"][0]
    axes = part["coordinate_system"]["axis"]
    axes[:2] = axes[1::-1]
    return pyproj.CRS.from_json_dict(whole)


def parts(crs: pyproj.CRS) -> list[pyproj.CRS]:
    members = crs.sub_crs_list or [crs]
    return [part.source_crs if part.is_bound and part.source_crs else part for part in members]


def height_named(text: str) -> str | None:
    """Find the normal-height system that a column's name or another program's label mentions."""
    letters = "" if _FOREIGN_HEIGHT.search(text) else re.sub(r"[\W_]", "", text.lower())
    for form, height in (("kron(sztadt?)?2006", KRON2006), ("kron|kr86", KRON86)):
        if re.search(form, letters):
            return height
    return EVRF2007 if re.search("evrf|amsterdam", letters) else None


def height_of(crs: pyproj.CRS) -> str | None:
    """Give a definition's height: one of ours, a foreign one's name, or None if it has none."""
    plane, *others = parts(crs)
    vertical = next((part for part in (plane, *others) if part.is_vertical), None)
    if vertical is not None:
        name, height = vertical.name, _normal_height(vertical)
    else:
        name, height = "ellipsoidal height", ELLIPSOIDAL if len(plane.axis_info) == 3 else None
    if height in (ELLIPSOIDAL, *NORMAL_HEIGHTS):
        axis = (vertical or plane).axis_info[-1]
        if axis.unit_conversion_factor != 1 or axis.direction == "down":
            return f"{name} ({axis.unit_name}, {axis.direction})"
    return height


def _normal_height(vertical: pyproj.CRS) -> str | None:
    known = EPSG_HEIGHTS.get(vertical.to_epsg() or 0)
    labels = [vertical.name, vertical.datum.name if vertical.datum else ""]
    stated = [label for label in labels if label and not _UNSTATED.search(label)]
    if known or not stated:
        return known
    foreign = [label for label in stated if _FOREIGN_HEIGHT.search(label)]
    if foreign:
        return foreign[0]
    return height_named(stated[0]) or (None if _UNSTATED.search(vertical.name) else vertical.name)


def frame_of(crs: pyproj.CRS) -> str | None:
    """Identify a frame by its ellipsoid, and by its datum's name where two of ours share that."""
    name = crs.datum.name if crs.datum else ""
    if crs.ellipsoid is None or (crs.prime_meridian and crs.prime_meridian.longitude):
        return None
    major, flattening = crs.ellipsoid.semi_major_metre, crs.ellipsoid.inverse_flattening

    def lies_on(ellipsoid: str) -> bool:
        ours = ELLIPSOIDS[ellipsoid]
        return major == ours[0] and abs(flattening - ours[1]) < _SAME_FLATTENING

    if lies_on("krass"):
        return PULKOWO42_83 if "83" in name.partition("towgs84")[0] else PULKOWO42
    if lies_on("GRS80"):
        return ETRF89 if re.search("PL.ETRF89", name) else ETRF2000
    return None


def is_plane(crs: pyproj.CRS, system: System) -> bool:
    """Tell whether a definition projects as the system does. Programs spell it in many ways."""
    if frame_of(crs) != system.frame or crs.is_geographic != (system.coordinates == BL):
        return False
    if crs.is_geographic:
        unit = crs.axis_info[0].unit_conversion_factor
        return math.isclose(unit, math.radians(1), rel_tol=1e-6) and not crs.is_derived
    south, north, west, east = system.coordinates.area
    centre = (west + east) / 2, (south + north) / 2
    ours = pyproj.Transformer.from_pipeline(proj_string((projection(system),)))
    theirs = _projection_of(crs)
    # Another scale or method could agree at one point.
    return theirs is not None and all(
        math.dist(ours.transform(*point), theirs.transform(*point)) < _SAME_PROJECTION
        for point in (centre, (centre[0] + 0.5, centre[1] - 0.5))
    )


@functools.lru_cache(maxsize=8)
def _projection_of(crs: pyproj.CRS) -> pyproj.Transformer | None:
    try:
        return pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True)
    except pyproj.exceptions.ProjError:  # a method that PROJ cannot compute is none of ours
        return None


def is_unstated(plane: pyproj.CRS) -> bool:
    placed = plane.is_geographic or plane.is_projected
    return not placed or bool(plane.is_geographic and _UNSTATED.search(plane.name))


def plane_of(plane: pyproj.CRS) -> System | None:
    """Identify a definition as one of our projections or as BL, north first."""
    frame = frame_of(plane)
    if frame is None or not (plane.is_geographic or plane.is_projected):
        return None
    rows = (row for row in COORDINATES.values() if row.method not in ("zones", "cartesian"))
    systems = (System(frame, row) for row in rows if frame in row.frames)
    return next((s for s in systems if is_plane(plane, replace(s, east_first=True))), None)


def system_of(crs: pyproj.CRS) -> System | None:
    """Identify a definition as one of our systems, north first, without any foreign height."""
    plane, height = parts(crs)[0], height_of(crs)
    system = None if is_unstated(plane) else plane_of(plane)
    known = height if height in (ELLIPSOIDAL, *NORMAL_HEIGHTS) else None
    return system and replace(system, height=known)
