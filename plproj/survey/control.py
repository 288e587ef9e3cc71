"""Checks control points, with errors that name them."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from grid_build.grid import Floats
from plproj.errors import PlprojError
from plproj.messages import (
    Message,
    Option,
    message,
    phrase,
)

MAX_POINTS = 20_000
_SAME_PLACE = 0.001  # metres
_THIN = 0.001  # a layout that is this much narrower than it is long is a line


def check_unique(ids: Sequence[str], file: object = None) -> None:
    if "" in ids:
        raise PlprojError(
            message(
                "control-id-missing",
                "points are matched by id, and one has none; see {option}",
                option=Option("columns"),
            ).at(file)
        )
    repeated = [name for name, count in Counter(ids).items() if count > 1]
    if repeated:
        raise PlprojError(
            message(
                "duplicate-ids", "duplicate ids {ids:few}; keep one point of each", ids=repeated
            ).at(file)
        )


def is_collinear(points: Floats) -> bool:
    spread = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    return len(spread) < 2 or bool(spread[1] <= spread[0] * _THIN)


def check_layout(ids: Sequence[str], points: Floats, least: int, model: Message) -> None:
    """Refuse too few, too many or coinciding points, and collinear ones where three are needed."""
    if len(ids) < least:
        raise PlprojError(
            message(
                "too-few-control-points",
                "too few control points: {model} needs {least}, and has {count} ({ids:few}); check "
                "that the ids match",
                model=model,
                least=least,
                count=len(ids),
                ids=ids or phrase("none"),
            )
        )
    if len(ids) > MAX_POINTS:
        raise PlprojError(
            message(
                "too-many-control-points",
                "{count} control points are over the limit of {limit}",
                count=len(ids),
                limit=MAX_POINTS,
            )
        )
    distances, nearest = KDTree(points).query(points, k=[1, 2])
    twins = np.flatnonzero(distances[:, 1] < _SAME_PLACE)
    if len(twins):
        names = [ids[i] for i in sorted({*twins, *nearest[twins].ravel()})]
        raise PlprojError(
            message(
                "control-points-coincide",
                "duplicate control points: {ids:few} share their places; keep one of each",
                ids=names,
            )
        )
    if least >= 3 and is_collinear(points):
        raise PlprojError(
            message(
                "control-points-collinear",
                "control points {ids:few} are collinear, so {model} is not determined; add one off "
                "their line",
                ids=ids,
                model=model,
            )
        )
