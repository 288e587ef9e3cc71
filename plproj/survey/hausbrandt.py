"""Computes Hausbrandt's correction, which spreads the residuals of a fit over its area."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from grid_build.grid import Floats

_PAIRS = 2**16  # of points and control points at a time, to stay in cache


def hausbrandt(
    points: Floats, control: Floats, residuals: Floats
) -> tuple[Floats, NDArray[np.intp]]:
    """Compute Σ(V/d²) / Σ(1/d²) at each point, and the control point on which it lies, or -1."""
    corrections = np.empty((len(points), residuals.shape[1]))
    on = np.full(len(points), -1)
    weighted = np.column_stack([residuals, np.ones(len(control))])
    step = max(_PAIRS // len(control), 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        for start in range(0, len(points), step):
            weights = cdist(points[start : start + step], control, "sqeuclidean")
            sums = np.reciprocal(weights, out=weights) @ weighted
            corrections[start : start + step] = sums[:, :-1] / sums[:, -1:]
            for row in np.flatnonzero(np.isinf(sums[:, -1])):
                on[start + row] = weights[row].argmax()
    corrections[on >= 0] = residuals[on[on >= 0]]
    return corrections, on
