"""Profiles of velocity, GNSS and topography in a swath, and the fault model that fits them.

The fault-parallel velocity is positive to the right of a profile's direction. A step up is then right-lateral slip,
whichever way the profile or the fault was drawn.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..base.arrays import Array
from ..base.errors import InputError, require, require_choice
from ..base.parallel import parallel_map
from ..base.progress import SILENT, Progress
from ..base.table import parse_number
from ..base.units import converts
from ..data.features import FeatureTable
from ..data.frames import in_mm_per_year
from ..data.noise import NoiseShape
from ..data.stations import Stations
from ..geo.raster import FRAME_BANDS, Band, Raster
from ..geo.raster_units import band_unit, heights_in_metres, in_unit
from ..geo.resample import survey
from ..geo.rigid import rotation_design
from .locked_fault import LockedFaultFit, fit_locked_fault
from .profile_errors import SIGMA_OF, noise_shapes, shared_out, variance_shares
from .profile_rotation import Surroundings, fitted_plane, local_rotation
from .reference import check_tied
from .sites import distinct_sites
from .swath import Samples, Swath, TraceCrossing, joined_traces, swaths_across, swaths_along

LABELS = {
    "parallel": "Fault-parallel velocity (mm/yr)",
    "from_east": "Fault-parallel velocity from east alone (mm/yr)",
    "normal": "Fault-normal velocity (mm/yr)",
    "east": "East velocity (mm/yr)",
    "north": "North velocity (mm/yr)",
    "up": "Up velocity (mm/yr)",
    "band": "Value of the first band",
}
FITTED_COMPONENTS = ("parallel", "from_east", "band")
MODELS = ("locked", "creep", "none")
_LEAST_SENSITIVITY = 0.2
_SIGMA_RANGE = 3.0  # no sigma is believed to be more than this many times smaller than the median


@dataclass(frozen=True)
class Sources:
    """What profiles are drawn from. ``velocity`` is a velocity field, a LOS frame or track, or any raster."""

    velocity: Raster | None = None
    stations: Stations | None = None
    dem: Raster | None = None
    traces: Sequence[Array] = ()  # of the fault, in longitude and latitude

    @cached_property
    def sites(self) -> Stations | None:
        """The stations, with each place once."""
        return distinct_sites(self.stations) if self.stations else None

    @cached_property
    def default_component(self) -> str:
        """The fault-parallel velocity wherever the bands can give it; from east alone if north is absent or all 0."""
        if self.velocity is None or _is_los(self.velocity):
            return "parallel"
        if "ve" not in self.velocity.bands:
            return "band"
        return "parallel" if _has_north(self.velocity) else "from_east"

    @cached_property
    def noise(self) -> dict[str, NoiseShape]:
        """How the error of each band of the raster that has a sigma is correlated."""
        return noise_shapes(self.velocity) if self.velocity else {}

    @cached_property
    def horizontal(self) -> Raster | None:
        """The raster, if it measures both horizontal components, which a rotation needs."""
        if self.velocity is None or self.velocity.metadata.get("method") == "fault_parallel":
            return None
        return self.velocity if _has_north(self.velocity) else None


@dataclass(frozen=True)
class Profile:
    swath: Swath
    component: str
    crossing: TraceCrossing | None
    pixels: Samples
    stations: Samples
    sites: Array
    heights: Samples
    fit: LockedFaultFit | None = None
    problem: str = ""  # why there is no fit
    stated: Sequence[NoiseShape] = ()  # how the error in the pixels' sigma is correlated
    horizontal: Raster | Stations | None = None  # the source of the values that are fitted, if it has east and north

    @property
    def fault_km(self) -> float:
        """Where the fault is along the line: as fitted, else as mapped, else the line's middle."""
        if self.fit:
            return float(self.along(self.fit.position.value))
        return self.crossing.position if self.crossing else self.swath.line.length / 2

    def distance(self, samples: Samples) -> Array:
        """Km from the mapped fault; without one, from the line's start."""
        return self.crossing.distance(samples) if self.crossing else samples.along

    def along(self, distance: Array | float) -> Array:
        """The inverse of ``distance``, on the line itself."""
        position, skew = (self.crossing.position, self.crossing.skew) if self.crossing else (0.0, 0.0)
        return position + np.asarray(distance) / np.cos(np.radians(skew))


def _converted(sources: Sources, component: str, progress: Progress = SILENT) -> Sources:
    """With velocities in mm/yr and heights in m. A plain band may hold any quantity."""
    velocity = sources.velocity
    if velocity and component != "band":
        velocity = in_mm_per_year(velocity, progress)
    elif velocity and converts(band_unit(velocity), "mm/yr"):
        velocity = in_unit(velocity, "mm/yr", _first_band(velocity), progress)
    dem = sources.dem and heights_in_metres(sources.dem, 0, progress)
    unchanged = velocity is sources.velocity and dem is sources.dem  # then what was measured of them is kept
    return sources if unchanged else replace(sources, velocity=velocity, dem=dem)


def _first_band(raster: Raster) -> list[Band]:
    """The first band, and its sigma if it has one."""
    sigma = SIGMA_OF.get(raster.bands[0], "")
    return [0, sigma] if sigma and sigma in raster.bands else [0]


def _is_los(raster: Raster) -> bool:
    return set(FRAME_BANDS) <= set(raster.bands)


def _has_north(raster: Raster) -> bool:
    return {"ve", "vn"} <= set(raster.bands) and bool(np.nan_to_num(survey(raster, ["ve", "vn"])[2][1]).any())


def swath_profiles(
    sources: Sources,
    fault: FeatureTable | None,
    lines: FeatureTable | None,
    width_km: float = 30.0,
    spacing_km: float = 50.0,
    length_km: float = 200.0,
    component: str = "auto",
    model: str = "locked",
    tilt: bool = False,
    free_position: bool = False,
    progress: Progress = SILENT,
    fixed_frame: bool = False,
) -> list[Profile]:
    """Fitted profiles along ``lines``; without any, ``length_km`` long and every ``spacing_km`` across ``fault``."""
    require(sources.velocity or sources.stations, "Give a velocity raster, GNSS velocities, or both.")
    require(fault or lines, "Give a fault trace, profile lines, or both.")
    if fault:
        sources = replace(sources, traces=joined_traces(sum(fault.lines(), [])))
    if lines:
        names = lines.table.text("name") if lines.table.find("name") else [""] * len(lines)
        swaths = swaths_along(lines.lines(), names, width_km)
    else:
        swaths = swaths_across(sources.traces, spacing_km, length_km, width_km)
    component = sources.default_component if component == "auto" else component
    return take_profiles(swaths, sources, component, model, tilt, free_position, progress, fixed_frame)


def take_profiles(
    swaths: Sequence[Swath],
    sources: Sources,
    component: str = "parallel",
    model: str = "locked",
    tilt: bool = False,
    free_position: bool = False,
    progress: Progress = SILENT,
    fixed_frame: bool = False,
) -> list[Profile]:
    """Profiles fitted with the ``model`` "locked", "creep" or "none". It is an error if none can be."""
    require_choice(component, LABELS, "The component")
    require_choice(model, MODELS, "The model")
    fitting = model != "none" and component in FITTED_COMPONENTS
    sources = _converted(sources, component, progress)

    def one(swath: Swath) -> Profile:
        profile = take_profile(swath, sources, component)
        return fitted(profile, model == "creep", tilt, free_position, progress, fixed_frame) if fitting else profile

    progress.info(f"{LABELS[component]}. Fault-parallel motion is positive to the right of a profile's direction.")
    check_tied([sources.velocity] if sources.velocity else [], progress)
    if model != "none" and not fitting:
        progress.info("Only the fault-parallel component is fitted.")
    profiles = list(parallel_map(one, swaths, progress))
    require(
        any(len(profile.pixels) + len(profile.stations) for profile in profiles),
        "No swath holds any data. Check that the lines lie on the data, and that a line of sight or the east "
        "velocity is not nearly square to the fault's strike.",
    )
    problems = [f"Profile {profile.swath.name}: {profile.problem}" for profile in profiles if profile.problem]
    require(not fitting or len(problems) < len(profiles), f"No profile could be fitted. {' '.join(problems[:3])}")
    for problem in problems:
        progress.warn(problem)
    _report_limits([profile for profile in profiles if profile.fit], tilt or fixed_frame, progress)
    return _with_model_error(profiles, sources.velocity, progress)


def _with_model_error(profiles: list[Profile], velocity: Raster | None, progress: Progress) -> list[Profile]:
    """A field that was solved with mapped faults has their shape exactly, however uncertain their rates are."""
    shared = parse_number(velocity.metadata.get("slip_sigma") if velocity else None) or 0.0
    if not shared > 0:
        return profiles
    progress.warn(
        "This field was solved with mapped faults, so a fit to it only repeats that model, and goes wrong where the "
        "model creeps and the fit does not. Use its layer of fault slip rates, or fit the detailed velocity."
    )

    def widened(fit: LockedFaultFit) -> LockedFaultFit:
        return replace(fit, slip_rate=fit.slip_rate._replace(sigma=float(np.hypot(fit.slip_rate.sigma, shared))))

    return [replace(profile, fit=profile.fit and widened(profile.fit)) for profile in profiles]


def _report_limits(profiles: Sequence[Profile], chose_tilt: bool, progress: Progress) -> None:
    smoothed = [profile.swath.name for profile in profiles if profile.fit and profile.fit.smoothed_km]
    if smoothed:
        progress.warn(
            f"The velocity field is too smooth to give a locking depth (profiles {', '.join(smoothed)}). The depth "
            "shown is only the prior's, and the slip rate's error allows for that. For a depth, use a field that "
            "keeps its pixels."
        )
    if not chose_tilt and any(profile.horizontal is None for profile in profiles):
        progress.info(
            "One component cannot tell a rotation of the reference frame from slip, so a uniform gradient was fitted "
            "too, which widens the errors. If neither side of the fault rotates in this frame, take the frame as fixed."
        )


def take_profile(swath: Swath, sources: Sources, component: str = "parallel") -> Profile:
    """The values in a swath. If the fault does not cross it, ``problem`` says so."""
    sources, crossing, problem = _converted(sources, component), None, ""
    try:
        crossing = swath.crossing(sources.traces) if sources.traces else None
    except InputError as error:
        problem = str(error)
    skew = crossing.skew if crossing else 0.0
    pixels = stations = heights = Samples(*np.zeros((4, 0)))
    sites = np.zeros(0, dtype=str)
    shares: dict[str, float] = {}
    if sources.velocity:
        pixels, shares = _raster_samples(swath, sources.velocity, component, skew)
    if sources.sites and component != "band":  # nothing says which component a plain band is
        stations, sites = _station_samples(swath, sources.sites, component, skew)
    if sources.dem:
        heights = _raster_samples(swath, sources.dem, "band", skew)[0]
    horizontal = None if component == "band" else sources.horizontal if len(pixels) else sources.sites
    shapes = shared_out(sources.noise, shares)
    return Profile(swath, component, crossing, pixels, stations, sites, heights, None, problem, shapes, horizontal)


def fitted(
    profile: Profile,
    creep: bool = False,
    tilt: bool = False,
    free_position: bool = False,
    progress: Progress = SILENT,
    fixed_frame: bool = False,
) -> Profile:
    """The profile with a fit to its pixels, or to its stations if it has no pixels; or with the reason for none.

    The fit is the same in any reference frame. With ``fixed_frame``, the ground is taken not to rotate in this one.
    """
    if profile.problem:
        return profile
    samples = profile.pixels if len(profile.pixels) else profile.stations
    distance = profile.distance(samples)
    trend, tilt_sigma = (np.zeros(len(samples)), 0.0) if fixed_frame else _frame_trend(profile, samples)
    samples = replace(samples, value=samples.value - trend)
    free_position = free_position or profile.crossing is None
    try:
        fit = fit_locked_fault(distance, samples, creep, tilt, free_position, progress, tilt_sigma, profile.stated)
    except InputError as error:
        return replace(profile, problem=str(error))
    x, model = fit.curve
    return replace(
        profile, fit=replace(fit, curve=np.array([x, model + np.polyval(np.polyfit(distance, trend, 1), x)]))
    )


def _frame_trend(profile: Profile, samples: Samples) -> tuple[Array, float]:
    """What the reference frame adds to each sample, and the sigma of its gradient across the fault (mm/yr per km)."""
    if not len(samples):
        return np.zeros(0), np.inf
    swath, skew = profile.swath, profile.crossing.skew if profile.crossing else 0.0
    rotation = None
    if profile.horizontal is not None:
        rotation = local_rotation(Surroundings(swath, profile.fault_km, skew), profile.horizontal)
    if rotation is None:
        return fitted_plane(samples, profile.along(profile.distance(samples)) - profile.fault_km), np.inf
    lon, lat = swath.to_lonlat(samples.along, samples.across)
    weights = _direction(profile.component, swath.azimuth(lon, lat) + skew)[:2]
    return np.sum(weights * (rotation_design(lon, lat) @ rotation.vector), axis=0), rotation.sigma / 1000


def _direction(component: str, azimuth: Array) -> Array:
    """East, north and up weights that give a component, where the fault's normal has this azimuth."""
    east, north = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))
    weights = {
        "parallel": (north, -east, 0),
        "from_east": (_inverse_sensitivity(north), 0, 0),
        "normal": (east, north, 0),
        "east": (1, 0, 0),
        "north": (0, 1, 0),
        "up": (0, 0, 1),
    }
    return np.array(np.broadcast_arrays(azimuth, *weights[component])[1:], dtype=float)


def _inverse_sensitivity(sensitivity: Array) -> Array:
    """What scales a measurement to the motion along the strike; NaN where it barely sees that."""
    return 1 / np.where(np.abs(sensitivity) >= _LEAST_SENSITIVITY, sensitivity, np.nan)


def _combined(weights: Array, values: Array, sigmas: Array) -> tuple[Array, Array]:
    """A component and its sigma. A value whose weight is zero may be missing."""
    used = ~(np.abs(weights) < 1e-9)
    return np.sum(weights * values, axis=0, where=used), np.sqrt(np.sum((weights * sigmas) ** 2, axis=0, where=used))


def _raster_samples(swath: Swath, raster: Raster, component: str, skew: float) -> tuple[Samples, dict[str, float]]:
    """The samples, and each band's share of their variance: none if the raster states no sigma."""
    if component == "band":
        lon, lat, (value, *errors) = swath.pixels(raster, _first_band(raster))
        sigma = errors[0] if errors else np.full_like(value, np.nan)
        parts = {raster.bands[0]: sigma}
    elif _is_los(raster):
        require(
            component == "parallel", f"{raster.name} has one line of sight. Choose fault-parallel, or the first band."
        )
        lon, lat, (los, sigma, *look) = swath.pixels(raster, FRAME_BANDS)
        factor = _inverse_sensitivity(np.sum(look * _direction(component, swath.azimuth(lon, lat) + skew), axis=0))
        value, sigma = los * factor, sigma * np.abs(factor)
        parts = {"los": sigma}
    else:
        names = {"east": "e", "from_east": "e", "north": "n", "up": "u"}.get(component, "en")
        raster.require_bands([f"v{name}" for name in names], "a velocity field")
        present = [band for name in names for band in (f"v{name}", f"s{name}") if band in raster.bands]
        lon, lat, values = swath.pixels(raster, present)
        bands, missing = dict(zip(present, values)), np.full(len(lon), np.nan)
        motion, sigmas = (np.array([bands.get(kind + name, missing) for name in "enu"]) for kind in "vs")
        weights = _direction(component, swath.azimuth(lon, lat) + skew)
        value, sigma = _combined(weights, motion, sigmas)
        parts = dict(zip(("ve", "vn"), weights * sigmas))
    along, across, _ = swath.locate(lon, lat)
    inside = (along > 0) & (along < swath.line.length) & np.isfinite(value)
    return Samples(along, across, value, _tempered(sigma))[inside], variance_shares(parts, inside & (sigma > 0))


def _tempered(sigma: Array) -> Array:
    known = sigma > 0
    usual = np.median(sigma[known]) if known.any() else 1.0
    return np.where(known, np.maximum(sigma, usual / _SIGMA_RANGE), usual)


def _station_samples(swath: Swath, stations: Stations, component: str, skew: float) -> tuple[Samples, Array]:
    along, across, inside = swath.locate(stations.lon, stations.lat)
    weights = _direction(component, swath.azimuth(stations.lon, stations.lat) + skew)
    motion = np.array([stations.east, stations.north, stations.up])
    value, sigma = _combined(weights, motion, np.array([stations.sigma_east, stations.sigma_north, stations.sigma_up]))
    inside &= np.isfinite(value)
    return Samples(along, across, value, _tempered(sigma))[inside], stations.site[inside]
