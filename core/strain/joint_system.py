"""Smoothed least squares on a dense normal matrix, with leave-one-out residuals and error draws."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import linalg, sparse

from ..base.arrays import Array
from .joint_data import Observations


class JointSystem:
    """Minimises misfit + weight * ``roughness`` + ``prior`` (a diagonal) over the unknowns that are ``active``."""

    def __init__(self, data: Sequence[Observations], roughness: sparse.spmatrix, prior: Array, active: Array) -> None:
        self._active, self.size = active, len(active)
        self._roughness = roughness.tocsr()[active][:, active].tocoo()
        position, size = np.cumsum(active) - 1, int(active.sum())
        self._normal, self._side = np.zeros((size, size), order="F"), np.zeros(size)
        self._normal[np.diag_indices(size)] = prior[active]
        for part in data:
            kept = active[part.columns]
            design, columns = part.design[:, kept], position[part.columns[kept]]
            product = design.T @ design
            if sparse.issparse(product):
                product = sparse.coo_matrix(product)
                self._normal[columns[product.row], columns[product.col]] += product.data
            else:
                self._normal[np.ix_(columns, columns)] += product
            self._side[columns] += design.T @ part.values
        self._factor = np.empty_like(self._normal)

    def solve(self, weights: Array) -> Array:
        """All the unknowns, for a weight per unknown that is the same within each block of the roughness."""
        self._weights = weights[self._active]
        self._factor[:] = self._normal
        self._factor[self._roughness.row, self._roughness.col] += (
            self._weights[self._roughness.row] * self._roughness.data
        )
        self._factor = linalg.cholesky(self._factor, overwrite_a=True, check_finite=False)
        return self._expanded(linalg.cho_solve((self._factor, False), self._side, check_finite=False))

    def left_out(self, unknowns: Array, part: Observations, rows: Array) -> tuple[Array, Array]:
        """How far the last solution would miss each of these rows without it, and the sigma of that, in its sigmas."""
        design = np.zeros((len(self._active), len(rows)))
        design[part.columns] = sparse.csr_matrix(part.design)[rows].toarray().T
        spread = linalg.solve_triangular(self._factor, design[self._active], trans="T", check_finite=False)
        freedom = np.maximum(1 - np.sum(spread**2, axis=0), 1e-9)
        return (part.values[rows] - unknowns @ design) / freedom, freedom**-0.5

    def error_draws(self, count: int, rng: np.random.Generator) -> Array:
        """Draws of the last solution's error, one per column."""
        unit = rng.standard_normal((len(self._factor), count))
        return self._expanded(linalg.solve_triangular(self._factor, unit, check_finite=False))

    def smoothing_part(self, draws: Array) -> Array:
        """What the penalty takes from error draws. Its covariance with them is the error that is due to smoothing."""
        pull = self._weights[:, None] * (self._roughness @ draws[self._active])
        return self._expanded(linalg.cho_solve((self._factor, False), pull, check_finite=False))

    def _expanded(self, values: Array) -> Array:
        full = np.zeros((len(self._active), *values.shape[1:]))
        full[self._active] = values
        return full
