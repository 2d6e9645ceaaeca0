"""The relation between two catalogues' magnitudes, from the events that they share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Array
from ..base.dates import DAY_SECONDS
from ..base.errors import require, require_positive
from ..base.progress import SILENT, Progress
from ..data.catalogue import Catalogue
from ..geo import geodesy
from .magnitudes import is_moment_magnitude, of_types, revised

MIN_PAIRS = 5
_LEAST_SIGMAS = 3  # by which a usable slope is above zero


@dataclass(frozen=True)
class Regression:
    """``reference = intercept + slope * magnitude``."""

    slope: float
    intercept: float
    covariance: Array  # of slope and intercept
    scatter: float  # of single events about the line
    magnitudes: Array
    references: Array

    def __call__(self, magnitude: Array) -> Array:
        return self.intercept + self.slope * magnitude

    def line_sigma(self, magnitude: Array) -> Array:
        """The uncertainty of the line itself."""
        (slope, both), (_, intercept) = self.covariance
        return np.sqrt(np.maximum(slope * magnitude**2 + 2 * both * magnitude + intercept, 0))

    @property
    def slope_sigma(self) -> float:
        return float(self.covariance[0, 0] ** 0.5)

    def sigma(self, magnitude: Array) -> Array:
        """The uncertainty of one converted magnitude."""
        return np.hypot(self.line_sigma(magnitude), self.scatter)


def regress_catalogue(
    catalogue: Catalogue,
    types: Sequence[str],
    reference: Catalogue,
    seconds: float,
    distance_km: float,
    orthogonal: bool,
    progress: Progress = SILENT,
) -> tuple[Catalogue, Array, Regression]:
    """``convert_by_regression`` for the events of ``types``, with each converted magnitude's sigma as well."""
    chosen = of_types(catalogue, types)
    converted, line = convert_by_regression(catalogue, chosen, reference, seconds, distance_km, orthogonal, progress)
    return converted, np.where(chosen, line.sigma(catalogue.magnitude), np.nan), line


def convert_by_regression(
    catalogue: Catalogue,
    chosen: Array,
    reference: Catalogue,
    seconds: float = 30.0,
    distance_km: float = 100.0,
    orthogonal: bool = True,
    progress: Progress = SILENT,
) -> tuple[Catalogue, Regression]:
    """The catalogue with its ``chosen`` events on the reference's scale, and the line that took them there."""
    require(chosen.any(), "There is no magnitude to convert. If those that are Mw are meant, list their types.")
    events = catalogue[chosen]
    rows, partners = shared_events(events, reference, seconds, distance_km)
    line = regress(events.magnitude[rows], reference.magnitude[partners], orthogonal)
    low, high = line.magnitudes.min(), line.magnitudes.max()
    beyond = np.sum((events.magnitude < low - 0.5) | (events.magnitude > high + 0.5))
    if beyond:
        progress.warn(f"{beyond} converted magnitudes lie over 0.5 outside the shared events' {low:g} to {high:g}.")
    types = reference.magnitude_type[partners]
    names, counts = np.unique(np.where(is_moment_magnitude(types), "Mw", types), return_counts=True)
    if len(names) > 1:
        progress.warn(f"The reference mixes magnitude types ({', '.join(names)}). Filter it to one.")
    return revised(catalogue, chosen, line(catalogue.magnitude), names[counts.argmax()]), line


def shared_events(first: Catalogue, second: Catalogue, seconds: float, distance_km: float) -> tuple[Array, Array]:
    """The rows in each catalogue of events with a magnitude that are each other's closest within both limits."""
    require_positive(seconds, "The largest time difference")
    require_positive(distance_km, "The largest distance")
    rows, points = [], []
    for catalogue in (first, second):
        place = geodesy.positions_km(catalogue.lon, catalogue.lat) / distance_km
        scaled = np.column_stack([place, catalogue.days * DAY_SECONDS / seconds])
        rows.append(np.flatnonzero(np.isfinite(scaled.sum(axis=1) + catalogue.magnitude)))
        points.append(scaled[rows[-1]])
    if not (rows[0].size and rows[1].size):
        return rows[0][:0], rows[1][:0]
    forward, back = cKDTree(points[1]).query(points[0])[1], cKDTree(points[0]).query(points[1])[1]
    apart = points[0] - points[1][forward]
    close = (np.linalg.norm(apart[:, :3], axis=1) <= 1) & (np.abs(apart[:, 3]) <= 1)
    paired = close & (back[forward] == np.arange(len(forward)))
    return rows[0][paired], rows[1][forward[paired]]


def regress(magnitudes: Array, references: Array, orthogonal: bool = True) -> Regression:
    """A straight line with jackknife errors.

    Orthogonal regression allows for equal errors in both magnitudes, which flatten a least-squares line.
    """
    count = len(magnitudes)
    require(
        count >= MIN_PAIRS,
        f"The catalogues share {count} events with a magnitude, and a regression needs {MIN_PAIRS}. Check that their "
        "times are both UTC, or widen the limits of time and distance.",
    )
    x, y = magnitudes, references
    terms = np.array([x, y, x * x, x * y, y * y])
    with np.errstate(divide="ignore", invalid="ignore"):
        line = _line(terms.mean(axis=1), orthogonal)
        left_out = _line((terms.sum(axis=1)[:, None] - terms) / (count - 1), orthogonal)
        covariance = (count - 1) * np.cov(left_out, ddof=0)
    require(
        min(np.ptp(x), np.ptp(y)) > 0 and line[0] > _LEAST_SIGMAS * np.sqrt(covariance[0, 0]),
        f"The {count} shared events, of magnitude {x.min():g} to {x.max():g}, do not fix a slope. A regression needs "
        "more of them, over a wider range.",
    )
    scatter = np.sqrt(np.sum((y - line[1] - line[0] * x) ** 2) / (count - 2))
    return Regression(float(line[0]), float(line[1]), covariance, float(scatter), x, y)


def _line(means: Array, orthogonal: bool) -> Array:
    x, y, xx, xy, yy = means
    xx, xy, yy = xx - x * x, xy - x * y, yy - y * y
    slope = np.tan(np.arctan2(2 * xy, xx - yy) / 2) if orthogonal else xy / xx
    return np.array([slope, y - slope * x])
