"""The cumulative offset probability density (COPD), its peaks, and the slip of the last earthquake.

After Ou (2020), section 2.3.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.signal import find_peaks
from scipy.spatial import cKDTree

from ..base.arrays import Array
from ..base.errors import require
from ..base.progress import SILENT, Progress
from ..data.offsets import Bounded
from .densities import Densities

MAX_OFFSETS = 100_000
MAX_BINS = 2000
MAX_SECTIONS = 200
BOOTSTRAP_DRAWS = 400
_MAX_POSITIONS = 10_000
_LISTED_PROMINENCE = 0.05  # of the highest peak
_FIRST_PROMINENCE = 0.2
_FIRST_SUPPORT = 3  # offsets


class Peak(NamedTuple):
    """``position`` has the bootstrap's 95% bounds; ``confidence`` is the share of resamplings that show the peak."""

    position: Bounded
    density: float
    support: int  # offsets between the troughs on either side
    confidence: float


class Gaussian(NamedTuple):
    mean: float
    sigma: float
    height: float

    def at(self, offsets: Array) -> Array:
        return self.height * np.exp(-0.5 * ((offsets - self.mean) / self.sigma) ** 2)


@dataclass(frozen=True)
class Copd:
    """``density`` is per metre at ``offsets``; its area is the sum of the weights."""

    densities: Densities
    offsets: Array
    density: Array

    @classmethod
    def of(cls, densities: Densities, offsets: Array | None = None) -> Copd:
        require(len(densities) <= MAX_OFFSETS, f"There are over {MAX_OFFSETS:,} offsets. Select a part of them.")
        offsets = _positions(densities) if offsets is None else offsets
        return cls(densities, offsets, densities.total(offsets))

    @property
    def highest(self) -> float:
        """The offset of greatest density; the middle of the top, if that is flat."""
        peaks = _peak_indexes(self.density, 0)
        return float(self.offsets[peaks[self.density[peaks].argmax()]])

    def first_peak(self) -> Gaussian:
        """A Gaussian fitted to the lower flank and top of the first clear peak.

        The upper flank is left out because offsets from earlier earthquakes add to it. A peak is clear if it rises
        from its troughs by a fifth of the highest, and rests on three offsets (or a fifth of them, if that is fewer).
        """
        basins = self._basins(_FIRST_PROMINENCE)
        needed = min(_FIRST_SUPPORT, len(self.densities) / 5)
        start, peak, end = next((b for b in basins if self._count(b[0], b[2]) >= needed), basins[0])
        height, step = float(self.density[peak]), float(self.offsets[1] - self.offsets[0])
        end = peak + 1 + int(np.sum(np.cumprod(self.density[peak:end] > 0.8 * height)))
        offsets, density = self.offsets[start:end], self.density[start:end]
        spread = max(step * np.sum(density[: peak - start] > 0.6 * height), step)
        fit = least_squares(
            lambda terms: (Gaussian(*terms).at(offsets) - density) / height,
            [self.offsets[peak], spread, height],
            bounds=([offsets[0] - step, step / 4, 0], [offsets[-1] + step, np.inf, np.inf]),
            x_scale=[spread, spread, height],
        )
        return Gaussian(*fit.x.tolist())

    def peaks(self, seed: int = 0, progress: Progress = SILENT) -> list[Peak]:
        """Every peak that rises a twentieth of the highest from its troughs, tested by a Poisson bootstrap."""
        rng, draws = np.random.default_rng(seed), np.zeros((BOOTSTRAP_DRAWS, len(self.offsets)), dtype=np.float32)
        for chunk in progress.each(self.densities.chunks()):
            counts = rng.poisson(1.0, (BOOTSTRAP_DRAWS, len(chunk)))
            draws += counts.astype(np.float32) @ chunk.each(self.offsets).astype(np.float32)
        found = [(draw, _peak_indexes(draw, _LISTED_PROMINENCE)) for draw in draws if draw.any()]
        peaks = []
        for start, peak, end in self._basins(_LISTED_PROMINENCE):
            inside = [(draw, indexes[(indexes >= start) & (indexes <= end)]) for draw, indexes in found]
            again = [self.offsets[indexes[draw[indexes].argmax()]] for draw, indexes in inside if len(indexes)]
            spread = Bounded.of_draws(np.array(again)) if again else Bounded()
            position = spread._replace(best=float(self.offsets[peak]))
            peaks.append(Peak(position, float(self.density[peak]), self._count(start, end), len(again) / len(found)))
        return peaks

    def _basins(self, prominence: float) -> list[tuple[int, int, int]]:
        """The index of each peak, between those of the troughs that part it from the next."""
        peaks = _peak_indexes(self.density, prominence).tolist()
        troughs = [first + int(self.density[first:second].argmin()) for first, second in zip(peaks, peaks[1:])]
        return list(zip([0, *troughs], peaks, [*troughs, len(self.offsets) - 1]))

    def _count(self, start: int, end: int) -> int:
        return int(np.sum((self.densities.best >= self.offsets[start]) & (self.densities.best < self.offsets[end])))


Curves = dict[str, tuple[Copd, Gaussian]]


def _positions(densities: Densities) -> Array:
    """Round steps from zero that resolve the narrow densities."""
    top = float(np.max(densities.high + 0.75 * (densities.high - densities.low) * (densities.shape == "gaussian")))
    wanted = max(min(np.percentile(densities.high - densities.low, 10) / 50, top / 500), 2.5 * top / _MAX_POSITIONS)
    power = 10.0 ** math.floor(math.log10(wanted))
    step = power * max(factor for factor in (1, 2, 5) if factor * power <= wanted * 1.001)
    return np.round(step * np.arange(math.ceil(top / step) + 3), 12)


def _peak_indexes(density: Array, prominence: float) -> Array:
    relative = np.round(density / density.max(), 6)  # rounding errors must not ripple a flat top
    return find_peaks(np.pad(relative, 1), prominence=prominence)[0] - 1


def curves_by_section(densities: Densities, fitted: Array, sections: list[str]) -> Curves:
    """The COPD and first-peak fit of "all" offsets, then of each named section.

    For each row of the input, ``sections`` has its section or "", and ``fitted`` says whether the fit uses it. Where
    no offset of a section is marked so, the fit uses them all.
    """
    names, whole = np.array(sections)[densities.rows], Copd.of(densities)
    distinct = sorted(set(names.tolist()) - {""}, key=lambda name: (len(name) if name.isdigit() else 99, name))
    require(len(distinct) <= MAX_SECTIONS, f"There are {len(distinct):,} sections. Is that the right field?")
    curves = {"all": whole}
    for name in distinct:
        curves[name + " (section)" * (name == "all")] = Copd.of(densities.subset(names == name), whole.offsets)

    def fit(copd: Copd) -> Gaussian:
        chosen = fitted[copd.densities.rows]
        return (Copd.of(copd.densities.subset(chosen), copd.offsets) if chosen.any() else copd).first_peak()

    return {name: (copd, fit(copd)) for name, copd in curves.items()}


def section_columns(curves: Curves) -> dict[str, Array]:
    """Every curve in one table, each row with its section's first peak."""
    parts = [np.broadcast_arrays(name, c.offsets, c.density, fit.mean, fit.sigma) for name, (c, fit) in curves.items()]
    return dict(zip(("section", "offset", "density", "mean", "sigma"), map(np.concatenate, zip(*parts))))


def peak_columns(curves: Curves, seed: int = 0, progress: Progress = SILENT) -> dict[str, Any]:
    """The peaks of every curve in one table."""
    rows = [
        (name, *peak.position, *peak[1:])
        for name, share in progress.parts(list(curves))
        for peak in curves[name][0].peaks(seed, share)
    ]
    return dict(zip(("section", "offset", "offset_min", "offset_max", "density", "count", "confidence"), zip(*rows)))


def along_strike(copd: Copd, along_km: Array, bin_km: float | None = None) -> tuple[Array, Array, Array]:
    """The COPD in bins of distance: their edges, the offsets, and densities shaped (bin, offset).

    ``along_km`` has a value, or NaN, for each row of the input.
    """
    along = along_km[copd.densities.rows]
    require(np.isfinite(along).any(), "No offset has a distance along the fault.")
    start, span = np.nanmin(along), np.nanmax(along) - np.nanmin(along)
    bin_km = bin_km or float(f"{span / min(max(len(along) / 4, 3), 40):.1g}") or 1.0
    require(span / bin_km < MAX_BINS, f"That makes over {MAX_BINS:,} bins along the fault. Use longer bins.")
    edges = bin_km * np.arange(math.floor(start / bin_km), math.floor((start + span) / bin_km) + 2)
    bins = np.floor(along / bin_km) - math.floor(start / bin_km)
    offsets = copd.offsets[:: math.ceil(len(copd.offsets) / 250)]
    return edges, offsets, np.array([copd.densities.subset(bins == i).total(offsets) for i in range(len(edges) - 1)])


def flag_cumulative(densities: Densities, positions: Array, first: Gaussian, distance: float) -> list[str]:
    """Whether each offset records more than one earthquake: "yes", "probably" or "no".

    Yes where a clearly smaller one (the bounds do not overlap, and it is under two thirds the size) lies within
    ``distance``; probably where the whole range is over two sigmas above the first peak. ``positions`` are in
    metres, one for each of ``densities``.
    """
    flags = np.where(densities.low > Bounded.of_sigma(first.mean, first.sigma).high, "probably", "no")
    placed = np.flatnonzero(np.isfinite(positions).all(axis=1))
    tree = cKDTree(positions[placed])
    for index in placed:
        near = densities.subset(placed[tree.query_ball_point(positions[index], distance)])
        if np.any((near.best > 0) & (near.high < densities.low[index]) & (near.best < densities.best[index] / 1.5)):
            flags[index] = "yes"
    return flags.tolist()
