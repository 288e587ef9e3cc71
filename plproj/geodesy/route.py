"""A route as data: both systems, and each step under a stable key.

A key is a kind and what it applies to, joined by colons, such as ``projection:PL-1992``,
``grid:kron86-evrf2007`` or ``fit:2d:hausbrandt``. docs/api.md lists the kinds. Saved fits and
journals store the keys, so none may change.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from grid_build.models import MODELS
from plproj._version import __version__
from plproj.geodesy.systems import FRAMES, NORMAL_HEIGHTS
from plproj.messages import Finding, Message, phrase, plural, verbatim

LOCAL = "local"  # in place of the name of a system
DATUMS = FRAMES | NORMAL_HEIGHTS
FIT_MARK = 8  # the characters of a fit's checksum that a result's stamp keeps


@dataclass(frozen=True)
class RouteStep:
    """One thing that was done to the points. What is not known is None.

    Attributes
    ----------
    model
        The grid model's name in ``plproj list``.
    file, source
        The name of the grid or the fit, and of the file that the grid was built from.
    sha256, values_sha256
        The checksum of the grid's file, and that of the numbers of the grid or the fit. The
        second is equal on every machine.
    accuracy
        In metres. It is 0 for an exact step, and None where it is unknown.
    points
        The number of a fit's control points.
    """

    key: str
    inverse: bool = False
    model: str | None = None
    file: str | None = None
    source: str | None = None
    sha256: str | None = None
    values_sha256: str | None = None
    accuracy: float | None = 0.0
    points: int | None = None

    @property
    def kind(self) -> str:
        return self.key.partition(":")[0]

    @property
    def subjects(self) -> list[str]:
        """The parts of the key after its kind."""
        return self.key.split(":")[1:]

    @property
    def changes_heights(self) -> bool:
        """Whether it is a model of heights, as opposed to one of the plane."""
        if self.kind.startswith("grid"):
            return MODELS[self.subjects[0]].kind != "horizontal"
        return self.kind in ("own-geoid", "mean-offset", "seven-parameters-height", "tide")

    @property
    def method(self) -> Message:
        """The model or the formula, without its two ends."""
        first, *others = self.subjects or [""]
        if self.kind.startswith("grid"):
            model = MODELS[first].label
            return {
                "grid-bilinear": phrase("{model}, bilinear", model=model),
                "grid-idw": phrase("{model}, 1/d weights in NumPy", model=model),
                "grid-displaced-cell": phrase("{model}, displaced cell in NumPy", model=model),
            }.get(self.kind, model)
        if self.kind == "fit":
            return self._fit(first, others)
        return {
            "projection": phrase("{system} projection", system=first),
            "cartesian": phrase("XYZ on {ellipsoid}", ellipsoid=first),
            "seven-parameters": phrase("seven parameters"),
            "seven-parameters-height": phrase("ellipsoidal height by seven parameters"),
            "seven-parameters-locating": phrase(
                "seven parameters, only to find the point in the height grid"
            ),
            "mean-offset": phrase("mean offset"),
            "own-geoid": verbatim(self.file),
            "tide": phrase("permanent tide, {conversion}", conversion=first),
            "geoid-value": phrase(
                "adds the {heights} quasigeoid over the ellipsoid of {frame}",
                heights=first,
                frame="".join(others),
            ),
        }.get(self.kind, verbatim(self.key.partition(":")[2]))

    def _fit(self, model: str, traits: list[str]) -> Message:
        form = fit_title(model)
        if "mirrored" in traits:
            form = phrase("{fit} of a mirrored system", fit=form)
        if "hausbrandt" in traits:
            form = phrase("{fit} and Hausbrandt's correction", fit=form)
        return plural(
            "step-fit",
            "{fit} on {count} control point",
            "{fit} on {count} control points",
            count=self.points or 0,
            fit=form,
        )

    @property
    def ends(self) -> tuple[str, str | None] | None:
        """The official names of the two datums that it links. An own geoid may lack the second."""
        if self.kind.startswith("grid"):
            model = MODELS[self.subjects[0]]
            return model.source.name, model.target.name
        if self.kind.startswith(("seven-parameters", "mean-offset", "own-geoid")):
            start, end = self.subjects
            return DATUMS[start].name, DATUMS[end].name if end else None
        return None

    @property
    def title(self) -> Message:
        """What it does when it runs forwards."""
        if self.ends is None:
            return self.method
        start, end = self.ends
        return phrase(
            "{start} to {end}: {method}",
            start=start,
            end=end or phrase("normal heights"),
            method=self.method,
        )

    @property
    def directed_title(self) -> Message:
        return phrase("{step}, inverse", step=self.title) if self.inverse else self.title

    @property
    def message(self) -> Message:
        """The whole step, with its file and its accuracy."""
        text = self.directed_title
        if self.kind == "fit":
            mark = (self.values_sha256 or "")[:FIT_MARK]
            return phrase("{step} [{file}]; fit {mark}", step=text, file=self.file, mark=mark)
        if self.file:
            names = {"file": self.file, "source": self.source}
            text = phrase("{step} [{file}, from {source}]", step=text, **names)
        if self.accuracy:
            text = phrase("{step}; accuracy {metres:g} m", step=text, metres=self.accuracy)
        return text

    def text(self, lang: str = "en") -> str:
        """Write the whole step in ``"en"`` or ``"pl"``."""
        return Finding("note", self.message).text(lang)

    def __str__(self) -> str:
        return self.text()


def fit_title(model: str) -> Message:
    return {
        "2d": phrase("a 2D similarity"),
        "affine": phrase("an affine fit"),
        "3d": phrase("a seven-parameter fit"),
        "offset": phrase("a height offset"),
        "plane": phrase("a height plane"),
    }[model]


@dataclass(frozen=True)
class Route:
    """How points came from one system to another.

    Attributes
    ----------
    source, target
        The full name of each system, ``"local"``, or None where it is not known.
    then_fitted
        A fit has moved the points within ``target``, after they reached it.
    version
        That of the plproj that converted them.
    """

    source: str | None = None
    target: str | None = None
    steps: tuple[RouteStep, ...] = ()
    then_fitted: bool = False
    version: str | None = __version__

    def then(self, *steps: RouteStep) -> "Route":
        return replace(self, steps=(*self.steps, *steps))

    def as_dict(self) -> dict[str, Any]:
        """Return the route as plain data, fit for JSON."""
        return asdict(self) | {"steps": list(map(asdict, self.steps))}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Route":
        """Undo ``as_dict``. Damaged data raises KeyError, TypeError or ValueError."""
        steps = tuple(
            RouteStep(**{each.name: step[each.name] for each in fields(RouteStep)})
            for step in stored["steps"]
        )
        source, target = stored["source"], stored["target"]
        route = cls(source, target, steps, bool(stored["then_fitted"]), stored["version"])
        try:
            list(map(str, steps))
        except (AttributeError, IndexError) as error:
            raise ValueError(error) from None
        if not all(isinstance(name, str | None) for name in (source, target)):
            raise TypeError(route)
        return route
