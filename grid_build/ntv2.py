"""Reads and writes NTv2 with one sub-grid. It counts longitude, and its shift, positive west."""

import struct
from pathlib import Path

import numpy as np

from grid_build.errors import SourceError
from grid_build.grid import ARC_SECONDS, Grid, Nodes
from grid_build.messages import message
from grid_build.models import ELLIPSOIDS, Datum, Lattice

MAGIC = b"NUM_OREC"
_RECORD = 16  # bytes: a name of eight and a value of eight
_HEADER_RECORDS = 11  # in the overview, and again in the sub-grid
_DATE = "20131201"  # TRANSPOL 2.06; a fixed date keeps the output reproducible


def _record(name: str, value: str | int | float) -> bytes:
    if isinstance(value, str):
        packed = value.encode("ascii")[:8].ljust(8)
    else:
        packed = struct.pack("<i4x" if isinstance(value, int) else "<d", value)
    return name.encode("ascii").ljust(8) + packed


def _axes(datum: Datum) -> tuple[float, float]:
    major, inverse_flattening = ELLIPSOIDS[datum.ellipsoid]
    return major, major * (1 - 1 / inverse_flattening)


def _short(datum: Datum) -> str:
    return datum.name.removeprefix("PL-").replace("KOWO'", "K")


def write(grid: Grid, path: Path) -> None:
    """Write an NTv2 file. It has no marker for a missing node, so that is NaN and never zero."""
    model, nodes = grid.model, grid.nodes
    latitudes, longitudes = nodes.latitudes * ARC_SECONDS, nodes.longitudes * ARC_SECONDS
    (major_from, minor_from), (major_to, minor_to) = _axes(model.source), _axes(model.target)
    header: dict[str, str | int | float] = {
        "NUM_OREC": _HEADER_RECORDS,
        "NUM_SREC": _HEADER_RECORDS,
        "NUM_FILE": 1,
        "GS_TYPE": "SECONDS",
        "VERSION": "NTv2.0",
        "SYSTEM_F": _short(model.source),
        "SYSTEM_T": _short(model.target),
        "MAJOR_F": major_from,
        "MINOR_F": minor_from,
        "MAJOR_T": major_to,
        "MINOR_T": minor_to,
        "SUB_NAME": "POLAND",
        "PARENT": "NONE",
        "CREATED": _DATE,
        "UPDATED": _DATE,
        "S_LAT": round(float(latitudes[0]), 8),
        "N_LAT": round(float(latitudes[-1]), 8),
        "E_LONG": -round(float(longitudes[-1]), 8),
        "W_LONG": -round(float(longitudes[0]), 8),
        "LAT_INC": nodes.lattice.latitude_step * ARC_SECONDS,
        "LONG_INC": nodes.lattice.longitude_step * ARC_SECONDS,
        "GS_COUNT": nodes.present.size,
    }
    north, east = nodes.values[:, :, ::-1] * ARC_SECONDS
    unknown = np.full_like(north, -1.0)  # the accuracy of each node
    body = np.stack([north, -east, unknown, unknown], axis=-1).astype("<f4")
    records = b"".join(_record(name, value) for name, value in header.items())
    path.write_bytes(records + body.tobytes() + _record("END", 0))


def read(name: str, data: bytes) -> Nodes:
    """Read an NTv2 file. Two zero shifts mark a missing node, as abroad in the 1965 grids."""
    start = 2 * _HEADER_RECORDS * _RECORD
    cut_off = SourceError(
        name, message("grid-damaged/ntv2", "the NTv2 file is cut off or damaged; download it again")
    )
    if len(data) < start:
        raise cut_off
    order = "<" if data[8] == _HEADER_RECORDS else ">"
    (subgrids,) = struct.unpack_from(f"{order}8xi", data, 2 * _RECORD)
    if subgrids != 1 or not data.startswith(b"SECONDS", 3 * _RECORD + 8):
        raise SourceError(
            name,
            message("ntv2-unsupported", "only NTv2 files with one sub-grid, in seconds, are read"),
        )
    *extent, count = struct.unpack_from(f"{order}{'8xd' * 6}8xi", data, start - 7 * _RECORD)
    south, north, east, west, latitude_step, longitude_step = np.array(extent) / ARC_SECONDS
    with np.errstate(all="ignore"):
        shape = np.rint([(north - south) / latitude_step, (west - east) / longitude_step]) + 1
    if not shape.min() >= 2 or shape.prod() != count or len(data) < start + count * _RECORD:
        raise cut_off
    body = np.frombuffer(data, f"{order}f4", count * 4, start).reshape(*shape.astype(int), 4)
    values = np.stack([body[:, ::-1, 0], -body[:, ::-1, 1]]).astype(np.float64) / ARC_SECONDS
    values[:, ~values.any(axis=0) | np.isnan(values).any(axis=0)] = np.nan
    return Nodes(Lattice(*map(float, (south, -west, latitude_step, longitude_step))), values)
