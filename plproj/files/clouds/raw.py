"""Reads and restores a cloud's header and records as bytes (ASPRS LAS 1.4).

laspy would spell their texts anew, and refuses those that are not ASCII.
"""

import struct
from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO, NamedTuple

from plproj.messages import message

_HEADER = 375  # bytes, of version 1.4
_NAMES = slice(26, 94)  # the system's and the program's, and the date
_OLD_COUNTS, _NEW_COUNTS = 107, 247
_PLAIN, _EXTENDED = struct.Struct("<2x16sHH32x"), struct.Struct("<2x16sHQ32x")
_CUT_SHORT = message("damaged-cloud/records", "its records are cut short")


class Record(NamedTuple):
    user: str
    number: int
    data: bytes
    extended: bool = False
    head: bytes = b""  # as it stands in its file
    place: int = 0


def records(path: Path) -> list[Record]:
    """Read a cloud's variable-length records, or raise ValueError if they are damaged."""
    size = path.stat().st_size
    with path.open("rb") as stream:
        header = stream.read(_HEADER).ljust(_HEADER, b"\0")
        start, _, count = struct.unpack_from("<HII", header, 94)
        listed = _read(stream, size, start, count, _PLAIN)
        if header[25] >= 4:
            start, count = struct.unpack_from("<QI", header, 235)
            listed += _read(stream, size, start, count, _EXTENDED)
    return listed


def _read(stream: BinaryIO, size: int, place: int, count: int, form: struct.Struct) -> list[Record]:
    listed = []
    for _ in range(count):
        if place + form.size > size:
            raise ValueError(_CUT_SHORT)
        stream.seek(place)
        head = stream.read(form.size)
        user, number, length = form.unpack(head)
        if place + form.size + length > size:
            raise ValueError(_CUT_SHORT)
        name = user.partition(b"\0")[0].decode("latin-1")
        listed.append(Record(name, number, stream.read(length), form is _EXTENDED, head, place))
        place += form.size + length
    return listed


def restore(result: Path, source: Path, kept: Sequence[Record]) -> None:
    """Give a result the source's own bytes. It holds ``kept`` before any other records."""
    with source.open("rb") as stream:
        old = stream.read(_HEADER)
    written = records(result)
    with result.open("rb+") as stream:
        new = bytearray(stream.read(_HEADER))
        new[_NAMES] = old[_NAMES]
        if old[25] >= 4 and any(old[_OLD_COUNTS : _OLD_COUNTS + 4]):  # for readers of LAS 1.2
            counts = struct.unpack_from("<6Q", new, _NEW_COUNTS)
            struct.pack_into("<6I", new, _OLD_COUNTS, *counts)
        stream.seek(0)
        stream.write(new)
        for extended in (False, True):
            originals, places = (
                [r for r in side if r.extended == extended] for side in (kept, written)
            )
            for record, now in zip(originals, places, strict=False):
                stream.seek(now.place)
                stream.write(record.head)
