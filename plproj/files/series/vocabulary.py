"""What the name of a series says, in Polish or English, whichever format it stands in."""

import functools
import re
import unicodedata
from typing import Literal

Kind = Literal["height", "coordinate", "other", "unknown"]

# An elevation is where a thing stands, whatever the thing. A mere height may be its size.
_ELEVATION = re.compile(
    r"rzedn\w*|rzed|rz|elev\w*|ele|alt|altitude|npm|kot[ay]|warstwic\w*|contour\w*|poziomic\w*"
)
_HEIGHT = re.compile(
    r"[hz]\d?|h(n|e|el|ell|elips|norm|ae|g|d)|[hz](min|max|ter|orto|kr|evrf|gor|dol|dna)\w*"
    r"|(min|max|coord|wsp|pos)[hz]|height|wysok\w*|wys|k86|kr86|(pl)?(kron|evrf)\w*"
)
_COORDINATE = re.compile(
    r"(wsp|coord|pos|point)?[xy](\d+|coord|p|w)?|north\w*|east\w*|lat|latitude|lon|lng|longitude"
)
# These say that the number is no elevation, even beside a word that says height.
_ABOUT_A_HEIGHT = frozenset(
    [
        "sigma",
        "blad",
        "bledy",
        "error",
        "err",
        "std",
        "stdev",
        "sd",
        "rms",
        "dokladnosc",
        "accuracy",
        "precision",
        "odchylka",
        "mh",
        "mz",
        "dh",
        "dz",
        "anteny",
        "antenna",
        "ant",
        "tyczki",
        "tyczka",
        "pole",
        "instrumentu",
        "geoidy",
        "geoid",
        "undulation",
        "roznica",
        "difference",
        "poprawka",
        "rodzaj",
        "typ",
        "type",
        "kod",
        "code",
        "uklad",
    ]
)
_THINGS = frozenset(
    [
        "drzewa",
        "drzew",
        "pnia",
        "korony",
        "krzewu",
        "budynku",
        "budowli",
        "obiektu",
        "slupa",
        "masztu",
        "komina",
        "wiezy",
        "latarni",
        "muru",
        "ogrodzenia",
        "kondygnacji",
        "lustra",
        "pryzmatu",
        "reflektora",
        "celu",
        "sygnalu",
        "instr",
        "wzgledna",
        "tree",
        "trees",
        "canopy",
        "crown",
        "trunk",
        "building",
        "bldg",
        "object",
        "mast",
        "tower",
        "wall",
        "rod",
        "prism",
        "target",
        "instrument",
        "relative",
        "agl",
    ]
)
_OTHER = re.compile(
    r"id|nr|numer|lp|fid|objectid|pkt|no|number|[ghptv]?dop|sat\w*|m[pxy]|[hv]rms|d[xy]|rok|year"
    r"|epo[ck]\w*|data|date|czas|time|pow|powierzchni\w*|area|dlug\w*|dl|len|leng\w*|obwod|perimeter"
    r"|szer\w*|width|sredn\w*|dn|diam\w*|promien|radius|gleb\w*|depth|odl\w*|dist\w*|kat\w*|angle"
    r"|azymut|azimuth|rot\w*|spadek|slope|skal\w*|scale|cena|price|wartosc|liczba|ilosc|count|km"
    r"|pikietaz|predkosc|speed|temp\w*|intensity|napiecie|moc|objetosc|volume|kubatura"
)


def words(name: str) -> list[str]:
    """Split a name into words in lower case, without accents. TreeHeight has two."""
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).lower().replace("ł", "l")
    plain = "".join(
        c for c in unicodedata.normalize("NFKD", parted) if not unicodedata.combining(c)
    )
    return re.findall(r"[^\W_]+", re.sub(r"[\[(][^\])]{0,4}[\])]", " ", plain))  # without a unit


@functools.lru_cache(maxsize=4096)
def kind_of(name: str) -> Kind:
    """Say what a name stands for. Most names are unknown, and are judged by their values."""
    parts = words(name)

    def has(pattern: re.Pattern[str]) -> bool:
        return any(map(pattern.fullmatch, parts))

    if _ABOUT_A_HEIGHT.intersection(parts):
        return "other"
    if has(_ELEVATION):
        return "height"
    if has(_HEIGHT):
        return "other" if _THINGS.intersection(parts) else "height"
    if has(_COORDINATE):
        return "coordinate"
    return "other" if has(_OTHER) else "unknown"
