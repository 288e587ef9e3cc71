"""Finds what a name, a comment or a legend states of the height system and the frame."""

import re

from plproj.files.series.series import Series
from plproj.files.series.vocabulary import kind_of, words
from plproj.geodesy.definitions import height_named
from plproj.geodesy.systems import ELLIPSOIDAL, KRON86, NORMAL_HEIGHTS

NORMAL = "a normal height"  # of a name that does not say which

_K86 = re.compile(r"(?i)(?<![a-z\d])[hz]?kr?[ _-]?86(?!\d)")
_OF_HEIGHTS = re.compile(r"(?i)uk[lł]ad|wys|rz[eę]dn|poziom|height|datum|(?<![a-z])h(?![a-z])")
# Whole words, so that the streets Kronenberga and Amsterdamska state nothing.
_HEIGHT_WORD = re.compile(
    r"(?:(?<![A-Za-z])(?i:pl|[hz])?|(?<=[a-z])(?=[A-Z]))"
    r"(?i:(kron(?:s[zh]?tadt?(?:u|zie|zki\w*)?)?|evrf|amsterdam)(?![a-z])[ _'’-]{0,2}"
    r"((?:19|20)\d\d|86|60|55)?)"
)
_ELLIPSOIDAL = re.compile(r"\b(?:h?el+ip\w*|hel+|hae)\b|\b(?:h|wys) el+\b")
_NORMAL = re.compile(r"\b(?:h?norm\w*|hn|h?orth?o\w*|npm|a?msl)\b")
_ITRF = re.compile(
    r"(?i)(?<![a-z])[xyzblh]?(itr[fs](?:[ _-]?(?:\d{4}|\d\d))?|ig[sb]\d\d(?!\S*\.atx))(?![a-z\d])"
)
_ETRF = re.compile(r"(?i)etr[fs]|euref")
_EPOCH = re.compile(r"(?i)(?<![a-z])(?:epo(?:ka|ki|ce|ch)|ep\.)[^\d\n]{0,20}((?:19|20)\d\d[.,]\d+)")
_DATE = re.compile(r"[.,]\d")  # goes on after what seemed an epoch, as in 2026.05.04
_OWN_EPOCHS = (1989.0, 2011.0)  # of PL-ETRF89 and PL-ETRF2000
_COUNT = {"liczba", "ilosc", "l", "n", "count", "number", "num", "epok", "epoki", "epochs"}


def heights_in(text: str, prose: bool = False) -> set[str]:
    """Find each normal-height system that a text names. In prose, a bare K86 may be a manhole."""
    named = {
        height_named(word[0]) or f"{word[1]}{word[2] or ''}".upper()
        for word in _HEIGHT_WORD.finditer(text)
    }
    if _K86.search(text) and (not prose or _OF_HEIGHTS.search(text)):
        named.add(KRON86)
    return named


def _uncut(name: str) -> str:
    """Complete a system that a Shapefile's ten characters have cut short, as in Rzedna_EVR."""
    ending = {"_evr": "f", "_kro": "n"}.get(name[-4:].lower(), "")
    return name + ending if len(name) == 10 else name


def other_height(series: Series, height: str | None) -> str | None:
    """Give the height system that is stated for a series, if it is not that one."""
    stated = {series.stated} if series.stated else heights_in(_uncut(series.name))
    if not stated:
        name = " ".join(words(series.name))
        forms = ((ELLIPSOIDAL, _ELLIPSOIDAL), (NORMAL, _NORMAL))
        stated = {kind for kind, form in forms if form.search(name)}
    if not stated or not height or height in stated:
        return None
    return None if NORMAL in stated and height in NORMAL_HEIGHTS else min(stated)


def names_etrf(text: str) -> bool:
    return bool(_ETRF.search(text))


def itrf_in(text: str) -> str | None:
    """Find the name of an ITRF, in a text that names no ETRF."""
    frame = None if names_etrf(text) else _ITRF.search(text)
    return frame[1] if frame else None


def moving_frame_in(text: str) -> str | None:
    """Find the words that put coordinates in ITRF, or at an epoch of their own, and not in ETRF."""
    if names_etrf(text):
        return None
    epochs = (
        epoch[0]
        for epoch in _EPOCH.finditer(text)
        if float(epoch[1].replace(",", ".")) not in _OWN_EPOCHS
        and not _DATE.match(text, epoch.end())
    )
    return itrf_in(text) or next(epochs, None)


def epoch_in(series: Series) -> float | None:
    """Give one value of a series that holds the epochs of observations, such as 2026.34."""
    numbers = [value.number for value in series.sample if value.number not in (0, *_OWN_EPOCHS)]
    if not numbers or series.converted or series.role not in (None, "other"):
        return None
    parts = words(series.name)
    if any(part.startswith(("epok", "epoc")) for part in parts):
        is_epoch = _COUNT.isdisjoint(parts) and all(1990 < number < 2060 for number in numbers)
    else:  # then only recent years with a fraction, and not heights in the Tatras
        is_epoch = (
            kind_of(series.name) == "unknown"
            and all(2012 < number < 2040 and number % 1 for number in numbers)
            and not any(abs(each.number - (each.height or 0)) < 100 for each in series.sample)
        )
    return numbers[0] if is_epoch else None
