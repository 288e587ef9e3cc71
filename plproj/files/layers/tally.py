"""Keeps count of a layer's features, whichever format holds them."""

import numpy as np
from numpy.typing import NDArray

from plproj.files import crs
from plproj.files.converters.maps import MapConversion
from plproj.files.report import Report


class Tally:
    def __init__(self, name: str, report: Report) -> None:
        self.name, self.report = name, report
        report.unit = "feature"
        self._example: tuple[MapConversion, float, float] | None = None
        self._heights_wanted = self._heights_seen = False

    def add(
        self, conversion: MapConversion, labels: list[str], count: int, vertices: NDArray
    ) -> None:
        """``labels`` name the refused among ``count`` features, whose ``vertices`` these were."""
        self.report.trace(conversion.provenance())
        self.report.converted += count - len(labels)
        for label in labels:
            self.report.refuse(
                f"{self.name}, {label}: outside coverage, so kept without a geometry"
            )
        if vertices.size:
            self._example = self._example or (conversion, vertices[0, 0], vertices[1, 0])
            self._heights_wanted |= conversion.changes_height
            self._heights_seen |= bool(np.isfinite(vertices[2]).any())

    def close(self) -> None:
        if self._example and not self.report.converted:
            conversion, x, y = self._example
            raise crs.nothing_converted(conversion, self.name, x, y, None)
        if self._heights_wanted and not self._heights_seen:
            self.report.warn("no geometry has Z, and heights in attributes are NOT converted")
