"""What the name of a series says, in Polish or English, whichever format it stands in."""

import functools
import re
import unicodedata
from typing import Literal

Kind = Literal["height", "coordinate", "other", "unknown"]


def _any_of(*forms: str) -> re.Pattern[str]:
    """Make the pattern of one word out of forms that spaces part. A number may follow the word."""
    return re.compile(rf"(?:{'|'.join(' '.join(forms).split())})\d*")


# An elevation is where a thing stands, whatever the thing. A mere height may be its size.
_ELEVATION = _any_of(
    r"\w*rzedn\w* rzed rz elev(?!ator)\w* \w*elevation ele alt altitude npm a?msl asl kot[ay]",
    r"warstwic\w* contour\w* poziomic\w*",
)
_MERE_HEIGHT = _any_of(r"\w*height wysok[oa]sc\w* wysok wys")
_LETTER = _any_of("h z")
_HEIGHT = _any_of(
    r"h(n|e|ae|g|d) [hz](min|max|ter|norm|orth?o|el|kr|evrf|etrf|npm|gor|dol|dna)\w* el",
    r"(min|max|coord|wsp|pos|point)[hz] zcoord h?kr?86 (pl)?(kron(\d|sz|st)|evrf)\w* kron",
)
_COORDINATE = _any_of(
    r"(wsp|coord|pos|point)?[xy](coord|p|w)? north(ings?)? east(ings?)? lat latitude lon long lng",
    r"longitude polnoc(na)? poln wschod(nia)? wsch (hoch|rechts|nord|ost)wert fi phi lambda",
    r"geogr\w* geodez\w* wsp wspolrzedna [φϕλ]",
)
# These say that the number is no elevation, even beside a word that says height.
_ABOUT_A_HEIGHT = _any_of(
    r"sigma\w* blad bledy error err std stdev sd [hv]?rms dokl\w* acc accuracy prec precision",
    r"odch\w* m[hz] d[hz] delta anten[ay] antenna ant tyczk[ai] instrumentu geoidy undulation",
    r"undulacja roznica diff difference poprawka przewyzszenie offset rodzaj typ type kod code",
    r"zrodlo source",
)
# These do so too, but not as in "Rzędna (geoida 2021)" or in a field that is called "Pole H".
_SELDOM_A_HEIGHT = _any_of("pole geoid geoida uklad")
_THINGS = _any_of(
    r"drzewa? pnia korony krzewu budynku bud budowli obiektu slupa masztu komina wiezy latarni",
    r"muru ogrodzenia kondygnacji lustra pryzmatu reflektora celu sygnalu instr wzgledna tekstu",
    r"napisu trees? canopy crown trunk building bldg object mast tower wall rod prism target",
    r"instrument relative agl text font",
)
_OTHER = _any_of(
    r"id nr numer lp fid objectid no number [ghptv]?dop sat\w* m[pxy] d[xy] rok year",
    r"epo[ck]\w* data date czas time pow powierzchni\w* area dlug\w* dl len leng\w* obwod",
    r"perimeter szer\w* width sredn?ica sredn dn diam\w* promien radius gleb\w* depth odl\w*",
    r"dist\w* kat angle azymut azimuth obrot rot rotation spadek slope skal\w* scale cena price",
    r"liczba ilosc count km kilometraz pikietaz predkosc speed temp temperatur\w* intensity",
    r"napiecie moc objetosc volume kubatura amplitude reflectance deviation range hag",
)


def words(name: str) -> list[str]:
    """Split a name into words in lower case, without accents. TreeHeight has two."""
    plain = "".join(
        letter
        for letter in unicodedata.normalize("NFKD", name.replace("ł", "l").replace("Ł", "L"))
        if not unicodedata.combining(letter)
    )
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain).lower().replace("n.p.m", " npm")
    without_unit = re.sub(r"[\[(](?![hz][\])])[^\])]{0,4}[\])]", " ", parted)
    return re.findall(r"[^\W_]+", without_unit)


def _has(parts: list[str], pattern: re.Pattern[str]) -> bool:
    return any(map(pattern.fullmatch, parts))


@functools.lru_cache(maxsize=4096)
def kind_of(name: str) -> Kind:
    """Say what a name stands for. Most names are unknown, and are judged by their values."""
    parts = words(name)
    if _has(parts, _ABOUT_A_HEIGHT):
        return "other"
    if _has([part for part in parts if not part.startswith(("wspolrz", "podrz"))], _ELEVATION):
        return "height"
    if _has(parts, _SELDOM_A_HEIGHT) and not _has(parts[:1], _LETTER):
        return "unknown" if re.fullmatch(r"pole ?\d+", " ".join(parts)) else "other"
    ends = parts[:1] + parts[-1:]  # between other words, z is Polish for "from"
    if _has(parts, _HEIGHT) or _has(parts, _MERE_HEIGHT) or _has(ends, _LETTER) or "h" in parts:
        return "other" if _has(parts, _THINGS) or {"above", "ground"} <= set(parts) else "height"
    if _has(parts, _COORDINATE):
        return "coordinate"
    return "other" if _has(parts, _OTHER) else "unknown"


def is_about_a_value(name: str) -> bool:
    """Tell whether a name is of an error, an antenna or the like, whatever else it says."""
    labels = ("rodzaj", "typ", "type", "kod", "code", "zrodlo", "source")  # as in "Rzędna typ A"
    parts = [part for part in words(name) if part not in labels]
    return _has(parts, _ABOUT_A_HEIGHT) or not {"pole", "geoid"}.isdisjoint(parts)


def names_a_thing(name: str) -> bool:
    """Tell whether a name is about a tree, a building or the like, whose height is its size."""
    return _has(words(name), _THINGS)


def may_be_a_size(name: str) -> bool:
    """Tell whether a name says no more than "height", which a tree or a building has too."""
    parts = words(name)
    return _has(parts, _MERE_HEIGHT) and not (_has(parts, _ELEVATION) or _has(parts, _HEIGHT))
