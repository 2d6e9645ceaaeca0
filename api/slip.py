"""Earthquake sources: from interferograms and GNSS to slip on a fault, and the motion that follows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import date
from functools import partial
from typing import Any, Union

import numpy as np

from ..core.base.arrays import Array
from ..core.base.errors import require
from ..core.base.table import Table
from ..core.base.units import MOTION_UNITS
from ..core.data.earth import Earth
from ..core.data.features import ArrayFeatures, FeatureTable
from ..core.data.patches import Patches, patches_from_fields
from ..core.data.samples import DataSet
from ..core.data.stations import stations_from_fields
from ..core.elastic.layered.crust import choose_medium
from ..core.elastic.medium import HalfSpace
from ..core.geo.grid import Grid
from ..core.geo.look import LOOK_BANDS, look_vector
from ..core.geo.raster import ArrayRaster, Raster
from ..core.io import gnss_displacements, los_points, slip_models
from ..core.io.decoding import FilePath
from ..core.io.earth import read_earth
from ..core.slip import fault_search, forward, inversion, mesh, sampling
from ..core.slip.datasets import gather_datasets
from ..core.slip.fault_search import UniformSlipFit
from ..core.slip.inversion import SlipModel
from ..core.slip.postseismic import afterslip, viscosity
from ..core.slip.postseismic.series import SampledSeries, earthquake_day, sample_series
from ..core.slip.uniform import Limits
from .inputs import LayerLike, RasterLike, as_layer, as_raster, as_rasters

__all__ = [
    "Patches",
    "SlipModel",
    "UniformSlipFit",
    "build_fault",
    "fit_fault",
    "forward_model",
    "invert_afterslip",
    "invert_slip",
    "read_gnss_displacements",
    "read_los_points",
    "read_slip_model",
    "sample_frames",
    "scan_viscosity",
]

Points = Union[LayerLike, Mapping[str, Any]]
Fault = Union[Patches, SlipModel, UniformSlipFit, LayerLike]
Look = Union[RasterLike, tuple[float, float]]


def sample_frames(
    frames: Sequence[RasterLike],
    *,
    trace: LayerLike | None = None,
    deforming: LayerLike | None = None,
    samples: int = 1000,
    seed: int = 0,
) -> dict[str, Array]:
    """Reduce unwrapped interferograms to samples for an inversion, and measure their noise.

    Cells come from a quadtree (Jónsson et al. 2002). The noise is an exponential covariance, fitted to the
    semivariogram of the undeformed area.

    Parameters
    ----------
    frames
        LOS frames of displacement, in m toward the satellite.
    trace
        Lines of the surface rupture, which no cell will straddle.
    deforming
        Polygons outside which the noise is measured. By default the area is found from the data.
    samples
        About how many to take from each frame.
    seed
        For the pixels that the semivariogram uses.

    Returns
    -------
    LOS samples: the columns ``lon``, ``lat``, ``dataset``, ``los`` and ``sigma`` (m toward the satellite), the look
    vector ``east``, ``north``, ``up``, the noise's ``noise_sd`` (m) and ``noise_km``, and the cell's ``size_km``.

    Examples
    --------
    >>> samples = qt.sample_frames([qt.example("slip")["ascending"]])
    >>> round(float(samples["los"].min()), 1)  # m: the hanging wall has dropped
    -0.6
    """
    rupture, area = (as_layer(given) if given else None for given in (trace, deforming))
    sampled = sampling.sample_frames(as_rasters(frames), rupture, area, samples, seed=seed)
    return sampling.sample_table([frame.cells for frame in sampled])


def read_los_points(
    path: FilePath, *, layout: str = "auto", unit: str = "auto", toward: bool = True, covariance: FilePath | None = None
) -> dict[str, Array]:
    """Read InSAR displacements at points, with their look vectors.

    Parameters
    ----------
    path
        A text table. Its name becomes the data set's.
    layout
        "auto", "header", or the columns' order: "vector" (lon lat los east north up), "sigma" (the same with a sigma
        after los), "angles" (lon lat los incidence heading), "csi" or "gmtsar".
    unit
        In the file: "m", "cm" or "mm". "auto" takes it from the header, the layout or the size of the values.
    toward
        Whether the file's positive values are toward the satellite. This is never taken from its notes.
    covariance
        A file (.npy, CSI's .cov, or text) with a row and a column for each point, in the square of that unit.
        Inversions read it from where it is.

    Returns
    -------
    LOS samples, as from ``sample_frames``: in m toward the satellite.

    Examples
    --------
    >>> table = {"lon": [30.5], "lat": [40.7], "los (cm)": [12], "incidence": [39], "heading": [-12]}
    >>> _ = qt.save("track.csv", table)
    >>> qt.read_los_points("track.csv", toward=False)["los"].tolist()
    [-0.12]
    """
    _check_format(layout, ["auto", "header", *los_points.LAYOUTS], unit)
    return los_points.los_table(*los_points.read_los_points(path, layout, unit, toward), covariance)


def read_gnss_displacements(path: FilePath, *, layout: str = "header", unit: str = "auto") -> dict[str, Array]:
    """Read coseismic GNSS offsets.

    Parameters
    ----------
    path
        A text table.
    layout
        "header", or the columns' order: "enu" (lon lat ue un uu se sn su site), "site_enu" (the site first) or
        "psvelo" (lon lat ue un se sn corr site).
    unit
        In the file: "m", "cm" or "mm". "auto" takes it from the header or the sigmas, and stops if that is unclear.

    Returns
    -------
    The columns ``lon``, ``lat``, ``site``, ``ue``, ``un``, ``uu`` (m east, north and up), their sigmas ``se``, ``sn``,
    ``su`` (m), and ``corr``.

    Examples
    --------
    >>> gnss = qt.read_gnss_displacements(qt.example("slip")["gnss"])
    >>> len(gnss["site"]), float(gnss["su"][0])
    (16, 0.006)
    """
    _check_format(layout, ["header", *gnss_displacements.LAYOUTS], unit)
    stations = gnss_displacements.read_gnss_displacements(path, layout, unit)
    return {"lon": stations.lon, "lat": stations.lat, **stations.columns(displacement=True)}


def read_slip_model(path: FilePath, *, origin: tuple[float, float] | None = None) -> Patches:
    """Read a published slip model.

    Parameters
    ----------
    path
        An FSP file from SRCMOD or the USGS, or a Relax table (.flt).
    origin
        The longitude and latitude (degrees) from which a Relax table's coordinates count.

    Returns
    -------
    The patches, with their rake and slip (m).

    Examples
    --------
    >>> with open("model.flt", "w") as file:  # number, slip, north, east, depth, length, width, strike, dip, rake
    ...     print("1 2.5 0 0 0 40 15 90 90 180", file=file)
    >>> qt.read_slip_model("model.flt", origin=(30, 40.7)).slip.tolist()
    [2.5]
    """
    return slip_models.read_slip_model(path, origin)


def build_fault(
    source: Fault,
    *,
    dip: float = 90,
    depths_km: tuple[float, float] = (0, 20),
    enlarge: float | None = None,
    patch_km: float | None = None,
    growth: float = 1,
) -> Patches:
    """Cut fault planes into patches, ready for a slip inversion.

    Parameters
    ----------
    source
        A result of ``fit_fault``; a table of planes with the fields of ``Patches``; or a file of traces, below each
        straight piece of which a plane is hung.
    dip, depths_km
        For traces: the dip in degrees, to the right of the line's direction, and the depths of the top and bottom.
        Their fields dip, dip_dir (an azimuth), top_km and bottom_km rule where they are filled in.
    enlarge
        The factor by which to grow each plane first. Use about 2 for a uniform-slip fit, which is smaller than the
        area that slipped.
    patch_km
        The side of the top row's patches. By default there are about 400 in all.
    growth
        The factor by which patches grow from row to row, as resolution falls with depth (Fialko 2004).

    Returns
    -------
    The patches.

    Examples
    --------
    >>> fault = qt.build_fault(qt.example("slip")["trace"], patch_km=4)
    >>> len(fault), float(fault.dip[0]), round(float(fault.bottom_km.max()))
    (35, 55.0, 16)
    """
    layer = _fault_layer(source)
    if getattr(layer, "kind", "") == "LineString":
        planes = mesh.planes_from_traces(layer, dip, depths_km)
    else:
        planes = mesh.planes_from_table(layer.table)
    planes = planes if enlarge is None else mesh.enlarged_segments(planes, enlarge)
    return mesh.subdivided(planes, patch_km, growth=growth)


def fit_fault(
    los: Points | Sequence[Points] = (),
    gnss: Points | None = None,
    *,
    limits: Mapping[str, tuple[float, float]] | None = None,
    ramp: str = "plane",
    weights: str = "",
    earth: FilePath | None = None,
    shear_modulus: float = 30,
    draws: int = 100,
    seed: int = 0,
) -> UniformSlipFit:
    """Find the rectangle of uniform slip that fits displacements best, with no starting model (Bie et al. 2014).

    Errors come from refitting the data plus draws of their noise. They leave out the error of assuming one plane and
    uniform slip.

    Parameters
    ----------
    los, gnss, ramp, weights, earth, shear_modulus, draws, seed
        As for ``invert_slip``.
    limits
        The least and greatest of any of "strike", "dip", "rake" (degrees), "top", "length", "width" (km) and
        "slip" (m). Angles run clockwise from the first to the second.

    Returns
    -------
    The fit, which is saved as one patch with a sigma for each quantity.

    Examples
    --------
    >>> files = qt.example("slip")
    >>> samples = qt.sample_frames([files["ascending"], files["descending"]], samples=100)
    >>> round(float(qt.fit_fault(samples, draws=0).best.patch.strike[0]), -1)
    140.0
    """
    for name in limits or {}:
        require(name in vars(Limits()), f"Limits can be set on {', '.join(vars(Limits()))}, but not '{name}'.")
    datasets, medium = _datasets(los, gnss, ramp, weights), choose_medium(_earth(earth, shear_modulus))
    return fault_search.fit_fault(datasets, medium, Limits(**(limits or {})), draws=draws, seed=seed)


def invert_slip(
    fault: Fault,
    los: Points | Sequence[Points] = (),
    gnss: Points | None = None,
    *,
    rake: float | None = None,
    rake_range: float | None = 45,
    smoothing: float | None = None,
    ramp: str = "plane",
    weights: str = "",
    earth: FilePath | None = None,
    shear_modulus: float = 30,
    draws: int = 50,
    seed: int = 0,
) -> SlipModel:
    """Find the slip on each patch of a fault from InSAR and GNSS together.

    Smoothed least squares within rake limits, with each data set weighted by its covariance. Errors come from
    inverting the data plus draws of their noise (Bie et al. 2014), and leave out what smoothing blurs.

    Parameters
    ----------
    fault
        The patches. Their own slip is not used.
    los
        LOS samples (m toward the satellite) as columns or a saved layer, or a list of those.
    gnss
        GNSS displacements (m), as from ``read_gnss_displacements`` or a saved layer.
    rake, rake_range
        Slip stays within ``rake_range`` degrees of ``rake``: 0 fixes it and None frees it. The default rake is the
        one that fits each segment best.
    smoothing
        No unit; more is smoother. By default it is taken from the trade-off curve.
    ramp
        What is also solved for in each InSAR data set: "plane", "offset" or "none".
    weights
        Factors on the sets' squared misfits, such as "GNSS = 2; track_64 = 0.5".
    earth
        A text table of layers: thickness_km, vp, vs (km/s), density (g/cm³) and viscosity (Pa s). Without one the
        Earth is a uniform half-space (Okada 1985).
    shear_modulus
        Of that half-space, in GPa. It sets moments, not displacements.
    draws, seed
        The number of draws of noise, and their seed.

    Returns
    -------
    The model, which is saved as patches with their slip, its sigma and their moment.

    Examples
    --------
    >>> files = qt.example("slip")
    >>> samples = qt.sample_frames([files["ascending"], files["descending"]], trace=files["trace"], samples=300)
    >>> model = qt.invert_slip(qt.build_fault(files["trace"], patch_km=3), samples, draws=0)
    >>> round(model.magnitude, 1)
    6.5
    """
    datasets, medium = _datasets(los, gnss, ramp, weights), choose_medium(_earth(earth, shear_modulus))
    patches = patches_from_fields(_fault_layer(fault).table)
    return inversion.invert_slip(
        patches, datasets, medium, rake=rake, spread=rake_range, smoothing=smoothing, draws=draws, seed=seed
    )


def forward_model(
    fault: Fault,
    points: Points | None = None,
    *,
    look: Look | None = None,
    earth: FilePath | None = None,
    days: float | None = None,
    cell_km: float | None = None,
) -> dict[str, Any] | Raster:
    """Compute how a slip model moves the ground, in a half-space (Okada 1985) or a layered Earth without gravity.

    Parameters
    ----------
    fault
        Patches with rake and slip, or a result of ``invert_slip`` or ``fit_fault``.
    points
        A layer, or columns with ``lon`` and ``lat``. Without any, the result is a raster.
    look
        A LOS frame, or the incidence and heading (degrees) of a right-looking radar. LOS samples have their own.
    earth
        A text table of layers, as for ``invert_slip``.
    days
        Gives the change in this time since the earthquake, as the viscous layers relax, instead of the step in it.
    cell_km
        The raster's cell size. It covers the frame, or else the fault's surroundings.

    Returns
    -------
    Columns or bands ``ue``, ``un`` and ``uu``: m east, north and up. Where the look is known, also the column
    ``los_model`` or the band ``los``: m toward the satellite.

    Examples
    --------
    >>> fault = qt.Patches.of(lon=30, lat=40, top_km=0, length_km=900, width_km=15, strike=0, dip=90, rake=0, slip=2)
    >>> moved = qt.forward_model(fault, {"lon": [30.176], "lat": [40]})  # 15 km east of it
    >>> round(float(moved["un"][0]), 2)  # m: a quarter of the slip, at one locking depth from a long fault
    0.5
    """
    patches, viewing = _slip(fault), None if look is None else _look(look)
    motion = partial(choose_medium(_earth(earth), days).displacement, patches)
    if points is not None:
        layer = _points(points)
        places = dict(zip(("lon", "lat"), layer.points()))
        return {**layer.table.columns, **places, **forward.displacement_table(motion, layer, viewing)}
    frame = viewing if isinstance(viewing, Raster) else None
    grid = forward.model_grid(patches, None, cell_km, frame, relaxing=days is not None)
    return forward.displacement_raster(motion, grid, None if viewing is None else _on_grid(viewing, grid))


def invert_afterslip(
    series: RasterLike,
    fault: Fault,
    *,
    earthquake: date | str,
    look: Look,
    earth: FilePath | None = None,
    subtract_relaxation: bool = False,
    back_projection: str = "none",
    draws: int = 50,
    seed: int = 0,
) -> afterslip.Afterslip:
    """Find the slip that followed an earthquake on its own fault, at every date of a time series (Bie et al. 2014).

    Parameters
    ----------
    series
        A band per date, in mm toward the satellite.
    fault
        The coseismic slip. The fault should reach beyond the rupture, as afterslip mostly does.
    earthquake
        Its date (UTC), such as "2008-10-06".
    look
        A LOS frame, or the incidence and heading (degrees) of a right-looking radar.
    earth, draws, seed
        As for ``invert_slip``.
    subtract_relaxation
        Whether to take the relaxation of that Earth's viscous layers from the series first.
    back_projection
        Slip before the first date is left out ("none"), or projected back at the first interval's rate ("linear") or
        along the fitted decay ("decay").

    Returns
    -------
    The afterslip, which is saved as the patches once for each date. Its ``history()`` has a row per date, with
    ``days``, mean ``slip`` (m), ``moment`` and ``moment_sd`` (N m), ``percent`` of the coseismic moment, and
    ``decay_days`` and ``decay_sd``, for τ in 1 - exp(-t / τ).

    Examples
    --------
    >>> files = qt.example("postseismic")
    >>> after = qt.invert_afterslip(files["series"], files["fault"], earthquake="2008-10-06", look=(23, -167), draws=0)
    >>> round(float(after.history()["decay_days"][0]), -2)
    200.0
    """
    require(earth or not subtract_relaxation, "Subtracting relaxation needs an Earth model with a viscous layer.")
    patches, medium = _slip(fault), choose_medium(_earth(earth))
    relaxing = read_earth(earth) if earth and subtract_relaxation else None
    sampled = _sampled(series, look, patches, earthquake)
    return afterslip.invert_afterslip(
        sampled, patches, medium, draws=draws, seed=seed, relaxing=relaxing, back_projection=back_projection
    )


def scan_viscosity(
    series: RasterLike,
    fault: Fault,
    earth: FilePath,
    *,
    earthquake: date | str,
    look: Look,
    layer: int | None = None,
    limits: tuple[float, float] = (1e16, 1e21),
    draws: int = 100,
    seed: int = 0,
) -> viscosity.ViscosityScan:
    """Find the viscosity whose relaxation best fits a time series, or a lower bound on it (Bie et al. 2014).

    A ramp per date and afterslip on the fault are free. The result holds for this Earth model only.

    Parameters
    ----------
    series, fault, earth, earthquake, look, draws, seed
        As for ``invert_afterslip``.
    layer
        The row of the Earth model, from 1, whose viscosity is sought. By default the weakest, or the half-space.
    limits
        The lowest and highest of the 26 viscosities that are tried, in Pa s.

    Returns
    -------
    The scan, which is saved as a table of misfit against viscosity. ``best``, ``lower`` and ``upper`` are the
    viscosity and its 95% range, in Pa s. Where relaxation is not detected there is at most a ``lower``; the rest are
    NaN.

    Examples
    --------
    >>> files = qt.example("postseismic")
    >>> inputs = files["series"], files["fault"], files["earth"]
    >>> scan = qt.scan_viscosity(*inputs, earthquake="2008-10-06", look=(23, -167), limits=(1e17, 1e20), draws=0)
    >>> round(scan.best / 1e18)  # the example's is 1e18 Pa s
    1
    """
    patches, model = _slip(fault), read_earth(earth)
    layers, trials = viscosity.scanned_layers(model, layer), viscosity.trial_viscosities(*limits, count=26)
    sampled = _sampled(series, look, patches, earthquake)
    return viscosity.scan_viscosity(sampled, patches, model, layers, trials, draws=draws, seed=seed)


def _check_format(layout: str, layouts: Sequence[str], unit: str) -> None:
    require(layout in layouts, f"The layout is '{layout}', but must be one of: {', '.join(layouts)}.")
    require(unit == "auto" or unit in MOTION_UNITS, f"The unit is '{unit}', but must be auto, m, cm or mm.")


def _points(given: Points) -> FeatureTable:
    if not isinstance(given, Mapping):
        return as_layer(given)
    table = Table(given)
    lon, lat = table.numbers("lon", unit="deg"), table.numbers("lat", unit="deg")
    table.require_on_earth(lon, lat)
    return ArrayFeatures(table, "Point", [[np.array([place])] for place in zip(lon, lat)])


def _fault_layer(given: Fault) -> FeatureTable:
    return _points(given.columns()) if isinstance(given, (Patches, SlipModel, UniformSlipFit)) else as_layer(given)


def _slip(fault: Fault) -> Patches:
    return patches_from_fields(_fault_layer(fault).table, needs_slip=True)


def _datasets(los: Points | Sequence[Points], gnss: Points | None, ramp: str, weights: str) -> list[DataSet]:
    samples = [_points(each) for each in (los if isinstance(los, (list, tuple)) else [los])]
    sites = _points(gnss) if gnss else None
    stations = stations_from_fields(sites.table, *sites.points(required=True), displacement=True) if sites else None
    return gather_datasets(samples, None, stations, ramp, weights, read_covariance=los_points.read_covariance)


def _earth(path: FilePath | None, shear_modulus: float = 30) -> Earth | HalfSpace:
    return read_earth(path) if path else HalfSpace(shear_modulus)


def _look(look: Look) -> Raster | Array:
    if isinstance(look, (tuple, list)):
        return look_vector(*look)
    frame = as_raster(look)
    frame.require_bands(LOOK_BANDS, "a LOS frame")
    return frame


def _on_grid(look: Raster | Array, grid: Grid) -> Raster:
    return look if isinstance(look, Raster) else ArrayRaster(grid, dict(zip(LOOK_BANDS, look)))


def _sampled(series: RasterLike, look: Look, patches: Patches, earthquake: date | str) -> SampledSeries:
    raster = as_raster(series)
    return sample_series(raster, _on_grid(_look(look), raster.grid), patches, earthquake_day(str(earthquake)))
