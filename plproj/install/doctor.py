"""`plproj doctor`: tries each PROJ on the machine, as a program that knows nothing of us."""

import glob
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from grid_build.files import sha256
from grid_build.models import HEIGHT_DIFFERENCE, MODELS
from grid_build.sources import SOURCES
from plproj import store
from plproj.errors import PlprojError
from plproj.install import auxdb, userdir

# The node 51.36°N 20.09°E in PL-1992, north first. GUGiK's model has 0.1678 m there, which
# agrees with table 5.6 of the TRANSPOL 2.06 manual.
_POINT, _DIFFERENCE = (388715.552, 575867.690, 100.0), 0.1678
_FROM, _TO = "EPSG:2180+9650", "EPSG:2180+9651"
_AGREES = 0.0001  # metres
_TIMEOUT = 60  # seconds
_INSTALL = "run `plproj setup` and `plproj install`"
_PYPROJ = f"""import pyproj
print(pyproj.proj_version_str)
print(*pyproj.Transformer.from_crs("{_FROM}", "{_TO}").transform(*{_POINT}))"""
_RASTERIO = f"""import rasterio.warp
print(rasterio.__proj_version__)
x, y, z = {_POINT}
print(*(v[0] for v in rasterio.warp.transform("{_FROM}", "{_TO}", [y], [x], [z])))"""
_ELSEWHERE = (
    "C:/OSGeo4W*/bin",
    "C:/Program Files/QGIS*/bin",
    "/Applications/QGIS*.app/Contents/MacOS/bin",
)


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
    yield from _variables()
    yield _probe("pyproj", [sys.executable, "-c", _PYPROJ])
    yield _rasterio()
    for program in _cs2cs_programs():
        yield _probe(str(program), [str(program), "-f", "%.6f", _FROM, _TO], [str(program)])


def _rasterio() -> Finding:
    finding, wheel = (
        _probe("rasterio", [sys.executable, "-c", _RASTERIO]),
        databases().get("rasterio"),
    )
    if wheel is None or finding.remedy != _INSTALL:
        return finding
    remedy = (
        "its wheel reads only its own folder. plproj is not affected; if you change heights "
        f'with rasterio itself, run `plproj install --dir "{wheel.parent}"`'
    )
    return finding._replace(remedy=remedy, minor=True)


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
    wanted = {folder / name: store.directory() / name for name in userdir.contents()}
    missing = [path.name for path in wanted if not path.is_file()]
    if missing:
        listed = "plproj's files" if len(missing) == len(wanted) else ", ".join(missing)
        yield Finding(where, f"missing: {listed}", "run `plproj install`")
    different = [
        path
        for path, original in wanted.items()
        if path.is_file() and original.is_file() and sha256(path) != sha256(original)
        if not userdir.is_published(path)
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
    found = {}
    for package, inner in (("pyproj", "proj_dir/share/proj"), ("rasterio", "proj_data")):
        spec = find_spec(package)
        if spec and spec.origin:
            found[package] = Path(spec.origin).parent / inner / "proj.db"
    for program in _cs2cs_programs():
        found[str(program)] = program.resolve().parent.parent / "share/proj/proj.db"
    return {name: path for name, path in found.items() if path.is_file()}


def _layout(database: Path) -> str | None:
    said = auxdb.metadata(database)
    parts = [said.get(f"DATABASE.LAYOUT.VERSION.{part}") for part in ("MAJOR", "MINOR")]
    return ".".join(map(str, parts)) if all(parts) else None


def _variables() -> Iterator[Finding]:
    layouts = {name: _layout(path) for name, path in databases().items()}
    for variable in ("PROJ_DATA", "PROJ_LIB", "PROJ_AUX_DB"):
        value = os.environ.get(variable)
        if not value:
            continue
        paths = [Path(part) for part in value.split(os.pathsep)]
        if variable != "PROJ_AUX_DB":
            paths = [path / "proj.db" for path in paths]
        layout = next(filter(None, map(_layout, paths)), None)
        clashing = [name for name, own in layouts.items() if own != layout]
        remedy = f"unset {variable}, and set it only for the one program that needs it"
        if layout is None:
            yield Finding(variable, f"{value} holds no PROJ database", remedy)
        elif clashing:
            text = f"{value} has database layout {layout}, which clashes with {', '.join(clashing)}"
            yield Finding(variable, text, remedy)


def _cs2cs_programs() -> list[Path]:
    folders = [*os.get_exec_path(), *(path for form in _ELSEWHERE for path in glob.glob(form))]
    found = (shutil.which("cs2cs", path=folder) for folder in folders if folder)
    return list({Path(path).resolve(): Path(path) for path in reversed([*found]) if path}.values())[
        ::-1
    ]


def _run(command: list[str]) -> tuple[str, str]:
    try:
        done = subprocess.run(
            command,
            input="{} {} {}\n".format(*_POINT),
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_TIMEOUT,
            env=os.environ | {"PROJ_NETWORK": "OFF"},  # a check must not download grids
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return "", str(error)
    return done.stdout, done.stderr


def _probe(name: str, command: list[str], version_command: list[str] | None = None) -> Finding:
    printed, complaints = _run(command)
    version = re.search(
        r"\d+\.\d+\.\d+", "".join(_run(version_command)) if version_command else printed
    )
    subject = f"{name} (PROJ {version.group()})" if version else name
    try:
        _, _, height = map(float, printed.splitlines()[-1].split())
    except (ValueError, IndexError):
        last = complaints.strip().splitlines()[-1:] or ["no answer"]
        remedy = "unset PROJ_DATA, PROJ_LIB and PROJ_AUX_DB, or reinstall it"
        return Finding(subject, f"cannot convert a point: {last[0]}", remedy)
    shift, job = height - _POINT[2], "KRON86 to EVRF2007"
    if abs(shift - _DIFFERENCE) <= _AGREES:
        return Finding(subject, f"{job} uses GUGiK's model")
    if abs(shift) <= _AGREES:
        return Finding(subject, f"ballpark result: {job} leaves the height unchanged", _INSTALL)
    text = f"{job} gives {shift:.4f} m and not {_DIFFERENCE} m"
    if abs(shift - _DIFFERENCE) < 0.05:
        return Finding(subject, f"mixed-geoid route: {text}", _INSTALL)
    return Finding(subject, f"a grid is damaged or wrong: {text}", _INSTALL)
