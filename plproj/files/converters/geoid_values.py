"""Adds the geoid's height to a list of positions."""

from dataclasses import replace
from typing import Any

from plproj.files.converters.conversion import Conversion
from plproj.geodesy.route import Route, RouteStep


class GeoidValues(Conversion):
    """Gives the geoid's height at each point, which is the h of the normal height zero."""

    adds_height = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self.changes_height = False

    def convert(self, x: Any, y: Any, z: Any = None) -> tuple[Any, ...]:
        return self.transformer.transform(x, y, 0.0)

    def route(self) -> Route:
        added = RouteStep(f"geoid-value:{self.source.height}:{self.target.frame}")
        return Route(str(replace(self.source, height=None)), None, (added, *super().route().steps))
