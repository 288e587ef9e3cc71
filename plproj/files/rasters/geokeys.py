"""Reads the EPSG codes in a GeoTIFF's own keys (OGC GeoTIFF 1.1), without GDAL."""

from pathlib import Path
from typing import BinaryIO

from plproj.files.rasters import directories

_DIRECTORY = 34735  # the TIFF tag
_MODEL, _GEOGRAPHIC, _PROJECTED, _VERTICAL = 1024, 2048, 3072, 4096
_PLANE_KEYS = {1: _PROJECTED, 2: _GEOGRAPHIC}  # by the type of model
_EPSG = range(1024, 32767)
# GeoTIFF 1.0 had codes of its own for ellipsoids and sea levels, which GDAL translates.
_EARLY_VERTICAL = range(5001, 5107)


def codes(path: Path) -> tuple[int | None, int | None]:
    """Read the codes of the plane and of the heights. One is None if the file has no code."""
    try:
        with path.open("rb") as stream:
            keys = _keys(stream)
    except directories.ERRORS:  # GDAL reports it
        return None, None
    plane = keys.get(_PLANE_KEYS.get(keys.get(_MODEL, 1), 0), 0)
    height = keys.get(_VERTICAL, 0)
    return (
        plane if plane in _EPSG else None,
        height if height in _EPSG and height not in _EARLY_VERTICAL else None,
    )


def _keys(stream: BinaryIO) -> dict[int, int]:
    """Read the key directory: a header of four numbers, and then four for each key."""
    numbers = next(directories.read(stream, {_DIRECTORY}), {}).get(_DIRECTORY)
    rows = [] if numbers is None else numbers[: len(numbers) // 4 * 4].reshape(-1, 4)[1:].tolist()
    return {key: value for key, elsewhere, _, value in rows if not elsewhere}
