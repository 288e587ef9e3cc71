"""The .prj file, in which a Shapefile or an ASCII grid states its system."""

import re
from pathlib import Path

from plproj.files.converters.maps import MapConversion
from plproj.files.georeference import crs
from plproj.geodesy.systems import ELLIPSOIDAL

# ESRI's way to say that heights are over the ellipsoid: a vertical system on the plane's datum.
_ELLIPSOIDAL = (
    ',VERTCS["Ellipsoidal_height",{},PARAMETER["Vertical_Shift",0.0],'
    'PARAMETER["Direction",1.0],UNIT["Meter",1.0]]'
)


def beside(path: Path, suffix: str) -> Path | None:
    """Find the file of the same name with that suffix, in either case."""
    return next((p for p in map(path.with_suffix, (suffix, suffix.upper())) if p.is_file()), None)


def named_after(path: Path, suffix: str) -> Path:
    """Name a new side-car file, in the case of the main file's suffix."""
    return path.with_suffix(suffix.upper() if path.suffix.isupper() else suffix)


def needs_gdal(path: Path) -> bool:
    """Tell whether the .prj beside a file has ArcInfo's old form, of a keyword on each line."""
    prj = beside(path, ".prj")
    return bool(prj and prj.read_bytes()[:100].lstrip().lower().startswith(b"projection"))


def write(path: Path, conversion: MapConversion) -> None:
    system = crs.definition(conversion)
    if system is None:
        return
    text = system.to_wkt("WKT1_ESRI")
    datum = re.search(r'DATUM\["[^"]*",SPHEROID\[[^]]*\]\]', text)
    if datum and conversion.target and conversion.target.height == ELLIPSOIDAL:
        text += _ELLIPSOIDAL.format(datum[0])
    named_after(path, ".prj").write_text(text, "utf-8")
