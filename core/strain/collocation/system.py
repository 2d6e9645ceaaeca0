"""The linear algebra of collocation with parameters (Rasmussen and Williams 2006, 2.7).

The data are y = H z + e. The coefficients z of planes, ramps and faults have unit prior variance, and e, which is
the random fields plus noise, has covariance K. Keeping H apart lets its priors be broad without spoiling K.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.linalg import lapack, solve_triangular

from ...base.arrays import Array
from ...stats.products import multiply, multiply_lower


def whitener(covariance: Array) -> Array:
    """The inverse of the lower Cholesky factor: W K W' is the identity."""
    return lapack.dtrtri(np.linalg.cholesky(covariance).T, overwrite_c=True)[0].T


class System:
    def __init__(self, whiten: Array, design: Array, values: Array) -> None:
        self.whiten = whiten
        self.design, self._white_design = design, multiply_lower(whiten, design)
        # QR of [W H; I] gives the factor of the coefficients' precision without squaring its condition number.
        orthogonal, self._root = np.linalg.qr(np.vstack([self._white_design, np.eye(design.shape[1])]))
        self.spanned = orthogonal[: len(values)]  # what the coefficients take from whitened data
        self.coefficients, self.white_residual = self.fit(values)
        self.weights = whiten.T @ self.white_residual  # times its covariance with the data, these give a random field
        misfit = self.white_residual @ self.white_residual + self.coefficients @ self.coefficients
        log_determinant = np.log(np.abs(np.diag(self._root))).sum() - np.log(np.diag(whiten)).sum()
        self.cost = float(misfit / 2 + log_determinant)  # minus the logarithm of the marginal likelihood

    def fit(self, values: Array) -> tuple[Array, Array]:
        """The coefficients for values, or for each column of them, and the whitened values that they leave."""
        white_values = multiply_lower(self.whiten, values)
        coefficients = solve_triangular(self._root, multiply(self.spanned.T, white_values))
        return coefficients, white_values - multiply(self._white_design, coefficients)

    @cached_property
    def coefficient_root(self) -> Array:
        """R such that R R' is the covariance of the coefficients."""
        return solve_triangular(self._root, np.eye(len(self._root)))

    @cached_property
    def precision(self) -> Array:
        """The inverse of K + H H'."""
        taken, upper = multiply(self.whiten.T, self.spanned), lapack.dlauum(self.whiten.T)[0]  # the triangle of W' W
        return upper + np.triu(upper, 1).T - multiply(taken, taken.T)

    def left_out(self, rows: Array) -> tuple[Array, Array]:
        """By how much some values exceed their prediction from all the others, and the variance of that."""
        columns = self.whiten[:, rows]
        taken = multiply(self.spanned.T, columns)
        covariance = np.linalg.inv(columns.T @ columns - taken.T @ taken)
        return covariance @ self.weights[rows], np.diag(covariance)
