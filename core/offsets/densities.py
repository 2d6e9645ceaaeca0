"""Offsets as probability densities of unit area."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from ..base.arrays import Array
from ..base.errors import require
from ..base.progress import SILENT, Progress
from ..data.offsets import QUALITIES, SIGMAS_IN_BOUND, Bounded, bounds_problem, mirrored_bounds

QUALITY_WEIGHTS = {  # for high, medium, low and unrated offsets
    "fit": (1.0, 1.0, 1.0, 1.0),
    "high": (1.0, 0.0, 0.0, 0.0),
    "medium": (1.0, 1.0, 0.0, 0.0),
    "weights": (1.0, 0.5, 0.25, 0.25),
}
_CHUNK = 256  # offsets whose densities are in memory at a time


@dataclass(frozen=True)
class Densities:
    """Sizes in metres with bounds of some width, and a weight for each. ``rows`` are their places in the input.

    ``shape`` is "triangular", "trapezoid" or "gaussian".
    """

    best: Array
    low: Array
    high: Array
    weight: Array
    rows: Array
    shape: str = "triangular"

    def __len__(self) -> int:
        return len(self.best)

    def subset(self, chosen: Array | slice) -> Densities:
        names = ("best", "low", "high", "weight", "rows")
        return replace(self, **{name: getattr(self, name)[chosen] for name in names})

    def chunks(self) -> list[Densities]:
        return [self.subset(slice(start, start + _CHUNK)) for start in range(0, len(self), _CHUNK)]

    def each(self, offsets: Array) -> Array:
        """Weighted densities (per metre) shaped (offset, position): means over even cells, so that no area is lost."""
        step = offsets[1] - offsets[0]
        edges = np.append(offsets - step / 2, offsets[-1] + step / 2)
        return self.weight[:, None] * np.maximum(np.diff(self._cumulative(edges), axis=1), 0) / step

    def total(self, offsets: Array) -> Array:
        """The cumulative offset probability density: the sum of all."""
        return sum((chunk.each(offsets).sum(axis=0) for chunk in self.chunks()), np.zeros(len(offsets)))

    def _cumulative(self, edges: Array) -> Array:
        best, low, high = self.best[:, None], self.low[:, None], self.high[:, None]
        if self.shape == "gaussian":  # each flank has its own width where the bounds are uneven
            below, above = (np.maximum(gap, 1e-12) / SIGMAS_IN_BOUND for gap in (best - low, high - best))
            rising = below * ndtr(np.minimum(edges - best, 0) / below)
            return 2 * (rising + above * (ndtr(np.maximum(edges - best, 0) / above) - 0.5)) / (below + above)
        flat = 0.5 if self.shape == "trapezoid" else 0.0
        start, end = best - flat * (best - low), best + flat * (high - best)
        area = _ramp_area(edges, low, start) - _ramp_area(edges, end, high)
        return 2 * area / (high - low + end - start)


def _ramp_area(x: Array, start: Array, end: Array) -> Array:
    """The integral up to ``x`` of a function that rises from 0 at ``start`` to 1 at ``end`` and stays there."""
    return (np.clip(x, start, end) - start) ** 2 / np.maximum(2 * (end - start), 1e-300) + np.maximum(x - end, 0)


def quality_weights(qualities: list[str], use: str) -> tuple[Array, Array]:
    """Each offset's weight, and whether the first peak is fitted to it, for a use in ``QUALITY_WEIGHTS``."""
    require(any(qualities), "The quality field holds no words such as high, medium and low. For numbers, use a weight.")
    weights = dict(zip((*QUALITIES, ""), QUALITY_WEIGHTS[use]))
    return np.array([weights[q] for q in qualities]), np.array([use != "fit" or q == "high" for q in qualities])


def usable_densities(
    estimates: Array, labels: list[str], weight: Array, shape: str, progress: Progress = SILENT
) -> Densities:
    """Densities from rows of best, minimum and maximum. Each row that cannot be used as it is gets named.

    Negative offsets count by their size. Bounds that are missing or have no width become those of the median offset:
    a spike would claim a certainty that no measurement has.
    """
    estimates = np.array(estimates, dtype=float)
    negative = estimates[:, 0] < 0
    estimates[negative] = -estimates[negative]
    estimates[negative, 1:] = np.sort(estimates[negative, 1:], axis=1)
    best, low, high = estimates.T
    present = np.isfinite(best) & (weight > 0)
    require(present.any(), "No offset counts: they are all empty, or left out by their quality or weight.")
    crossed = present & Bounded(best, low, high).crossed
    for row in np.flatnonzero(crossed):
        progress.warn(f"{labels[row]}: {bounds_problem(Bounded(*estimates[row]))}, so it was left out.")
    low, high = mirrored_bounds(best, low, high)
    kept, wide = present & ~crossed, present & ~crossed & (high > low)
    require(
        wide.any(),
        "No offset has usable bounds. The minimum and maximum must be offsets themselves, not plus-or-minus errors, "
        "and a sigma must be above 0.",
    )
    margin = float(np.median((high - low)[wide])) / 2
    for row in np.flatnonzero(kept & ~wide):
        fault = "are missing" if np.isnan(low[row]) else "have zero width"
        progress.warn(f"{labels[row]}: its bounds {fault}, so the median, \u00b1{margin:.3g} m, was used.")
    if negative.any():
        progress.info(f"{negative.sum()} negative offsets count by their size.")
    low, high = np.where(wide, low, best - margin), np.where(wide, high, best + margin)
    order = np.lexsort((weight, high, low, best))  # so that the order of the input changes nothing
    return Densities(best, low, high, weight, np.arange(len(best)), shape).subset(order[kept[order]])
