"""Tying frames to GNSS and to each other, track by track (Ou 2020, 4.3)."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..base.arrays import Array, rms
from ..base.errors import InputError, require, require_positive
from ..base.parallel import parallel_map
from ..base.progress import SILENT, Progress
from ..base.table import stack_columns
from ..data.frames import VELOCITY, check_frames, frame_name, in_mm_per_year, track_name
from ..data.noise import NoiseShape
from ..data.stations import Stations
from ..geo.raster import ArrayRaster, Raster
from ..geo.resample import lattice_over, survey
from .frame_checks import diagnose
from .frame_model import FrameModel, model_frame
from .interpolation import distance_to_grid
from .mosaic import CORRECTION_BANDS, CorrectedFrame, mosaic
from .ramps import TrackRamps
from .reference import TIED, require_stations
from .sites import distinct_sites
from .stitch_tables import overlap_sample, ramp_table, residual_table
from .ties import Overlap, StationTies, find_overlap, interpolated_stations, station_ties

_RAMP_LENGTH_KM = 150.0  # ramp errors are alike over about a frame


@dataclass(frozen=True)
class Stitched:
    """Frames tied to GNSS and joined into tracks. The tables are dictionaries of columns.

    Attributes
    ----------
    tracks
        Rasters of line-of-sight velocity in mm/yr, positive toward the satellite, computed as they are read. Their
        sigma includes the ramp's error and the correlated noise measured in each frame.
    residuals
        A row per station and frame: InSAR minus GNSS in mm/yr, ``before`` the ramp is removed and after (``residual``).
    ramps
        A row per frame: what was subtracted, as an offset in mm/yr and tilts in mm/yr per 100 km, with sigmas.
    overlaps
        A sample of the differences between frames in mm/yr, ``before`` and ``after``, and the ``pixels`` that each
        stands for. ``overlap_std()`` is their scatter.
    gnss_rms
        The RMS of the residuals that were used, in mm/yr.
    """

    tracks: list[Raster]
    residuals: dict[str, Array]
    ramps: dict[str, Array]
    overlaps: dict[str, Array]

    @property
    def gnss_rms(self) -> float:
        return rms(self.residuals["residual"][self.residuals["status"] == "used"])

    def overlap_std(self, stage: str = "after") -> float:
        """NaN if no two frames of a track overlap."""
        values, pixels = self.overlaps[stage], self.overlaps["pixels"]
        return math.sqrt(np.cov(values, aweights=pixels, ddof=0)) if len(values) else math.nan


def stitch_frames(
    frames: Sequence[Raster],
    stations: Stations,
    planar: bool = True,
    reject_sigma: float | None = None,
    correct_sigma: bool = True,
    progress: Progress = SILENT,
) -> Stitched:
    """Remove a ramp from each frame, by one weighted solve per track (Ou 2020, equation 4.4), and join the frames.

    Parameters
    ----------
    frames
        Line-of-sight velocities, positive toward the satellite.
    stations
        GNSS velocities in mm/yr, in the reference frame that the tracks are to take.
    planar
        Whether each ramp is a plane rather than a constant.
    reject_sigma
        Stations whose residual exceeds this many sigmas are left out one by one. None keeps all.
    correct_sigma
        Whether to undo the dip in each frame's sigma near its reference point.
    progress
        Where messages and warnings go.

    Returns
    -------
    The tracks in order of name, and the tables of how well they fit.
    """
    if reject_sigma is not None:
        require_positive(reject_sigma, "The limit for rejecting stations")
    require_stations(stations)
    stations = distinct_sites(stations, progress=progress)
    models, ties = measure_frames(frames, stations, correct_sigma, progress.part(0, 0.7))
    tracks: dict[str, list[int]] = {}
    for number, model in enumerate(models):
        tracks.setdefault(track_name(model.raster), []).append(number)
    parts = []
    for name, part in progress.part(0.7, 1).parts(sorted(tracks)):
        members = [models[number] for number in tracks[name]]
        _check_one_look(name, members)
        overlaps = _overlaps(members, part)
        held = _hold_loose_frames(members, [ties[number] for number in tracks[name]], overlaps, stations, part)
        ramps = TrackRamps(members, held, overlaps, planar, reject_sigma)
        parts.append(_track_result(name, members, held, overlaps, ramps, part))
    return Stitched(
        [track for part in parts for track in part.tracks],
        *(stack_columns([getattr(part, table) for part in parts]) for table in ("residuals", "ramps", "overlaps")),
    )


def measure_frames(
    frames: Sequence[Raster], stations: Stations, correct_sigma: bool, progress: Progress
) -> tuple[list[FrameModel], list[StationTies]]:
    """Each frame's noise and its ties to GNSS, in order of name, with warnings for a wrong sign or unit."""
    check_frames(frames)
    require_stations(stations)
    frames = [in_mm_per_year(frame, progress) for frame in frames]
    frames = sorted(frames, key=lambda frame: (frame_name(frame), frame.grid.centre))
    measured = list(parallel_map(partial(_measure, stations, correct_sigma, progress), frames, progress))
    if not any(len(ties.insar) for _, ties in measured):
        nearest = min(distance_to_grid(stations, frame.grid).min() for frame in frames)
        raise InputError(
            f"No GNSS station lies on the data of any frame (the nearest is {nearest:,.0f} km from one), so there is "
            "nothing to tie them to. Use stations that cover the frames, and check the CRS of both.",
        )
    for model, ties in measured:
        for warning in diagnose(model.name, ties):
            progress.warn(warning)
        if model.dip.depth:
            progress.info(f"{model.name}: sigma was raised within about {model.dip.length_km:.0f} km of its reference.")
    return [model for model, _ in measured], [ties for _, ties in measured]


def _measure(
    stations: Stations, correct_sigma: bool, progress: Progress, frame: Raster
) -> tuple[FrameModel, StationTies]:
    model = model_frame(frame, correct_sigma)
    return model, station_ties(model, stations, progress)


def _check_one_look(track: str, frames: Sequence[FrameModel]) -> None:
    if len(frames) > 1:
        looks_east = {bool(np.median(survey(frame.raster, ["east"])[2]) > 0) for frame in frames}
        require(
            len(looks_east) == 1, f"Track {track} has both ascending and descending frames. Give each its own track."
        )


def _overlaps(frames: Sequence[FrameModel], progress: Progress) -> dict[tuple[int, int], Overlap]:
    pairs = list(combinations(range(len(frames)), 2))
    found = parallel_map(lambda pair: find_overlap(frames[pair[0]], frames[pair[1]], progress), pairs, progress)
    return {pair: overlap for pair, overlap in zip(pairs, found) if overlap is not None}


def _hold_loose_frames(
    frames: Sequence[FrameModel],
    ties: Sequence[StationTies],
    overlaps: Mapping[tuple[int, int], Overlap],
    stations: Stations,
    progress: Progress,
) -> list[StationTies]:
    """Frames that no chain of overlaps links to a station get stand-in stations."""
    links = np.zeros((len(frames), len(frames)))
    for pair in overlaps:
        links[pair] = 1
    group = connected_components(links, directed=False)[1]
    has_stations = np.bincount(group, [len(tie.insar) for tie in ties]) > 0
    held = list(ties)
    for number in np.flatnonzero(~has_stations[group]):
        frame = frames[number]
        progress.warn(
            f"{frame.name} has no GNSS station, and no overlap on its track that leads to one. It is held only by GNSS "
            "interpolated from around it. The joint solve would tie it through the other tracks."
        )
        stand_ins = station_ties(frame, interpolated_stations(frame, stations, progress))
        require(
            len(stand_ins.insar), f"{frame.name} has no station, and too few pixels to tie otherwise. Leave it out."
        )
        held[number] = replace(stand_ins, interpolated=True)
    return held


def _track_result(
    name: str,
    frames: Sequence[FrameModel],
    ties: Sequence[StationTies],
    overlaps: Mapping[tuple[int, int], Overlap],
    ramps: TrackRamps,
    progress: Progress,
) -> Stitched:
    corrected = [_corrected(frame, ramps, number) for number, frame in enumerate(frames)]
    shape = NoiseShape.mean([_noise_shape(frame, ramps, number) for number, frame in enumerate(frames)])
    names = ", ".join(frame.name for frame in frames)
    metadata = {"track": name, "frame": name, "frames": names, "unit": VELOCITY, **TIED, **shape.tag("los")}
    track = mosaic(corrected, name, metadata)
    for frame in (frame for frame, weak in zip(frames, ramps.weak) if weak):
        progress.warn(
            f"{frame.name} is weakly held: its stations and overlaps are too few to fix its tilt. Its sigma shows this."
        )
    if ramps.rejected.any():
        progress.info(f"Track {name}: {ramps.rejected.sum()} outlying stations were rejected.")
    tables = residual_table(name, frames, ties, ramps), ramp_table(name, frames, ties, overlaps, ramps)
    return Stitched([track], *tables, overlap_sample(overlaps, ramps))


def _corrected(frame: FrameModel, ramps: TrackRamps, number: int) -> CorrectedFrame:
    lattice = lattice_over(frame.raster.grid, 48)
    places = frame.places(*frame.raster.grid.locate(lattice.x, lattice.y[:, None], lattice.crs)).reshape(-1, 2)
    white = math.sqrt(frame.white_share)  # the part of a pixel's sigma that its neighbours do not share
    sigma_factor = white * frame.dip.correction(places)
    bands = ramps.ramp(number, places), sigma_factor, ramps.correlated_variance(number, places)
    values = {name: band.reshape(lattice.shape).astype(np.float32) for name, band in zip(CORRECTION_BANDS, bands)}
    return CorrectedFrame(frame.raster, ArrayRaster(lattice, values), white * frame.typical_sigma)


def _noise_shape(frame: FrameModel, ramps: TrackRamps, number: int) -> NoiseShape:
    """The ramp's part is the smooth field whose slopes are as uncertain as the ramp's."""
    white, noise = frame.white_share * frame.typical_sigma**2, ramps.noise[number]
    total = white + ramps.correlated_variance(number, frame.outline).mean()
    tilt_variance = np.diag(ramps.covariance)[ramps.columns(number)][1:].sum() / 2
    smooth = tilt_variance * _RAMP_LENGTH_KM**2 / 2
    return NoiseShape(white / total, noise.sill / total, noise.length_km, smooth / total, _RAMP_LENGTH_KM)
