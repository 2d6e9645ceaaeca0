"""Combining GNSS solutions through the sites that they share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Array
from ..base.errors import require, require_positive
from ..base.progress import SILENT, Progress
from ..data.station_import import average_groups
from ..data.stations import Stations
from ..geo import geodesy
from .euler import MIN_SITES, RotationFit, fit_rotation, horizontal

FRAME_DIFFERENCE = 2.0  # mm/yr: solutions that differ by more at most shared sites are in different frames


def nearest_sites(stations: Stations, lon: Array, lat: Array, distance_km: float) -> tuple[Array, Array]:
    """The rows of the stations that have one of the places within ``distance_km``, and the nearest such place's.

    Sites are matched by position because their codes differ between solutions and repeat between networks.
    """
    require_positive(distance_km, "The largest distance between shared sites")
    distance, nearest = cKDTree(geodesy.positions_km(lon, lat)).query(geodesy.positions_km(stations.lon, stations.lat))
    rows = np.flatnonzero(distance <= distance_km)
    return rows, nearest[rows]


def differences(stations: Stations, reference: Stations, distance_km: float) -> Stations:
    """Horizontal velocities minus the reference's, at the shared sites.

    Solutions often list a site once for each monument or campaign; those rows are averaged, so that it counts once.
    """
    rows, partners = nearest_sites(stations, reference.lon, reference.lat, distance_km)
    if not rows.size:
        return stations[rows]
    sites, groups = np.unique(partners, return_inverse=True)
    ours, theirs = average_groups(stations[rows], groups), reference[sites]
    east, north = ours.east - theirs.east, ours.north - theirs.north
    sigma_east, sigma_north = np.hypot(horizontal(ours)[1], horizontal(theirs)[1])
    return replace(ours, east=east, north=north, sigma_east=sigma_east, sigma_north=sigma_north)


def align(stations: Stations, reference: Stations, distance_km: float = 1.0) -> tuple[Stations, RotationFit]:
    """The stations in the reference's frame, and the rotation that was removed to get there."""
    shared = differences(stations, reference, distance_km)
    require(
        len(shared) >= MIN_SITES,
        f"The two solutions share {len(shared)} sites within {distance_km:g} km, and aligning them needs {MIN_SITES}. "
        "Allow a larger distance, or align both to a solution that overlaps each.",
    )
    fit = fit_rotation(shared)
    return fit.rotation.removed_from(stations), fit


def merge(
    reference: Stations,
    others: Sequence[Stations],
    distance_km: float = 1.0,
    aligning: bool = True,
    progress: Progress = SILENT,
) -> tuple[Stations, Array]:
    """One solution in the reference's frame, and how many rows each of its sites was averaged from.

    The solution that shares most sites with those merged so far goes next, so one may be tied through another.
    """
    waiting = sorted(others, key=lambda stations: (-len(stations), stations.lon.sum()))
    rows, groups, merged = reference, np.arange(len(reference)), reference
    for _ in progress.each(others):
        stations = waiting.pop(int(np.argmax([len(differences(each, merged, distance_km)) for each in waiting])))
        if aligning:
            stations = align(stations, merged, distance_km)[0]
        _report_agreement(len(stations), differences(stations, merged, distance_km), progress)
        shared, partners = nearest_sites(stations, merged.lon, merged.lat, distance_km)
        labels = len(merged) + np.arange(len(stations))
        labels[shared] = partners
        groups = np.unique(np.concatenate([groups, labels]), return_inverse=True)[1]
        rows = Stations.concatenate([rows, stations])
        merged = average_groups(rows, groups)
    return merged, np.bincount(groups)


def _report_agreement(count: int, shared: Stations, progress: Progress) -> None:
    if not len(shared):
        progress.warn(f"A solution of {count} stations shares no site with the others; its frame was not checked.")
        return
    median = float(np.median(np.hypot(shared.east, shared.north)))
    message = f"A solution of {count} stations differs by a median of {median:.2f} mm/yr at {len(shared)} shared sites."
    if median > FRAME_DIFFERENCE:
        progress.warn(f"{message} Is it in another reference frame, or another unit?")
    else:
        progress.info(message)


def with_verticals(
    stations: Stations, lon: Array, lat: Array, up: Array, sigma: Array, distance_km: float = 1.0, keep: bool = False
) -> tuple[Stations, int]:
    """The stations with the nearest of the given verticals (mm/yr), and how many took one.

    With ``keep``, a station that has a vertical keeps it.
    """
    usable = np.isfinite(lon + lat + up) & (sigma > 0)
    require(usable.any(), "The second layer has no vertical velocities with an uncertainty above 0.")
    rows, partners = nearest_sites(stations, lon[usable], lat[usable], distance_km)
    require(rows.size, f"No station has a vertical within {distance_km:g} km. Allow a larger distance.")
    take = ~(stations.has_vertical[rows] & keep)
    new_up, new_sigma = stations.up.copy(), stations.sigma_up.copy()
    new_up[rows[take]], new_sigma[rows[take]] = up[usable][partners[take]], sigma[usable][partners[take]]
    return replace(stations, up=new_up, sigma_up=new_sigma), int(take.sum())
