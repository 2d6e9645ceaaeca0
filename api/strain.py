"""Strain rates, from a velocity field or from GNSS."""

from __future__ import annotations

from ..core.geo.grid import Bounds
from ..core.geo.raster import Raster
from ..core.strain import from_velocity
from ..core.strain import gnss_strain as from_gnss
from ..core.strain.network import StationNetwork
from .inputs import LayerLike, RasterLike, StationsLike, as_layer, as_raster, as_stations

__all__ = ["gnss_strain", "strain_rate"]


def strain_rate(velocity: RasterLike, *, smoothing_km: float = 25.0, sliding: bool = False, seed: int = 0) -> Raster:
    """Compute horizontal strain rates from a velocity field.

    Velocities are reduced to weighted medians in blocks, and a smooth surface is fitted to them (Ou 2020, section
    5.2). Its gradients are taken on the sphere, so that a rigid plate has no strain.

    Parameters
    ----------
    velocity
        A raster with the bands ``ve`` and ``vn``, in mm/yr. With ``se`` and ``sn``, the result has sigmas too.
    smoothing_km
        The side of the blocks. Smaller ones are sharper and noisier.
    sliding
        Whether to use a sliding median, which keeps the step of a creeping fault sharp.
    seed
        For the draws of correlated noise that give the sigmas.

    Returns
    -------
    The bands ``exx, exy, eyy, second_invariant, dilatation, max_shear, rotation``, then the principal rates and the
    sigmas. Strain is in nanostrain/yr, extension positive, with tensor shear. Rotation is in nanoradian/yr,
    anticlockwise positive. The second invariant is the root of exx² + 2 exy² + eyy². The sigmas include what smoothing
    takes away; ``noise_exx, noise_exy, noise_eyy`` are the noise alone.

    Examples
    --------
    >>> import numpy as np
    >>> paths = qt.example("velocity")
    >>> tracks = qt.stitch_frames(qt.read_frames(paths["frames"]), paths["gnss"]).tracks
    >>> strain = qt.strain_rate(qt.decompose(tracks, paths["gnss"]))
    >>> round(float(np.nanpercentile(strain.band("max_shear"), 99)), -1)  # nanostrain/yr, along the fault
    100.0
    """
    return from_velocity.strain_rate(as_raster(velocity), smoothing_km, sliding, seed)


def gnss_strain(
    gnss: StationsLike,
    *,
    cell_km: float = 10.0,
    method: str = "visr",
    bounds: Bounds | None = None,
    max_distance_km: float | None = None,
    threshold: float = 24.0,
    sigma_floor: float = 0.5,
    barriers: LayerLike | None = None,
    smoothing_km: float | None = None,
) -> Raster:
    """Map the horizontal strain rate from GNSS velocities alone.

    Parameters
    ----------
    gnss
        GNSS velocities, in any reference frame.
    cell_km
        The size of the map's cells.
    method
        "visr" fits a uniform strain round each cell, over a distance that adapts to the stations (Shen et al. 2015).
        "delaunay" gives each triangle its own strain. "spline" is a surface in tension (Ou 2020, section 5.2.2).
    bounds
        West, south, east and north in degrees; by default those of the stations.
    max_distance_km
        Cells further from a station stay empty. By default it follows the stations' spacing, and is at least 75 km.
    threshold
        For "visr": about twice the number of stations behind each cell. A lower one is sharper and noisier.
    sigma_floor
        For "visr": the smallest sigma by which a station is weighted, in mm/yr.
    barriers
        For "visr": the lines of creeping faults, which hide the stations behind them.
    smoothing_km
        For "spline": the length over which slopes are taken; by default the stations' spacing.

    Returns
    -------
    The bands of ``strain_rate``, with ``smoothing_km``, the radius that each cell averages over, and ``station_km``.
    The sigmas carry the stations' errors, but not what smoothing takes off a narrow peak.

    Examples
    --------
    >>> import numpy as np
    >>> strain = qt.gnss_strain(qt.example("velocity")["gnss"])
    >>> round(float(np.nanmax(strain.band("max_shear"))), -1)  # nanostrain/yr; the true, narrow peak is 160
    40.0
    """
    network = StationNetwork(as_stations(gnss), max_distance_km)
    lines = [] if barriers is None else sum(as_layer(barriers).lines(), [])
    return from_gnss.gnss_strain(network, cell_km, method, bounds, threshold, sigma_floor, lines, span_km=smoothing_km)
