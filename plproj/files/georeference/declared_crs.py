"""A system that a file states and GDAL does not pass on. It is never taken for "none stated"."""

from pathlib import Path

import pyproj
from pyproj.crs import CompoundCRS, GeographicCRS
from pyproj.crs.datum import CustomDatum
from pyproj.exceptions import CRSError

from grid_build.decoding import byte_encoding, declared_encoding
from plproj.geodesy.definitions import parts
from plproj.messages import Message, phrase

_LONGEST = 2**16  # bytes of a .prj


class _Unreadable(GeographicCRS):
    """Stands for a definition that PROJ cannot read.

    It agrees with none of our systems, so the file is converted only under ``override_crs``.
    """

    def __init__(self, where: Message | str) -> None:
        self.title = phrase("a system that cannot be read (see {where})", where=where)
        super().__init__(str(self.title), CustomDatum(ellipsoid="Sphere"))


def title(crs: pyproj.CRS) -> Message | str:
    """Give a system's name as it stands in a message."""
    return crs.title if isinstance(crs, _Unreadable) else crs.name


def by_text(definition: str, where: Message) -> pyproj.CRS:
    """Read a definition. ``where`` is a phrase for the part of the file that holds it."""
    try:
        return pyproj.CRS(definition)
    except CRSError:
        return _Unreadable(where)


def beside(path: Path) -> pyproj.CRS | None:
    """Read the .prj beside a file. GDAL reads neither WKT 2 nor UTF-16 there."""
    paths = [prj for prj in map(path.with_suffix, (".prj", ".PRJ")) if prj.is_file()]
    if not paths:
        return None
    with paths[0].open("rb") as stream:
        content = stream.read(_LONGEST)
    encoding, mark = declared_encoding(content)
    text = content.removeprefix(mark).decode(encoding or byte_encoding(content), "replace").strip()
    if not text:
        return None
    # PROJ would take any other words for the name of a system, and pick the nearest.
    if "[" not in text and not text.upper().startswith(("EPSG:", "+PROJ=")):
        return _Unreadable(phrase("its .prj"))
    return by_text(text, phrase("its .prj"))


def by_codes(
    plane: int | None, height: int | None, by_gdal: pyproj.CRS | None
) -> pyproj.CRS | None:
    """Build a system from a file's EPSG codes, and from what GDAL made of them."""
    try:
        flat = pyproj.CRS.from_epsg(plane) if plane else by_gdal and parts(by_gdal)[0]
        vertical = pyproj.CRS.from_epsg(height) if height else None
        if vertical is None or not vertical.is_vertical:
            return flat
        return CompoundCRS(f"{flat.name} + {vertical.name}", [flat, vertical]) if flat else vertical
    except CRSError:
        return _Unreadable("EPSG:" + "+".join(str(code) for code in (plane, height) if code))
