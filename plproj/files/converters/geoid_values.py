"""Adds the geoid's height to a list of positions."""

from typing import Any

from plproj.files.converters.conversion import Conversion


class GeoidValues(Conversion):
    """From a normal height to h in one system: the geoid is the h of the normal height zero."""

    adds_height = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self.changes_height = False

    def convert(self, x: Any, y: Any, z: Any = None) -> tuple[Any, ...]:
        return self.transformer.transform(x, y, 0.0)

    def provenance(self) -> list[str]:
        version, _, _, *steps = super().provenance()
        source, target = self.source, self.target
        added = f"{source.height} quasigeoid over the ellipsoid of {target.frame}"
        return [
            version,
            f"from: {str(source).partition('+')[0]}",
            f"step: adds the {added}",
            *steps,
        ]
