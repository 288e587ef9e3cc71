"""Writes GTX, the NOAA format for vertical grids. It has no room for provenance."""

import struct
from pathlib import Path

import numpy as np

from grid_build.grid import Grid

_NODATA = -88.8888  # the format's own marker


def write(grid: Grid, path: Path) -> None:
    values = np.nan_to_num(grid.nodes.values[0], nan=_NODATA)
    header = struct.pack(">4d2i", *grid.nodes.lattice, *values.shape)
    path.write_bytes(header + values.astype(">f4").tobytes())
