"""Reads and writes whole columns of angles, in the form of the list's example."""

import re

import numpy as np

from grid_build.grid import Floats
from plproj.files.lists.bulk import byte_columns
from plproj.files.lists.bulk.byte_columns import Column, Mask
from plproj.files.lists.bulk.byte_fields import Fields
from plproj.files.lists.read import angles

NUMBERS = {"deg": 1, "dm": 2, "dms": 3}  # of the units that can be had here
_SLOTS = r"(\{\}|\{h\})"


def parsed(
    fields: Fields, columns: list[Column], templates: list[str], decimal: str
) -> tuple[Floats, Mask]:
    """Read angles as `angles.read` does, and tell which have decimals. Other forms are NaN."""
    left = "".join(templates).count("{}")
    numbers: list[Floats] = []
    good = marked = np.ones(len(columns[0].starts), bool)
    for (_, at, ends), template in zip(columns, templates, strict=True):
        pieces = [piece for piece in re.split(_SLOTS, template) if piece]
        for index, piece in enumerate(pieces):
            if piece == "{h}":
                letter = fields.bytes.take(at)
                good, at = good & ((letter == ord("N")) | (letter == ord("E"))), at + 1
            elif piece != "{}":
                for byte in piece.encode(fields.encoding):
                    good, at = good & (fields.bytes.take(at, mode="clip") == byte), at + 1
            elif left := left - 1:
                value, at, whole = _whole(fields, at, 2 if numbers else 3)
                numbers.append(value)
                good = good & whole
            else:
                rest = "".join(pieces[index + 1 :]).replace("{h}", "N").encode(fields.encoding)
                end = np.maximum(ends - len(rest), at)
                value, marked = byte_columns.parsed(Column(fields.data, at, end), decimal)
                _, after, whole = _whole(fields, at, 2)
                short = (after == end) | (fields.bytes.take(after) == ord(decimal))
                good, at = good & whole & short, end
                numbers.append(value)
        good = good & (at == ends)
    degrees = numbers[0]
    for part, size in zip(numbers[1:], (60, 3600), strict=False):
        degrees, good = degrees + part / size, good & (part < 60)
    return np.where(good, degrees, np.nan), marked | ("°" in "".join(templates))


def _whole(
    fields: Fields, at: byte_columns.Indices, most: int
) -> tuple[Floats, byte_columns.Indices, Mask]:
    """Read up to so many digits, and return their value, their end, and whether any are there."""
    value, end, going = np.zeros(len(at)), at, np.ones(len(at), bool)
    for _ in range(most):
        digit = fields.bytes.take(end, mode="clip") - np.uint8(ord("0"))
        going = going & (digit < 10)
        value, end = np.where(going, value * 10 + digit, value), end + going
    return value, end, end > at


def printed(
    values: Floats, unit: str, decimals: int, decimal: str, form: str, encoding: str
) -> list[Column]:
    """Write angles as `angles.write` does, in the places of each {} of ``form``."""
    numbers = [byte_columns.printed(values, decimals, decimal)] if unit == "deg" else []
    if not numbers:
        scale = 10**decimals
        count = np.rint(values / angles.UNITS[unit].degrees * scale).astype(np.int64)
        above, last = np.divmod(count, 60 * scale)
        leading = [above] if unit == "dm" else list(np.divmod(above, 60))
        numbers.append(byte_columns.printed(leading[0].astype(float), 0, decimal))
        for part, places in (*((minutes, 0) for minutes in leading[1:]), (last / scale, decimals)):
            padded = byte_columns.printed(part + 100.0, places, decimal)  # for a leading zero
            numbers.append(padded._replace(starts=padded.starts + 1))
    texts = (byte_columns.constant(text.encode(encoding), len(values)) for text in form.split("{}"))
    pieces = [next(texts)]
    for number, text in zip(numbers, texts, strict=True):
        pieces += [number, text]
    return [piece for piece in pieces if len(piece.buffer)]
