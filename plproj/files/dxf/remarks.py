"""Tells the user what the conversion of a drawing has counted, or left as it was."""

from collections import Counter
from typing import Any

from plproj.files.dxf.entities import Spaces
from plproj.files.dxf.rewrite import Tally
from plproj.files.report import Report
from plproj.messages import message, phrase, plural


def listed(counts: Counter[str]) -> dict[str, Any]:
    """Give a message its values: the layers' names, their counts, and the two together."""
    pairs = counts.most_common()
    layers, numbers = zip(*pairs, strict=True)
    listing = [phrase("{name} ({count})", name=name, count=count) for name, count in pairs]
    return {"layers": layers, "counts": numbers, "listing": listing}


def tell_of_heights(tally: Tally, has_numbers: bool, report: Report) -> None:
    """Count the converted heights. ``has_numbers`` is whether any text looks like one."""
    if not (tally.heights + tally.texts or has_numbers):
        report.warn(
            message(
                "drawing-without-heights",
                "the drawing has no heights: every Z is 0, and no text looks like one",
            )
        )
    if tally.zeros:
        counts = plural(
            "heights-converted/dxf-zeros",
            "heights converted: {z} as Z, and {texts} as texts; {count} point with Z = 0 has no "
            "height",
            "heights converted: {z} as Z, and {texts} as texts; {count} points with Z = 0 have no "
            "height",
            count=tally.zeros,
            z=tally.heights,
            texts=tally.texts,
        )
    else:
        counts = message(
            "heights-converted/dxf",
            "heights converted: {z} as Z, and {texts} as texts",
            z=tally.heights,
            texts=tally.texts,
        )
    report.note(counts)


def tell_of_entities(tally: Tally, spaces: Spaces, report: Report) -> None:
    if tally.uneven:
        report.warn(
            plural(
                "uneven-elevation",
                "{count} polyline or hatch has one elevation, but its points would now differ in "
                "height by over 1 cm; it has the middle value",
                "{count} polylines or hatches have one elevation, but their points would now "
                "differ in height by over 1 cm; each has the middle value",
                count=tally.uneven,
            )
        )
    if blocks := spaces.maps_in_blocks():
        report.warn(
            message(
                "map-in-block",
                "these blocks are drawn in the map's coordinates, and what is in them is NOT "
                "converted; explode them first: {blocks:few}",
                blocks=blocks,
            )
        )


def tell_of_old_plane(tally: Tally, spaces: Spaces, report: Report) -> None:
    """Report what still refers to the old system after a change of plane."""
    if tally.with_points:
        report.warn(
            message(
                "unconverted-coordinates/dxf",
                "extended data holds points that look like coordinates, and are NOT converted, on "
                "these layers: {listing:few}",
                **listed(tally.with_points),
            )
        )
    if any(record.kind == "GEODATA" for record in spaces.drawing.sections["OBJECTS"]):
        report.warn(
            message(
                "geographic-location-stale",
                "the drawing's geographic location still names the old system; set it again",
            )
        )
    if any(entity.record.kind.endswith("DIMENSION") for entity in spaces.model):
        report.note(
            message(
                "dimensions-stale",
                "dimensions show their old values until a CAD program draws them again",
            )
        )
    if sum(entity.record.kind == "VIEWPORT" for entity in spaces.paper) > 1:
        report.note(
            message(
                "viewports-stale",
                "paper space stays as it was, so its viewports must be pointed at the map again",
            )
        )
