"""`plproj doctor`: tries each PROJ on the machine, as a program that knows nothing of us."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from grid_build.models import HEIGHT_DIFFERENCE, MODELS
from grid_build.sources import SOURCES
from plproj import store
from plproj.errors import PlprojError
from plproj.install import auxdb, probes, userdir, windows
from plproj.install.probes import Program

_AGREES = 0.0001  # metres
_WITHIN_GEOIDS = 0.11  # metres: the 2011 and 2021 geoids differ by no more
_INSTALL = "run `plproj setup` and `plproj install`"
_JOB = "KRON86 to EVRF2007"


class Finding(NamedTuple):
    subject: str
    text: str
    remedy: str | None = None  # None when all is well
    minor: bool = False


def examine(folder: Path) -> Iterator[Finding]:
    """``folder`` is where `plproj install` puts its files."""
    try:
        yield from _grids(folder)
    except PlprojError as error:
        cause, _, remedy = str(error).partition("; ")
        yield Finding("data store", cause, remedy)
    yield from _windows(folder)
    yield from _variables()
    yield from map(_tried, probes.programs())


def _windows(folder: Path) -> Iterator[Finding]:
    where = f"PROJ's user directory {folder}"
    for cause, remedy in userdir.obstacles(folder):
        yield Finding(where, cause, remedy)
    if windows.is_store_python() and not windows.is_hidden(folder):
        text = "is the Microsoft Store's, whose new files under AppData no other program sees"
        yield Finding(
            "Python", text, windows.STORE_REMEDY, not windows.is_hidden(store.directory())
        )
    if whole := windows.uncut(folder):
        yield Finding(
            where,
            f"its name is cut off, for PROJ miscounts the Polish letters in {whole}",
            "none while the programs below are ok, for plproj installs where PROJ reads. For one "
            f'that is not, also run `plproj install --dir "{whole}"`',
            minor=True,
        )


def _grids(folder: Path) -> Iterator[Finding]:
    grids, where = store.installed(), f"data store {store.directory()}"
    absent = [key for key in (*SOURCES, HEIGHT_DIFFERENCE.key) if key not in grids]
    if absent:
        yield Finding(where, f"missing grids: {', '.join(absent)}", "run `plproj setup`")
    damaged = [grid for grid in grids.values() if not grid.is_intact()]
    for grid in damaged:
        own = f"run `plproj build` on {grid.source} again"
        public = grid.model.key in (*SOURCES, HEIGHT_DIFFERENCE.key)
        yield Finding(
            where, f"{grid.path.name} is damaged", "run `plproj setup`" if public else own
        )
    if grids and not (absent or damaged):
        yield Finding(where, f"{len(grids)} of {len(MODELS)} models, all intact")
    if not grids or damaged or folder.resolve() == store.directory().resolve():
        return
    where = f"PROJ's user directory {folder}"
    wanted = {folder / name: content for name, content in userdir.contents().items()}
    missing = [path.name for path in wanted if not path.is_file()]
    if missing:
        listed = "plproj's files" if len(missing) == len(wanted) else ", ".join(missing)
        yield Finding(where, f"missing: {listed}", "run `plproj install`")
    different = [
        path
        for path, content in wanted.items()
        if path.is_file() and path.read_bytes() != content and not userdir.is_published(path)
    ]
    for path in different:
        yield Finding(
            where,
            f"{path.name} is damaged, out of date or someone else's",
            "move it away and run `plproj install`",
        )
    if not (missing or different):
        yield Finding(where, "holds plproj's files")


def databases() -> dict[str, Path]:
    """The proj.db of each PROJ that can be found, whatever the environment says."""
    return {program.name: program.database for program in probes.programs() if program.database}


def _layout(database: Path) -> str | None:
    said = auxdb.metadata(database)
    parts = [said.get(f"DATABASE.LAYOUT.VERSION.{part}") for part in ("MAJOR", "MINOR")]
    return ".".join(map(str, parts)) if all(parts) else None


def _variables() -> Iterator[Finding]:
    layouts = {name: _layout(path) for name, path in databases().items()}
    for variable in (*probes.DATA_VARIABLES, "PROJ_AUX_DB"):
        value, auxiliary = os.environ.get(variable), variable == "PROJ_AUX_DB"
        if not value:
            continue
        paths = [
            Path(part, *([] if auxiliary else ["proj.db"])) for part in value.split(os.pathsep)
        ]
        layout = next(filter(None, map(_layout, paths)), None)
        clashing = [name for name, own in layouts.items() if own != layout]
        if auxiliary and windows.is_misread(value):
            text = f"on Windows, PROJ misreads the letters beyond ASCII in {value}"
        elif layout is None:
            text = f"{value} holds no PROJ database"
        elif clashing:
            text = f"{value} has database layout {layout}, which clashes with {', '.join(clashing)}"
        else:
            continue
        if auxiliary:
            remedy = f"unset {variable}, and set it only for one program, as `plproj auxdb` prints"
        else:
            remedy = "none; plproj is not affected, and the program that set it may need it"
        yield Finding(variable, text, remedy, minor=not auxiliary)


def _tried(program: Program) -> Finding:
    answer = probes.ask(program)
    diverted = [name for name in probes.DATA_VARIABLES if name in os.environ]
    if answer.shifts or not (diverted and program.database):
        return _judged(program, answer)
    own = program.database.parent
    finding = _judged(program, probes.ask(program, own))
    if finding.remedy and not finding.minor:
        return finding
    return finding._replace(
        text=f"does not start under {diverted[0]}. With its own database: {finding.text}",
        remedy=f"plproj is not affected; to use it yourself, set PROJ_DATA to {own} for it alone",
        minor=True,
    )


def _judged(program: Program, answer: probes.Answer) -> Finding:
    subject = f"{program.name} (PROJ {answer.version})" if answer.version else program.name
    if not answer.shifts:
        remedy = "unset PROJ_AUX_DB" if os.environ.get("PROJ_AUX_DB") else "reinstall it"
        return Finding(subject, f"cannot convert a point: {answer.complaint}", remedy)
    within, across = answer.shifts
    if abs(within - probes.DIFFERENCE) <= _AGREES:
        if abs(across - probes.DIFFERENCE) <= _AGREES:
            return Finding(subject, f"{_JOB} uses GUGiK's model")
        text = f"from PL-1992 to PL-2000, {_fault(across)}"
        return Finding(subject, text, _bridge(answer.database))
    if program.name == "rasterio" and program.database:
        remedy = (
            "its wheel reads only its own folder. plproj is not affected; if you change heights "
            f'with rasterio itself, run `plproj install --dir "{program.database.parent}"`'
        )
        return Finding(subject, _fault(within), remedy, minor=True)
    return Finding(subject, _fault(within), _INSTALL)


def _fault(shift: float) -> str:
    if abs(shift) <= _AGREES:
        return f"ballpark result: {_JOB} leaves the height unchanged"
    mixed = abs(shift - probes.DIFFERENCE) < _WITHIN_GEOIDS
    cause = "mixed-geoid route" if mixed else "a grid is damaged or wrong"
    return f"{cause}: {_JOB} gives {shift:.4f} m and not {probes.DIFFERENCE} m"


def _bridge(database: Path | None) -> str:
    return (
        "change the heights and the plane system in two steps (EPSG:2180+9650 to EPSG:2180+9651, "
        "and that to EPSG:2178+9651), or convert with plproj, which is not affected. For one step, "
        f'run `plproj auxdb "{database or "PROJ_DB"}"` and start this program as it says'
    )
