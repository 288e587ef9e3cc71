"""Reads and writes whole columns of text. A column is where its pieces lie in a buffer."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from grid_build.grid import Floats
from plproj.files.lists.read.fields import write_number

Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
MAX_DIGITS = 14  # that `printed` can hold, besides a sign and a decimal mark
_WIDTH = 16
_LONGEST = 32  # bytes of a number that `parsed` reads
MARGIN = b"\n" * _LONGEST  # on both sides of a buffer, so that a window never leaves it
_EACH = 0x0101010101010101  # times a byte: that byte in each place of a word
# For each length, the bits of a window of _WIDTH bytes that a number at its end takes up.
_TAKEN = (np.arange(_WIDTH) >= _WIDTH - np.arange(_WIDTH + 1)[:, None]).astype(np.uint8) * 255
_POWERS = 10.0 ** np.arange(2 * _WIDTH)
_FOUR_DIGITS = (np.arange(10_000)[:, None] // [1000, 100, 10, 1] % 10 + ord("0")).astype(np.uint8)

# Once it has freed so large a block, glibc keeps smaller ones for reuse. Otherwise each
# temporary array is mapped anew, and page faults take a sixth of the time.
np.empty(30 * 2**20, np.uint8)


class Column(NamedTuple):
    buffer: Any
    starts: Indices
    ends: Indices


def constant(text: bytes, count: int) -> Column:
    return Column(text, np.zeros(count, np.intp), np.full(count, len(text)))


def parsed(column: Column, decimal: str) -> tuple[Floats, Mask]:
    """Read numbers, and tell which have a decimal mark. What is no plain number is NaN.

    Eight digits are read at once, as one word. Up to 15 of them make an exact double, and one
    division then rounds just as ``float`` does.
    """
    buffer, starts, ends = column
    lengths, is_signed = ends - starts, b"-" in buffer
    if is_signed:
        negative = np.frombuffer(buffer, np.uint8).take(starts) == ord("-")
        lengths -= negative
    words = _items(buffer, _WIDTH)[ends - _WIDTH].view("<u8").reshape(-1, 2)
    words ^= _word(ord("0"))
    words &= _TAKEN.view("<u8").take(lengths, axis=0, mode="clip")
    apart, low = words ^ _word(ord(decimal) ^ ord("0")), _word(0x7F)
    marks = ~(((apart & low) + low) | apart | low) >> np.uint64(7)  # 1 in the byte of each mark
    words ^= marks * np.uint64(ord(decimal) ^ ord("0"))  # where a zero now stands
    wrong = ((words + _word(0x76)) | words) & _word(0x80)
    count = ((marks[:, 0] + marks[:, 1]) * _word(1) >> np.uint64(56)).astype(np.intp)
    places = marks[:, 0] * np.uint64(0x0F0E0D0C0B0A0908) + marks[:, 1] * np.uint64(
        0x0706050403020100
    )
    scale = _POWERS.take((places >> np.uint64(56)).astype(np.intp), mode="clip")
    for factor, shift, kept in (
        (10, 8, 0x00FF00FF00FF00FF),
        (100, 16, 0x0000FFFF0000FFFF),
        (10_000, 32, 0xFFFFFFFF),
    ):
        words *= np.uint64((factor << shift) + 1)
        words >>= np.uint64(shift)
        words &= np.uint64(kept)
    digits = (words[:, 0] * np.uint64(10**8) + words[:, 1]).astype(np.int64).astype(np.float64)
    values = (digits - np.floor(digits / (10 * scale)) * (9 * scale * count)) / scale
    values[((wrong[:, 0] | wrong[:, 1]) > 0) | (count > 1) | (lengths <= count)] = np.nan
    marked = count > 0
    if len(long := np.flatnonzero(lengths >= _WIDTH)):
        values[long], marked[long] = _long(buffer, ends[long], lengths[long], decimal)
    return np.negative(values, out=values, where=negative) if is_signed else values, marked


def _word(byte: int) -> np.uint64:
    return np.uint64(byte * _EACH)


def _long(buffer: Any, ends: Indices, lengths: Indices, decimal: str) -> tuple[Floats, Mask]:
    """Read long numbers, such as programs write when they keep every bit."""
    text = _items(buffer, _LONGEST)[ends - _LONGEST].view(np.uint8).reshape(-1, _LONGEST)
    text[np.arange(_LONGEST) < _LONGEST - lengths[:, None]] = ord("0")
    marks = text == ord(decimal)
    count = marks.sum(axis=1)
    plain = (marks | (text - ord("0") < 10)).all(axis=1) & (count < 2) & (lengths <= _LONGEST)
    text[marks], text[~plain] = ord("."), ord("0")
    return np.where(plain, text.view(f"S{_LONGEST}").ravel().astype(np.float64), np.nan), count > 0


def printed(values: Floats, decimals: int, decimal: str) -> Column:
    """Write numbers as `write_number` does."""
    scaled = np.abs(values) * 10.0**decimals
    rounded = np.rint(scaled)
    # Where the product's own rounding could decide the last digit, Python does.
    for index in np.flatnonzero(np.abs(scaled - rounded) >= 0.5 - scaled.max() * 2**-51):
        rounded[index] = int(write_number(abs(values[index]), decimals, ""))
    digits = rounded.astype(np.int64)
    whole = digits // 10**decimals
    if decimals:
        digits += whole * (9 * 10**decimals)  # a zero where the mark will stand
    groups = np.empty((len(values), _WIDTH // 4), np.uint32)
    shortest, longest = (len(str(extreme)) for extreme in (whole.min(), whole.max()))
    for group in range(-1, -2 - (longest + decimals) // 4, -1):
        rest = digits // 10_000
        groups[:, group] = _FOUR_DIGITS.view(np.uint32).take(digits - rest * 10_000)
        digits = rest
    text, ends = groups.view(np.uint8), np.arange(1, len(values) + 1) * _WIDTH
    starts = ends - (shortest + decimals + bool(decimals))
    for length in range(shortest, longest):
        starts -= whole >= 10**length
    if decimals:
        text[:, -1 - decimals] = ord(decimal)
    negative = np.flatnonzero((values < 0) & (rounded > 0))
    starts[negative] -= 1
    text.ravel()[starts[negative]] = ord("-")
    return Column(text.ravel(), starts, ends)


def joined(columns: list[Column]) -> tuple[NDArray[np.uint8], Indices]:
    """Join each row's pieces, and return where each row begins and the last one ends."""
    lengths = [column.ends - column.starts for column in columns]
    offsets = np.concatenate(([0], np.cumsum(sum(lengths))))
    output, places = np.empty(offsets[-1], np.uint8), offsets[:-1].copy()
    for column, length in zip(columns, lengths, strict=True):
        # Pieces of one length are copied together, as items of that size.
        shortest, longest = length.min(), length.max()
        for size in [longest] if shortest == longest else np.flatnonzero(np.bincount(length)):
            if size:
                chosen = slice(None) if shortest == longest else np.flatnonzero(length == size)
                _items(output, size)[places[chosen]] = _items(column.buffer, size)[
                    column.starts[chosen]
                ]
        places += length
    return output, offsets


def _items(buffer: Any, size: Any) -> NDArray:
    """View the buffer as overlapping items, one at every byte."""
    kind = f"u{size}" if size in (1, 2, 4, 8) else f"V{size}"
    return np.ndarray(len(buffer) - size + 1, kind, buffer, strides=(1,))
