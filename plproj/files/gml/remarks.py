"""Tells the user what the conversion of a GML file has assumed, rounded or left as it was."""

from collections import Counter
from typing import Any

from plproj.files import rounding
from plproj.files.converters import no_data
from plproj.files.converters.maps import MapConversion
from plproj.files.gml.decimals import MORE_IN_DEGREES
from plproj.files.gml.rewrite import Rewriter
from plproj.files.gml.scan import FileScan
from plproj.files.report import Report
from plproj.messages import Option, choice, confirm, message, phrase, plural


def _listed(counts: Counter[bytes], scan: FileScan) -> dict[str, Any]:
    """Give a message its values: the elements' names, their counts, and the two together."""
    pairs = [(scan.decoded(name), count) for name, count in counts.most_common()]
    listing = [
        phrase("{name} ({count})", name=name or phrase("the collection"), count=count)
        for name, count in pairs
    ]
    names, numbers = zip(*pairs, strict=True)
    return {"elements": names, "counts": numbers, "listing": listing}


def warn_of_unconverted(elements: Counter[bytes], scan: FileScan, report: Report) -> None:
    if elements:
        report.warn(
            message(
                "unconverted-coordinates/gml",
                "numbers that look like coordinates stand in elements that plproj does not know, "
                "and are NOT converted: {listing:few}",
                **_listed(elements, scan),
            )
        )


def tell(scan: FileScan, converter: MapConversion, rewriter: Rewriter, report: Report) -> None:
    if converter.changes_plane and scan.vertices and converter.degrees[1]:
        rounding.check_angles(scan.file.options, report)
    if converter.changes_plane and scan.vertices and scan.file.options.plane_decimals is None:
        from_degrees, to_degrees = converter.degrees
        decimals = scan.positions.most - MORE_IN_DEGREES * from_degrees
        if decimals < 2 and from_degrees == to_degrees:
            report.warn(
                message(
                    "coarse-positions",
                    "positions are rounded to the file's own {metres:g} m",
                    metres=10.0**-decimals,
                ).offering(choice(decimals=rewriter.enough_decimals))
            )
    if rewriter.tally["unplaced"]:
        report.warn(
            plural(
                "label-without-feature",
                "{count} label or symbol shows a feature that is not in the file, and was turned "
                "as the middle of the map turns",
                "{count} labels or symbols show a feature that is not in the file, and were turned "
                "as the middle of the map turns",
                count=rewriter.tally["unplaced"],
            )
        )
    if converter.changes_height:
        _tell_of_elements(scan, report)
        _tell_of_heights(scan, rewriter, report)


def _tell_of_elements(scan: FileScan, report: Report) -> None:
    named, others = scan.file.options.height_fields, scan.other_heights
    if others:
        names = [*(named or ()), *map(scan.decoded, others)]
        converting = choice(phrase("if they are all heights"), height_fields=names)
        if named is None:
            report.assume(
                message(
                    "unconverted-heights/gml",
                    "these look like heights, and are NOT converted: {listing:few}",
                    **_listed(others, scan),
                ).offering(converting, confirm(height_fields=["rzedna"]))
            )
        else:
            report.warn(
                message(
                    "heights-not-named/gml",
                    "these look like heights, and are NOT converted: {listing:few}",
                    **_listed(others, scan),
                ).offering(converting)
            )
    for name, count in scan.named_heights.items():
        if not count:
            report.warn(
                message(
                    "height-element-missing",
                    "{option} names {name}, and the file has no such element",
                    option=Option("height_fields"),
                    name=scan.decoded(name),
                )
            )


def _tell_of_heights(scan: FileScan, rewriter: Rewriter, report: Report) -> None:
    options, tally = scan.file.options, rewriter.tally
    if tally["zeros"] and options.zeros is None:
        report.assume(
            plural(
                "zero-heights/gml",
                "{count} height of exactly 0 was converted as a height",
                "{count} heights of exactly 0 were converted as heights",
                count=tally["zeros"],
            ).offering(choice(phrase("if 0 means none"), zeros="empty"), confirm(zeros="height"))
        )
    if tally["marks"]:
        report.warn(no_data.left_alone(tally["marks"]))
    if tally["whole"] and options.height_decimals is None:
        report.warn(
            plural(
                "coarse-heights/gml",
                "{count} height is rounded to whole metres, as it came, which can hide the change",
                "{count} heights are rounded to whole metres, as they came, which can hide the "
                "change",
                count=tally["whole"],
            ).offering(choice(decimals=rewriter.enough_decimals))
        )
    report.note(
        plural(
            "heights-converted/gml",
            "{count} height converted",
            "{count} heights converted",
            count=tally["heights"],
        )
    )
