"""Reads srsName in its many spellings, and writes another system in the same spelling."""

import re

import pyproj
from pyproj.crs import CompoundCRS
from pyproj.exceptions import CRSError

from plproj.errors import PlprojError
from plproj.geodesy.definitions import crs_of
from plproj.geodesy.names import from_epsg, parse
from plproj.geodesy.systems import BL, ELLIPSOIDAL, EVRF2007, KRON86, NORMAL_HEIGHTS, System

_CODE = re.compile(r"(?i)(?:EPSG(?::[\d.]*:|[: ]|/[\d.]+/|\.xml#)|\+|^)(\d{4,6})(?![\d./])")
_HEIGHT = re.compile(r"(?i)(?:PL-)?(KRON86|KRON2006|EVRF2007)(?:-NH)?")
_CRS84 = re.compile(r"(?i)(^|[:/])CRS:?84$")
_OURS = re.compile(r"(?i)(PL-|ETRF|UTM/|1965/)[-\w/:+]*$")  # such as PL-1992
_WITH_HEIGHT = {ELLIPSOIDAL: 9701, KRON86: 9656, EVRF2007: 9657}  # EPSG's, for latitude, longitude
_URN = "urn:ogc:def:crs:EPSG::{}"


def crs(name: str) -> pyproj.CRS | None:
    """Return the system that a srsName stands for, or None if we cannot follow it."""
    codes = [int(code) for code in _CODE.findall(name)] or [4326] * bool(_CRS84.search(name))
    height = _HEIGHT.search(name)
    try:
        if not codes:
            return crs_of(parse(name)) if _OURS.match(name) else None
        system = from_epsg(codes[0])
        if system and height:
            return crs_of(System(system.frame, system.coordinates, height[1].upper()))
        parts = [crs_of(system) if system and not system.height else pyproj.CRS(codes[0])]
        parts += map(pyproj.CRS, codes[1:2])
        return CompoundCRS(" + ".join(p.name for p in parts), parts) if codes[1:] else parts[0]
    except (CRSError, PlprojError):
        return None


def suggests_east_first(name: str) -> bool:
    """Tell whether files with this srsName are east first by custom."""
    is_official = name.lower().startswith(("urn:", "http://www.opengis.net/def", "https:"))
    is_compound = "crs,crs" in name or "compound" in name  # as in GUGiK's buildings
    return not is_official or is_compound or bool(_CRS84.search(name))


def plane_code(system: System) -> int:
    """Return the EPSG code. PL-ETRF89 has none, and its maps carry those of PL-ETRF2000."""
    code = system.epsg or system.coordinates.epsg[0]
    assert code
    return code


def renamed(name: str, target: System, keeps_plane: bool) -> str:
    """Spell the target as ``name`` is. ``keeps_plane`` says that only its height is wrong."""
    codes, word = list(_CODE.finditer(name)), _HEIGHT.search(name)
    plain = _URN.format(plane_code(target))
    if not codes:
        return name if keeps_plane and not word else plain
    first, stated = codes[0], from_epsg(int(codes[0][1]))
    code = first[1] if keeps_plane else plane_code(target)
    if stated and stated.height and target.height and target.height != stated.height:
        code = plane_code(target)
    if stated and stated.height and target.coordinates == BL and code != first[1]:
        code = (
            _WITH_HEIGHT.get(target.height or stated.height, code) if target.epsg == 9702 else code
        )
    head, tail = f"{name[: first.start(1)]}{code}", name[first.end(1) :]
    if target.height is None or not (word or codes[1:]):
        return head + tail
    datum = NORMAL_HEIGHTS.get(target.height)
    if datum and word:
        return head + _HEIGHT.sub(datum.name, tail)
    if datum and datum.epsg:
        return head + tail.replace(codes[1][1], str(datum.epsg))
    return plain if datum is None else f"urn:ogc:def:crs,crs:EPSG::{code},crs:{datum.name}"
