"""Reads OpenDroneMap's gcp_list.txt and geo.txt: line 1 names the system, and east is first."""

import re

import pyproj

from plproj.errors import PlprojError
from plproj.files.lists.read import titles
from plproj.geodesy.definitions import system_of
from plproj.geodesy.names import parse
from plproj.geodesy.systems import NORMAL_HEIGHTS, System
from plproj.messages import (
    message,
    suggested,
)

_SYSTEM = r"(?i)EPSG: ?\d+(?:\+\d+)?|WGS84 UTM (\d+) ?N?|\+proj=.*"
_IMAGE = r"(?i).+\.(?:jpe?g|tiff?|png|dng)"
_NUMBER = r"(?i)-?[\d.]+|nan"
_MOST_WORDS = 4  # in the name of a system; a longer line is a title
_COLUMNS = {5: "e,n,z,-,-,-,id", 0: "id,e,n,z"}  # by the place of the picture's name


def columns(lines: list[str]) -> str | None:
    """Return the list's columns as the option would give them, if it is OpenDroneMap's."""
    row = next((line.split() for line in lines[1:] if line.strip() and line[0] != "#"), [])
    for place, roles in _COLUMNS.items():
        if place < len(row) and re.fullmatch(_IMAGE, row[place]):
            # Only a row of ground control is so distinct that any name of a system will do.
            is_named = re.fullmatch(_SYSTEM, lines[0].strip()) or (
                place
                and all(re.fullmatch(_NUMBER, text) for text in row[:place])
                and stated(lines[0])
            )
            return roles if is_named else None
    return None


def stated(line: str) -> System | None:
    """Return the system that the first line names, if it is one of ours."""
    match = re.fullmatch(_SYSTEM, line.strip())
    try:
        if line.lstrip().startswith("+"):
            return system_of(pyproj.CRS(line.strip()))
        if match:
            return parse(f"UTM/{match[1]}" if match[1] else line.strip())
        families, zones, _ = titles.named(line)
        is_a_name = len(families) == 1 and len(line.split()) <= _MOST_WORDS
        return parse("/".join(map(str, (*families, *zones)))) if is_a_name else None
    except (PlprojError, pyproj.exceptions.CRSError):
        return None


def first_line(old: str, target: System | None) -> str:
    """Write the line that names the new system. It names a height only if the old one did."""
    if target is None or len(target.zones) > 1 or target.coordinates.method == "cartesian":
        refusal = message(
            "odm-needs-one-system",
            "the first line of an OpenDroneMap list names one system; name a plane or BL target, "
            "with its zone",
        )
        zones = target.zones if target and len(target.zones) > 1 else ()
        raise PlprojError(refusal.offering(*(suggested(target=str(zone)) for zone in zones)))
    height = NORMAL_HEIGHTS.get(target.height or "") if re.search(r"\d\+\d", old) else None
    if target.epsg:
        return f"EPSG:{target.epsg}" + (f"+{height.epsg}" if height and height.epsg else "")
    # PL-ETRF89 has no codes, and is usually labelled with those of PL-ETRF2000.
    return f"EPSG:{target.coordinates.epsg[0]}"
