"""Parses ``[FRAME:]COORDINATES[/ZONE][+HEIGHT]``, official spellings, codes and definitions."""

import re
from dataclasses import replace
from typing import Any

import pyproj

from grid_build.models import ROMAN
from plproj.errors import PlprojError
from plproj.geodesy import recognition
from plproj.geodesy.definitions import EPSG_HEIGHTS as EPSG_HEIGHTS
from plproj.geodesy.definitions import crs_of, with_height
from plproj.geodesy.definitions import height_named as height_named
from plproj.geodesy.systems import (
    BL,
    COORDINATES,
    ELLIPSOIDAL,
    ETRF2000,
    EVRF2007,
    FRAMES,
    KRON86,
    NORMAL_HEIGHTS,
    XYZ,
    Coordinates,
    System,
    zones_of,
)
from plproj.messages import Command, Message, message, suggested


def _key(word: str) -> str:
    """Strip a name of its case, punctuation and official affixes."""
    letters = re.sub(r"[\s_'’`/-]", "", word.upper().replace("Ł", "L").replace("KOVO", "KOWO"))
    return letters.removeprefix("PL").removesuffix("NH").replace("KOWO1942", "KOWO42")


_FRAMES = {_key(frame): frame for frame in FRAMES}
_HEIGHTS = {_key(height): height for height in (ELLIPSOIDAL, *NORMAL_HEIGHTS)}
_FAMILIES = {_key(row.family): row.family for row in COORDINATES.values()}
_FAMILIES |= {"92": "PL-1992", "65": "1965"}
_ZONE_NUMBERS = {numeral: str(zone) for zone, numeral in ROMAN.items()}

# Codes are mapped by number, because EPSG changes their names and datums between releases.
_EPSG = {
    code: System(frame, row, ELLIPSOIDAL if row == XYZ else None, east_first=row.family == "UTM")
    for row in COORDINATES.values()
    for frame, code in zip(row.frames, row.epsg, strict=False)
    if code
}
TAKEN_FOR_ETRF2000 = (4258, 4326)
_EPSG |= {code: System(ETRF2000, BL) for code in TAKEN_FOR_ETRF2000}
_EPSG |= {code: System(ETRF2000, BL, ELLIPSOIDAL) for code in (9701, 4937, 4979)}
_EPSG |= {code: System(ETRF2000, XYZ, ELLIPSOIDAL) for code in (4936, 4978)}
_EPSG |= {32600 + (row.zone or 0): System(ETRF2000, row, None, True) for row in zones_of("UTM")}
_EPSG |= {9656: System(ETRF2000, BL, KRON86), 9657: System(ETRF2000, BL, EVRF2007)}
_DEPRECATED_1965_1 = 2171
_HOLDS_PLUSES = re.compile(r"[\[{=]")  # WKT, JSON and PROJ strings
# PROJ would pass over a height after a definition in silence, and a mistyped one too.
_ENDS_IN_HEIGHT = re.compile(
    r"([\]}]\s*\+[^\]}]*|\+\s*(h|(pl.?)?(kron|evrf)[^=\]}]*|(epsg:)?\d{4}))$", re.IGNORECASE
)
_LONGEST_NAME = 60  # characters; what is longer is not repeated in a message


def from_epsg(code: int | None) -> System | None:
    return _EPSG.get(code or 0)


def parse(name: Any, always_xy: bool = False) -> System:
    """Read one of our names, or whatever ``pyproj.CRS`` takes for one of our systems."""
    system = name if isinstance(name, System) else _system(name)
    return replace(system, east_first=True) if always_xy and system.coordinates != XYZ else system


def plane_name(name: Any) -> str:
    """Give a name without its height. Unlike ``str`` of its system, this keeps its axis order."""
    return _split(_text(name))[0]


def _has_capital_h(name: object) -> bool:
    height = _split(_text(name))[1] if isinstance(name, str) else None
    if not height or _key(height) != _key(ELLIPSOIDAL) or ELLIPSOIDAL in height:
        return False
    return parse(name).coordinates != XYZ


def assumptions(name: object, keyword: str = "system") -> list[Message]:
    """List what ``parse`` has to assume to read a name. The choices set ``keyword``."""
    return joint_assumptions(**{keyword: name})


def joint_assumptions(**names: object) -> list[Message]:
    """List what has to be assumed to read several names. Each choice settles them all."""
    planes = {keyword: plane_name(name) for keyword, name in names.items() if _has_capital_h(name)}
    choices = [
        suggested(**{keyword: f"{plane}+{height}" for keyword, plane in planes.items()})
        for height in (ELLIPSOIDAL, KRON86, EVRF2007)
    ]
    return [
        message(
            "capital-h",
            "H in {system}+H was read as the ellipsoidal height h, which in Poland is 27 to 44 m "
            "more than the normal height; write {system}+h to confirm, or +KRON86 or +EVRF2007 "
            "for a normal height",
            system=plane if len(plane) < _LONGEST_NAME else replace(parse(plane), height=None),
        ).offering(*choices)
        for plane in dict.fromkeys(planes.values())
    ]


def labelled(system: System, name: Any) -> pyproj.CRS:
    """Define a system with its height, in the user's own definition if one was given.

    So EPSG:4326 stays EPSG:4326, though we take it for PL-ETRF2000.
    """
    plane, given = plane_name(name), None
    code = _code(plane)
    if code or isinstance(_named_plane_or_error(plane), PlprojError):
        given = recognition.read(code or (plane if isinstance(name, str) else name))
    return with_height(given or crs_of(system), system.height)


def _text(name: Any) -> str:
    """Write a name as text. A NumPy integer, or another library's CRS, may print as one of ours."""
    return f"EPSG:{name}" if isinstance(name, int) else str(name).lstrip("\ufeff").strip()


def _split(text: str) -> tuple[str, str | None]:
    """Split a name into what stands before its last plus, and the height after it."""
    plane, plus, height = text.rpartition("+")
    if not plus or (_HOLDS_PLUSES.search(text) and not _ENDS_IN_HEIGHT.search(text)):
        return text, None
    return plane.strip(), height


def _system(name: Any) -> System:
    plane, height = _split(_text(name))
    system = _named_plane_or_error(plane)
    if isinstance(system, PlprojError):
        system = _defined(plane if isinstance(name, str) else name, system)
    if height is not None:
        named = _height(height)
        if system.height not in (None, named):
            raise PlprojError(
                message(
                    "height-named-twice",
                    "{system} has a height of its own; leave out +{height}",
                    system=system,
                    height=height,
                )
            )
        system = replace(system, height=named)
    return system


def _defined(name: Any, not_a_name: PlprojError) -> System:
    text, crs = _text(name), recognition.read(name)
    if crs is not None:
        try:
            return recognition.recognised(crs)
        except PlprojError:
            if not _code(text):  # of a bare code, we have said it better
                raise
    if _HOLDS_PLUSES.search(text):
        raise PlprojError(
            message(
                "unreadable-definition",
                "PROJ cannot read the definition {text!r}; check that it is whole, or give a name "
                "from {command}",
                text=text[:_LONGEST_NAME],
                command=Command("list"),
            )
        )
    raise not_a_name


def _code(plane: str) -> int | None:
    """Read a name as an EPSG code, if it is one. 1992, 2000 and 1965 are names."""
    match = re.fullmatch(r"(EPSG\s*:\s*)?([0-9]{1,8})", plane, re.IGNORECASE)
    return int(match[2]) if match and (match[1] or plane not in _FAMILIES) else None


def _named_plane_or_error(plane: str) -> System | PlprojError:
    try:
        return _named_plane(plane)
    except PlprojError as error:
        return error


def _named_plane(plane: str) -> System:
    if code := _code(plane):
        return _epsg_system(code)
    frame, colon, coordinates = plane.rpartition(":")
    if not colon:  # the official form, as in PL-ETRF89-1992
        joined = re.fullmatch(r"(PL-ETRF(?:89|2000))-(.+)", plane, re.IGNORECASE)
        frame, coordinates = joined.groups() if joined else ("", plane)
    return _named_system(frame, coordinates)


def parse_frame(word: str) -> str:
    if _key(word) not in _FRAMES:
        raise PlprojError(
            message(
                "unknown-frame",
                "unknown frame {name!r}; choose from {frames}",
                name=word,
                frames=FRAMES,
            )
        )
    return _FRAMES[_key(word)]


def _epsg_system(code: int) -> System:
    if code == _DEPRECATED_1965_1:
        raise PlprojError(
            message(
                "deprecated-epsg",
                "EPSG:{epsg} is deprecated and 180 km off; 1965 zone 1 is EPSG:3120",
                epsg=code,
            )
        )
    system = from_epsg(code)
    if system is None:
        raise PlprojError(
            message(
                "foreign-system/code",
                "EPSG:{epsg} is not a Polish system; {command} shows those that are",
                epsg=code,
                command=Command("list"),
            )
        )
    return system


def _named_system(frame_word: str, word: str) -> System:
    coordinates = _coordinates(word)
    frame = parse_frame(frame_word) if frame_word else coordinates.frames[0]
    if frame not in coordinates.frames:
        raise PlprojError(
            message(
                "wrong-frame",
                "{system} does not exist on {frame}; its frame is {frames:or}",
                system=coordinates.name,
                frame=frame,
                frames=coordinates.frames,
            )
        )
    return System(frame, coordinates, ELLIPSOIDAL if coordinates == XYZ else None)


def _coordinates(word: str) -> Coordinates:
    family_word, slash, zone = word.upper().partition("/")
    family = _FAMILIES.get(_key(family_word))
    if family is None:
        raise PlprojError(
            message(
                "unknown-system",
                "unknown coordinate system {name!r}; choose from {systems}, as in "
                "PL-2000/7+KRON86 (see {command})",
                name=word.strip(),
                systems=dict.fromkeys(_FAMILIES.values()),
                command=Command("list"),
            )
        )
    zone = zone.strip()
    name = f"{family}/{_ZONE_NUMBERS.get(zone, zone)}" if slash else family
    if name in COORDINATES:
        return COORDINATES[name]
    values = {"system": family, "names": [row.name for row in zones_of(family)] or [family]}
    if slash:
        raise PlprojError(
            message("unknown-zone", "{system} has no zone {zone}; use {names}", zone=zone, **values)
        )
    raise PlprojError(message("zone-not-named", "{system} needs a zone; use {names}", **values))


def _height(word: str) -> str:
    code = _key(word).removeprefix("EPSG:")
    height = _HEIGHTS.get(code) or next(
        (h for c, h in EPSG_HEIGHTS.items() if str(c) == code), None
    )
    if height is None:
        raise PlprojError(
            message(
                "unknown-height",
                "unknown height {name!r}; choose from {heights}",
                name=word,
                heights=_HEIGHTS.values(),
            )
        )
    return height
