"""Finds the heights, angles and radii in a block, and the place that each belongs to."""

import enum
import re
from itertools import repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from grid_build.grid import Floats
from plproj.files.gml import labels, loose, numbers
from plproj.files.gml.blocks import Block
from plproj.files.gml.faults import Faults
from plproj.files.gml.labels import LABEL_TEXT
from plproj.files.gml.loose import Loose
from plproj.files.gml.markup import Indices, Markup, Mask
from plproj.files.gml.numbers import Numbers
from plproj.files.gml.positions import Vertices

HEIGHTS = (b"rzedna", b"rzednaGory", b"rzednaDolu")
TURNED = (b"katObrotu", b"startAngle", b"endAngle", b"radius")  # with a change of plane
FULL_TURNS = {"rad": 2 * np.pi, "deg": 360.0, "grad": 400.0}

# Some programs put the name of the database before it.
_SYMBOLS = tuple(start + b"PrezentacjaGraficzna" for start in (b"", b"EGB_", b"GES_", b"OT_"))
# Sizes and directions that a change of plane would make wrong, and that we do not rewrite.
_UNFOLLOWED = (b"bulge", b"offsetVector", b"offsetBase", b"vectorAtStart", b"refDirection")
_UNFOLLOWED_IN_CITIES = (b"transformationMatrix", b"worldToTexture", b"GeoreferencedTexture")
_METRES = re.compile(rb"(?i)(.*[:/#])?(m|met(er|re)s?|metr|9001)|m ?n\.?p\.?m\.?|")
_ANGLE_UNITS = {
    "rad": re.compile(rb"(?i)(.*[:/#])?(rad(ians?)?|9101)"),
    "deg": re.compile(rb"(?i)(.*[:/#])?(deg(rees?)?|9102|9122)"),
    "grad": re.compile(rb"(?i)(.*[:/#])?(grads?|gon|9105)"),
}
_UUID = re.compile(rb"[0-9A-Za-z]{8}(?:-[0-9A-Za-z]{4}){3}-[0-9A-Za-z]{12}")


class Kind(enum.IntEnum):
    HEIGHT = 0
    LABEL_ANGLE = 1
    OLD_LABEL_ANGLE = 2  # of the 2015 schema
    ARC_ANGLE = 3
    RADIUS = 4
    SYMBOL_ANGLE = 5  # of the 2021 schema, in which it runs against the angle of a label


class Values(NamedTuple):
    numbers: Numbers
    kind: NDArray[np.int8]
    full_turn: Floats  # of an angle that states its unit, and else 0
    place: Floats  # a vertex in the file's order; NaN if its feature has none
    link: Indices  # for those: the key by which to look for the place, or 0
    name: Indices  # of a height, among those that are wanted


class Targets(NamedTuple):
    """Holds the features and geometries that a link can lead to."""

    key: Indices
    vertex: NDArray[np.int32]


class Wanted(NamedTuple):
    plane: bool
    heights: tuple[bytes, ...]  # local names
    coordinates: tuple[bytes, ...] = ()  # in pairs
    statements: bool = False  # of the height system


def _height_names(markup: Markup, names: tuple[bytes, ...]) -> Indices:
    """Give each element, or generic attribute, the index of its name among these; or else -1."""
    which = np.full(len(markup.start), -1)
    for index, name in enumerate(names):
        if name != LABEL_TEXT:
            which[markup.named((name,))] = index
    if set(names) - set(HEIGHTS):
        elements, starts, ends = loose.generic(markup)
        spelt, spelling = markup.distinct(starts, ends)
        local = (name.rpartition(b":")[2] for name in spelt)
        indices = np.array([names.index(n) if n in names else -1 for n in local], np.int64)
        which[elements] = np.maximum(which[elements], indices[spelling])
    return which


def _in_texts(block: Block, found: Loose, wanted: Wanted, encoding: str) -> Indices:
    """Find the heights in labels and in XML attributes."""
    is_label = found.named(LABEL_TEXT) | ~found.is_alone
    is_named = found.named(*wanted.heights) & ~(found.named(*HEIGHTS) & is_label)
    texts = np.flatnonzero(is_named & is_label)
    is_height, _ = labels.heights(block.markup, found.take(texts), encoding)
    in_attributes = np.flatnonzero(is_named & ~is_label & found.holders.is_attribute)
    return np.append(texts[is_height], in_attributes)


def find(
    block: Block, vertices: Vertices, found: Loose, wanted: Wanted, faults: Faults
) -> tuple[Values, Targets, Mask]:
    """Find the values, what links may lead to, and which of the loose numbers are heights."""
    markup = block.markup
    kinds, names = _kinds(block, wanted, faults), _height_names(markup, wanted.heights)
    kinds[names >= 0] = Kind.HEIGHT
    in_texts = _in_texts(block, found, wanted, faults.encoding)
    texts = found.take(in_texts)
    kinds[texts.holders.element[~texts.holders.is_attribute]] = -1
    elements = np.flatnonzero((kinds >= 0) & (markup.start < block.end))
    for element in elements[~markup.is_leaf[elements]].tolist():
        faults.nested(element)
    elements = elements[markup.is_leaf[elements]]
    parsed, counts = numbers.words(markup.bytes, markup.content[elements], markup.end[elements])
    firsts = np.cumsum(counts) - counts
    is_number = (counts == 1) & ~np.isnan(np.append(parsed.value, np.nan)[firsts])
    for element in elements[~is_number & (counts > 0)].tolist():
        text = markup.plain[markup.content[element] : markup.end[element]].strip()
        if text != b"NaN":
            faults.not_a_number(element, text)
    is_taken = (kinds[found.holders.element] == Kind.HEIGHT) & ~found.holders.is_attribute
    is_taken[in_texts] = True
    elements, parsed = elements[is_number], parsed.take(firsts[is_number])
    parsed = parsed.followed_by(texts.numbers)
    kind = np.append(kinds[elements], np.full(len(in_texts), Kind.HEIGHT, np.int8))
    order = [wanted.heights.index(n) if n in wanted.heights else -1 for n in found.names]
    name = np.append(names[elements], np.array(order)[texts.name])
    elements, places = np.append(elements, texts.holders.element), _Places(block, vertices)
    place, link = places.of(elements, kind)
    values = Values(parsed, kind, _units(markup, elements, kind, faults), place, link, name)
    return values, places.targets(), is_taken


def _kinds(block: Block, wanted: Wanted, faults: Faults) -> NDArray[np.int8]:
    markup, gml = block.markup, block.prefixes
    kinds = np.full(len(markup.start), -1, np.int8)
    if wanted.plane:
        labels = markup.named((b"katObrotu",))
        is_old = markup.among(markup.named((b"KR_Etykieta", b"KR_ObiektKarto")))
        kinds[labels] = Kind.LABEL_ANGLE + is_old[markup.parent(labels)]
        is_symbol = markup.among(markup.named(_SYMBOLS))
        kinds[labels[is_symbol[markup.parent(labels)]]] = Kind.SYMBOL_ANGLE
        kinds[markup.named((b"startAngle", b"endAngle"), gml)] = Kind.ARC_ANGLE
        kinds[markup.named((b"radius",), gml)] = Kind.RADIUS
        others = np.append(markup.named(_UNFOLLOWED, gml), markup.named(_UNFOLLOWED_IN_CITIES))
        for element in others[markup.start[others] < block.end].tolist():
            faults.not_rotatable(element)
    return kinds


def _units(markup: Markup, elements: Indices, kinds: NDArray[np.int8], faults: Faults) -> Floats:
    turns, stated = np.zeros(len(elements)), markup.values(b"uom") if len(elements) else {}
    for index in np.flatnonzero(np.isin(elements, list(stated))).tolist():
        unit = stated[elements[index]].strip()
        if kinds[index] in (Kind.HEIGHT, Kind.RADIUS):
            is_known = bool(_METRES.fullmatch(unit))
        else:
            fitting = (name for name, form in _ANGLE_UNITS.items() if form.fullmatch(unit))
            turns[index] = FULL_TURNS.get(next(fitting, ""), 0)
            is_known = bool(turns[index])
        if not is_known:
            faults.unknown_unit(elements[index], unit)
    return turns


class _Places:
    def __init__(self, block: Block, vertices: Vertices) -> None:
        self._block, self._markup, self._vertices = block, block.markup, vertices
        self._real = np.append(np.flatnonzero(~vertices.is_corner), -1)
        self._offsets = np.append(vertices.offsets[self._real[:-1]], len(block.markup.plain))
        self._ids = block.markup.attributes(b"id")

    def _first_vertex(self, elements: Indices) -> Indices:
        index = np.searchsorted(self._offsets, self._markup.start[elements])
        return np.where(self._offsets[index] < self._markup.end[elements], self._real[index], -1)

    def of(self, elements: Indices, kinds: NDArray[np.int8]) -> tuple[Floats, Indices]:
        """Place each at the first vertex of the nearest element around it, within its feature."""
        markup = self._markup
        is_feature = markup.among(self._ids.element) | markup.among(self._block.parts)
        around, vertex = elements.copy(), np.full(len(elements), -1)
        vertex[:] = self._first_vertex(elements)  # for a height in an XML attribute
        climbing = np.flatnonzero(~markup.among(self._block.parts)[elements] & (vertex < 0))
        while len(climbing):
            around[climbing] = markup.parent(around[climbing])
            vertex[climbing] = self._first_vertex(around[climbing])
            reached = around[climbing]
            climbing = climbing[(vertex[climbing] < 0) & ~is_feature[reached] & (reached > 0)]
        place, link = np.full((len(elements), 3), np.nan), np.zeros(len(elements), np.int64)
        if len(elements):
            place[vertex >= 0] = self._vertices.points()[vertex[vertex >= 0]]
        # A height may only borrow a geometry that is its own; a symbol stands at what it shows.
        for holder, is_of_kind in (
            (b"geometria", kinds == Kind.HEIGHT),
            (b"obiektPrzedstawiany", kinds != Kind.HEIGHT),
        ):
            lost = np.flatnonzero(is_of_kind & (vertex < 0))
            if len(lost):
                link[lost] = self._links(around[lost], holder)
        return place, link

    def _links(self, features: Indices, holder: bytes) -> Indices:
        """Return the key of each feature's link, which names a gml:id or holds a lokalnyId."""
        markup, hrefs = self._markup, self._markup.attributes(b"href")
        inner = markup.named((b"lokalnyId",))
        inner = inner[markup.around(markup.start[inner], markup.named((holder,))) >= 0]
        near = np.flatnonzero(markup.around(hrefs.start, np.unique(features)) >= 0)
        tags, names = markup.start[hrefs.element[near]].tolist(), hrefs.name_start[near].tolist()
        in_holder = near[
            np.fromiter(map(markup.text.find, repeat(holder), tags, names), np.int64) > 0
        ]
        starts = np.append(hrefs.start[in_holder], markup.content[inner])
        order = np.argsort(starts)
        starts, ends = starts[order], np.append(hrefs.end[in_holder], markup.end[inner])[order]
        first = np.searchsorted(starts, markup.start[features])
        has_link = np.append(starts, len(markup.plain))[first] < markup.end[features]
        starts, ends = starts[first[has_link]], ends[first[has_link]]
        starts += markup.bytes[starts] == ord("#")
        keys = np.zeros(len(features), np.int64)
        for index in np.flatnonzero(markup.bytes[starts + 3] == ord(":")).tolist():  # a URN
            if match := _UUID.search(markup.text, starts[index], ends[index]):
                starts[index], ends[index] = match.span()
        keys[has_link] = markup.keys(starts, ends)
        return keys

    def targets(self) -> Targets:
        markup, ids, parts = self._markup, self._ids, self._block.parts
        inner = markup.named((b"lokalnyId",))
        holder, first = np.unique(markup.around(markup.start[inner], parts), return_index=True)
        inner, holder = inner[first[holder >= 0]], parts[holder[holder >= 0]]
        vertex = self._first_vertex(np.append(ids.element, holder))
        starts, ends = (
            np.append(ids.start, markup.content[inner]),
            np.append(ids.end, markup.end[inner]),
        )
        placed = vertex >= 0
        return Targets(markup.keys(starts[placed], ends[placed]), vertex[placed].astype(np.int32))
