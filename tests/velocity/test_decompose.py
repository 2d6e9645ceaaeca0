from dataclasses import replace

import numpy as np
import pytest
from dask_support import dask_cluster
from scenes import Scene, look, rigid_rotation

from qtectonics.core.base.errors import InputError
from qtectonics.core.geo.grid import Grid
from qtectonics.core.geo.raster import VELOCITY_BANDS, ArrayRaster
from qtectonics.core.io.rasters import open_raster, write_raster
from qtectonics.core.velocity.decompose import decompose, require_overlap
from qtectonics.core.velocity.interpolation import HorizontalField

GRID = Grid(99.0, 37.0, 0.05, 0.05, 40, 40)
MOTION = np.array([8.0, -5.0, 3.0])
LOOKS = [look(33, -12), look(42, -168), look(44, -10)]
SIGMAS = [1.0, 2.0, 0.5]


def track(vector, sigma, motion=MOTION, grid=GRID, name="t"):
    bands = {"los": np.array(vector @ motion), "sigma": np.array(sigma), **dict(zip(("east", "north", "up"), vector))}
    return ArrayRaster(grid, bands, name=name)


def uniform_stations():
    stations = Scene().stations()
    return replace(stations, **{name: np.full(len(stations), v) for name, v in zip(("east", "north", "up"), MOTION)})


def middle(raster):
    return dict(zip(raster.bands, raster.read()[:, 20, 20]))


def test_two_stages_follow_the_published_formulas():
    result = middle(decompose(list(map(track, LOOKS, SIGMAS)), uniform_stations()))
    east, north, up = np.array(LOOKS).T
    design = np.column_stack([east, np.sqrt(1 - east**2)]) / np.array(SIGMAS)[:, None]
    covariance = np.linalg.inv(design.T @ design)
    ve, v_un = covariance @ design.T @ (np.array(LOOKS) @ MOTION / SIGMAS)
    vu = np.mean((v_un * np.sqrt(1 - east**2) - north * MOTION[1]) / up)
    assert [result["ve"], result["vu"], result["se"]] == pytest.approx([ve, vu, np.sqrt(covariance[0, 0])], abs=1e-3)
    assert [result[band] for band in VELOCITY_BANDS[:3]] == pytest.approx(MOTION, abs=0.3)


def test_a_plate_that_moves_north_does_not_leak_into_east():
    stations, motion = uniform_stations(), np.array([35.0, 55.0, 3.0])  # Australia in ITRF
    stations = replace(stations, east=0 * stations.east + motion[0], north=0 * stations.north + motion[1])
    result = middle(decompose([track(vector, 1, motion) for vector in LOOKS[:2]], stations))
    assert [result[band] for band in VELOCITY_BANDS[:3]] == pytest.approx(motion, abs=0.05)


@pytest.mark.parametrize("unit, factor", [("mm/year", 1), ("mm yr-1", 1), ("cm/a", 0.1), ("m/yr", 0.001)])
def test_tracks_in_the_unit_that_they_state(unit, factor):
    tracks = [track(vector, sigma * factor, MOTION * factor) for vector, sigma in zip(LOOKS, SIGMAS)]
    for one in tracks:
        one.metadata["unit"] = unit
    expected = middle(decompose(list(map(track, LOOKS, SIGMAS)), None))
    assert middle(decompose(tracks, None)) == pytest.approx(expected, abs=1e-4)
    tracks[0].metadata["unit"] = "m"
    with pytest.raises(InputError, match="is in 'm', which is a length. It must be a velocity"):
        decompose(tracks, None)


def test_direct_solve_is_exact_and_turns_to_the_fault():
    result = middle(decompose(list(map(track, LOOKS, SIGMAS)), uniform_stations(), "direct", azimuth=90))
    assert [result[band] for band in VELOCITY_BANDS[:3]] == pytest.approx(MOTION, abs=0.01)
    assert [result["v_parallel"], result["v_normal"], result["s_parallel"]] == pytest.approx(
        [8, 5, result["se"]], abs=0.01
    )


def test_without_gnss():
    motion = np.array([10 * np.sin(np.radians(125)), 10 * np.cos(np.radians(125)), -2])
    tracks = [track(vector, 1, motion) for vector in LOOKS]
    assert middle(decompose(tracks, None))["vn"] == 0
    result = middle(decompose(tracks, None, "fault_parallel", 125))
    assert [result["v_parallel"], result["vn"], result["vu"]] == pytest.approx([10, motion[1], -2], abs=1e-3)


def test_north_follows_a_plate_and_its_sigma_grows_away_from_stations():
    stations = Scene().stations()
    east, north = rigid_rotation(stations.lon, stations.lat, -60, 40, 0.9)
    field = HorizontalField(replace(stations, east=east, north=north), 1)
    lon, lat = np.array([stations.lon[0], 103.0, 106.0]), np.array([stations.lat[0], 36.0, 36.0])
    values, sigma = field.predict(lon, lat)
    assert values == pytest.approx(rigid_rotation(lon, lat, -60, 40, 0.9)[1], abs=1e-6)
    assert sigma[0] < sigma[1] < sigma[2]


def test_bad_input_is_named():
    with pytest.raises(InputError, match="All the tracks are ascending.*Add a descending"):
        decompose([track(LOOKS[0], 1), track(LOOKS[2], 1)], None)
    with pytest.raises(InputError, match="do not overlap"):
        decompose([track(LOOKS[0], 1), track(LOOKS[1], 1, grid=replace(GRID, west=105.0))], None)
    halves = [track(vector, 1) for vector in LOOKS[:2]]
    halves = [
        ArrayRaster(GRID, dict(zip(t.bands, np.where((np.arange(40) < 20) == side, t.read(), np.nan))))
        for t, side in zip(halves, (True, False))
    ]
    with pytest.raises(InputError, match="do not overlap"):
        require_overlap(decompose(halves, None))
    with pytest.raises(InputError, match="azimuth"):
        decompose(halves, None, "fault_parallel")


@pytest.mark.slow
def test_a_dask_cluster_gives_what_threads_give(run, tmp_path, importable):
    grid = replace(GRID, dx=0.001, dy=0.001, width=1500, height=1200)
    paths = [write_raster(tmp_path / f"{n}.tif", track(vector, 1, grid=grid)).path for n, vector in enumerate(LOOKS)]
    with dask_cluster(tmp_path, importable) as (address, _):
        on_cluster = run("decompose", TRACKS=paths, SCHEDULER=address)["OUTPUT"]
    np.testing.assert_array_equal(
        open_raster(on_cluster).read(), open_raster(run("decompose", TRACKS=paths)["OUTPUT"]).read()
    )
