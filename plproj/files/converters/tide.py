"""Changes the permanent tide in heights."""

from dataclasses import replace
from typing import Any

import numpy as np

from plproj.errors import PlprojError
from plproj.files.converters.conversion import Conversion, Converter
from plproj.geodesy import names
from plproj.geodesy.route import Route, RouteStep
from plproj.geodesy.systems import BL, XYZ
from plproj.messages import Message, message
from plproj.survey import tide_correction


class Tide(Converter):
    changes_plane, changes_height = False, True

    def __init__(self, system: str, conversion: str) -> None:
        self._same, self._assumed = Conversion(system, system), names.assumptions(system, "system")
        self.source = self.target = source = self._same.source
        if source.coordinates == XYZ:
            raise PlprojError(
                message(
                    "tide-on-xyz", "a tide conversion changes heights; convert XYZ to BL+h first"
                )
            )
        geodetic = replace(source, coordinates=BL, height=None, east_first=False)
        self._locate = Conversion(replace(source, height=None), geodetic)
        self._conversion = conversion
        tide_correction(0, conversion)  # refuses an unknown one at once

    def convert(self, x: Any, y: Any, z: Any = None) -> tuple[Any, ...]:
        same = self._same.convert(x, y, z)
        if z is None:
            return same
        with np.errstate(invalid="ignore"):
            return *same[:2], same[2] + tide_correction(
                self._locate.convert(x, y)[0], self._conversion
            )

    def why_refused(
        self, x: float, y: float, z: float | None, swapped: Message | None = None
    ) -> Message:
        return self._same.why_refused(x, y, z, swapped)

    def assumptions(self) -> list[Message]:
        return self._assumed

    def route(self) -> Route:
        return self._same.route().then(RouteStep(f"tide:{self._conversion}"))
