from dataclasses import replace

import numpy as np
import pytest
from scenes import Scene

from qtectonics.core.base.arrays import rms
from qtectonics.core.base.errors import InputError
from qtectonics.core.base.progress import Progress
from qtectonics.core.geo.grid import Grid, Window
from qtectonics.core.geo.raster import ArrayRaster
from qtectonics.core.geo.resample import read_on
from qtectonics.core.io.frames import read_frames
from qtectonics.core.io.gnss import read_gnss
from qtectonics.core.velocity.stitch import stitch_frames


def changed(frame, **bands):
    return ArrayRaster(frame.grid, {**dict(zip(frame.bands, frame.read())), **bands}, frame.metadata, frame.name)


def stitch(frames, stations, **options):
    warnings = []
    return stitch_frames(frames, stations, progress=Progress(warn=warnings.append), **options), " ".join(warnings)


@pytest.mark.parametrize("lon", [100, 180, 250])
def test_known_ramps_are_recovered_to_the_noise(lon):
    scene = Scene(lon=lon)
    result, warnings = stitch(scene.frames(), scene.stations())
    assert not warnings
    truth = np.array([scene.ramps[name] for name in result.ramps["frame"]])
    for column, name in enumerate(("offset", "tilt_east", "tilt_north")):
        assert np.all(np.abs(result.ramps[name] - truth[:, column]) < 4 * result.ramps[f"sigma_{name}"] + 0.03)
    for track in result.tracks:
        assert rms(track.band("los") - scene.true_los(track)) < 1.1 * scene.white
    assert result.overlap_std() < np.sqrt(2) * scene.white < result.overlap_std("before")


def test_a_frame_without_stations_is_held_by_its_overlap_and_less_well():
    scene = Scene()
    result, _ = stitch(scene.frames()[:2], scene.stations(south=-1.3, north=-0.3))
    assert result.ramps["held_by"].tolist() == ["stations and overlaps", "overlaps"]
    assert result.ramps["ramp_sigma"][1] > 2 * result.ramps["ramp_sigma"][0]
    assert rms(result.tracks[0].band("los") - scene.true_los(result.tracks[0])) < 1.6 * scene.white


def test_loose_and_weak_frames_are_named():
    scene = Scene(slip_rate=0)
    frames = [scene.frame("001A", 0, -1.3, -0.2), scene.frame("003A", 1, 0.2, 1.3)]
    result, warnings = stitch(frames, scene.stations(south=-1.3, north=-0.3))
    assert "003A_00001_000000 has no GNSS station" in warnings
    assert result.ramps["held_by"][1].startswith("interpolated GNSS")
    assert abs(np.nanmean(result.tracks[1].band("los"))) < 1
    one = replace(scene.stations(1), lon=np.array([100.0]), lat=np.array([35.2]))
    result, warnings = stitch(frames[:1], one)
    assert "weakly held" in warnings
    assert result.ramps["sigma_tilt_east"][0] == pytest.approx(3, rel=0.1)


def test_frames_in_different_crs_and_any_order():
    scene = Scene()
    first, second = scene.frames()[:2]
    utm = Grid(470e3, 4130e3, 2000, 2000, 125, 85, "EPSG:32647")
    second = ArrayRaster(utm, dict(zip(second.bands, read_on(second, utm, bilinear=True))), second.metadata)
    stations = scene.stations()
    (track,) = stitch([first, second], stations)[0].tracks
    assert rms(track.band("los") - scene.true_los(track)) < 1.1 * scene.white
    np.testing.assert_allclose(stitch([second, first], stations[::-1])[0].tracks[0].read(), track.read(), atol=1e-4)


def test_constant_ramps_leave_tilts_alone():
    scene = Scene()
    result, _ = stitch(scene.frames(), scene.stations(), planar=False)
    assert not result.ramps["tilt_east"].any()
    assert result.gnss_rms > 1


def test_an_outlying_station_is_rejected_only_if_asked():
    scene = Scene()
    frames, stations = scene.frames()[:2], scene.stations()
    central = np.argmin(np.hypot(stations.lon - 100, stations.lat - 35.3))
    stations.up[central] -= 25
    kept, rejected = (stitch(frames, stations, reject_sigma=limit)[0] for limit in (None, 4))
    assert set(rejected.residuals["site"][rejected.residuals["status"] == "rejected"]) == {stations.site[central]}
    assert rejected.gnss_rms < 0.6 < 2 < kept.gnss_rms


@pytest.mark.parametrize(
    "factor, message",
    [(-1, "anticorrelated"), (10, "factor of about 10:"), (0.1, "cm/yr"), (1e-3, "about 1000"), (1e3, "about 1000")],
)
def test_wrong_sign_or_unit_is_noticed_in_real_frames(data, factor, message):
    frames, stations = read_frames(data / "frames/anatolia"), read_gnss(data / "gnss/england_2016.raw")
    assert not stitch(frames, stations)[1]
    _, warnings = stitch([changed(frame, los=factor * frame.band("los")) for frame in frames], stations)
    assert warnings.count(message) == 4


def test_a_steep_ramp_is_not_taken_for_a_wrong_sign_or_unit():
    scene = Scene()
    for tilt in (-0.5, 0.5):
        frames = [changed(f, los=f.band("los") + tilt * scene.km(*f.grid.lonlat())[1]) for f in scene.frames()]
        assert not stitch(frames, scene.stations())[1]


def test_a_real_frame_cut_in_two_and_tilted(data):
    (whole,), stations = (
        read_frames(data / "frames/anatolia/087A_04904_121313"),
        read_gnss(data / "gnss/england_2016.raw"),
    )
    halves = []
    for number, window in enumerate((Window(0, 0, 150, 353), Window(115, 0, 148, 353))):
        half = ArrayRaster(
            whole.grid.subgrid(window), dict(zip(whole.bands, whole.read(window))), {"track": "087A"}, str(number)
        )
        rows, columns = np.indices(window.shape)
        halves.append(changed(half, los=half.band("los") + (-1) ** number * (6 + 0.03 * rows - 0.02 * columns)))
    result, (reference,) = stitch(halves, stations)[0], stitch([whole], stations)[0].tracks
    assert result.overlap_std() < 0.5 < 2 < result.overlap_std("before")
    assert rms(result.tracks[0].band("los") - reference.band("los")) < np.nanmedian(whole.band("sigma"))


def test_the_dip_of_sigma_near_the_reference_is_undone():
    scene = Scene(white=1.0)
    frame, stations = scene.frame("001A", 0, -1.3, 1.3), scene.stations()
    distance = np.hypot(*(np.array(scene.km(*frame.grid.lonlat())) - [[[30]], [[-40]]]))
    frame = changed(frame, sigma=np.sqrt(1 - np.exp(-distance / 30)))
    near, far = (distance > 5) & (distance < 15), distance > 100
    for correct, expected in ((True, 1.0), (False, 0.55)):
        sigma = stitch([frame], stations, correct_sigma=correct)[0].tracks[0].band("sigma")
        assert sigma[near].mean() / sigma[far].mean() == pytest.approx(expected, abs=0.08)


def test_bad_input_is_named():
    scene = Scene()
    frames, stations = scene.frames(), scene.stations()
    with pytest.raises(InputError, match="No GNSS station lies on.*km"):
        stitch(frames, replace(stations, lon=stations.lon + 20))
    with pytest.raises(InputError, match="given twice"):
        stitch([frames[0], frames[0]], stations)
    with pytest.raises(InputError, match="has no data"):
        stitch([changed(frames[0], los=np.array(np.nan))], stations)
    frames[2].metadata["track"] = "001A"
    with pytest.raises(InputError, match="both ascending and descending"):
        stitch(frames, stations)
    frames[0].metadata["unit"] = "m"
    with pytest.raises(InputError, match="is in 'm', which is a length"):
        stitch(frames, stations)
