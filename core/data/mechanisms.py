"""Moment tensors and nodal planes.

A tensor has six components on its last axis, in the order and on the axes of the Global CMT catalogue: r is up,
t (theta) south and p (phi) east.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Array

TENSOR_FIELDS = ("mrr", "mtt", "mpp", "mrt", "mrp", "mtp")
PLANE_FIELDS = ("strike1", "dip1", "rake1", "strike2", "dip2", "rake2")


def double_couple(strike: ArrayLike, dip: ArrayLike, rake: ArrayLike) -> Array:
    """The tensor of unit moment for slip on a plane, from angles in degrees as Aki and Richards define them."""
    strike, dip, rake = np.radians(np.broadcast_arrays(strike, dip, rake))
    # Unit vectors on the axes up, south and east
    along = np.array([np.zeros_like(strike), -np.cos(strike), np.sin(strike)])
    up_dip = np.array([np.sin(dip), -np.cos(dip) * np.sin(strike), -np.cos(dip) * np.cos(strike)])
    normal = np.cross(along, up_dip, axis=0)  # into the hanging wall
    slip = np.cos(rake) * along + np.sin(rake) * up_dip
    pairs = ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))
    return np.stack([normal[i] * slip[j] + normal[j] * slip[i] for i, j in pairs], axis=-1)


def scalar_moment(tensor: Array) -> Array:
    """The size of a tensor: the root of half the sum of its nine squares."""
    return np.sqrt(tensor**2 @ np.array([0.5, 0.5, 0.5, 1, 1, 1]))


def horizontal_part(tensor: Array) -> Array:
    """The components east-east, east-north and north-north, on the last axis."""
    _, south_south, east_east, _, _, south_east = np.moveaxis(tensor, -1, 0)
    return np.stack([east_east, -south_east, south_south], axis=-1)
