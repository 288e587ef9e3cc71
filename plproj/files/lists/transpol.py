"""Plans a job from TRANSPOL's standard file names (TRANSPOL 2.06 manual, table 8.1)."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from plproj.errors import PlprojError
from plproj.geodesy.names import parse, parse_frame
from plproj.geodesy.systems import NORMAL_HEIGHTS, PULKOWO42, System, zones_of
from plproj.messages import (
    Message,
    Option,
    choice,
    message,
    suggested,
)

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
_HEIGHTS = tuple(choice(height=name) for name in ("KRON86", "KRON2006", "EVRF2007"))
_GEOID_RESULTS = {"BL": GEOID_VALUES, "BLH_e": "BLH_n", "BLH_n": "BLH_e"}


class End(NamedTuple):
    """The standard name, frame and zone that the user gives for the input or for the result."""

    name: str | None
    frame: str | None
    zone: str | None


class Job(NamedTuple):
    source: System
    target: System
    input: Path
    output: Path


def _offering(refusal: Message, option: str, names: Iterable[str]) -> PlprojError:
    """Make the error of a refusal that lists the ``names`` which ``option`` may take."""
    return PlprojError(refusal.offering(*(suggested(**{option: name}) for name in names)))


def _standard(name: str, side: str) -> str:
    known = {key.lower(): key for key in STANDARD}
    if name.lower() not in known:
        refusal = message(
            "transpol-unknown-name",
            "{name!r} is no standard name; choose from {names}",
            name=name,
            names=STANDARD,
        )
        raise _offering(refusal, side, STANDARD)
    return known[name.lower()]


def _is_normal(height: str) -> bool:
    try:
        return parse(f"BL+{height}").height in NORMAL_HEIGHTS
    except PlprojError:
        return False


def inputs(folder: Path) -> dict[str, Path]:
    """Find a folder's standard files, in any letter case and with the .txt that Notepad adds."""
    if not folder.is_dir():
        raise PlprojError(message("not-a-folder/transpol", "{name} is not a folder", name=folder))
    files = {path.name.lower(): path for path in folder.iterdir() if path.is_file()}
    paths = {name: files.get(name.lower()) or files.get(f"{name.lower()}.txt") for name in STANDARD}
    return {name: path for name, path in paths.items() if path and name != GEOID_VALUES}


def plan(folder: Path, start: End, end: End, task: str | None, height: str | None) -> Job:
    """Choose the input, the result and both systems from what the user and the folder say."""
    if height is not None and not _is_normal(height):
        refusal = message(
            "transpol-height/not-normal",
            "{option} takes normal heights only, and not {name!r}",
            option=Option("height"),
            name=height,
        )
        raise PlprojError(refusal.offering(*_HEIGHTS))
    present = inputs(folder)
    last = _standard(end.name, "to") if end.name else None
    task = task or (STANDARD[last].task if last else None)
    candidates = [name for name in present if task in (None, STANDARD[name].task)]
    if last and task == "geoid":
        candidates = [name for name in candidates if _GEOID_RESULTS[name] == last]
    if start.name:
        candidates = [name for name in present if name == _standard(start.name, "from")]
    if not present:
        raise PlprojError(
            message(
                "transpol-no-input",
                "{folder} holds no standard input file; give the list one of these names: {names}",
                folder=folder,
                names=[name for name in STANDARD if name != GEOID_VALUES],
            )
        )
    if len(candidates) != 1:
        refusal = message(
            "transpol-which-input",
            "{folder} holds {names}; name one that it holds with {option}",
            folder=folder,
            names=present,
            option=Option("from"),
        )
        raise _offering(refusal, "from", candidates or present)
    (first,) = candidates
    last = last or _GEOID_RESULTS.get(first)
    fitting = [name for name, row in STANDARD.items() if row.task == STANDARD[first].task]
    fitting = [_GEOID_RESULTS[first]] if first in _GEOID_RESULTS else fitting
    if last not in fitting or task not in (None, STANDARD[first].task):
        refusal = message(
            "transpol-which-result",
            "{name} belongs to the task {task}; name its result with {option}: {names}",
            name=first,
            task=STANDARD[first].task,
            option=Option("to"),
            names=fitting,
        )
        choices = (suggested(to=name, task=STANDARD[first].task) for name in fitting)
        raise PlprojError(refusal.offering(*choices))
    assert last is not None
    source, target = _system(first, start, "from", height), _system(last, end, "to", height)
    if STANDARD[first].task != "2d3d" and not end.frame:
        target = replace(target, frame=source.frame)  # these tasks leave B and L alone
    elif not end.frame and source.ellipsoid == target.ellipsoid == "GRS80":
        target = replace(target, frame=source.frame)
    if source.height is None and target.height:
        if target.coordinates.method == "cartesian":
            raise PlprojError(
                message(
                    "transpol-needs-heights",
                    "{source} has no heights, and {target} needs them; start from BLH or XYZ",
                    source=first,
                    target=last,
                )
            )
        target = replace(target, height=None)
    return Job(source, target, present[first], folder / f"{last}{RESULT}")


def _system(name: str, end: End, side: str, height: str | None) -> System:
    form = STANDARD[name].system
    if "{height}" in form and height is None:
        refusal = message("transpol-height", "name the normal heights")
        raise PlprojError(refusal.offering(*_HEIGHTS))
    if end.zone and "{zone}" not in form:
        refusal = message("transpol-zone/none", "{name} has no zones", name=name)
        raise PlprojError(refusal.offering(choice(**{f"{side}_zone": None})))
    try:
        system = parse(form.format(zone=f"/{end.zone}" if end.zone else "", height=height))
    except PlprojError:  # the height has been checked, and the rest of the form is ours
        raise _bad_zone(form, end.zone, f"{side}_zone") from None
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
        frames = [system.frame] if system.frame.startswith(PULKOWO42) else ["ETRF89", "ETRF2000"]
        refusal = message(
            "transpol-frame",
            "{name} is on {frames:or}, not {frame}; see {option}",
            name=name,
            frames=frames,
            frame=chosen.frame,
            option=Option(f"{side}_frame"),
        )
        raise _offering(refusal, f"{side}_frame", frames)
    return chosen


def _bad_zone(form: str, zone: str | None, option: str) -> PlprojError:
    family = form.rpartition(":")[2].removesuffix("{zone}")
    zones = [str(row.zone) for row in zones_of(family)]
    values = {"system": family, "zones": zones, "option": Option(option)}
    if zone:
        refusal = message(
            "transpol-zone/unknown",
            "{system} has no zone {zone}; choose from {zones} with {option}",
            zone=zone,
            **values,
        )
    else:
        refusal = message(
            "transpol-zone", "{system} needs a zone; choose from {zones} with {option}", **values
        )
    return _offering(refusal, option, zones)
