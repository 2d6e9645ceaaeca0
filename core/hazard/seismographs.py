"""MS(20) and mB from readings on mechanical seismographs (Ou 2020, 2.2)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Array
from ..base.errors import require
from ..base.progress import SILENT, Progress
from ..base.table import Table, refuse_totals
from ..geo.geodesy import KM_PER_DEGREE

MS_PERIODS, MS_DISTANCES, MB_PERIODS = (18, 22), (20, 160), (2, 20)  # s, degrees, s


@dataclass(frozen=True)
class Readings:
    """One array element per amplitude reading."""

    station: Array
    amplitude_mm: Array  # on the record, from zero to peak
    period: Array
    distance: Array  # degrees
    magnification: Array
    natural_period: Array
    damping: Array
    q: Array  # the calibration value of a body wave; NaN for a surface wave

    @property
    def gain(self) -> Array:
        return gain(self.period, self.magnification, self.natural_period, self.damping)

    @property
    def ground_micrometres(self) -> Array:
        return 1000 * self.amplitude_mm / self.gain

    @property
    def scale(self) -> Array:
        return np.where(np.isnan(self.q), "MS", "mB")

    @property
    def magnitude(self) -> Array:
        """NaN for a reading outside the periods and distances for which its scale is defined."""
        velocity = np.log10(self.ground_micrometres / self.period)
        surface = _within(self.period, MS_PERIODS) & _within(self.distance, MS_DISTANCES)
        ms = np.where(surface, velocity + 1.66 * np.log10(self.distance) + 3.3, np.nan)
        return np.where(np.isnan(self.q), ms, np.where(_within(self.period, MB_PERIODS), velocity + self.q, np.nan))

    def station_magnitudes(self, scale: str) -> Array:
        """Each station's mean, so that one with many readings does not rule the network's."""
        use = (self.scale == scale) & np.isfinite(self.magnitude)
        group = np.unique(self.station[use], return_inverse=True)[1]
        return np.bincount(group, self.magnitude[use]) / np.bincount(group)

    def network_magnitude(self, scale: str) -> tuple[float, float]:
        """The mean and the standard deviation of the stations' magnitudes; NaN where there are too few."""
        values = self.station_magnitudes(scale)
        return float(values.mean()) if values.size else np.nan, float(values.std(ddof=1)) if values.size > 1 else np.nan


def _within(values: Array, limits: tuple[float, float]) -> Array:
    return (values >= limits[0]) & (values <= limits[1])


def damping_from_ratio(ratio: ArrayLike) -> Array:
    """The damping constant h, from the ratio of two swings a full period apart."""
    return np.log(ratio) / np.hypot(2 * np.pi, np.log(ratio))


def gain(period: Array, magnification: Array, natural_period: Array, damping: Array) -> Array:
    """Trace over ground displacement, for a damped pendulum."""
    tuning = period / natural_period
    return magnification / np.hypot(1 - tuning**2, 2 * damping * tuning)


def readings_from_table(table: Table, progress: Progress = SILENT) -> Readings:
    """Readings from the columns station, amplitude, period, distance, v0, t0, and h or damping_ratio; optionally
    amplitude2 (the other horizontal component) and q."""

    def positive(*spellings: str, unit: str = "") -> Array:
        values = table.numbers(*spellings, required=True, unit=unit)
        _require_rows(table, values > 0, f"{spellings[0]} must be greater than 0")
        return values

    refuse_totals(table)
    ratio, damping = table.optional_numbers("damping_ratio", "epsilon", "ε"), table.optional_numbers("h", "damping")
    _require_rows(table, (damping > 0) | (ratio > 1), "it needs h (above 0) or damping_ratio (above 1)")
    damping = np.where(damping > 0, damping, damping_from_ratio(np.where(ratio > 1, ratio, np.nan)))
    other = table.optional_numbers("amplitude2", default=0, unit="mm", assumed=table.stated_unit("mm", "amplitude"))
    amplitude = np.hypot(positive("amplitude", unit="mm"), other)
    name = table.column("distance", "delta")
    distance = positive(name, unit="km") / KM_PER_DEGREE if table.states(name, "km") else positive(name, unit="deg")
    _require_rows(table, distance <= 180, "distance must be in degrees, at most 180")
    instrument = positive("v0", "magnification"), positive("t0", "natural_period", unit="s"), damping
    period, q = positive("period", unit="s"), table.optional_numbers("q")
    readings = Readings(np.array(table.text("station")), amplitude, period, distance, *instrument, q)
    unused = int(np.isnan(readings.magnitude).sum())
    limits = "MS(20) needs periods of 18-22 s at 20-160 degrees, and mB periods of 2-20 s and a value of q."
    require(unused < len(table), f"No reading gives a magnitude: {limits}")
    if unused:
        progress.warn(f"{unused} of {len(table)} readings give no magnitude: {limits}")
    return readings


def _require_rows(table: Table, valid: Array, problem: str) -> None:
    require(valid.all(), f"{table.source}, {table.label(int(valid.argmin()))}: {problem}.")
