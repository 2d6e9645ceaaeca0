"""Least squares with non-negative unknowns, from the normal equations.

Lawson and Hanson's method, and so scipy's, frees one unknown per step and cannot start from a nearby solution. Here
whole sets change at once, along a projected search (Moré and Toraldo 1991), so a warm start takes a few steps.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from ..base.arrays import Array
from ..base.errors import InputError
from ..base.progress import SILENT, Progress

_RIDGE = 1e-12  # keeps unknowns that nothing constrains at zero
_TOLERANCE = 1e-10
_MAX_ROUNDS = 500
_SOLVES_BEFORE_INVERTING = 20  # by then, the matrix is being reused for many right-hand sides


class NonNegativeSolver:
    """Minimises x'Hx/2 - b'x for one ``normal`` matrix H, with x >= 0 where ``bounded``."""

    def __init__(self, normal: Array, bounded: Array, progress: Progress = SILENT) -> None:
        self._scale = 1 / np.sqrt(np.maximum(np.diag(normal), 1e-300))
        self._normal = normal * self._scale
        self._normal *= self._scale[:, None]
        self._normal[np.diag_indices_from(normal)] = 1 + _RIDGE
        self._bounded, self._progress = bounded, progress
        self._solves = 0
        self._inverse: Array | None = None
        self._factored: tuple[Array, tuple[Array, bool]] | None = None

    def solve(self, right: Array, start: Array | None = None) -> Array:
        """The solution for the right-hand side b, sought from a feasible ``start``."""
        right = right * self._scale
        x = np.zeros(len(right)) if start is None else start / self._scale
        threshold = _TOLERANCE * np.abs(right).max()
        for step in range(_MAX_ROUNDS):
            free = ~self._bounded | (x > 0)
            pulled = ~free & (right - self._normal @ x > threshold)
            if step and not pulled.any():
                break
            before, x = x, self._descend(x, free | pulled, right)
            if np.array_equal(x, before):  # rounding, not the data, is doing the pulling
                break
        return x * self._scale

    def _descend(self, x: Array, free: Array, right: Array) -> Array:
        """Move toward the optimum of the free unknowns, fixing those that reach zero, until it is feasible."""
        while True:
            self._progress.check()
            target = self._optimum(free, right)
            negative = self._bounded & (target < 0)
            if not negative.any():
                return target
            x = self._search(x, target, negative, right)
            free = free & ~(negative & (x == 0))

    def _search(self, x: Array, target: Array, negative: Array, right: Array) -> Array:
        """The longest projected step that lowers the objective, or else the step to the first bound."""
        reach = np.full(len(x), np.inf)
        reach[negative] = x[negative] / (x[negative] - target[negative])
        gradient = self._normal @ x - right
        for step in 0.5 ** np.arange(12):
            if step <= reach.min():
                break
            change = np.where(reach <= step, -x, step * (target - x))
            if change @ (gradient + self._normal @ change / 2) < 0:
                return x + change
        return np.where(reach == reach.min(), 0, x + reach.min() * (target - x))

    def _optimum(self, free: Array, right: Array) -> Array:
        """The minimum with all but the ``free`` unknowns at zero."""
        self._solves += 1
        if self._solves > _SOLVES_BEFORE_INVERTING and 0.6 * len(free) < free.sum() < len(free):
            with suppress(LinAlgError):
                optimum = self._optimum_by_inverse(free, right)
                if np.abs((right - self._normal @ optimum)[free]).max() <= _TOLERANCE * np.abs(right).max():
                    return optimum
        index, optimum = np.flatnonzero(free), np.zeros(len(free))
        if index.size == 0:
            return optimum
        factored = self._factored
        if factored is None or not np.array_equal(factored[0], index):
            try:
                self._factored = factored = index, _factor(self._normal, index)
            except LinAlgError as error:
                raise InputError("The data do not fix the slip on every patch. Use more smoothing.") from error
        optimum[index] = cho_solve(factored[1], right[index], check_finite=False)
        return optimum

    def _optimum_by_inverse(self, free: Array, right: Array) -> Array:
        """The same from the multipliers of the fixed unknowns: a far smaller system when few are fixed.

        It loses digits if the matrix is nearly singular, so the caller checks the result.
        """
        if self._inverse is None:
            factor = _factor(self._normal, np.arange(len(free)))
            self._inverse = cho_solve(factor, np.eye(len(free)), check_finite=False).T
        fixed, unconstrained = np.flatnonzero(~free), self._inverse @ right
        multipliers = cho_solve(_factor(self._inverse, fixed), unconstrained[fixed], check_finite=False)
        return (unconstrained - multipliers @ self._inverse[fixed]) * free


def _factor(matrix: Array, index: Array) -> tuple[Array, bool]:
    """The Cholesky factor of some rows and columns. Transposed, the copy is in Fortran order and is reused."""
    return cho_factor(
        matrix.take(index, axis=0).take(index, axis=1).T, lower=True, overwrite_a=True, check_finite=False
    )
