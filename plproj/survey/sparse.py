"""Solves sparse least squares, with the variance of every unknown."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import coo_array, csc_array, diags_array, tril
from scipy.sparse.linalg import splu

from grid_build.grid import Floats
from plproj.errors import PlprojError
from plproj.messages import (
    message,
)


class Normals:
    """Holds the factored normal equations of a design matrix and its weights."""

    def __init__(self, design: Any, weights: Floats) -> None:
        self.design, self.weights = design.tocsr(), weights
        self._weighted = design.T @ diags_array(weights)
        try:
            # No pivoting, so that the factors are those of L D L'.
            self._factors = splu(
                (self._weighted @ design).tocsc(),
                permc_spec="MMD_AT_PLUS_A",
                diag_pivot_thresh=0,
                options={"SymmetricMode": True},
            )
        except RuntimeError:
            raise PlprojError(
                message(
                    "network-singular",
                    "the network cannot be solved; check that its standard deviations are in "
                    "metres",
                )
            ) from None

    def solve(self, observed: Floats) -> Floats:
        return self._factors.solve(self._weighted @ observed)

    def cofactors(self) -> Floats:
        """Compute the cofactor of each unknown."""
        return self._inverse.diagonal()

    def residual_cofactors(self) -> Floats:
        """Compute the cofactor of each residual. It is zero where no other observation checks."""
        return 1 / self.weights - (self.design @ self._inverse).multiply(self.design).sum(axis=1)

    def residual_column(self, index: int) -> Floats:
        """Compute the cofactors of all residuals with one of them."""
        alone = np.zeros(len(self.weights))
        alone[index] = 1 / self.weights[index]
        return alone - self.design @ self.solve(alone)

    @cached_property
    def _inverse(self) -> Any:
        """Compute the inverse's entries on the factors' pattern, by Takahashi's recurrence.

        That costs as much as one factorisation.

        Each column needs the inverse only on its own pattern, which lies within its parent's.
        """
        lower, diagonal = _closed(self._factors.L), 1 / self._factors.U.diagonal()
        starts, rows, values = lower.indptr.tolist(), lower.indices, lower.data
        parents = rows[np.minimum(lower.indptr[:-1] + 1, lower.indptr[1:] - 1)].tolist()
        # A column is last needed by the first of its children.
        last_use = {parent: child for child, parent in reversed([*enumerate(parents)])}
        blocks: dict[int, Floats] = {}
        entries = np.empty(len(values))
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
            entries[start - 1 : end] = block[0]
            if column in last_use:
                blocks[column] = block
        half, order = csc_array((entries, rows, lower.indptr), lower.shape), self._factors.perm_c
        return (half + tril(half, -1).T).tocsr()[order][:, order]


def _closed(factor: Any) -> Any:
    """Give the factor an explicit zero for each entry that has cancelled out of its pattern."""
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
