"""TRANSPOL's standard file names (TRANSPOL 2.06 manual, table 8.1), and the job that two imply."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from plproj.errors import PlprojError
from plproj.geodesy.names import parse, parse_frame
from plproj.geodesy.systems import NORMAL_HEIGHTS, PULKOWO42, System

RESULT = ".1"
GEOID_VALUES = "BLn"
TASKS = ("2d3d", "heights", "geoid")


class Standard(NamedTuple):
    task: str
    system: str  # with {zone} and {height} where the user must choose


STANDARD = {
    "BLH_GRS": Standard("2d3d", "BL+h"),
    "BLH_KRA": Standard("2d3d", "PULKOWO42:BL+h"),
    "XYZ_GRS": Standard("2d3d", "XYZ"),
    "XYZ_KRA": Standard("2d3d", "PULKOWO42:XYZ"),
    "xy92": Standard("2d3d", "PL-1992"),
    "xy2000": Standard("2d3d", "PL-2000{zone}"),
    "UTM": Standard("2d3d", "UTM{zone}"),
    "xy65": Standard("2d3d", "1965{zone}"),
    "xy42_3": Standard("2d3d", "1942-3{zone}"),
    "xy42_6": Standard("2d3d", "1942-6{zone}"),
    "xy42_83_3": Standard("2d3d", "PULKOWO42-83:1942-3{zone}"),
    "xy42_83_6": Standard("2d3d", "PULKOWO42-83:1942-6{zone}"),
    "xyGUGIK80": Standard("2d3d", "GUGIK80"),
    "BL": Standard("geoid", "BL+{height}"),
    "BLH_e": Standard("geoid", "BL+h"),
    "BLH_n": Standard("geoid", "BL+{height}"),
    GEOID_VALUES: Standard("geoid", "BL+h"),
    "BLH_K86": Standard("heights", "PULKOWO42:BL+KRON86"),
    "BLH_K2006": Standard("heights", "BL+KRON2006"),
    "BLH_EVRF": Standard("heights", "BL+EVRF2007"),
}
_HEIGHTS = "name the normal heights with --height KRON86, KRON2006 or EVRF2007"
_GEOID_RESULTS = {"BL": GEOID_VALUES, "BLH_e": "BLH_n", "BLH_n": "BLH_e"}


class End(NamedTuple):
    """What the user says of one side."""

    name: str | None
    frame: str | None
    zone: str | None


class Job(NamedTuple):
    source: System
    target: System
    input: Path
    output: Path


def _standard(name: str) -> str:
    known = {key.lower(): key for key in STANDARD}
    if name.lower() not in known:
        raise PlprojError(f"{name!r} is no standard name; choose from {', '.join(STANDARD)}")
    return known[name.lower()]


def _is_normal(height: str) -> bool:
    try:
        return parse(f"BL+{height}").height in NORMAL_HEIGHTS
    except PlprojError:
        return False


def inputs(folder: Path) -> dict[str, Path]:
    """In any letter case, and also with the .txt that Notepad adds."""
    if not folder.is_dir():
        raise PlprojError(f"{folder} is not a folder")
    files = {path.name.lower(): path for path in folder.iterdir() if path.is_file()}
    paths = {name: files.get(name.lower()) or files.get(f"{name.lower()}.txt") for name in STANDARD}
    return {name: path for name, path in paths.items() if path and name != GEOID_VALUES}


def plan(folder: Path, start: End, end: End, task: str | None, height: str | None) -> Job:
    if height is not None and not _is_normal(height):
        raise PlprojError(f"--height takes normal heights only, and not {height!r}; {_HEIGHTS}")
    present = inputs(folder)
    last = _standard(end.name) if end.name else None
    task = task or (STANDARD[last].task if last else None)
    candidates = [name for name in present if task in (None, STANDARD[name].task)]
    if last and task == "geoid":
        candidates = [name for name in candidates if _GEOID_RESULTS[name] == last]
    if start.name:
        candidates = [name for name in present if name == _standard(start.name)]
    if len(candidates) != 1:
        raise PlprojError(
            f"{folder} holds {', '.join(present) or 'no standard input file'}; "
            f"name one that it holds with --from ({', '.join(STANDARD)})"
        )
    (first,) = candidates
    last = last or _GEOID_RESULTS.get(first)
    fitting = [name for name, row in STANDARD.items() if row.task == STANDARD[first].task]
    fitting = [_GEOID_RESULTS[first]] if first in _GEOID_RESULTS else fitting
    if last not in fitting or task not in (None, STANDARD[first].task):
        raise PlprojError(
            f"{first} belongs to the task {STANDARD[first].task}; "
            f"name its result with --to: {', '.join(fitting)}"
        )
    assert last is not None
    source, target = _system(first, start, "from", height), _system(last, end, "to", height)
    if STANDARD[first].task != "2d3d" and not end.frame:
        target = replace(target, frame=source.frame)  # these tasks leave B and L alone
    elif not end.frame and source.ellipsoid == target.ellipsoid == "GRS80":
        target = replace(target, frame=source.frame)
    if source.height is None and target.height:
        if target.coordinates.method == "cartesian":
            raise PlprojError(
                f"{first} has no heights, and {last} needs them; start from BLH or XYZ"
            )
        target = replace(target, height=None)
    return Job(source, target, present[first], folder / f"{last}{RESULT}")


def _system(name: str, end: End, side: str, height: str | None) -> System:
    form = STANDARD[name].system
    if "{height}" in form and height is None:
        raise PlprojError(_HEIGHTS)
    if end.zone and "{zone}" not in form:
        raise PlprojError(f"{name} has no zones; leave out --{side}-zone")
    try:
        system = parse(form.format(zone=f"/{end.zone}" if end.zone else "", height=height))
    except PlprojError as error:
        raise PlprojError(
            f"{error} (--{side}-zone)" if "zone" in str(error) else str(error)
        ) from None
    if end.frame is None:
        return system
    chosen = replace(system, frame=parse_frame(end.frame))
    # In a list of heights, B and L only say where the point is, so either ellipsoid may serve.
    anywhere = STANDARD[name].task == "heights"
    if (
        chosen.frame != system.frame
        and not anywhere
        and "krass" in (chosen.ellipsoid, system.ellipsoid)
    ):
        frames = system.frame if system.frame.startswith(PULKOWO42) else "ETRF89 or ETRF2000"
        raise PlprojError(f"{name} is on {frames}, not {chosen.frame}; see --{side}-frame")
    return chosen
