"""Afterslip on the coseismic fault at every date of a time series (Bie et al. 2014, section 4)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Array, rms
from ...base.errors import require, require_positive
from ...base.progress import SILENT, Progress
from ...base.units import length_factor
from ...data.earth import Earth
from ...data.patches import Patches
from ...elastic.layered.crust import note_gravity, relaxation_history
from ...elastic.medium import Medium
from ...geo.polygons import Area
from ..problem import Design, RakeLimits, SlipProblem, SlipSolution
from ..smoothing import SlipSmoothing
from ..tradeoff import solve_on, trade_off
from ..weighting import DataSetFit, variance_reduction
from .decay import Decay, decay_sigma, fit_decay
from .series import SampledSeries

WHOLE_FAULT = "whole fault"
_MM = length_factor("m", "mm")
_FEW_PATCHES = 12
_MAX_SELECTIONS = 20
_DECAY_DRAWS = 200
_POOR_FIT = 40.0  # percent of variance


@dataclass(frozen=True)
class AfterslipGrowth:
    """How some patches' afterslip grows. ``moments`` (N m) scale one fixed pattern of slip to each date's data."""

    members: Array
    moments: Array
    moment_sigma: float
    decay: Decay
    decay_sigma: float


@dataclass(frozen=True)
class Afterslip:
    """Cumulative slip components (m), shaped (date, 2, patch), and the same for noisy copies of the data.

    ``slip`` counts from the first date, or from the earthquake if it is ``back_projected``.
    """

    series: SampledSeries
    coseismic: Patches
    medium: Medium
    smoothing: float
    slip: Array
    drawn: Array  # the size of the slip, shaped (draw, date, patch)
    fits: list[DataSetFit]
    trends: dict[str, AfterslipGrowth]
    back_projected: bool = False

    @property
    def size(self) -> Array:
        """Metres, shaped (date, patch)."""
        return np.linalg.norm(self.slip, axis=1)

    @property
    def size_sigma(self) -> Array:
        return _scatter(self.drawn)

    def moments(self, name: str = WHOLE_FAULT) -> tuple[Array, Array]:
        """N m at each date on the patches of one of ``trends``, and its sigma."""
        per_metre = self.medium.rigidity(self.coseismic) * self.coseismic.area * self.trends[name].members
        return self.size @ per_metre, _scatter(self.drawn @ per_metre)

    def mean_slip(self, name: str = WHOLE_FAULT) -> Array:
        return np.average(self.size, axis=1, weights=self.coseismic.area * self.trends[name].members)

    @property
    def shares(self) -> Array:
        """The moment at each date, in percent of the coseismic one."""
        return 100 * self.moments()[0] / self.medium.moment(self.coseismic)

    def patches(self, index: int) -> Patches:
        """The fault with its afterslip at one date."""
        moved = self.coseismic.with_slip(self.slip[index])
        return replace(moved, rake=np.where(moved.slip > 0, moved.rake, segment_rakes(self.coseismic)))

    def every_date(self) -> Patches:
        """The fault once for each date."""
        return Patches.concatenate([self.patches(index) for index in range(len(self.slip))])

    def columns(self) -> dict[str, Array]:
        """The patch fields of ``every_date``, the slip's sigma (m), and the days since the earthquake."""
        days = self.series.days.repeat(len(self.coseismic))
        return {**self.every_date().columns(), "slip_sd": self.size_sigma.ravel(), "days": days}

    def outlines(self) -> Array:
        return self.every_date().outlines()

    def history(self) -> dict[str, Array]:
        """A row for each date of the whole fault, and then of each selection."""
        count, parts = len(self.series.dates), []
        for name, trend in self.trends.items():
            moments, sigma = self.moments(name)
            part = {"selection": np.full(count, name), "date": np.array(self.series.dates), "days": self.series.days}
            part.update(slip=self.mean_slip(name), moment=moments, moment_sd=sigma)
            part["percent"] = 100 * moments / self.medium.moment(self.coseismic)
            part["rms_mm"] = np.array([_MM * rms(fit.residual) for fit in self.fits])
            parts.append(
                {**part, "decay_days": np.full(count, trend.decay.days), "decay_sd": np.full(count, trend.decay_sigma)}
            )
        return {field: np.concatenate([part[field] for part in parts]) for field in parts[0]}


def _scatter(drawn: Array) -> Array:
    return drawn.std(axis=0, ddof=1) if len(drawn) > 1 else np.full(drawn.shape[1:], np.nan)


def segment_rakes(patches: Patches) -> Array:
    """For each patch, the rake of its segment's summed slip; of the whole fault's, if the segment has none."""
    index = np.unique(patches.segment, return_inverse=True)[1]
    lateral, reverse = (np.bincount(index, part * patches.area) for part in patches.slip_components)
    rakes = np.where(
        np.hypot(lateral, reverse) > 0, np.arctan2(reverse, lateral), np.arctan2(reverse.sum(), lateral.sum())
    )
    return np.degrees(rakes)[index]


def patches_in(patches: Patches, areas: Sequence[Area], names: Sequence[str]) -> dict[str, Array]:
    """For each distinct name, a mask of the patches whose middles, as drawn on the map, lie in its areas."""
    lon, lat = patches.outlines().mean(axis=1).T
    masks = {name: np.zeros(len(patches), dtype=bool) for name in names}
    require(len(masks) <= _MAX_SELECTIONS, f"The selection has {len(masks)} names; up to {_MAX_SELECTIONS} are fitted.")
    require(WHOLE_FAULT not in masks, f"The name '{WHOLE_FAULT}' is taken. Give that area another.")
    for name, area in zip(names, areas):
        masks[name] |= area.contains(lon, lat)
    for name, mask in masks.items():
        require(mask.any(), f"The area '{name}' holds the middle of no patch. Draw it over the fault's patches.")
    return masks


def invert_afterslip(
    series: SampledSeries,
    coseismic: Patches,
    medium: Medium,
    selections: Mapping[str, Array] | None = None,
    rake_spread: float = 0.0,
    smoothing: float | None = None,
    draws: int = 50,
    seed: int = 0,
    progress: Progress = SILENT,
    relaxing: Earth | None = None,
    back_projection: str = "none",
) -> Afterslip:
    """Non-negative slip within ``rake_spread`` degrees of each segment's coseismic rake, with a ramp per date.

    All dates share one smoothing, which by default is chosen on the last. ``selections`` are masks of patches that
    get a decay time of their own. The relaxation of a ``relaxing`` Earth is subtracted first, and the result is
    ``back_projected``.
    """
    require(back_projection in ("none", "linear", "decay"), f"There is no back projection '{back_projection}'.")
    require(coseismic.slip_components.any(), "The fault has no coseismic slip. Give the result of the slip inversion.")
    require_positive(1 if smoothing is None else smoothing, "The smoothing")
    if len(coseismic) < _FEW_PATCHES:
        progress.warn("The fault has few patches, but afterslip mostly lies around the rupture. Enlarge and divide it.")
    if relaxing:
        series = _without_relaxation(series, coseismic, relaxing, progress.part(0, 0.05))
    design = Design(coseismic, [series.dataset], medium, progress=progress.part(0.05, 0.1))
    problem = SlipProblem(design, SlipSmoothing(), RakeLimits(segment_rakes(coseismic), rake_spread), progress=progress)
    last = solve_on(problem, trade_off(problem, progress.part(0.1, 0.2)), smoothing)
    require(last.slip.any(), "No slip in the coseismic direction fits the last date. Check the sign of the series.")
    solutions = [problem.solve(last.smoothing, [values], last) for values in series.values]
    fits = [design.fits(solution.slip, [values])[0] for solution, values in zip(solutions, series.values)]
    if variance_reduction(fits[-1:]) < _POOR_FIT:
        progress.warn(
            f"Afterslip explains only {variance_reduction(fits[-1:]):.0f}% of the last date's variance. Unless that is "
            "mostly noise, check the sign of the series and the viewing geometry."
        )
    rng = np.random.default_rng(seed)
    drawn = [_redrawn(problem, solutions, fits, rng) for _ in progress.part(0.2, 0.95).each(range(draws))]
    groups = {WHOLE_FAULT: np.ones(len(coseismic), dtype=bool), **(selections or {})}
    pattern = _steady_pattern(problem, series, last)
    trends = {name: _trend(design, series, pattern, members, rng) for name, members in groups.items()}
    for name in (name for name, trend in trends.items() if np.isnan(trend.decay_sigma)):
        progress.warn(f"The data do not fix the decay time of '{name}': too few dates, too little slip or no decay.")
    slip = np.array([solution.slip for solution in solutions])
    sizes = np.reshape(drawn, (draws, len(slip), len(coseismic)))
    result = Afterslip(series, coseismic, medium, last.smoothing, slip, sizes, fits, trends)
    return back_projected(result, back_projection, progress)


def _without_relaxation(series: SampledSeries, coseismic: Patches, earth: Earth, progress: Progress) -> SampledSeries:
    at = series.dataset
    relaxed = relaxation_history(earth, coseismic, series.days, at.lon, at.lat, at.look, progress)
    progress.info(f"Relaxation of up to {_MM * abs(relaxed[-1] - relaxed[0]).max():.2g} mm is subtracted.")
    note_gravity(earth, series.days[-1], progress)
    return series.without(relaxed)


def _redrawn(
    problem: SlipProblem, solutions: list[SlipSolution], fits: list[DataSetFit], rng: np.random.Generator
) -> Array:
    """Slip sizes, shaped (date, patch), after new noise at every date; that of the first enters all the others."""
    noise = problem.design.weightings[0].draws(fits[-1].residual, len(fits), rng).T / np.sqrt(2)
    noisy = [fit.dataset.values + own for fit, own in zip(fits, noise - noise[0])]
    return np.array([np.hypot(*problem.solve(old.smoothing, [new], old).slip) for old, new in zip(solutions, noisy)])


def _steady_pattern(problem: SlipProblem, series: SampledSeries, last: SlipSolution) -> Array:
    """The slip over the whole period that fits all dates together, if it keeps its shape as it decays."""
    solution, days = last, series.days
    for _ in range(2):
        decay = fit_decay(days, _amplitudes(problem.design, series, [solution.slip])[0])
        shape = days if np.isnan(decay.days) else decay.at(days)
        centred = (shape - shape.mean()) / np.ptp(shape)
        solution = problem.solve(last.smoothing, [centred @ series.values / (centred @ centred)], solution)
    return solution.slip


def _amplitudes(design: Design, series: SampledSeries, patterns: list[Array]) -> tuple[Array, float]:
    """The factor on the first of several slip patterns that fits each date, and the sigma of one date's."""
    weighting = design.weightings[0]
    columns = weighting.apply(np.column_stack([design.predict(pattern)[0] for pattern in patterns]))
    inverse, values = np.linalg.pinv(columns), weighting.apply(series.values.T)
    factors = inverse @ values
    left = values - columns @ factors
    scatter = np.sum((left.T - left.mean(axis=1)) ** 2) / (weighting.freedom * (len(series.dates) - 1))
    return factors[0], float(np.linalg.norm(inverse[0]) * np.sqrt(max(scatter, 0.5)))  # a date is half a pair


def _trend(
    design: Design, series: SampledSeries, pattern: Array, members: Array, rng: np.random.Generator
) -> AfterslipGrowth:
    """Each date's own moment is noisy, and too high while slip is small, because noise can only add slip. Scaling a
    fixed pattern is linear in the data, so the decay time from that has neither fault."""
    moment = design.medium.moment(design.patches.with_slip(pattern * members))
    factors, sigma = _amplitudes(design, series, [pattern * members, pattern * ~members])
    decay, noisy = fit_decay(series.days, moment * factors), rng.normal(factors, sigma, (_DECAY_DRAWS, len(factors)))
    return AfterslipGrowth(members, moment * factors, moment * sigma, decay, decay_sigma(series.days, noisy))


def back_projected(result: Afterslip, method: str, progress: Progress = SILENT) -> Afterslip:
    """The result with an estimate of the slip between the earthquake and the first date added to every date.

    "linear" continues the first interval's rate backward, as Bie et al. do, which gives too little if slip decays.
    "decay" continues the whole fault's fitted decay, with the last date's pattern.
    """
    days, decay = result.series.days, result.trends[WHOLE_FAULT].decay
    if method == "none":
        progress.info(f"Afterslip counts from the first date; that of the first {days[0]:g} days is not included.")
        return result
    if method == "linear":
        source, factor = 1, days[0] / (days[1] - days[0])
    else:
        require(
            np.isfinite(decay.days), "There is no decay time to project back with. Project linearly, or not at all."
        )
        source, factor = -1, float(decay.at(days[0]) / (decay.at(days[-1]) - decay.at(days[0])))
    progress.info(f"Slip in the first {days[0]:g} days is taken as {factor:.2g} times that up to day {days[source]:g}.")
    if factor > 2:
        progress.warn("Most of this afterslip is projected back, and was not observed.")
    slip, drawn = result.slip + factor * result.slip[source], result.drawn + factor * result.drawn[:, [source]]
    return replace(result, slip=slip, drawn=drawn, back_projected=True)
