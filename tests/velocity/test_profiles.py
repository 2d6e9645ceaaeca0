import numpy as np
import pytest
from gnss_support import line_wkt, make_stations, station_layer
from qgis.core import QgsProcessingException
from qgis_support import memory_layer, run_in_application, table_of

from qtectonics.core.data.noise import Covariance
from qtectonics.core.example.velocity import CENTRE, true_velocity
from qtectonics.core.geo.geodesy import LocalPlane
from qtectonics.core.geo.grid import Grid
from qtectonics.core.geo.look import look_from_heading
from qtectonics.core.geo.raster import ArrayRaster
from qtectonics.core.io.rasters import write_raster
from qtectonics.core.velocity.locked_fault import fit_locked_fault
from qtectonics.core.velocity.profile_tables import fit_values
from qtectonics.core.velocity.profiles import Sources, take_profiles
from qtectonics.core.velocity.swath import Samples, Swath, swaths_across

GRID = Grid.covering((98.4, 35.8, 101.6, 38.2), 0.015, 0.012)
NORTHWARD = np.array([[100.0, 36.1], [100.0, 37.9]])


def ray(plane, azimuth, km):
    return np.column_stack(
        plane.to_lonlat(*np.outer([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))], km) * 1000)
    )


FAULT = ray(CENTRE, 100, [-60, 10, 60])  # of the example: right-lateral, 15 mm/yr below 15 km


def field(grid=GRID, noise=0.05):
    velocity = true_velocity(*grid.lonlat()) + np.random.default_rng(0).normal(0, noise, (3, *grid.shape))
    return ArrayRaster(grid, dict(zip(("ve", "vn", "vu"), velocity)))


def lines(*shapes):
    return memory_layer("LineString", [line_wkt(shape) for shape in shapes])


def result(line, sources, *options):
    values = fit_values(take_profiles([Swath(line, 30)], sources, *options)[0])
    return pytest.approx([values["slip_rate"], values["locking_km"]], rel=0.02), values["sense"]


def test_bin_statistics():
    values = np.random.default_rng(0).normal(size=200)
    bins = Samples(np.repeat([7.0, 1.0], 100), values, values, values).binned(5)
    expected = [7, 100, values[:100].mean(), np.median(values[:100]), values[:100].std(ddof=1)]
    assert [column[1] for column in bins.values()] == pytest.approx([*expected, *np.percentile(values[:100], [16, 84])])


@pytest.mark.parametrize("line", [NORTHWARD, NORTHWARD[::-1], ray(CENTRE, 50, [-110, 110])])
@pytest.mark.parametrize("fault", [FAULT, FAULT[::-1]])
def test_direction_and_obliquity_do_not_matter(line, fault):
    assert result(line, Sources(field(), traces=[fault])) == ([15, 15], "right")


def test_from_east_alone_a_line_of_sight_a_projected_grid_and_gnss():
    projected = Grid.covering((-150e3, -130e3, 150e3, 130e3), 1500, 1500, LocalPlane(100.2, 37).crs)
    look = look_from_heading(38, -168)
    los = np.tensordot(look[:2], field().read()[:2], 1)
    frame = ArrayRaster(GRID, {"los": los, "sigma": 1.0, **dict(zip(("east", "north", "up"), look))})
    lon, lat = np.linspace(99.9, 100.1, 40), np.random.default_rng(0).uniform(36.1, 37.9, 40)
    stations = make_stations(lon, lat, *true_velocity(lon, lat)[:2])
    for sources in ({"velocity": field(projected)}, {"velocity": frame}, {"stations": stations}):
        assert result(NORTHWARD, Sources(**sources, traces=[FAULT])) == ([15, 15], "right")
    east = ArrayRaster(GRID, {"ve": -field().band("ve"), "vn": 0.0})
    assert (Sources(east).default_component, Sources(field()).default_component) == ("from_east", "parallel")
    assert result(NORTHWARD, Sources(east, traces=[FAULT]), "from_east") == ([15, 15], "left")


def test_the_fault_is_found_without_a_trace():
    (profile,) = take_profiles([Swath(ray(CENTRE, 10, [-70, 120]), 30)], Sources(field()))
    assert profile.fault_km == pytest.approx(70, abs=0.3)
    assert profile.fit.slip_rate.value == pytest.approx(15, rel=0.02)


def test_the_search_resolves_a_sharp_peak_when_the_position_is_free():
    (profile,) = take_profiles([Swath(np.array([[99.8, 36.1], [100.2, 37.9]]), 30)], Sources(field(noise=0.5)))
    assert len(np.unique(profile.fit.mixture[1])) >= 8


def test_spaced_profiles_ignore_the_digitising_direction():
    forward, backward = (swaths_across([trace], 40, 100, 20) for trace in (FAULT, FAULT[::-1]))
    assert len(forward) == 3
    assert np.array([s.outline() for s in forward]) == pytest.approx(np.array([s.outline() for s in backward]))


def scene(seed, creep=0.0, noise=None):
    rng = np.random.default_rng(seed)
    x, y = np.meshgrid(np.arange(200) - 99.5, np.arange(30) - 14.5)
    depth, noise = rng.uniform(8, 20), noise or Covariance(rng.uniform(0.3, 2), np.exp(rng.uniform(1.6, 4.1)), 0.3)
    velocity = (20 * np.arctan(x / depth) + creep * np.arctan(3 / x)) / np.pi + noise.field((200, 200), (1, 1), rng)[
        :30
    ]
    return x.ravel(), Samples(x.ravel(), y.ravel(), velocity.ravel(), np.ones(x.size))


def test_creep_is_told_from_slip():
    fit = fit_locked_fault(*scene(0, 8, Covariance(0.02, 10, 0.1)), creep=True)
    assert [fit.slip_rate.value, fit.creep_rate.value] == pytest.approx([20, 8], abs=1.5)
    assert fit.creep_depth.value == pytest.approx(3, abs=1)
    assert fit.correlation > 0


@pytest.mark.slow
def test_one_sigma_holds_the_slip_rate_in_correlated_noise():
    estimates = np.array([fit_locked_fault(*scene(seed)).slip_rate for seed in range(250)])
    share = np.mean(np.abs(estimates[:, 0] - 20) < estimates[:, 1])
    print("coverage:", share)
    assert 0.6 <= share <= 0.76


def test_profiles_through_processing(run, tmp_path):
    velocity = write_raster(tmp_path / "v.tif", field()).path
    dem = write_raster(tmp_path / "dem.tif", ArrayRaster(GRID, {"height": 1000 * GRID.y[:, None]})).path
    gnss = station_layer(make_stations([100, 90], [37.5, 37], 3, 4))
    outputs = dict.fromkeys(("BINS", "STATIONS", "REPORT"), "TEMPORARY_OUTPUT")
    fault = lines(FAULT[:2], FAULT[:0:-1])
    done = run("swathprofiles", VELOCITY=velocity, DEM=dem, GNSS=gnss, FAULT=fault, SPACING=40, **outputs)
    assert [done["SLIP_RATE"], done["LOCKING_DEPTH"]] == pytest.approx([15, 15], rel=0.02)
    assert table_of(done["OUTPUT"]).text("sense") == ["right"] * 3
    assert list(done["OUTPUT"].getFeatures())[1].geometry().asPoint().y() == pytest.approx(37, abs=0.002)
    bins = table_of(done["BINS"])
    assert bins.numbers("median") == pytest.approx(bins.numbers("model"), abs=0.15)
    assert np.nanmean(bins.numbers("height")) == pytest.approx(37000, abs=50)
    assert table_of(done["STATIONS"]).numbers("value") == pytest.approx([2.26], abs=0.01)


@pytest.mark.parametrize("fault, message", [(True, "one side of the fault only"), (False, "both sides")])
def test_data_on_one_side_give_no_number(run, tmp_path, fault, message):
    bands = np.where(GRID.y[:, None] > 37.06, field(noise=0.3).read(), np.nan)
    velocity = write_raster(tmp_path / "v.tif", ArrayRaster(GRID, dict(zip(("ve", "vn"), bands)))).path
    with pytest.raises(QgsProcessingException, match=message):
        run("swathprofiles", VELOCITY=velocity, LINES=lines(NORTHWARD), FAULT=lines(FAULT) if fault else None)


def test_a_profile_off_the_data_is_kept_with_its_reason(run, tmp_path):
    velocity = write_raster(tmp_path / "v.tif", field()).path
    done = run("swathprofiles", VELOCITY=velocity, LINES=lines(NORTHWARD, NORTHWARD + 5), FAULT=lines(FAULT))
    assert table_of(done["OUTPUT"]).text("note") == ["", "The fault does not cross it."]
    with pytest.raises(QgsProcessingException, match="No swath holds any data"):
        run("swathprofiles", VELOCITY=velocity, LINES=lines(NORTHWARD + 5))


@pytest.mark.slow
def test_north_anatolian_fault(run, data):
    gnss = run("importgnss", INPUT=data / "gnss/england_2016.raw")["OUTPUT"]
    frames = run("importframes", INPUT=data / "frames/anatolia")["FRAMES"]
    velocity = run("decompose", TRACKS=run("stitchframes", FRAMES=frames, GNSS=gnss)["TRACKS"], GNSS=gnss)["OUTPUT"]
    fault = lines(np.loadtxt(data / "faults/north_anatolian.xy"))
    done = run("swathprofiles", VELOCITY=velocity, GNSS=gnss, FAULT=fault)
    assert 20 - done["SLIP_RATE_SIGMA"] <= done["SLIP_RATE"] <= 24 + done["SLIP_RATE_SIGMA"]
    assert done["SLIP_RATE_SIGMA"] < 7
    assert 20 <= run("swathprofiles", VELOCITY=velocity, FAULT=fault, FIXED_FRAME=True)["SLIP_RATE"] <= 25
    assert set(table_of(done["OUTPUT"]).text("sense")) <= {"right", ""}


@pytest.mark.slow
def test_the_map_tool_with_real_mouse_events(tmp_path, request):
    write_raster(tmp_path / "velocity.tif", field(noise=0.5))
    run_in_application(request.path.with_name("profile_tool_session.py"), tmp_path, timeout=120)
