"""Finds what looks like a coordinate or a height in elements that are only carried over."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from grid_build.grid import Floats
from plproj.files.gml import numbers, values
from plproj.files.gml.blocks import Block
from plproj.files.gml.markup import Indices, Mask

_HEIGHT_NAME = re.compile(
    rb"(?i)rz(e|\xc4\x99|\xea)dn.*|[hz](_?(norm|kron|evrf|npm|min|max).*)?|elev.*|altitude"
    rb"|wysokosc_?(npm|normalna|h)|.*_rz(edn.*)?"
)
# What may stand before a number that is not part of a name, after it, and in it.
_BEFORE, _AFTER, _IN_NUMBER = (
    np.isin(np.arange(256), list(characters))
    for characters in (b" \t\r\n>\"'(=,;:[", b" \t\r\n<\"'),;]m", b"0123456789.,")
)
_NEAR = 0.005  # of the value: some 30 km in PL-2000


class Candidates(NamedTuple):
    value: Floats
    has_decimals: Mask
    part: Indices  # of the block
    tag: Indices  # the offset of the element that holds it


def coordinates(block: Block, known: Indices) -> Candidates:
    """Find numbers of six or seven figures, and those of two figures with five decimals or more."""
    markup, text = block.markup, block.markup.bytes
    digit = (text - np.uint8(ord("0"))) < 10
    digit &= ~numbers.within(len(text), markup.content[known], markup.end[known])
    two = digit[:-1] & digit[1:]
    runs = np.flatnonzero(two[1:-3] & two[3:-1] & digit[5:] & ~digit[:-5]) + 1  # five or more
    runs = runs[(runs >= block.start) & (runs < block.end)]
    is_fraction = (text[runs - 1] == ord(".")) & digit[runs - 2] & digit[runs - 3]
    starts = np.where(is_fraction, runs - 3, runs)
    starts = starts[
        _BEFORE[text[starts - 1]] & (is_fraction | (digit[runs + 5] & ~digit[runs + 7]))
    ]
    window = numbers.windows(text, starts, 32)
    ends = starts + np.argmin((window - np.uint8(ord("0")) < 10) | (window == ord(".")), axis=1)
    stands_alone = _AFTER[text[ends]]
    starts, ends = starts[stands_alone], ends[stands_alone]
    parsed = numbers.parse(text, starts, ends)
    tags = markup.start[np.searchsorted(markup.start, starts) - 1] - block.start
    return Candidates(parsed.value, parsed.decimals > 0, markup.around(starts, block.parts), tags)


def suspects(candidates: Candidates, extent: Floats, box: Floats) -> Indices:
    """Return the tags of the candidates that could be this map's coordinates.

    ``extent`` holds the least and the greatest value of each axis in the file, and ``box`` those
    of its system. An id or an area can look like one coordinate, so it takes both in a feature.
    """
    value, low, high = candidates.value[:, None], *extent
    is_near = (value >= low - _NEAR * np.abs(low)) & (value <= high + _NEAR * np.abs(high))
    fits = is_near | (candidates.has_decimals[:, None] & (value >= box[0]) & (value <= box[1]))
    parts, counts = np.unique(candidates.part[fits.any(axis=1)], return_counts=True)
    paired = np.intersect1d(
        np.intersect1d(*(candidates.part[fits_axis] for fits_axis in fits.T)), parts[counts > 1]
    )
    is_plain = is_near.any(axis=1) & candidates.has_decimals & (candidates.value > 1e6)
    return np.unique(
        candidates.tag[is_plain | (fits.any(axis=1) & np.isin(candidates.part, paired))]
    )


def heights(block: Block, known: Indices) -> Counter[bytes]:
    """Count, by name, the numbers in elements that are named like heights."""
    markup, text = block.markup, block.markup.bytes
    is_other = ~markup.among(known) & (markup.start < block.end)
    size = markup.end - markup.content
    short = np.flatnonzero(markup.is_leaf & is_other & (size > 2) & (size < 19))
    short = short[_IN_NUMBER[text[markup.content[short]]]]
    window = numbers.windows(text, markup.content[short], 19)
    short = short[np.argmin(_IN_NUMBER[window], axis=1) == size[short]]
    inner = markup.among(markup.named((b"value",)))[short]
    generic = markup.values(b"name") if inner.any() else {}
    names = markup.count_names(short[~inner])
    names.update(generic.get(parent, b"") for parent in markup.parent(short[inner]).tolist())
    counts = Counter({name: n for name, n in names.items() if _HEIGHT_NAME.fullmatch(name)})
    counts[values.LABEL_TEXT] = int(is_other[values.height_labels(markup)].sum())
    return +counts
