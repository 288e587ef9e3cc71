"""Sparse least squares, with the variance of every unknown."""

from typing import Any

import numpy as np
from scipy.sparse import coo_array, diags_array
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
        lower, diagonal = _closed(self._factors.L), 1 / self._factors.U.diagonal()
        starts, rows, values = lower.indptr.tolist(), lower.indices, lower.data
        parents = rows[np.minimum(lower.indptr[:-1] + 1, lower.indptr[1:] - 1)].tolist()
        # A column is last needed by the first of its children.
        last_use = {parent: child for child, parent in reversed([*enumerate(parents)])}
        blocks: dict[int, Floats] = {}
        for column, parent in reversed([*enumerate(parents)]):
            start, end = starts[column] + 1, starts[column + 1]
            block = np.empty((end - start + 1, end - start + 1))
            if parent != column:
                inner = blocks.pop(parent) if last_use[parent] == column else blocks[parent]
                if len(inner) != end - start:
                    within = rows[starts[parent] : starts[parent + 1]].searchsorted(rows[start:end])
                    inner = inner.take(within, 0).take(within, 1)
                block[1:, 1:] = inner
                block[0, 1:] = block[1:, 0] = edge = -inner.dot(values[start:end])
                diagonal[column] -= edge.dot(values[start:end])
            block[0, 0] = diagonal[column]
            if column in last_use:
                blocks[column] = block
        return diagonal[self._factors.perm_c]


def _closed(factor: Any) -> Any:
    """The factor with an explicit zero for each entry that has cancelled out of its pattern."""
    size = factor.shape[0]
    while True:
        factor = factor.tocsc()
        factor.sort_indices()
        starts, rows = factor.indptr, factor.indices.astype(np.int64)
        columns = np.repeat(np.arange(size), np.diff(starts))
        parents = rows[np.minimum(starts[:-1] + 1, starts[1:] - 1)]
        held, wanted = columns * size + rows, (parents[columns] * size + rows)[rows > columns]
        absent = np.unique(wanted[held.take(held.searchsorted(wanted), mode="clip") != wanted])
        if not len(absent):
            return factor
        places = np.divmod(np.concatenate([held, absent]), size)[::-1]
        factor = coo_array(
            (np.concatenate([factor.data, np.zeros(len(absent))]), places), factor.shape
        )
