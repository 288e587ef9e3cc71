"""Sparse least squares, with the variance of every unknown."""

from typing import Any

import numpy as np
from scipy.sparse import diags_array
from scipy.sparse.linalg import splu

from grid_build.grid import Floats


class Normals:
    """The factored normal equations of a design matrix and its weights."""

    def __init__(self, design: Any, weights: Floats) -> None:
        self._weighted = design.T @ diags_array(weights)
        # No pivoting, so that the factors are those of L D L'.
        self._factors = splu(
            (self._weighted @ design).tocsc(),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            options={"SymmetricMode": True},
        )

    def solve(self, observed: Floats) -> Floats:
        return self._factors.solve(self._weighted @ observed)

    def cofactors(self) -> Floats:
        """The inverse's diagonal by Takahashi's recurrence, at the cost of one factorisation.

        Each column needs the inverse only on its own pattern, which lies within its parent's.
        """
        lower, pivots = self._factors.L.tocsc(), self._factors.U.diagonal()
        lower.sort_indices()
        size, starts = len(pivots), lower.indptr.tolist()
        own = [lower.indices[starts[j] : starts[j + 1]] for j in range(size)]
        patterns, children = list(own), [0] * size
        for pattern in patterns:  # an entry that cancelled to zero is absent, but still needed
            if len(pattern) > 1:
                parent = pattern[1]
                children[parent] += 1
                held = patterns[parent]
                if (held.take(held.searchsorted(pattern[1:]), mode="clip") != pattern[1:]).any():
                    patterns[parent] = np.union1d(held, pattern[1:])
        diagonal = 1 / pivots
        blocks: dict[int, Floats] = {}
        for column in reversed(range(size)):
            pattern = patterns[column]
            block = np.empty((len(pattern), len(pattern)))
            if len(pattern) > 1:
                parent = pattern[1]
                within = patterns[parent].searchsorted(pattern[1:])
                block[1:, 1:] = inner = blocks[parent].take(within, 0).take(within, 1)
                factors = np.zeros(len(pattern))
                factors[pattern.searchsorted(own[column])] = lower.data[
                    starts[column] : starts[column + 1]
                ]
                block[0, 1:] = block[1:, 0] = edge = -(inner @ factors[1:])
                diagonal[column] -= edge @ factors[1:]
                children[parent] -= 1
                if not children[parent]:
                    del blocks[parent]
            block[0, 0] = diagonal[column]
            if children[column]:
                blocks[column] = block
        return diagonal[self._factors.perm_c]
