"""The one rake that suits each segment.

The mean of an inversion with a free rake will not do: from one viewing direction, it can be 100 degrees out.
Slip of one rake that may not reverse is far better constrained.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..base.arrays import Array
from ..base.progress import SILENT, Progress
from ..data.patches import wrap_rake
from ..stats.nonnegative import NonNegativeSolver
from .problem import RakeLimits, SlipProblem, SlipSolution, on_basis

_FIRST_TURNS = (0, 60, 120, 180, 240, 300)
_LONGEST_STEP = 30.0
_SETTLED = 1.0  # degrees
_MAX_STEPS = 15
_EXTRA_SMOOTHING = 6.0  # so that the broad pattern decides, not detail bought with much slip that is barely seen


def segment_rakes(free: SlipProblem, first: SlipSolution, progress: Progress = SILENT) -> Array:
    """A rake for each patch, from a problem in the slip components themselves and a rough solution of it."""
    design = free.design
    normal, right = free.normal(_EXTRA_SMOOTHING * first.smoothing), design.right_side(design.weighted_values())
    segment = np.unique(design.patches.segment, return_inverse=True)[1]
    vectors = (first.slip[0] + 1j * first.slip[1]) * np.hypot(*first.slip) * design.patches.area
    means = np.degrees(np.arctan2(np.bincount(segment, vectors.imag), np.bincount(segment, vectors.real)))

    def fit(rakes: Array, start: Array | None = None) -> tuple[float, Array, Array]:
        basis = RakeLimits(rakes[segment], 0).basis()
        slip = NonNegativeSolver(on_basis(normal, basis), np.ones(len(segment), bool), progress).solve(
            basis.T @ right, start
        )
        return -float(slip @ (basis.T @ right)), rakes, slip

    cost, rakes, slip = min((fit(means + turn) for turn in _FIRST_TURNS), key=lambda trial: trial[0])
    longest = _LONGEST_STEP
    for _ in range(_MAX_STEPS):
        step = np.clip(_turns(normal, right, rakes[segment], slip, segment), -longest, longest)
        if np.abs(step).max() < _SETTLED:
            break
        trial = fit(rakes + step, slip)
        if trial[0] < cost:
            cost, rakes, slip = trial
        else:
            longest = np.abs(step).max() / 2
    return wrap_rake(rakes)[segment]


def _turns(normal: Array, right: Array, rake: Array, slip: Array, segment: Array) -> Array:
    """A Gauss-Newton step in degrees: each segment gets one more unknown, its present slip turned by a right angle."""
    shares = sparse.csr_matrix((slip, (np.arange(len(slip)), segment)))
    basis = sparse.hstack([RakeLimits(rake, 0).basis(), RakeLimits(rake + 90, 0).basis() @ shares]).tocsr()
    solver = NonNegativeSolver(on_basis(normal, basis), np.arange(basis.shape[1]) < len(slip))
    return np.degrees(solver.solve(basis.T @ right, np.pad(slip, (0, shares.shape[1])))[len(slip) :])
