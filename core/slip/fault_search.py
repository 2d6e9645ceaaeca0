"""The rectangle of uniform slip that fits the data best, found with no starting model (after Bie et al. 2014)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Array, rms
from ..base.errors import require
from ..base.progress import SILENT, Progress
from ..data.patches import Patches, wrap_rake
from ..data.samples import DataSet, plane_around
from ..elastic.medium import HalfSpace, Medium
from ..geo.geodesy import LocalPlane
from ..geo.grid import Bounds
from .uniform import DIP, LOG_WIDTH, STRIKE, TOP, Limits, Source, UniformMisfit, clockwise
from .weighting import MODEL_ERROR, DataSetFit, Weighting, balanced, variance_reduction

DRAWS = 100
MAX_SAMPLES = 3000  # nine unknowns need no more
_FEWEST_DATA = 12
_SEARCH_SAMPLES = 600
_TRIALS, _BATCH = 3000, 100
_STARTS, _HOPS, _FINALISTS = 24, 12, 3
_NODAL_WANDER = 25.0  # degrees that the second nodal plane may turn while it is fitted
_DEEPEST_KM, _LARGEST_KM = 150.0, 1500.0


@dataclass(frozen=True)
class NodalPlane:
    """One fitted plane, as a single patch, with its weighted misfit."""

    patch: Patches
    fits: list[DataSetFit]
    misfit: float


@dataclass(frozen=True)
class UniformSlipFit:
    """A rectangle of uniform slip, with its errors and the other nodal plane.

    Attributes
    ----------
    best, auxiliary
        The best plane, and the best near its auxiliary plane. Each has a ``patch`` (``Patches`` of one, in km, m and
        degrees) and a weighted ``misfit``. ``errors()`` gives one sigma of each quantity of the best.
    moment
        Of the best plane, in N m.
    draws
        A patch for each draw of noise.
    fits
        For each data set, its ``observed`` (without the ramp), ``modelled`` and ``residual`` values, in m.
    """

    best: NodalPlane
    auxiliary: NodalPlane
    draws: Patches
    medium: Medium
    fits: list[DataSetFit]

    @property
    def moment(self) -> float:
        return self.medium.moment(self.best.patch)

    @property
    def misfit_ratio(self) -> float:
        """The auxiliary plane's misfit over the best's."""
        return self.auxiliary.misfit / max(self.best.misfit, 1e-300)

    def columns(self) -> dict[str, Array]:
        """The best plane's patch fields, and a sigma (_sd) for each of its ``parameters``."""
        return {**self.best.patch.columns(), **{f"{name}_sd": np.array([sd]) for name, sd in self.errors().items()}}

    def outlines(self) -> Array:
        return self.best.patch.outlines()

    def parameters(self, patches: Patches) -> dict[str, Array]:
        """Each quantity of the best patch or of the draws. Angles run on past their ends, so they can be averaged."""
        best = self.best.patch
        flipped = np.abs(wrap_rake(patches.strike - best.strike)) > 90  # a steep plane has leant over
        strike, rake = patches.strike + 180 * flipped, np.where(flipped, -patches.rake, patches.rake)
        east, north, _ = patches.on_plane(best.plane()).position(0.5, 0).T
        return {
            "strike": best.strike + wrap_rake(strike - best.strike),
            "dip": np.where(flipped, 180 - patches.dip, patches.dip),
            "rake": best.rake + wrap_rake(rake - best.rake),
            "slip": patches.slip,
            "length": patches.length_km,
            "width": patches.width_km,
            "top": patches.top_km,
            "east": east,
            "north": north,
            "moment": self.medium.moments(patches),
        }

    def errors(self) -> dict[str, float]:
        """The standard deviation of each of the ``parameters``; NaN without draws."""
        if len(self.draws) < 2:
            return dict.fromkeys(self.parameters(self.best.patch), np.nan)
        return {name: float(np.std(values, ddof=1)) for name, values in self.parameters(self.draws).items()}


def fit_fault(
    datasets: Sequence[DataSet],
    medium: Medium,
    limits: Limits | None = None,
    area: Bounds | None = None,
    model_error: float = MODEL_ERROR,
    balance: bool = True,
    draws: int = DRAWS,
    seed: int = 0,
    progress: Progress = SILENT,
) -> UniformSlipFit:
    """Search widely on a few of the samples in a half-space, then refine on all of them in ``medium``.

    ``area`` (west, south, east, north) confines the rectangle's middle. Errors come from fitting the data plus
    ``draws`` of their correlated noise.
    """
    limits, rng = limits or Limits(), np.random.default_rng(seed)
    plane = plane_around(datasets)
    ordered = [dataset[np.lexsort((*dataset.look.T, dataset.lat, dataset.lon))] for dataset in datasets]
    if sum(map(len, datasets)) > MAX_SAMPLES:
        progress.info(f"About {MAX_SAMPLES:,} of the {sum(map(len, datasets)):,} samples are used.")
    weightings = [Weighting(dataset, plane, model_error) for dataset in _thinned(ordered, MAX_SAMPLES, rng)]
    misfit = UniformMisfit(weightings, medium, limits)
    _check_data(misfit)
    bounds = _bounds(misfit, plane, area)
    found = _search(_rough_misfit(misfit, plane, rng), bounds, rng, progress.part(0, 0.45))
    if balance:
        misfit = UniformMisfit(balanced(weightings, misfit.fits(found[0])), medium, limits)
    refined = [
        misfit.refine(source.geometry, bounds, progress=progress) for source in progress.part(0.45, 0.55).each(found)
    ]
    best, auxiliary = _nodal_planes(misfit, min(refined, key=lambda source: source.cost), bounds, progress)
    planes = [NodalPlane(_patches([source], plane), misfit.fits(source), source.cost) for source in (best, auxiliary)]
    _warn(planes[0], planes[1], progress)
    drawn = _redrawn(misfit, best, bounds, draws, rng, progress.part(0.6, 1))
    fits = [_whole_fit(dataset, fit, best, plane, medium) for dataset, fit in zip(datasets, planes[0].fits)]
    return UniformSlipFit(planes[0], planes[1], _patches([best, *drawn], plane)[1:], medium, fits)


def _whole_fit(dataset: DataSet, used: DataSetFit, source: Source, plane: LocalPlane, medium: Medium) -> DataSetFit:
    """The fit to every sample of a set. One that had to be thinned has its ramp fitted without its covariance."""
    whole = dataset if len(dataset) == len(used.dataset) else replace(dataset, noise=None, covariance=None)
    return UniformMisfit([Weighting(whole, plane)], medium, Limits()).fits(source)[0]


def _patches(sources: Sequence[Source], plane: LocalPlane) -> Patches:
    parts = [Patches.from_plane(source.rectangle, plane).with_slip(source.slip[:, None]) for source in sources]
    return replace(Patches.concatenate(parts), segment=np.full(len(parts), "1"))


def _check_data(misfit: UniformMisfit) -> None:
    freedom = sum(weighting.freedom for weighting in misfit.weightings)
    require(
        freedom >= _FEWEST_DATA, f"There are {freedom} data beyond the ramps; a fault needs at least {_FEWEST_DATA}."
    )
    require(np.ptp(misfit.sites.positions, axis=0).max() > 0.01, "All the samples are in one place. Check their CRS.")
    require(np.abs(misfit.values).max() > 1e-6, "The samples show no displacement, other than a constant or a ramp.")


def _thinned(datasets: Sequence[DataSet], total: int, rng: np.random.Generator) -> list[DataSet]:
    """About ``total`` rows, half of them where the signal is. Small sets stay whole."""
    sizes = np.array([len(dataset) for dataset in datasets])
    if sizes.sum() <= total:
        return list(datasets)
    caps = np.arange(1, total + 1)
    cap = max(30, caps[np.minimum(sizes, caps[:, None]).sum(axis=1) <= total].max(initial=1))
    thinned = []
    for dataset in datasets:
        strength = np.abs(dataset.signal) + 1e-12
        chance = strength / strength.sum() / 2 + 0.5 / len(dataset)
        thinned.append(dataset[np.sort(rng.choice(len(dataset), min(cap, len(dataset)), replace=False, p=chance))])
    return thinned


def _rough_misfit(misfit: UniformMisfit, plane: LocalPlane, rng: np.random.Generator) -> UniformMisfit:
    """Few samples, with errors that are independent and generous: its minima are broad."""
    datasets = _thinned([weighting.dataset for weighting in misfit.weightings], _SEARCH_SAMPLES, rng)
    least = 0.1 * rms(np.concatenate([dataset.signal for dataset in datasets]))
    sigmas = [np.hypot(np.zeros(len(d)) if d.sigma is None else d.sigma, least) for d in datasets]
    plain = [replace(d, sigma=sigma, noise=None, covariance=None) for d, sigma in zip(datasets, sigmas)]
    return UniformMisfit([Weighting(dataset, plane, 0) for dataset in plain], HalfSpace(), misfit.limits)


def _bounds(misfit: UniformMisfit, plane: LocalPlane, area: Bounds | None) -> Array:
    """The user's limits, and for the rest whatever the extent of the data allows. Shaped (2, 7)."""
    limits, positions = misfit.limits, misfit.sites.positions
    extent = float(np.hypot(*np.ptp(positions, axis=0)))
    corners = np.array([positions.min(axis=0) - extent / 2, positions.max(axis=0) + extent / 2])
    if area:
        box = np.column_stack(plane.from_lonlat(np.take(area, [0, 0, 2, 2]), np.take(area, [1, 3, 1, 3]))) / 1000
        overlaps = np.all((box.max(axis=0) > corners[0]) & (box.min(axis=0) < corners[1]))
        require(overlaps, "There are no data near the area that is to be searched. Check its extent and CRS.")
        corners = np.array([box.min(axis=0), box.max(axis=0)])
    largest = min(2 * extent, _LARGEST_KM)
    sizes = [
        np.log(np.maximum(size or (min(extent / 1000, 0.3), largest), 1e-3)) for size in (limits.length, limits.width)
    ]
    one_sided = limits.strike or limits.dip or limits.rake  # leaning past the vertical would break them
    dip = np.maximum(limits.dip or (2, 90 if one_sided else 178), 0.1)
    strike = clockwise(limits.strike) if limits.strike else (-np.inf, np.inf)
    return np.column_stack([corners, limits.top or (0, min(extent, _DEEPEST_KM)), *sizes, strike, dip])


def _trials(misfit: UniformMisfit, bounds: Array, rng: np.random.Generator) -> Array:
    """Random rectangles of every size, placed where the ground has moved."""
    positions, power = misfit.sites.positions, misfit.values**2
    extent = np.hypot(*np.ptp(positions, axis=0))
    length = np.exp(rng.uniform(np.log(extent / 100), np.log(extent), _TRIALS))
    width = length * np.exp(rng.uniform(np.log(0.12), np.log(1.2), _TRIALS))
    pairs = positions[rng.choice(len(power), (2, _TRIALS), p=power / power.sum())]
    centre = pairs[0] + rng.uniform(0, 0.5, (_TRIALS, 1)) * (pairs[1] - pairs[0])
    centre += rng.normal(0, 0.3, (_TRIALS, 2)) * width[:, None]
    dip = rng.uniform(max(bounds[0, DIP], min(8, bounds[1, DIP])), min(bounds[1, DIP], 90), _TRIALS)
    first, last = bounds[:, STRIKE] if np.isfinite(bounds[0, STRIKE]) else np.array([0, 360])
    strike = rng.uniform(first, last, _TRIALS)
    top = width * (0.03 + 1.2 * rng.random(_TRIALS) ** 3)
    return np.clip(np.column_stack([centre, top, np.log(length), np.log(width), strike, dip]), *bounds)


def _search(misfit: UniformMisfit, bounds: Array, rng: np.random.Generator, progress: Progress) -> list[Source]:
    """The few best distinct minima: from the best random trials of each orientation, then from hops about the best."""
    trials = _trials(misfit, bounds, rng)
    batches = np.split(trials, _TRIALS // _BATCH)
    costs = np.concatenate(
        [np.sum(misfit.residuals(batch)[0] ** 2, axis=0) for batch in progress.part(0, 0.2).each(batches)]
    )
    ranked = trials[np.argsort(costs)]
    kinds = 2 * (ranked[:, STRIKE] % 360 // 45) + (ranked[:, DIP] > 45)
    first_of_kind = np.unique(kinds, return_index=True)[1]
    order = list(dict.fromkeys([*first_of_kind.tolist(), *range(_STARTS)]))[:_STARTS]
    found = [misfit.refine(ranked[index], bounds, 30, 1e-3) for index in progress.part(0.2, 0.7).each(order)]
    for hop in progress.part(0.7, 1).each(range(_HOPS)):
        leaders = _distinct(found)
        start = _auxiliary(leaders[0]) if hop == 0 else _hop(leaders[hop % 2 % len(leaders)].geometry, rng)
        found.append(misfit.refine(_turned_into(start, bounds), bounds, 40, 1e-4))
    leaders = _distinct(found)
    return [source for source in leaders[:_FINALISTS] if source.cost <= 1.5 * leaders[0].cost]


def _hop(geometry: Array, rng: np.random.Generator) -> Array:
    """A nearby geometry, buried a little: samples that cross the trace of one at the surface make false minima."""
    width = np.exp(geometry[LOG_WIDTH])
    moved = geometry + rng.standard_normal(7) * [0.15 * width, 0.15 * width, 0, 0.3, 0.3, 8, 12]
    moved[TOP] = geometry[TOP] * rng.uniform(0.3, 1.3) + 0.05 * width
    return moved


def _turned_into(geometry: Array, bounds: Array) -> Array:
    """The geometry with its strike moved by whole turns toward its bounds."""
    turned = geometry.copy()
    if np.isfinite(bounds[0, STRIKE]):
        turned[STRIKE] = bounds[:, STRIKE].mean() + wrap_rake(geometry[STRIKE] - bounds[:, STRIKE].mean())
    return turned


def _distinct(sources: Sequence[Source]) -> list[Source]:
    """The best source of each orientation, best first."""
    kept: list[Source] = []
    for source in sorted(sources, key=lambda source: source.cost):
        if all(abs(source.directions()[0] @ other.directions()[0]) < np.cos(np.radians(12)) for other in kept):
            kept.append(source)
    return kept


def _auxiliary(source: Source) -> Array:
    """The geometry of the plane at right angles to the slip, about the same middle."""
    normal = source.directions()[1]
    normal = -normal if normal[2] > 0 else normal
    geometry = source.geometry.copy()
    geometry[STRIKE] = np.degrees(np.arctan2(normal[0], normal[1])) - 90
    geometry[DIP] = np.clip(np.degrees(np.arccos(-normal[2])), 2, 90)
    depth = source.rectangle.position(0.5, 0.5)[0, 2]
    sin = np.sin(np.radians(geometry[DIP]))
    geometry[LOG_WIDTH] = min(geometry[LOG_WIDTH], np.log(1.9 * depth / sin))
    geometry[TOP] = depth - np.exp(geometry[LOG_WIDTH]) * sin / 2
    return geometry


def _nodal_planes(misfit: UniformMisfit, best: Source, bounds: Array, progress: Progress) -> tuple[Source, Source]:
    """The best source and the best near its auxiliary plane, swapped if that one is better and is allowed."""
    other = _near_auxiliary(misfit.without_rake_limits(), best, bounds, progress)
    if other.cost < best.cost:
        allowed = misfit.refine(_turned_into(other.geometry, bounds), bounds, progress=progress)
        if allowed.cost < best.cost:
            return allowed, _near_auxiliary(misfit.without_rake_limits(), allowed, bounds, progress)
    return best, other


def _near_auxiliary(misfit: UniformMisfit, source: Source, bounds: Array, progress: Progress) -> Source:
    start, near = _auxiliary(source), bounds.copy()
    near[:, [STRIKE, DIP]] = start[[STRIKE, DIP]] + np.array([[-_NODAL_WANDER], [_NODAL_WANDER]])
    near[0, DIP] = max(near[0, DIP], 2)
    return misfit.refine(start, near, progress=progress)


def _redrawn(
    misfit: UniformMisfit, best: Source, bounds: Array, draws: int, rng: np.random.Generator, progress: Progress
) -> list[Source]:
    if not draws:
        return []
    noise = [weighting.draws(fit.residual, draws, rng) for weighting, fit in zip(misfit.weightings, misfit.fits(best))]
    values = misfit.values + misfit.weigh(np.concatenate(noise)).T
    return [misfit.refine(best.geometry, bounds, 12, 1e-4, values[draw]) for draw in progress.each(range(draws))]


def _warn(best: NodalPlane, auxiliary: NodalPlane, progress: Progress) -> None:
    if variance_reduction(best.fits) < 50:
        progress.warn(
            f"The best fault explains only {variance_reduction(best.fits):.0f}% of the variance. Check that all the "
            "data sets have the same sign and unit. Otherwise the signal is weak, or needs more than one plane."
        )
    if auxiliary.misfit < 1.1 * best.misfit:
        progress.warn("The other nodal plane fits about as well. Choose between them by aftershocks or geology.")
