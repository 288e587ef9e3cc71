"""Tells which numbers in a text are heights, as in ``152.74/150.34`` or ``Rz.t. 155.10 m``."""

import re

import numpy as np

from plproj.files.gml.loose import Loose
from plproj.files.gml.markup import Markup, Mask
from plproj.files.series.vocabulary import kind_of

LABEL_TEXT = b"tekst"

_APART = 30.0  # metres between the heights of one label; what is lower is a depth or a size
_WORDS = re.compile(rb"[^\d/\\;,|()\n]*\Z")
_NO_WORDS = re.compile(r"(?i)&#?\w+;|^\s*m\b(\s*n\.?\s*p\.?\s*m\b)?|[\s.:=-]")
# The top, the bottom, the ground, a cover, an invert and an axis.
_LEVELS = re.compile(r"(?i)[gdtwko]|g[oó]ra|d[oó][lł]|dno|teren|w[lł]az")
_SIZES = re.compile(r"(?i)[lixy]|fi|[øφ]")
_SHARE = re.compile(rb"\s*(%|\xe2\x80\xb0|\xc2\xb0|[cmk]m\b|m2|ha\b|kV)")


def heights(markup: Markup, found: Loose, encoding: str) -> tuple[Mask, Mask]:
    """Mark the heights, and the numbers that may be heights but cannot be read as such."""
    value, decimals = found.numbers.value, found.numbers.decimals
    is_height = (decimals > 0) & (decimals < 4) & (np.abs(value) < 1e4)
    is_doubtful = ~is_height & (decimals > 0) & (np.abs(value) < 1e4) & ~found.is_wide
    worded = np.flatnonzero(is_height & ~found.is_alone)
    spans = (found.holders.start, found.numbers.start, found.numbers.end)
    for index, opening, start, end in zip(
        worded.tolist(), *(each[worded].tolist() for each in spans), strict=True
    ):
        match = _WORDS.search(markup.plain, max(opening, start - 40), start)
        words = match[0].decode(encoding, "replace") if match else ""
        word = _NO_WORDS.sub("", words)
        if _SHARE.match(markup.plain, end) or _SIZES.fullmatch(word) or kind_of(words) == "other":
            is_height[index] = False
        elif word and not _LEVELS.fullmatch(word) and kind_of(words) != "height":
            is_height[index], is_doubtful[index] = False, True
    _, label = np.unique(found.holders.start, return_inverse=True)
    highest = np.full(len(label), -np.inf)
    np.maximum.at(highest, label[is_height], value[is_height])
    is_low = is_height & (value < highest[label] - _APART)
    return is_height & ~is_low, is_doubtful | is_low
