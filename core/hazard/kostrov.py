"""The strain rate that earthquakes' moment tensors add up to (Kostrov 1974), beside the geodetic one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array
from ..base.errors import require
from ..base.parallel import parallel_map
from ..base.progress import SILENT, Progress
from ..data.catalogue import Catalogue
from ..data.mechanisms import double_couple, horizontal_part, scalar_moment
from ..data.moment import magnitude_from_moment, moment_from_magnitude
from ..geo.grid import Window
from ..geo.polygons import Area
from ..geo.raster import Raster
from ..geo.raster_units import in_unit
from ..geo.resample import read_on
from ..strain.tensor import principal_rates
from .moment_rate import COMPONENTS, NEWTON_METRES_PER_STRAIN

_MAGNITUDE_MISMATCH = 1.5  # scales differ by less; a tensor in dyne cm is off by 4.7
_FEWEST_FOR_SIGMA = 5
_UNKNOWN = np.full(3, np.nan)


@dataclass(frozen=True)
class KostrovSum:
    """A region's mean horizontal strain rate from its earthquakes and from geodesy. What is unknown is NaN.

    Attributes
    ----------
    seismic, geodetic
        exx, exy and eyy in nanostrain/yr, with x east, y north and extension positive.
    seismic_sigma, azimuth_sigma
        One sigma of those components and of their axes' azimuth (degrees), from the chance of which events occurred.
    count
        The number of events with a mechanism.
    moment_share, largest_share
        Their share of all the events' moment, and the largest one's share of theirs.
    """

    seismic: Array
    seismic_sigma: Array
    azimuth_sigma: float
    geodetic: Array
    count: int
    moment_share: float
    largest_share: float

    @property
    def angle(self) -> float:
        """Degrees clockwise from the geodetic principal axes to the seismic ones, from -90 to 90."""
        turn = principal_rates(*self.seismic)[2] - principal_rates(*self.geodetic)[2]
        return (float(turn) + 90) % 180 - 90


def kostrov_sum(
    events: Catalogue,
    years: float,
    moment: Raster,
    modulus_thickness: float,
    strain: Raster | None = None,
    area: Area | None = None,
    progress: Progress = SILENT,
) -> KostrovSum:
    """The events' tensors, summed and divided by 2 x shear modulus x thickness x area x time.

    The region is the cells of the ``moment``-rate map that have data and lie in ``area``. ``modulus_thickness`` is in
    GPa km. The geodetic rate is the mean of the ``strain``-rate raster over the region.
    """
    tensors = event_tensors(events, progress)
    known = np.isfinite(tensors).all(axis=1)
    if strain is None and not known.any():
        return KostrovSum(_UNKNOWN, _UNKNOWN, np.nan, _UNKNOWN, 0, 0.0, np.nan)
    area_km2, geodetic = _mean_strain(moment, strain, area, progress)
    if not known.any():
        progress.warn("No event has a moment tensor or a nodal plane, so there is no Kostrov sum.")
        return KostrovSum(_UNKNOWN, _UNKNOWN, np.nan, geodetic, 0, 0.0, np.nan)
    sizes, horizontal = scalar_moment(tensors[known]), horizontal_part(tensors[known])
    share = sizes.sum() / (sizes.sum() + moment_from_magnitude(events.magnitude[~known]).sum())
    note = progress.info if share > 0.9 else progress.warn
    note(f"The Kostrov sum is over the {known.sum()} events with a mechanism, which hold {share:.0%} of the moment.")
    rates = horizontal / (2 * NEWTON_METRES_PER_STRAIN * modulus_thickness * area_km2 * years)
    sigma, largest = np.linalg.norm(rates, axis=0), sizes.max() / sizes.sum()
    if largest > 0.5:
        progress.warn(
            f"One event holds {largest:.0%} of the Kostrov sum, which therefore shows it more than the region."
        )
    return KostrovSum(rates.sum(axis=0), sigma, _azimuth_sigma(horizontal, sizes), geodetic, len(sizes), share, largest)


def event_tensors(events: Catalogue, progress: Progress = SILENT) -> Array:
    """Each event's tensor in N m: its own, or that of a nodal plane and its moment or magnitude; else NaN."""

    def fits(moment: Array) -> Array:
        return np.abs(magnitude_from_moment(moment) - events.magnitude) < _MAGNITUDE_MISMATCH

    own_size = scalar_moment(events.tensor)
    wrong = np.sum((own_size > 0) & ~fits(own_size))
    if wrong:
        progress.warn(
            f"{wrong} moment tensors are far from their events' magnitudes, and were not used. Are they in N m?"
        )
    first, second = events.planes[:, :3], events.planes[:, 3:]
    plane = np.where(np.isfinite(first).all(axis=1, keepdims=True), first, second)
    size = np.where(fits(events.moment), events.moment, moment_from_magnitude(events.magnitude))
    return np.where(fits(own_size)[:, None], events.tensor, size[:, None] * double_couple(*plane.T))


def _azimuth_sigma(horizontal: Array, sizes: Array) -> float:
    """Degrees. The scatter is that of all the mechanisms alike, since the largest events lie on the sum by default."""
    if len(sizes) < _FEWEST_FOR_SIGMA:
        return np.nan
    xx, xy, yy = horizontal.T
    shear = (xx - yy) / 2 + 1j * xy  # its phase is twice the direction of the axes
    total, unit_shear = shear.sum(), shear / sizes
    across = np.imag(unit_shear * np.exp(-1j * np.angle(unit_shear.sum())))
    scatter = np.linalg.norm(sizes) * np.std(across, ddof=1)
    return float(np.degrees(np.arctan2(scatter, abs(total))) / 2)


def _mean_strain(moment: Raster, strain: Raster | None, area: Area | None, progress: Progress) -> tuple[float, Array]:
    """The region's area in km², and the mean of exx, exy and eyy over it."""

    def tile_sums(tile: Window) -> Array:
        grid = moment.grid.subgrid(tile)
        inside = np.isfinite(moment.band("moment_rate_density", tile)) & (area.mask(grid) if area else True)
        cells = grid.cell_areas()[inside]
        tensor = read_on(strain, grid, COMPONENTS)[:, inside] if strain else np.full((3, len(cells)), np.nan)
        known = np.isfinite(tensor).all(axis=0)
        return np.array([cells.sum(), cells[known].sum(), *(tensor[:, known] @ cells[known])])

    if strain:
        strain.require_bands(COMPONENTS, "a strain-rate raster")
        strain = in_unit(strain, "nanostrain/yr", COMPONENTS, progress)
    whole, covered, *sums = np.sum(list(parallel_map(tile_sums, moment.grid.window.tiles(512, 512), progress)), axis=0)
    if strain is None:
        progress.info("Give the strain-rate raster to set the geodetic strain beside the Kostrov sum.")
        return whole, _UNKNOWN
    require(covered > 0, f"{strain.name} has no strain rates on the moment-rate map.")
    if covered < 0.95 * whole:
        progress.warn(f"{strain.name} covers only {covered / whole:.0%} of the region, and its mean is over that part.")
    return whole, np.array(sums) / covered
