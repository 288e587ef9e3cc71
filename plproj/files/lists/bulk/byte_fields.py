"""Finds where the lines of a block, and the fields of each, begin and end."""

import numpy as np
from numpy.typing import NDArray

from plproj.files.lists.bulk.byte_columns import MARGIN, Column, Indices, Mask
from plproj.files.lists.read.fields import WHITESPACE

NEWLINE, SPACE, TAB, COMMA, QUOTE = b'\n \t,"'
_OTHER_SPACES = "\x85\xa0\u1680\u2028\u2029\u202f\u205f\u3000" + "".join(
    map(chr, range(0x2000, 0x200B))
)


class SpansLines(Exception):
    """A quoted cell may hold a line break."""


class Fields:
    """The fields of a block. ``odd`` marks the lines that `fields.split` might split otherwise."""

    def __init__(self, data: bytes, encoding: str, separator: str) -> None:
        self.data, self.encoding = b"".join((MARGIN, data, MARGIN)), encoding
        self.bytes, self.spaced = np.frombuffer(self.data, np.uint8), separator == WHITESPACE
        self._places: dict[int, Indices] = {}
        self._text = self.bytes[len(MARGIN) : -len(MARGIN)]
        self.has_quotes = QUOTE in data
        if self.spaced and not self.has_quotes and data.count(b"  ", 0, 4096) > 20:
            after = self._find_words()
        else:
            after = self._find_partings(separator)
        self.first = np.concatenate(([0], after[:-1]))
        self.count = after - self.first
        self.alike = self.count.min() == self.count.max()
        self.padded = not self.spaced and any(b in data for b in {SPACE, TAB} - {ord(separator)})
        controls = self._text < SPACE
        if np.count_nonzero(controls) > len(self.line_ends):
            strange = controls & (self._text != NEWLINE) & (self._text != TAB)
            self.odd[self.lines_of(np.flatnonzero(strange) + len(MARGIN))] = True
        if not data.isascii():
            self.mark_lines_with(_OTHER_SPACES)

    def _set_lines(self, ends: Indices) -> None:
        self.line_ends = ends
        self.line_starts = np.concatenate(([len(MARGIN)], ends[:-1]))
        self.odd = np.zeros(len(ends), bool)

    def _find_words(self) -> Indices:
        """Do as `_find_partings` does, but faster where columns are padded with many spaces."""
        blank = self.bytes <= SPACE
        edges = np.flatnonzero(blank[1:] != blank[:-1]) + 1
        self.starts, self.ends = edges[::2], edges[1::2]
        self._set_lines(self.where(NEWLINE) + 1)
        return np.searchsorted(self.starts, self.line_ends)

    def _find_partings(self, separator: str) -> Indices:
        """Find the lines and the fields, and return how many fields precede each line's end."""
        parting = (
            self._text <= SPACE
            if self.spaced
            else (self._text == ord(separator)) | (self._text == NEWLINE)
        )
        ends: Indices = np.flatnonzero(parting)
        ends += len(MARGIN)
        breaks: Mask = self.bytes.take(ends) == NEWLINE
        after: Indices = np.flatnonzero(breaks) + 1
        self._set_lines(ends.take(after - 1) + 1)
        if self.has_quotes and len(quotes := self._quoting(separator)):
            free = np.searchsorted(quotes, ends) % 2 == 0
            ends, after = ends.compress(free), np.flatnonzero(breaks.compress(free)) + 1
        starts = np.empty_like(ends)
        starts[0] = len(MARGIN)
        np.add(ends[:-1], 1, out=starts[1:])
        if self.spaced and not (words := starts < ends).all():
            starts, ends = starts[words], ends[words]
            after = np.cumsum(words, dtype=np.intp)[after - 1]
        self.starts, self.ends = starts, ends
        return after

    def lines_of(self, places: Indices) -> Indices:
        return np.searchsorted(self.line_ends, places, "right")

    def where(self, byte: int) -> Indices:
        if byte not in self._places:
            self._places[byte] = np.flatnonzero(self._text == byte) + len(MARGIN)
        return self._places[byte]

    def mark_lines_with(self, characters: str) -> None:
        for sequence in filter(None, (c.encode(self.encoding, "ignore") for c in characters)):
            if sequence[-1] in self.data and sequence in self.data:
                places = self.where(sequence[0])
                for offset, byte in enumerate(sequence[1:], 1):
                    places = places[self.bytes.take(places + offset) == byte]
                self.odd[self.lines_of(places)] = True

    def _quoting(self, separator: str) -> Indices:
        """Find the pairs of quotes that enclose fields. Any other is an ordinary character."""
        edge = np.zeros(256, bool)
        edge[[NEWLINE, *((SPACE, TAB) if self.spaced else (ord(separator),))]] = True
        quotes = self.where(QUOTE)
        before, lines = self.bytes.take(quotes - 1), self.lines_of(quotes)
        opens = edge.take(before)
        self.odd[lines[((before == SPACE) | (before == TAB)) & ~opens]] = True  # after padding
        quoting = np.zeros(len(self.odd), bool)
        quoting[lines[opens]] = True
        if not (kept := quoting.take(lines)).all():
            quotes, lines, before = quotes[kept], lines[kept], before[kept]
        counts = np.bincount(lines, minlength=len(self.odd))
        closing = (np.arange(len(quotes)) - (np.cumsum(counts) - counts).take(lines)) & 1 == 1
        beside = np.where(closing, self.bytes.take(quotes + 1), before)
        unpaired = counts & 1 == 1
        unpaired[lines[~(edge.take(beside) | (beside == QUOTE))]] = True
        if not unpaired.any():
            return quotes
        if not self.spaced:
            raise SpansLines
        self.odd |= unpaired
        return quotes[~unpaired.take(lines)]

    def column(self, lines: Indices, index: int, through: int | None = None) -> Column:
        """Return one field, or all ``through`` another, unpadded. A short line gives nothing."""
        through = index if through is None else through
        if self.alike and len(lines) == len(self.count) and index < (width := self.count[0]):
            starts = self.starts[index::width].copy()
            ends = self.ends[min(width - 1, through) :: width].copy()
        else:
            first, count = self.first[lines], self.count[lines]
            last = first + count - 1
            ends = self.ends[np.minimum(first + through, last)]
            starts = np.where(index < count, self.starts[np.minimum(first + index, last)], ends)
        for edge, inward, look in ((starts, 1, 0), (ends, -1, -1)) if self.padded else ():
            while True:
                byte = self.bytes[edge + look]
                padding = ((byte == SPACE) | (byte == TAB)) & (starts < ends)
                if not padding.any():
                    break
                edge += inward * padding
        return Column(self.data, starts, ends)

    def opener(self, column: Column) -> NDArray[np.uint8]:
        """Return the first byte of each piece, or 0."""
        return self.bytes.take(column.starts) * (column.starts < column.ends)

    def unquoted(self, column: Column) -> Column:
        if not self.has_quotes:
            return column
        quoted = self.opener(column) == QUOTE
        return Column(self.data, column.starts + quoted, column.ends - quoted)

    def holding(self, byte: int, column: Column) -> Mask:
        if byte not in self.data:
            return np.zeros(len(column.starts), bool)
        places = self.where(byte)
        return np.searchsorted(places, column.starts) < np.searchsorted(places, column.ends)
