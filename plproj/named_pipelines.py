"""The named pipelines, and the PROJ init file that holds them.

A name always means the same models, whatever else is installed. All are east first.
"""

import functools
import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import pyproj

from grid_build.models import MODELS, ZONE_AREAS
from plproj import store
from plproj.engine.stages import grids_of, open_pipeline
from plproj.engine.zones import ZoneChoice
from plproj.errors import MissingGridError, PlprojError
from plproj.geodesy.names import parse
from plproj.geodesy.planner import Planner, missing
from plproj.geodesy.steps import nestable, proj_string
from plproj.geodesy.systems import zones_of
from plproj.messages import Command, Message, message, phrase, suggested
from plproj.store import GridFile

INIT_FILE = "plproj"
_OFFICIAL_FRAMES = ("etrf89-etrf2000", "etrf89-etrf2000-h", "etrf89-pulkowo42")


class NamedPipeline(NamedTuple):
    description: str
    pipeline: str


@dataclass(frozen=True)
class Recipe:
    source: str
    target: str
    method: str = "best"  # here: with the grids of `plproj setup`, and no official frame grid
    geoid: str | None = None

    def choice(self, grids: Mapping[str, GridFile] | None = None) -> ZoneChoice:
        """Plan the recipe, with each of ``grids`` by its path and the others by bare names."""
        usable = {
            key: (grids or {}).get(key) or GridFile(model, Path(model.filename))
            for key, model in MODELS.items()
            if self.method == "empirical" or key not in _OFFICIAL_FRAMES
        }
        planner = Planner(usable, self.method, self.geoid, "bilinear")
        return ZoneChoice(parse(self.source, True), parse(self.target, True), planner)


def pl2000_zones_met(zone_1965: int) -> list[int]:
    """List the zones of PL-2000 that a zone of 1965 reaches.

    Counties put a zone's border up to half a degree from its nominal meridian.
    """
    area = ZONE_AREAS[zone_1965]
    return [
        row.zone
        for row in zones_of("PL-2000")
        if row.zone and area.west < row.longitude + 2 and row.longitude - 2 < area.east
    ]


def _pairs() -> Iterator[tuple[str, str, str, str, Recipe]]:
    """Yield each pair of pipelines as a prefix, two names, a suffix and the forward recipe."""
    links = [("KRON86", "EVRF2007"), ("KRON86", "KRON2006"), ("KRON2006", "EVRF2007")]
    ends = [(a.lower(), b.lower(), f"BL+{a}", f"BL+{b}") for a, b in links] + [
        ("etrf89", "etrf2000", "ETRF89:BL", "ETRF2000:BL"),
        ("etrf89_h", "etrf2000_h", "ETRF89:BL+h", "ETRF2000:BL+h"),
        ("etrf89", "pulkowo42", "ETRF89:BL", "PULKOWO42:BL"),
        ("etrf89_h", "pulkowo42_h", "ETRF89:BL+h", "PULKOWO42:BL+h"),
    ]
    for first, second, source, target in ends:
        yield "", first, second, "", Recipe(source, target, "empirical")
        yield "", first, second, "_theoretical", Recipe(source, target, "theoretical")
    yield "", "h", "kron86", "", Recipe("BL+h", "BL+KRON86")
    yield "", "h", "evrf2007", "", Recipe("BL+h", "BL+EVRF2007")
    yield "", "h", "evrf2007", "_geoid2011", Recipe("BL+h", "BL+EVRF2007", geoid="2011")
    planes = {"pl1992": "PL-1992"} | {f"pl2000_{z.zone}": z.name for z in zones_of("PL-2000")}
    for name, plane in planes.items():
        yield f"{name}_", "kron86", "evrf2007", "", Recipe(f"{plane}+KRON86", f"{plane}+EVRF2007")
        yield "", "h", f"{name}_evrf2007", "", Recipe("BL+h", f"{plane}+EVRF2007")
        if name != "pl1992":
            yield "", "pl1992", name, "", Recipe("PL-1992", plane)
    for zone in ZONE_AREAS:
        yield "", f"1965_{zone}", "etrf89", "", Recipe(f"1965/{zone}", "ETRF89:BL")
        for name in ("pl1992", *(f"pl2000_{number}" for number in pl2000_zones_met(zone))):
            yield "", f"1965_{zone}", name, "", Recipe(f"1965/{zone}", planes[name])


@functools.cache
def recipes() -> dict[str, Recipe]:
    named = {}
    for prefix, first, second, suffix, recipe in _pairs():
        named[f"{prefix}{first}_to_{second}{suffix}"] = recipe
        back = Recipe(recipe.target, recipe.source, recipe.method, recipe.geoid)
        named[f"{prefix}{second}_to_{first}{suffix}"] = back
    return named


def description(choice: ZoneChoice) -> Message:
    """Name a pipeline's two systems, and the models and formulas between them."""
    ends = {"source": choice.source, "target": choice.target}
    if links := dict.fromkeys(step.record.method for step in choice.steps if step.accuracy):
        return phrase("{source} to {target}, by {links:and}", links=links, **ends)
    return phrase("{source} to {target}", **ends)


def _named(choice: ZoneChoice) -> NamedPipeline:
    return NamedPipeline(str(description(choice)), nestable(choice.pipelines[0][0].route))


def pipelines() -> dict[str, NamedPipeline]:
    """List the named pipelines, each with its ``description`` and ``pipeline``.

    The strings name their grids without a folder, as PROJ finds them after ``plproj install``.
    """
    return {name: _named(recipe.choice()) for name, recipe in recipes().items()}


def get(name: str) -> pyproj.Transformer:
    """Open a named pipeline on the grids of the data store. It is east first, in degrees."""
    if name not in recipes():
        raise PlprojError(_unknown(name))
    installed = store.installed()
    route = recipes()[name].choice(installed).pipelines[0][0].route
    for grid in grids_of(route):
        if grid.model.key not in installed:
            raise MissingGridError(
                message(
                    "missing-grid/pipeline",
                    "{name}: {cause}",
                    name=name,
                    cause=missing(grid.model.key),
                    model=grid.model.key,
                )
            )
    return open_pipeline(proj_string(route), grids_of(route))


def _unknown(name: str) -> Message:
    import difflib

    values = {"name": name, "command": Command("list", "pipelines")}
    if close := next(iter(difflib.get_close_matches(name, recipes(), 1)), None):
        return message(
            "unknown-pipeline/close",
            "no pipeline is named {name!r}; did you mean {close}? {command} has all",
            close=close,
            **values,
        ).offering(suggested(name=close))
    return message("unknown-pipeline", "no pipeline is named {name!r}; {command} has all", **values)


def init_file() -> str:
    """Write the text of PROJ's init file, which serves ``cct +init=plproj:NAME``."""
    lines = [
        "# plproj's named pipelines. Generated: `make grids` rewrites this file.",
        "# East first: longitude and latitude in degrees, or easting and northing in metres.",
    ]
    for name, entry in pipelines().items():
        head, *steps = entry.pipeline.split(" +step ")
        lines += [
            "",
            *textwrap.wrap(entry.description, 98, initial_indent="# ", subsequent_indent="# "),
        ]
        lines += [f"<{name}> {head}", *(f"    +step {step}" for step in steps)]
    return "\n".join(lines) + "\n"
