"""Correcting, cleaning and referencing a stack: everything that comes before the inversion at full resolution."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..base.arrays import Array, rms
from ..base.errors import listing, require
from ..base.progress import SILENT, Progress
from ..data.pairs import PairNetwork, pair_name
from ..data.stacks import Stack
from ..geo.polygons import Area
from .closure import Closure, check_closure, find_bad_pairs
from .corrections import Agreement, Delays, Ramp
from .inversion import SUSPECT_RADIANS
from .reference import Region, choose_reference, reference_values
from .sample import Sample, apply_corrections, take_sample
from .store import Store

USED, BAD, SHORT, UNREFERENCED = "used", "misclosure", "short", "no reference"
_RMS_FLOOR = 0.1  # radians: a pair in no loop has no misclosure, but is no better than the rest
_NOTABLE_JUMPS = 0.01  # of a pair's pixels


@dataclass(frozen=True)
class Preparation:
    """What to do to a stack. Without a ``reference`` area one is chosen.

    Pairs are dropped if their RMS misclosure exceeds ``max_misclosure`` radians (0: none is), and from the final solve
    if they span fewer than ``min_days``.
    """

    delays: Delays | None = None
    ramp: Ramp | None = None
    reference: Area | None = None
    max_misclosure: float = 2.0
    min_days: int = 0


@dataclass(frozen=True)
class Prepared:
    """A checked stack. ``pair_table()`` and ``date_table()`` give the quality of all that was read, as columns.

    Attributes
    ----------
    stack
        The pairs that are kept, corrected and referenced: ready to invert.
    reference
        The area in which they are zero. Its ``centre`` is a longitude and latitude.
    status
        For each pair that was read, "used" or why it was dropped: "misclosure", "short" or "no reference".
    sample, closure
        Those pairs at low resolution (mm toward the satellite), and their misclosure (radians).
    agreements
        How well the delays predict each; empty without delays.
    """

    stack: Stack
    reference: Region
    status: Array
    sample: Sample
    closure: Closure
    agreements: Sequence[Agreement]

    @property
    def rms_misclosure(self) -> float:
        """Over the pairs that are used, in radians."""
        return rms(self.closure.misclosure[self.status == USED])

    def pair_table(self) -> dict[str, Any]:
        """A row for each pair that was read. Misclosure is in radians, and the scatter before and after GACOS in mm."""
        closure, sample = self.closure, self.sample
        network, valid = closure.network, np.isfinite(sample.values)
        counts = valid.sum(axis=(1, 2))
        columns = {
            "pair": [pair_name(pair) for pair in network.pairs],
            "first": [first for first, _ in network.pairs],
            "second": [second for _, second in network.pairs],
            "days": network.span_days.astype(int),
            "status": self.status,
            "coverage": counts / valid.any(axis=0).sum(),
            "coherence": np.where(valid, sample.coherence, 0).sum(axis=(1, 2)) / np.where(counts, counts, np.nan),
            "misclosure": closure.pair_rms,
            "jumps": closure.pair_jumps,
            "open_loops": closure.pair_open_loops,
        }
        names = ("gacos_corr", "gacos_grad", "std_before", "std_after")
        return {**columns, **dict(zip(names, np.transpose(self.agreements)))}

    def date_table(self) -> dict[str, Any]:
        """A row for each date that was read. Misclosure is in radians."""
        closure, network = self.closure, self.closure.network
        return {
            "date": network.dates,
            "pairs": network.sum_by_date(np.ones(len(network))).astype(int),
            "pairs_used": network.sum_by_date(self.status == USED).astype(int),
            "misclosure": closure.date_rms,
            "open_loops": closure.date_open_loops,
        }


def prepare(
    stack: Stack,
    preparation: Preparation,
    store: Store | None = None,
    progress: Progress = SILENT,
    executor: Executor | None = None,
) -> Prepared:
    """Fit the corrections, check closure at low resolution, drop pairs and set the reference."""
    network = stack.network
    require(preparation.max_misclosure >= 0, "The largest misclosure cannot be negative. 0 keeps every pair.")
    short = network.span_days < preparation.min_days
    require(not short.all(), f"No pair spans {preparation.min_days} days; the longest has {network.span_days.max():g}.")
    drawn = preparation.reference and Region.of(preparation.reference, stack.grid, "The reference area")
    sample = take_sample(stack, {} if store is None else store, progress.part(0, 0.8), executor)
    sample, agreements = apply_corrections(sample, preparation.delays, preparation.ramp, progress)
    values, limit = sample.values.reshape(len(network), -1), preparation.max_misclosure or np.inf
    closure = check_closure(network, values, stack.mm_per_radian, progress.part(0.8, 0.85))
    closure, bad = find_bad_pairs(closure, values, ~short, limit, stack.mm_per_radian, progress.part(0.85, 0.9))
    region = drawn or choose_reference(sample, closure.misclosure, ~(short | bad))
    offsets = _offsets(sample.stack, ~(short | bad), region, progress.part(0.9, 1))
    status = np.select([short, bad, np.isnan(offsets)], [SHORT, BAD, UNREFERENCED], USED)
    weights = 1 / (np.nan_to_num(closure.pair_rms) ** 2 + _RMS_FLOOR**2)
    referenced = tuple(
        replace(interferogram, offset=float(offset), weight=float(weight))
        for interferogram, offset, weight in zip(stack.interferograms, offsets, weights)
    )
    final = replace(sample.stack, interferograms=referenced).only(status == USED)
    prepared = Prepared(final, region, status, sample, closure, agreements)
    _describe_pairs(prepared, closure.misfit_of(offsets, stack.mm_per_radian), progress)
    _describe_network(network, final.network, progress)
    return prepared


def _offsets(stack: Stack, used: Array, region: Region, progress: Progress) -> Array:
    offsets = np.full(len(used), np.nan)
    offsets[used] = reference_values(stack.only(used), region, progress)
    require(
        np.isfinite(offsets).any(),
        "The reference area is empty: no interferogram has a value in it. Move or enlarge it, or let it be chosen.",
    )
    window = region.window
    place = "longitude {:.5f}, latitude {:.5f}".format(*region.centre) if stack.grid.crs else f"row {window.row}"
    progress.info(f"Reference area: {window.width} x {window.height} pixels at {place}.")
    return offsets


def _describe_pairs(prepared: Prepared, reference_misfit: Array, progress: Progress) -> None:
    status, closure = prepared.status, prepared.closure
    if SHORT in status:
        progress.info(f"{np.sum(status == SHORT)} short pairs are left out of the final solve.")
    findings = {
        "Dropped for their misclosure": status == BAD,
        "Dropped, as they have no data in the reference area": status == UNREFERENCED,
        "Kept, though over 1% of their pixels seem to have unwrapping errors": (status == USED)
        & (closure.pair_jumps > _NOTABLE_JUMPS),
        "Consider moving the reference area, as loops do not close there for": np.abs(reference_misfit)
        > 2 * SUSPECT_RADIANS,
    }
    for finding, applies in findings.items():
        if applies.any():
            names = [pair_name(pair) for pair, chosen in zip(closure.network.pairs, applies) if chosen]
            progress.warn(f"{finding}: {listing(names)}.")


def _describe_network(original: PairNetwork, final: PairNetwork, progress: Progress) -> None:
    lost = sorted(set(original.dates) - set(final.dates))
    if lost:
        progress.warn(f"These dates have no pair left, and so no band: {listing(list(map(str, lost)))}.")
    if final.gap_count:
        spans = listing([f"{start} to {end}" for start, end in final.gaps()]) or "they interleave in time"
        progress.warn(
            f"The network falls into {final.gap_count + 1} parts that no pair joins ({spans}). "
            "The fitted model bridges them, so displacement from one part to another is not measured."
        )
