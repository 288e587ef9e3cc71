"""Reads the numbers in a text and writes others in their place, on whole arrays."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from grid_build.grid import Floats
from plproj.files.gml.markup import Indices, Mask

Bytes = NDArray[np.uint8]

POINT, COMMA = b".,"
_EXACT_DIGITS = 15  # a double holds any whole number of so many
_POWERS = np.array([10**power for power in range(19)], np.int64)
_NUMBER = re.compile(rb"[-+]?(?=\.?\d)\d*(?:\.(\d*))?(?:[eE]([-+]?\d{1,3}))?")
_LONGEST = 64


class Numbers(NamedTuple):
    start: NDArray[np.int32]
    end: NDArray[np.int32]
    value: Floats  # NaN for a word that is no number
    decimals: NDArray[np.int8]
    mark: Bytes

    def take(self, index: NDArray) -> "Numbers":
        return Numbers(
            self.start[index],
            self.end[index],
            self.value[index],
            self.decimals[index],
            self.mark[index],
        )

    def followed_by(self, others: "Numbers") -> "Numbers":
        return Numbers._make(np.append(self[k], others[k]) for k in range(len(self)))


class Edits(NamedTuple):
    """Holds the new texts of some spans, end to end."""

    start: NDArray[np.integer]
    end: NDArray[np.integer]
    lengths: Indices
    text: Bytes

    @classmethod
    def of(cls, start: NDArray, end: NDArray, texts: Sequence[bytes]) -> "Edits":
        lengths = np.fromiter(map(len, texts), np.int64)
        return cls(start, end, lengths, np.frombuffer(b"".join(texts), np.uint8))


def within(size: int, starts: NDArray, ends: NDArray) -> Mask:
    """Mark the bytes of spans, which are in order and do not overlap."""
    edges = np.empty(2 * len(starts) + 2, np.int64)
    edges[0], edges[1:-1:2], edges[2:-1:2], edges[-1] = 0, starts, ends, size
    inside = np.zeros(len(edges) - 1, bool)
    inside[1::2] = True
    return np.repeat(inside, np.diff(edges))


def words(text: Bytes, starts: Indices, ends: Indices) -> tuple[Numbers, Indices]:
    """Parse the words in some spans, and count those of each span."""
    edges = np.empty(0, np.int64)
    if len(starts):
        solid = within(len(text), starts, ends)
        solid &= text > ord(" ")
        edges = np.flatnonzero(solid[1:] != solid[:-1]) + 1
    first, last = edges[::2].copy(), edges[1::2].copy()
    return parse(text, first, last), np.diff(np.searchsorted(first, starts), append=len(first))


def parse(text: Bytes, starts: Indices, ends: Indices) -> Numbers:
    count, lengths = len(starts), np.minimum(ends - starts, 100).astype(np.uint8)
    whole, mark = np.zeros(count), np.full(count, POINT, np.uint8)
    digits, marks, decimals = (np.zeros(count, np.uint8) for _ in range(3))
    width = min(int(lengths.max(initial=1)), _EXACT_DIGITS + 2)
    columns = windows(text, starts, width).T.copy()
    for place, column in enumerate(columns):
        column *= lengths > place
        digit = column - np.uint8(ord("0"))
        is_digit, is_comma = digit < 10, column == COMMA
        whole *= is_digit * np.uint8(9) + np.uint8(1)
        whole += digit * is_digit
        digits += is_digit
        decimals += is_digit & (marks > 0)
        marks += is_comma | (column == POINT)
        mark[is_comma] = COMMA
    is_negative = columns[0] == ord("-")
    value = np.where(is_negative, -whole, whole) / _POWERS[decimals]
    is_simple = (digits + marks + is_negative == lengths) & (marks < 2)
    for index in np.flatnonzero(~is_simple | (digits == 0) | (digits > _EXACT_DIGITS)).tolist():
        value[index], decimals[index] = _parse_one(text[starts[index] : ends[index]].tobytes())
    spans = starts.astype(np.int32), ends.astype(np.int32)
    return Numbers(*spans, value, decimals.astype(np.int8), mark)


def _parse_one(word: bytes) -> tuple[float, int]:
    word = word.replace(b",", b".")
    match = _NUMBER.fullmatch(word) if len(word) <= _LONGEST else None
    if match is None or abs(value := float(word)) == np.inf:
        return np.nan, 0
    return value, min(max(len(match[1] or b"") - int(match[2] or 0), 0), _LONGEST)


def rewritten(old: Numbers, values: Floats, decimals: NDArray[np.integer]) -> list[Edits]:
    """Format each value as Python would, but with no sign on a zero."""
    edits = []
    for places in np.flatnonzero(np.bincount(decimals)).tolist():
        alike = np.flatnonzero(decimals == places)
        scaled = np.abs(values[alike]) * 10.0**places
        # The product is itself rounded, so next to a half it may lie on the wrong side.
        is_sure = np.abs(scaled - np.floor(scaled) - 0.5) > scaled * 2.0**-51
        sure, others = alike[is_sure], alike[~is_sure]
        whole = np.rint(scaled[is_sure]).astype(np.int64)
        texts = _digits(whole, (values[sure] < 0) & (whole > 0), places, old.mark[sure])
        edits.append(Edits(old.start[sure], old.end[sure], *texts))
        formatted = [
            (b"%.*f" % (places, round(value, places) + 0.0)).replace(b".", bytes([mark]))
            for value, mark in zip(values[others].tolist(), old.mark[others].tolist(), strict=True)
        ]
        edits.append(Edits.of(old.start[others], old.end[others], formatted))
    return edits


def _digits(whole: NDArray, is_negative: Mask, places: int, marks: Bytes) -> tuple[Indices, Bytes]:
    figures = np.maximum(np.searchsorted(_POWERS, whole, "right"), places + 1)
    lengths = figures + bool(places) + is_negative
    width = int(lengths.max(initial=0))
    columns = np.empty((width, len(whole)), np.uint8)
    for back in range(width):
        if back == max(width - 9, 0):
            whole = whole.astype(np.uint32)  # which divides several times faster
        if places and back == places:
            columns[-1 - back] = marks
        else:
            tens = whole // 10
            columns[-1 - back], whole = whole - tens * 10 + ord("0"), tens
    columns[(width - lengths)[is_negative], is_negative] = ord("-")
    rows = np.ascontiguousarray(columns.T)
    if (lengths == width).all():
        return lengths, rows.ravel()
    return lengths, rows[np.arange(width) >= (width - lengths)[:, None]]


def splice(data: bytes, edits: Sequence[Edits]) -> bytes:
    edits = [edit for edit in edits if len(edit.start)]
    if not edits:
        return data
    starts, ends, lengths = (np.concatenate([edit[k] for edit in edits]) for k in range(3))
    order = np.argsort(starts, kind="stable")
    starts, ends, lengths = starts[order], ends[order], lengths[order]
    new_ends = ends + np.cumsum(lengths - (ends - starts))
    new_starts, old = new_ends - lengths, np.frombuffer(data, np.uint8)
    new = np.empty(len(data) + new_ends[-1] - ends[-1], np.uint8)
    new[~within(len(new), new_starts, new_ends)] = old[~within(len(old), starts, ends)]
    places = np.empty_like(new_starts)
    places[order] = new_starts
    for edit in edits:
        targets, places = places[: len(edit.start)], places[len(edit.start) :]
        offsets = np.cumsum(edit.lengths) - edit.lengths
        for length in (np.flatnonzero(np.bincount(edit.lengths)[1:]) + 1).tolist():
            alike = edit.lengths == length
            _runs(new, length)[targets[alike]] = _runs(edit.text, length)[offsets[alike]]
    return new.tobytes()


def _runs(text: Bytes, length: int) -> NDArray[np.void]:
    """Make a view, quick to index, in which each item is the bytes that start at one offset."""
    return np.ndarray((len(text) - length + 1,), f"V{length}", text, strides=(1,))


def windows(text: Bytes, starts: Indices, width: int) -> Bytes:
    """Return a row for each offset, of the bytes that start there."""
    return _runs(text, width)[starts].view(np.uint8).reshape(-1, width)
