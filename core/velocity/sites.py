"""Counting each GNSS site once, however often a table lists it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.progress import SILENT, Progress
from ..data.station_import import average_groups, nearby_groups
from ..data.stations import Stations
from ..geo import geodesy

SAME_PLACE_KM = 0.1  # small, so that marks on the two sides of a creeping fault stay apart
_LEAST_SIGMA = 1e-3  # mm/yr: a sigma of 0 cannot weight a mean


def distinct_sites(stations: Stations, distance_km: float = SAME_PLACE_KM, progress: Progress = SILENT) -> Stations:
    """One station for each place, whatever the names: copies are dropped, and rows that differ are averaged."""
    if len(stations) < 2:
        return stations
    count, place = nearby_groups(geodesy.positions_km(stations.lon, stations.lat), distance_km)
    if count == len(stations):
        return stations
    progress.info(f"{len(stations)} stations stand at {count} places, and each place counts once.")
    values = np.column_stack([place, *(column for name, column in stations.columns().items() if name != "site")])
    originals = np.sort(np.unique(np.nan_to_num(values), axis=0, return_index=True)[1])
    kept = stations[originals]
    if len(kept) == count:
        return kept
    sigmas = {name: np.maximum(getattr(kept, name), _LEAST_SIGMA) for name in ("sigma_east", "sigma_north", "sigma_up")}
    return average_groups(replace(kept, **sigmas), place[originals])
