"""Hands a route to PROJ, in one pipeline or around its NumPy step."""

import copy
import os
import threading
from collections.abc import Callable
from itertools import groupby
from typing import Any

import pyproj

from plproj.errors import PlprojError
from plproj.geodesy.steps import SWAP_AXES, Chain, Kind, proj_string
from plproj.messages import Command, message
from plproj.store import GridFile

# Changes x, y and perhaps z in place: arrays of doubles, with angles in degrees.
Stage = Callable[..., None]


def open_pipeline(definition: str, grids: tuple[GridFile, ...]) -> pyproj.Transformer:
    for grid in grids:
        grid.verify()
    try:
        return pyproj.Transformer.from_pipeline(definition)
    except pyproj.exceptions.ProjError as error:
        raise PlprojError(
            message(
                "proj-failed",
                "PROJ cannot run this route{detail:aside}; try {command}",
                detail=error,
                command=Command("doctor"),
            )
        ) from None


def grids_of(route: Chain) -> tuple[GridFile, ...]:
    return tuple(dict.fromkeys(step.grid for step in route if step.grid))


class ProjStage:
    """A pipeline, opened once for each thread that uses it."""

    def __init__(self, definition: str, grids: tuple[GridFile, ...] = ()) -> None:
        self._definition, self._grids = definition, grids
        self._local = threading.local()

    def engine(self) -> pyproj.Transformer:
        local = self._local
        # A forked child would share the position in each open grid file with its parent.
        if getattr(local, "process", None) != os.getpid():
            local.engine = open_pipeline(self._definition, self._grids)
            local.process = os.getpid()
        return local.engine

    def __call__(self, x: Any, y: Any, z: Any = None) -> None:
        if len(x) != 1:
            self.engine().transform(x, y, z, inplace=True)
        elif z is None:  # pyproj takes an array of one for a number, and leaves it unchanged
            x[0], y[0] = self.engine().transform(float(x[0]), float(y[0]))
        else:
            x[0], y[0], z[0] = self.engine().transform(float(x[0]), float(y[0]), float(z[0]))


def _swap(x: Any, y: Any, _z: Any = None) -> None:
    x[:], y[:] = copy.copy(y), copy.copy(x)


def stages(route: Chain) -> tuple[Stage, ...]:
    """Split a route into exact stages: one pipeline, or two with the 1/d interpolation between."""
    built: list[Stage] = []
    for in_numpy, group in groupby(route, lambda step: step.kind is Kind.CELL):
        steps = tuple(group)
        if in_numpy:
            from plproj.engine.displaced_cell import cell_stage  # brings NumPy and rasterio

            built += map(cell_stage, steps)
        elif not any(step.key for step in steps):
            # Degrees to degrees, in one order or the other: nothing for PROJ to compute.
            swaps = sum(words[:2] == SWAP_AXES for step in steps for words in step.operations)
            built += [_swap] * (swaps % 2)
        else:
            built.append(ProjStage(proj_string(steps), grids_of(steps)))
    return tuple(built)
