"""Writes a route as the lines that results are stamped with, and reads such lines back.

The lines are a stored format, which version 2 of saved fits and old journals hold too. So their
words are fixed here, apart from the messages, and no other module knows them.
"""

import functools
import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from grid_build.models import MODELS
from plproj.geodesy.route import DATUMS, FIT_MARK, Route, RouteStep
from plproj.geodesy.systems import COORDINATES, FRAMES, NORMAL_HEIGHTS

_FITTED, _INVERSE, _ANY_HEIGHTS = ", then fitted", ", inverse", "normal heights"
_MIRRORED, _HAUSBRANDT = " of a mirrored system", " and Hausbrandt's correction"
_GRIDS = {
    "grid": "",
    "grid-bilinear": ", bilinear",
    "grid-idw": ", 1/d weights in NumPy",
    "grid-displaced-cell": ", displaced cell in NumPy",
}
_LINKS = {
    "seven-parameters": "seven parameters",
    "seven-parameters-height": "ellipsoidal height by seven parameters",
    "seven-parameters-locating": "seven parameters, only to find the point in the height grid",
    "mean-offset": "mean offset",
}
_OTHERS = {
    "projection": "{} projection",
    "cartesian": "XYZ on {}",
    "tide": "permanent tide, {}",
    "geoid-value": "adds the {} quasigeoid over the ellipsoid of {}",
}
_FITS = {
    "2d": "a 2D similarity",
    "affine": "an affine fit",
    "3d": "a seven-parameter fit",
    "offset": "a height offset",
    "plane": "a height plane",
}
_ESCAPE = re.compile(r"\\(?:x([0-9a-f]{2})|u([0-9a-f]{4}))")
_STEP = re.compile(
    rf"(?s)(?P<title>.*?)(?P<inverse>{_INVERSE})?"
    r"(?: \[(?P<file>.*?), from (?P<source>.*)\])?(?:; accuracy (?P<accuracy>\d+\.?\d*(e-\d+)?) m)?"
)
_FIT = re.compile(
    rf"(?s)(?P<form>{'|'.join(_FITS.values())})(?P<mirrored>{_MIRRORED})?"
    rf"(?P<hausbrandt>{_HAUSBRANDT})? on (?P<points>\d{{1,9}}) control points "
    r"\[(?P<file>.*)\](?:; fit (?P<mark>\w+))?"
)


def write(route: Route) -> list[str]:
    """Write the version, the two systems and the steps, a line each."""
    lines = [f"plproj {route.version}"] if route.version else []
    if route.source:
        lines.append(f"from: {route.source}")
    if route.target:
        lines.append(f"to: {route.target}{_FITTED * route.then_fitted}")
    return lines + [f"step: {_line(step)}" for step in route.steps]


def title(step: RouteStep) -> str:
    """Write a step without its direction, its file and its accuracy."""
    if step.ends:
        start, end = step.ends
        if step.kind in _GRIDS:
            method = MODELS[step.subjects[0]].title + _GRIDS[step.kind]
        else:
            method = _LINKS.get(step.kind) or str(step.file)
        return f"{start} to {end or _ANY_HEIGHTS}: {method}"
    if step.kind == "fit":
        model, *traits = step.subjects
        form = _FITS[model] + _MIRRORED * ("mirrored" in traits)
        return f"{form}{_HAUSBRANDT * ('hausbrandt' in traits)} on {step.points} control points"
    if step.kind in _OTHERS:
        return _OTHERS[step.kind].format(*step.subjects)
    return step.key.partition(":")[2]


def _line(step: RouteStep) -> str:
    text = title(step) + _INVERSE * step.inverse
    if step.kind == "fit":
        mark = f"; fit {step.values_sha256[:FIT_MARK]}" if step.values_sha256 else ""
        return f"{text} [{step.file}]{mark}"
    if step.file:
        text += f" [{step.file}, from {step.source}]"
    return f"{text}; accuracy {step.accuracy:g} m" if step.accuracy else text


def read(lines: Iterable[str]) -> Route | None:
    """Read what any release wrote. It is None if the lines say nothing of the points to be read.

    That is so where there are no lines, and where a list keeps its old values beside the new.
    A step that is not known has the kind ``unknown``.
    """
    said: dict[str, list[str]] = {}
    for line in lines:
        name, _, text = line.partition(" " if line.startswith("plproj ") else ": ")
        # A list holds the lines in ASCII.
        text = _ESCAPE.sub(lambda code: chr(int(code[1] or code[2], 16)), text)
        said.setdefault(name, []).append(text)
    if not said or "appended" in said:
        return None
    version, source, target = (said.get(name, [""])[0] for name in ("plproj", "from", "to"))
    steps = tuple(map(_step, said.get("step", ())))
    ends = source or None, target.removesuffix(_FITTED) or None
    return Route(*ends, steps, target.endswith(_FITTED), version or None)


def _step(text: str) -> RouteStep:
    if fit := _FIT.fullmatch(text):
        model = next(model for model, form in _FITS.items() if form == fit["form"])
        key = ":".join(["fit", model, *(name for name in ("mirrored", "hausbrandt") if fit[name])])
        return RouteStep(
            key,
            file=fit["file"],
            values_sha256=fit["mark"],
            accuracy=None,
            points=int(fit["points"]),
        )
    found = _STEP.fullmatch(text)
    assert found is not None
    candidates = (RouteStep(key, file=found["file"]) for key in _own_geoids() if found["file"])
    step = _catalogue().get(_letters(found["title"])) or next(
        (each for each in candidates if title(each) == found["title"]),
        RouteStep(f"unknown:{found['title']}"),
    )
    return replace(
        step,
        inverse=bool(found["inverse"]),
        file=found["file"],
        source=found["source"],
        accuracy=float(found["accuracy"] or 0),
    )


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.lower()))


def _own_geoids() -> Iterator[str]:
    return (f"own-geoid:{frame}:{heights}" for frame in FRAMES for heights in ("", *NORMAL_HEIGHTS))


@functools.cache
def _catalogue() -> dict[str, RouteStep]:
    """Every step whose title holds no name of the user's, by the letters of that title."""
    tides = itertools.permutations(("mean", "zero", "free"), 2)
    keys = [
        *(f"{kind}:{a}:{b}" for kind in _LINKS for a, b in itertools.permutations(DATUMS, 2)),
        *(f"projection:{name}" for name in COORDINATES),
        *(f"cartesian:{frame.ellipsoid}" for frame in FRAMES.values()),
        *(f"tide:{start}-to-{end}" for start, end in tides),
        *(f"geoid-value:{heights}:{frame}" for heights in NORMAL_HEIGHTS for frame in FRAMES),
    ]
    grids = (RouteStep(f"{kind}:{model}", model=model) for kind in _GRIDS for model in MODELS)
    return {_letters(title(step)): step for step in (*map(RouteStep, keys), *grids)}
