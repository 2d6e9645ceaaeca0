"""East and up velocity from ascending and descending tracks (Ou 2020, 4.4)."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..base.arrays import Array
from ..base.errors import InputError, require, require_choice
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
from .reference import check_tied
from .sites import distinct_sites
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
    """A velocity field wherever there is both an ascending and a descending look (Ou 2020, equations 4.5 to 4.9).

    Parameters
    ----------
    tracks
        Line-of-sight velocities in one reference frame, positive toward the satellite. Frames that were not stitched
        get a warning.
    stations
        GNSS velocities in that frame, from which north is interpolated. With None, north is 0 ± 5 mm/yr.
    method
        - "two_stage": east, and the velocity in the north-up plane; then up, with north from ``stations``.
        - "direct": north's part is taken from each track, and east and up are solved together.
        - "fault_parallel": horizontal motion is taken to be along ``azimuth``; it and up are solved for.
    azimuth
        In degrees clockwise from north. It adds ``FAULT_BANDS``: the velocities along it and to its right.
    progress
        Where messages go.

    Returns
    -------
    The bands ``ve, vn, vu, se, sn, su`` in mm/yr, on the finest track's grid. They are computed as they are read.
    """
    check_frames(tracks)
    require_choice(method, METHODS, "The method")
    require(azimuth is not None or method != "fault_parallel", "The fault-parallel method needs the fault's azimuth.")
    tracks = sorted((in_mm_per_year(track, progress) for track in tracks), key=frame_name)
    surveys = parallel_map(lambda track: survey(track, FRAME_BANDS), tracks, progress.part(0, 0.3))
    samples = [values for _, _, values in surveys]
    grid = _common_grid(tracks, samples)
    if method == "fault_parallel":
        _check_azimuth(azimuth or 0, progress)
    north, north_shape = _north_field(grid, None if method == "fault_parallel" else stations, progress.part(0.3, 1))
    placed = [_Track(t, grid.window_over(t.grid), typical_sigma(values[1])) for t, values in zip(tracks, samples)]
    metadata = {"unit": VELOCITY, "method": method, **check_tied(tracks, progress)}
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
        _, _, east, north, up = values
        check_look(east, north, up, frame_name(track))
        descending = bool(np.nanmedian(east) > 0)
        sides.setdefault(descending, []).append(track.grid)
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
    field = HorizontalField(stations_around(distinct_sites(stations, progress=progress), grid), 1, progress)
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
    sums: dict[str, Array] = defaultdict(lambda: np.zeros(tile.shape, dtype=np.float32))
    for track in tracks:
        window = track.extent.intersection(tile)
        if window is not None:
            values = read_on(track.raster, grid.subgrid(window), FRAME_BANDS)
            for name, term in _normal_terms(values, track.typical_sigma, drift, method, (sin, cos)):
                sums[name][window.slices(tile)] += term
    with np.errstate(invalid="ignore", divide="ignore"):
        if method == "fault_parallel":
            along, vu, along_variance, up_variance = _solve(sums, "los")
            sigma, zero = np.sqrt(along_variance), 0 * along
            velocities = [along * sin, along * cos, vu]
            sigmas = [sigma * abs(sin), sigma * abs(cos), np.sqrt(up_variance)]
            return [*velocities, *sigmas, along, zero, sigma, zero]
        vn, sn = read_on(north, grid.subgrid(tile), bilinear=True)
        ve, vu, se, su = _east_and_up(sums, vn - drift, sn, method)
    vn, sn = vn + 0 * ve, sn + 0 * ve  # empty wherever east is
    bands = [ve, vn, vu, se, sn, su]
    if azimuth is not None:
        bands += [ve * sin + vn * cos, ve * cos - vn * sin, np.hypot(se * sin, sn * cos), np.hypot(se * cos, sn * sin)]
    return bands


def _normal_terms(
    values: Array, usual_sigma: float, drift: float, method: str, along: tuple[float, float]
) -> Iterator[tuple[str, Array]]:
    """What a track adds, at each pixel, to the weighted normal equations of los = a * first + b * second.

    In two stages, first is east and second is the velocity in the north-up plane (Ou 2020, equations 4.5 and 4.6).
    Otherwise second is up, and first is east or the velocity along the fault.
    """
    los, sigma, east, north, up = values  # views, so they follow the changes below
    los -= drift * north
    sigma[:] = usable_sigma(sigma, usual_sigma)
    missing = np.isnan(values.sum(axis=0))
    np.copyto(values, _NO_WEIGHT, where=missing)
    a = east * along[0] + north * along[1] if method == "fault_parallel" else east
    b = np.sqrt(1 - east * east) if method == "two_stage" else up
    weight = 1 / (sigma * sigma)
    weighted_a, weighted_b = weight * a, weight * b
    yield from (("ascending", east < 0), ("descending", east > 0))
    yield from (("aa", weighted_a * a), ("ab", weighted_a * b), ("bb", weighted_b * b))
    yield from (("a_los", weighted_a * los), ("b_los", weighted_b * los))
    if method == "two_stage":
        yield from (("tracks", ~missing), ("b_over_up", b / up * ~missing), ("north_over_up", north / up))
    elif method == "direct":
        yield from (("a_north", weighted_a * north), ("b_north", weighted_b * north))


def _solve(sums: Mapping[str, Array], data: str) -> tuple[Array, Array, Array, Array]:
    """The two unknowns that fit ``data``, and their variances: the diagonal of (G' C^-1 G)^-1 (equation 4.7)."""
    aa, ab, bb, a_data, b_data = (sums[name] for name in ("aa", "ab", "bb", f"a_{data}", f"b_{data}"))
    determinant: Array = aa * bb - ab * ab
    solvable = (sums["ascending"] > 0) & (sums["descending"] > 0) & (determinant > 0)
    inverse = np.where(solvable, 1 / determinant, np.float32("nan"))
    first = (bb * a_data - ab * b_data) * inverse
    second = (aa * b_data - ab * a_data) * inverse
    return first, second, bb * inverse, aa * inverse


def _east_and_up(sums: Mapping[str, Array], vn: Array, sn: Array, method: str) -> tuple[Array, Array, Array, Array]:
    """ve, vu, se and su: the solution, less what the north velocity ``vn`` (of sigma ``sn``) leaks into it."""
    east, up, east_variance, up_variance = _solve(sums, "los")
    if method == "two_stage":  # vu = (v_un sqrt(1 - east²) - north vn) / up, averaged over the tracks (4.8 and 4.9)
        up = up * sums["b_over_up"] / sums["tracks"]
        up_variance = up_variance * (sums["b_over_up"] / sums["tracks"]) ** 2
        east_leak, up_leak = np.zeros_like(east), sums["north_over_up"] / sums["tracks"]
    else:  # the leak is what a north velocity of 1 would be taken for
        east_leak, up_leak, _, _ = _solve(sums, "north")
    se = np.sqrt(east_variance + (east_leak * sn) ** 2)
    su = np.sqrt(up_variance + (up_leak * sn) ** 2)
    return east - east_leak * vn, up - up_leak * vn, se, su


def require_overlap(velocity: Raster) -> None:
    """Refuse a decomposition that came out empty: the tracks' grids overlap, but their data do not."""
    require(any(np.isfinite(velocity.band("ve", tile)).any() for tile in velocity.tiles()), _NO_OVERLAP)


def compare_with_gnss(velocity: Raster, stations: Stations, progress: Progress = SILENT) -> dict[str, Array]:
    """InSAR and GNSS east and up velocities at the stations that have data round them."""
    stations = distinct_sites(stations)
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
