"""Tells the user what the conversion of a drawing has assumed, or left as it was."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from plproj.files.converters import no_data
from plproj.files.dxf import texts
from plproj.files.dxf.entities import Spaces
from plproj.files.dxf.rewrite import Tally
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.messages import Option, choice, confirm, message, phrase, plural

_COASTAL = 5.0  # metres: among such heights, 0 may well be one


def _listed(counts: Counter[str]) -> dict[str, Any]:
    """Give a message its values: the layers' names, their counts, and the two together."""
    pairs = counts.most_common()
    layers, numbers = zip(*pairs, strict=True)
    listing = [phrase("{name} ({count})", name=name, count=count) for name, count in pairs]
    return {"layers": layers, "counts": numbers, "listing": listing}


def listed_with_ranges(heights: Mapping[str, list[float]]) -> dict[str, Any]:
    """Give a message its values: the layers, fullest first, with the range of each one's texts."""
    layers = sorted(heights, key=lambda layer: -len(heights[layer]))
    listing = [
        phrase(
            "{name} ({count}, from {low:g} to {high:g})",
            name=layer,
            count=len(heights[layer]),
            low=min(heights[layer]),
            high=max(heights[layer]),
        )
        for layer in layers
    ]
    return {"layers": layers, "counts": [len(heights[n]) for n in layers], "listing": listing}


def tell_of_texts(tally: Tally, pattern: str | None, report: Report) -> None:
    if tally.other_layers and pattern != "none":
        values = listed_with_ranges(tally.other_layers)
        wider = texts.extended(pattern, values["layers"])
        converting = choice(phrase("if they are all heights"), height_layers=wider)
        if pattern is None:
            report.assume(
                message(
                    "unconverted-heights/dxf",
                    "the texts on these layers look like heights: {listing:few}; they are NOT "
                    "converted",
                    **values,
                ).offering(converting, confirm(height_layers="none"))
            )
        else:
            report.warn(
                message(
                    "heights-not-named/dxf",
                    "the texts on these layers look like heights: {listing:few}; they are NOT "
                    "converted",
                    **values,
                ).offering(converting)
            )
    if pattern not in (None, "none") and not tally.text_layers:
        report.warn(
            message(
                "height-layers-unmatched",
                "{option} matches no layer that has texts",
                option=Option("height_layers", pattern),
            )
        )
    if +tally.unread:
        report.warn(
            message(
                "height-texts-unread",
                "some texts on the layers of heights hold numbers that do not read as heights, "
                "and those are NOT converted: {listing:few}",
                **_listed(+tally.unread),
            )
        )


def tell_of_heights(tally: Tally, options: Options, report: Report) -> None:
    if tally.zeros and tally.nearest_zero < _COASTAL and options.zeros is None:
        report.assume(
            plural(
                "zero-heights/dxf",
                "{count} point with Z = 0 was taken to have no height, though others lie within "
                "{metres:g} m of it",
                "{count} points with Z = 0 were taken to have no height, though others lie within "
                "{metres:g} m of it",
                count=tally.zeros,
                metres=_COASTAL,
            ).offering(choice(zeros="height"), confirm(zeros="empty"))
        )
    if tally.marks:
        report.warn(no_data.left_alone(tally.marks))
    if not tally.heights + tally.texts and not tally.other_layers:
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
                **_listed(tally.with_points),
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
