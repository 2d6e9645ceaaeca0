"""GNSS components and blocks of frames as one list of measurements along known directions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...base.arrays import Array
from ...data.stations import Stations
from ...geo import geodesy

GNSS = -1  # the source of a station's component
REFERENCE = -2  # the source of the zero that a field without GNSS is relative to


@dataclass(frozen=True)
class Measurements:
    """Each ``value`` (mm/yr) is ``look`` . (east, north, up) plus noise. The rows of a source lie together."""

    lon: Array
    lat: Array
    look: Array  # (n, 3)
    value: Array
    variance: Array  # a station's own; for a block, relative to that of its frame's usual one
    source: Array  # a frame's number, GNSS or REFERENCE
    station: Array  # its number, or -1
    spacing_km: Array  # see ``thinning_spacing``
    outlier_variance: Array  # added to a value that the others contradict

    @classmethod
    def of(cls, lon: Array, lat: Array, look: Array, value: Array, variance: Array, source: int) -> Measurements:
        count = len(value)
        spacing = thinning_spacing(geodesy.positions_km(lon, lat))
        return cls(
            lon, lat, look, value, variance, np.full(count, source), np.full(count, -1), spacing, np.zeros(count)
        )

    @classmethod
    def concatenate(cls, parts: Sequence[Measurements]) -> Measurements:
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def __len__(self) -> int:
        return len(self.value)

    def __getitem__(self, selection: Any) -> Measurements:
        return Measurements(*(getattr(self, field.name)[selection] for field in fields(self)))

    @cached_property
    def positions(self) -> Array:
        """Earth-centred, in km."""
        return geodesy.positions_km(self.lon, self.lat)

    @property
    def in_frames(self) -> Array:
        return self.source >= 0

    def frames(self) -> Iterator[tuple[int, slice]]:
        """The number and the rows of each frame."""
        for number, start, count in zip(*np.unique(self.source, return_index=True, return_counts=True)):
            if number >= 0:
                yield int(number), slice(start, start + count)


def station_observations(stations: Stations) -> Measurements:
    """A row for each component that was measured, station by station."""
    value = np.column_stack([stations.east, stations.north, stations.up])
    sigma = np.column_stack([stations.sigma_east, stations.sigma_north, stations.sigma_up])
    station, axis = np.nonzero(np.isfinite(value + sigma))
    sites = Measurements.of(stations.lon, stations.lat, value, value[:, 0], sigma[:, 0], GNSS)[station]
    return replace(
        sites, look=np.eye(3)[axis], value=value[station, axis], variance=sigma[station, axis] ** 2, station=station
    )


def reference_observations(lon: float, lat: float) -> Measurements:
    """No motion at one place, which stands in for GNSS."""
    pinned = Measurements.of(np.full(3, lon), np.full(3, lat), np.eye(3), np.zeros(3), np.zeros(3), REFERENCE)
    return replace(pinned, spacing_km=np.full(3, np.inf))


def thinning_spacing(positions: Array) -> Array:
    """Each point's distance from those before it, when each in turn is the one furthest from all before.

    The points whose value exceeds d are then a subset about d apart, for any d.
    """
    spacing = np.zeros(len(positions))
    squared = np.sum((positions - positions.mean(axis=0)) ** 2, axis=1)
    chosen, nearest = int(squared.argmin()), np.full(len(positions), 4 * squared.max())
    for _ in positions:
        spacing[chosen] = np.sqrt(nearest[chosen])
        offsets = positions - positions[chosen]
        nearest = np.minimum(nearest, np.einsum("ij,ij->i", offsets, offsets))
        nearest[chosen] = -1
        chosen = int(nearest.argmax())
    return spacing
