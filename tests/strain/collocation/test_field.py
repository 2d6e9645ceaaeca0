"""The velocity field on small scenes whose answers are analytic."""

from dataclasses import replace

import numpy as np
import pytest
from field_scenes import NoisyScene, heard, with_los
from scenes import KM, rigid_rotation

from qtectonics.core.base.arrays import rms
from qtectonics.core.base.errors import Cancelled, InputError
from qtectonics.core.base.progress import Progress
from qtectonics.core.data.stations import Stations
from qtectonics.core.geo.resample import sample
from qtectonics.core.strain.collocation import blocks, learning, tiles
from qtectonics.core.strain.collocation.field import velocity_field
from qtectonics.core.strain.collocation.traces import FaultTrace
from qtectonics.core.velocity.plates import plate_rotation

CELL_KM = 10


@pytest.fixture(autouse=True)
def large_blocks(monkeypatch):
    monkeypatch.setattr(blocks, "_FEWEST_BLOCKS", 1)


def small(**options):
    """A scene, an ascending and a descending frame, and stations."""
    scene = NoisyScene(**{"rough": 0.4, "long": 0.5, "pixel": 0.02, **options})
    return scene, [scene.frame(track, 0, -0.8, 0.8, -1, 1) for track in ("001A", "002D")], scene.stations(40)


def east_miss(field, scene):
    return field.velocity.band("ve") - scene.velocity(*field.velocity.grid.lonlat())[0]


def moved(stations, east, north):
    return replace(stations, east=stations.east + east, north=stations.north + north)


def test_frames_sharpen_a_fault_across_the_antimeridian():
    scene, frames, stations = small(lon=180.0)
    field = velocity_field(frames, stations, cell_km=CELL_KM)
    alone = velocity_field([], stations, cell_km=CELL_KM, bounds=field.velocity.grid.bounds)
    assert rms(east_miss(field, scene)) < 0.8 * rms(east_miss(alone, scene))
    exy, rotation = sample(field.strain, 180, 36, bands=["exy", "rotation"], bilinear=True)
    assert (exy, rotation) == pytest.approx((212, -212), rel=0.25)  # right-lateral: s / (2 pi D), turning clockwise
    assert field.validation.solution.rms(0) < field.validation.gnss_alone.rms(0)


def test_the_reference_frame_and_repeated_stations_change_nothing():
    scene, frames, stations = small()
    traces, pole = [FaultTrace(scene.trace())], (20, 50, 0.6)
    turned = moved(stations, *rigid_rotation(stations.lon, stations.lat, *pole))
    twice = Stations.concatenate([turned, replace(turned, site=np.char.add(turned.site, "b"))])
    first, second = (velocity_field(frames, each, traces, CELL_KM) for each in (stations, twice))
    assert second.strain.read()[:3] == pytest.approx(first.strain.read()[:3], abs=0.05, nan_ok=True)
    assert second.faults.table["slip_rate"] == pytest.approx(first.faults.table["slip_rate"], abs=0.01)
    added = second.velocity.read()[:2] - first.velocity.read()[:2]
    assert np.nanmax(np.abs(added - rigid_rotation(*first.velocity.grid.lonlat(), *pole))) < 0.01
    assert first.faults.table["strike_slip"].mean() == pytest.approx(20, abs=2.5)
    assert first.faults.table["locking_km"].mean() == pytest.approx(15, abs=4)
    assert set(first.faults.table["sense"]) == {"right"}


def test_a_fast_plate_at_high_latitude_has_no_strain():
    stations = NoisyScene(lat=68.0, slip_rate=0).stations(30, sigma=1e-4)
    field = velocity_field([], moved(stations, *rigid_rotation(stations.lon, stations.lat, 110, -62, 0.7)))
    assert np.nanmax(field.strain.band("second_invariant")) < 0.1


def test_a_bad_frame_and_a_bad_station_count_for_little():
    scene, frames, stations = small()
    bad = replace(scene, rough=10, long=10).frame("003A", 0, -0.8, 0.8, -1, 1)
    wild = moved(stations, 40.0 * (np.arange(40) == np.abs(stations.lon - 100).argmin()), 0)
    progress, warnings = heard()
    clean, spoilt = (
        velocity_field(frames, stations, cell_km=CELL_KM),
        velocity_field([*frames, bad], wild, (), CELL_KM, progress=progress),
    )
    assert rms(east_miss(spoilt, scene)) < 1.25 * rms(east_miss(clean, scene))
    assert any("003A" in warning and "usual noise" in warning for warning in warnings)


@pytest.mark.parametrize("factor, words", [(-1, "sign may be wrong"), (0.001, "units may be wrong")])
def test_a_wrong_sign_or_unit_is_named(factor, words):
    _, frames, stations = small()
    progress, warnings = heard()
    velocity_field(
        [with_los(frames[0], factor * frames[0].band("los")), frames[1]], stations, cell_km=30, progress=progress
    )
    assert [warning[:4] for warning in warnings if words in warning] == ["001A"]


def test_subsidence_and_creep_survive_in_the_detail():
    scene, frames, stations = small()

    def local(lon, lat):
        x, y = scene.km(lon, lat)
        return np.array([8 / np.pi * np.arctan(5 / y), 0 * x, -30 * np.exp(-((x - 30) ** 2 + (y + 45) ** 2) / 5**2)])

    frames = [with_los(f, f.band("los") + np.sum(f.read()[2:] * local(*f.grid.lonlat()), axis=0)) for f in frames]
    field = velocity_field(
        frames, moved(stations, local(stations.lon, stations.lat)[0], 0), [FaultTrace(scene.trace())]
    )
    places = field.detail.grid.lonlat()
    truth, (ve, _, vu, se, _, su) = scene.velocity(*places) + local(*places), field.detail.read()
    assert np.nanmin(vu) == pytest.approx(-30, rel=0.12)
    assert rms((ve - truth[0])[np.abs(scene.across(*places) + 3) < 1.5]) < 1.5
    assert 0.6 < np.mean((np.abs(ve - truth[0]) < se)[np.isfinite(ve)]) < 0.9
    assert 0.6 < np.mean((np.abs(vu - truth[2]) < su)[np.isfinite(vu)]) < 0.95
    assert field.faults.table["creep"][1:-1] == pytest.approx(8, abs=2.5)


def test_without_gnss_the_field_is_relative_and_a_plate_is_removed():
    scene, frames, _ = small(long=0.2, rough=0.2)
    plate, progress, warnings = plate_rotation("ITRF2014 India"), *heard()

    def seen(frame, plate_share):
        lon, lat = frame.grid.lonlat()
        horizontal = scene.velocity(lon, lat)[:2] + plate_share * np.moveaxis(plate.velocity(lon, lat), -1, 0)
        noise = np.random.default_rng(0).normal(7, 0.5, lon.shape)
        return with_los(frame, np.sum(frame.read()[2:4] * horizontal, axis=0) + noise)

    still, moving = ([seen(frame, share) for frame in frames] for share in (0, 1))
    field = velocity_field(moving, None, (), CELL_KM, plate=plate, progress=progress)
    expected, raw = (velocity_field(each, cell_km=CELL_KM) for each in (still, moving))
    assert np.nanstd(east_miss(field, scene)) < 0.5
    assert rms(field.velocity.read()[:3] - expected.velocity.read()[:3]) < 0.15
    assert raw.sizes["ramp"] > 3 * field.sizes["ramp"]
    assert np.nanmedian(field.velocity.band("sn")) > 2 * np.nanmedian(field.velocity.band("se"))
    assert field.validation is None and "undetermined" in warnings[0]


def test_two_faults_at_once():
    north, south = NoisyScene(lat=36.5, slip_rate=-9, depth=10), NoisyScene(lat=35.4, slip_rate=16, depth=18)
    stations = NoisyScene(slip_rate=0).stations(250, 0.2)
    stations = moved(
        stations, *(north.velocity(stations.lon, stations.lat) + south.velocity(stations.lon, stations.lat))[:2]
    )
    halves = [FaultTrace(south.trace()[:11], "south"), FaultTrace(south.trace()[:9:-1], "south")]
    table = velocity_field([], stations, [FaultTrace(north.trace()[::-1], "north"), *halves], 20).faults.table
    for name, scene in (("north", north), ("south", south)):
        own = table["name"] == name
        assert len(set(table["fault"][own])) == 1
        assert np.all(np.abs(table["strike_slip"][own] - scene.slip_rate) < 2.5 * table["ss_sigma"][own])
        assert table["ss_sigma"][own].max() < 2
        assert table["locking_km"][own].mean() == pytest.approx(scene.depth, rel=0.25)


@pytest.mark.parametrize("back_slip", [False, True])
def test_a_thrust_against_the_edge_dislocation(back_slip):
    """A plane that dips north, in the closed form for two dimensions; with back slip, no side rises for good."""
    rate, dip, depth, scene = 12.0, np.radians(30), 18.0, NoisyScene(slip_rate=0, lat=0.0)
    stations = scene.stations(200, 0.2)
    zeta = (stations.lat * KM - depth / np.tan(dip)) / depth
    north = -rate / np.pi * (np.cos(dip) * np.arctan(zeta) + (np.sin(dip) - zeta * np.cos(dip)) / (1 + zeta**2))
    up = (
        rate
        / np.pi
        * (np.sin(dip) * np.arctan(zeta) * (not back_slip) + (np.cos(dip) + zeta * np.sin(dip)) / (1 + zeta**2))
    )
    stations = replace(moved(stations, 0, north), up=stations.up + up)
    table = velocity_field([], stations, [FaultTrace(scene.trace()[::-1], dip=30)], 20).faults.table
    assert table["dip_slip"].mean() == pytest.approx(rate, abs=1.5)
    assert abs(table["strike_slip"].mean()) < 1
    assert table["locking_km"].mean() == pytest.approx(depth, abs=2)
    assert set(table["sense"]) == {"reverse"}


def test_tiles_agree_with_one_solution(monkeypatch):
    _, frames, stations = small()
    whole = velocity_field(frames, stations, cell_km=CELL_KM)
    for module, name, limit in ((tiles, "ONE_TILE", 0), (tiles, "_IN_CORE", 90), (tiles, "_IN_TILE", 300)):
        monkeypatch.setattr(module, name, limit)
    tiled = velocity_field(frames, stations, cell_km=CELL_KM)
    for first, second, band, sigma in (
        (whole.velocity, tiled.velocity, "ve", "se"),
        (whole.strain, tiled.strain, "exy", "sigma_exy"),
    ):
        difference = (second.band(band) - first.band(band)) / first.band(sigma)
        assert 0 < rms(difference) < 0.3 and np.nanmax(np.abs(difference)) < 1.2
        assert np.nanmedian(second.band(sigma) / first.band(sigma)) == pytest.approx(1, abs=0.1)
    assert np.corrcoef(*(np.nan_to_num(each.strain.band("error_exy_1")).ravel() for each in (whole, tiled)))[0, 1] > 0.9


def test_the_draws_have_the_stated_size_and_repeat():
    stations = NoisyScene().stations(60)
    strain, again, other = (velocity_field([], stations, cell_km=CELL_KM, seed=seed).strain for seed in (1, 1, 2))
    draws = strain.read(bands=[band for band in strain.bands if band.startswith("error_exy")])
    assert rms(draws / strain.band("sigma_exy")) == pytest.approx(1, abs=0.1)
    assert np.array_equal(strain.read(), again.read(), equal_nan=True)
    assert rms(strain.band("error_exy_1") - other.band("error_exy_1")) > 1


def test_a_fine_cell_changes_only_the_sampling():
    stations, bounds = NoisyScene().stations(60), (99.7, 35.7, 100.3, 36.3)
    usual, fine = (velocity_field([], stations, cell_km=cell, bounds=bounds).strain for cell in (None, 0.4))
    assert fine.grid.pixel_km()[1] == pytest.approx(0.4, rel=0.01)
    assert sample(fine, 100, 36, bands=[3]) == pytest.approx(sample(usual, 100, 36, bands=[3], bilinear=True), rel=0.03)


def test_the_likelihoods_slope_is_that_of_its_values(monkeypatch):
    scene, frames, stations = small()
    calls, score = [], learning._patch_score
    monkeypatch.setattr(learning, "_patch_score", lambda *arguments: calls.append(arguments) or score(*arguments))
    velocity_field(frames, stations, [FaultTrace(scene.trace())], 40)
    model, design = next(call for call in calls if call[0].roughness)
    names, found = score(model, design)
    for name, slope in list(zip(names, found.gradient))[::2]:
        nudged = replace(model, sizes={**model.sizes, name: model.sizes[name] * np.exp(1e-4)})
        assert (score(nudged, design)[1].cost - found.cost) / 1e-4 == pytest.approx(slope, abs=0.03, rel=0.01), name


def test_unusable_inputs():
    scene, frames, stations = small()
    cases = {
        "Give frames, GNSS": {},
        "No GNSS station is within": {"frames": frames, "stations": replace(stations, lon=stations.lon + 20)},
        "No fault comes within": {"stations": stations, "traces": [FaultTrace(scene.trace() + 20)]},
        "No cell's centre": {"stations": stations, "bounds": (0, 0, 1, 1)},
        "greater than 0": {"stations": stations, "cell_km": 0},
        "given twice": {"frames": frames[:1] * 2},
        "every pixel is empty": {"frames": [with_los(frames[0], np.nan)]},
    }
    for message, arguments in cases.items():
        with pytest.raises(InputError, match=message):
            velocity_field(**arguments)
    with pytest.raises(Cancelled):
        velocity_field(frames, stations, progress=Progress(is_cancelled=lambda: True))
