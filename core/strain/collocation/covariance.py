"""The covariance of the observations, as a sum of terms that each know which sizes they depend on."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ...base.arrays import Array
from ...data.noise import exponential_correlation, matern_correlation
from ...stats.products import multiply
from .observations import GNSS, Measurements
from .signal import RandomField, matern_length_slope
from .sizes import Sizes, product

_ALL = slice(None)
_LEAST_VARIANCE = 0.01**2  # keeps the matrix well conditioned


class Term(NamedTuple):
    """The matrix ``outer(load, load) * correlation`` on some ``rows``, summed over ``loads``.

    It is proportional to the square of each size in ``names``, or is the derivative by their logarithms.
    """

    names: tuple[str, ...]
    rows: slice
    loads: Array  # (load, row)
    correlation: Array | None  # None: the identity

    def times(self, vector: Array) -> Array:
        weighted = self.loads * vector[self.rows]
        return np.sum(
            self.loads * (weighted if self.correlation is None else multiply(weighted, self.correlation)), axis=0
        )

    def inner(self, matrix: Array) -> float:
        """The sum of its elements times those of ``matrix``."""
        part = matrix[self.rows, self.rows]
        if self.correlation is None:
            return float(np.sum(self.loads**2 * np.diag(part)))
        return float(np.sum(self.loads * multiply(self.loads, part * self.correlation)))


class Terms(NamedTuple):
    by_amplitude: list[Term]  # these add up to the covariance
    by_length: list[Term]  # its derivatives


def signal_terms(data: Measurements, fields: Sequence[RandomField], derivatives: bool) -> Terms:
    terms = Terms([], [])
    for field in fields:
        loads = np.array([component.along(data.look) for component in field.components])
        distance = cdist(field.coordinates, field.coordinates)
        correlation = field.correlation(distance)
        for component, load in zip(field.components, loads):
            terms.by_amplitude.append(Term(component.names, _ALL, load[None], correlation))
        if derivatives:
            terms.by_length.append(
                Term(field.length_names, _ALL, loads, field.length_derivative(distance, correlation))
            )
    return terms


def noise_terms(data: Measurements, sizes: Sizes) -> Terms:
    """Each frame has short-range noise, mostly atmosphere, and long-range noise that its ramp leaves."""
    terms = Terms(list(_white_terms(data, sizes)), [])
    for frame, rows in data.frames():
        distance = cdist(data.positions[rows], data.positions[rows])
        short, long = distance / sizes["short_km"], distance / sizes["long_km"]
        kinds = {
            "short": (exponential_correlation(short), short, np.sqrt(data.variance[None, rows])),
            "long": (matern_correlation(long), matern_length_slope(long), np.ones((1, len(distance)))),
        }
        for noise, (correlation, slope, relative) in kinds.items():
            names = (noise, f"{noise} {frame}")
            loads = product(sizes, names) * relative
            terms.by_amplitude.append(Term(names, rows, loads, correlation))
            terms.by_length.append(Term((f"{noise}_km",), rows, loads, slope * correlation))
    return terms


def _white_terms(data: Measurements, sizes: Sizes) -> Iterator[Term]:
    at_station = data.source == GNSS
    east, north, up = at_station * data.look.T
    sigmas = {
        ("gnss_factor",): at_station * np.sqrt(data.variance),
        ("gnss_extra",): east,
        ("gnss_extra", "gnss_north_factor"): north,
        ("gnss_extra_up",): up,
        (): np.sqrt(data.outlier_variance + _LEAST_VARIANCE),
    }
    for names, sigma in sigmas.items():
        yield Term(names, _ALL, product(sizes, names) * sigma[None].astype(float), None)
    for frame, rows in data.frames():
        names = ("white", f"short {frame}")
        yield Term(names, rows, product(sizes, names) * np.sqrt(data.variance[None, rows]), None)


def summed(terms: Iterable[Term], count: int) -> Array:
    matrix = np.zeros((count, count))
    for term in terms:
        part = matrix[term.rows, term.rows]
        if term.correlation is None:
            part[np.diag_indices_from(part)] += np.sum(term.loads**2, axis=0)
        else:
            for load in term.loads:
                scaled = term.correlation * load
                scaled *= load[:, None]
                part += scaled
    return matrix
