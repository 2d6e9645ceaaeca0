"""Slip rate, locking depth and shallow creep from a velocity profile across a strike-slip fault.

The model is v = (s / pi) atan(x / D) + (C / pi) atan(d / x) + c: slip s below the depth D (Savage and Burford 1973),
and creep C above the depth d. The noise is white plus exponentially correlated, of unknown size and length. Since the
fit absorbs the longest waves of the noise, its residuals would understate it; so the posterior is summed over a grid
of noise models, depths and positions, with the rates and the noise's size integrated out exactly. An error
that the data state for themselves takes the white noise's place, and sets the least size of the noise.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize, special
from scipy.spatial.distance import cdist

from ..base.arrays import Array
from ..base.errors import require
from ..base.progress import SILENT, Progress
from ..data.noise import Covariance, NoiseShape, exponential_correlation
from .profile_errors import smoothing_length, stated_correlation
from .swath import Samples

DEPTH_RANGE_KM = (1.0, 50.0)  # the prior is uniform in the logarithm, as are those below
CREEP_DEPTH_RANGE_KM = (0.5, 15.0)
MIN_BLOCKS, MIN_BLOCKS_EACH_SIDE = 8, 3
_NOISE_LENGTHS = np.geomspace(0.01, 1, 9)  # of the profile's length
_LENGTH_PRIOR = -0.25  # a power of the length: a slight lean to short ones makes simulated errors cover 68%
_NOISE_SHARES = np.geomspace(1e-3, 1e4, 15)  # correlated variance over that of the white noise in a block
_BINS, _LANES, _BLOCK_POINTS = 64, 3, 4
_DEPTHS, _POSITIONS, _CREEP_DEPTHS = 15, 13, 5
_BLURS = np.geomspace(0.02, 0.2, 7)  # of the profile's length: the sigma of a Gaussian that may have smoothed a field
_BLUR_POINTS = special.ndtri((np.arange(40) + 0.5) / 40)
_APPARENT_DEPTH = 0.4  # of a smoothed field's correlation length: how deeply locked it would make a sharp step look
_ZOOMS = 9
_NEGLIGIBLE = 1e-4
_LEAST_WHITE = 1e-3  # of a stated variance, in each block
_TILT_KM = 100.0
_LEAST_SIDE = 0.05  # of the data's span


class MeanAndSigma(NamedTuple):
    value: float = np.nan
    sigma: float = np.nan


@dataclass(frozen=True)
class LockedFaultFit:
    """Posterior means and one-sigma errors, in mm/yr and km. The rates have the sign of the step in velocity."""

    slip_rate: MeanAndSigma
    locking_depth: MeanAndSigma
    creep_rate: MeanAndSigma
    creep_depth: MeanAndSigma
    position: MeanAndSigma
    correlation: float  # between the size of the slip rate and the locking depth
    noise: Covariance
    curve: Array  # distances and the likeliest model's velocities, shaped (2, n)
    mixture: Array  # rows of weight, locking depth, and the mean and variance of the slip rate at that depth
    smoothed_km: float = 0.0  # if the field is too smooth to give a depth, the fitted sigma of its smoothing

    @property
    def depth_is_resolved(self) -> bool:
        """Whether the data, not the ends of the prior, bound the locking depth."""
        weight, depth = self.mixture[:2]
        return bool(
            not self.smoothed_km
            and weight[depth > 0.8 * DEPTH_RANGE_KM[1]].sum() < 0.1
            and self.locking_depth.sigma < 0.6 * self.locking_depth.value
        )


class _Blocks:
    """Weighted means of the samples in small rectangles, with points that stand for each rectangle's ground."""

    def __init__(self, distance: Array, samples: Samples, stated: Sequence[NoiseShape]) -> None:
        self.stated = stated
        self.span = float(np.ptp(distance))
        step, width = self.span / _BINS, np.ptp(samples.across)
        lanes = int(np.clip(width / step / 2, 1, _LANES))
        lane = np.floor((samples.across - samples.across.min()) / (width + 1e-6) * lanes)
        group = np.unique(np.floor(distance / step) * lanes + lane, return_inverse=True)[1]
        weight, count = samples.sigma**-2, np.bincount(group)
        total = np.bincount(group, weight)
        self.value, self.distance = (np.bincount(group, weight * v) / total for v in (samples.value, distance))
        self.spread = np.sqrt(np.bincount(group, weight * (distance - self.distance[group]) ** 2) / total)
        self.scale = np.sqrt(total / np.median(total))  # makes the white noise alike in all blocks
        self._sigma, self._total = np.bincount(group, weight * samples.sigma) / total, total
        self.typical_count = float(np.median(count))
        ranks = (np.cumsum(count) - count)[:, None] + (np.arange(_BLOCK_POINTS) + 0.5) / _BLOCK_POINTS * count[:, None]
        across = samples.across[np.lexsort((samples.across, group))][ranks.astype(int)]
        self.points = np.column_stack([np.repeat(self.distance, _BLOCK_POINTS), across.ravel()])
        # Each point stands for a patch, whose mean varies less than a point does: add the distance within one.
        self.blur = 0.9 * np.sqrt(2 * np.median(self.spread**2 + across.var(axis=1) / (_BLOCK_POINTS**2 - 1)))

    def noise_modes(self) -> list[tuple[float, Array, Array]]:
        """For each correlation length: it, the variances of the noise's independent modes, and the matrix to them."""
        apart, modes = np.hypot(cdist(self.points, self.points), self.blur), []
        whiten = self._stated_whitening(apart) if self.stated else np.diag(self.scale)
        for length in self.span * _NOISE_LENGTHS:
            between = self._of_blocks(exponential_correlation(apart, length))
            variances, vectors = np.linalg.eigh(whiten @ between @ whiten.T)
            modes.append((length, np.maximum(variances, 0), whiten.T @ vectors))
        return modes

    @property
    def least_white(self) -> float:
        """The unit of variance at which the noise has its stated size; 0 if none is stated."""
        return float(np.median(self._stated_white())) if self.stated else 0.0

    def _stated_white(self) -> Array:
        return sum(shape.white for shape in self.stated) / self._total + _LEAST_WHITE * self._sigma**2

    def _stated_whitening(self, apart: Array) -> Array:
        correlated = self._of_blocks(stated_correlation(self.stated, apart)) * np.outer(self._sigma, self._sigma)
        variances, vectors = linalg.eigh((correlated + np.diag(self._stated_white())) / self.least_white)
        return (vectors / np.sqrt(np.maximum(variances, self._stated_white().min() / self.least_white))).T

    def _of_blocks(self, of_points: Array) -> Array:
        count = len(self.value)
        return of_points.reshape(count, _BLOCK_POINTS, count, _BLOCK_POINTS).mean(axis=(1, 3))


def _design(distance: Array, shapes: Array, tilt: bool) -> Array:
    """Columns for slip, any creep, a constant and any tilt, shaped (shape, column, distance).

    Each row of ``shapes`` is a locking depth, a position, a creep depth and a blur (each 0 for none).
    """
    depth, position, creep_depth, blur = shapes.T[..., None]
    x = distance - position
    shifts = _BLUR_POINTS if blur.any() else [0.0]
    columns = [sum(np.arctan((x + shift * blur) / depth) for shift in shifts) / (np.pi * len(shifts))]
    if creep_depth.any():
        columns.append(np.sign(x) / 2 - np.arctan(x / creep_depth) / np.pi)
    return np.stack([*columns, np.ones_like(x), *([x / _TILT_KM] if tilt else [])], axis=1)


class _Posterior(NamedTuple):
    """Each field is shaped (noise model, shape), and then by column of the design."""

    weight: Array
    rates: Array
    variances: Array
    white_variance: Array


def _posterior(
    blocks: _Blocks, modes: list[tuple[float, Array, Array]], shapes: Array, tilt_sigma: float
) -> _Posterior:
    tilt = tilt_sigma > 0
    design = sum(_design(blocks.distance + side * blocks.spread, shapes, tilt) for side in (-0.999, 0.999)) / 2
    design, values = np.asarray(design), blocks.value - blocks.value.mean()
    columns, parts = design.shape[1], []
    freedom = len(values) - columns
    for length, variances, to_modes in modes:
        precision = 1 / (1 + _NOISE_SHARES[:, None] * variances)
        basis, data = (design.reshape(-1, len(values)) @ to_modes).reshape(design.shape), values @ to_modes
        normal = np.moveaxis((basis[:, :, None] * basis[:, None]) @ precision.T, -1, 0)
        normal += 1e-12 * normal * np.eye(columns)
        right, inverse = np.moveaxis((basis * data) @ precision.T, -1, 0), np.linalg.inv(normal)
        rates, total = np.einsum("nsij,nsj->nsi", inverse, right), (precision @ data**2)[:, None]
        misfit = np.maximum(total - np.sum(rates * right, axis=-1), 1e-11 * total + 1e-300)
        white = np.maximum(misfit / (freedom - 2), blocks.least_white)
        information, badness = np.linalg.slogdet(normal)[1], freedom * np.log(white) + misfit / white
        covariance = white[..., None, None] * inverse
        variances = np.einsum("nsii->nsi", covariance)
        if 0 < tilt_sigma < np.inf:
            tilt_variance = variances[..., -1] + (tilt_sigma * _TILT_KM) ** 2
            information += np.log(tilt_variance)
            badness += rates[..., -1] ** 2 / tilt_variance
            rates, variances = _held_tilt(rates, covariance, tilt_variance[..., None])
        # A flat prior on the rates would favour the shapes that fix them least, the deep and fast ones. Jeffreys'
        # prior cancels that, and leaves the information's mean to judge between the noise models.
        twice_log = (np.log(precision).sum(axis=1) - information.mean(axis=1))[:, None] - badness
        parts.append((twice_log / 2 + _LENGTH_PRIOR * np.log(length), rates, variances, white))
    evidence, rates, variances, white = map(np.concatenate, zip(*parts))
    if shapes[:, 3].any():  # a blur need not be Gaussian, and can mimic any depth: so the depth keeps its prior
        for at_depth in shapes[:, 0] == np.unique(shapes[:, 0])[:, None]:
            evidence[:, at_depth] -= special.logsumexp(evidence[:, at_depth])
    weight = np.exp(evidence - evidence.max())
    return _Posterior(weight / weight.sum(), rates, variances, white)


def _held_tilt(rates: Array, covariance: Array, tilt_variance: Array) -> tuple[Array, Array]:
    """The rates and their variances once the last is observed to be 0, with ``tilt_variance`` between the two."""
    with_tilt = covariance[..., -1]
    variances = np.maximum(np.einsum("nsii->nsi", covariance) - with_tilt**2 / tilt_variance, 0)
    return rates - with_tilt * rates[..., -1:] / tilt_variance, variances


def _midpoints(limits: Array, count: int) -> Array:
    return limits[0] + (np.arange(count) + 0.5) * np.ptp(limits) / count


def _narrowed(limits: Array, values: Array, weight: Array, count: int) -> Array:
    """The limits, drawn in to one step beyond the grid values that carry any weight."""
    likely, step = values[weight > _NEGLIGIBLE * weight.max()], np.ptp(limits) / count
    return np.clip([likely.min() - step, likely.max() + step], *limits)


def _search(
    blocks: _Blocks, positions: Array, creep: bool, blurs: Array, tilt_sigma: float, progress: Progress
) -> tuple[Array, _Posterior]:
    """The posterior on a grid of shapes that is drawn in until it resolves the peak."""
    modes, log_depths = blocks.noise_modes(), np.log(DEPTH_RANGE_KM)
    creep_depths = np.geomspace(*CREEP_DEPTH_RANGE_KM, _CREEP_DEPTHS) if creep else [0.0]
    for _ in range(_ZOOMS):
        progress.check()
        depths, places = np.exp(_midpoints(log_depths, _DEPTHS)), np.unique(_midpoints(positions, _POSITIONS))
        shapes = np.array(
            [row for row in product(depths, places, creep_depths, blurs) if row[2] < max(0.8 * row[0], 0.51)]
        )
        posterior = _posterior(blocks, modes, shapes, tilt_sigma)
        weight, before = posterior.weight.sum(axis=0), np.array([np.ptp(log_depths), np.ptp(positions)])
        positions = _narrowed(positions, shapes[:, 1], weight, _POSITIONS)
        if np.ptp(positions) >= 0.4 * before[1]:  # a misplaced fault looks deeper, so the position settles first
            log_depths = _narrowed(log_depths, np.log(shapes[:, 0]), weight, _DEPTHS)
        if np.all([np.ptp(log_depths), np.ptp(positions)] >= 0.7 * before):
            break
    return shapes, posterior


def fit_locked_fault(
    distance: Array,
    samples: Samples,
    creep: bool = False,
    tilt: bool = False,
    free_position: bool = False,
    progress: Progress = SILENT,
    tilt_sigma: float = 0.0,
    stated: Sequence[NoiseShape] = (),
) -> LockedFaultFit:
    """Fit ``samples`` that lie ``distance`` km from the fault, or with ``free_position`` from any origin.

    ``tilt`` adds a uniform gradient, for a block's rotation or an orbital ramp. Without it the gradient is
    0 ± ``tilt_sigma``, in mm/yr per km. ``stated`` tells how the error in the samples' sigma is correlated, and
    the noise is then at least that error; otherwise the sigmas are only weights. If it shows the field to be smooth
    enough to explain the locking depth, a blur of unknown width is fitted too, and the depth is left at its prior.
    """
    require(len(samples) >= MIN_BLOCKS and np.ptp(distance) > 0, _too_few(len(samples)))
    blocks = _Blocks(distance, samples, stated)
    require(len(blocks.value) >= MIN_BLOCKS, _too_few(len(blocks.value)))
    if not free_position:
        _require_both_sides(blocks, 0, "It has data on one side of the fault only. A slip rate needs both.")
    limits = np.array([distance.min(), distance.max()]) if free_position else np.zeros(2)
    tilt_sigma = np.inf if tilt else tilt_sigma
    fit = _summary(blocks, *_search(blocks, limits, creep, np.zeros(1), tilt_sigma, progress), tilt_sigma > 0)
    if free_position:
        problem = "It shows no clear step with data on both sides. Draw it right across the fault, or give the trace."
        require(fit.position.sigma < 0.1 * blocks.span, problem)
        _require_both_sides(blocks, fit.position.value, problem, 3 * _LEAST_SIDE)
    if 0 < _APPARENT_DEPTH * smoothing_length(stated) < fit.locking_depth.value:
        # Smoothing makes a fault look deeper, and so faster. It would hide any creep.
        search = _search(blocks, np.full(2, fit.position.value), False, blocks.span * _BLURS, tilt_sigma, progress)
        return replace(_summary(blocks, *search, tilt_sigma > 0), position=fit.position)
    return fit


def _too_few(count: int) -> str:
    advice = f"It has data at only {count} places, and a fit needs {MIN_BLOCKS}. Make it wider or longer."
    return advice if count else "It holds no data."


def _require_both_sides(blocks: _Blocks, position: float, message: str, least: float = _LEAST_SIDE) -> None:
    for side in (blocks.distance - position, position - blocks.distance):
        require(np.sum(side > 0) >= MIN_BLOCKS_EACH_SIDE and side.max() >= least * blocks.span, message)


def _shape_estimate(weight: Array, values: Array) -> MeanAndSigma:
    mean = np.sum(weight * values)
    return MeanAndSigma(float(mean), float(np.sqrt(np.sum(weight * (values - mean) ** 2))))


def _rate_estimate(posterior: _Posterior, column: int) -> MeanAndSigma:
    """The mean, and half the central 68% interval: the posterior's long tails would inflate a standard deviation."""
    likely = posterior.weight > _NEGLIGIBLE * posterior.weight.max()
    weight = posterior.weight[likely] / posterior.weight[likely].sum()
    rates, sigma = posterior.rates[likely, column], np.sqrt(posterior.variances[likely, column]) + 1e-9
    bracket = np.min(rates - 5 * sigma), np.max(rates + 5 * sigma)

    def excess(rate: float, sigmas: float) -> float:
        return weight @ special.ndtr((rate - rates) / sigma) - special.ndtr(sigmas)

    low, high = (optimize.brentq(excess, *bracket, args=(sigmas,)) for sigmas in (-1, 1))
    return MeanAndSigma(float(weight @ rates), (high - low) / 2)


def _summary(blocks: _Blocks, shapes: Array, posterior: _Posterior, tilt: bool) -> LockedFaultFit:
    weight, rates, variances, white = posterior
    slip = _rate_estimate(posterior, 0)
    depth, position, creep_depth, blur = (_shape_estimate(weight, values) for values in shapes.T)
    creep = (_rate_estimate(posterior, 1), creep_depth) if shapes[:, 2].any() else (MeanAndSigma(), MeanAndSigma())
    spread = np.hypot(_shape_estimate(weight, rates[..., 0]).sigma, np.sqrt(np.sum(weight * variances[..., 0])))
    covariance = np.sum(weight * (rates[..., 0] - slip.value) * (shapes[:, 0] - depth.value))
    correlation = float(np.sign(slip.value) * covariance / max(spread * depth.sigma, 1e-300))
    model, shape = np.unravel_index(weight.argmax(), weight.shape)
    length, share = divmod(int(model), len(_NOISE_SHARES))
    noise = Covariance(
        _NOISE_SHARES[share] * white[model, shape],
        blocks.span * _NOISE_LENGTHS[length],
        white[model, shape] * blocks.typical_count,
    )
    x = np.linspace(blocks.distance.min(), blocks.distance.max(), 600)
    curve = np.array([x, blocks.value.mean() + rates[model, shape] @ _design(x, shapes[[shape]], tilt)[0]])
    likely = weight > _NEGLIGIBLE * weight.max()
    mixture = np.array(np.broadcast_arrays(weight, shapes[:, 0], rates[..., 0], variances[..., 0]))[:, likely]
    return LockedFaultFit(slip, depth, *creep, position, correlation, noise, curve, mixture, blur.value)
