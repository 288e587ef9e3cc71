"""Our pipelines as the default operations of a QGIS profile."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from grid_build.models import ZONE_AREAS
from plproj import store
from plproj.errors import MissingGridError
from plproj.geodesy.names import parse
from plproj.geodesy.planner import Planner
from plproj.geodesy.steps import proj_string
from plproj.geodesy.systems import zones_of
from plproj.install import qt_settings

# A key is that of the section [Projections], or "crs/" and that of the section [crs]. Later
# versions of QGIS 4 move the first kind to the second as they start (qgssettingsregistrycore.cpp).
_SECTIONS = {"": "Projections", "crs/": "crs"}
_TREE = "crs/coordinate-operations\\source\\items\\{}\\destination\\items\\{}\\{}"
_TREE_NAMES = {"coordinateOp": "operation", "allowFallback": "allow-fallback"}
BACKUP_SUFFIX = ".before-plproj"


def _in_tree(key: str) -> str:
    source, target, name = re.split(r"[\\_]", key)
    return _TREE.format(source, target, _TREE_NAMES[name])


def operations(version: int = 3) -> dict[str, str]:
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
    return values | {_in_tree(key): value for key, value in values.items() if version >= 4}


def current(content: bytes) -> dict[str, str]:
    return {
        prefix + key: value
        for prefix, section in _SECTIONS.items()
        for key, value in qt_settings.spelt(content, section).items()
    }


def edited(content: bytes, changes: Mapping[str, str | None]) -> bytes:
    """With each key set, or removed where its value is None."""
    for prefix, section in _SECTIONS.items():
        own = [key for key in changes if key[: key.find("/") + 1] == prefix]
        content = qt_settings.edited(content, section, {k[len(prefix) :]: changes[k] for k in own})
    return content


def restored(content: bytes, record: dict[str, Any]) -> bytes:
    """Our values give way to the earlier ones. One that the user has changed since stays."""
    now, ours, earlier = current(content), record["ours"], record["earlier"]
    moved = {_in_tree(key): earlier[key] for key in earlier if "/" not in key and key not in now}
    unchanged = [key for key in ours if now.get(key) in ours[key]]
    return edited(content, {key: (earlier | moved).get(key) for key in unchanged})


def uses_our_grids(content: bytes) -> bool:
    return any("grids=plproj_" in value for value in current(content).values())
