"""The parts of a system's name, for a program that lets its user pick them from lists."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import pyproj

from plproj.errors import PlprojError
from plproj.geodesy.definitions import crs_of
from plproj.geodesy.names import parse
from plproj.geodesy.systems import COORDINATES, ELLIPSOIDAL, FRAMES, NORMAL_HEIGHTS, XYZ


class NameParts(NamedTuple):
    coordinates: dict[str, tuple[str, ...]]  # each with its frames, the default first
    frames: dict[str, str]  # each with its official name
    heights: dict[str, str]  # likewise


@dataclass(frozen=True)
class NamedSystem:
    """The three parts of a system's name. As a string, it is the full name."""

    frame: str
    coordinates: str
    height: str | None = None

    def __str__(self) -> str:
        return f"{self.frame}:{self.coordinates}" + (f"+{self.height}" if self.height else "")

    @property
    def crs(self) -> pyproj.CRS | None:
        """The definition that a converted file would state, or None if the zone is left open."""
        system = parse(str(self))
        return crs_of(system) if len(system.zones) == 1 else None


def systems() -> NameParts:
    """List what may stand in each place of ``FRAME:COORDINATES+HEIGHT``."""
    return NameParts(
        {name: row.frames for name, row in COORDINATES.items()},
        {name: datum.name for name, datum in FRAMES.items()},
        {name: datum.name for name, datum in NORMAL_HEIGHTS.items()} | {ELLIPSOIDAL: ELLIPSOIDAL},
    )


def recognise(definition: Any) -> NamedSystem | None:
    """Identify a name, a code or a definition. Return None if ``Transformer`` would refuse it."""
    try:
        system = parse(definition)
    except PlprojError:
        return None
    height = None if system.coordinates == XYZ else system.height
    return NamedSystem(system.frame, system.coordinates.name, height)
