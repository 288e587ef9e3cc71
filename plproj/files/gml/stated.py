"""Finds what a block states of its height system, and which of its numbers that holds for."""

import re
from typing import NamedTuple

import numpy as np

from plproj.files.gml.blocks import Block
from plproj.files.gml.markup import Indices, Markup
from plproj.files.series.statements import heights_in, moving_frame_in
from plproj.geodesy.definitions import EPSG_HEIGHTS

MAX_TEXTS = 20  # of a file's comments and remarks, that are weighed

_NAMED = r"kron(?:s[zh]?tadt?)?[ _'-]?(?:19|20)?\d\d|kronsz?tadt?\b|(?<![a-z\d])kr?[ _-]?86\b"
_SYSTEM = re.compile(rf"(?i){_NAMED}|evrf[ _-]?\d*|amsterdam\b|epsg(?::[\d.]*:?|/0/)(\d{{4}})$")
_AROUND = re.compile(r"(?i)(\S*[/#:]|uk\S+ )?(pl[ _-]?)?([ _-]?nh)?")  # a bare name
_OF_SYSTEM = re.compile(rb"(?i)uk[^a]{1,2}ad|system|datum|crs|odnies|reference")
_ELSEWHERE = re.compile(rb"xmlns.*|(.*:)?(srsName|f?id|\w*[sS]chemaLocation|next|previous)")
_OPENINGS = np.frombuffer(b"kronkr86kr-8kr_8kr\x008vrf2vrf-vrf_vrf\x00vrf\x1c", "<u4")
_COMMENT = re.compile(rb"(?s)<!--(?!\s*plproj \d)(.*?)-->")


class Statements(NamedTuple):
    system: list[str | None]  # what each code stands for; 0 is for none
    codes: Indices  # of each number that was asked about
    of_file: set[str]
    remarks: list[str]  # free text, and statements that cannot be tied to any height
    elements: dict[str, bytes]  # for each system, an element or attribute that states it


def comments(block: Block, encoding: str) -> list[str]:
    """Give the comments, but not plproj's own."""
    if block.markup.text.find(b"!", block.start, block.end) < 0:
        return []
    found = _COMMENT.findall(block.markup.text, block.start, block.end)
    return [text.decode(encoding, "replace") for text in dict.fromkeys(found)]


def says_something(text: str) -> bool:
    return bool(_SYSTEM.search(text) or moving_frame_in(text))


def _mentions(block: Block) -> Indices:
    """Find quickly every offset at which the name or the code of a height system may stand."""
    markup = block.markup
    small = markup.bytes[block.start : block.end] | 32
    at = np.flatnonzero((small == ord("k")) | (small == ord("v"))) + block.start
    words = markup.words_at(at).astype(np.uint32) | 0x20202020
    is_short = words & 0xFFFFFF == int.from_bytes(b"k86", "little")
    others = []
    for word in (b"msterdam", b"MSTERDAM", b"9650", b"9651"):
        start = block.start
        while (start := markup.plain.find(word, start + 1, block.end)) > 0:
            if word.isalpha() or markup.plain[start - 1] in b":/":
                others.append(start)
    at = at[is_short | np.isin(words, _OPENINGS | 0x20202020)]
    return np.sort(np.append(at, np.array(others, np.int64)))


def _systems(text: str) -> set[str]:
    """Name the systems in a text. One that is not ours, such as Kronsztadt 60, keeps its words."""
    found: set[str] = set()
    for match in _SYSTEM.finditer(text):
        if match[1]:
            found.update(filter(None, [EPSG_HEIGHTS.get(int(match[1]))]))
        else:
            found |= heights_in(match[0]) or {match[0]}
    return found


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
    in_name &= at < markup.start[holders.element] + 2 + holders.name_end - holders.name_start
    kept = in_name | ((at >= holders.start) & (at < holders.end))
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
        systems = _systems(text)
        if not systems or (holders.is_attribute[first] and _ELSEWHERE.fullmatch(name)):
            continue
        is_bare = _AROUND.fullmatch(_SYSTEM.sub("", text))
        if len(systems) > 1 or not (in_name[first] or is_bare or _OF_SYSTEM.search(name)):
            found.remarks.append(text)
        elif name.endswith(b"name") and holders.is_attribute[first]:
            continue  # that of a generic attribute, which is the name of its series
        else:
            (system,) = systems
            found.system.extend({system}.difference(found.system))
            codes[index] = found.system.index(system)
            found.elements.setdefault(system, name.rpartition(b":")[2])
    which, elements = which[codes[which] > 0], holders.element[codes[which] > 0]
    codes = codes[which]
    scopes = _scopes(block, elements, heights)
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
