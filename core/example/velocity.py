"""Synthetic LiCSBAS frames and GNSS across a locked right-lateral fault, with a sinking basin beside it."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..base.arrays import Array
from ..data.noise import Covariance
from ..geo.geodesy import LocalPlane
from ..geo.grid import Grid
from ..geo.look import look_from_heading
from ..geo.raster import ArrayRaster
from ..io.rasters import write_raster
from ..io.staging import Staging
from ..io.vectors import write_geojson

CENTRE = LocalPlane(100.0, 37.0)
STRIKE = 100.0
SLIP_RATE = 15.0  # mm/yr
LOCKING_DEPTH = 15.0  # km
_FRAME_KM = (220.0, 150.0)  # across and along the track
_PIXEL_DEGREES = 0.012
_NOISE = Covariance(0.25, 15.0, 0.25)
_FRAMES = {  # LiCSAR-style id: heading, and km east and north of the frame's middle
    "001A_05350_000000": (-12, 13, -60),
    "001A_05250_000000": (-12, -13, 60),
    "002D_05350_000000": (-168, -13, -60),
    "002D_05250_000000": (-168, 13, 60),
}


def true_velocity(lon: Array, lat: Array) -> Array:
    """East, north and up in mm/yr."""
    east, north = np.array(CENTRE.from_lonlat(lon, lat)) / 1000
    sin, cos = np.sin(np.radians(STRIKE)), np.cos(np.radians(STRIKE))
    along = SLIP_RATE / np.pi * np.arctan((north * sin - east * cos) / LOCKING_DEPTH)
    return np.array([along * sin, along * cos, -8 * np.exp(-((east - 40) ** 2 + (north + 70) ** 2) / 12**2)])


def write_velocity_example(folder: Path) -> dict[str, Path]:
    """Write the folder "frames", the file "gnss" and the trace "fault"."""
    rng = np.random.default_rng(1)
    paths = {
        "frames": folder / "synthetic_frames",
        "gnss": folder / "synthetic_gnss.txt",
        "fault": folder / "synthetic_fault.geojson",
    }
    for name, (heading, east, north) in _FRAMES.items():
        grid, bands = _frame(heading, east, north, rng)
        for role, values in bands.items():
            write_raster(
                paths["frames"] / name / f"{role}.geo.tif", ArrayRaster(grid, {role: values}, {"source": "synthetic"})
            )
    with Staging() as staging:
        staging.write_text(paths["gnss"], _gnss_table(rng))
    ends = 1e5 * np.outer([np.sin(np.radians(STRIKE)), np.cos(np.radians(STRIKE))], [-1, 1])
    write_geojson(
        paths["fault"],
        "LineString",
        [np.column_stack(CENTRE.to_lonlat(*ends))],
        name=["Synthetic fault"],
        slip_rate=[SLIP_RATE],
    )
    return paths


def _frame(heading: float, east: float, north: float, rng: np.random.Generator) -> tuple[Grid, dict[str, Array]]:
    lon, lat = map(float, CENTRE.to_lonlat(1000 * east, 1000 * north))
    grid = Grid.covering((lon - 1.45, lat - 0.9, lon + 1.45, lat + 0.9), _PIXEL_DEGREES, _PIXEL_DEGREES)
    x, y = np.array(CENTRE.from_lonlat(*grid.lonlat())) / 1000 - np.reshape([east, north], (2, 1, 1))
    sin, cos = np.sin(np.radians(heading)), np.cos(np.radians(heading))
    across, along = x * cos - y * sin, x * sin + y * cos
    look = np.array(look_from_heading(38 + 16 * across / _FRAME_KM[0], heading))
    ramp = rng.normal(0, 3) + rng.normal(0, 0.02) * x + rng.normal(0, 0.02) * y
    los = np.sum(look * true_velocity(*grid.lonlat()), axis=0) + ramp + _NOISE.field(grid.shape, grid.pixel_km(), rng)
    los[(np.abs(across) > _FRAME_KM[0] / 2) | (np.abs(along) > _FRAME_KM[1] / 2)] = np.nan
    return grid, {"vel": los, "vstd": np.full(grid.shape, _NOISE.sigma), **dict(zip("ENU", look))}


def _gnss_table(rng: np.random.Generator) -> str:
    east, north = np.mgrid[-140:141:35, -140:141:35].reshape(2, -1) + rng.uniform(-14, 14, (2, 81))
    lon, lat = CENTRE.to_lonlat(1000 * east, 1000 * north)
    ve, vn, vu = true_velocity(lon, lat) + rng.normal(0, [[0.3], [0.3], [0.6]], (3, len(lon)))
    rows = [
        f"S{n:03d} {x:.4f} {y:.4f} {e:.2f} {v:.2f} {u:.2f} 0.3 0.3 0.6"
        for n, (x, y, e, v, u) in enumerate(zip(lon, lat, ve, vn, vu))
    ]
    return "\n".join(["# Synthetic GNSS velocities in mm/yr", "site lon lat ve vn vu se sn su", *rows, ""])
