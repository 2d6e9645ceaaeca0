"""Stations whose horizontal velocity disagrees with their neighbours'."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Array
from ..base.errors import require
from ..data.stations import Stations
from ..geo import geodesy
from ..stats.ramps import plane_terms
from .euler import fit_rotation, horizontal, local_axes

MIN_NEIGHBOURS = 6
_PASSES = 5


def outlier_scores(stations: Stations, neighbours: int = 12) -> tuple[Array, Array]:
    """Each station's miss of a robust plane through its neighbours: in sigmas, and in mm/yr east and north.

    The sigma joins the station's own to the neighbours' scatter about the plane, so a fault zone is judged leniently.
    """
    neighbours = min(neighbours, len(stations) - 1)
    require(
        neighbours >= MIN_NEIGHBOURS,
        f"Each station must be compared with at least {MIN_NEIGHBOURS} others, but there are only {neighbours}.",
    )
    deformation = fit_rotation(stations, reject=False).residuals
    near, design = _neighbourhoods(stations, neighbours)
    scores, misses = [], []
    for values, sigma in zip(*horizontal(deformation)):
        predicted, variance = _robust_plane(design, values[near], sigma[near])
        misses.append(values - predicted)
        scores.append(misses[-1] / np.sqrt(sigma**2 + variance))
    return np.hypot(*scores), np.column_stack(misses)


def _neighbourhoods(stations: Stations, count: int) -> tuple[Array, Array]:
    """The rows of each station's neighbours, and the design of a plane through them that is centred on it."""
    places = geodesy.unit_vectors(stations.lon, stations.lat)
    distance, near = cKDTree(places).query(places, count + 1)
    own_last = np.argsort(near == np.arange(len(near))[:, None], axis=1, kind="stable")  # twins may come before it
    near = np.take_along_axis(near, own_last[:, :-1], axis=1)
    reach = np.maximum(distance[:, -1:], 1e-9)
    x, y = (np.einsum("nkc,nc->nk", places[near], axis) / reach for axis in local_axes(stations.lon, stations.lat))
    return near, plane_terms(np.stack([x, y], axis=-1))


def _robust_plane(design: Array, values: Array, sigma: Array) -> tuple[Array, Array]:
    """The plane's value at the centre, and the variance of a good station about that."""
    count = values.shape[1]
    residual = values - np.median(values, axis=1, keepdims=True)
    for _ in range(_PASSES):
        scatter = 1.4826 * np.median(np.abs(residual), axis=1, keepdims=True) * count / (count - 3)
        weight = 1 / (sigma**2 + scatter**2 + (residual / 2) ** 2)
        normal = np.einsum("nk,nki,nkj->nij", weight, design, design)
        inverse = np.linalg.inv(normal + 1e-6 * normal[:, :1, :1] * np.diag([0, 1, 1]))  # neighbours may be in a line
        plane = np.einsum("nij,nkj,nk->ni", inverse, design, weight * values)
        residual = values - np.einsum("nki,ni->nk", design, plane)
    return plane[:, 0], scatter[:, 0] ** 2 + inverse[:, 0, 0]
