"""Finds each PROJ on the machine, and has it change one height as a stranger to plproj would."""

import glob
import os
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

DATA_VARIABLES = ("PROJ_DATA", "PROJ_LIB")
# The node 51.36°N 20.09°E in PL-1992, north first. GUGiK's model has 0.1678 m there, which
# agrees with table 5.6 of the TRANSPOL 2.06 manual.
_POINT, DIFFERENCE = (388715.552, 575867.690, 100.0), 0.1678
_SOURCE, _TARGETS = "EPSG:2180+9650", ("EPSG:2180+9651", "EPSG:2178+9651")
_TIMEOUT = 60  # seconds
_SCRIPTS = {
    "pyproj": f"""import pyproj
print(pyproj.proj_version_str)
for target in {_TARGETS}:
    print(*pyproj.Transformer.from_crs("{_SOURCE}", target).transform(*{_POINT}))""",
    "rasterio": f"""import rasterio.warp
print(rasterio.__proj_version__)
x, y, z = {_POINT}
for target in {_TARGETS}:
    print(*(v[0] for v in rasterio.warp.transform("{_SOURCE}", target, [y], [x], [z])))""",
}
_WHEELS = {"pyproj": "proj_dir/share/proj", "rasterio": "proj_data"}
_ELSEWHERE = (
    "C:/OSGeo4W*/bin",
    "C:/Program Files/QGIS*/bin",
    "/Applications/QGIS*.app/Contents/MacOS/bin",
)


class Program(NamedTuple):
    name: str  # a Python package, or the path of a cs2cs
    database: Path | None  # its own proj.db


class Answer(NamedTuple):
    version: str | None
    shifts: list[float]  # within PL-1992, and on to PL-2000; empty if it failed
    complaint: str  # the last line of its standard error
    database: Path | None  # the one that it used


def programs() -> list[Program]:
    places: dict[str, Path | None] = {}
    for package, inner in _WHEELS.items():
        spec = find_spec(package)
        places[package] = Path(spec.origin).parent / inner if spec and spec.origin else None
    for path in _cs2cs_programs():
        places[str(path)] = path.resolve().parent.parent / "share/proj"
    return [Program(name, _database_in(folder)) for name, folder in places.items()]


def _database_in(folder: Path | None) -> Path | None:
    return folder / "proj.db" if folder and (folder / "proj.db").is_file() else None


def _cs2cs_programs() -> list[Path]:
    folders = [*os.get_exec_path(), *(path for form in _ELSEWHERE for path in glob.glob(form))]
    by_target: dict[Path, Path] = {}
    name = "cs2cs.exe" if os.name == "nt" else "cs2cs"
    for path in (Path(folder, name) for folder in folders if folder):
        if os.path.isfile(path) and os.access(path, os.X_OK):
            by_target.setdefault(path.resolve(), path)
    return list(by_target.values())


def _run(command: list[str], data: Path | None) -> tuple[str, str]:
    env = os.environ | {"PROJ_NETWORK": "OFF"}  # a check must not download grids
    try:
        done = subprocess.run(
            command,
            input="{} {} {}\n".format(*_POINT),
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_TIMEOUT,
            env=env | dict.fromkeys(DATA_VARIABLES if data else (), str(data)),
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return "", str(error)
    return done.stdout, done.stderr


def _database_used(program: Program, data: Path | None) -> Path | None:
    if data or (program.name == "pyproj" and program.database):  # its wheel heeds no variable
        return program.database
    chosen = next(filter(None, map(os.environ.get, DATA_VARIABLES)), "")
    databases = (_database_in(Path(part)) for part in chosen.split(os.pathsep) if part)
    return next(filter(None, databases), program.database)


def ask(program: Program, data: Path | None = None) -> Answer:
    """Have a program convert the test point. ``data`` replaces the folder that variables name."""
    if program.name in _SCRIPTS:
        runs = [_run([sys.executable, "-c", _SCRIPTS[program.name]], data)]
        about = runs[0][0]
    else:
        runs = [_run([program.name, "-f", "%.6f", _SOURCE, target], data) for target in _TARGETS]
        about = "".join(_run([program.name], data))
    printed, complaints = ("".join(texts) for texts in zip(*runs, strict=True))
    try:
        (_, _, within), (_, _, across) = (line.split() for line in printed.splitlines()[-2:])
        shifts = [float(height) - _POINT[2] for height in (within, across)]
    except ValueError:
        shifts = []
    version = re.search(r"\d+\.\d+\.\d+", about)
    complaint = complaints.strip().rpartition("\n")[2]
    return Answer(version and version.group(), shifts, complaint, _database_used(program, data))
