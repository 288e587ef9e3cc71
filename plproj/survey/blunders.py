"""Tests a network: sigma0 as a whole, and each observation against the others.

The second test is Baarda's data snooping, on all components of a vector at once.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri

from grid_build.grid import Floats
from plproj.survey.sparse import Normals

_FALSE_ALARM = 0.01  # the chance that a clean network fails a test
_TOLERATED_SIGMA0 = 1.5  # receivers state their errors too small as a rule
_UNCHECKED = 1e-6  # an observation with less of the redundancy has none
_MOST = 50

# The misclosure (what the others give, minus the observation) by index. Observations that check
# only one another, such as those of a lone loop, cannot be told apart, and stand in one.
Suspect = dict[int, Floats]


def fails_global_test(sigma0: float | None, redundancy: int) -> bool:
    if sigma0 is None or sigma0 <= _TOLERATED_SIGMA0:
        return False
    return bool(sigma0**2 * redundancy > chdtri(redundancy, _FALSE_ALARM))


def suspects(
    normals: Sequence[Normals], residuals: Floats, redundancy: int, first: int = 0
) -> list[Suspect]:
    """Find the observations from ``first`` on that miss the others by too much.

    The limit comes from their own deviations and the scatter of the rest. The worst are set aside
    one by one, so that two blunders do not hide each other. Each of the ``normals`` has a column of
    ``residuals``.
    """
    size, count = len(normals), len(residuals) - first
    weights = np.transpose([each.weights for each in normals])
    cofactors = np.transpose([each.residual_cofactors() for each in normals])
    limit = chdtri(size, _FALSE_ALARM / count)
    removed: list[Floats] = []
    set_aside: list[Suspect] = []
    flagged, most = 0, min(max(redundancy // size // 2, 1), _MOST)

    def checked() -> NDArray[np.intp]:
        return np.flatnonzero((cofactors * weights)[first:].min(axis=1) > _UNCHECKED) + first

    while len(set_aside) < most and len(rows := checked()):
        misclosures = residuals[rows] / (cofactors * weights)[rows]
        gains = (misclosures * residuals[rows] * weights[rows]).sum(axis=1)
        worst = rows[gains.argmax()]
        if gains.max() <= limit:
            break
        # Taking one observation out changes the cofactors by a matrix of rank one.
        column = np.transpose([each.residual_column(worst) for each in normals])
        column = column - sum(earlier * earlier[worst] for earlier in removed)
        residuals = residuals - column * residuals[worst] / column[worst]
        removed.append(column / np.sqrt(column[worst]))
        cofactors = cofactors - removed[-1] ** 2
        alike = ~np.isin(rows, checked()) | (rows == worst)
        set_aside.append(dict(zip((rows[alike] - first).tolist(), misclosures[alike], strict=True)))
        redundancy -= size
        variance = (weights * residuals**2).sum() / redundancy if redundancy else 0
        if gains.max() > limit * variance:
            flagged = len(set_aside)
    return set_aside[:flagged]
