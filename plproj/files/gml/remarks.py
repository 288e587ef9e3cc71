"""Tells the user what the conversion of a GML file has assumed, rounded or left as it was."""

from plproj.files import rounding
from plproj.files.converters.maps import MapConversion
from plproj.files.gml.decimals import MORE_IN_DEGREES
from plproj.files.gml.gather import Key
from plproj.files.gml.rewrite import Rewriter
from plproj.files.gml.scan import FileScan
from plproj.files.gml.values import HEIGHTS
from plproj.files.report import Report
from plproj.messages import Option, choice, message, plural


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
        _tell_of_elements(scan, converter, rewriter, report)
        _tell_of_heights(scan, rewriter, report)


def _tell_of_elements(
    scan: FileScan, converter: MapConversion, rewriter: Rewriter, report: Report
) -> None:
    gathered, height = scan.gathered, converter.source and converter.source.height
    if height in gathered.stating and rewriter.tally["heights"]:
        report.warn(
            message(
                "old-height-system-stated/gml",
                "{element} still says {height}, though the heights are converted; correct it in "
                "the result",
                element=scan.decoded(gathered.stating[height]),
                height=height,
            )
        )
    for name, count in gathered.unread.items():
        report.warn(
            plural(
                "label-numbers-left/gml",
                "{count} number in the texts of {element} was not read as a height, and stays",
                "{count} numbers in the texts of {element} were not read as heights, and stay",
                count=count,
                element=scan.decoded(name),
            )
        )
    for name in scan.wanted.heights:
        if name not in HEIGHTS and Key(name, True) not in gathered.runs:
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
