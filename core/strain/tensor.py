"""The horizontal strain-rate tensor on the sphere, and the bands of a strain-rate raster.

Rates are nanostrain/yr, extension positive, with tensor shear; rotation is nanoradian/yr, anticlockwise positive.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array
from ..geo.geodesy import EARTH_RADIUS_KM
from ..geo.grid import Grid
from ..geo.raster import ArrayRaster, Raster
from ..geo.resample import preview

NANO = 1000.0  # one mm/yr per km, in nanostrain/yr
UNIT = "nanostrain/yr"
SIGMA_BANDS = ("sigma_exx", "sigma_exy", "sigma_eyy")
NOISE_BANDS = ("noise_exx", "noise_exy", "noise_eyy")  # the part of each sigma that is noise, and not lost to smoothing


class Tensor(NamedTuple):
    exx: Array
    exy: Array
    eyy: Array
    rotation: Array


def tensor_on_sphere(
    east: Array, north: Array, east_gradient: tuple[Array, Array], north_gradient: tuple[Array, Array], lat: Array
) -> Tensor:
    """The strain-rate tensor and the rotation rate, from velocities and their gradients.

    Ou (2020, section 5.2) takes the Earth as flat. The terms in tan(latitude) / R keep a rigid plate free of strain.

    Parameters
    ----------
    east, north
        Velocities, in mm/yr.
    east_gradient, north_gradient
        The change of each per km east and per km north.
    lat
        Latitudes, in degrees.

    Returns
    -------
    Nanostrain/yr, extension positive and with tensor shear; and nanoradian/yr, anticlockwise positive.
    """
    (dve_dx, dve_dy), (dvn_dx, dvn_dy) = east_gradient, north_gradient
    curvature = np.tan(np.radians(lat)) / EARTH_RADIUS_KM
    exx = dve_dx - north * curvature
    exy = (dvn_dx + dve_dy + east * curvature) / 2
    eyy = dvn_dy
    rotation = (dvn_dx - dve_dy + east * curvature) / 2
    return Tensor(NANO * exx, NANO * exy, NANO * eyy, NANO * rotation)


def ground_gradient(per_row: Array, per_column: Array, steps: Array) -> tuple[Array, Array]:
    """Change per km east and north, from that per row and column of a grid with these ``Grid.pixel_steps``."""
    (row_east, row_north), (column_east, column_north) = steps
    determinant = row_east * column_north - row_north * column_east
    return (
        (per_row * column_north - per_column * row_north) / determinant,
        (per_column * row_east - per_row * column_east) / determinant,
    )


def second_invariant(exx: Array, exy: Array, eyy: Array) -> Array:
    """sqrt(exx² + 2 exy² + eyy²), as in Ou (2020, equation 5.3). Other programs define it differently."""
    return np.sqrt(exx**2 + 2 * exy**2 + eyy**2)


def principal_rates(exx: Array, exy: Array, eyy: Array) -> tuple[Array, Array, Array]:
    """The most extensional rate, the most compressional one, and the azimuth of the first (0 to 180 degrees)."""
    centre, radius = (exx + eyy) / 2, np.hypot(exy, (exx - eyy) / 2)  # of Mohr's circle
    from_east = np.degrees(np.arctan2(2 * exy, exx - eyy)) / 2  # anticlockwise
    with np.errstate(invalid="ignore"):  # numpy 1.20 warns of the remainder of NaN
        return centre + radius, centre - radius, (90 - from_east) % 180


def strain_bands(tensor: Tensor, sigma: Tensor | None = None) -> dict[str, Array]:
    """The bands of a strain-rate raster, in order. ``sigma`` holds the uncertainty of each component."""
    exx, exy, eyy, rotation = tensor
    e1, e2, azimuth = principal_rates(exx, exy, eyy)
    bands = {
        "exx": exx,
        "exy": exy,
        "eyy": eyy,
        "second_invariant": second_invariant(exx, exy, eyy),
        "dilatation": exx + eyy,
        "max_shear": (e1 - e2) / 2,
        "rotation": rotation,
        "second_invariant_3d": np.sqrt(2 * (exx**2 + eyy**2 + exy**2 + exx * eyy)),  # Ou (2020), equation 5.4
        "e1": e1,
        "e2": e2,
        "e1_azimuth": azimuth,
    }
    return bands if sigma is None else {**bands, **_sigma_bands(tensor, sigma)}


def _sigma_bands(tensor: Tensor, sigma: Tensor) -> dict[str, Array]:
    """First-order errors, with the components taken as independent. The floor gives a zero tensor a direction."""
    xx, xy, yy, normal = (np.maximum(value**2, 1e-12) for value in (*tensor[:3], (tensor.exx - tensor.eyy) / 2))
    trace_variance = sigma.exx**2 + sigma.eyy**2
    invariant = np.sqrt((xx * sigma.exx**2 + 4 * xy * sigma.exy**2 + yy * sigma.eyy**2) / (xx + 2 * xy + yy))
    return {
        **dict(zip(SIGMA_BANDS, sigma)),
        "sigma_second_invariant": invariant,
        "sigma_dilatation": np.sqrt(trace_variance),
        "sigma_max_shear": np.sqrt((xy * sigma.exy**2 + normal * trace_variance / 4) / (xy + normal)),
        "sigma_rotation": sigma.rotation,
    }


def error_draw_bands(count: int) -> list[str]:
    """The names of the bands that hold draws of the error of exx, exy and eyy, draw by draw."""
    return [f"error_{component}_{draw + 1}" for draw in range(count) for component in ("exx", "exy", "eyy")]


def strain_raster(
    grid: Grid, tensor: Tensor, sigma: Tensor | None, resolution_km: float, more: Mapping[str, Array] | None = None
) -> ArrayRaster:
    """A strain-rate raster. Its errors are alike over ``resolution_km``, which the moment rate's error needs."""
    metadata = {"unit": UNIT, "resolution_km": f"{resolution_km:.4g}"}
    return ArrayRaster(grid, {**strain_bands(tensor, sigma), **(more or {})}, metadata, "Strain rate")


def principal_axes(strain: Raster, count: int = 30) -> tuple[Array, Array, dict[str, Array]]:
    """Longitude, latitude, and e1, e2 and e1_azimuth, at about ``count`` places along the map's longer side."""
    grid, values = preview(strain, ["e1", "e2", "e1_azimuth"], count)
    known = np.isfinite(values[0])
    lon, lat = grid.lonlat()
    return lon[known], lat[known], dict(zip(["e1", "e2", "e1_azimuth"], values[:, known].astype(float)))
