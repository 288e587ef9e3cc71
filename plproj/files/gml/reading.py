"""Decides how a scanned file is to be read: its axis order, its system and its angles."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from grid_build.grid import Floats
from plproj.errors import PlprojError
from plproj.files.converters.maps import MapConversion
from plproj.files.converters.rotation import Mover
from plproj.files.detect import axis_order
from plproj.files.georeference import crs
from plproj.files.gml import comment, srs
from plproj.files.gml.scan import FileScan
from plproj.files.gml.values import FULL_TURNS
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.geodesy import limits, places
from plproj.geodesy.systems import System
from plproj.messages import Message, Option, choice, confirm, message, phrase

# The keywords that set each order, by whether it is east first.
_ORDER_KEYWORDS: dict[bool, dict[str, Any]] = {False: {"columns": "x,y"}, True: {"always_xy": True}}
COLUMNS = {False: "n,e", True: "e,n"}  # these hold whatever ``always_xy`` is
_MOST = 0.8  # of the sample, so that a few mistyped vertices settle nothing
_JUDGED = 20  # vertices whose place is looked up
RADIANS_AT_MOST = 2 * np.pi + 0.01


@dataclass(frozen=True)
class Reading:
    converter: MapConversion
    east_first: bool
    names: dict[bytes, bytes | None]  # what each spelling of srsName becomes; None if it is to go

    def swapped(self, points: Floats) -> Floats:
        """Reorder points from the file's order to east first, or back."""
        return points if self.east_first else points[:, [1, 0, 2]]


def choose_reading(scan: FileScan, asked: MapConversion, report: Report) -> Reading:
    """Choose the axis order and the converter, and refuse a file that contradicts the call."""
    name, override = scan.file.name, scan.file.options.override_crs
    tag = None if override else scan.stamp.system(name)
    east_first, assumption = axis_order_of(scan, asked)
    sample = scan.sample[:, :2] if east_first else scan.sample[:, 1::-1]
    centre = tuple(np.median(sample, axis=0).tolist()) if len(sample) else None
    stated = {text: srs.crs(text) for text in scan.names if text}
    for text in stated if asked.source and not override else ():
        if stated[text] is None:
            raise PlprojError(
                message(
                    "srs-name-unknown",
                    "{name} says that it is in {stated!r}, which plproj does not know",
                    name=name,
                    stated=text[:80],
                ).offering(
                    choice(phrase("if that is {system}", system=asked.source), override_crs=True)
                )
            )
    history = scan.stamp.history
    converters = [
        crs.for_file(asked, name, centre, definition, tag, override, history)
        for definition in list(stated.values()) or [None]
    ]
    converter = max(converters, key=lambda each: bool(each.target and each.target.height))
    if assumption:
        report.assume(assumption)
    return Reading(converter, east_first, {})


def labelled(reading: Reading, converter: MapConversion, scan: FileScan, report: Report) -> Reading:
    """Spell each srsName anew, for the target of ``converter``."""
    return replace(
        reading, names={raw: _new_name(raw, converter, report) for raw in scan.spellings}
    )


def _new_name(raw: bytes, converter: MapConversion, report: Report) -> bytes | None:
    text, target = raw.decode("latin-1"), converter.target
    if not text.strip() or (target is None and not converter.changes_plane):
        return raw
    if target is None:
        report.note(
            message("srs-name-left-out", "the result is in a local system, so srsName is left out")
        )
        return None
    stated = crs.stated_system(srs.crs(text.strip()), None)
    keeps_plane = bool(stated and stated.coordinates == target.coordinates)
    keeps_plane &= stated is not None and (stated.frame == target.frame or not target.epsg)
    if not target.epsg:
        report.note(
            message(
                "no-epsg-code/gml",
                "{system} has no EPSG code, so only plproj's comment names its frame",
                system=target,
            )
        )
    return srs.renamed(text.strip(), target, keeps_plane).encode("latin-1")


def _by_flags(options: Options, source: System | None) -> bool | None:
    if options.columns is None:
        return True if source and source.east_first else None
    words = [word.strip().lower() for word in options.columns.split(",")]
    axes = "".join(word for word in words if word not in ("id", "z"))
    if axes not in ("xy", "yx", "ne", "en"):
        raise PlprojError(
            message(
                "columns-not-axes",
                "for GML, {option} gives only the order of the axes",
                option=Option("columns"),
            ).offering(
                choice(phrase("north first"), columns=COLUMNS[False]),
                choice(phrase("east first"), columns=COLUMNS[True]),
            )
        )
    if axes in ("ne", "en"):
        return axes == "en"
    return (axes == "yx") != bool(source and source.east_first)


def axis_order_of(scan: FileScan, asked: MapConversion) -> tuple[bool, Message | None]:
    """Decide whether the file is east first, and give the assumption, if that is one."""
    flagged, source = _by_flags(scan.file.options, asked.source), asked.source
    if flagged is not None or not len(scan.sample):
        return bool(flagged), None
    points = [(x, y) for x, y, _ in scan.sample.tolist()]
    if source:
        systems = [replace(source, east_first=order) for order in (False, True)]
        held = [[point for point in points if limits.holds(each, *point)] for each in systems]
        counts = list(map(len, held))
    else:  # only a fit knows where a local system lies
        mover = Mover(asked)
        orders = (scan.sample[:, [1, 0, 2]], scan.sample)
        counts = [int(np.isfinite(mover.move(rows, trial=True)[:, 0]).sum()) for rows in orders]
    if min(counts) <= _MOST * max(counts):
        return counts[1] > counts[0], None
    recorded = scan.stamp.fact("axes")
    if recorded in comment.ORDERS.values() and not scan.file.options.override_crs:
        return recorded == comment.ORDERS[True], None
    if source is None:
        return False, message(
            "axis-order/gml-local", "read north first, as a surveyor's x and y are"
        ).offering(choice(columns=COLUMNS[True]), confirm(columns=COLUMNS[False]))
    shares = [_share_at_home(*pair) for pair in zip(systems, held, strict=True)]
    if min(shares) == 0 and max(shares) >= _MOST:
        return shares[1] > shares[0], None
    east_first = shares[1] > shares[0]
    if min(shares) >= _MOST or shares[0] == shares[1]:
        east_first = any(map(srs.suggests_east_first, filter(None, scan.names[:1])))
    doubt = axis_order.doubt(systems[east_first], points)
    if doubt is None and east_first:
        doubt = message("axis-order/gml-east-first", "read east first")
    elif doubt is None:
        doubt = message("axis-order/gml-north-first", "read north first")
    other, same = _ORDER_KEYWORDS[not east_first], _ORDER_KEYWORDS[east_first]
    return east_first, doubt.offering(choice(**other), confirm(**same))


def _share_at_home(system: System, points: list[tuple[float, float]]) -> float:
    """Return the share of the points that lie in Poland, and where their zone is used."""
    points, at_home = points[:: len(points) // _JUDGED + 1], 0
    for point in points:
        place = limits.geodetic(system, *point)
        zone = next(zone for zone in system.zones if limits.holds(zone, *point))
        at_home += places.in_poland(*place) and limits.in_own_zone(zone, *place)
    return at_home / len(points)


def flagged_full_turn(options: Options) -> float:
    """Return a full turn in the unit that ``angles_in`` names, or 0 without that option."""
    if options.angles_in and options.angles_in not in FULL_TURNS:
        raise PlprojError(
            message(
                "label-angle-unit-unsupported",
                "the angles of labels in GML cannot be read as {unit}",
                unit=options.angles_in,
            ).offering(choice(angles_in=None), choice(angles_in="deg"), choice(angles_in="grad"))
        )
    return FULL_TURNS.get(options.angles_in or "", 0.0)


def old_full_turn(scan: FileScan, report: Report) -> float:
    """Return a full turn for the labels of the 2015 schema, which gives katObrotu no unit."""
    flagged, largest = flagged_full_turn(scan.file.options), scan.largest_old_angle
    if flagged or largest is None:
        return flagged
    if 0 < largest <= RADIANS_AT_MOST:
        azimuths = phrase("if they are azimuths")
        unit = "rad"
        assumption = message(
            "label-angle-unit/rad",
            "the 2015 schema gives katObrotu no unit, and its values were turned as radians, "
            "anticlockwise, as none is above 2π. See that a label lies along its line",
        ).offering(choice(azimuths, angles_in="deg"), choice(azimuths, angles_in="grad"))
    elif largest > 360:
        unit = "grad"
        assumption = message(
            "label-angle-unit/grad",
            "the 2015 schema gives katObrotu no unit, and its values were turned as azimuths in "
            "grads, as some are above 360. See that a label lies along its line",
        ).offering(confirm(angles_in="grad"))
    else:
        unit = "deg"
        assumption = message(
            "label-angle-unit/deg",
            "the 2015 schema gives katObrotu no unit, and its values were turned as azimuths in "
            "degrees, so that 90 is level. See that a label lies along its line",
        ).offering(choice(angles_in="grad"), confirm(angles_in="deg"))
    report.assume(assumption)
    return FULL_TURNS[unit]
