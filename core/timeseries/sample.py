"""A stack at low resolution, on which corrections are fitted and pairs are judged before the long work."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..base.arrays import Array
from ..base.errors import require
from ..base.parallel import parallel_map
from ..base.progress import SILENT, Progress
from ..data.stacks import Correction, Interferogram, Stack, remove
from ..geo.grid import Grid
from .corrections import Agreement, Delays, Ramp, agreement, fit_surfaces
from .store import Store

_SAMPLE_VALUES = 6_000_000
_SAMPLE_PIXELS = (1_000, 40_000)


@dataclass(frozen=True)
class Sample:
    """``values`` (mm, corrected as ``stack`` is) and ``coherence`` are shaped (pair, row, column) on ``grid``."""

    stack: Stack
    grid: Grid
    values: Array
    coherence: Array

    def corrected(self, correction: Correction) -> Sample:
        values = self.values.copy()
        remove(correction, values, self.stack.network, self.grid)
        stack = replace(self.stack, corrections=(*self.stack.corrections, correction))
        return replace(self, stack=stack, values=values)


def take_sample(stack: Stack, store: Store, progress: Progress = SILENT, executor: Executor | None = None) -> Sample:
    """Every n-th pixel of an uncorrected stack. Each file is read through, so a damaged one is found here."""
    pixels = np.clip(_SAMPLE_VALUES / len(stack.network), *_SAMPLE_PIXELS)
    step = math.ceil(math.sqrt(stack.grid.width * stack.grid.height / pixels))
    grid = stack.grid.coarsened(min(step, *stack.grid.shape))
    if "sample" not in store:
        pairs = parallel_map(partial(_sample_pair, grid), stack.interferograms, progress, executor)
        store["sample"] = np.stack(list(pairs), axis=1)
    values, coherence = np.array(store["sample"])
    require(np.isfinite(values).any(), "The interferograms hold no values, only no data and zeros.")
    _refuse_wrapped(stack, values)
    values[coherence < stack.min_coherence] = np.nan
    require(np.isfinite(values).any(), f"No pixel has a coherence of {stack.min_coherence:g}. Lower the minimum.")
    return Sample(stack, grid, values, coherence)


def _refuse_wrapped(stack: Stack, values: Array) -> None:
    """Wrapped phase fills exactly one cycle: it reaches -pi and pi, but never passes them."""
    half_cycle = np.pi * stack.mm_per_radian
    highest, lowest = (extreme.reduce(values, axis=(1, 2)) / half_cycle for extreme in (np.fmax, np.fmin))
    wrapped = (np.abs(highest - 0.995) < 0.0051) & (np.abs(lowest + 0.995) < 0.0051)
    name = stack.interferograms[int(wrapped.argmax())].phase.name
    require(wrapped.mean() <= 0.5, f"{name} runs from -π to π, so it is wrapped. Unwrap the interferograms first.")


def _sample_pair(grid: Grid, interferogram: Interferogram) -> Array:
    return np.array([interferogram.read(grid), interferogram.read_coherence(grid)])


def apply_corrections(
    sample: Sample, delays: Delays | None, ramp: Ramp | None, progress: Progress = SILENT
) -> tuple[Sample, list[Agreement]]:
    """Remove the delays, then the ramps. Also returns how well the delays predict each pair."""
    agreements: list[Agreement] = []
    if delays is not None:
        before, sample = sample, sample.corrected(delays)
        covered = np.isfinite(sample.values).sum() / np.isfinite(before.values).sum()
        require(covered > 0, "The GACOS delays, or the look geometry, do not cover the interferograms.")
        if covered < 0.95:
            progress.warn(f"The GACOS delays and look geometry cover only {covered:.0%} of the data; the rest is lost.")
        agreements = [agreement(*pair) for pair in zip(before.values, sample.values)]
    progress.check()
    if ramp is not None:
        stack = sample.stack
        surfaces = fit_surfaces(ramp, stack.network, stack.grid, sample.grid, sample.values, sample.coherence)
        sample = sample.corrected(surfaces)
    return sample, agreements
