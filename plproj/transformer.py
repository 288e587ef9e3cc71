"""The public Transformer."""

import copy
import math
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyproj

from plproj import store
from plproj.engine import pyproj_style
from plproj.engine.pipeline import REFUSED
from plproj.engine.stages import grids_of, open_pipeline
from plproj.engine.zones import ZoneChoice
from plproj.errors import (
    AssumptionWarning,
    BadValueError,
    OutsideCoverageError,
    PlprojError,
    UnknownSystemError,
    warn,
)
from plproj.geodesy import names, recognition
from plproj.geodesy.definitions import in_order
from plproj.geodesy.planner import FALLBACK_NOTICE, GEOIDS, Planner, complete
from plproj.geodesy.steps import Step, accuracy, proj_string
from plproj.geodesy.systems import BL, ELLIPSOIDAL, XYZ, System
from plproj.messages import Command, Message, choice, message, suggested

if TYPE_CHECKING:
    from grid_build.grid import Floats


class Transformer:
    """Converts coordinates and heights between two Polish systems.

    It can be pickled, and shared between threads.

    Parameters
    ----------
    source, target
        ``[FRAME:]COORDINATES[/ZONE][+HEIGHT]``, north first; or an EPSG code or anything else
        that ``pyproj.CRS`` takes for one of these systems, in its own axis order.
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

    # What a pickle of release 0.1 lacks.
    _names: tuple[Any, Any] = (None, None)
    _height_optional = False

    def __init__(
        self,
        source: Any,
        target: Any,
        *,
        method: str = "best",
        geoid: str | int | os.PathLike[str] | None = None,
        interpolation: str | None = None,
        always_xy: bool = False,
        threads: int | None = None,
        exact: bool = False,
    ) -> None:
        if threads is not None and not (isinstance(threads, int) and threads >= 1):
            raise PlprojError(
                message(
                    "bad-threads",
                    "threads must be a whole number from 1 up, not {given}",
                    given=repr(threads),
                )
            )
        start = names.parse(source, always_xy)
        self._systems = (start, complete(start, names.parse(target, always_xy), source))
        self._names = source, target
        self._method, self._interpolation = method, interpolation
        self._threads, self._exact = threads, exact
        self._geoid: str | Path | None = None
        if geoid is not None:
            self._geoid = str(geoid) if str(geoid) in GEOIDS else Path(str(geoid)).absolute()
        self._expected: dict[str, str] | None = None
        if self._planner.falls_back(self._forward.steps):
            warn(FALLBACK_NOTICE)
        assumed = names.joint_assumptions(source=source, target=target)
        for sentence in dict.fromkeys([*assumed, *self._planner.assumptions()]):
            warn(sentence, AssumptionWarning)

    @classmethod
    def from_crs(
        cls,
        crs_from: Any,
        crs_to: Any,
        always_xy: bool = False,
        area_of_interest: Any = None,
        authority: str | None = None,
        accuracy: float | None = None,
        allow_ballpark: bool | None = None,
        force_over: bool = False,
        only_best: bool | None = None,
        **options: Any,
    ) -> "Transformer":
        """Make a Transformer as pyproj's ``from_crs`` does. ``options`` go to the constructor.

        Parameters
        ----------
        accuracy
            Refuse a route that is less accurate than this, in metres.
        only_best
            Never fall back to a formula, as with ``method="empirical"``.
        area_of_interest, authority, allow_ballpark, force_over
            Change nothing, since there is one route, within Poland, and never a ballpark one.
        """
        # Another library's CRS has the axis order of its definition, and not of its code.
        given = [(_is_foreign(c) and recognition.read(c)) or c for c in (crs_from, crs_to)]
        try:
            source, target = map(names.parse, given)
        except PlprojError as error:
            raise UnknownSystemError(error.message) from None
        start = given[0]
        if source.height is None and target.height == ELLIPSOIDAL:
            warn(pyproj_style.ellipsoidal_by_default(source, start), AssumptionWarning)
            start = replace(source, height=ELLIPSOIDAL)
        if only_best and options.get("method", "best") == "best":
            options["method"] = "empirical"
        made = cls(start, given[1], always_xy=always_xy, **options)
        made._names, made._height_optional = (given[0], given[1]), True
        if accuracy is not None and not made.accuracy <= accuracy:
            raise BadValueError(
                message(
                    "accuracy-not-met",
                    "{source} to {target} is accurate to {reached:g} m, and not to {wanted:g} m; "
                    "allow that, or leave out accuracy",
                    source=source,
                    target=target,
                    reached=made.accuracy,
                    wanted=accuracy,
                ).offering(suggested(accuracy=None))
            )
        return made

    @cached_property
    def _planner(self) -> Planner:
        geoid = store.own_geoid(self._geoid) if isinstance(self._geoid, Path) else self._geoid
        return Planner(store.installed(), self._method, geoid, self._interpolation)

    @cached_property
    def _forward(self) -> ZoneChoice:
        zones = ZoneChoice(*self._systems, self._planner)
        grids = grids_of(zones.steps)
        for grid in grids:
            grid.verify()
        if isinstance(self._geoid, Path) and self._planner.geoid not in grids:
            raise PlprojError(
                message(
                    "geoid-unused",
                    "{name} would not be used: a geoid serves only between h and a normal height",
                    name=self._geoid.name,
                ).offering(choice(geoid=None))
            )
        if self._expected not in (None, _digests(zones)):
            raise PlprojError(
                message(
                    "other-grids",
                    "the grids in {folder} are not those that this Transformer was made with; "
                    "copy the data store, or run the same {setup} and {build} here",
                    folder=store.directory(),
                    setup=Command("setup"),
                    build=Command("build"),
                )
            )
        return zones

    @cached_property
    def _inverse(self) -> ZoneChoice:
        return ZoneChoice(self._forward.target, self._forward.source, self._planner)

    @cached_property
    def _flat(self) -> "Transformer":
        """A copy of this Transformer for points without a height."""
        if XYZ in (system.coordinates for system in self._systems):
            raise PlprojError(_needs_third_value(*self._systems))
        _ = self._forward  # an unpickled Transformer checks its grids
        flat = copy.copy(self)
        source, target = (replace(system, height=None) for system in self._systems)
        flat._systems, flat._geoid, flat._expected = (source, target), None, None
        return flat

    def __getstate__(self) -> dict[str, Any]:
        # The receiver finds the grids in its own store on first use, and checks them.
        cached = ("_planner", "_forward", "_inverse", "_flat", "source_crs", "target_crs")
        state = {name: value for name, value in vars(self).items() if name not in cached}
        return state | {"_expected": self._expected or _digests(self._forward)}

    def __repr__(self) -> str:
        return "<plproj.Transformer {} -> {}>".format(*self._systems)

    @property
    def steps(self) -> tuple[Step, ...]:
        """The steps in order; each has ``description``, ``model``, ``file`` and ``accuracy``."""
        return self._forward.steps

    @property
    def accuracy(self) -> float:
        """The root of the sum of the steps' squared accuracies, in metres; NaN if unknown."""
        return accuracy(self.steps)

    @property
    def description(self) -> str:
        """The two systems and the steps between them, in one line."""
        ends, steps = "{} to {}".format(*self._systems), " + ".join(map(str, self.steps))
        return f"{ends}: {steps}" if steps else ends

    @cached_property
    def source_crs(self) -> pyproj.CRS | None:
        """The source's definition, in the axis order of ``transform``; None for an open zone."""
        return _crs(self._systems[0], self._names[0])

    @cached_property
    def target_crs(self) -> pyproj.CRS | None:
        """The target's definition, in the axis order of ``transform``; None for an open zone."""
        return _crs(self._systems[1], self._names[1])

    @property
    def pipeline(self) -> str:
        """The PROJ string, with the same axis order and units as ``transform``."""
        return proj_string(self._forward.exportable())

    def to_pyproj(self) -> pyproj.Transformer:
        """Open the pipeline in pyproj. Unlike ``transform``, that does not screen its input."""
        route = self._forward.exportable()
        return open_pipeline(proj_string(route), grids_of(route))

    @pyproj_style.with_its_arguments
    def transform(
        self,
        x: Any,
        y: Any,
        z: Any = None,
        tt: Any = None,
        *,
        radians: bool = False,
        errcheck: bool = False,
        direction: Any = "FORWARD",
        inplace: bool = False,
    ) -> tuple[Any, ...]:
        """Convert numbers, lists, or NumPy, pandas, xarray or Dask arrays.

        Returns as many values as it was given, of the same kind. A point that cannot be in
        the system, or lies outside a model, is ``inf`` in x, y and z. As in pyproj, the
        coordinates may be named ``xx``, ``yy`` and ``zz``, and the options may follow by position.

        Parameters
        ----------
        tt
            The time, which comes back as it is.
        radians
            Latitude and longitude are in radians, in and out.
        errcheck
            Raise OutsideCoverageError in place of giving ``inf``.
        direction
            ``"INVERSE"`` goes from target to source. pyproj's ``TransformDirection`` serves too.
        inplace
            Write the results into those of the arrays that hold doubles in C order.
        """
        if tt is not None:
            options = {"radians": radians, "errcheck": errcheck, "inplace": inplace}
            return (*self.transform(x, y, z, direction=direction, **options), copy.copy(tt))
        zones = self._forward if direction == "FORWARD" else self._towards(direction)
        if zones is None:
            return copy.deepcopy((x, y) if z is None else (x, y, z))
        has_height = zones.source.height is not None
        if z is None and has_height and zones.needs_height:
            if not self._height_optional:
                raise PlprojError(_needs_third_value(zones.source, zones.target))
            options = {"radians": radians, "errcheck": errcheck, "inplace": inplace}
            return self._flat.transform(x, y, direction=direction, **options)
        if not (isinstance(x, _NUMBER) and isinstance(y, _NUMBER) and isinstance(z, _THIRD)):
            from plproj.engine import containers  # NumPy is slow to import; one point needs none

            convert = partial(self._columns, direction, radians, errcheck)
            given = (x, y) if z is None else (x, y, z)
            return containers.transform(convert, given, zones.source, inplace)
        if radians and zones.source.coordinates == BL:
            x, y = x * _DEGREES, y * _DEGREES
        point = zones.point(x, y, z if has_height and z is not None else 0.0)
        if point is REFUSED:
            if errcheck:
                raise OutsideCoverageError(zones.why_refused(x, y, z))
        elif not has_height and z is not None:
            point = point[0], point[1], z
        if radians and zones.target.coordinates == BL:
            point = point[0] / _DEGREES, point[1] / _DEGREES, point[2]
        return point if z is not None else point[:2]

    def _columns(
        self, direction: Any, radians: bool, errcheck: bool, columns: "list[Floats]"
    ) -> "list[Floats]":
        """Convert columns. A Dask worker runs this on a pickled Transformer, with its own grids."""
        from plproj.engine import arrays

        zones = self._towards(direction)
        assert zones is not None
        if radians and zones.source.coordinates == BL:
            columns = [columns[0] * _DEGREES, columns[1] * _DEGREES, *columns[2:]]
        results = arrays.transform(zones, columns, self._threads, self._exact)
        if errcheck:
            arrays.check(zones, columns, results)
        if zones.seams:
            zones.seams.check(columns, results)
        if radians and zones.target.coordinates == BL:
            for angles in results[:2]:
                angles /= _DEGREES
        return results

    def itransform(
        self,
        points: Iterable[Sequence[float]],
        switch: bool = False,
        time_3rd: bool = False,
        radians: bool = False,
        errcheck: bool = False,
        direction: Any = "FORWARD",
    ) -> Iterator[tuple[float, ...]]:
        """Convert points of 2 to 4 coordinates as they come, and yield a tuple for each.

        ``switch`` exchanges the first two, in and out. ``time_3rd`` says that the third is a time.
        """
        transform = partial(self.transform, radians=radians, errcheck=errcheck, direction=direction)
        return pyproj_style.each_point(transform, points, switch, time_3rd)

    def transform_bounds(
        self,
        left: float,
        bottom: float,
        right: float,
        top: float,
        densify_pts: int = 21,
        radians: bool = False,
        errcheck: bool = False,
        direction: Any = "FORWARD",
    ) -> tuple[float, float, float, float]:
        """Give the box about a converted box, with ``densify_pts`` more points along each edge.

        As in pyproj, ``left`` and ``right`` bound the first axis, whichever that is. If any of
        the outline is refused, all four results are ``inf``.
        """
        zones = self._towards(direction)
        if zones is not None:
            zones.check_box((left, bottom), (right, top))
        x, y = pyproj_style.outline((left, bottom, right, top), densify_pts)
        options = {"radians": radians, "errcheck": errcheck, "direction": direction}
        return pyproj_style.enclosing(*self._flat.transform(x, y, **options))

    def _towards(self, direction: Any) -> ZoneChoice | None:
        """Choose the pipelines of a direction, or None for pyproj's IDENT, which does nothing."""
        word = str(getattr(direction, "value", direction)).upper()
        if word not in ("FORWARD", "INVERSE", "IDENT"):
            raise BadValueError(
                message(
                    "bad-direction",
                    "direction must be FORWARD or INVERSE, not {given}",
                    given=repr(direction),
                )
            )
        return None if word == "IDENT" else self._forward if word == "FORWARD" else self._inverse


_NUMBER = (float, int)
_THIRD = (float, int, type(None))
_DEGREES = math.degrees(1)  # in a radian


def _needs_third_value(source: System, target: System) -> Message:
    return message(
        "third-value-missing",
        "{source} to {target} needs a third value",
        source=source,
        target=target,
    )


def _is_foreign(crs: Any) -> bool:
    return hasattr(crs, "to_wkt") and not isinstance(crs, pyproj.CRS)


def _crs(system: System, name: Any) -> pyproj.CRS | None:
    if len(system.zones) > 1:
        return None
    return in_order(names.labelled(system, name), system.east_first)


def _digests(zones: ZoneChoice) -> dict[str, str]:
    return {grid.model.key: grid.digest for grid in grids_of(zones.steps)}
