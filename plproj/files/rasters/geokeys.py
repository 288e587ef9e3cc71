"""The EPSG codes in a GeoTIFF's own keys (OGC GeoTIFF 1.1), read without GDAL."""

import struct
from pathlib import Path
from typing import BinaryIO

_DIRECTORY = 34735  # the TIFF tag
_MODEL, _GEOGRAPHIC, _PROJECTED, _VERTICAL = 1024, 2048, 3072, 4096
_PLANE_KEYS = {1: _PROJECTED, 2: _GEOGRAPHIC}  # by the type of model
_EPSG = range(1024, 32767)
# GeoTIFF 1.0 had codes of its own for ellipsoids and sea levels, which GDAL translates.
_EARLY_VERTICAL = range(5001, 5107)
_MOST_ENTRIES = 4096


def codes(path: Path) -> tuple[int | None, int | None]:
    """Of the plane and of the heights; None for what is absent or defined by parameters."""
    try:
        with path.open("rb") as stream:
            keys = _keys(stream)
    except (struct.error, ValueError, OSError):  # an offset beyond the file, which GDAL reports
        return None, None
    plane = keys.get(_PLANE_KEYS.get(keys.get(_MODEL, 1), 0), 0)
    height = keys.get(_VERTICAL, 0)
    return (
        plane if plane in _EPSG else None,
        height if height in _EPSG and height not in _EARLY_VERTICAL else None,
    )


def _keys(stream: BinaryIO) -> dict[int, int]:
    order = "<" if stream.read(2) == b"II" else ">"

    def take(form: str) -> tuple[int, ...]:
        return struct.unpack(order + form, stream.read(struct.calcsize(order + form)))

    big = take("H") == (43,)
    stream.seek(*take("4xQ" if big else "I"))
    (count,) = take("Q" if big else "H")
    for _ in range(min(count, _MOST_ENTRIES)):
        tag, _, length, offset = take("HHQQ" if big else "HHII")
        if tag == _DIRECTORY and length > 4:  # a header, and then four numbers for each key
            stream.seek(offset)
            rows = [take("4H") for _ in range(min(length // 4, _MOST_ENTRIES))][1:]
            return {key: value for key, elsewhere, _, value in rows if not elsewhere}
    return {}
