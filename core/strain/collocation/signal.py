"""The random fields whose sum, with planes and faults, is the velocity."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...base.arrays import Array
from ...data.noise import exponential_correlation, matern_correlation
from ...geo import geodesy
from .roughness import Roughness
from .sizes import Sizes, product

EAST, NORTH, UP = range(3)


class Component(NamedTuple):
    """One component of the velocity, with a sigma (mm/yr) at each place. Components are independent."""

    axis: int
    names: tuple[str, ...]  # the sizes that the sigma is proportional to
    sigma: Array

    def along(self, look: Array) -> Array:
        """Its sigma as measured along a direction at each place."""
        return self.sigma * look[:, self.axis]


@dataclass(frozen=True)
class RandomField:
    """Components of one correlation, at some places. It is Matern's of order 3/2 if ``smooth``, or else exponential."""

    coordinates: Array  # Earth-centred, in correlation lengths
    length_names: tuple[str, ...]  # the sizes that the length is the product of
    components: list[Component]
    smooth: bool = True

    def correlation(self, distance: Array) -> Array:
        return matern_correlation(distance) if self.smooth else exponential_correlation(distance)

    def length_derivative(self, distance: Array, correlation: Array) -> Array:
        """Of the correlation, by the logarithm of the length."""
        return correlation * (matern_length_slope(distance) if self.smooth else distance)


def matern_length_slope(distance: Array) -> Array:
    """The derivative of the logarithm of Matern's correlation by that of its length."""
    return 3 * distance**2 / (1 + math.sqrt(3) * distance)


def random_fields(lon: Array, lat: Array, sizes: Sizes, roughness: Roughness | None) -> list[RandomField]:
    """East, north and up, each alike everywhere; and with ``roughness``, a field that acts where strain is high."""
    positions, uniform = geodesy.positions_km(lon, lat), np.ones(len(lon))

    def field(length: tuple[str, ...], amplitudes: dict[int, tuple[str, ...]], weight: Array = uniform) -> RandomField:
        components = [Component(axis, names, product(sizes, names) * weight) for axis, names in amplitudes.items()]
        return RandomField(positions / product(sizes, length), length, components, smooth=UP not in amplitudes)

    fields = [
        field(("horizontal_km",), {EAST: ("horizontal",)}),
        field(("horizontal_km", "north_km_factor"), {NORTH: ("horizontal", "north_factor")}),
        field(("up_km",), {UP: ("up",)}),
    ]
    if roughness is not None:
        amplitudes = {EAST: ("rough",), NORTH: ("rough", "rough_north_factor")}
        fields.append(field(("rough_km",), amplitudes, roughness.velocity_change(lon, lat)))
    return fields
