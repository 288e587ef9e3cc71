"""The pipeline between two definite zones: its steps, and the limits at its two ends."""

import math
from array import array
from dataclasses import dataclass
from functools import cached_property

from plproj.engine.stages import ProjStage, Stage, stages
from plproj.geodesy import limits
from plproj.geodesy.steps import Chain
from plproj.geodesy.systems import System

Point = tuple[float, float, float]
REFUSED = (math.inf, math.inf, math.inf)


@dataclass(frozen=True)
class Pipeline:
    source: System
    target: System
    route: Chain

    @cached_property
    def stages(self) -> tuple[Stage, ...]:
        return stages(self.route)

    @cached_property
    def boxes(self) -> tuple[limits.Box, limits.Box]:
        return limits.box(self.source), limits.box(self.target)

    def point(self, x: float, y: float, z: float) -> Point:
        """Convert one point, without NumPy unless the route needs it."""
        before, after = self.boxes
        (x0, x1), (y0, y1), (z0, z1) = before
        if not (x0 <= x <= x1 and y0 <= y <= y1 and z0 <= z <= z1):
            return REFUSED
        for stage in self.stages:
            if isinstance(stage, ProjStage):
                x, y, z = stage.engine().transform(x, y, z)
            else:
                columns = array("d", [x]), array("d", [y]), array("d", [z])
                stage(*columns)
                (x,), (y,), (z,) = columns
        (x0, x1), (y0, y1), (z0, z1) = after
        return (x, y, z) if x0 <= x <= x1 and y0 <= y <= y1 and z0 <= z <= z1 else REFUSED
