"""Finds the elements and attributes in a stretch of XML, as arrays of byte offsets.

A parser that calls Python for each tag is several times too slow for a county's file, and does
not say where a value stands. Whether the XML is well formed is checked elsewhere.
"""

import re
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from plproj.messages import message

Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]

MAX_DEPTH = 100
MARGIN = b" " * 64  # the text must start with it, so that one can look back from any tag
_SPACE, _OPEN, _CLOSE, _SLASH, _COLON, _QUOTE, _APOSTROPHE = b" <>/:\"'"
_HASHED = 1024  # bytes of a text
_BYTE, _MIXER = np.uint64(8), np.uint64(0x9E3779B97F4A7C15)
_ASIDES = ((b"<!--", b"-->"), (b"<![CDATA[", b"]]>"), (b"<?", b"?>"), (b"<!", b">"))
_TAG = re.compile(rb"""<(?:[^>"']++|"[^"]*+"|'[^']*+')*+>""")
_NAME = re.compile(rb"<(?:[^\s/>:]*:)?([^\s/>]*)")
_WHITE_REFERENCE = re.compile(rb"&#(?:0*(?:9|10|13|32)|x0*(?:[9aAdD]|20));")


class MarkupError(Exception):
    """The XML is damaged. The argument is the message that says how."""


class LimitError(MarkupError):
    """The file may be sound, but is not one that we read."""


class Attributes(NamedTuple):
    element: Indices
    name_start: Indices
    start: Indices  # of the value, inside its quotes
    end: Indices


class Holders(NamedTuple):
    """Holds elements' texts and attributes' values, without white space, and their full names."""

    element: Indices
    is_attribute: Mask
    start: Indices
    end: Indices
    name_start: Indices
    name_end: Indices

    def take(self, index: NDArray) -> "Holders":
        return Holders._make(column[index] for column in self)


def local_name(text: bytes | bytearray, at: int) -> bytes:
    """Return the name, without its prefix, of the start tag at an offset."""
    match = _NAME.match(text, at)
    return bytes(match[1]) if match else b""


class Markup:
    """Indexes the start of a document. Elements are numbered in the order of their start tags.

    ``plain`` is the text with comments and the brackets of CDATA blanked, and ``bytes`` is an
    array over it. ``size`` is how much of it holds no unfinished tag or comment.
    """

    def __init__(self, text: bytes, is_whole: bool) -> None:
        self.text, self.plain = text, bytearray(text + MARGIN)
        self.bytes = np.frombuffer(self.plain, np.uint8)
        self._words = np.ndarray((len(self.plain) - 7,), "<u8", self.plain, strides=(1,))
        self.size = len(text)
        starts = self._blank_asides(np.flatnonzero(self.bytes == _OPEN))
        if not is_whole and len(starts) and not _TAG.match(self.plain, starts[-1]):
            self.size, starts = int(starts[-1]), starts[:-1]
        self._pair(starts, self._tag_ends(starts))

    def _blank_asides(self, starts: Indices) -> Indices:
        if b"#" in self.text:
            for match in _WHITE_REFERENCE.finditer(self.text):
                self.bytes[match.start() : match.end()] = _SPACE
        following, end = self.bytes[starts + 1], 0
        for start in starts[(following == ord("!")) | (following == ord("?"))].tolist():
            if start < end:
                continue
            opener, closer = next(pair for pair in _ASIDES if self.text.startswith(pair[0], start))
            inner = self.text.find(closer, start + len(opener))
            if inner < 0:
                self.size = start
                break
            end = inner + len(closer)
            self.bytes[start:end] = _SPACE
            if closer == b"]]>":
                content = slice(start + len(opener), inner)
                self.plain[content] = self.text[content].replace(b"<", b"(").replace(b">", b")")
        return starts[(self.bytes[starts] == _OPEN) & (starts < self.size)]

    def _tag_ends(self, starts: Indices) -> Indices:
        ends = np.flatnonzero(self.bytes[: self.size] == _CLOSE)
        if len(ends) == len(starts):
            return ends
        # Some ">" stands in a text or in the value of an attribute.
        first = np.searchsorted(ends, starts)
        doubtful = np.flatnonzero(np.diff(first, append=len(ends)) != 1)
        ends = np.append(ends, 0)[first]
        for index in doubtful.tolist():
            tag = _TAG.match(self.plain, starts[index])
            if tag is None:
                raise MarkupError(message("xml-damaged/open-tag", "a tag is not closed"))
            ends[index] = tag.end() - 1
        return ends

    def _pair(self, starts: Indices, ends: Indices) -> None:
        closes, is_empty = self.bytes[starts + 1] == _SLASH, self.bytes[ends - 1] == _SLASH
        opens = ~(closes | is_empty)
        levels = np.cumsum(opens.view(np.int8) - closes.view(np.int8), dtype=np.int32) - opens
        if levels.max(initial=0) >= MAX_DEPTH:
            raise LimitError(
                message(
                    "gml-too-deep",
                    "its elements are nested more than {depth} deep; export it again",
                    depth=MAX_DEPTH,
                )
            )
        # Among the tags of one level, an end tag comes straight after its start tag.
        order = np.argsort(levels.astype(np.int8), kind="stable")
        partner = np.full(len(starts), -1)
        paired = np.flatnonzero(closes[order[1:]])
        partner[order[paired]] = order[paired + 1]
        tags = np.flatnonzero(~closes)
        partner, is_empty = partner[tags], is_empty[tags]
        self.level = levels[tags]
        self.start, self.content = starts[tags], ends[tags] + 1
        self.is_open = (partner < 0) & ~is_empty
        self.is_leaf = partner == tags + 1
        # Where the content ends.
        self.end = np.where(partner < 0, self.content, starts[partner])
        self.end[self.is_open] = self.size
        self._name_end = self._skip(np.where(partner < 0, len(MARGIN), ends[partner]) - 1, -1) + 1
        self._name_tail = self._words[self._name_end - 8]
        self._name_tail[partner < 0] = 0

    def _skip(self, at: Indices, step: int) -> Indices:
        """Moves each offset on while it is at white space."""
        moving = np.flatnonzero((self.bytes[at] <= _SPACE) & (at >= len(MARGIN)))
        while len(moving) > 16:
            at[moving] += step
            moving = moving[(self.bytes[at[moving]] <= _SPACE) & (at[moving] < len(self.text))]
        for index in moving.tolist():
            offset = int(at[index])
            while 0 < offset < len(self.text) and self.plain[offset] <= _SPACE:
                offset += step
            at[index] = offset
        return at

    def _ending(self, ends: Indices, tails: NDArray[np.uint64], word: bytes) -> Indices:
        """Return the indices of the offsets that have the word just before them."""
        last = word[-8:]
        shifted = tails if len(last) == 8 else tails >> np.uint64(64 - 8 * len(last))
        matching = np.flatnonzero(shifted == np.uint64(int.from_bytes(last, "little")))
        for back in range(9, len(word) + 1) if len(matching) else ():
            matching = matching[self.bytes[ends[matching] - back] == word[-back]]
        return matching

    def named(self, names: Iterable[bytes], prefixes: Iterable[bytes] | None = None) -> Indices:
        """Find the elements that have an end tag and one of the local names. No prefix is b""."""
        elements = [np.empty(0, np.int64)]
        for name in names:
            matching = self._ending(self._name_end, self._name_tail, name)
            if not len(matching):
                continue
            ends = self._name_end[matching] - len(name)
            if prefixes is None:
                before = self.bytes[ends - 1]
                elements.append(matching[(before == _COLON) | (before == _SLASH)])
                continue
            for prefix in prefixes:
                opening = b"</" + prefix + b":" * bool(prefix)
                elements.append(matching[self._ending(ends, self._words[ends - 8], opening)])
        return np.sort(np.concatenate(elements))

    def name(self, element: int) -> bytes:
        return local_name(self.plain, int(self.start[element]))

    def words_at(self, offsets: Indices) -> NDArray[np.uint64]:
        """Read the eight bytes at each offset as one number."""
        return self._words[offsets]

    def holders(self, offsets: Indices) -> Holders:
        """Find the text or the attribute that each offset stands in."""
        element = np.maximum(np.searchsorted(self.start, offsets, "right") - 1, 0)
        beyond = np.flatnonzero(offsets >= self.end[element])
        while len(
            beyond := beyond[(offsets[beyond] >= self.end[element[beyond]]) & (element[beyond] > 0)]
        ):
            element[beyond] = self.parent(element[beyond])
        start, end = self.content[element], self.end[element]
        name_start, name_end = end + 2, self._name_end[element]
        is_attribute = np.zeros(len(offsets), bool)
        in_tag = np.flatnonzero(offsets < start)
        signs, name_ends, _ = self._assignments
        if len(in_tag) and len(signs):
            quotes = self._skip(signs + 1, 1)
            opens = np.flatnonzero(np.isin(self.bytes[quotes], (_QUOTE, _APOSTROPHE)))
            sign = np.append(opens, 0)[np.searchsorted(signs[opens], offsets[in_tag]) - 1]
            is_after = (signs[sign] > self.start[element[in_tag]]) & (signs[sign] < offsets[in_tag])
            in_tag, sign = in_tag[is_after], sign[is_after]
            is_attribute[in_tag] = True
            start[in_tag], name_end[in_tag] = quotes[sign] + 1, name_ends[sign]
            end[in_tag] = self._closing(start[in_tag])
            before = self.bytes[name_ends[sign][:, None] - np.arange(1, len(MARGIN))]
            name_start[in_tag] = name_ends[sign] - np.argmax(before <= _SPACE, axis=1)
        # An element without an end tag has its name only in its start tag.
        for index in np.flatnonzero(name_end < name_start).tolist():
            name = _NAME.match(self.plain, self.start[element[index]])
            name_start[index], name_end[index] = name.span(1) if name else (0, 0)
        start, end = self._skip(start, 1), self._skip(end - 1, -1) + 1
        return Holders(element, is_attribute, start, end, name_start, name_end)

    def among(self, elements: Indices) -> Mask:
        mask = np.zeros(len(self.start), bool)
        mask[elements] = True
        return mask

    @cached_property
    def _by_level(self) -> tuple[Indices, Indices]:
        order = np.argsort(self.level.astype(np.int8), kind="stable")
        return order, self.level[order].astype(np.int64) * len(order) + order

    def parent(self, elements: Indices) -> Indices:
        """Return the parent of each element. The root is its own parent."""
        order, keys = self._by_level
        wanted = (self.level[elements].astype(np.int64) - 1) * len(order) + elements
        return order[np.maximum(np.searchsorted(keys, wanted) - 1, 0)]

    def nearest(self, elements: Indices, wanted: Mask) -> Indices:
        """Return each element or its nearest ancestor that is wanted, or else the root."""
        reached, climbing = elements.copy(), np.arange(len(elements))
        while len(climbing := climbing[~wanted[reached[climbing]] & (reached[climbing] > 0)]):
            reached[climbing] = self.parent(reached[climbing])
        return reached

    def around(self, offsets: Indices, elements: Indices) -> Indices:
        """Find which of the elements, which do not overlap, holds each offset; -1 for none."""
        index = np.searchsorted(self.start[elements], offsets, "right") - 1
        return np.where(offsets < np.append(self.end[elements], 0)[index], index, -1)

    @cached_property
    def _assignments(self) -> tuple[Indices, Indices, NDArray[np.uint64]]:
        signs = np.flatnonzero(self.bytes[: self.size] == ord("="))
        elements = np.searchsorted(self.start, signs) - 1
        signs = signs[signs < np.append(self.content, 0)[elements]]
        name_ends = self._skip(signs - 1, -1) + 1
        return signs, name_ends, self._words[name_ends - 8]

    @cached_property
    def _quotes(self) -> Indices:
        return np.append(np.flatnonzero(self.bytes == _QUOTE), len(self.text))

    def attributes(self, name: bytes) -> Attributes:
        """Find every attribute that has a local name."""
        signs, name_ends, tails = self._assignments
        matching = self._ending(name_ends, tails, name)
        firsts, quotes = name_ends[matching] - len(name), self._skip(signs[matching] + 1, 1)
        before, mark = self.bytes[firsts - 1], self.bytes[quotes]
        kept = ((before <= _SPACE) | (before == _COLON)) & (
            (mark == _QUOTE) | (mark == _APOSTROPHE)
        )
        starts = quotes[kept] + 1
        elements = np.searchsorted(self.start, starts) - 1
        return Attributes(elements, firsts[kept], starts, self._closing(starts))

    def _closing(self, starts: Indices) -> Indices:
        """Find the quote that ends each attribute's value."""
        ends = self._quotes[np.searchsorted(self._quotes, starts)] if len(starts) else starts.copy()
        for index in np.flatnonzero(self.bytes[starts - 1] != _QUOTE).tolist():
            ends[index] = max(self.text.find(_APOSTROPHE, starts[index]), starts[index])
        return ends

    def cut(self, starts: Indices, ends: Indices) -> list[bytes]:
        text = self.text
        return [text[start:end] for start, end in zip(starts.tolist(), ends.tolist(), strict=True)]

    def keys(self, starts: Indices, ends: Indices) -> Indices:
        """Hash the text of each span. An empty one gives 0."""
        lengths = ends - starts
        keys, going = lengths.astype(np.uint64), np.flatnonzero(lengths > 0)
        for done in range(0, _HASHED, 8):
            surplus = np.maximum(done + 8 - lengths[going], 0).astype(np.uint64)
            mixed = (keys[going] ^ self._words[starts[going] + done] << surplus * _BYTE) * _MIXER
            keys[going] = mixed ^ (mixed >> np.uint64(29))
            going = going[lengths[going] > done + 8]
            if not len(going):
                break
        return keys.view(np.int64)

    def distinct(self, starts: Indices, ends: Indices) -> tuple[list[bytes], Indices]:
        """Return the different texts of some spans, and which of them each span has."""
        _, first, which = np.unique(self.keys(starts, ends), return_index=True, return_inverse=True)
        return self.cut(starts[first], ends[first]), which

    def values(self, name: bytes) -> dict[int, bytes]:
        """Map each element that has an attribute to the value of that attribute."""
        attributes = self.attributes(name)
        return dict(
            zip(
                attributes.element.tolist(), self.cut(attributes.start, attributes.end), strict=True
            )
        )
