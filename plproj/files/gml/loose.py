"""Finds the numbers that stand outside geometries, in elements, in XML attributes and in text."""

import re
from typing import NamedTuple

import numpy as np

from plproj.files.gml import numbers
from plproj.files.gml.blocks import Block
from plproj.files.gml.markup import Holders, Indices, Markup, Mask
from plproj.files.gml.numbers import COMMA, POINT, Numbers


def _table(characters: bytes) -> Mask:
    return np.isin(np.arange(256), list(characters))


_DIGIT, _MARK = _table(b"0123456789"), _table(b".,")
_LETTER = _table(bytes([*range(65, 91), *range(97, 123), *range(128, 256)]))
_OPENS = _table(b" \t\r\n>\"'(=;[|")
_PARTS = _table(b",/\\:+-.")  # these may also join the parts of a date or an id
_CLOSES = _table(b" \t\r\n<\"'),;]|/\\&m")
_WIDTH = 32
# These attributes describe the markup, and hold no quantity.
OF_MARKUP = re.compile(
    rb"xmlns(:.*)?|(.*:)?(srsName|srsDimension|dimension|count|f?id|href|\w*[sS]chemaLocation|uom"
    rb"|version|name|codeSpace|timeStamp|number(Matched|Returned|OfFeatures)|next|previous)"
)
_LOOKS = (b"appearance", b"appearanceMember")  # CityGML's colours and textures


class Loose(NamedTuple):
    """Holds numbers in the order of the file. ``name`` is an index into ``names``."""

    numbers: Numbers
    holders: Holders
    is_alone: Mask  # it is all that its element or attribute holds
    name: Indices
    names: list[bytes]

    def take(self, index: np.ndarray) -> "Loose":
        holders, name = self.holders.take(index), self.name[index]
        return Loose(self.numbers.take(index), holders, self.is_alone[index], name, self.names)

    def named(self, *names: bytes) -> Mask:
        return np.array([name in names for name in self.names], bool)[self.name]

    @property
    def is_wide(self) -> Mask:
        """Mark the numbers that have the form of a coordinate, in metres or in degrees."""
        value = self.numbers.value
        in_degrees = (self.numbers.decimals > 4) & (value > 10) & (value < 60)
        return in_degrees | ((value >= 1e5) & (value < 1e7))


def generic(markup: Markup) -> tuple[Indices, Indices, Indices]:
    """Find the elements whose name is data, as in CityGML's generic attributes, and its span."""
    starts, ends = np.zeros((2, len(markup.start)), np.int64)
    inner, stated = markup.named((b"value",)), markup.attributes(b"name")
    starts[stated.element], ends[stated.element] = stated.start, stated.end
    if len(inner):
        parents = markup.parent(inner)
        starts[inner], ends[inner] = starts[parents], ends[parents]
        follows = inner[markup.among(markup.named((b"name",)))[inner - 1]]  # as in CityGML 3
        starts[follows], ends[follows] = markup.content[follows - 1], markup.end[follows - 1]
    elements = np.flatnonzero((ends > starts) & markup.is_leaf)
    return elements, starts[elements], ends[elements]


def find(block: Block, geometries: Indices) -> Loose:
    """Find every number that stands alone, and those in text that have decimals or are wide."""
    markup = block.markup
    starts, ends = _spans(block, geometries)
    holders = markup.holders(starts)
    starts, ends = _whole(markup.bytes, starts, ends, holders)
    is_alone = (starts == holders.start) & (ends == holders.end)
    kept = np.flatnonzero(is_alone | (ends - starts > 2))
    starts, ends, holders, is_alone = starts[kept], ends[kept], holders.take(kept), is_alone[kept]
    names, name = _names(markup, holders)
    found = Loose(numbers.parse(markup.bytes, starts, ends), holders, is_alone, name, names)
    is_kept = is_alone | (found.numbers.decimals > 0) | found.is_wide
    return found.take(is_kept & ~np.isnan(found.numbers.value) & ~found.named(b""))


def _spans(block: Block, geometries: Indices) -> tuple[Indices, Indices]:
    """Find the runs of digits, with their decimals, that are no part of a date, a word or an id."""
    markup, text = block.markup, block.markup.bytes
    digit = (text - np.uint8(ord("0"))) < 10
    digit &= ~numbers.within(len(text), markup.content[geometries], markup.end[geometries])
    inner = digit[block.start - 1 : block.end + 1]
    inner[-1] = False
    starts, stops = (np.flatnonzero(inner[1:] != inner[:-1]) + block.start).reshape(-1, 2).T.copy()
    before = text[starts - 1]
    # Only what has decimals may follow a letter or a sign, so most of a date or an id goes here.
    is_free = _OPENS[before] | (before == COMMA) | (_PARTS[before] & _OPENS[text[starts - 2]])
    after = text[stops]
    has_decimals = _MARK[after] & digit[stops + 1]
    runs = np.flatnonzero(has_decimals | (is_free & _CLOSES[after]))
    has_decimals, is_free, before = has_decimals[runs], is_free[runs], before[runs]
    first, mark = starts[runs], stops[runs]
    last = np.where(has_decimals, stops[np.minimum(runs + 1, len(stops) - 1)], mark)
    goes_on = (text[last] == POINT) & digit[last + 1]
    is_list = (text[mark] == COMMA) & (goes_on | ((mark - first > 5) & (last - mark > 6)))
    last[is_list], has_decimals[is_list] = mark[is_list], False
    is_joined = digit[first - 2] & ((before == POINT) | (before == ord(":")))
    is_parted = has_decimals & (_LETTER[before] | _PARTS[before]) & ~is_joined
    is_closed = (text[last] != POINT) | ~(digit[last + 1] | _LETTER[text[last + 1]])
    is_number = (is_free | is_parted) & is_closed & (text[last] != ord("_"))
    first, last = first[is_number], last[is_number]
    is_number = (first >= np.append(0, last[:-1])) & (last - first < _WIDTH)
    if len(looks := markup.named(_LOOKS)):
        is_number &= markup.around(first, looks) < 0
    first, last = first[is_number], last[is_number]
    # After a number or a word, a dash only parts the two.
    is_signed = (text[first - 1] == ord("-")) & (_OPENS | _PARTS)[text[first - 2]]
    return first - is_signed, last


def _whole(
    text: numbers.Bytes, starts: Indices, ends: Indices, holders: Holders
) -> tuple[Indices, Indices]:
    """Widen a number to all of its holder, if the rest is a plus or an exponent."""
    has_plus = (starts - 1 == holders.start) & (text[starts - 1] == ord("+"))
    has_power = (text[ends] | 32 == ord("e")) & (holders.end - ends < 6)
    has_power &= _DIGIT[text[holders.end - 1]] & (starts - has_plus == holders.start)
    ends = np.where(has_power, holders.end, ends)
    return starts - (has_plus & (ends == holders.end)), ends


def _names(markup: Markup, holders: Holders) -> tuple[list[bytes], Indices]:
    """Give the different local names, and that of each holder. Markup of XML's own has none."""
    starts, ends = holders.name_start.copy(), holders.name_end.copy()
    elements, firsts, lasts = generic(markup)
    index = np.searchsorted(elements, holders.element)
    is_generic = (np.append(elements, -1)[index] == holders.element) & ~holders.is_attribute
    starts[is_generic], ends[is_generic] = firsts[index[is_generic]], lasts[index[is_generic]]
    spelt, which = markup.distinct(starts, ends)
    local = [name.rpartition(b":")[2] for name in spelt]
    names = list(dict.fromkeys([b"", *local]))
    order = {name: number for number, name in enumerate(names)}
    is_markup = np.array([bool(OF_MARKUP.fullmatch(name)) for name in spelt], bool)[which]
    name = np.array([order[name] for name in local], np.int64)[which]
    return names, np.where(is_markup & holders.is_attribute, 0, name)
