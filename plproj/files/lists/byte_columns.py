"""Whole columns of text at a time: a column is where its pieces lie in a buffer of bytes."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from grid_build.grid import Floats
from plproj.files.lists.fields import write_number

try:  # importing pyarrow.compute builds hundreds of wrappers, which takes a tenth of a second
    from pyarrow._compute import CastOptions, MatchSubstringOptions, call_function
except ImportError:
    from pyarrow.compute import CastOptions, MatchSubstringOptions, call_function

Indices = NDArray[np.intp]
MAX_DIGITS = 14  # that `printed` can hold, besides a sign and a decimal mark
_WIDTH = 16
_NUMBER = r"^-?[0-9]+\.?[0-9]*$"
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


def parsed(column: Column) -> Floats:
    """NaN for what is not a plain number. The pieces must follow one another in the buffer."""
    # To Arrow, every other string is a piece, and what lies between them is null.
    offsets = np.empty(2 * len(column.starts), np.int32)
    offsets[0::2], offsets[1::2] = column.starts, column.ends
    valid = np.full(len(offsets) // 8 + 1, 0b01010101, np.uint8)
    buffers = [pa.py_buffer(part) for part in (valid, offsets, column.buffer)]
    strings = pa.Array.from_buffers(pa.string(), len(offsets) - 1, buffers)

    def cast(array: Any, kind: Any) -> NDArray:
        result = call_function("cast", [array], CastOptions.safe(pa.from_numpy_dtype(kind)))
        return np.frombuffer(result.buffers()[1], kind, len(result))[::2]

    try:
        values = cast(strings, np.float64)
    except pa.ArrowInvalid:
        matches = call_function("match_substring_regex", [strings], MatchSubstringOptions(_NUMBER))
        plain = cast(matches, np.uint8) > 0
        values = np.full(len(plain), np.nan)
        if plain.any():
            values[plain] = parsed(Column(column.buffer, column.starts[plain], column.ends[plain]))
    return np.where(np.abs(values) < 1e9, values, np.nan)


def printed(values: Floats, decimals: int, decimal: str) -> Column:
    """As `write_number` writes them."""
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
    """Each row's pieces end to end, and where each row begins and the last one ends."""
    lengths = [column.ends - column.starts for column in columns]
    offsets = np.concatenate(([0], np.cumsum(sum(lengths))))
    output, places = np.empty(offsets[-1], np.uint8), offsets[:-1].copy()
    for column, length in zip(columns, lengths, strict=True):
        # Pieces of one length are copied together, as items of that size.
        shortest, longest = length.min(), length.max()
        for size in [longest] if shortest == longest else np.flatnonzero(np.bincount(length)):
            chosen = slice(None) if shortest == longest else np.flatnonzero(length == size)
            if size:
                _items(output, size)[places[chosen]] = _items(column.buffer, size)[
                    column.starts[chosen]
                ]
        places += length
    return output, offsets


def _items(buffer: Any, size: Any) -> NDArray:
    """The buffer as overlapping items, one at every byte."""
    kind = f"u{size}" if size in (1, 2, 4, 8) else f"V{size}"
    return np.ndarray(len(buffer) - size + 1, kind, buffer, strides=(1,))
