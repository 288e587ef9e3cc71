"""Reads the points of `plproj geoid`, with the frame and the height system that they are in."""

import re
import warnings
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from grid_build.models import GEOID_LIMITS
from plproj.cli import ignored
from plproj.cli.common import Arguments
from plproj.errors import AccuracyWarning, PlprojError
from plproj.files.converters.conversion import Conversion
from plproj.files.converters.lineage import national_system
from plproj.files.lists.detect.sections import history
from plproj.files.observations.points import read_points, refused_point, text_of
from plproj.files.observations.table import read_observations
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.geodesy import names, route_lines
from plproj.geodesy.systems import (
    BL,
    ELLIPSOIDAL,
    ETRF2000,
    EVRF2007,
    KRON86,
    NORMAL_HEIGHTS,
    XYZ,
    System,
)
from plproj.messages import (
    Option,
    choice,
    message,
    phrase,
    plural,
)
from plproj.survey import Levelling
from plproj.survey.control import check_unique
from plproj.survey.geoids import normal_heights

_ROW = re.compile(r"(?!\s*(#|//)).*\d[.,]\d")
_NO_NAMES = re.compile(r"(?:[\W\d_m]|deg)*")  # a rule, or a row of units or of column numbers


class Located(NamedTuple):
    ids: list[str]
    given: Any  # columns of x, y and the heights
    position: Any  # latitudes and longitudes in PL-ETRF2000
    height_names: list[str]


class Control(NamedTuple):
    points: Levelling
    frame: str  # of h
    height: str | None  # the system of H, if anything names it


def stated_height(options: Arguments, doubts: Report) -> str | None:
    """Return the normal heights that --height names, if it names any."""
    height = normal_heights(options.height)
    if options.height and not height:
        doubts.assume(
            message(
                "height-option-ellipsoidal",
                "{option} names the ellipsoidal height and no normal one, so it was passed over",
                option=Option("height", options.height),
            ).offering(choice(height=KRON86), choice(height=EVRF2007))
        )
    return height


def _system(options: Arguments, doubts: Report) -> System:
    for sentence in names.assumptions(options.system, "system"):
        doubts.assume(sentence)
    system = names.parse(options.system)
    if system.coordinates == XYZ:
        raise PlprojError(message("levelling-in-xyz", "convert XYZ to BL+h first"))
    return system


def _located(options: Arguments, system: System, doubts: Report, heights: int) -> Located:
    path, plane = options.points, replace(system, height=None)
    table = read_points(path, plane, Options.of(vars(options)), doubts, heights)
    ids = [name for name, _ in table.points]
    check_unique(ids, path)
    route = route_lines.read(table.history)
    stamped = national_system(route.target if route else None)
    if stamped and stamped.height == ELLIPSOIDAL and stamped.frame != system.frame:
        raise PlprojError(
            message(
                "levelling-frame-conflict/stamp",
                "{name} was converted to {system}",
                name=path,
                system=stamped,
            ).offering(choice(system=str(stamped)))
        )
    given = np.array([values for _, values in table.points]).T
    with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
        conversion = Conversion(plane, "BL")  # to a geoid, a centimetre of position is nothing
    position = conversion.convert(*given[:2])
    for name, latitude, x, y in zip(ids, position[0], *given[:2], strict=True):
        if np.isinf(latitude):
            raise refused_point(path, name, (x, y), conversion)
    ignored.drop_angles(options, doubts, system)
    ignored.drop_unread(options, doubts, path, getattr(options, "levelled", None))
    return Located(ids, given, position, table.height_names)


def _height_in_heading(path: Path, options: Arguments, alone: bool) -> str | None:
    """Find the system of H in the last names above the rows.

    For a list that holds H ``alone``, the stamp of an earlier conversion counts too.
    """
    lines, _ = text_of(path, Options.of(vars(options)))
    above = takewhile(lambda line: not _ROW.match(line), lines)
    heading = [line for line in above if not _NO_NAMES.fullmatch(line)]
    closing = route_lines.read(history(heading[-1:]))  # a step names both of its systems
    last = "" if closing and closing.steps else "".join(heading[-1:])
    cells = (cell for cell in re.split(r"[;,\t]|\s(?!\d)", last) if "geoid" not in cell.lower())
    heights = set(map(names.height_named, cells)) - {None}
    if len(heights) == 1:
        return heights.pop()
    route = route_lines.read(stamp for line in heading for stamp in history([line]))
    stamped = national_system(route.target if route and alone else None)
    return stamped.height if stamped and stamped.height in NORMAL_HEIGHTS else None


def _agreed_height(
    path: Path, in_file: str | None, system: System, flagged: str | None
) -> str | None:
    """Return the system of H that the file and the flags name, and refuse them if they differ."""
    origins = ((path, in_file), (Option("system"), system.height), (Option("height"), flagged))
    stated = [(origin, height) for origin, height in origins if height in NORMAL_HEIGHTS]
    if not stated:
        return None
    first, height = stated[0]
    for second, other in stated:
        if other != height:
            mended = {} if flagged in (None, height) else {"height": height}
            if system.height in NORMAL_HEIGHTS and system.height != height:
                mended["system"] = str(replace(system, height=height))
            raise PlprojError(
                message(
                    "levelled-heights-conflict",
                    "of the levelled heights, {first} says {height}, but {second} says {other}; "
                    "mend the one that is wrong",
                    first=first,
                    height=height,
                    second=second,
                    other=other,
                ).offering(choice(phrase("if H is in {height}", height=height), **mended))
            )
    return height


def control(options: Arguments, doubts: Report) -> Control:
    """Read the GNSS/levelling points of one list or of two."""
    system = _system(options, doubts)
    located = _located(options, system, doubts, 1 if options.levelled else 2)
    year = re.search(r"etrf[\W_]?(89|2000)", located.height_names[0], re.IGNORECASE)
    frame = f"ETRF{year[1]}" if year else None
    if frame and system.ellipsoid == "GRS80" and frame != system.frame:
        raise PlprojError(
            message(
                "levelling-frame-conflict/column",
                "the column {column} is in {frame}, but {option} is in {given}",
                column=located.height_names[0],
                frame=frame,
                option=Option("system"),
                given=system.frame,
            )
            .at(options.points)
            .offering(choice(system=str(replace(system, frame=frame))))
        )
    if options.levelled:
        kept, normal = _levelled(options, located.ids, doubts)
        path, named = options.levelled, None
    else:
        kept, normal = list(range(len(located.ids))), located.given[3]
        path, named = options.points, names.height_named(located.height_names[1])
    named = named or _height_in_heading(path, options, alone=bool(options.levelled))
    flagged = stated_height(options, doubts)
    height = _agreed_height(path, named, system, flagged)
    x, y, h = located.given[:3, kept]
    if system.ellipsoid == "GRS80":
        frame = system.frame
    elif (h - normal < GEOID_LIMITS[0][0]).all() and system.height == ELLIPSOIDAL:
        frame, h = ETRF2000, Conversion(system, System(ETRF2000, BL)).convert(x, y, h)[2]
    elif frame is None:
        frame = ETRF2000
        doubts.assume(
            message(
                "levelling-frame-unstated",
                "the positions are in {frame}, and h was taken to be in PL-ETRF2000; in PL-ETRF89 "
                "it is about 7 cm more; name its column h_ETRF2000 or h_ETRF89",
                frame=system.frame,
            )
        )
    latitude, longitude = (values[kept] for values in located.position)
    ids = [located.ids[index] for index in kept]
    return Control(Levelling(ids, latitude, longitude, h, normal), frame, height)


def _levelled(options: Arguments, ids: list[str], doubts: Report) -> tuple[list[int], Any]:
    """Find which of the GNSS points have a levelled height, and those heights."""
    path, hints = options.levelled, Options.of(vars(options))
    rows = read_observations(path, hints, 1, (1, 3, 7), phrase("id H, or id x y H"), doubts)
    check_unique([name for (name,), _ in rows], path)
    normal = {name: numbers[-1] for (name,), numbers in rows}
    kept = [index for index, name in enumerate(ids) if name in normal]
    if len(kept) < len(ids):
        doubts.warn(
            plural(
                "levelled-height-missing",
                "{count} point of {name} has no levelled height: {ids:few}",
                "{count} points of {name} have no levelled height: {ids:few}",
                count=len(ids) - len(kept),
                name=options.points,
                ids=[name for name in ids if name not in normal],
            )
        )
    return kept, np.array([normal[ids[index]] for index in kept])


def benchmarks(options: Arguments, doubts: Report) -> tuple[list[str], Any, Any, Any]:
    """Read the benchmarks' ids, latitudes, longitudes, and H in EVRF2007 minus H in KRON86."""
    located = _located(options, _system(options, doubts), doubts, 2)
    old, new = located.given[2:]
    first, second = map(names.height_named, located.height_names)
    if {first, second} - {None, KRON86, EVRF2007} or (first and first == second):
        raise PlprojError(
            message(
                "benchmark-heights-other",
                "its heights are {columns:and}; double differences need one in KRON86 and one in "
                "EVRF2007",
                columns=located.height_names,
            ).at(options.points)
        )
    if first == EVRF2007 or second == KRON86:
        old, new = new, old
    if (new - old).mean() < 0:
        if first or second:
            refusal = message(
                "benchmark-heights-exchanged/header",
                "EVRF2007 heights are the higher, so check the header",
            )
        else:
            refusal = message(
                "benchmark-heights-exchanged/order",
                "EVRF2007 heights are the higher, so put KRON86 first",
            )
        raise PlprojError(refusal.at(options.points))
    latitude, longitude = located.position
    return located.ids, latitude, longitude, new - old
