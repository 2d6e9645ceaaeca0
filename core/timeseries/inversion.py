"""From interferograms to a series, a fit and quality measures at each pixel (NSBAS; Ou 2020, 3.4.5)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array
from ..base.errors import require, require_choice
from ..data.stacks import Stack
from ..geo.grid import Window
from .elimination import DateSolution, Solver
from .model import TimeModel, fit_across_gaps, fit_connected, smoother

QUALITY_BANDS = ("misclosure", "open_loops", "pairs", "gaps")
SUSPECT_RADIANS = 1.0  # noise seldom misfits by more
# Least squares leaves over a quarter of a 2 pi error on its pair wherever there are loops enough to locate it.
_REWEIGHT_ABOVE = {"always": SUSPECT_RADIANS, "cycles": np.pi / 2, "never": np.inf}
_PASSES = 3  # enough to move nearly all of a 2 pi error on to the pair that has it
_MIN_WEIGHT = 1e-4  # above zero, so that reweighting never cuts the network
_COHERENCE_RANGE = (0.05, 0.99)
_CHUNK_VALUES = 1_000_000


@dataclass(frozen=True)
class Inversion:
    """How each pixel is solved.

    ``weights`` is "none", "coherence" or "misclosure" (of each pair). ``reweight`` lowers the weight of values that
    misfit "always", "never", or at pixels where whole "cycles" explain the misfit. A pixel is left empty if its pairs
    fix less than ``min_coverage`` of the intervals that the whole network does, or if its RMS misclosure exceeds
    ``max_misclosure`` radians (0: never).
    """

    model: TimeModel = TimeModel()
    weights: str = "none"
    reweight: str = "cycles"
    smoothing_days: float = 0.0
    min_coverage: float = 0.5
    max_misclosure: float = 0.0

    def __post_init__(self) -> None:
        require_choice(self.weights, ("none", "coherence", "misclosure"), "The weighting")
        require_choice(self.reweight, _REWEIGHT_ABOVE, "The reweighting")
        require(0 <= self.min_coverage <= 1, f"The minimum coverage is {self.min_coverage:g}, but must be 0 to 1.")


def chunks(solver: Solver, pixels: int) -> list[slice]:
    """Runs of pixels that are long enough to vectorise and short enough to stay in the processor's cache."""
    size = max(_CHUNK_VALUES // solver.link_count, 256)
    return [slice(start, start + size) for start in range(0, pixels, size)]


def solve_pixels(
    solver: Solver, values: Array, mm_per_radian: float, reweight: str = "never", weights: Array | None = None
) -> tuple[DateSolution, Array]:
    """The solution, and each pair's misclosure in radians. See ``Inversion`` for ``reweight``."""
    solution = solver.solve(values, weights)
    misclosure = (values - solver.network.differences(solution.values)) / mm_per_radian
    suspect = np.flatnonzero((np.abs(misclosure) > _REWEIGHT_ABOVE[reweight]).any(axis=0))
    if not suspect.size:
        return solution, misclosure
    prior = 1.0 if weights is None else np.broadcast_to(weights, values.shape)[:, suspect]
    values, misfit = values.take(suspect, axis=1), misclosure.take(suspect, axis=1)
    for _ in range(_PASSES):
        trust = 1 / np.fmax(np.square(misfit / SUSPECT_RADIANS), 1)
        series = solver.solve(values, prior * np.fmax(trust**2, _MIN_WEIGHT)).values
        misfit = (values - solver.network.differences(series)) / mm_per_radian
    kept = _shows_whole_cycles(misfit) if reweight == "cycles" else slice(None)
    solution.values[:, suspect[kept]], misclosure[:, suspect[kept]] = series[:, kept], misfit[:, kept]
    return solution, misclosure


def _shows_whole_cycles(misclosure: Array) -> Array:
    """Whether a pixel has a pair that is off by a multiple of 2 pi, and apart from that closes well."""
    cycles = np.rint(misclosure / (2 * np.pi))
    remainder = root_mean_square(misclosure - 2 * np.pi * cycles, axis=0)
    return (np.abs(cycles) > 0).any(axis=0) & (remainder < SUSPECT_RADIANS)


def root_mean_square(values: Array, axis: int) -> Array:
    """Of the finite values along an axis; NaN where there are none."""
    valid = np.isfinite(values)
    with np.errstate(invalid="ignore"):
        return np.sqrt(np.square(np.where(valid, values, 0)).sum(axis=axis) / valid.sum(axis=axis))


def result_bands(stack: Stack, inversion: Inversion) -> list[str]:
    """The names of the bands that ``invert_tile`` returns: dates, terms, their sigmas and quality."""
    terms = list(inversion.model.terms(stack.network.dates))
    return [*map(str, stack.network.dates), *terms, *(f"{term}_sigma" for term in terms), *QUALITY_BANDS]


def invert_tile(stack: Stack, inversion: Inversion, window: Window) -> Array:
    """Read and solve one tile. This is the function that threads and Dask workers run."""
    count = len(stack.network)
    coherence = np.empty((count, *window.shape), dtype=np.float32) if inversion.weights == "coherence" else None
    values = stack.read(stack.grid.subgrid(window), coherence).reshape(count, -1)
    result = np.full((len(result_bands(stack, inversion)), values.shape[1]), np.nan, dtype=np.float32)
    pixels = _PixelSolver(stack, inversion)
    for chunk in chunks(pixels.solver, values.shape[1]):
        filled = np.isfinite(values[:, chunk]).any(axis=0)
        if filled.any():
            quality = None if coherence is None else coherence.reshape(count, -1)[:, chunk].compress(filled, axis=1)
            result[:, chunk][:, filled] = pixels.solve(values[:, chunk].compress(filled, axis=1), quality)
    return result.reshape(-1, *window.shape)


class _PixelSolver:
    """What all pixels of a stack have in common."""

    def __init__(self, stack: Stack, inversion: Inversion) -> None:
        self.stack, self.inversion, self.solver = stack, inversion, Solver(stack.network)
        dates = stack.network.dates
        self.design = inversion.model.design(dates)
        self.smoother = smoother(dates, inversion.smoothing_days) if inversion.smoothing_days else None
        self.max_gaps = (len(dates) - 1) - inversion.min_coverage * (len(dates) - 1 - stack.network.gap_count)

    def solve(self, values: Array, coherence: Array | None) -> Array:
        mm_per_radian, inversion = self.stack.mm_per_radian, self.inversion
        weights = self._weights(coherence)
        solution, misclosure = solve_pixels(self.solver, values, mm_per_radian, inversion.reweight, weights)
        fitted = self._fit(solution)
        scatter, gaps = root_mean_square(misclosure, axis=0), solution.group_count - 1
        unusable = (gaps > self.max_gaps) | (scatter > (inversion.max_misclosure or np.inf))
        fitted[:, unusable | np.isnan(fitted[len(self.design)])] = np.nan
        open_loops = np.sum(np.abs(self.stack.network.closures(values)) > np.pi * mm_per_radian, axis=0)
        return np.vstack([fitted, scatter, open_loops, np.isfinite(values).sum(axis=0), gaps])

    def _weights(self, coherence: Array | None) -> Array | None:
        if coherence is not None:  # the inverse of the Cramér-Rao bound on the variance of phase
            squared = np.square(np.clip(coherence, *_COHERENCE_RANGE))
            return squared / (1 - squared)
        if self.inversion.weights == "misclosure":
            return np.array([[interferogram.weight] for interferogram in self.stack.interferograms])
        return None

    def _fit(self, solution: DateSolution) -> Array:
        """Rows of the series from its first date, the coefficients and their sigmas."""
        fit = fit_connected(self.design, solution.values)
        broken = solution.group_count > 1
        if broken.any():
            bridged = fit_across_gaps(self.design, solution.values[:, broken], solution.groups[:, broken])
            for whole, part in zip(fit, bridged):
                whole[:, broken] = part
        series = fit.trend + (fit.residuals if self.smoother is None else self.smoother @ fit.residuals)
        return np.vstack([series - series[0], fit.coefficients, fit.sigmas])
