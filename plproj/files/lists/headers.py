"""What a column's name says, in Polish or English."""

import re
import unicodedata

from plproj.files.lists.fields import WHITESPACE, Field, split

# "x" and "y" are a system's first and second axes; "north" and "east" hold in any order.
AXES = ("x", "y", "north", "east")
_ANYWHERE = {
    "other": "sigma blad bledy error err std stdev sd rms dokladnosc accuracy precision odchylka "
    "anteny antenna ant tyczki pole instrumentu obiektu budynku geoidy geoid undulation roznica "
    "difference poprawka",
    "north": "north northing polnoc polnocna szerokosc szer lat latitude",
    "east": "east easting wschod wschodnia dlugosc dlug lon long lng longitude",
    "z": "height wysokosc wys rzedna elevation elev altitude alt",
}
_FIRST = {
    "x": "x",
    "y": "y",
    "north": "n b fi phi φ ϕ",
    "east": "e l la lam lambda λ",
    "z": "z h hn he hel helips hnorm el",
    "id": "id nr numer nazwa name pkt punkt punktu point pt no number oznaczenie pid identyfikator",
    "serial": "lp fid objectid",
}
_FILLERS = {"wsp", "wspolrzedna", "coord", "coordinate", "point", "pos", "grid"}
_NAME = re.compile(
    r"(?:(?:numer|nr|nazwa|point) (?:punktu|pkt\.?|id|name|no\.?)|[^\s,\[(]+)"
    r"(?: ?[\[(][^\])]*[\])])?",
    re.IGNORECASE,
)


def words(name: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", name.lower().replace("ł", "l"))
    return re.findall(r"[^\W\d_]+|\d+", "".join(c for c in plain if not unicodedata.combining(c)))


def role(name: str) -> str:
    """One of AXES, or "z", "id", "serial", "other"; empty for a column with no name."""
    found = words(name)
    if not found:
        return ""
    if found == ["l", "p"]:
        return "serial"
    for kind, vocabulary in _ANYWHERE.items():
        if set(found) & set(vocabulary.split()):
            return kind
    first = found[1] if len(found) > 1 and found[0] in _FILLERS else found[0]
    if first in ("x", "y") and found[-1] in ("n", "e"):  # as in X (N)
        first = found[-1]
    return next((kind for kind, names in _FIRST.items() if first in names.split()), "other")


def names(line: str, separator: str) -> list[Field]:
    """A header's cells. It may be a comment, and between spaces a name may have a unit."""
    line = re.sub(r"^\s*(#+|//)(?![,;\t])", lambda mark: " " * len(mark.group()), line)
    if separator != WHITESPACE:
        return split(line, separator)
    return [Field(name.group().strip('"'), *name.span()) for name in _NAME.finditer(line)]
