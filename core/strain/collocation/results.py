"""A solution's bands as the rasters and the table of fault sections that users get."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...base.arrays import Array
from ...data.frames import VELOCITY
from ...data.noise import NoiseShape
from ...geo import geodesy
from ...geo.grid import Grid, Window
from ...geo.raster import VELOCITY_BANDS, ArrayRaster, ComputedRaster, Raster
from ...geo.resample import read_on
from ...geo.rigid import rotation_design
from ..tensor import NANO, Tensor, error_draw_bands, strain_bands, strain_raster
from .draws import DRAWS
from .faults import CREEP, DEPTH, REVERSE, RIGHT_LATERAL, Faults
from .mapping import FaultEstimates
from .prediction import ERROR_DRAWS, MEANS, VARIANCES
from .region import MapRegion


def field_rasters(grid: Grid, bands: Array, rotation: Array, resolution_km: float) -> tuple[Raster, Raster]:
    """The velocity field and the strain rates, with the rigid ``rotation`` (nanoradian/yr) put back."""
    lon, lat = grid.lonlat()
    means, sigmas = bands[MEANS].astype(float), np.sqrt(bands[VARIANCES])
    means[:2] += rotation_design(lon, lat) @ rotation
    means[6] += geodesy.unit_vectors(lon, lat) @ rotation
    metadata = {"unit": VELOCITY, "method": "collocation"}
    for band, sigma, slope_sigma in (("ve", sigmas[0], sigmas[3]), ("vn", sigmas[1], sigmas[5])):
        # A smooth error changes by its own size over this length.
        length_km = math.sqrt(2) * NANO * float(np.nanmedian(sigma / slope_sigma))
        metadata.update(NoiseShape(smooth=1.0, smooth_km=length_km).tag(band))
    velocity = ArrayRaster(grid, dict(zip(VELOCITY_BANDS, [*means[:3], *sigmas[:3]])), metadata, "Velocity")
    draws = dict(zip(error_draw_bands(DRAWS), bands[ERROR_DRAWS]))
    return velocity, strain_raster(grid, Tensor(*means[3:]), Tensor(*sigmas[3:]), resolution_km, draws)


def on_finer_grid(raster: Raster, grid: Grid) -> Raster:
    """Interpolated as it is read."""
    finer = ComputedRaster(grid, raster.bands, partial(_interpolated, raster, grid), raster.metadata, raster.name)
    finer.tile_shape = (256, 256)
    return finer


def _interpolated(raster: Raster, grid: Grid, window: Window) -> Array:
    values = read_on(raster, grid.subgrid(window), bilinear=True)
    if "exx" in raster.bands:  # the invariants and the azimuth follow from the tensor, and cannot be interpolated
        tensor = Tensor(*(values[raster.index(name)] for name in Tensor._fields))
        for name, derived in strain_bands(tensor).items():
            values[raster.index(name)] = derived
    return values


@dataclass(frozen=True)
class FaultRates:
    """The sections that lie on the map. Rates are in mm/yr: right-lateral and reverse are positive."""

    lines: list[Array]
    table: dict[str, Array]

    def columns(self) -> dict[str, Array]:
        return self.table


def fault_rates(faults: Faults, found: FaultEstimates, region: MapRegion) -> FaultRates:
    drawn = {index: section.drawn for index, section in enumerate(faults.sections) if section.drawn is not None}
    shown = [index for index in drawn if region.holds(*faults.sections[index].line.T).any()]
    sections, value, sigma = (
        faults[np.array(shown, dtype=int)].sections,
        found.estimates[:, shown],
        found.sigmas[:, shown],
    )
    dip = np.array([section.dip for section in sections])
    strike_slip, dip_slip = value[RIGHT_LATERAL], np.where(dip < 90, value[REVERSE], 0)
    slip_rate = np.hypot(strike_slip, dip_slip)
    slip_sigma = np.hypot(strike_slip * sigma[RIGHT_LATERAL], dip_slip * sigma[REVERSE]) / np.maximum(slip_rate, 1e-9)
    depth_km = np.array([section.depth_km for section in sections]) * np.exp(value[DEPTH])
    with_depth = np.sum([strike_slip, dip_slip] * found.with_depth[:2, shown], axis=0) / np.maximum(slip_rate, 1e-9)
    table = {
        "name": np.array([section.name for section in sections], dtype=str),
        "fault": 1 + np.unique([section.fault for section in sections], return_inverse=True)[1],
        "slip_rate": slip_rate,
        "slip_sigma": slip_sigma,
        "sense": np.where(
            np.abs(dip_slip) > np.abs(strike_slip),
            np.where(dip_slip > 0, "reverse", "normal"),
            np.where(strike_slip > 0, "right", "left"),
        ),
        "strike_slip": strike_slip,
        "ss_sigma": sigma[RIGHT_LATERAL],
        "dip_slip": np.where(dip < 90, dip_slip, np.nan),
        "ds_sigma": np.where(dip < 90, sigma[REVERSE], np.nan),
        "locking_km": depth_km,
        "locking_sigma": depth_km * sigma[DEPTH],
        "slip_lock": np.clip(with_depth / np.maximum(slip_sigma * sigma[DEPTH], 1e-9), -1, 1),  # their correlation
        "creep": value[CREEP],
        "creep_sigma": sigma[CREEP],
        "dip": dip,
    }
    return FaultRates([drawn[index] for index in shown], table)
