"""Checks on control points, with errors that name them."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
from scipy.spatial import KDTree

from grid_build.grid import Floats
from plproj.errors import PlprojError

MAX_POINTS = 20_000
_SAME_PLACE = 0.001  # metres
_THIN = 0.001  # a layout that is this much narrower than it is long is a line
_NAMED = 10


def listed(ids: Iterable[str]) -> str:
    names = list(ids)
    more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
    return ", ".join(names[:_NAMED]) + more if names else "none"


def check_unique(ids: Sequence[str], where: str) -> None:
    if "" in ids:
        raise PlprojError(f"{where}: points are matched by id, and one has none; see --columns")
    repeated = [name for name, count in Counter(ids).items() if count > 1]
    if repeated:
        raise PlprojError(f"{where}: duplicate ids {listed(repeated)}; keep one point of each")


def is_collinear(points: Floats) -> bool:
    spread = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    return len(spread) < 2 or bool(spread[1] <= spread[0] * _THIN)


def check_layout(ids: Sequence[str], points: Floats, least: int, what: str) -> None:
    """Models that need three points or more also need them off one line."""
    if len(ids) < least:
        raise PlprojError(
            f"too few control points: {what} needs {least}, and has {len(ids)} ({listed(ids)}); "
            "check that the ids match"
        )
    if len(ids) > MAX_POINTS:
        raise PlprojError(f"{len(ids)} control points are over the limit of {MAX_POINTS}")
    distances, nearest = KDTree(points).query(points, k=[1, 2])
    twins = np.flatnonzero(distances[:, 1] < _SAME_PLACE)
    if len(twins):
        names = listed(ids[i] for i in sorted({*twins, *nearest[twins].ravel()}))
        raise PlprojError(f"duplicate control points: {names} share their places; keep one of each")
    if least >= 3 and is_collinear(points):
        raise PlprojError(
            f"control points {listed(ids)} are collinear, so {what} is not determined; "
            "add one off their line"
        )
