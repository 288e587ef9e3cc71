"""A system that a file states and GDAL does not pass on. It is never taken for "none stated"."""

from pathlib import Path

import pyproj
from pyproj.crs import CompoundCRS, GeographicCRS
from pyproj.crs.datum import CustomDatum
from pyproj.exceptions import CRSError

from grid_build.decoding import byte_encoding, declared_encoding
from plproj.geodesy.definitions import parts

_LONGEST = 2**16  # bytes of a .prj


def unreadable(where: str) -> pyproj.CRS:
    """It agrees with none of our systems, so the file is converted only under --override-crs."""
    return GeographicCRS(f"a system that cannot be read ({where})", CustomDatum(ellipsoid="Sphere"))


def by_text(definition: str, where: str) -> pyproj.CRS:
    try:
        return pyproj.CRS(definition)
    except CRSError:
        return unreadable(f"see {where}")


def beside(path: Path) -> pyproj.CRS | None:
    """What a .prj says. GDAL reads neither WKT 2 nor UTF-16 there."""
    found = [prj for prj in map(path.with_suffix, (".prj", ".PRJ")) if prj.is_file()]
    if not found:
        return None
    with found[0].open("rb") as stream:
        content = stream.read(_LONGEST)
    encoding, mark = declared_encoding(content)
    text = content.removeprefix(mark).decode(encoding or byte_encoding(content), "replace").strip()
    if not text:
        return None
    # PROJ would take any other words for the name of a system, and pick the nearest.
    if "[" not in text and not text.upper().startswith(("EPSG:", "+PROJ=")):
        return unreadable("see its .prj")
    return by_text(text, "its .prj")


def by_codes(plane: int | None, height: int | None, own: pyproj.CRS | None) -> pyproj.CRS | None:
    """From a file's EPSG codes. ``own`` is what GDAL made of them."""
    try:
        flat = pyproj.CRS.from_epsg(plane) if plane else own and parts(own)[0]
        vertical = pyproj.CRS.from_epsg(height) if height else None
        if vertical is None or not vertical.is_vertical:
            return flat
        return CompoundCRS(f"{flat.name} + {vertical.name}", [flat, vertical]) if flat else vertical
    except CRSError:
        return unreadable("EPSG:" + "+".join(str(code) for code in (plane, height) if code))
