"""Distributed slip on a known fault: the rake, the weights and the smoothing from the data, then slip and errors."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Array
from ..base.errors import require, require_positive
from ..base.progress import SILENT, Progress
from ..data.moment import magnitude_from_moment
from ..data.patches import Patches
from ..data.samples import DataSet
from ..elastic.medium import Medium
from .field_offsets import FieldOffsets
from .mesh import with_dip
from .problem import Design, RakeLimits, SlipProblem, SlipSolution
from .rake import segment_rakes
from .smoothing import SlipSmoothing
from .tradeoff import solve_on, trade_off
from .weighting import MODEL_ERROR, DataSetFit, variance_reduction

RAKE_SPREAD = 45.0
DRAWS = 50
_DIP_STEP = 5.0
_DIP_PASSES = 3
_POOR_FIT = 50.0  # percent of variance


@dataclass(frozen=True)
class SlipModel:
    """Distributed slip, with its errors and its fit to the data.

    Attributes
    ----------
    patches
        The fault, with its rake (degrees) and slip (m).
    slip_sd
        One sigma of each patch's slip, in m; NaN if no noise was drawn.
    moment, moment_sd, magnitude
        The scalar moment and its sigma in N m, and Mw.
    fits
        For each data set, its ``observed`` (without the ramp), ``modelled`` and ``residual`` values, in m.
    solution, curve
        The solution that was chosen, with its ``smoothing``, and those along the trade-off curve.
    dips
        If dips were searched: for each segment, the misfit plus penalty at each dip (degrees) that was tried.
    """

    problem: SlipProblem
    curve: list[SlipSolution]
    solution: SlipSolution
    patches: Patches
    fits: list[DataSetFit]
    slip_sd: Array
    moment_sd: float
    dips: dict[str, dict[float, float]] | None = None

    def columns(self) -> dict[str, Array]:
        """The patch fields, then the slip's sigma, its left-lateral and reverse parts (m), and the moment (N m)."""
        along, updip = self.solution.slip
        moments = self.problem.design.medium.moments(self.patches)
        return {**self.patches.columns(), "slip_sd": self.slip_sd, "along": along, "updip": updip, "moment": moments}

    def outlines(self) -> Array:
        return self.patches.outlines()

    @property
    def moment(self) -> float:
        return self.problem.design.medium.moment(self.patches)

    @property
    def magnitude(self) -> float:
        return float(magnitude_from_moment(self.moment))

    @property
    def modelled_offsets(self) -> Array:
        """The model's size for each of the problem's offsets."""
        offsets = self.problem.offsets
        if offsets is None:
            return np.zeros(0)
        return offsets.design(self.patches, self.problem.limits.rake) @ self.solution.slip.ravel()


def invert_slip(
    patches: Patches,
    datasets: Sequence[DataSet],
    medium: Medium,
    *,
    rake: Array | float | None = None,
    spread: float | None = RAKE_SPREAD,
    smoothing: float | None = None,
    roughness: SlipSmoothing | None = None,
    offsets: FieldOffsets | None = None,
    model_error: float = MODEL_ERROR,
    balance: bool = True,
    dip_reach: float = 0.0,
    draws: int = DRAWS,
    seed: int = 0,
    progress: Progress = SILENT,
) -> SlipModel:
    """The whole inversion: ``set_up``, then ``search_dips`` if there is a ``dip_reach`` (degrees), then ``invert``."""
    require_positive(1 if smoothing is None else smoothing, "The smoothing")
    RakeLimits(patches.rake, spread)  # refuses a bad spread before the long part
    design = Design(patches, datasets, medium, model_error, progress.part(0, 0.2))
    central = np.nan if rake is None else rake
    problem = set_up(design, roughness or SlipSmoothing(), central, spread, offsets, balance, progress.part(0.2, 0.4))
    dips = None
    if dip_reach:
        problem, dips = search_dips(problem, dip_reach, smoothing, progress.part(0.4, 0.7))
    return replace(invert(problem, smoothing, draws, seed, progress.part(0.7 if dips else 0.4, 1)), dips=dips)


def set_up(
    design: Design,
    smoothing: SlipSmoothing,
    rake: Array | float = np.nan,
    spread: float | None = RAKE_SPREAD,
    offsets: FieldOffsets | None = None,
    balance: bool = True,
    progress: Progress = SILENT,
) -> SlipProblem:
    """The problem whose rake is within ``spread`` degrees (None: free) of ``rake``, for all patches or for each.

    Wherever ``rake`` is NaN, it is the one that fits the patch's segment best. With ``balance``, each data set's
    errors are widened to the residuals of a first inversion.
    """
    patches, rake = design.patches, np.broadcast_to(np.asarray(rake, dtype=float), len(design.patches))
    RakeLimits(rake, spread)  # refuses a bad spread before the long part
    require(any(np.any(values) for values in design.weighted_values()), "All the displacements are zero.")
    free = SlipProblem(design, smoothing, RakeLimits(np.zeros(len(patches)), None), progress=progress)
    first = solve_on(free, trade_off(free, progress))
    if balance:
        design = design.balanced(first.slip)
    if np.isnan(rake).any():
        found = segment_rakes(SlipProblem(design, smoothing, free.limits), first, progress)
        listed = ", ".join(f"{name}: {found[patches.segment == name][0]:.0f}" for name in patches.segments[:30])
        progress.info(f"The one rake that fits best on each segment: {listed}.")
        rake = np.where(np.isnan(rake), found, rake)
    return SlipProblem(design, smoothing, RakeLimits(rake, spread), offsets, progress=progress)


def invert(
    problem: SlipProblem, smoothing: float | None = None, draws: int = DRAWS, seed: int = 0, progress: Progress = SILENT
) -> SlipModel:
    """Slip for the given smoothing, or else for that at the knee of the trade-off curve.

    Errors are the scatter of solutions for the data plus ``draws`` of their noise (Bie et al. 2014). They leave out
    what smoothing blurs, and errors in the fault's geometry.
    """
    require_positive(1 if smoothing is None else smoothing, "The smoothing")
    curve = trade_off(problem, progress.part(0, 0.5))
    solution = solve_on(problem, curve, smoothing)
    design = problem.design
    patches, fits = design.patches.with_slip(solution.slip), design.fits(solution.slip)
    require(
        patches.slip.any(), "No slip within the rake limits fits the data. Check the rake, and the sign of the data."
    )
    for fit in fits:
        if variance_reduction([fit]) < _POOR_FIT:
            progress.warn(
                f"The model explains only {variance_reduction([fit]):.0f}% of the variance of '{fit.dataset.name}'. "
                "Unless that set is mostly noise, check its sign and unit, and the side to which the fault dips."
            )
    slip_sd, moment_sd = np.full(len(patches), np.nan), np.nan
    if draws > 1:
        slips = np.array(
            [np.hypot(*drawn.slip) for drawn in _redrawn(problem, solution, fits, draws, seed, progress.part(0.5, 1))]
        )
        moments = slips @ (design.medium.rigidity(patches) * patches.area)
        slip_sd, moment_sd = slips.std(axis=0, ddof=1), float(moments.std(ddof=1))
    return SlipModel(problem, curve, solution, patches, fits, slip_sd, moment_sd)


def _redrawn(
    problem: SlipProblem, solution: SlipSolution, fits: Sequence[DataSetFit], draws: int, seed: int, progress: Progress
) -> list[SlipSolution]:
    rng = np.random.default_rng(seed)
    weightings, measured = problem.design.weightings, int(np.sum(~problem.offsets.is_bound)) if problem.offsets else 0
    noisy = [f.dataset.values[:, None] + w.draws(f.residual, draws, rng) for w, f in zip(weightings, fits)]
    return [
        problem.solve(
            solution.smoothing, [values[:, draw] for values in noisy], solution, rng.standard_normal(measured)
        )
        for draw in progress.each(range(draws))
    ]


def search_dips(
    problem: SlipProblem, reach: float, smoothing: float | None = None, progress: Progress = SILENT
) -> tuple[SlipProblem, dict[str, dict[float, float]]]:
    """The problem with each segment's best dip within ``reach`` degrees of its own (Tong et al. 2010), and for each
    segment the misfit plus penalty at the dips tried. Segments take turns until none changes."""
    solution = solve_on(problem, trade_off(problem), smoothing)
    candidates = {name: _dips_to_try(problem.design.patches, name, reach) for name in problem.design.patches.segments}
    costs: dict[str, dict[float, float]] = {}
    turns, settled = list(candidates) * _DIP_PASSES, 0
    for name, part in progress.parts(turns):
        current = problem.design.patches.dip[problem.design.patches.segment == name][0]
        trials = {
            dip: _turned(problem, name, dip).solve(solution.smoothing, start=solution)
            for dip in part.each(candidates[name])
        }
        costs[name] = {dip: trial.misfit + trial.penalty for dip, trial in trials.items()}
        best = min(costs[name], key=costs[name].__getitem__)
        problem, solution = _turned(problem, name, best), trials[best]
        settled = settled + 1 if np.isclose(best, current) else 1
        if settled == len(candidates):
            break
    for name, tried in costs.items():
        best = min(tried, key=tried.__getitem__)
        progress.info(f"Segment {name}: the best dip is {best:g} degrees.")
        if best in (min(tried), max(tried)) and best < 90:
            progress.warn(f"Segment {name}: its best dip, {best:g}, is at the end of the range that was searched.")
    return SlipProblem(problem.design, problem.smoothing, problem.limits, problem.offsets, progress=progress), costs


def _dips_to_try(patches: Patches, name: str, reach: float) -> list[float]:
    members = patches[patches.segment == name]
    strikes = np.unwrap(np.radians(members.strike))
    require(
        np.ptp(members.dip) < 0.1 and np.ptp(strikes) < np.radians(5),
        f"Segment {name} is not one plane, so its dip cannot be searched. Give each plane its own segment value.",
    )
    count = max(2, round(reach / _DIP_STEP))
    return np.unique(np.clip(members.dip[0] + np.linspace(-reach, reach, 2 * count + 1), 2, 90)).tolist()


def _turned(problem: SlipProblem, name: str, dip: float) -> SlipProblem:
    patches = problem.design.patches
    design = problem.design.moved(with_dip(patches, name, dip), patches.segment == name)
    return SlipProblem(design, problem.smoothing, problem.limits, problem.offsets, problem.unit)
