"""Completeness and the b-value of a set of magnitudes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array

MIN_EVENTS = 10  # for a b-value
_CURVATURE_BIN = 0.1
_CURVATURE_CORRECTION = 0.2  # Woessner and Wiemer (2005)


@dataclass(frozen=True)
class Complete:
    """The magnitudes from the magnitude of completeness up, which are rounded to multiples of ``step``."""

    magnitudes: Array
    completeness: float
    step: float

    @property
    def threshold(self) -> float:
        """The true magnitude from which events are rounded into the set."""
        return self.completeness - self.step / 2

    @property
    def b_value(self) -> tuple[float, float]:
        """Maximum likelihood for rounded magnitudes (Tinti and Mulargia 1987), and its error (Shi and Bolt 1982)."""
        count = len(self.magnitudes)
        if count < MIN_EVENTS or np.ptp(self.magnitudes) == 0:
            return np.nan, np.nan
        excess = self.magnitudes.mean() - self.completeness
        b = (np.log1p(self.step / excess) / self.step if self.step else 1 / excess) / np.log(10)
        return float(b), float(np.log(10) * b**2 * self.magnitudes.std(ddof=1) / np.sqrt(count))


def complete_part(magnitudes: Array, completeness: float | None = None) -> Complete:
    """Without a ``completeness``, it is the commonest magnitude plus 0.2 (maximum curvature)."""
    step = rounding_step(magnitudes)
    if completeness is None:
        completeness = min(_commonest(magnitudes) + _CURVATURE_CORRECTION, magnitudes.max())
    if step:  # move up to a value that the catalogue can hold
        origin = np.sort(magnitudes)[len(magnitudes) // 2]
        completeness = origin + step * np.ceil((completeness - origin) / step - 1e-3)
    return Complete(magnitudes[magnitudes >= completeness - 1e-5], round(float(completeness), 6), step)


def rounding_step(magnitudes: Array) -> float:
    """The step to which most magnitudes are rounded, also after a conversion; 0 if they are not."""
    for step in (0.5, 0.25, 0.1, 0.01):
        if np.mean(np.abs(magnitudes / step - np.round(magnitudes / step)) < 1e-3) > 0.9:
            return step
    values = np.unique(magnitudes.round(6))
    return float(np.median(np.diff(values))) if 1 < len(values) < len(magnitudes) / 2 else 0.0


def _commonest(magnitudes: Array) -> float:
    """The bin that, with the two above it, holds most events: steadier than single bins in a small catalogue."""
    bins = np.round(magnitudes / _CURVATURE_BIN + 1e-6).astype(int)
    counts = np.bincount(bins - bins.min())
    start = int(np.convolve(counts, np.ones(3))[2:].argmax())
    peak = counts[start : start + 3]
    near_peak = peak >= peak.max() - np.sqrt(peak.max())
    return float((bins.min() + start + near_peak.argmax()) * _CURVATURE_BIN)
