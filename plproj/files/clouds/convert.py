"""LAS and LAZ point clouds, chunk by chunk."""

import copy
import itertools
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from grid_build.files import replacing
from grid_build.grid import METRES_PER_DEGREE, Floats
from plproj.errors import PlprojError, require
from plproj.files import crs
from plproj.files.converters.conversion import Conversion
from plproj.files.lists.careful_path import Outcome
from plproj.files.lists.text_lists import Request
from plproj.geodesy.systems import BL, NORMAL_HEIGHTS, System

laspy = require("laspy", "lidar")
lazrs = require("lazrs", "lidar")

_CHUNK_BYTES = 32 * 2**20
_LIMIT = 2**31 - 1
_OURS, _PROJECTION, _COPC = "plproj", "LASF_Projection", "copc"
_SYSTEM_RECORD = 1
# GeoTIFF keys, in which LAS before 1.4 states its system.
_MODEL_TYPE, _GEOGRAPHIC, _PROJECTED, _VERTICAL, _VERTICAL_UNITS = 1024, 2048, 3072, 4096, 4099
_METRE, _USER_DEFINED = 9001, 32767
_COARSE = 0.001  # metres: a coarser scale is worth a note


def convert(
    path: Path,
    output: Path,
    conversion: Conversion,
    request: Request,
    progress: Callable[[float], object],
) -> Outcome:
    try:
        with laspy.open(path) as reader:
            return _convert(reader, path.name, output, conversion, request, progress)
    except (laspy.LaspyException, lazrs.LazrsError, ValueError) as error:
        raise PlprojError(
            f"{path.name}: {error}; is the file whole, and has the disk room?"
        ) from None


def _convert(
    reader: Any,
    name: str,
    output: Path,
    conversion: Conversion,
    request: Request,
    progress: Callable[[float], object],
) -> Outcome:
    old = reader.header
    records = [*old.vlrs, *(old.evlrs or ())]
    if old.global_encoding.waveform_data_packets_internal:
        raise PlprojError(f"{name} holds waveforms, which cannot be kept; move them to a .wdp file")
    chunks = reader.chunk_iterator(_CHUNK_BYTES // old.point_format.size)
    first = list(itertools.islice(chunks, 1))
    sample = _coordinates(first[0][:: len(first[0]) // 1000 + 1]) if first else np.empty((3, 0))
    centre = tuple(np.median(sample[:2], axis=1)) if sample.size else None
    own, tag = (None, None) if request.override_crs else _stated(records, name)
    conversion = crs.for_file(conversion, name, centre, own, tag, request.override_crs)
    outcome = Outcome(unit="point", notes=conversion.provenance()[1:])
    header = _new_header(old, conversion, sample, outcome)
    changed = [0, 1] * conversion.changes_plane + [2] * conversion.changes_height
    compress = output.suffix.lower() == ".laz"
    with (
        replacing(output) as staged,
        laspy.open(staged, "w", header=header, do_compress=compress) as writer,
    ):
        for points in itertools.chain(first, chunks):
            count, moved = len(points), conversion.convert(*_coordinates(points))
            kept = np.isfinite(moved[0])
            if not kept.all():
                points, moved = points[kept], tuple(values[kept] for values in moved)
            for axis in changed:
                whole = np.rint((moved[axis] - header.offsets[axis]) / header.scales[axis])
                if len(whole) and max(whole.max(), -whole.min()) > _LIMIT:
                    raise PlprojError(
                        f"{name} is too wide for 32-bit coordinates at its scale of "
                        f"{header.scales[axis]:g}; split it into tiles"
                    )
                points.array["XYZ"[axis]] = whole
            points.scales, points.offsets = header.scales, header.offsets
            writer.write_points(points)
            outcome.converted += len(points)
            outcome.refused += count - len(points)
            progress(count / old.point_count)
        if outcome.converted + outcome.refused != old.point_count:
            raise PlprojError(f"{name} is cut off: it lacks some of its {old.point_count} points")
        if outcome.refused and not outcome.converted:
            raise crs.nothing_converted(conversion, name, *sample[:, 0])
        if header.evlrs:
            writer.write_evlrs(header.evlrs)
    if outcome.refused:
        outcome.reasons.append(f"{name}: points outside coverage are left out of the result")
    return outcome


def _coordinates(points: Any) -> Floats:
    return np.array(
        [
            points.array[axis] * scale + offset
            for axis, scale, offset in zip("XYZ", points.scales, points.offsets, strict=True)
        ]
    )


def _stated(records: list[Any], name: str) -> tuple[pyproj.CRS | None, str | None]:
    """The system that the records give, and that of an earlier conversion."""
    ours = [r for r in records if (r.user_id, r.record_id) == (_OURS, _SYSTEM_RECORD)]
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


def _new_header(old: Any, conversion: Conversion, sample: Floats, outcome: Outcome) -> Any:
    header = copy.deepcopy(old)
    source, target = conversion.source, conversion.target
    scales, offsets = np.array(old.scales), np.array(old.offsets)
    if (source.coordinates == BL) != (target.coordinates == BL):
        # Never coarser on the ground, where a degree of longitude is over half one of latitude.
        factor = 1 / METRES_PER_DEGREE if target.coordinates == BL else METRES_PER_DEGREE / 2
        scales[:2] = 10.0 ** math.floor(math.log10(scales[:2].min() * factor))
    # The header's bounds give the middle best, but some programs leave them wrong.
    middle = np.add(old.mins, old.maxs)[:, None] / 2
    plausible = (
        sample.size and ((sample >= np.c_[old.mins] - 1) & (sample <= np.c_[old.maxs] + 1)).all()
    )
    moved = np.array(conversion.convert(*(np.hstack([middle, sample]) if plausible else sample)))
    moved = moved[:, np.isfinite(moved[0])]
    for axis in range(3) if moved.size else ():
        far = np.abs(moved[axis] - offsets[axis]).max() / scales[axis] > _LIMIT / 2
        if (conversion.changes_plane and axis < 2) or (
            conversion.changes_height and axis == 2 and far
        ):
            unit = scales[axis] * 1e5
            offsets[axis] = round(round(moved[axis, 0] / unit) * unit, 9)
    header.scales, header.offsets = scales, offsets
    if conversion.changes_height and scales[2] > _COARSE:
        outcome.notes.append(f"heights are rounded to the file's own scale of {scales[2]:g} m")
    for records in (header.vlrs, header.evlrs or []):
        if any(record.user_id == _COPC for record in records):
            outcome.notes.append("the COPC index cannot be kept: the result is plain LAZ")
        records[:] = [r for r in records if r.user_id not in (_PROJECTION, _OURS, _COPC)]
    header.vlrs.extend(_system_records(header, target))
    said = "\n".join([str(target), *conversion.provenance()]).encode("ascii", "backslashreplace")
    header.vlrs.append(laspy.VLR(_OURS, _SYSTEM_RECORD, "system and steps", said))
    return header


def _system_records(header: Any, system: System) -> list[Any]:
    known = laspy.vlrs.known
    wkt = known.WktCoordinateSystemVlr(crs.crs_of(system).to_wkt("WKT1_GDAL"))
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
