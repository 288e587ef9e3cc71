"""The public Transformer."""

import os
import warnings
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import pyproj

from plproj import store
from plproj.engine.pipeline import REFUSED
from plproj.engine.stages import grids_of, open_pipeline
from plproj.engine.zones import ZoneChoice
from plproj.errors import AccuracyWarning, OutsideCoverageError, PlprojError
from plproj.geodesy.names import parse
from plproj.geodesy.planner import FALLBACK_NOTICE, GEOIDS, Planner, complete
from plproj.geodesy.steps import Kind, Route, Step, accuracy, proj_string
from plproj.geodesy.systems import System


class Transformer:
    """Converts coordinates and heights between two Polish systems.

    It can be pickled, and shared between threads.

    Parameters
    ----------
    source, target
        ``[FRAME:]COORDINATES[/ZONE][+HEIGHT]``, north first, or an EPSG code in EPSG's order.
    method
        ``"best"`` takes the best installed model. ``"empirical"`` never falls back to a
        formula. ``"theoretical"`` uses the formulas, and a geoid where one is needed.
    geoid
        ``"2021"``, ``"2011"``, or the path of a GeoTIFF or GTX geoid.
    interpolation
        For PL-grid-001_2: ``"idw"`` follows TRANSPOL both ways, and ``"bilinear"`` stays in
        PROJ both ways. The default is bilinear forwards and the displaced cell backwards.
    always_xy
        East first, in and out.
    threads
        How many threads share a large array; all cores by default.
    exact
        Never let polynomials, which are within 0.02 mm, stand in for smooth steps.

    Raises
    ------
    MissingGridError, DamagedGridError
        If a model that the route needs cannot be used.
    """

    def __init__(
        self,
        source: str | int | System,
        target: str | int | System,
        *,
        method: str = "best",
        geoid: str | int | os.PathLike[str] | None = None,
        interpolation: str | None = None,
        always_xy: bool = False,
        threads: int | None = None,
        exact: bool = False,
    ) -> None:
        if threads is not None and not (isinstance(threads, int) and threads >= 1):
            raise PlprojError(f"threads must be a whole number from 1 up, not {threads!r}")
        start = parse(source, always_xy)
        self._systems = (start, complete(start, parse(target, always_xy)))
        self._method, self._interpolation = method, interpolation
        self._threads, self._exact = threads, exact
        self._geoid: str | Path | None = None
        if geoid is not None:
            self._geoid = str(geoid) if str(geoid) in GEOIDS else Path(str(geoid)).absolute()
        self._expected: dict[str, str] | None = None
        if self._planner.falls_back(self._forward.steps):
            warnings.warn(FALLBACK_NOTICE, AccuracyWarning, stacklevel=2)

    @cached_property
    def _planner(self) -> Planner:
        geoid = store.own_geoid(self._geoid) if isinstance(self._geoid, Path) else self._geoid
        return Planner(store.installed(), self._method, geoid, self._interpolation)

    @cached_property
    def _forward(self) -> ZoneChoice:
        choice = ZoneChoice(*self._systems, self._planner)
        grids = grids_of(choice.steps)
        for grid in grids:
            grid.verify()
        if isinstance(self._geoid, Path) and self._planner.geoid not in grids:
            raise PlprojError(
                f"{self._geoid.name} would not be used: a geoid serves only between h and a "
                "normal height"
            )
        if self._expected not in (None, _digests(choice)):
            raise PlprojError(
                f"the grids in {store.directory()} are not those that this Transformer was made "
                "with; copy the data store, or run the same `plproj setup` and `plproj build` here"
            )
        return choice

    @cached_property
    def _inverse(self) -> ZoneChoice:
        return ZoneChoice(self._forward.target, self._forward.source, self._planner)

    def __getstate__(self) -> dict[str, Any]:
        # The receiver finds the grids in its own store on first use, and checks them.
        cached = ("_planner", "_forward", "_inverse")
        state = {name: value for name, value in vars(self).items() if name not in cached}
        return state | {"_expected": self._expected or _digests(self._forward)}

    def __repr__(self) -> str:
        return "<plproj.Transformer {} -> {}>".format(*self._systems)

    @property
    def steps(self) -> tuple[Step, ...]:
        """What is done, in order; each has ``description``, ``model``, ``file``, ``accuracy``."""
        return self._forward.steps

    @property
    def accuracy(self) -> float:
        """The root of the sum of the steps' squared accuracies, in metres; NaN if unknown."""
        return accuracy(self.steps)

    @property
    def pipeline(self) -> str:
        """The PROJ string, with the same axis order and units as ``transform``."""
        return proj_string(self._exportable())

    def to_pyproj(self) -> pyproj.Transformer:
        """The pipeline in pyproj. Unlike ``transform``, it does not screen its input."""
        route = self._exportable()
        return open_pipeline(proj_string(route), grids_of(route))

    def _exportable(self) -> Route:
        pipeline = self._forward.only
        if pipeline is None:
            system = next(system for system in self._systems if len(system.zones) > 1)
            raise PlprojError(
                f"one PROJ pipeline cannot choose zones; name the zone of {system}, "
                f"as in {system.zones[-1].coordinates.name}"
            )
        if any(step.kind is Kind.CELL for step in pipeline.route):
            raise PlprojError(
                "this route has a NumPy stage (TRANSPOL's 1/d interpolation), so it is no PROJ "
                'pipeline; interpolation="bilinear" (--interpolation bilinear) gives one, '
                "about 1 cm from it at most"
            )
        return pipeline.route

    def transform(
        self, x: Any, y: Any, z: Any = None, *, direction: Any = "FORWARD", errcheck: bool = False
    ) -> tuple[Any, ...]:
        """Convert numbers, lists, or NumPy, pandas, xarray or Dask arrays.

        Returns as many values as it was given, of the same kind. A point that cannot be in
        the system, or lies outside a model, is ``inf`` in all of them; with ``errcheck`` it
        raises OutsideCoverageError. ``direction="INVERSE"`` goes from target to source.
        """
        choice = self._forward if direction == "FORWARD" else self._towards(direction)
        has_height = choice.source.height is not None
        if z is None and has_height and choice.needs_height:
            raise PlprojError(f"{choice.source} to {choice.target} needs a third value")
        if not (isinstance(x, _NUMBER) and isinstance(y, _NUMBER) and isinstance(z, _THIRD)):
            from plproj.engine import containers  # NumPy is slow to import; one point needs none

            given = (x, y) if z is None else (x, y, z)
            if containers.is_lazy_or_labelled(given):
                block = partial(self.transform, direction=direction, errcheck=errcheck)
                return containers.by_blocks(block, given)
            return containers.transform(choice, given, self._threads, self._exact, errcheck)
        point = choice.point(x, y, z if has_height and z is not None else 0.0)
        if point is REFUSED:
            if errcheck:
                raise OutsideCoverageError(choice.why_refused(x, y, z))
        elif not has_height and z is not None:
            return point[0], point[1], z
        return point if z is not None else point[:2]

    def _towards(self, direction: Any) -> ZoneChoice:
        word = str(getattr(direction, "value", direction)).upper()
        if word not in ("FORWARD", "INVERSE"):
            raise PlprojError(f"direction must be FORWARD or INVERSE, not {direction!r}")
        return self._forward if word == "FORWARD" else self._inverse


_NUMBER = (float, int)
_THIRD = (float, int, type(None))


def _digests(choice: ZoneChoice) -> dict[str, str]:
    return {grid.model.key: grid.digest for grid in grids_of(choice.steps)}
