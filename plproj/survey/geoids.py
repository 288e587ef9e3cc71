"""Assesses and calibrates a geoid against GNSS/levelling points (TRANSPOL 2.06 manual, 6.3)."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import RegularGridInterpolator

from grid_build import build, labels
from grid_build.files import replacing, sha256
from grid_build.grid import Floats, Grid, Nodes
from grid_build.labels import TIDE_FREE, ZERO_TIDE, Label
from grid_build.models import ANY_GEOID, GEOID_LIMITS, MODELS
from grid_build.recognise import geoid_by_values
from plproj import store
from plproj.errors import PlprojError
from plproj.geodesy.names import parse, parse_frame
from plproj.geodesy.planner import missing
from plproj.geodesy.systems import (
    ETRF89,
    ETRF2000,
    EVRF2007,
    FRAMES,
    KRON86,
    NORMAL_HEIGHTS,
    REGION,
)
from plproj.messages import (
    choice,
    message,
    phrase,
    suggested,
)
from plproj.survey.calibration import Correction, by_helmert, by_surface, cartesian, surface_terms
from plproj.survey.control import check_layout, check_unique
from plproj.survey.coverage import ControlArea
from plproj.survey.fits import Fit
from plproj.survey.tides import conversion_named, tide_correction
from plproj.transformer import Transformer

# x0, a, b, c of the corrections to EGG2008 in D. Piętka's thesis (Warsaw University of
# Technology, 2014), in metres.
EGG2008 = {ETRF2000: (0, 0.24908, 0.47234, -0.29902), ETRF89: (0, 0.36405, 0.55779, -0.33055)}
_LEAST_POINTS = {"offset": 1, "surface": 4, "helmert": 3}
_FORMATS = {".tif": "geotiff", ".tiff": "geotiff", ".gtx": "gtx"}


class Levelling(NamedTuple):
    """Holds points with an ellipsoidal and a normal height, in degrees and metres."""

    ids: Sequence[str]
    latitude: ArrayLike
    longitude: ArrayLike
    ellipsoidal_height: ArrayLike
    normal_height: ArrayLike


def statistics(ids: Sequence[str], differences: Floats) -> dict[str, Any]:
    low, high = int(differences.argmin()), int(differences.argmax())
    return {
        "count": len(ids),
        "mean": float(differences.mean()),
        "rms": math.sqrt((differences**2).mean()),
        "deviation": float(differences.std(ddof=1)) if len(ids) > 1 else None,
        "minimum": {"id": ids[low], "value": float(differences[low])},
        "maximum": {"id": ids[high], "value": float(differences[high])},
        "points": dict(zip(ids, differences.tolist(), strict=True)),
    }


@dataclass(frozen=True, eq=False)
class Geoid:
    """Holds a geoid grid, made by ``Geoid.open``. See docs/api.md for what is public."""

    nodes: Nodes
    name: str
    sha256: str
    height: str | None = None  # the normal heights that it gives, if known
    accuracy: float = math.nan
    frame: str | None = None  # of the ellipsoidal heights that it takes, if known
    tide: str | None = None  # of those too: "tide-free" or "zero-tide"

    @classmethod
    def open(cls, model: str | os.PathLike[str]) -> "Geoid":
        """Open an installed model such as ``"geoid2021-evrf2007"``, or a text, GeoTIFF or GTX."""
        path, known = Path(model), MODELS.get(str(model))
        if known and known.kind == "geoid":
            grid = store.installed().get(known.key)
            if grid is None:
                raise missing(known.key)
            grid.verify()
            path = grid.path
        elif not path.is_file():
            keys = [key for key, row in MODELS.items() if row.kind == "geoid"]
            raise PlprojError(
                message(
                    "no-such-geoid",
                    "{model} is neither a file nor one of {models}",
                    model=model,
                    models=keys,
                ).offering(*(suggested(model=key) for key in keys))
            )
        nodes, label = build.read_geoid(path)
        nodes = _within_region(nodes)
        build.check_limits(path.name, nodes, GEOID_LIMITS, ANY_GEOID)
        names = {datum: name for name, datum in (FRAMES | NORMAL_HEIGHTS).items()}
        height, frame = (datum and names[datum] for datum in (label.heights, label.frame))
        return cls(nodes, path.name, sha256(path), height, label.accuracy, frame, label.tide)

    @property
    def label(self) -> Label:
        datums = NORMAL_HEIGHTS.get(self.height or ""), FRAMES.get(self.frame or "")
        return Label(*datums, self.tide, self.accuracy)

    def values(self, latitude: ArrayLike, longitude: ArrayLike) -> Floats:
        """Interpolate the geoid bilinearly, in metres. It is inf in a cell that lacks a corner."""
        nodes = self.nodes
        axes = nodes.latitudes, nodes.longitudes
        zeta = RegularGridInterpolator(axes, nodes.values[0], bounds_error=False)(
            (latitude, longitude)
        )
        return np.where(np.isnan(zeta), np.inf, zeta)

    def _values_at(self, ids: Sequence[str], latitude: ArrayLike, longitude: ArrayLike) -> Floats:
        check_unique(ids)
        if not len(ids):
            raise PlprojError(
                message(
                    "no-levelling-points",
                    "there are no points; check that the ids of the two lists match",
                )
            )
        zeta = self.values(latitude, longitude)
        if np.isinf(zeta).any():
            raise PlprojError(
                message(
                    "points-outside-geoid",
                    "points {ids:few} lie outside {model}; leave them out",
                    ids=compress(ids, np.isinf(zeta)),
                    model=self.name,
                )
            )
        return zeta

    def _misfits(self, points: Levelling, frame: str | None = None) -> Floats:
        """Compute (h - H) minus the model. ``frame`` is the points', if it is not the geoid's."""
        measured = np.subtract(points.ellipsoidal_height, points.normal_height)
        ((low, high),) = GEOID_LIMITS
        wrong = ~((measured > low) & (measured < high))
        if wrong.any():
            raise PlprojError(
                message(
                    "not-a-geoid-height",
                    "h - H at {ids:few} is no geoid height of Poland; give the ellipsoidal height "
                    "first, and then the normal one",
                    ids=compress(points.ids, wrong),
                )
            )
        misfits = measured - self._values_at(*points[:3])
        geoid_frame = self.frame or ETRF2000
        return misfits + _height_change(
            points, f"{_frame(frame or geoid_frame)}:BL+h", f"{geoid_frame}:BL+h"
        )

    def assess(
        self, points: Levelling, *, frame: str | None = None, height: str | None = None
    ) -> dict[str, Any]:
        """Return the statistics of (h - H) minus the model.

        Name the ``frame`` of the points' h and the system of their H, ``height``, where they may
        not be the geoid's. They are then converted to the geoid's.
        """
        misfits, height = self._misfits(points, frame), normal_heights(height)
        if height and self.height:
            misfits -= _height_change(points, f"BL+{height}", f"BL+{self.height}")
        return statistics(points.ids, misfits)

    def double_differences(
        self,
        other: "Geoid",
        ids: Sequence[str],
        latitude: ArrayLike,
        longitude: ArrayLike,
        evrf2007_minus_kron86: ArrayLike,
    ) -> dict[str, Any]:
        """Return the statistics of the difference of two geoids minus the levelled difference.

        This geoid is for KRON86, and the other for EVRF2007.

        Where the two state different frames or tides, this one is brought to the other's.
        """
        _check_order(self, other)
        modelled = self._values_at(ids, latitude, longitude) - other._values_at(
            ids, latitude, longitude
        )
        if {self.tide, other.tide} == {TIDE_FREE, ZERO_TIDE}:
            conversion = "free-to-zero" if self.tide == TIDE_FREE else "zero-to-free"
            modelled += tide_correction(latitude, conversion)
        frames = (f"{geoid.frame or ETRF2000}:BL+h" for geoid in (self, other))
        modelled += _height_change(Levelling(ids, latitude, longitude, 0, 0), *frames)
        if modelled.mean() <= 0:
            raise PlprojError(
                message(
                    "geoids-exchanged/values",
                    "{first} lies no higher than {second}, while a geoid for KRON86 lies 17 cm "
                    "above one for EVRF2007; the models look exchanged, so put KRON86's first",
                    first=self.name,
                    second=other.name,
                )
            )
        return statistics(ids, modelled - np.asarray(evrf2007_minus_kron86, np.float64))

    def corrected(self, correction: Correction, remark: str) -> "Geoid":
        longitude, latitude = np.meshgrid(self.nodes.longitudes, self.nodes.latitudes)
        values, present = self.nodes.values.copy(), self.nodes.present
        values[0, present] += correction(latitude[present], longitude[present], values[0, present])
        return replace(self, nodes=Nodes(self.nodes.lattice, values), name=f"{self.name}, {remark}")

    def with_egg2008_correction(self, frame: str = ETRF2000) -> "Geoid":
        """Add the published surface that fits EGG2008 to PL-ETRF2000 or PL-ETRF89.

        The result takes zero-tide h in that frame; see ``with_tide``.
        """
        frame = parse_frame(frame)
        terms = EGG2008.get(frame)
        if terms is None:
            raise PlprojError(
                message(
                    "egg2008-frame",
                    "EGG2008 has published corrections for {frames:and}",
                    frames=EGG2008.keys(),
                ).offering(*(suggested(egg2008=name) for name in EGG2008))
            )
        remark = f"with the EGG2008 correction for {frame}"
        result = self.corrected(lambda north, east, _: surface_terms(north, east) @ terms, remark)
        return replace(result, frame=frame, tide=self.tide or ZERO_TIDE)

    def with_tide(self, conversion: str) -> "Geoid":
        """Make the geoid for heights that have had this conversion of ``tide_correction``.

        As it is h - H, it moves with h and against H. After a change of H, it no longer gives
        the height system that it gave.
        """
        tide = conversion_named(conversion, "tide").leads_to
        if tide and tide == self.tide:
            raise PlprojError(
                message(
                    "tide-converted-already",
                    "the geoid takes {tide} h already, so {conversion} does not apply",
                    tide=tide,
                    conversion=conversion,
                ).offering(choice(tide=None))
            )
        sign = 1 if tide else -1
        result = self.corrected(
            lambda north, *_: sign * tide_correction(north, conversion), f"tide {conversion}"
        )
        return replace(result, tide=tide) if tide else replace(result, height=None)

    def calibrate(
        self,
        points: Levelling,
        method: str = "helmert",
        hausbrandt: bool = False,
        *,
        frame: str | None = None,
        height: str | None = None,
    ) -> tuple["Geoid", dict[str, Any]]:
        """Fit the geoid to GNSS/levelling points.

        ``method`` is ``"offset"``, the four-parameter ``"surface"``, or ``"helmert"`` for seven
        parameters.

        ``frame`` and ``height`` are the points', as in ``assess``. The new geoid gives their
        heights, and covers their convex hull and the report's ``margin``, in metres.

        Returns the new geoid and a report. Judge it by the report's ``leave_one_out``, since
        Hausbrandt's correction makes the residuals zero by construction.
        """
        if method not in _LEAST_POINTS:
            raise PlprojError(
                message(
                    "unknown-calibration-method",
                    "unknown method {method!r}; choose from {methods}",
                    method=method,
                    methods=_LEAST_POINTS.keys(),
                ).offering(*(suggested(method=name) for name in _LEAST_POINTS))
            )
        ids, misfits = list(points.ids), self._misfits(points, frame)
        latitude, longitude = (np.asarray(values, np.float64) for values in points[1:3])
        zeta = self.values(latitude, longitude)
        source = cartesian(longitude, latitude, zeta)
        area = ControlArea.of(latitude, longitude)
        title = phrase("a calibration by {method}", method=method)
        check_layout(ids, area.points, _LEAST_POINTS[method], title)
        area = area.supporting(method, _LEAST_POINTS[method])
        if method == "helmert":
            target = cartesian(longitude, latitude, zeta + misfits)
            fit = replace(Fit.solved("3d", ids, source, target), hausbrandt=hausbrandt)
            correction, parameters, errors = by_helmert(fit, latitude, longitude)
        else:
            terms = surface_terms(latitude, longitude)[:, : _LEAST_POINTS[method]]
            correction, parameters, errors = by_surface(terms, misfits, source, hausbrandt)
        determined = len(ids) > _LEAST_POINTS[method]
        unseen = statistics(ids, errors) if determined else None
        cropped = replace(self, nodes=area.cropped(self.nodes))
        result = cropped.corrected(correction, f"calibrated on {len(ids)} points")
        result = replace(
            result,
            nodes=area.masked(result.nodes),
            height=normal_heights(height) or self.height,
            accuracy=unseen["rms"] if unseen else math.nan,
            frame=self.frame or ETRF2000,
            tide=None,  # it is now that of the points
        )
        after = statistics(ids, misfits + zeta - result.values(latitude, longitude))
        report = {"method": method, "hausbrandt": hausbrandt, "parameters": parameters}
        report |= {"margin": area.margin, "before": statistics(ids, misfits), "after": after}
        return result, report | {"leave_one_out": unseen}

    def save(
        self, path: str | os.PathLike[str], height: str | None = None, *, frame: str | None = None
    ) -> None:
        """Write the geoid as .tif or .gtx, for ``geoid=PATH``.

        ``height`` and ``frame`` state what the geoid gives and takes, and change no value. A GTX
        file keeps them in PATH.aux.xml.
        """
        path = Path(path)
        if path.suffix.lower() not in _FORMATS:
            raise PlprojError(
                message("geoid-suffix", "{name} must end in .tif or .gtx", name=path.name)
            )
        height, frame = normal_heights(height) or self.height, frame or self.frame
        label = replace(self, height=height, frame=frame and _frame(frame)).label
        official = geoid_by_values(self.nodes) if label[:2] != self.label[:2] else None
        if official and label[:2] != (official.target, official.source):
            raise PlprojError(
                message(
                    "official-geoid-relabelled",
                    "{name} is {model}, from {frame} to {heights}; another name would change no "
                    "value, so leave it out",
                    name=self.name,
                    model=official.label,
                    frame=official.source.name,
                    heights=official.target.name,
                ).offering(suggested(height=None, frame=None))
            )
        grid = Grid(build.own_geoid_model(path.stem, label), self.nodes, self.name, self.sha256)
        with replacing(path, [labels.side_car(path)]) as staged:
            build.write_own_geoid(grid, label, _FORMATS[path.suffix.lower()], staged)


def _check_order(first: Geoid, second: Geoid) -> None:
    """Refuse two geoids whose labels contradict the order KRON86, EVRF2007."""
    if first.height not in (None, KRON86):
        raise PlprojError(
            message(
                "geoids-exchanged/first",
                "{model} gives {height}, but the first model must give KRON86; if the models are "
                "exchanged, put the one for KRON86 first",
                model=first.name,
                height=first.height,
            )
        )
    if second.height not in (None, EVRF2007):
        raise PlprojError(
            message(
                "geoids-exchanged/second",
                "{model} gives {height}, but the second model must give EVRF2007; if the models "
                "are exchanged, put the one for KRON86 first",
                model=second.name,
                height=second.height,
            )
        )


def normal_heights(name: str | None) -> str | None:
    """Parse the name of a height system. It is None unless those are normal heights."""
    height = parse(f"BL+{name}").height if name else None
    return height if height in NORMAL_HEIGHTS else None


def _frame(name: str) -> str:
    frame, frames = parse_frame(name), (ETRF2000, ETRF89)
    if frame not in frames:
        raise PlprojError(
            message(
                "geoid-frame-unsupported",
                "a geoid takes h in {frames:or}, not in {frame}",
                frames=frames,
                frame=frame,
            ).offering(*(suggested(frame=each) for each in frames))
        )
    return frame


def _height_change(points: Levelling, source: str, target: str) -> Floats:
    """Compute by how much a height changes between two systems at each point.

    The height itself matters by less than 0.01 mm in 100 m.
    """
    zeros = np.zeros(len(points.ids))
    if source == target:
        return zeros
    latitude, longitude = (np.asarray(values, np.float64) for values in points[1:3])
    return Transformer(source, target).transform(latitude, longitude, zeros, errcheck=True)[2]


def _within_region(nodes: Nodes) -> Nodes:
    def span(degrees: Floats, low: float, high: float) -> slice:
        return slice(
            max(int(np.searchsorted(degrees, low)) - 1, 0), int(np.searchsorted(degrees, high)) + 1
        )

    rows, columns = span(nodes.latitudes, *REGION[:2]), span(nodes.longitudes, *REGION[2:])
    south, west = float(nodes.latitudes[rows.start]), float(nodes.longitudes[columns.start])
    return Nodes(nodes.lattice._replace(south=south, west=west), nodes.values[:, rows, columns])
