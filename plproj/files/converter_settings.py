"""What a caller asks to have done to the points, from which any machine makes the converter."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypedDict

from grid_build.files import protect
from plproj.errors import PlprojError, describe
from plproj.files.converters import local
from plproj.files.converters.conversion import Conversion, Converter
from plproj.geodesy.planner import GEOIDS
from plproj.messages import Command, Option, message

if TYPE_CHECKING:
    from plproj.files.converters.fitted import NamedFit
    from plproj.survey import Fit

Name = str | os.PathLike[str]


class Models(TypedDict, total=False):
    """The keywords of a Transformer. A caller leaves out those that it does not offer."""

    method: str
    geoid: Name | int | None
    interpolation: str | None
    always_xy: bool
    threads: int | None
    exact: bool


@dataclass(frozen=True)
class ConverterSettings:
    """The two systems, the models between them, and any fit."""

    source: str | int
    target: str | int
    models: Models
    fit: "Name | Fit | NamedFit | None" = None

    def converter(self, output: Name | None = None) -> Converter:
        """Make the converter. The fit's own file is refused as the ``output``."""
        source, target, models = self.source, self.target, dict(self.models)
        if self.fit is None:
            if local.is_local(source) or local.is_local(target):
                raise PlprojError(
                    message(
                        "local-needs-fit",
                        "a local system needs {option}; make one with {command}",
                        option=Option("fit"),
                        command=Command("fit", "-o"),
                    )
                )
            return Conversion(source, target, models)
        from plproj.files.converters.fitted import Fitted, NamedFit  # needs SciPy

        try:
            if output and isinstance(self.fit, str | os.PathLike):
                protect([Path(self.fit)], [Path(output)])
            fit, name = NamedFit.of(self.fit)
        except OSError as error:
            raise PlprojError(
                message("fit-not-read", "the fit cannot be read: {cause}", cause=describe(error))
            ) from error
        first = local.fit_first(Fitted(fit, name), source, target, models)
        return first or Fitted(fit, name, Conversion(source, target, models))

    def files(self) -> list[Path]:
        """List the files that the settings name: a fit, and a geoid of the user's own."""
        geoid = self.models.get("geoid")
        names = (self.fit, None if geoid in GEOIDS else geoid)
        return [Path(name) for name in names if isinstance(name, str | os.PathLike)]

    def portable(self) -> "ConverterSettings":
        """Return the settings for a worker, which has another current folder."""
        models, fit = self.models.copy(), self.fit
        geoid = models.get("geoid")
        if isinstance(geoid, str | os.PathLike) and geoid not in GEOIDS:
            models["geoid"] = Path(geoid).absolute()
        if fit is not None:
            from plproj.files.converters.fitted import NamedFit

            fit = NamedFit.of(fit)
        return replace(self, models=models, fit=fit)
