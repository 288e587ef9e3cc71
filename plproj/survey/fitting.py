"""Makes a fit from two lists of control points, and refuses those that cannot give one."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from plproj.errors import PlprojError
from plproj.geodesy.route import fit_title
from plproj.messages import (
    Message,
    choice,
    message,
    suggested,
)
from plproj.survey.control import check_layout
from plproj.survey.fits import Fit
from plproj.survey.handedness import (
    Candidate,
    assumed_order,
    confirmed,
    contradicted,
    only_unturned,
    only_upright,
    swapped,
    turned_over,
)
from plproj.survey.similarity import FORMS


def fit(
    source: Mapping[str, Sequence[float]],
    target: Mapping[str, Sequence[float]],
    model: str = "2d",
    hausbrandt: bool = False,
    *,
    mirrored: bool | None = None,
) -> Fit:
    """Fit the points that have the same id in both.

    ``model`` is ``"2d"`` (a similarity), ``"affine"``, ``"3d"`` (seven parameters about the
    centroids), ``"offset"`` or ``"plane"`` (heights). Under ``hausbrandt``, control points keep
    their target coordinates exactly.

    ``mirrored`` says whether the source's axes turn the other way from the target's, as when its
    x points east and its y north. If it is None and the points cannot show it, the report states
    the assumption that they do not.
    """
    if model not in FORMS:
        raise PlprojError(
            message(
                "unknown-fit-model",
                "unknown model {model!r}; choose from {models}",
                model=model,
                models=FORMS.keys(),
            ).offering(*(suggested(model=name) for name in FORMS))
        )
    form, title = FORMS[model], fit_title(model)
    if mirrored and form.changed.start:
        raise PlprojError(
            message(
                "height-fit-mirrored",
                "{model} leaves x and y alone, so it cannot be mirrored",
                model=title,
            ).offering(choice(mirrored=None))
        )
    common = [name for name in source if name in target]
    ids, width = [str(name) for name in common], form.changed.stop
    short = [str(n) for n in common if not all(_has(side[n], width) for side in (source, target))]
    if short:
        raise PlprojError(
            message(
                "control-coordinate-missing",
                "{model} needs {width} coordinates of {ids:few}",
                model=title,
                width=width,
                ids=short,
            )
        )
    before, after = np.zeros((2, len(ids), 3))
    for points, side in ((before, source), (after, target)):
        points[:, :width] = np.reshape([tuple(side[name])[:width] for name in common], (-1, width))
    for points in (before, after) if form.changed.start == 0 else (before,):
        check_layout(ids, points[:, form.located], form.least, title)
    result = Fit.solved(model, ids, before, after, bool(mirrored))
    assumptions = () if form.changed.start else _check_handedness(result, mirrored is not None)
    return replace(result, hausbrandt=hausbrandt, assumptions=assumptions)


def _check_handedness(result: Fit, stated: bool) -> tuple[Message, ...]:
    """Refuse a fit whose mirror image is the right one, and return what is left to assume."""
    points = result.source, result.target
    rival = Fit.solved(result.model, result.ids, *points, not result.mirrored)
    chosen, other = (
        Candidate(each.matrix, np.linalg.norm(each.residuals, axis=1).max())
        for each in (result, rival)
    )
    if result.model == "affine":  # which finds a mirror image by itself
        wrong, settled = (np.linalg.det(result.matrix) < 0) != result.mirrored, True
    else:
        wrong = contradicted(chosen, other)
        settled = stated or confirmed(chosen, other)
    if wrong and result.mirrored:
        raise PlprojError(
            message("not-mirrored", "the lists are no mirror images of each other").offering(
                choice(mirrored=None)
            )
        )
    if wrong:
        raise PlprojError(swapped())
    if settled:
        return ()
    if only_upright(other, chosen, *points):
        raise PlprojError(turned_over())
    if not confirmed(other, chosen) and (
        only_upright(chosen, other, *points) or only_unturned(chosen, other, *points)
    ):
        return ()
    return (assumed_order(chosen, other, in_space=result.model == "3d"),)


def _has(point: Sequence[float], width: int) -> bool:
    return len(point) >= width and all(
        v is not None and math.isfinite(v) for v in tuple(point)[:width]
    )
