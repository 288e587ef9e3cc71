"""Makes our pipelines the default operations of a QGIS 3 profile.

The settings file is edited line by line, since an INI library would re-spell Qt's values.
"""

import os
import re
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from grid_build.models import ZONE_AREAS
from plproj import store
from plproj.errors import MissingGridError, PlprojError
from plproj.geodesy.names import parse
from plproj.geodesy.planner import Planner
from plproj.geodesy.steps import proj_string
from plproj.geodesy.systems import zones_of

_SECTION = "[Projections]"
_SETTINGS = "QGIS3.ini"
BACKUP_SUFFIX = ".before-plproj"


def profiles_folders() -> list[Path]:
    """Where QGIS 3 may keep its profiles on this system."""
    home = Path.home()
    if os.environ.get("QGIS_CUSTOM_CONFIG_PATH"):
        return [Path(os.environ["QGIS_CUSTOM_CONFIG_PATH"], "profiles")]
    bases = {
        "win32": [Path(os.environ.get("APPDATA") or home / "AppData/Roaming")],
        "darwin": [home / "Library/Application Support"],
    }
    linux = [Path(os.environ.get("XDG_DATA_HOME") or home / ".local/share")]
    linux.append(home / ".var/app/org.qgis.qgis/data")  # Flatpak
    return [base / "QGIS/QGIS3/profiles" for base in bases.get(sys.platform, linux)]


def find_profile(chosen: str | None) -> Path:
    """``chosen`` is a profile's folder or its name; by default, the one that QGIS starts with."""
    if chosen and Path(chosen).is_dir():
        return Path(chosen).absolute()
    for folder in profiles_folders():
        index = folder / "profiles.ini"
        text = index.read_text("utf-8", "replace") if index.is_file() else ""
        default = re.search(r'^defaultProfile="?([^"\r\n]+)', text, re.MULTILINE)
        profile = folder / (chosen or (default.group(1) if default else "default"))
        if profile.is_dir():
            return profile.absolute()
    raise PlprojError(
        f"found no QGIS 3 profile {chosen or ''} in {profiles_folders()[0]}; start QGIS once, or "
        "pass --profile with the folder that Settings > User Profiles > Open Active Profile shows"
    )


def settings_file(profile: Path) -> Path:
    # Qt names the folder after the organisation, or on macOS after its domain.
    folders = ["QGIS", "qgis.org"][:: -1 if sys.platform == "darwin" else 1]
    paths = [profile / folder / _SETTINGS for folder in folders]
    return next((path for path in paths if path.is_file()), paths[0])


def operations() -> dict[str, str]:
    """The settings' keys and values. Grids go by bare name, so that a project can travel."""
    grids = {
        key: replace(grid, path=Path(grid.path.name)) for key, grid in store.installed().items()
    }
    planner = Planner(grids, interpolation="bilinear")
    values = {}
    for zone in ZONE_AREAS:
        old = parse(f"1965/{zone}", always_xy=True)
        for name in ("PL-1992", *(row.name for row in zones_of("PL-2000"))):
            new = parse(name, always_xy=True)
            for source, target in ((old, new), (new, old)):
                key = f"EPSG%3A{source.epsg}\\EPSG%3A{target.epsg}"
                try:
                    values[f"{key}_coordinateOp"] = f'"{proj_string(planner.plan(source, target))}"'
                except MissingGridError as error:
                    raise MissingGridError(str(error).partition(";")[0]) from None
                # Or QGIS would answer a point outside the grid with another operation.
                values[f"{key}_allowFallback"] = "false"
    return values


def _lines(content: bytes) -> tuple[list[str], range | None]:
    """The lines, byte for byte, and which of them stand in our section."""
    lines = [line.decode("latin-1") for line in content.splitlines(keepends=True)]
    headings = [i for i, line in enumerate(lines) if line.lstrip("ï»¿").startswith("[")]
    start = next((i for i in headings if lines[i].strip().endswith(_SECTION)), None)
    if start is None:
        return lines, None
    return lines, range(start + 1, next((i for i in headings if i > start), len(lines)))


def current(content: bytes) -> dict[str, str]:
    lines, section = _lines(content)
    pairs = (lines[index].strip().partition("=") for index in section or ())
    return {key.strip(): value.strip() for key, equals, value in pairs if equals}


def edited(content: bytes, changes: dict[str, str | None]) -> bytes:
    """With each key set, or removed where its value is None."""
    now = current(content)
    changes = {key: value for key, value in changes.items() if now.get(key) != value}
    if not changes:
        return content
    lines, section = _lines(content)
    end = "\r\n" if b"\r\n" in content else "\n"
    if lines and not lines[-1].endswith("\n"):
        lines[-1] += end
    if section is None:
        lines += [end, _SECTION + end]
        section = range(len(lines), len(lines))
    added = [f"{key}={value}{end}" for key, value in changes.items() if value is not None]
    kept = [lines[i] for i in section if lines[i].partition("=")[0].strip() not in changes]
    lines[section.start : section.stop] = added + kept
    return "".join(lines).encode("latin-1")


def restored(content: bytes, record: dict[str, Any]) -> bytes:
    """Our values give way to the earlier ones. One that the user has changed since stays."""
    now, ours = current(content), record["ours"]
    unchanged = [key for key in ours if now.get(key) in ours[key]]
    return edited(content, {key: record["earlier"].get(key) for key in unchanged})
