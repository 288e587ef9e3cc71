"""Interprets the names of columns, in Polish or English."""

import functools
import re
import unicodedata
from collections.abc import Sequence

from plproj.files.lists.read.fields import SPACED, WHITESPACE, Field, split_row
from plproj.files.series import statements, vocabulary
from plproj.geodesy.names import height_named
from plproj.geodesy.systems import ELLIPSOIDAL

# "x" and "y" are a system's first and second axes; "north" and "east" hold in any order.
AXES = ("x", "y", "north", "east")
NORMAL = statements.NORMAL
_ELEVATION = {"rzedna", "rzedne", "rzed", "rz", "elevation", "elev", "altitude", "alt"}
_ANYWHERE = {
    "north": "north northing northings polnoc polnocna poln pln szerokosc szer lat latitude "
    "hochwert nordwert",
    "east": "east easting eastings wschod wschodnia wsch dlugosc dlug lon long lng longitude "
    "rechtswert ostwert",
    "z": "height wysokosc wys " + " ".join(_ELEVATION),
}
_FIRST = {
    "x": "x",
    "y": "y",
    "north": "n b fi phi φ ϕ pn sz",
    "east": "e l la lam lambda λ wsch dl",
    "z": "z h hn he hel hell helips hnorm hae el",
    "id": "id nr numer nazwa name pkt punkt punktu point pt no number oznaczenie pid identyfikator",
    "serial": "lp fid objectid",
}
_FILLERS = {"wsp", "wspolrzedna", "coord", "coordinate", "point", "pos", "grid", "geo"}
_OF_A_HEIGHT = (
    "h z hn he hel hell helips hnorm hae el height wysokosc wys m n p npm msl asl amsl w nad "
    "poziomem morza metry metrach metres meters metre meter punktu pkt point terenu ter gruntu "
    "ground terrain pl nh kron kronsztad kronsztadt kr evrf etrf amsterdam grs wgs uklad "
    "ukladzie wsp wspolrzedna coord coordinate pos geo grid local gps gnss"
)
_ELLIPSOIDAL = r"\b(?:el+ip\w*|hel+(?:ips)?|hae|he)\b|\b(?:h|wys) el+\b"
_NORMAL = r"\b(?:h?norm\w*|hn|orth?o\w*|npm|n p m|a?msl)\b"
_BASE = {"baza", "bazy", "bazowa", "bazowej", "base", "ref", "reference", "referencyjna"}
_BASE |= {"referencyjnej", "mountpoint"}
_QUALIFIED = (
    r"(?:numer|nr|nazwa|point) (?:punktu|pkt\.?|id|name|no\.?)"
    r"|(?:wsp\.|współrzędna) [^\s,\[(]+"
    r"|(?:rz\.|rzędna|wys\.|wysokość) (?:ter\.|n\.p\.m\.|elipsoidalna|normalna|dna|góry|dołu"
    r"|terenu|włazu|drzewa|budynku|anteny|obiektu|słupa|punktu)"
    r"|(?:szer\.|dł\.|szerokość|długość) geo[^\s,\[(]*"
    r"|(?:tree|antenna|building|ellipsoid(?:al)?|ground|base) (?:height|elevation|name|id)"
)
_UNIT = r"(?: ?[\[(][^\])]*[\])])?"
_SEPARATORS = ("\t", ";", "|", ",", WHITESPACE)


def words(name: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", name.lower().replace("ł", "l"))
    return re.findall(r"[^\W\d_]+|\d+", "".join(c for c in plain if not unicodedata.combining(c)))


@functools.lru_cache(maxsize=1024)
def role(name: str) -> str:
    """Classify a name as one of AXES, "z", "id", "serial" or "other". No name has no role."""
    parts = words(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name))  # as in TreeHeight
    if not parts:
        return ""
    if parts == ["l", "p"]:
        return "serial"
    if vocabulary.is_about_a_value(name):
        return "other"
    kind = next((k for k, known in _ANYWHERE.items() if set(parts) & set(known.split())), None)
    first = parts[1] if len(parts) > 1 and parts[0] in _FILLERS | _BASE else parts[0]
    if first in ("x", "y") and parts[-1] in ("n", "e"):  # as in X (N)
        first = parts[-1]
    kind = kind or next((k for k, known in _FIRST.items() if first in known.split()), "other")
    sized = vocabulary.names_a_thing(name) or {"above", "ground"} <= set(parts)
    return "other" if kind == "z" and sized and not _ELEVATION & set(parts) else kind


def is_of_a_base(name: str) -> bool:
    """Tell whether the column is about the base station, and not about the point."""
    return not _BASE.isdisjoint(words(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)))


def roles(names: Sequence[str]) -> list[str]:
    """Classify a header's names. A base station gives no id, and yields to the point."""
    names = _without_shared_word(names)
    taken = {role(name) for name in names if not is_of_a_base(name)} | {"id", "serial"}
    return ["other" if is_of_a_base(n) and role(n) in taken else role(n) for n in names]


def _without_shared_word(names: Sequence[str]) -> Sequence[str]:
    """Drop what the names of the axes begin with, as in `Local E` and `Local N`."""
    if len({role(name) for name in names} & set(AXES)) > 1:
        return names
    ends = [
        re.fullmatch(r"(?i)(.+?[ _.])([xyzhne](?: *[\[(].*[\])]| +\S{1,2})?)", name)
        for name in names
    ]
    for start in dict.fromkeys(end[1] for end in ends if end):
        letters = {end[2][0].lower() for end in ends if end and end[1] == start}
        if (letters >= {"x", "y"} or letters >= {"n", "e"}) and not is_no_height(start):
            return [e[2] if e and e[1] == start else n for e, n in zip(ends, names, strict=True)]
    return names


def is_no_height(name: str) -> bool:
    """Tell whether the name is understood, and as something other than a height."""
    if role(name) not in ("other", ""):
        return role(name) != "z"
    parts = words(name)
    return (
        vocabulary.is_about_a_value(name)
        or vocabulary.names_a_thing(name)
        or not {"kod", "code", "opis", "description", "mp", "mx", "my", "pdop"}.isdisjoint(parts)
    )


def is_surely_an_elevation(name: str) -> bool:
    """Tell whether the name rules out that the height is the size of some unknown thing."""
    parts = [word for word in words(name) if not word.isdecimal()]
    rest = (word for word in parts if not re.match(f"{_ELLIPSOIDAL}|{_NORMAL}", word))
    return (
        bool(_ELEVATION & set(parts)) or parts[0] == "z" or set(rest) <= set(_OF_A_HEIGHT.split())
    )


def kind_of_height(name: str) -> str | None:
    """Return the height system in a column's name: one of ours, NORMAL, or a foreign one."""
    text = " ".join(words(name))
    if ours := height_named(name) or min(statements.heights_in(name), default=None):
        return ours
    if foreign := re.search(
        r"\b(evrf \d+|kron[a-z]* \d+|amsterdam 55|egm \d+|dhhn|triest\w*)\b", text
    ):
        return foreign[1].upper().replace(" ", "")
    if re.search(_ELLIPSOIDAL, text):
        return ELLIPSOIDAL
    return NORMAL if re.search(_NORMAL, text) else None


def other_unit(name: str) -> str | None:
    """Return the unit of length in the name, unless it is the metre."""
    return next((w for w in words(name)[1:] if w in ("mm", "cm", "dm", "km", "ft", "feet")), None)


def names(line: str, separator: str) -> list[Field]:
    """Split a header into cells. It may be a comment, and a name may have a unit after it."""
    line = re.sub(r"^\s*(#+|//|%)(?![,;\t])", lambda mark: " " * len(mark.group()), line)
    if separator not in SPACED:
        return split_row(line, separator)
    line = re.sub(r'^(\s*)"([^"]*\s[^"]*)"(?=[\s,;]*$)', r"\1 \2 ", line)  # all in one cell
    matches = re.finditer(
        rf'(?i)"[^"]*"|(?:(?:{_QUALIFIED})(?![^\s,\[(])|[^\s,;\[(]+){_UNIT}', line
    )
    return [Field(name.group().strip('"'), *name.span()) for name in matches]


def readings(line: str, separator: str) -> list[tuple[str, list[Field]]]:
    """Split the line by each separator that it holds, that of the rows first."""
    held = [mark for mark in _SEPARATORS if mark in line or mark == WHITESPACE]
    first = [separator] if separator in held and separator not in SPACED else []
    if separator in SPACED and not any(mark in line for mark in ";|"):
        first = [WHITESPACE]
    return [(mark, names(line, mark)) for mark in dict.fromkeys([*first, *held])]


def may_be_one(line: str) -> bool:
    """Tell quickly whether a line may be a header. Rows and our own opening lines cannot."""
    return not re.search(r"\d{6}|\d[.,]\d\d|\d°|^[^a-zA-Zφϕλ]*$|^# (?:plproj|[a-z]+: )", line)


def naming_axes(line: str, separator: str) -> tuple[str, list[Field]] | None:
    """Return the separator and the cells of a line, if it names two axes."""
    for mark, cells in readings(line, separator) if may_be_one(line) else ():
        named = {role(name) for name in _without_shared_word([cell.text for cell in cells])}
        if named & {"x", "north"} and len(named & set(AXES)) >= 2:
            return mark, cells
    return None
