"""Finds what a block states of its height system, and which of its numbers that holds for."""

import re
from typing import NamedTuple

import numpy as np

from plproj.files.gml.blocks import Block
from plproj.files.gml.markup import Indices, Markup
from plproj.files.series.statements import heights_in, moving_frame_in, names_etrf
from plproj.geodesy.definitions import EPSG_HEIGHTS

_SYSTEM = re.compile(r"(?i)(?:kron(?:s[zh]?tadt?)?|evrf|amsterdam|kr?(?=[ _-]?86))[ _'-]{0,2}\d*")
_EPSG = re.compile(r"(?i)epsg(?::[\d.]*:?|/0/)(965[01])$")
_AROUND = re.compile(r"(?i)(\S*[/#:]|uk\S+ )?(pl[ _-]?)?([ _-]?nh)?")  # a bare name
_OF_SYSTEM = re.compile(rb"(?i)uk[^a]{1,2}ad|system|datum|crs|odnies|reference")
_ELSEWHERE = re.compile(rb"xmlns.*|(.*:)?(srsName|f?id|\w*[sS]chemaLocation|next|previous)")
# The bytes are folded to lower case, which turns "_" into 0x7f.
_OPENINGS = np.frombuffer(b"kronkr86kr-8kr 8kr\x7f8k-86k 86k\x7f86mste:965/965", "<u4")
_SHORT_OPENINGS = np.frombuffer(b"vrf\0k86\0", "<u4")
_ITRF = re.compile(rb"ITR[FS][^<>\"']{0,60}")
_COMMENT = re.compile(rb"(?s)<!--(?!\s*plproj \d)(.*?)-->")


class Statements(NamedTuple):
    system: list[str | None]  # what each code stands for; 0 is for none
    codes: Indices  # of each number that was asked about
    of_file: set[str]
    remarks: list[str]  # free text, and statements that cannot be tied to any height
    elements: dict[str, bytes]  # for each system, an element or attribute that states it


def free_texts(block: Block, encoding: str) -> list[str]:
    """Give the comments, but not plproj's own, and the first text that names an ITRF."""
    markup, found = block.markup, []
    if markup.text.find(b"!", block.start, block.end) >= 0:
        found = _COMMENT.findall(markup.text, block.start, block.end)
    if frame := _ITRF.search(markup.plain, block.start, block.end):
        text = markup.holders(np.array([frame.start()]))
        found += markup.cut(np.maximum(text.start, frame.start() - 200), np.array([frame.end()]))
    return [text.decode(encoding, "replace") for text in dict.fromkeys(found)]


def gist(text: str) -> tuple[object, ...]:
    """Reduce a text to what it says of systems. One text of each gist is enough to weigh."""
    return (frozenset(heights_in(text, prose=True)), bool(moving_frame_in(text)), names_etrf(text))


def _mentions(block: Block) -> Indices:
    """Find quickly every offset at which the name or the code of a height system may stand."""
    markup = block.markup
    small = markup.bytes[block.start : block.end] | 32
    this, following = small[:-1], small[1:]
    may_open = (this == ord("k")) | (this == ord("v"))
    may_open |= (this == ord("m")) & (following == ord("s"))
    may_open |= (following == ord("9")) & ((this == ord(":")) | (this == ord("/")))
    at = np.flatnonzero(may_open) + block.start
    words = markup.words_at(at).astype(np.uint32) | 0x20202020
    return at[np.isin(words, _OPENINGS) | np.isin(words & 0xFFFFFF, _SHORT_OPENINGS)]


def _systems(text: str, prose: bool) -> set[str]:
    code = _EPSG.search(text)
    return {EPSG_HEIGHTS[int(code[1])]} if code else heights_in(text, prose)


def find(block: Block, offsets: Indices, heights: Indices, encoding: str) -> Statements:
    """Find the system that is stated for the number at each offset.

    A statement holds within the nearest element around it that has one of the ``heights``, which
    are offsets in order. Outside the features it holds for the whole file.
    """
    markup = block.markup
    found = Statements([None], np.zeros(len(offsets), np.int64), set(), [], {})
    at = _mentions(block)
    if not len(at):
        return found
    holders = markup.holders(at)
    in_name = (at < markup.content[holders.element]) & ~holders.is_attribute
    in_name &= ~markup.is_leaf[holders.element]  # a leaf's name is that of its series
    in_name &= markup.end[holders.element] > markup.content[holders.element]
    in_name &= at < markup.start[holders.element] + 2 + holders.name_end - holders.name_start
    is_text = holders.is_attribute | markup.is_leaf[holders.element]
    kept = in_name | (is_text & (at >= holders.start) & (at < holders.end))
    holders, in_name = holders.take(kept), in_name[kept]
    starts = np.where(in_name, holders.name_start, holders.start)
    ends = np.where(in_name, holders.name_end, np.minimum(holders.end, holders.start + 1000))
    keys = markup.keys(starts, ends) + 3 * markup.keys(holders.name_start, holders.name_end)
    _, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
    codes, texts = np.zeros(len(firsts), np.int64), []
    for index, first in enumerate(firsts.tolist()):
        name = markup.text[holders.name_start[first] : holders.name_end[first]]
        text = markup.plain[starts[first] : ends[first]].decode(encoding, "replace")
        texts.append(text)
        is_of_system = bool(_OF_SYSTEM.search(name))
        # Elsewhere, K86 may be a manhole, and Amsterdam a hotel.
        systems = _systems(text, prose=not is_of_system)
        if text.lower() == "amsterdam" and not is_of_system:
            continue
        if not systems or (holders.is_attribute[first] and _ELSEWHERE.fullmatch(name)):
            continue
        is_bare = _EPSG.search(text) or _AROUND.fullmatch(_SYSTEM.sub("", text))
        if len(systems) > 1 or not (in_name[first] or is_bare or is_of_system):
            found.remarks.append(text)
        elif name.endswith(b"name") and holders.is_attribute[first]:
            continue  # that of a generic attribute, which is the name of its series
        else:
            (system,) = systems
            found.system.extend({system}.difference(found.system))
            codes[index] = found.system.index(system)
            found.elements.setdefault(system, name.rpartition(b":")[2])
    states = codes[which] > 0
    which, elements, in_name = which[states], holders.element[states], in_name[states]
    codes = codes[which]
    scopes = _scopes(block, elements, heights)
    is_own = in_name | (markup.is_leaf[elements] & _holds(markup, elements, np.sort(offsets)))
    scopes[is_own] = elements[is_own]  # as in <h system="EVRF2007">152.90</h>
    is_outside = markup.around(markup.start[elements], block.features) < 0
    found.of_file.update(str(found.system[code]) for code in np.unique(codes[is_outside]))
    own = np.zeros(len(markup.start) + 1, np.int64)  # the last is for no scope
    own[scopes] = codes
    is_loose = (scopes < 0) | np.isin(scopes, scopes[own[scopes] != codes])
    found.remarks.extend(texts[index] for index in np.unique(which[is_loose & ~is_outside]))
    own[scopes[is_loose]] = 0
    if own.any():
        around = markup.holders(offsets).element
        found.codes[:] = own[markup.nearest(around, own[:-1] > 0)]
    return found


def _scopes(block: Block, elements: Indices, heights: Indices) -> Indices:
    """Climb from each element to the first that has a height within its feature, or give -1."""
    markup, scopes = block.markup, np.full(len(elements), -1)
    is_feature, reached = markup.among(block.features), elements.copy()
    going = np.flatnonzero(markup.around(markup.start[elements], block.features) >= 0)
    while len(going):
        has_height = _holds(markup, reached[going], heights)
        scopes[going[has_height]] = reached[going[has_height]]
        going = going[~has_height & ~is_feature[reached[going]]]
        reached[going] = markup.parent(reached[going])
    return scopes


def _holds(markup: Markup, elements: Indices, offsets: Indices) -> np.ndarray:
    first, last = (np.searchsorted(offsets, at[elements]) for at in (markup.start, markup.end))
    return first < last
