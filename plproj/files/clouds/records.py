"""Reads and writes the records in which a cloud states its system."""

import re
import struct
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyproj
from pyproj.crs import CompoundCRS

from grid_build.grid import Floats
from plproj.errors import require
from plproj.files.clouds.raw import Record
from plproj.files.converters.maps import MapConversion
from plproj.files.georeference import crs
from plproj.files.georeference.declared_crs import by_codes, by_text
from plproj.files.report import Report
from plproj.geodesy.definitions import parts
from plproj.geodesy.route import LOCAL
from plproj.messages import message, phrase

laspy = require("laspy", "lidar")
lazrs = require("lazrs", "lidar")

ERRORS = (laspy.LaspyException, lazrs.LazrsError, ValueError, struct.error)
_CHUNK_BYTES = 32 * 2**20
_PROJECTION, _OURS = "LASF_Projection", ("plproj", 1)
_WKT, _KEYS, _KEY_TEXTS = (_PROJECTION, 2112), (_PROJECTION, 34735), (_PROJECTION, 34737)
# Each holds a system as text: WKT 1, WKT 2, PROJJSON and WKT 1 again.
_TEXTS = (_WKT, (_PROJECTION, 4224), ("PDAL", 4225), ("liblas", 2112))
_COPIED_KEYS = (("liblas", 34735), ("liblas", 34736), ("liblas", 34737))
_ANY_SYSTEM = rb'(?:PROJ|GEOG|COMPD_|COMPOUND|VERT_?)CR?S\[|"(?:Projected|Compound)CRS"|\+proj='
# GeoTIFF keys, in which LAS before 1.4 states its system.
_MODEL_TYPE, _GEOGRAPHIC, _PROJECTED = 1024, 2048, 3072
_VERTICAL, _VERTICAL_NAME, _VERTICAL_UNITS = 4096, 4097, 4099
_METRE, _USER_DEFINED = 9001, 32767
_UNITS = {_METRE: ("metre", 1.0), 9002: ("foot", 0.3048), 9003: ("US survey foot", 1200 / 3937)}
_EARLY_VERTICAL = range(5001, 5107)  # GeoTIFF 1.0's own codes, which are not EPSG's


class Stated(NamedTuple):
    crs: pyproj.CRS | None
    tag: str | None  # the system that an earlier conversion recorded
    history: list[str]


def coordinates(points: Any) -> Floats:
    return np.array(
        [
            points.array[axis] * scale + offset
            for axis, scale, offset in zip("XYZ", points.scales, points.offsets, strict=True)
        ]
    )


def chunks(reader: Any, count: int) -> Iterator[Any]:
    """Read the first ``count`` points, or as many as there are."""
    size = _CHUNK_BYTES // reader.header.point_format.size
    for start in range(0, count, size):
        if not len(points := reader.read_points(min(size, count - start))):
            return
        yield points


def stated(records: Sequence[Record]) -> Stated:
    data = {(record.user, record.number): record.data for record in reversed(records)}
    tag, *history = data.get(_OURS, b"").decode("ascii", "replace").split("\n")
    texts = (data.get(key, b"").decode("utf-8", "replace").strip("\0 \r\n") for key in _TEXTS)
    text = next((text for text in texts if text.strip("'\"")), None)
    plane, vertical = _from_keys(data.get(_KEYS, b""), data.get(_KEY_TEXTS, b""))
    system = by_text(text, phrase("its records")) if text else plane
    in_feet = vertical and vertical.axis_info[0].unit_conversion_factor != 1
    if system and vertical and (in_feet or len(system.axis_info) == 2):
        system = CompoundCRS(
            f"{parts(system)[0].name} + {vertical.name}", [parts(system)[0].to_2d(), vertical]
        )
    return Stated(system or vertical, tag or None, history)


def _from_keys(directory: bytes, texts: bytes) -> tuple[pyproj.CRS | None, pyproj.CRS | None]:
    """Read the plane system and the height system from GeoTIFF keys."""
    rows = list(struct.iter_unpack("<4H", directory[: len(directory) // 8 * 8]))[1:]
    keys = {key: value for key, where, _, value in rows if not where and 0 < value < _USER_DEFINED}
    code = keys.get(_PROJECTED) or keys.get(_GEOGRAPHIC if keys.get(_MODEL_TYPE) != 1 else 0)
    height = None if keys.get(_VERTICAL, 0) in _EARLY_VERTICAL else keys.get(_VERTICAL)
    vertical = by_codes(None, height, None)
    if vertical and not vertical.is_vertical:  # so it cannot be read
        return vertical, None
    cited = (
        texts[at : at + size] for key, where, size, at in rows if key == _VERTICAL_NAME and where
    )
    name = vertical.name if vertical else re.sub(r'["|\0]', "", next(cited, b"").decode("latin-1"))
    unit, metres = _UNITS.get(keys.get(_VERTICAL_UNITS, _METRE), ("a unit other than the metre", 2))
    if metres != 1 or (name and not vertical and crs.is_height_name(name)):
        name = name or "unknown"
        vertical = pyproj.CRS(
            f'VERT_CS["{name}",VERT_DATUM["{name}",2005],UNIT["{unit}",{metres}]]'
        )
    return by_codes(code, None, None), vertical


def carried_over(
    records: Sequence[Record], conversion: MapConversion, report: Report
) -> list[Record]:
    """Choose the records that stay true: not the old system, nor an index of the old points."""
    kept = []
    for record in records:
        key = record.user, record.number
        if record.user == "copc":
            report.note(
                message(
                    "copc-index-dropped", "the COPC index cannot be kept: the result is plain LAZ"
                )
            )
        elif record.user in (_PROJECTION, "laszip encoded") or key in (
            *_TEXTS,
            *_COPIED_KEYS,
            _OURS,
        ):
            continue
        elif re.search(_ANY_SYSTEM, record.data):
            report.note(
                message(
                    "outdated-metadata/system-record",
                    "the record {user} {number} names the old system, and is left out",
                    user=record.user,
                    number=record.number,
                )
            )
        elif record.user == "LAStools" and (record.number == 30 or conversion.changes_plane):
            # An index, a tile's bounds, or those of the cloud before it was given a buffer.
            report.note(
                message(
                    "outdated-metadata/index-record",
                    "the record LAStools {number} holds old places, and is left out",
                    number=record.number,
                )
            )
        else:
            kept.append(record)
    return kept


def system_records(header: Any, conversion: MapConversion) -> list[Any]:
    said = "\n".join([str(conversion.target or LOCAL), *conversion.provenance()])
    ours = laspy.VLR(*_OURS, "system and steps", said.encode("ascii", "backslashreplace"))
    system, known = crs.definition(conversion), laspy.vlrs.known
    if system is None:
        return [ours]
    wkt = known.WktCoordinateSystemVlr(crs.as_wkt1(system))
    if header.version.minor >= 4 and (header.point_format.id >= 6 or header.global_encoding.wkt):
        header.global_encoding.wkt = True
        return [wkt, ours]
    plane, *heights = parts(system)
    keys = {_MODEL_TYPE: 2 if plane.is_geographic else 1}
    keys[_GEOGRAPHIC if plane.is_geographic else _PROJECTED] = crs.epsg_code(plane) or _USER_DEFINED
    for vertical in heights:
        metres = vertical.axis_info[0].unit_conversion_factor
        units = (code for code, (_, size) in _UNITS.items() if abs(size - metres) < 1e-9)
        keys[_VERTICAL] = crs.epsg_code(vertical) or _USER_DEFINED
        keys[_VERTICAL_UNITS] = next(units, _USER_DEFINED)
    directory = known.GeoKeyDirectoryVlr()
    directory.geo_keys = [known.GeoKeyEntryStruct(key, 0, 1, value) for key, value in keys.items()]
    directory.geo_keys_header.number_of_keys = len(keys)
    return [directory, wkt, ours]  # many readers ignore the vertical key, and prefer the text
