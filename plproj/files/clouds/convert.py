"""Converts LAS and LAZ point clouds, chunk by chunk."""

import copy
import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from grid_build.grid import METRES_PER_DEGREE, Floats
from plproj.errors import PlprojError
from plproj.files import arithmetic
from plproj.files.clouds import raw, records
from plproj.files.clouds.dimensions import Dimensions
from plproj.files.clouds.records import ERRORS, coordinates, laspy
from plproj.files.converters.conversion import convert_arrays
from plproj.files.converters.maps import MapConversion
from plproj.files.georeference import crs
from plproj.files.job import Job
from plproj.files.report import Report
from plproj.files.series.series import Series
from plproj.files.verification import Contents
from plproj.messages import message, phrase, plural

_LIMIT = 2**31 - 1
_COARSE = 0.001  # metres: a coarser scale is worth a note
_ROUNDS_BY_CENTIMETRES = 0.02  # metres: no finer scale moves a height by more than 1 cm


def convert(job: Job) -> list[Contents]:
    with job.input.reading(*ERRORS), arithmetic.faults_reported(job.report):
        old_records = raw.records(job.input.path)
        with laspy.open(job.input.path) as reader, job.writing(*ERRORS):
            return [_convert(reader, old_records, job)]


def _chunks(reader: Any, job: Job) -> Iterator[Any]:
    with job.input.reading(*ERRORS):
        yield from records.chunks(reader, reader.header.point_count)


def _convert(reader: Any, old_records: list[raw.Record], job: Job) -> Contents:
    name, report, override = job.input.path.name, job.report, job.options.override_crs
    old = reader.header
    if old.global_encoding.waveform_data_packets_internal:
        raise PlprojError(
            message(
                "cloud-has-waveforms",
                "{name} holds waveforms, which cannot be kept; move them to a .wdp file",
                name=name,
            )
        )
    chunks = _chunks(reader, job)
    first = list(itertools.islice(chunks, 1))
    sample = coordinates(first[0][:: len(first[0]) // 1000 + 1]) if first else np.empty((3, 0))
    centre = tuple(np.median(sample[:2], axis=1)) if sample.size else None
    stated, tag, history = records.stated(old_records)
    conversion = crs.for_file(job.conversion, name, centre, stated, tag, override, history)
    report.unit = "point"
    report.trace(conversion.route())
    dimensions = Dimensions(old, old.point_count, conversion, job.options, report)
    dimensions.weigh_records(old_records)
    header = _new_header(old, conversion.probe(), sample, report)
    carried = records.carried_over(old_records, conversion, report)
    for listed, extended in ((header.vlrs, False), (header.evlrs or [], True)):
        # As plain data, which laspy does not read and write again. They get their names back below.
        listed[:] = [laspy.VLR("", r.number, "", r.data) for r in carried if r.extended == extended]
    header.vlrs.extend(records.system_records(header, conversion))
    header.system_identifier = header.generating_software = ""
    changed = [0, 1] * conversion.changes_plane + [2] * conversion.changes_height
    suffix = job.result.suffix.lower()
    compress = suffix == ".laz" or (suffix != ".las" and old.are_points_compressed)
    contents = Contents(phrase("the cloud"), system=crs.meant(conversion), tolerance=0.5001)
    outside = 0
    with laspy.open(job.result, "w", header=header, do_compress=compress) as writer:
        for points in itertools.chain(first, chunks):
            count, given = len(points), coordinates(points)
            empty = dimensions.add(points, given)
            moved = _moved(conversion, given, empty)
            kept = np.isfinite(moved[0])
            if conversion.changes_height:
                shifted = kept if empty is None else kept & ~empty
                _count_shifts(dimensions.z, given[2], moved[2], shifted, header)
            if not kept.all():
                points, moved = points[kept], tuple(values[kept] for values in moved)
            for axis in changed:
                whole = np.rint((moved[axis] - header.offsets[axis]) / header.scales[axis])
                if len(whole) and max(whole.max(), -whole.min()) > _LIMIT:
                    raise PlprojError(
                        message(
                            "cloud-too-wide",
                            "{name} is too wide for 32-bit coordinates at its scale of {scale:g}; "
                            "split it into tiles",
                            name=name,
                            scale=header.scales[axis],
                        )
                    )
                points.array["XYZ"[axis]] = whole
            points.scales, points.offsets = header.scales, header.offsets
            writer.write_points(points)
            if len(points):  # the last point of the first chunk, and of the latest
                if len(contents.sample) > 1:
                    contents.sample.popitem()
                units = ([values[-1] for values in moved] - header.offsets) / header.scales
                contents.sample[report.converted + len(points) - 1] = tuple(units.tolist())
            report.converted += len(points)
            outside += count - len(points)
            job.advance(count / old.point_count)
        if report.converted + outside != old.point_count:
            raise PlprojError(
                plural(
                    "damaged-cloud/points",
                    "{name} is cut off: it lacks its {count} point",
                    "{name} is cut off: it lacks some of its {count} points",
                    count=old.point_count,
                    name=name,
                )
            )
        if outside and not report.converted:
            raise crs.nothing_converted(conversion, name, *sample[:, 0])
        if header.evlrs:
            writer.write_evlrs(header.evlrs)
    raw.restore(job.result, job.input.path, carried)
    if outside:
        reason = message(
            "outside-coverage/cloud",
            "points outside coverage are left out of the result",
            count=outside,
        )
        report.refuse(reason.at(name), outside)
    dimensions.finish()
    contents.count = report.converted
    return contents


def _moved(
    conversion: MapConversion, points: Floats, empty: NDArray[np.bool_] | None
) -> tuple[Floats, ...]:
    """Convert points, but leave the heights that are ``empty`` as they are."""
    x, y, z = points
    if empty is None:
        return conversion.convert(x, y, z)
    x, y, shifted = convert_arrays(conversion, x, y, np.where(empty, np.nan, z))
    return x, y, np.where(empty, z, shifted)


def _count_shifts(
    series: Series, old: Floats, new: Floats, shifted: NDArray[np.bool_], header: Any
) -> None:
    if not shifted.all():
        old, new = old[shifted], new[shifted]
    scale, rounding = header.scales[2], None
    if scale > _ROUNDS_BY_CENTIMETRES:
        units = (new - header.offsets[2]) / scale
        rounding = (np.rint(units) - units) * scale
    series.add_shifts(new - old, rounding)


def _new_header(old: Any, conversion: MapConversion, sample: Floats, report: Report) -> Any:
    header = copy.deepcopy(old)
    degrees = conversion.degrees
    scales, offsets = np.array(old.scales), np.array(old.offsets)
    if degrees[0] != degrees[1]:
        # Never coarser on the ground, where a degree of longitude is over half one of latitude.
        factor = 1 / METRES_PER_DEGREE if degrees[1] else METRES_PER_DEGREE / 2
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
        report.note(
            message(
                "coarse-height-scale",
                "heights are rounded to the file's own scale of {scale:g} m",
                scale=scales[2],
            )
        )
    return header
