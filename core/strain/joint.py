"""One solve for every frame's ramp and a smooth 3-D velocity field, in the manner of Wang and Wright (2012)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import ndimage, sparse
from scipy.spatial import Delaunay, cKDTree

from ..base.arrays import Array, rms
from ..base.errors import require, require_positive
from ..base.parallel import parallel_map
from ..base.progress import SILENT, Progress
from ..base.table import stack_columns
from ..data.frames import VELOCITY, track_name
from ..data.noise import NoiseShape
from ..data.stations import Stations
from ..geo import geodesy
from ..geo.grid import Bounds, Grid
from ..geo.raster import VELOCITY_BANDS, ArrayRaster, Raster
from ..stats.ramps import plane_terms
from ..velocity.frame_model import FrameModel
from ..velocity.ramps import TILT_PRIOR
from ..velocity.reference import require_stations
from ..velocity.sites import distinct_sites
from ..velocity.stitch import measure_frames
from ..velocity.stitch_tables import ramp_columns
from ..velocity.ties import StationTies
from .joint_data import Observations, Unknowns, frame_observations, gnss_observations
from .joint_smoothing import JointSmoothing, Judge
from .joint_system import JointSystem
from .node_field import NodeField
from .surface import PAD, Spline2D, roughness
from .tensor import NANO, strain_raster
from .trend import VelocityTrend

MAX_NODES = 4500  # the dense normal matrix and its factor then take 3 GB
_DEFAULT_NODES = 1700
_FINEST_DEFAULT_KM = 10.0
_CELLS_PER_NODE = 4
_DRAWS = 300
_TENSION_KM = 60.0  # beyond the data, slopes die away over this distance
_LOOSE_VELOCITY = 100.0  # mm/yr: priors that matter only where nothing else holds an unknown
_LOOSE_TILT = 10 * TILT_PRIOR


@dataclass(frozen=True)
class JointSolution:
    velocity: Raster
    strain: Raster
    ramps: dict[str, Array]
    smoothing: JointSmoothing


def joint_solve(
    frames: Sequence[Raster],
    stations: Stations,
    weight: float | None = None,
    spacing_km: float | None = None,
    margin_km: float = 50.0,
    planar: bool = True,
    correct_sigma: bool = True,
    seed: int = 0,
    progress: Progress = SILENT,
) -> JointSolution:
    """The field covers the frames and ``margin_km`` round them, where there are data within that distance.

    It is a cubic B-spline with nodes ``spacing_km`` apart. ``weight``, in km² per (mm/yr)², multiplies its
    thin-plate bending energy; by default cross-validation chooses one for east and up, and one for north.
    """
    require(0 <= margin_km <= 2000, f"The margin is {margin_km:g} km, but must be from 0 to 2,000.")
    require(weight is None or 1e-3 <= weight <= 1e9, "The smoothing weight must be from 0.001 to 1e9, or left unset.")
    require_stations(stations)
    stations = distinct_sites(stations, progress=progress)
    models, ties = measure_frames(frames, stations, correct_sigma, progress.part(0, 0.2))
    area = _area([frame.grid for frame in frames], margin_km, spacing_km)
    lattice, spacing_km = area.subgrid(area.window.grown(PAD)), area.pixel_km()[1]
    stations = _stations_on(area, stations)
    trend = VelocityTrend.fit(stations.lon, stations.lat, np.array([stations.east, stations.north]))
    layout = Unknowns(lattice, trend, 3 if planar else 1)
    progress.info(f"{layout.nodes:,} nodes {spacing_km:.1f} km apart; {len(stations)} stations; {len(models)} frames.")
    data = list(parallel_map(partial(frame_observations, layout, models), range(len(models)), progress.part(0.2, 0.4)))
    data.append(gnss_observations(layout, stations))
    reach_km = max(margin_km, spacing_km)
    system = _system(layout, data, _near(lattice, data, reach_km + spacing_km), len(models))
    judge = Judge(system, layout, data[-1], stations)
    smoothing = JointSmoothing(weight, weight) if weight else judge.cross_validate(progress.part(0.4, 0.85))
    unknowns = judge.solve(smoothing)
    errors = judge.calibrated(unknowns, system.error_draws(_DRAWS, np.random.default_rng(seed)))
    velocity, strain = _fields(layout, area, unknowns, errors, data, reach_km, progress.part(0.9, 1))
    strain.metadata["noise_share"] = f"{_noise_share(system, layout, errors, data):.3f}"
    return JointSolution(velocity, strain, _ramp_table(layout, models, ties, unknowns, errors), smoothing)


def _noise_share(system: JointSystem, layout: Unknowns, errors: Array, data: Sequence[Observations]) -> float:
    """How much of the strain's variance is noise, which inflates a moment rate, and not smoothing, which does not."""
    lon, lat = (np.concatenate([getattr(part, name) for part in data]) for name in ("lon", "lat"))
    step = layout.lattice.dy / 4
    slope = sparse.vstack(
        [layout.basis(lon + east, lat + north) - layout.basis(lon, lat) for east, north in np.eye(2) * step]
    )
    slope = sparse.block_diag([slope, slope], format="csr")
    whole, smoothing = (slope @ part[: 2 * layout.nodes] for part in (errors, system.smoothing_part(errors)))
    return float(np.clip(1 - np.sum(whole * smoothing) / np.sum(whole**2), 0, 1))


def _area(grids: Sequence[Grid], margin_km: float, spacing_km: float | None) -> Grid:
    """One cell per node, over the frames and the margin."""
    centre = geodesy.mean_longitude([grid.centre[0] for grid in grids])
    boxes = np.array([grid.lonlat_bounds() for grid in grids])
    boxes[:, [0, 2]] += (geodesy.wrap_longitude(boxes[:, 0], centre) - boxes[:, 0])[:, None]
    (west, south), (east, north) = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)
    down = margin_km / geodesy.KM_PER_DEGREE
    require(max(north, -south) + down < 85, "The joint solve works on a longitude-latitude grid, up to latitude 85.")
    across = down / math.cos(math.radians((south + north) / 2))
    bounds: Bounds = (west - across, south - down, east + across, north + down)
    size_km2 = math.prod(Grid.with_cell_km(bounds, 1).shape)
    if spacing_km is None:
        spacing_km = max(math.sqrt(size_km2 / _DEFAULT_NODES), min(_FINEST_DEFAULT_KM, math.sqrt(size_km2) / 25))
    require_positive(spacing_km, "The node spacing")
    require(
        size_km2 / spacing_km**2 <= MAX_NODES,
        f"A spacing of {spacing_km:g} km needs over {MAX_NODES:,} nodes, which is the limit. Use at least "
        f"{math.sqrt(size_km2 / MAX_NODES) + 0.1:.1f} km, a smaller margin or fewer frames.",
    )
    return Grid.with_cell_km(bounds, spacing_km)


def _stations_on(area: Grid, stations: Stations) -> Stations:
    rows, columns = area.locate(stations.lon, stations.lat)
    inside = (np.abs(rows + 0.5 - area.height / 2) <= area.height / 2) & (
        np.abs(columns + 0.5 - area.width / 2) <= area.width / 2
    )
    spread = np.linalg.eigvalsh(np.cov(rows[inside], columns[inside]))[0] if inside.sum() >= 3 else 0
    require(
        spread > 0.05,
        f"The joint solve needs three or more GNSS stations that are not on one line, but has {inside.sum()} on the "
        "frames and their margin. Add stations, or widen the margin.",
    )
    chosen = stations[inside]
    return chosen[np.lexsort((chosen.lat, chosen.lon))]


def _near(grid: Grid, data: Sequence[Observations], km: float) -> Array:
    tree = cKDTree(np.vstack([geodesy.positions_km(part.lon, part.lat) for part in data]))
    return tree.query(geodesy.positions_km(*grid.lonlat()))[0] <= km


def _supported(grid: Grid, data: Sequence[Observations], reach_km: float) -> Array:
    """Cells on the data, or between them and within reach: never out beyond their edge."""
    points = np.vstack([np.column_stack(grid.locate(part.lon, part.lat)) for part in data])
    between = Delaunay(points).find_simplex(np.moveaxis(np.indices(grid.shape), 0, -1)) >= 0
    return (between & _near(grid, data, reach_km)) | _near(grid, data, 0.7 * _CELLS_PER_NODE * grid.pixel_km()[1])


def _system(layout: Unknowns, data: Sequence[Observations], near: Array, frames: int) -> JointSystem:
    active = ndimage.binary_dilation(near, np.ones((3, 3)), PAD)
    spread = sparse.identity(layout.nodes, format="csr")[:, active.ravel()]
    bending = spread @ roughness(active.astype(float), layout.lattice.pixel_km()[1] ** -2, _TENSION_KM**-2) @ spread.T
    ramps = frames * layout.ramp_terms
    penalty = sparse.block_diag([bending] * 3 + [sparse.csr_matrix((ramps, ramps))])
    ramp_prior = np.tile([10 * _LOOSE_VELOCITY, _LOOSE_TILT, _LOOSE_TILT][: layout.ramp_terms], frames)
    prior = np.concatenate([np.full(3 * layout.nodes, 10 * _LOOSE_VELOCITY), ramp_prior]) ** -2.0
    return JointSystem(data, penalty, prior, np.concatenate([np.tile(active.ravel(), 3), np.ones(ramps, dtype=bool)]))


def _fields(
    layout: Unknowns,
    area: Grid,
    unknowns: Array,
    errors: Array,
    data: Sequence[Observations],
    reach_km: float,
    progress: Progress,
) -> tuple[Raster, Raster]:
    grid = Grid.covering(area.bounds, area.dx / _CELLS_PER_NODE, area.dy / _CELLS_PER_NODE)
    lattice = layout.lattice
    spline = Spline2D(lattice.locate(grid.west, grid.y)[0], lattice.locate(grid.x, grid.north)[1], lattice.shape)
    field = NodeField(grid, spline, np.full(2, _CELLS_PER_NODE), layout.trend, _supported(grid, data, reach_km))
    east, north, up = unknowns[: 3 * layout.nodes].reshape(3, *lattice.shape)
    draws = errors[: 3 * layout.nodes].T.reshape(-1, 3, *lattice.shape)
    variance = sum(np.square([spline.value(part) for part in draw]) for draw in progress.each(list(draws))) / len(draws)
    sigma, strain_sigma = field.masked(np.sqrt(variance)), field.tensor_sigma(draws[:, :2])
    bands = dict(zip(VELOCITY_BANDS, [*field.velocity([east, north]), field.masked(spline.value(up)), *sigma]))
    metadata = {"unit": VELOCITY, "method": "joint"}
    for band, value, slope in zip(("ve", "vn"), sigma, (strain_sigma.exx, strain_sigma.eyy)):
        metadata.update(NoiseShape(smooth=1, smooth_km=math.sqrt(2) * NANO * np.nanmedian(value / slope)).tag(band))
    strain = strain_raster(grid, field.tensor([east, north]), strain_sigma, 1.5 * area.pixel_km()[1])
    return ArrayRaster(grid, bands, metadata, "Velocity"), strain


def _ramp_table(
    layout: Unknowns, frames: Sequence[FrameModel], ties: Sequence[StationTies], unknowns: Array, errors: Array
) -> dict[str, Array]:
    rows = []
    for number, (frame, tie) in enumerate(zip(frames, ties)):
        draws = errors[layout.ramp(number)]
        rows.append(
            {
                "frame": frame.name,
                "track": track_name(frame.raster),
                "held_by": "stations and the field" if len(tie.insar) else "the field",
                "stations": len(tie.insar),
                **ramp_columns(unknowns[layout.ramp(number)], draws @ draws.T / _DRAWS),
                "ramp_sigma": rms(plane_terms(frame.outline, layout.ramp_terms == 3) @ draws),
                "noise_sigma": math.sqrt(frame.noise.sill),
                "noise_km": frame.noise.length_km,
            }
        )
    return stack_columns(rows)
