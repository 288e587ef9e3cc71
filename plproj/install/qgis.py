"""Makes our pipelines the default operations of a QGIS profile."""

import functools
import re
from collections.abc import Iterable, Mapping
from itertools import combinations
from pathlib import Path
from typing import Any

from grid_build.models import MODELS, ZONE_AREAS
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
_OFFICIAL = ("etrf89-etrf2000", "etrf89-pulkowo42")

Pair = tuple[int, int]  # the EPSG codes of a source and a target


def _in_tree(key: str) -> str:
    source, target, name = re.split(r"[\\_]", key)
    return _TREE.format(source, target, _TREE_NAMES[name])


def pipelines(models: Iterable[str]) -> dict[Pair, str]:
    """Plan the 1965 pipelines on these models. Grids go by bare name, so a project can travel."""
    grids = {key: store.GridFile(MODELS[key], Path(MODELS[key].filename)) for key in models}
    planner = Planner(grids, interpolation="bilinear")
    by_pair = {}
    for zone in ZONE_AREAS:
        old = parse(f"1965/{zone}", always_xy=True)
        for name in ("PL-1992", *(row.name for row in zones_of("PL-2000"))):
            new = parse(name, always_xy=True)
            for source, target in ((old, new), (new, old)):
                assert source.epsg and target.epsg
                try:
                    by_pair[source.epsg, target.epsg] = proj_string(planner.plan(source, target))
                except MissingGridError as error:
                    # Without the offer of a formula, for which there is no option here.
                    cause = error.message.arguments.get("cause", error.message)
                    raise MissingGridError(cause) from None
    return by_pair


@functools.cache
def possible_pipelines() -> dict[Pair, frozenset[str]]:
    """List each pair's pipelines on the public grids, with or without each official one."""
    zones = [f"1965-{zone}" for zone in ZONE_AREAS]
    official = [keys for count in range(3) for keys in combinations(_OFFICIAL, count)]
    each = [pipelines([*zones, *keys]) for keys in official]
    return {pair: frozenset(by_pair[pair] for by_pair in each) for pair in each[0]}


def _key(pair: Pair) -> str:
    return "EPSG%3A{}\\EPSG%3A{}".format(*pair)


def operations(version: int = 3) -> dict[str, str]:
    """Give the settings' keys and values that make our pipelines the defaults."""
    values = {}
    for pair, pipeline in pipelines(store.installed()).items():
        values[f"{_key(pair)}_coordinateOp"] = f'"{pipeline}"'
        # Or QGIS would answer a point outside the grid with another operation.
        values[f"{_key(pair)}_allowFallback"] = "false"
    return values | {_in_tree(key): value for key, value in values.items() if version >= 4}


def replaced(record: dict[str, Any]) -> dict[Pair, tuple[str, bool]]:
    """Give the operations that ours took the place of, and whether each allowed a fall-back."""

    def earlier(key: str) -> str:
        return qt_settings.unescaped(
            record["earlier"].get(_in_tree(key)) or record["earlier"].get(key, "")
        )

    return {
        pair: (pipeline, earlier(f"{_key(pair)}_allowFallback") == "true")
        for pair in possible_pipelines()
        if (pipeline := earlier(f"{_key(pair)}_coordinateOp"))
    }


def raw_values(content: bytes) -> dict[str, str]:
    return {
        prefix + key: value
        for prefix, section in _SECTIONS.items()
        for key, value in qt_settings.raw_values(content, section).items()
    }


def edited(content: bytes, changes: Mapping[str, str | None]) -> bytes:
    """Return QGIS's settings with each key set, or removed where its value is None."""
    for prefix, section in _SECTIONS.items():
        keys = [key for key in changes if key[: key.find("/") + 1] == prefix]
        content = qt_settings.edited(content, section, {k[len(prefix) :]: changes[k] for k in keys})
    return content


def restored(content: bytes, record: dict[str, Any]) -> bytes:
    """Return the settings with the earlier values put back. One that the user changed stays."""
    now, ours, earlier = raw_values(content), record["ours"], record["earlier"]
    moved = {_in_tree(key): earlier[key] for key in earlier if "/" not in key and key not in now}
    unchanged = [key for key in ours if now.get(key) in ours[key]]
    return edited(content, {key: (earlier | moved).get(key) for key in unchanged})


def uses_our_grids(content: bytes) -> bool:
    return any("grids=plproj_" in value for value in raw_values(content).values())
