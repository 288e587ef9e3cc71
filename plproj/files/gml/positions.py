"""Finds the vertices in a block, in every form in which GML writes them."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from grid_build.grid import Floats
from plproj.files.gml import numbers
from plproj.files.gml.blocks import Block
from plproj.files.gml.faults import Faults
from plproj.files.gml.markup import Indices, Markup, Mask
from plproj.files.gml.numbers import COMMA, POINT, Numbers

_SINGLES = (b"pos", b"lowerCorner", b"upperCorner")
# The slopes of the 2015 schema hold bare numbers. In that of 2021 they hold a gml:Point.
_SLOPES = tuple(
    end + b"Gory" + which + b"Skarpy"
    for end in (b"poczatek", b"koniec")
    for which in (b"", b"Kolejnej")
)
_ENVELOPES = (b"Envelope", b"EnvelopeWithTimePeriod", b"Box")
_TEMPLATES = (b"relativeGMLGeometry", b"relativeGeometry")  # CityGML's, around their own origin


class Vertices(NamedTuple):
    """Holds the vertices of a block, in the file's own axis order."""

    numbers: Numbers
    first: NDArray[np.int32]  # of each vertex's numbers
    has_height: Mask
    is_corner: Mask  # of an envelope; they come in pairs

    def take(self, index: NDArray) -> "Vertices":
        return Vertices(self.numbers, *(column[index] for column in self[1:]))

    def points(self) -> Floats:
        points, values = np.full((len(self.first), 3), np.nan), self.numbers.value
        points[:, 0], points[:, 1] = values[self.first], values[self.first + 1]
        points[self.has_height, 2] = values[self.first[self.has_height] + 2]
        return points

    def decimals(self, is_height: bool) -> NDArray[np.int8]:
        """Return the decimals of each vertex's position, or of its height if it has one."""
        written = self.numbers.decimals
        if is_height:
            return written[self.first + 2 * self.has_height]
        return np.maximum(written[self.first], written[self.first + 1])

    @property
    def offsets(self) -> NDArray[np.int32]:
        return self.numbers.start[self.first]


def find(block: Block, faults: Faults) -> tuple[Vertices, Indices]:
    """Find the vertices, and the elements that are known to hold positions."""
    markup, gml = block.markup, block.prefixes
    lists, tuples = markup.named((b"posList",), gml), markup.named((b"coordinates",), gml)
    slopes, coords = markup.named(_SLOPES), markup.named((b"coord",), gml)
    singles = markup.named(_SINGLES, gml)
    known = np.sort(
        np.concatenate([lists, tuples, singles, slopes[markup.is_leaf[slopes]], coords])
    )
    known = known[markup.start[known] < block.end]
    is_whole = markup.is_leaf[known] | markup.among(coords)[known]
    for element in known[~is_whole].tolist():
        faults.nested(element)
    known = known[is_whole]
    known = known[
        markup.start[known] >= np.append(0, np.maximum.accumulate(markup.end[known]))[:-1]
    ]
    holders = known[markup.around(markup.start[known], markup.named(_TEMPLATES)) < 0]
    stated, marks = np.zeros(len(holders), np.int64), np.full(len(holders), POINT, np.uint8)
    _blank_separators(markup, holders, tuples, coords, stated, marks)
    parsed, counts = numbers.words(markup.bytes, markup.content[holders], markup.end[holders])
    firsts, is_list = np.cumsum(counts) - counts, markup.among(lists)[holders]
    stated[is_list] = _stated_dimensions(markup, holders[is_list])
    sizes = np.where(stated > 0, stated, _evident_dimensions(parsed.value, firsts, counts))
    is_sound = ((sizes == 2) | (sizes == 3)) & (counts % sizes == 0)
    bad_words = np.flatnonzero(np.isnan(parsed.value) | (parsed.mark == COMMA))
    spoilt, examples = np.unique(np.searchsorted(firsts, bad_words, "right") - 1, return_index=True)
    for index, word in zip(spoilt.tolist(), bad_words[examples].tolist(), strict=True):
        faults.not_a_number(holders[index], markup.text[parsed.start[word] : parsed.end[word]])
    for index in np.setdiff1d(np.flatnonzero(~is_sound), spoilt).tolist():
        faults.miscounted(holders[index], counts[index], sizes[index])
    is_sound[spoilt] = False
    parsed = parsed._replace(mark=np.repeat(marks, counts))
    each = np.where(is_sound, counts // sizes, 0)
    steps = np.repeat(sizes, each)
    first = np.repeat(firsts - (np.cumsum(each) - each) * sizes, each)
    first += np.arange(len(first)) * steps
    is_corner = np.repeat(_in_envelopes(block, holders, each, sizes, faults), each)
    return Vertices(parsed, first.astype(np.int32), steps == 3, is_corner), known


def _blank_separators(
    markup: Markup,
    holders: Indices,
    tuples: Indices,
    coords: Indices,
    sizes: Indices,
    marks: NDArray,
) -> None:
    """Makes the forms of GML 2 read as a posList, and fills in their sizes and decimal marks."""
    plain = markup.plain
    for element in holders[markup.among(coords)[holders]].tolist():
        span = slice(markup.content[element], markup.end[element])
        plain[span] = re.sub(rb"<[^>]*>", lambda tag: b" " * len(tag[0]), plain[span])
    indices = np.flatnonzero(markup.among(tuples)[holders])
    if not len(indices):
        return
    commas, spaces, points = (markup.values(name) for name in (b"cs", b"ts", b"decimal"))
    for index, element in zip(indices.tolist(), holders[indices].tolist(), strict=True):
        span = slice(markup.content[element], markup.end[element])
        cs, ts = (_separator(s) for s in (commas.get(element, b","), spaces.get(element, b" ")))
        mark, text = points.get(element, b".")[:1] or b".", bytes(plain[span])
        blanked = text.replace(cs, b" " * len(cs)).replace(ts, b" " * len(ts))
        plain[span], marks[index] = blanked.replace(mark, b"."), mark[0]
        count = len(blanked.split())
        if ts.strip():
            groups = sum(bool(group.strip()) for group in text.split(ts))
        else:
            groups = count - text.count(cs) if cs.strip() else count
        if 0 < groups < count:
            sizes[index] = -(-count // groups)


def _separator(value: bytes) -> bytes:
    """Read a separator of GML 2. A reference to a character can only be one to white space."""
    return value if value.strip() and not value.startswith(b"&#") else b" "


def _stated_dimensions(markup: Markup, lists: Indices) -> Indices:
    """Read the dimension from each list or the geometry around it; 0 if none is stated."""
    stated = np.zeros(len(markup.start), np.int64)
    for name in (b"dimension", b"srsDimension") if len(lists) else ():
        attributes = markup.attributes(name)
        values = numbers.parse(markup.bytes, attributes.start, attributes.end).value
        stated[attributes.element] = np.clip(np.nan_to_num(values), 0, 99)
    return stated[markup.nearest(lists, stated > 0)] if stated.any() else stated[lists]


def _evident_dimensions(values: Floats, firsts: Indices, counts: Indices) -> Indices:
    """Infer 2D or 3D. If the count allows both, choose the one with the shorter first side."""
    sizes = np.where((counts % 2 == 1) & (counts % 3 == 0), 3, 2)
    both = np.flatnonzero((counts % 6 == 0) & (counts > 0))
    a, b, c, d, e = (values[firsts[both] + place] for place in range(5))
    sizes[both] = np.where(np.hypot(d - a, e - b) < np.hypot(c - a, d - b), 3, 2)
    return sizes


def _in_envelopes(
    block: Block, holders: Indices, counts: Indices, sizes: Indices, faults: Faults
) -> Mask:
    markup = block.markup
    envelopes = markup.named(_ENVELOPES, block.prefixes)
    which = markup.around(markup.start[holders], envelopes)
    inside = which >= 0
    corners, values = (
        np.bincount(which[inside], weights[inside], len(envelopes))
        for weights in (counts, counts * sizes)
    )
    is_odd = (corners != 0) & ((corners != 2) | (values == 5))
    for element in envelopes[is_odd].tolist():
        faults.unlike_corners(element)
    return inside & ~np.append(is_odd, False)[which]
