"""Converts the model space of a drawing. Blocks and paper space stay."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from plproj.errors import PlprojError
from plproj.files.converters.maps import MapConversion
from plproj.files.detect import axis_order
from plproj.files.dxf import header, readback, remarks
from plproj.files.dxf.describe import sample
from plproj.files.dxf.entities import Spaces
from plproj.files.dxf.gathering import Gathering
from plproj.files.dxf.judging import Hearing
from plproj.files.dxf.rewrite import SWAPPED, Rewriter
from plproj.files.dxf.tags import Drawing, TagError
from plproj.files.georeference import crs
from plproj.files.georeference.provenance import Stamp
from plproj.files.job import Job
from plproj.files.report import Report
from plproj.files.verification import Contents
from plproj.geodesy import route_lines
from plproj.messages import Message, confirm, message, phrase

_BATCH = 2000  # entities


@contextmanager
def _without_cycle_collection() -> Iterator[None]:
    """Spare a third of the time, which would go on searching a drawing's records for cycles."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_cycle_collection()
def convert(job: Job) -> list[Contents]:
    file, report, drawing = job.input, job.report, Drawing.of(job.input)
    spaces, stamp, override = Spaces(drawing), header.read_stamp(drawing), job.options.override_crs
    points = sample(spaces)
    centre = tuple(np.median(points, axis=0).tolist()) if points else None
    tag = None if override else stamp.system(file.name)
    converter = crs.for_file(job.conversion, file.name, centre, None, tag, override, stamp.history)
    if converter.changes_plane and any(converter.degrees):
        raise PlprojError(
            message(
                "drawing-needs-metres",
                "the circles and texts of a drawing need metres; name a plane, not BL",
            )
        )
    is_settled = job.conversion.source is None or job.conversion.source.east_first
    if (
        converter.source
        and not is_settled
        and (doubt := axis_order.doubt(converter.source, points, hinted=True))
    ):
        report.assume(
            message(
                "axis-order/dxf", "{doubt}; in DXF, X must be east and Y north", doubt=doubt
            ).offering(confirm(always_xy=True))
        )
    report.unit = "feature"
    gathered = Gathering(spaces, points)
    hearing = Hearing(spaces, gathered, converter, job.options, report)
    rewriter = Rewriter(spaces, converter, job.options, report, gathered.heights)
    for start in range(0, len(spaces.model), _BATCH):
        batch = spaces.model[start : start + _BATCH]
        rewriter.convert(batch)
        job.advance(0.7 * len(batch) / len(spaces.model))
    tally = rewriter.tally
    report.carried_over += len(spaces.paper)
    if (points and not tally.placed) or (report.refused and not np.isfinite(tally.low).all()):
        raise PlprojError(_nothing_converted(converter, centre, report).at(file.name))
    target, route = converter.target, converter.route()
    has_new_heights = hearing.judge(tally)
    if converter.changes_height:
        remarks.tell_of_heights(tally, any(each.role for each in gathered.heights), report)
        if not has_new_heights and target and converter.source:
            target = replace(target, height=converter.source.height)
            steps = tuple(step for step in route.steps if not step.changes_heights)
            route = replace(route, target=str(target), steps=steps)
            report.note(
                message(
                    "height-system-kept/dxf",
                    "no height has changed, so the drawing's note says {system}",
                    system=target,
                )
            )
    report.trace(route)
    remarks.tell_of_entities(tally, spaces, report)
    if converter.changes_plane:
        remarks.tell_of_old_plane(tally, spaces, report)
    stamp = Stamp.of_lines(route_lines.write(route), target)
    if not header.write_stamp(drawing, stamp):
        report.warn(
            message(
                "no-room-for-note",
                "a binary DXF this old has no room for a note, so a second run is not noticed",
            )
        )
        stamp = Stamp()
    with file.reading(TagError):
        for frame in header.frames(drawing):
            rewriter.convert_frame(frame)
        if np.isfinite(tally.low).all():
            header.show(drawing, tally.low, tally.high, converter.changes_plane)
    with job.writing(ValueError):
        drawing.write(job.result)
    return [readback.meant(drawing, stamp)]


def _nothing_converted(
    converter: MapConversion, centre: tuple[float, ...] | None, report: Report
) -> Message:
    """Give the cause of the first refused entity, or else that of the drawing's middle."""
    if report.refused:
        return phrase(
            "nothing in it could be converted: {entity}: {cause}",
            **report.refusals[0].arguments,
        )
    assert centre
    cause = converter.why_refused(centre[0], centre[1], None, SWAPPED)
    return crs.nothing_in_it(cause)
