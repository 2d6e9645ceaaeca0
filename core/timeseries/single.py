"""The corrections of a stack, applied to one interferogram."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..base.arrays import Array
from ..base.errors import require
from ..base.progress import SILENT, Progress
from ..base.units import length_factor
from ..data.stacks import Stack
from ..geo.grid import Window
from ..geo.polygons import Area
from ..geo.raster import ArrayRaster, ComputedRaster, Raster
from .corrections import Agreement, Delays, Ramp, agreement
from .reference import Region, reference_values
from .sample import apply_corrections, take_sample


@dataclass(frozen=True)
class Corrected:
    raster: Raster  # band "los", in m toward the satellite
    preview: Raster  # bands "before", "correction" and "after", in mm at low resolution
    overall: Agreement  # of all corrections together, outside the deforming area
    delays: Agreement  # of those alone; NaN without them


def correct_interferogram(
    stack: Stack, delays: Delays | None, ramp: Ramp | None, reference: Area | None = None, progress: Progress = SILENT
) -> Corrected:
    """Correct a stack of one pair. Zero is the mean of ``reference``, or the median outside the deforming area."""
    region = reference and Region.of(reference, stack.grid, "The reference area")
    original = take_sample(stack, {}, progress)
    sample, agreements = apply_corrections(original, delays, ramp, progress)
    (before,), (after,) = original.values, sample.values
    quiet = ~ramp.deforming.mask(sample.grid) if ramp and ramp.deforming else np.ones(after.shape, dtype=bool)
    offset = float(reference_values(sample.stack, region)[0] if region else np.nanmedian(after[quiet]))
    require(np.isfinite(offset), "The reference area is empty: the interferogram has no value in it.")
    final = replace(sample.stack, interferograms=(replace(stack.interferograms[0], offset=offset),))
    raster = ComputedRaster(stack.grid, ["los"], partial(_metres, final), {"unit": "m", "positive": "toward"})
    centred = before - np.nanmedian(before - after) - offset
    bands = {"before": centred, "correction": centred - (after - offset), "after": after - offset}
    overall = agreement(before[quiet], after[quiet])
    return Corrected(raster, ArrayRaster(sample.grid, bands), overall, next(iter(agreements), Agreement()))


def _metres(stack: Stack, window: Window) -> Array:
    return stack.read(stack.grid.subgrid(window)) / np.float32(length_factor("m", "mm"))
