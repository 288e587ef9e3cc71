"""Takes whatever ``pyproj.CRS`` takes for one of our systems, if it truly is one.

A GIS file's definition only has to agree with the system that the user names, and
``definitions`` is lenient with it. Here the definition is all that we have.
"""

import functools
import math
import re
from dataclasses import replace
from typing import Any

import pyproj

from plproj.errors import PlprojError
from plproj.geodesy.definitions import EPSG_HEIGHTS, frame_of, height_of, parts, plane_of
from plproj.geodesy.systems import (
    ELLIPSOIDAL,
    ETRF89,
    ETRF89_TO_PULKOWO42,
    ETRF2000,
    FRAMES,
    NORMAL_HEIGHTS,
    PULKOWO42,
    PULKOWO42_83,
    XYZ,
    System,
)
from plproj.messages import Command, Message, message

# The names of datums in EPSG's, Esri's and our own spelling, without case and punctuation.
_DATUMS = {
    ETRF2000: "pletrf2000|etrf2000(pl|poland)|etrs(19)?89|europeanterrestrialreferencesystem1989"
    "|wgs(19)?84|worldgeodeticsystem1984",
    ETRF89: "pletrf89",
    PULKOWO42: "pulko[vw]o(1942(adj19)?58|42)",
    PULKOWO42_83: "pulko[vw]o(19)?42(adj19)?83",
}
_CODE_OR_DEFINITION = re.compile(r"[\[{=]|^(urn:|https?:|ogc:crs|([a-z]+:+)?\d+$)", re.IGNORECASE)
_NAMES_BEGIN = ("etrf", "etrs", "pulkovo", "wgs")  # those of EPSG's systems that may be ours
# A datum that is no more than its ellipsoid, as in most PROJ strings.
_NAMELESS = re.compile("unknown|undefined|unnamed|unspecified|notspecified|grs(19)?80$|krass?o")
_SAME_SHIFT = 0.1  # metres: EPSG rounds the shift of PUŁKOWO'42 to a decimetre


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.removeprefix("D_").lower().replace("ł", "l"))


def read(definition: Any) -> pyproj.CRS | None:
    """Read a definition as pyproj does, but take no word for a mere part of some name."""
    is_name = isinstance(definition, str) and not _CODE_OR_DEFINITION.search(definition)
    if is_name and not _letters(definition).startswith(_NAMES_BEGIN):
        return None  # to search the database for a mistyped name takes a second
    try:
        crs = pyproj.CRS.from_user_input(definition)
    except (pyproj.exceptions.CRSError, TypeError, ValueError):
        return None
    return crs if not is_name or _letters(definition) == _letters(crs.name) else None


@functools.lru_cache(maxsize=64)
def _recognised(wkt: str) -> System:
    crs = pyproj.CRS(wkt)
    plane = parts(crs)[0]
    frame = frame_of(plane)
    system = System(frame, XYZ) if frame and plane.is_geocentric else plane_of(plane)
    if system is None or not _has_our_axes(plane):
        raise _foreign(
            crs, message("foreign-plane", "its projection, ellipsoid, axes or units are not ours")
        )
    if not _has_datum_of(system, crs):
        if plane.datum is None:
            raise _foreign(crs, message("foreign-datum/unstated", "its datum is not stated"))
        raise _foreign(crs, message("foreign-datum", "its datum is {name}", name=plane.datum.name))
    return replace(system, height=_height(crs), east_first=plane.axis_info[0].direction == "east")


def recognised(crs: pyproj.CRS) -> System:
    """Give the system that a definition stands for, in its own axis order, or refuse it."""
    return _recognised(crs.to_wkt())


def _foreign(crs: pyproj.CRS, cause: Message) -> PlprojError:
    name = crs.srs if crs.name == "unknown" and len(crs.srs) < 200 else crs.name
    return PlprojError(
        message(
            "foreign-system/definition",
            "{name} is not a Polish system: {cause}; {command} shows those that are, and if it "
            "is meant to be one of them, give that name",
            name=name,
            cause=cause,
            command=Command("list"),
        )
    )


def _has_our_axes(plane: pyproj.CRS) -> bool:
    if plane.is_geocentric:
        return all(axis.unit_conversion_factor == 1 for axis in plane.axis_info)
    return {axis.direction for axis in plane.axis_info[:2]} == {"north", "east"}


def _has_datum_of(system: System, crs: pyproj.CRS) -> bool:
    datum, bound = parts(crs)[0].datum, (crs.sub_crs_list or [crs])[0]
    link = bound.coordinate_operation if bound.is_bound else None
    shift = list(link.towgs84) if link else None  # to WGS 84; empty where a grid gives it
    if system.frame == ETRF2000 and shift is not None and (any(shift) or not shift):
        return False
    name = _letters(datum.name if datum else "")
    if name == "irenet95" and "irenet" not in _letters(crs.name):
        name = "etrs1989"  # which PROJ takes for an alias of Ireland's datum
    if not _NAMELESS.match(name):
        # EPSG renames its datums between releases, so today's name counts too.
        today = pyproj.CRS(FRAMES[system.frame].epsg).datum
        known = re.fullmatch(_DATUMS[system.frame], name.removesuffix("ensemble"))
        return bool(known or (today and name == _letters(today.name)))
    if system.frame == ETRF2000:
        return True
    # Many datums lie on Krasowski's ellipsoid; some projections were used with one alone.
    if shift is None:
        return system.coordinates.frames == (PULKOWO42,)
    ours = [-metres for metres in ETRF89_TO_PULKOWO42.shift]
    return bool(shift) and math.dist(shift[:3], ours) < _SAME_SHIFT


def _height(crs: pyproj.CRS) -> str | None:
    height = height_of(crs)
    if height not in (None, ELLIPSOIDAL, *NORMAL_HEIGHTS):
        raise _foreign(crs, message("foreign-vertical", "its height is {name}", name=height))
    for vertical in crs.sub_crs_list[1:]:
        # EPSG:5621 is the European EVRF2007 and not Poland's own, though their names are alike.
        code = vertical.to_epsg()
        if code not in (None, *EPSG_HEIGHTS) or (height is None and vertical.is_bound):
            raise _foreign(
                crs,
                message(
                    "foreign-vertical/alike",
                    "its height is {name}, which is none of ours",
                    name=vertical.name,
                ),
            )
    return height
