"""East and up velocity from ascending and descending tracks (Ou 2020, 4.4)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..base.arrays import Array
from ..base.errors import InputError, require
from ..base.parallel import parallel_map
from ..base.progress import SILENT, Progress
from ..data.frames import VELOCITY, check_frames, frame_name, in_mm_per_year
from ..data.noise import NoiseShape
from ..data.stations import Stations
from ..geo.grid import Grid, Window, enclosing_grid
from ..geo.look import check_look
from ..geo.raster import FRAME_BANDS, VELOCITY_BANDS, ArrayRaster, ComputedRaster, Raster
from ..geo.resample import lattice_over, read_on, survey
from .frame_model import typical_sigma, usable_sigma
from .interpolation import HorizontalField, stations_around
from .station_samples import sample_stations

METHODS = ("two_stage", "direct", "fault_parallel")
FAULT_BANDS = ("v_parallel", "v_normal", "s_parallel", "s_normal")
UNKNOWN_NORTH_SIGMA = 5.0  # mm/yr, given to the north velocity of 0 where there is no GNSS
_SLOW_NORTH = 10.0  # mm/yr; up to here the first stage errs by about 0.3 mm/yr at most
_NO_WEIGHT = np.array([0, np.inf, 0, 0, 1], dtype=np.float32)[:, None, None]  # a pixel that adds nothing
_NO_OVERLAP = (
    "The ascending and descending tracks do not overlap, so no pixel is seen from both sides. Use tracks that cover "
    "the same ground, and check their CRS."
)


@dataclass(frozen=True)
class _Track:
    raster: Raster
    extent: Window
    typical_sigma: float


def decompose(
    tracks: Sequence[Raster],
    stations: Stations | None,
    method: str = "two_stage",
    azimuth: float | None = None,
    progress: Progress = SILENT,
) -> Raster:
    """A velocity field, computed as it is read, wherever there is both an ascending and a descending look.

    - "two_stage": east, and the velocity in the north-up plane; then up, with north from ``stations``.
    - "direct": north's part is taken from each track, and east and up are solved together.
    - "fault_parallel": horizontal motion is taken to be along ``azimuth``; it and up are solved for.

    Without ``stations``, north is 0. With an ``azimuth`` (degrees), bands along it and to its right are added.
    """
    check_frames(tracks)
    require(method in METHODS, f"The method '{method}' is not one of {', '.join(METHODS)}.")
    require(azimuth is not None or method != "fault_parallel", "The fault-parallel method needs the fault's azimuth.")
    tracks = sorted(map(in_mm_per_year, tracks), key=frame_name)
    samples = [
        values for _, _, values in parallel_map(lambda track: survey(track, FRAME_BANDS), tracks, progress.part(0, 0.3))
    ]
    grid = _common_grid(tracks, samples)
    if method == "fault_parallel":
        _check_azimuth(azimuth or 0, progress)
    north, north_shape = _north_field(grid, None if method == "fault_parallel" else stations, progress.part(0.3, 1))
    placed = [_Track(t, grid.window_over(t.grid), typical_sigma(values[1])) for t, values in zip(tracks, samples)]
    metadata = {"unit": VELOCITY, "method": method}
    shapes = [shape for track in tracks if (shape := NoiseShape.of(track, "los"))]
    if len(shapes) == len(tracks):
        metadata.update(NoiseShape.mean(shapes).tag("ve"))
    if method != "fault_parallel":
        metadata.update(north_shape.tag("vn"))
        progress.info("North is interpolated from GNSS." if stations else "There is no GNSS, so north is taken as 0.")
    bands = VELOCITY_BANDS + (() if azimuth is None else FAULT_BANDS)
    compute = partial(_tile, grid, placed, north, _north_drift(north, progress), method, azimuth)
    return ComputedRaster(grid, bands, compute, metadata, "Velocity")


def _common_grid(tracks: Sequence[Raster], samples: Sequence[Array]) -> Grid:
    """The part of the finest grid that both looks may cover."""
    sides: dict[bool, list[Grid]] = {}
    for track, values in zip(tracks, samples):
        require(values.size, f"{frame_name(track)} has no data: every pixel is empty.")
        check_look(values[2], values[3], values[4], frame_name(track))
        sides.setdefault(bool(np.nanmedian(values[2]) > 0), []).append(track.grid)
    if len(sides) < 2:
        have, need = ("descending", "an ascending") if True in sides else ("ascending", "a descending")
        raise InputError(f"All the tracks are {have}, so east cannot be told from up. Add {need} track.")
    grid = enclosing_grid([track.grid for track in tracks])
    shared = [grid.window_over(a).intersection(grid.window_over(d)) for a in sides[False] for d in sides[True]]
    require(any(shared), _NO_OVERLAP)
    return enclosing_grid([grid.subgrid(window) for window in shared if window])


def _check_azimuth(azimuth: float, progress: Progress) -> None:
    from_north = abs((azimuth + 90) % 180 - 90)
    require(from_north >= 5, f"InSAR is blind to motion along azimuth {azimuth:g}, so near to north. Use GNSS for it.")
    if from_north < 25:
        progress.warn(f"InSAR sees little of motion along azimuth {azimuth:g}, so its errors will be large.")


def _north_field(grid: Grid, stations: Stations | None, progress: Progress) -> tuple[Raster, NoiseShape]:
    """North velocity and its sigma on a lattice."""
    lattice = lattice_over(grid, 128)
    if stations is None:
        unknown = {"vn": np.zeros(1), "sn": np.full(1, UNKNOWN_NORTH_SIGMA)}
        return ArrayRaster(lattice, unknown), NoiseShape(smooth=1.0, smooth_km=200.0)
    field = HorizontalField(stations_around(stations, grid), 1, progress)
    lon, lat = lattice.lonlat()
    north, sigma = field.predict(lon, lat, progress)
    slope_sigma = np.array([field.spline.gradient(lon[::8, ::8], lat[::8, ::8], way, 40)[1] for way in (0, 90)])
    length = math.sqrt(2) * np.median(sigma[::8, ::8]) / np.median(slope_sigma)
    return ArrayRaster(lattice, {"vn": north, "sn": sigma}), NoiseShape(smooth=1.0, smooth_km=float(length))


def _north_drift(north: Raster, progress: Progress) -> float:
    """The north velocity to take from every track first, or 0 in a regional reference frame such as Ou's.

    The first stage takes all tracks to see north and up in one proportion. They do not quite, so about 3% of north
    passes into east, which matters where the whole map moves with its plate.
    """
    median = float(np.nanmedian(north.band("vn")))
    if abs(median) <= _SLOW_NORTH:
        return 0.0
    progress.info(f"The whole map moves north by about {median:.0f} mm/yr, which is taken from each track first.")
    return median


def _tile(
    grid: Grid, tracks: Sequence[_Track], north: Raster, drift: float, method: str, azimuth: float | None, tile: Window
) -> list[Array]:
    sin, cos = math.sin(math.radians(azimuth or 0)), math.cos(math.radians(azimuth or 0))
    sums, seen = np.zeros((8, *tile.shape), dtype=np.float32), np.zeros((2, *tile.shape), dtype=bool)
    for track in tracks:
        window = track.extent.intersection(tile)
        if window is not None:
            here = (slice(None), *window.slices(tile))
            values = read_on(track.raster, grid.subgrid(window), FRAME_BANDS)
            values[0] -= drift * values[3]
            _accumulate(sums[here], seen[here], values, track, method, (sin, cos))
    aa, ab, bb, ad, bd, extra1, extra2, count = sums
    with np.errstate(invalid="ignore", divide="ignore"):
        determinant = aa * bb - ab * ab
        inverse = np.where(seen.all(axis=0) & (determinant > 0), 1 / determinant, np.float32("nan"))
        first, second = (bb * ad - ab * bd) * inverse, (aa * bd - ab * ad) * inverse
        first_variance, second_variance = bb * inverse, aa * inverse
        vn, sn = read_on(north, grid.subgrid(tile), bilinear=True) + 0 * inverse
        if method == "fault_parallel":
            sigma = np.sqrt(first_variance)
            horizontal = [first * sin, first * cos, second, sigma * abs(sin), sigma * abs(cos)]
            return [*horizontal, np.sqrt(second_variance), first, 0 * first, sigma, 0 * first]
        if method == "two_stage":  # the extras sum horizontal / up and north / up over the tracks
            second, second_variance = second * extra1 / count, second_variance * (extra1 / count) ** 2
            first_leak, second_leak = np.float32(0), extra2 / count
        else:  # the extras are the right-hand side for a north velocity of 1
            first_leak, second_leak = (bb * extra1 - ab * extra2) * inverse, (aa * extra2 - ab * extra1) * inverse
        ve, vu = first - first_leak * (vn - drift), second - second_leak * (vn - drift)
        se = np.sqrt(first_variance + (first_leak * sn) ** 2)
        bands = [ve, vn, vu, se, sn, np.sqrt(second_variance + (second_leak * sn) ** 2)]
    if azimuth is not None:
        bands += [ve * sin + vn * cos, ve * cos - vn * sin, np.hypot(se * sin, sn * cos), np.hypot(se * cos, sn * sin)]
    return bands


def _accumulate(
    sums: Array, seen: Array, values: Array, track: _Track, method: str, along: tuple[float, float]
) -> None:
    """Add a track to the normal equations of los = a * first + b * second."""
    values[1] = usable_sigma(values[1], track.typical_sigma)
    missing = np.isnan(values.sum(axis=0))
    np.copyto(values, _NO_WEIGHT, where=missing)
    los, sigma, east, north, up = values
    a = east * along[0] + north * along[1] if method == "fault_parallel" else east
    b = np.sqrt(1 - east * east) if method == "two_stage" else up
    weight = 1 / (sigma * sigma)
    weighted_a, weighted_b = weight * a, weight * b
    extras = (b / up * ~missing, north / up) if method == "two_stage" else (weighted_a * north, weighted_b * north)
    for total, term in zip(
        sums, (weighted_a * a, weighted_a * b, weighted_b * b, weighted_a * los, weighted_b * los, *extras, ~missing)
    ):
        total += term
    seen[0] |= east < 0
    seen[1] |= east > 0


def require_overlap(velocity: Raster) -> None:
    """Refuse a decomposition that came out empty: the tracks' grids overlap, but their data do not."""
    require(any(np.isfinite(velocity.band("ve", tile)).any() for tile in velocity.tiles()), _NO_OVERLAP)


def compare_with_gnss(velocity: Raster, stations: Stations, progress: Progress = SILENT) -> dict[str, Array]:
    """InSAR and GNSS east and up velocities at the stations that have data round them."""
    samples = sample_stations(velocity, stations, ["ve", "se", "vu"], progress)
    here, (east, _, up) = stations[samples.index], samples.means
    return {
        "site": here.site,
        "lon": here.lon,
        "lat": here.lat,
        "insar_ve": east,
        "gnss_ve": here.east,
        "diff_ve": east - here.east,
        "insar_vu": up,
        "gnss_vu": here.up,
        "diff_vu": up - here.up,
    }
