"""The tables that say how well a track was stitched."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ..base.arrays import Array
from ..base.table import stack_columns
from .frame_model import FrameModel
from .ramps import TrackRamps
from .ties import Overlap, StationTies

_KEPT_DIFFERENCES = 2000  # per overlap


def residual_table(
    track: str, frames: Sequence[FrameModel], ties: Sequence[StationTies], ramps: TrackRamps
) -> dict[str, Array]:
    """InSAR minus GNSS along the line of sight, ``before`` and after (``residual``) the ramps are removed."""
    table = stack_columns(
        [
            {
                "site": tie.stations.site,
                "lon": tie.stations.lon,
                "lat": tie.stations.lat,
                "frame": frame.name,
                "track": track,
                "gnss_los": tie.gnss,
                "before": tie.insar - tie.gnss,
                "real": not tie.interpolated,
            }
            for frame, tie in zip(frames, ties)
        ]
    )
    status = np.select([ramps.used, ramps.rejected], ["used", "rejected"], "unused: no vertical")
    real = table.pop("real")
    table.update(residual=ramps.residuals, sigma=ramps.station_sigma, status=status)
    return {name: column[real] for name, column in table.items()}


def ramp_table(
    track: str,
    frames: Sequence[FrameModel],
    ties: Sequence[StationTies],
    overlaps: Mapping[tuple[int, int], Overlap],
    ramps: TrackRamps,
) -> dict[str, Array]:
    """What was subtracted from each frame, and ``ramp_sigma``, the rms error of that over its data."""
    owner = np.repeat(np.arange(len(ties)), [len(tie.insar) for tie in ties])
    rows = []
    for number, (frame, tie) in enumerate(zip(frames, ties)):
        count = 0 if tie.interpolated else int(np.sum(ramps.used[owner == number]))
        pixels = round(sum(overlap.pixels for pair, overlap in overlaps.items() if number in pair))
        holds = ["interpolated GNSS"] * tie.interpolated + ["stations"] * (count > 0) + ["overlaps"] * (pixels > 0)
        block = ramps.columns(number)
        rows.append(
            {
                "frame": frame.name,
                "track": track,
                "held_by": " and ".join(holds) + (" (weakly)" if ramps.weak[number] else ""),
                "stations": count,
                "overlap_pixels": pixels,
                **ramp_columns(ramps.coefficients[block], ramps.covariance[block, block]),
                "ramp_sigma": math.sqrt(ramps.ramp_variance(number, frame.outline).mean()),
                "noise_sigma": math.sqrt(ramps.noise[number].sill),
                "noise_km": ramps.noise[number].length_km,
            }
        )
    return stack_columns(rows)


def ramp_columns(coefficients: Array, covariance: Array) -> dict[str, float]:
    """The offset at the frame's middle in mm/yr, and its tilts in mm/yr per 100 km."""
    values, sigmas = (np.append(x, [0, 0])[:3] * [1, 100, 100] for x in (coefficients, np.sqrt(np.diag(covariance))))
    columns = {}
    for name, value, sigma in zip(("offset", "tilt_east", "tilt_north"), values, sigmas):
        columns.update({name: value, f"sigma_{name}": sigma})
    return columns


def overlap_sample(overlaps: Mapping[tuple[int, int], Overlap], ramps: TrackRamps) -> dict[str, Array]:
    """Differences between frames at some of the pixels that they share."""
    parts = [dict.fromkeys(("before", "after", "pixels"), np.empty(0))]
    for (first, second), overlap in overlaps.items():
        kept = np.random.default_rng(0).permutation(len(overlap.difference))[:_KEPT_DIFFERENCES]
        before = overlap.difference[kept]
        after = before - ramps.ramp(first, overlap.places[0, kept]) + ramps.ramp(second, overlap.places[1, kept])
        parts.append({"before": before, "after": after, "pixels": np.array(overlap.pixels / len(kept))})
    return stack_columns(parts)
