"""How far a solution can be trusted: stations left out, and each frame's noise, sign and unit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...base.arrays import Array, rms
from ...data.stations import Stations
from ...geo import geodesy
from ...velocity.frame_checks import diagnose
from ...velocity.frame_model import frame_places
from ...velocity.ties import DEFAULT_VERTICAL_SIGMA, StationTies
from .blocks import FrameCells
from .fitting import FittedModel
from .observations import Measurements
from .sizes import product

AXES = ("ve", "vn", "vu")
_NOISY = 3.0  # times the usual frame's noise
_NEAREST_CELLS = 4


@dataclass(frozen=True)
class LeftOut:
    """Each station less its prediction from all other data, and the sigma of that. Both are (3, station), in mm/yr."""

    miss: Array
    sigma: Array

    @classmethod
    def of(cls, data: Measurements, left_out: Array, chosen: Array) -> LeftOut:
        """From ``Mapped.left_out``, for the stations that a mask picks."""
        table, rows = np.full((2, 3, len(chosen)), np.nan), data.station >= 0
        table[:, data.look[rows].argmax(axis=1), data.station[rows]] = left_out[:, rows]
        return cls(table[0][:, chosen], np.sqrt(np.maximum(table[1][:, chosen], 0)))

    def rms(self, axis: int) -> float:
        return rms(self.miss[axis])

    def coverage(self, axis: int, sigmas: float = 1) -> float:
        """The share of the stations that lie within some sigmas of their prediction."""
        known = np.isfinite(self.miss[axis])
        return (
            float(np.mean(np.abs(self.miss[axis, known]) <= sigmas * self.sigma[axis, known]))
            if known.any()
            else np.nan
        )


@dataclass(frozen=True)
class CrossValidation:
    """The stations on the map. ``gnss_alone`` is the same estimator without the frames; None if there are none."""

    stations: Stations
    solution: LeftOut
    gnss_alone: LeftOut | None

    def columns(self) -> dict[str, Array]:
        """``miss_`` is the station less its prediction."""
        columns = {"site": self.stations.site, "lon": self.stations.lon, "lat": self.stations.lat}
        for axis, name in enumerate(AXES):
            columns.update({f"miss_{name}": self.solution.miss[axis], f"sigma_{name}": self.solution.sigma[axis]})
            if self.gnss_alone:
                columns[f"alone_{name}"] = self.gnss_alone.miss[axis]
        return columns


def frame_table(cells: Sequence[FrameCells], fitted: FittedModel) -> dict[str, Array]:
    """The noise that was learned for each frame, in mm/yr."""
    data, numbers = fitted.data, range(len(cells))
    noise = {
        f"{kind}_noise": [product(fitted.model.sizes, (kind, f"{kind} {n}")) for n in numbers]
        for kind in ("short", "long")
    }
    counts = {"blocks": data.in_frames, "outliers": data.in_frames & (data.outlier_variance > 0)}
    return {
        "frame": np.array([own.name for own in cells]),
        **{name: np.bincount(data.source[rows], minlength=len(cells)) for name, rows in counts.items()},
        **{name: np.array(values) for name, values in noise.items()},
    }


def noise_warnings(table: dict[str, Array]) -> Iterator[str]:
    noise = np.hypot(table["short_noise"], table["long_noise"])
    for name, own in zip(table["frame"], noise):
        if own > _NOISY * np.median(noise):
            yield f"{name} has {own / np.median(noise):.0f} times the usual noise, so it counts for little."


def sign_warnings(cells: FrameCells, stations: Stations) -> list[str]:
    """Whether a frame follows the stations that lie on it with the wrong sign, or the wrong size."""
    tree = cKDTree(geodesy.positions_km(*cells.lonlat()))
    distance, nearest = tree.query(
        geodesy.positions_km(stations.lon, stations.lat), range(1, min(_NEAREST_CELLS, tree.n) + 1)
    )
    on_frame = distance[:, -1] <= 2 * max(cells.grid.pixel_km())
    here, nearest = stations[on_frame], nearest[on_frame]
    look, zero = cells.look[nearest[:, 0]], np.zeros(len(here))
    ties = StationTies(
        stations=here,
        places=frame_places(cells.grid, cells.row[nearest[:, 0]], cells.column[nearest[:, 0]]),
        insar=cells.los[nearest].mean(axis=1, dtype=float),
        gnss=np.sum(look.T * [here.east, here.north, np.nan_to_num(here.up)], axis=0),
        spread=zero,
        known_variance=zero,
        guessed_variance=np.where(here.has_vertical, 0, look[:, 2] * DEFAULT_VERTICAL_SIGMA) ** 2,
        usable=zero == 0,
    )
    return diagnose(cells.name, ties)
