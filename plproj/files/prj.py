"""The .prj file, in which a Shapefile or an ASCII grid states its system."""

import re
from pathlib import Path

import pyproj

from grid_build.decoding import declared_encoding
from plproj.errors import PlprojError
from plproj.files import crs
from plproj.files.converters.maps import MapConversion
from plproj.geodesy.systems import ELLIPSOIDAL

# ESRI's way to say that heights are over the ellipsoid: a vertical system on the plane's datum.
_ELLIPSOIDAL = (
    ',VERTCS["Ellipsoidal_height",{},PARAMETER["Vertical_Shift",0.0],'
    'PARAMETER["Direction",1.0],UNIT["Meter",1.0]]'
)


def beside(path: Path, suffix: str) -> Path | None:
    """The file of the same name with that suffix, in either case."""
    return next((p for p in map(path.with_suffix, (suffix, suffix.upper())) if p.is_file()), None)


def named_after(path: Path, suffix: str) -> Path:
    """The name for a new side-car file, in the case of the main file's suffix."""
    return path.with_suffix(suffix.upper() if path.suffix.isupper() else suffix)


def read(path: Path, lenient: bool = False) -> pyproj.CRS | None:
    """Of the data in ``path``. If ``lenient``, a system that cannot be read is none."""
    found = beside(path, ".prj")
    content = found.read_bytes()[: 2**16] if found else b""
    encoding, mark = declared_encoding(content)
    text = content[len(mark) :].decode(encoding or "latin-1", "replace").strip("\0\x1a \t\r\n")
    if not found or "[" not in text:  # ArcInfo's old form names no datum that we could check
        return None
    try:
        return pyproj.CRS(text)
    except pyproj.exceptions.CRSError:
        if lenient:
            return None
        raise PlprojError(
            f"{found.name} states a system that cannot be read; pass --override-crs"
        ) from None


def write(path: Path, conversion: MapConversion) -> None:
    system = crs.definition(conversion)
    if system is None:
        return
    text = system.to_wkt("WKT1_ESRI")
    datum = re.search(r'DATUM\["[^"]*",SPHEROID\[[^]]*\]\]', text)
    if datum and conversion.target and conversion.target.height == ELLIPSOIDAL:
        text += _ELLIPSOIDAL.format(datum[0])
    named_after(path, ".prj").write_text(text, "utf-8")
