"""Finds what a name, a comment or a legend states of the height system and the frame."""

import re

from plproj.geodesy.definitions import height_named
from plproj.geodesy.systems import KRON86

_K86 = re.compile(r"(?i)(?<![a-z\d])h?_?k[ _-]?86(?!\d)")
_HEIGHT_WORD = re.compile(r"(?i)kron\w*[ _'’-]?\d*|kr[ _-]?86|evrf[ _-]?\d*|amsterdam")
_ITRF = re.compile(r"(?i)(?<![a-z])(itr[fs][ _-]?(\d{4}|\d\d)?|ig[sb](\d\d))(?![a-z\d])")
_ETRF = re.compile(r"(?i)etr[fs]|euref")
_EPOCH = re.compile(r"(?i)(?<![a-z])(?:epo(?:ka|ki|ce|ch)|ep\.)[^\d\n]{0,20}((?:19|20)\d\d[.,]\d+)")
_OWN_EPOCHS = (1989.0, 2011.0)  # of PL-ETRF89 and PL-ETRF2000


def heights_in(text: str) -> set[str]:
    """Find each of our normal-height systems that a text names."""
    named = {height_named(word[0]) for word in _HEIGHT_WORD.finditer(text)}
    return {name for name in named if name} | ({KRON86} if _K86.search(text) else set())


def moving_frame_in(text: str) -> str | None:
    """Find the words that put coordinates in ITRF, or at an epoch of their own, and not in ETRF."""
    if _ETRF.search(text):
        return None
    if frame := _ITRF.search(text):
        return frame[0]
    for epoch in _EPOCH.finditer(text):
        if float(epoch[1].replace(",", ".")) not in _OWN_EPOCHS:
            return epoch[0]
    return None
