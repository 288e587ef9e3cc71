"""Reads the points of `plproj geoid`, with the frame and the height system that they are in."""

import re
import warnings
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from grid_build.models import GEOID_LIMITS
from plproj.cli.common import Arguments
from plproj.errors import AccuracyWarning, PlprojError
from plproj.files.converters.conversion import Conversion
from plproj.files.observations.points import read_points, text_of
from plproj.files.observations.table import read_observations
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.geodesy import names
from plproj.geodesy.systems import (
    BL,
    ELLIPSOIDAL,
    ETRF89,
    ETRF2000,
    EVRF2007,
    KRON86,
    NORMAL_HEIGHTS,
    XYZ,
    System,
)
from plproj.survey import Levelling
from plproj.survey.control import check_unique, listed
from plproj.survey.geoids import normal_heights

_ROW = re.compile(r"(?!\s*(#|//)).*\d[.,]\d")
_NO_NAMES = re.compile(r"(?:[\W\d_m]|deg)*")  # a rule, or a row of units or of column numbers
_CONVERTED_TO = re.compile(r"(?:# )?to: (\S+:\S+)")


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
    """What --height names."""
    height = normal_heights(options.height)
    if options.height and not height:
        doubts.assume(
            f"--height {options.height} names the ellipsoidal height and no normal one, so it "
            f"was passed over; write --height {KRON86} or {EVRF2007}"
        )
    return height


def _system(options: Arguments, doubts: Report) -> System:
    for sentence in names.assumptions(options.system):
        doubts.assume(sentence)
    system = names.parse(options.system)
    if system.coordinates == XYZ:
        raise PlprojError("convert XYZ to BL+h first")
    return system


def _located(options: Arguments, system: System, doubts: Report, heights: int) -> Located:
    path, plane = options.points, replace(system, height=None)
    table = read_points(path, plane, Options.of(vars(options)), doubts, heights)
    ids = [name for name, _ in table.points]
    check_unique(ids, str(path))
    for said in filter(None, map(_CONVERTED_TO.match, table.history)):
        holds = names.parse(said[1])
        if holds.height == ELLIPSOIDAL and holds.frame != system.frame:
            raise PlprojError(f"{path} was converted to {said[1]}; pass --system {said[1]}")
    given = np.array([values for _, values in table.points]).T
    with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
        conversion = Conversion(plane, "BL")  # to a geoid, a centimetre of position is nothing
    position = conversion.convert(*given[:2])
    for name, latitude, x, y in zip(ids, position[0], *given[:2], strict=True):
        if np.isinf(latitude):
            raise PlprojError(f"{path}, point {name}: {conversion.why_refused(x, y, None)}")
    return Located(ids, given, position, table.height_names)


def _height_in_heading(path: Path, options: Arguments, alone: bool) -> str | None:
    """By the last names above the rows, or for a list of H ``alone``, by an earlier conversion."""
    lines, _ = text_of(path, Options.of(vars(options)))
    above = takewhile(lambda line: not _ROW.match(line), lines)
    heading = [line for line in above if not _NO_NAMES.fullmatch(line)]
    last = "".join(line for line in heading[-1:] if not line.startswith("# step: "))
    cells = (cell for cell in re.split(r"[;,\t]|\s(?!\d)", last) if "geoid" not in cell.lower())
    found = set(map(names.height_named, cells)) - {None}
    if len(found) == 1:
        return found.pop()
    converted = (names.parse(said[1]).height for said in map(_CONVERTED_TO.match, heading) if said)
    return next((height for height in converted if alone and height in NORMAL_HEIGHTS), None)


def _agreed(said: dict[str, str | None]) -> str | None:
    found = {origin: height for origin, height in said.items() if height in NORMAL_HEIGHTS}
    if len(set(found.values())) > 1:
        told = ", but ".join(f"{origin} says {height}" for origin, height in found.items())
        raise PlprojError(f"of the levelled heights, {told}; mend the one that is wrong")
    return next(iter(found.values()), None)


def control(options: Arguments, doubts: Report) -> Control:
    """The GNSS/levelling points of one list or of two."""
    system = _system(options, doubts)
    located = _located(options, system, doubts, 1 if options.levelled else 2)
    year = re.search(r"etrf[\W_]?(89|2000)", located.height_names[0], re.IGNORECASE)
    frame = f"ETRF{year[1]}" if year else None
    if frame and system.ellipsoid == "GRS80" and frame != system.frame:
        raise PlprojError(
            f"{options.points}: the column {located.height_names[0]} is in {frame}, but --system "
            f"is in {system.frame}; pass --system {frame}:{system.coordinates.name}"
        )
    if options.levelled:
        kept, normal = _levelled(options, located.ids, doubts)
        path, named = options.levelled, None
    else:
        kept, normal = list(range(len(located.ids))), located.given[3]
        path, named = options.points, names.height_named(located.height_names[1])
    named = named or _height_in_heading(path, options, alone=bool(options.levelled))
    flagged = stated_height(options, doubts)
    height = _agreed({str(path): named, "--system": system.height, "--height": flagged})
    x, y, h = located.given[:3, kept]
    if system.ellipsoid == "GRS80":
        frame = system.frame
    elif (h - normal < GEOID_LIMITS[0][0]).all() and system.height == ELLIPSOIDAL:
        frame, h = ETRF2000, Conversion(system, System(ETRF2000, BL)).convert(x, y, h)[2]
    elif frame is None:
        frame = ETRF2000
        doubts.assume(
            f"the positions are in {system.frame}, and h was taken to be in PL-ETRF2000; in "
            f"PL-ETRF89 it is about 7 cm more; name its column h_{ETRF2000} or h_{ETRF89}"
        )
    latitude, longitude = (values[kept] for values in located.position)
    ids = [located.ids[index] for index in kept]
    return Control(Levelling(ids, latitude, longitude, h, normal), frame, height)


def _levelled(options: Arguments, ids: list[str], doubts: Report) -> tuple[list[int], Any]:
    """Which of the GNSS points have a levelled height, and those heights."""
    path, hints = options.levelled, Options.of(vars(options))
    rows = read_observations(path, hints, 1, (1, 3, 7), "id H, or id x y H", doubts)
    check_unique([name for (name,), _ in rows], str(path))
    normal = {name: numbers[-1] for (name,), numbers in rows}
    kept = [index for index, name in enumerate(ids) if name in normal]
    if len(kept) < len(ids):
        doubts.warn(
            f"{len(ids) - len(kept)} point(s) of {options.points} have no levelled height: "
            + listed(name for name in ids if name not in normal)
        )
    return kept, np.array([normal[ids[index]] for index in kept])


def benchmarks(options: Arguments, doubts: Report) -> tuple[list[str], Any, Any, Any]:
    """Ids, latitudes, longitudes, and H in EVRF2007 minus H in KRON86."""
    located = _located(options, _system(options, doubts), doubts, 2)
    old, new = located.given[2:]
    first, second = map(names.height_named, located.height_names)
    if {first, second} - {None, KRON86, EVRF2007} or (first and first == second):
        raise PlprojError(
            f"{options.points}: its heights are {' and '.join(located.height_names)}; "
            f"double differences need one in {KRON86} and one in {EVRF2007}"
        )
    if first == EVRF2007 or second == KRON86:
        old, new = new, old
    if (new - old).mean() < 0:
        remedy = "check the header" if first or second else "put KRON86 first"
        raise PlprojError(f"{options.points}: EVRF2007 heights are the higher, so {remedy}")
    latitude, longitude = located.position
    return located.ids, latitude, longitude, new - old
