"""A solution's velocity and strain rate on a grid, with their errors.

A cell's velocity is that at its centre. Its strain rate is from the velocities at its corners, and so is its mean.
Every result is linear in the field, so its variance is the prior's less what the data explain.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ...base.arrays import Array
from ...geo.geodesy import KM_PER_DEGREE
from ...geo.grid import Grid
from ...stats.products import multiply, multiply_lower
from ..tensor import tensor_on_sphere
from .draws import DRAWS, simulated_velocity
from .local import LocalSolution
from .signal import RandomField

# The bands of a prediction. Seven are east, north, up, exx, exy, eyy and rotation.
MEANS, VARIANCES, ERROR_DRAWS = slice(0, 7), slice(7, 14), slice(14, 14 + 3 * DRAWS)
_CORNERS = list(product((slice(0, -1), slice(1, None)), repeat=2))  # north-west, north-east, south-west, south-east
_LEARNED = 1.12  # on every sigma, as the sizes are estimates too; set on simulations of a sparse, noisy network


class Linear(NamedTuple):
    """What is known of one component at some places. Each part is linear in the field, and ends in one more axis."""

    mean: Array
    explained: Array  # its squares sum to the variance that the data remove
    unresolved: Array  # its squares sum to the variance that uncertain coefficients add
    error_draws: Array


class Predictor:
    """``noise`` is ``simulated_noise`` at the solution's data.

    Without it this is a first pass: it has no draws, and leaves out the faults to show what they do not explain.
    """

    def __init__(self, solution: LocalSolution, noise: Array | None, seed: int) -> None:
        self.solution, self.seed, self.first_pass, system = solution, seed, noise is None, solution.system
        self._whiten, self._spanned = system.whiten.astype(np.float32), system.spanned.astype(np.float32)
        if noise is not None:
            coefficients = np.random.default_rng(seed).standard_normal((len(system.coefficients), DRAWS))
            signal = np.einsum("nd,ndk->nk", solution.data.look, simulated_velocity(solution.fields, seed))
            fitted, white_residual = system.fit(signal + noise + multiply(system.design, coefficients))
            self._coefficient_errors, self._white_residual = coefficients - fitted, white_residual.astype(np.float32)

    def on(self, grid: Grid) -> Array:
        """All the bands, on a grid of a few hundred cells."""
        centre_fields, velocity = self._at(grid, range(3))
        corner_fields, corners = self._at(corner_grid(grid), range(2))
        by_part = [cell_tensor(east, north, grid) for east, north in zip(*corners)]
        quantities = velocity + [Linear(*parts) for parts in zip(*by_part)]
        prior = [*_velocity_prior(centre_fields, grid), *_tensor_prior(corner_fields, grid)]
        variances = [
            np.maximum(p - _squares(q.explained), 0) + _squares(q.unresolved) for p, q in zip(prior, quantities)
        ]
        if roughness := self.solution.model.roughness:
            blur = roughness.blur(*(values.ravel() for values in grid.lonlat())).reshape(grid.shape)
            variances[3:] = [variance + blur**2 for variance in variances[3:]]
        draws = np.array([quantity.error_draws for quantity in quantities[3:6]])  # (component, row, column, draw)
        errors = _LEARNED**2 * np.array(variances), _LEARNED * np.moveaxis(draws, -1, 0).reshape(-1, *grid.shape)
        return np.concatenate([[quantity.mean[..., 0] for quantity in quantities], *errors]).astype(np.float32)

    def _at(self, grid: Grid, axes: range) -> tuple[list[RandomField], list[Linear]]:
        solution, system = self.solution, self.solution.system
        lon, lat = (values.ravel() for values in grid.lonlat())
        fields = solution.model.fields(lon, lat)
        if self.first_pass:
            columns, start = solution.design.planes_at(lon, lat), np.zeros((len(lon), 3))
        else:
            columns, start = solution.design.at_places(lon, lat, solution.model.sizes)
        errors = np.zeros((len(lon), 3, 0)) if self.first_pass else simulated_velocity(fields, self.seed)
        used, components = slice(columns.shape[-1]), []
        for axis, covariance in zip(axes, cross_covariances(solution, fields, axes)):
            explained, design = multiply_lower(self._whiten, covariance.T).T, columns[:, axis]
            mean = start[:, axis] + design @ system.coefficients[used] + covariance @ system.weights
            unresolved = multiply(design, system.coefficient_root[used]) - multiply(explained, self._spanned)
            if not self.first_pass:
                errors[:, axis] += multiply(design, self._coefficient_errors[used])
                errors[:, axis] -= multiply(explained, self._white_residual)
            parts = mean[:, None], explained, unresolved, errors[:, axis]
            components.append(Linear(*(part.reshape(*grid.shape, part.shape[1]) for part in parts)))
        return fields, components


def cross_covariances(solution: LocalSolution, fields: list[RandomField], axes: range) -> list[Array]:
    """Between each component of the random fields at some places and the data: shaped (place, datum), in float32."""
    totals = [np.zeros((len(fields[0].coordinates), len(solution.data)), np.float32) for _ in axes]
    for here, at_data in zip(fields, solution.fields):
        wanted = [pair for pair in zip(here.components, at_data.components) if pair[0].axis in axes]
        if wanted:
            correlation = here.correlation(cdist(here.coordinates, at_data.coordinates).astype(np.float32))
        for component, measured in wanted:
            scaled = correlation * measured.along(solution.data.look).astype(np.float32)
            scaled *= component.sigma[:, None].astype(np.float32)
            totals[component.axis] += scaled
    return totals


def corner_grid(grid: Grid) -> Grid:
    return replace(
        grid, west=grid.west - grid.dx / 2, north=grid.north + grid.dy / 2, width=grid.width + 1, height=grid.height + 1
    )


def cell_tensor(east: Array, north: Array, grid: Grid) -> list[Array]:
    """exx, exy, eyy and rotation of each cell, from velocities at the corners shaped (row, column, any)."""
    lat = grid.y[:, None, None].astype(east.dtype)
    width_km, height_km = grid.dx * KM_PER_DEGREE * np.cos(np.radians(lat)), float(grid.dy * KM_PER_DEGREE)
    means, gradients = [], []
    for component in (east, north):
        north_west, north_east, south_west, south_east = (component[corner] for corner in _CORNERS)
        rising, falling = north_east - south_west, south_east - north_west
        means.append((north_west + north_east + south_west + south_east) / 4)
        gradients.append(((rising + falling) / (2 * width_km), (rising - falling) / (2 * height_km)))
    return list(tensor_on_sphere(means[0], means[1], gradients[0], gradients[1], lat))


def _squares(values: Array) -> Array:
    return np.einsum("...i,...i", values, values)


def _velocity_prior(fields: list[RandomField], grid: Grid) -> Array:
    variance = np.zeros((3, *grid.shape))
    for component in (component for field in fields for component in field.components):
        variance[component.axis] += component.sigma.reshape(grid.shape) ** 2
    return variance


def _tensor_prior(fields: list[RandomField], grid: Grid) -> Array:
    """The variance of each cell's tensor before any data, from the correlations among its four corners."""
    shape = corner_grid(grid).shape
    rows, columns = np.indices(shape)
    which = np.eye(4)[2 * (rows % 2) + columns % 2]  # the corners of any cell fall into four different classes
    variance = np.zeros((4, *grid.shape))
    for field in fields:
        placed = which[..., None] * field.coordinates.reshape(*shape, 1, -1)
        by_class = sum(placed[corner] for corner in _CORNERS)
        correlation = field.correlation(np.linalg.norm(by_class[:, :, None] - by_class[:, :, :, None], axis=-1))
        for component in field.components:
            east, north = (component.sigma.reshape(*shape, 1) * which * (component.axis == axis) for axis in (0, 1))
            effect = np.array(cell_tensor(east, north, grid))
            variance += np.einsum("qrca,rcab,qrcb->qrc", effect, correlation, effect)
    return variance
