"""Converts the model space of a drawing. Blocks and paper space stay."""

from collections import Counter
from dataclasses import replace

import numpy as np

from plproj.errors import PlprojError
from plproj.files.converters.maps import MapConversion
from plproj.files.detect import axis_order
from plproj.files.dxf import header, readback
from plproj.files.dxf.describe import look_like_heights, sample
from plproj.files.dxf.entities import Spaces
from plproj.files.dxf.rewrite import SWAP_REMEDY, Rewriter, Tally
from plproj.files.dxf.tags import Drawing, TagError
from plproj.files.georeference import crs
from plproj.files.georeference.provenance import Stamp
from plproj.files.job import Job
from plproj.files.report import SHOWN
from plproj.files.verification import Contents

_BATCH = 2000  # entities
_COASTAL = 5.0  # metres: among such heights, 0 may well be one


def convert(job: Job) -> list[Contents]:
    file, report, drawing = job.input, job.report, Drawing.of(job.input)
    spaces, stamp, override = Spaces(drawing), header.read_stamp(drawing), job.options.override_crs
    points = sample(spaces)
    centre = tuple(np.median(points, axis=0).tolist()) if points else None
    tag = None if override else stamp.system(file.name)
    converter = crs.for_file(job.conversion, file.name, centre, None, tag, override, stamp.history)
    if converter.changes_plane and any(converter.degrees):
        raise PlprojError("the circles and texts of a drawing need metres; name a plane, not BL")
    is_settled = job.conversion.source is None or job.conversion.source.east_first
    if (
        converter.source
        and not is_settled
        and (doubt := axis_order.doubt(converter.source, points, hinted=True))
    ):
        report.assume(f"{doubt}; {SWAP_REMEDY}, so pass --always-xy to confirm")
    report.unit = "feature"
    report.trace(converter.route())
    rewriter = Rewriter(spaces, converter, job.options, report)
    for start in range(0, len(spaces.model), _BATCH):
        batch = spaces.model[start : start + _BATCH]
        rewriter.convert(batch)
        job.advance(0.7 * len(batch) / len(spaces.model))
    tally = rewriter.tally
    report.carried_over += len(spaces.paper)
    if (points and not tally.placed) or (report.refused and not np.isfinite(tally.low).all()):
        cause = converter.why_refused(centre[0], centre[1], None, SWAP_REMEDY) if centre else ""
        raise PlprojError(
            f"{file.name}: nothing in it could be converted: "
            + (report.reasons[0].replace(" is left out", "") if report.reasons else cause)
        )
    target = converter.target
    if converter.changes_height:
        _tell_of_heights(job, tally)
        if not tally.heights + tally.texts and target and converter.source:
            target = replace(target, height=converter.source.height)
            report.note(f"no height has changed, so the drawing's note says {target}")
    _tell(job, spaces, converter, tally)
    stamp = Stamp.of(converter, target)
    if not header.write_stamp(drawing, stamp):
        report.warn("a binary DXF this old has no room for a note, so a second run is not noticed")
        stamp = Stamp()
    with file.reading(TagError):
        for frame in header.frames(drawing):
            rewriter.convert_frame(frame)
        if np.isfinite(tally.low).all():
            header.show(drawing, tally.low, tally.high, converter.changes_plane)
    with job.writing(ValueError):
        drawing.write(job.result)
    return [readback.meant(drawing, stamp)]


def _listed(counts: Counter[str]) -> str:
    return ", ".join(f"{name} ({count})" for name, count in counts.most_common(SHOWN))


def _tell_of_heights(job: Job, tally: Tally) -> None:
    report, pattern = job.report, job.options.height_layers
    if tally.other_layers and pattern != "none":
        sentence = f"{look_like_heights(tally.other_layers)}; they are NOT converted"
        if pattern is None:
            report.assume(f"{sentence} until --height-layers names them (or is none)")
        else:
            report.warn(f"{sentence}, as --height-layers does not name them")
    if pattern not in (None, "none") and not tally.text_layers:
        report.warn(f"--height-layers {pattern} matches no layer that has texts")
    if +tally.unread:
        report.warn(
            "some texts on the layers of heights hold numbers that do not read as heights, "
            f"and those are NOT converted: {_listed(+tally.unread)}"
        )
    if tally.zeros and tally.nearest_zero < _COASTAL and job.options.zeros is None:
        report.assume(
            f"{tally.zeros} point(s) with Z = 0 were taken to have no height, though others lie "
            f"within {_COASTAL:g} m of it; pass --zeros height, or --zeros empty to confirm"
        )
    if tally.marks:
        report.warn(f"{tally.marks} height(s) such as -9999 stand for none, and stay")
    if not tally.heights + tally.texts and not tally.other_layers:
        report.warn("the drawing has no heights: every Z is 0, and no text looks like one")
    zeros = f"; {tally.zeros} point(s) with Z = 0 have no height" * bool(tally.zeros)
    report.note(f"heights converted: {tally.heights} as Z, and {tally.texts} as texts{zeros}")


def _tell(job: Job, spaces: Spaces, converter: MapConversion, tally: Tally) -> None:
    report, drawing = job.report, spaces.drawing
    if tally.uneven:
        report.warn(
            f"{tally.uneven} polyline(s) or hatch(es) have one elevation, but their points would "
            "now differ in height by over 1 cm; each has the middle value"
        )
    if blocks := spaces.maps_in_blocks():
        report.warn(
            "these blocks are drawn in the map's coordinates, and what is in them is NOT "
            f"converted; explode them first: {', '.join(blocks[:SHOWN])}"
        )
    if not converter.changes_plane:
        return
    if tally.with_points:
        report.warn(
            "extended data holds points that look like coordinates, and are NOT converted, on "
            f"these layers: {_listed(tally.with_points)}"
        )
    if any(record.kind == "GEODATA" for record in drawing.sections["OBJECTS"]):
        report.warn("the drawing's geographic location still names the old system; set it again")
    if any(entity.record.kind.endswith("DIMENSION") for entity in spaces.model):
        report.note("dimensions show their old values until a CAD program draws them again")
    if sum(entity.record.kind == "VIEWPORT" for entity in spaces.paper) > 1:
        report.note(
            "paper space stays as it was, so its viewports must be pointed at the map again"
        )
