"""Reads a TIFF's directories (TIFF 6.0 and BigTIFF), one for each image, mask and overview."""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

ERRORS = (struct.error, ValueError, OSError)  # of an offset beyond the file
_INTEGERS = {3: "u2", 4: "u4", 16: "u8"}  # by the type of an entry
_BLOCKS = ((273, 279), (324, 325))  # the tags of offsets and lengths, of strips and of tiles
_MOST_ENTRIES = 4096


def read(stream: BinaryIO, tags: set[int]) -> Iterator[dict[int, NDArray[np.uint64]]]:
    """Yield for each directory the whole numbers that it holds under these tags."""
    size = stream.seek(0, 2)
    stream.seek(0)
    order = "<" if stream.read(2) == b"II" else ">"

    def take(form: str) -> tuple:
        return struct.unpack(order + form, stream.read(struct.calcsize(order + form)))

    def numbers(kind: int, count: int, field: bytes) -> NDArray[np.uint64]:
        dtype = np.dtype(order + _INTEGERS[kind])
        if count * dtype.itemsize > len(field):  # the field says where they are
            stream.seek(*struct.unpack(order + pointer, field))
            field = stream.read(min(count * dtype.itemsize, size))
        return np.frombuffer(field, dtype, min(count, size)).astype(np.uint64)

    big = take("H") == (43,)
    pointer, seen = "Q" if big else "I", {0}
    (start,) = take("4xQ" if big else "I")
    while start not in seen:
        seen.add(start)
        stream.seek(start)
        (count,) = take("Q" if big else "H")
        entries = [take("HHQ8s" if big else "HHI4s") for _ in range(min(count, _MOST_ENTRIES))]
        (start,) = take(pointer)
        yield {
            tag: numbers(kind, *rest)
            for tag, kind, *rest in entries
            if tag in tags and kind in _INTEGERS
        }


def is_whole(path: Path) -> bool:
    """Tell whether every block of a TIFF lies within the file.

    GDAL does not always report that the disk filled up, and reads a lost mask as none.
    """
    size = path.stat().st_size
    try:
        with path.open("rb") as stream:
            images = list(read(stream, {tag for pair in _BLOCKS for tag in pair}))
    except ERRORS:
        return False
    blocks = [(tags[a], tags[b]) for tags in images for a, b in _BLOCKS if a in tags and b in tags]
    return 0 < len(blocks) == len(images) and all(
        lengths.all() and (starts + lengths <= size).all() for starts, lengths in blocks
    )
