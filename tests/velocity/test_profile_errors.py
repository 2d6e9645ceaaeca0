"""Slip rates must not depend on the reference frame, and their errors must hold those of the field."""

from dataclasses import replace

import numpy as np
import pytest
from scenes import Scene, correlated_noise, look, rigid_rotation, velocity_field
from scipy import ndimage

from qtectonics.core.base.progress import Progress
from qtectonics.core.data.noise import NoiseShape
from qtectonics.core.geo.grid import Grid
from qtectonics.core.geo.raster import ArrayRaster
from qtectonics.core.io.frames import read_frames
from qtectonics.core.io.gnss import read_gnss
from qtectonics.core.strain.joint import joint_solve
from qtectonics.core.velocity.euler import Rotation
from qtectonics.core.velocity.profile_tables import bin_rows, fit_values, median_fit
from qtectonics.core.velocity.profiles import Sources, take_profiles
from qtectonics.core.velocity.swath import swaths_across

GRID = Grid(-1.5, 1.5, 0.025, 0.025, 120, 120)
POLES = [(0, 0, 0), (3, -9, 1.2), (-100, 55, 0.6)]  # none, a block's nearby, and a plate's far off


def trace_of(scene):
    return [np.outer([-1.2, 0, 1.2], [np.sin(np.radians(scene.strike)), np.cos(np.radians(scene.strike))])]


def profile_of(scene, width=30, **given):
    sources = Sources(given.pop("velocity", None), given.pop("stations", None), traces=trace_of(scene))
    swaths = swaths_across(sources.traces, 1000, 200, width)
    return take_profiles(swaths, sources, given.pop("component", sources.default_component), **given)[0]


def in_frame(kind, pole):
    """A scene, and its data in the frame in which all of it turns about ``pole``."""
    scene = Scene(lon=0, lat=0, strike=70)
    if kind == "stations":
        stations = scene.stations(150)
        east, north = rigid_rotation(stations.lon, stations.lat, *pole)
        return scene, {
            "stations": replace(stations, east=stations.east + east, north=stations.north + north),
            "width": 120,
        }
    velocity = scene.velocity(*GRID.lonlat())[:2] + scene.rng.normal(0, 0.3, (2, *GRID.shape))
    velocity += rigid_rotation(*GRID.lonlat(), *pole)
    vector = dict(zip(("east", "north", "up"), look(38, -12)))
    los = vector["east"] * velocity[0] + vector["north"] * velocity[1]
    rasters = {
        "east only": ArrayRaster(GRID, {"ve": velocity[0]}),
        "track": ArrayRaster(GRID, {"los": los, "sigma": 0.18, **vector}),
    }
    options = {"component": "from_east"} if kind == "from east" else {}
    return scene, {"velocity": rasters.get(kind, velocity_field(GRID, *velocity, 0.3)), **options}


@pytest.mark.parametrize("kind", ["stations", "field", "from east", "east only", "track"])
def test_the_rate_is_the_same_in_any_frame(kind):
    profiles = [profile_of(scene, **given) for scene, given in (in_frame(kind, pole) for pole in POLES)]
    rates = np.array([profile.fit.slip_rate for profile in profiles])
    assert np.ptp(rates, axis=0).max() < 0.05
    assert abs(rates[0, 0] - 20) < 3 * rates[0, 1] < 3.5
    if kind != "stations":  # the model is drawn in the data's frame
        bins = bin_rows(profiles)[0]
        assert np.median(np.abs(bins["median"] - bins["model"])) < 0.15


def test_a_fixed_frame_takes_its_rotation_for_slip():
    scene, given = in_frame("field", POLES[1])
    assert abs(profile_of(scene, **given, fixed_frame=True).fit.slip_rate.value - 20) > 2


def smoothed(seed, blur_km, tagged=True):
    """A blurred fault with smooth errors, whose sigma bands state the errors but not the blur."""
    rng = np.random.default_rng(seed)
    scene = Scene(lon=0, lat=0, strike=rng.uniform(50, 130), depth=rng.uniform(5, 20))
    pixel = GRID.pixel_km()[1]
    errors = np.array([ndimage.gaussian_filter(rng.normal(size=(240, 240)), 20 / pixel)[60:180, 60:180] for _ in "en"])
    errors *= 2 * np.sqrt(np.pi) * 20 / pixel  # to a sigma of 1
    blurred = [
        ndimage.gaussian_filter(part, blur_km / pixel, mode="nearest") for part in scene.velocity(*GRID.lonlat())[:2]
    ]
    field = velocity_field(GRID, *(errors + blurred), 1.0)
    for band in ("ve", "vn") if tagged else ():
        field.metadata.update(NoiseShape(smooth=1, smooth_km=40).tag(band))
    return scene, field


@pytest.mark.parametrize("tagged", [True, False])
def test_a_smooth_field_is_not_precise_and_gives_no_depth(tagged):
    warnings = []
    scene, field = smoothed(0, 25, tagged)
    profile = profile_of(scene, velocity=field, progress=Progress(warn=warnings.append))
    rate, sigma = profile.fit.slip_rate
    assert sigma > 1.5 and abs(rate - 20) < 2 * sigma
    assert "too smooth to give a locking depth" in warnings[0] and "too smooth" in fit_values(profile)["note"]


def test_a_sharp_fault_in_a_smooth_field_keeps_its_depth():
    scene = Scene(lon=0, lat=0, depth=8)
    fit = profile_of(scene, velocity=velocity_field(GRID, *scene.velocity(*GRID.lonlat())[:2], 0.5)).fit
    assert fit.depth_is_resolved
    assert [fit.slip_rate.value, fit.locking_depth.value] == pytest.approx([20, 8], rel=0.05)


def rough(seed, tagged):
    rng = np.random.default_rng(seed)
    scene = Scene(lon=0, lat=0, strike=rng.uniform(50, 130), depth=rng.uniform(5, 20))
    (x, y), length = scene.km(*GRID.lonlat()), rng.uniform(8, 50)
    errors = [correlated_noise(x[0], y[:, 0], 1, length, rng) + rng.normal(0, 0.5, GRID.shape) for _ in "en"]
    field = velocity_field(GRID, *(scene.velocity(*GRID.lonlat())[:2] + errors), 1.25**0.5)
    for band in ("ve", "vn") if tagged else ():
        field.metadata.update(NoiseShape(0.2, 0.8, length).tag(band))
    return scene, field


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["rough", "smoothed"])
def test_one_sigma_holds_the_rate_with_and_without_noise_tags(kind):
    scores = []
    for seed in range(60):
        tagged = seed % 2 == 0
        scene, field = rough(seed, tagged) if kind == "rough" else smoothed(seed, 5 + 10 * (seed % 3), tagged)
        rate, sigma = profile_of(scene, velocity=field).fit.slip_rate
        scores.append((rate - 20) / sigma)
    inside = np.abs(scores) < 1
    print(
        "coverage; tagged, untagged; mean score:",
        inside.mean(),
        inside[::2].mean(),
        inside[1::2].mean(),
        np.mean(scores),
    )
    assert 0.6 <= inside.mean() <= 0.9


def north_anatolian(data, spacing, width, **given):
    sources = Sources(**given, traces=[np.loadtxt(data / "faults/north_anatolian.xy")])
    profiles = take_profiles(swaths_across(sources.traces, spacing, 200, width), sources)
    rate, sigma = median_fit(profiles, "slip_rate"), median_fit(profiles, "slip_sigma")
    print("rate, sigma:", rate, sigma)
    assert 20 - sigma <= rate <= 24 + sigma
    return rate, profiles


def test_the_north_anatolian_fault_from_gnss_in_two_frames(data):
    eurasia = read_gnss(data / "gnss/kurt_2023.raw")
    anatolia = Rotation.about(32.6, 30.7, 1.2).removed_from(eurasia)
    first, second = (north_anatolian(data, 100, 150, stations=stations)[0] for stations in (eurasia, anatolia))
    assert first == pytest.approx(second, abs=0.1)


@pytest.mark.slow
def test_the_north_anatolian_fault_from_the_joint_solve(data):
    solution = joint_solve(read_frames(data / "frames/anatolia"), read_gnss(data / "gnss/england_2016.raw"))
    assert all(profile.fit.smoothed_km for profile in north_anatolian(data, 50, 30, velocity=solution.velocity)[1])
