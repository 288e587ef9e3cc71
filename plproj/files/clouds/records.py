"""The records in which a cloud states its system."""

from typing import Any

import numpy as np
import pyproj

from grid_build.grid import Floats
from plproj.errors import PlprojError, require
from plproj.geodesy.definitions import crs_of
from plproj.geodesy.systems import BL, NORMAL_HEIGHTS, System

laspy = require("laspy", "lidar")
lazrs = require("lazrs", "lidar")

ERRORS = (laspy.LaspyException, lazrs.LazrsError, ValueError)
OURS, PROJECTION, COPC = "plproj", "LASF_Projection", "copc"
SYSTEM_RECORD = 1
# GeoTIFF keys, in which LAS before 1.4 states its system.
_MODEL_TYPE, _GEOGRAPHIC, _PROJECTED, _VERTICAL, _VERTICAL_UNITS = 1024, 2048, 3072, 4096, 4099
_METRE, _USER_DEFINED = 9001, 32767


def coordinates(points: Any) -> Floats:
    return np.array(
        [
            points.array[axis] * scale + offset
            for axis, scale, offset in zip("XYZ", points.scales, points.offsets, strict=True)
        ]
    )


def stated(header: Any, name: str) -> tuple[pyproj.CRS | None, str | None]:
    """The system that the records give, and that of an earlier conversion."""
    records = [*header.vlrs, *(header.evlrs or ())]
    ours = [r for r in records if (r.user_id, r.record_id) == (OURS, SYSTEM_RECORD)]
    tag = ours[0].record_data.decode("ascii", "replace").partition("\n")[0] if ours else None
    texts = [r.string for r in records if isinstance(r, laspy.vlrs.known.WktCoordinateSystemVlr)]
    keys = {
        key.id: key.value_offset
        for record in records
        if isinstance(record, laspy.vlrs.known.GeoKeyDirectoryVlr)
        for key in record.geo_keys
        if key.tiff_tag_location == 0 and 0 < key.value_offset < _USER_DEFINED
    }
    codes = [
        keys.get(_PROJECTED) or keys.get(_GEOGRAPHIC if keys.get(_MODEL_TYPE) != 1 else 0),
        keys.get(_VERTICAL),
    ]
    from_keys = "EPSG:" + "+".join(str(code) for code in codes if code) if any(codes) else None
    definition = next((text for text in texts if text.strip("\0 '\"")), from_keys)
    try:
        return pyproj.CRS(definition) if definition else None, tag
    except pyproj.exceptions.CRSError:
        raise PlprojError(
            f"{name} states a system that cannot be read; pass --override-crs"
        ) from None


def system_records(header: Any, system: System) -> list[Any]:
    known = laspy.vlrs.known
    wkt = known.WktCoordinateSystemVlr(crs_of(system).to_wkt("WKT1_GDAL"))
    if header.version.minor >= 4 and (header.point_format.id >= 6 or header.global_encoding.wkt):
        header.global_encoding.wkt = True
        return [wkt]
    plane = system.epsg or _USER_DEFINED
    geographic = system.coordinates == BL
    keys = {_MODEL_TYPE: 2 if geographic else 1, _GEOGRAPHIC if geographic else _PROJECTED: plane}
    if system.height in NORMAL_HEIGHTS:
        keys |= {
            _VERTICAL: NORMAL_HEIGHTS[system.height].epsg or _USER_DEFINED,
            _VERTICAL_UNITS: _METRE,
        }
    directory = known.GeoKeyDirectoryVlr()
    directory.geo_keys = [known.GeoKeyEntryStruct(key, 0, 1, value) for key, value in keys.items()]
    directory.geo_keys_header.number_of_keys = len(keys)
    return [directory, wkt]  # many readers ignore the vertical key, and prefer the text
