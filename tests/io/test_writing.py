"""Staging, file names, compression and overviews, without QGIS's algorithms."""

import csv
import sqlite3
from contextlib import closing

import numpy as np
import pytest
import rasterio
from disk_support import room_for

import qtectonics.api as qt
from qtectonics.core.base.errors import InputError, OutputError
from qtectonics.core.geo.grid import Grid
from qtectonics.core.geo.raster import VELOCITY_BANDS, ArrayRaster, ComputedRaster, SingleBand
from qtectonics.core.io.file_names import portable_names, windows_allows
from qtectonics.core.io.geotiff_layout import should_compress
from qtectonics.core.io.rasters import open_raster, write_raster
from qtectonics.core.io.staging import Staging
from qtectonics.core.io.vectors import write_vectors

SMALL = Grid(30, 41, 0.05, 0.05, 30, 20)
WIDE = Grid(30, 41, 0.001, 0.001, 2101, 300)


@pytest.fixture(params=["gdal", "rasterio"])
def backend(request):
    return request.param


def texts(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.is_file()}


def test_one_open_file_stops_all_and_the_new_ones_are_kept(tmp_path):
    old = dict.fromkeys(["a.tif", "a.tif.ovr", "b.txt", "gone.txt"], "old")
    for name in old:
        (tmp_path / name).write_text("old")
    with (tmp_path / "b.txt").open(), pytest.raises(OutputError, match="b.txt could not be replaced") as error:  # noqa: SIM117
        with Staging() as staging:
            staging.remove(tmp_path / "gone.txt")
            for name in ("a.tif", "b.txt", "c.txt"):
                staging.write_text(tmp_path / name, "new")
    (kept,) = [path for path in tmp_path.iterdir() if path.is_dir()]
    assert texts(tmp_path) == old
    assert texts(kept) == dict.fromkeys(["a.tif", "b.txt", "c.txt"], "new")
    assert str(kept / "a.tif") in str(error.value)


def test_side_files_go_with_the_old_file_and_others_stay(tmp_path):
    for name in ("v.1.tif", "v.1.tif.ovr", "v.1.tif.aux.xml", "v.1.tif.msk", "v.1.txt", "v.tfw"):
        (tmp_path / name).write_text("old")
    write_raster(tmp_path / "v.1.tif", ArrayRaster(SMALL, {"a": 1.0}))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["v.1.tif", "v.1.txt", "v.tfw"]


def test_names_hold_on_every_system():
    names = portable_names(["087A", "087a", "a:b", "a?b", "CON", "aux.1", "..", "青藏"], ".tif")
    assert names == ["087A.tif", "087a_2.tif", "a_b.tif", "a_b_2.tif", "_CON.tif", "_aux.1.tif", "_...tif", "青藏.tif"]
    assert all(map(windows_allows, names))
    assert not any(map(windows_allows, ["nul.tif", "12:30.tif", "a.tif ", "COM1"]))


@pytest.mark.parametrize("compress", [False, True])
def test_values_are_exact_and_overviews_hold_only_real_ones(tmp_path, backend, compress):
    """A wrapped phase of about ±π must not average to 0, nor a gap spread."""
    rng = np.random.default_rng(0)
    phase = (rng.choice([-1, 1], WIDE.shape) * rng.uniform(3, np.pi, WIDE.shape)).astype("f4")
    phase[:, :1050] = np.nan
    raster = ArrayRaster(WIDE, {"phase": phase, "lon": WIDE.lonlat()[0]})
    written = write_raster(tmp_path / "a.tif", raster, backend=backend, compress=compress)
    np.testing.assert_array_equal(written.read(), raster.read())
    assert [path.name for path in tmp_path.iterdir()] == ["a.tif"]
    with rasterio.open(written.path) as file:
        assert (file.overviews(1), file.profile.get("compress")) == ([4, 8], "deflate" if compress else None)
    for level in (0, 1):
        with rasterio.open(written.path, overview_level=level) as overview:
            coarse, lon = overview.read()
            centres = WIDE.west + (np.arange(overview.width) + 0.5) * overview.res[0]
            assert np.abs(lon - centres).max() < overview.res[0]
        assert np.isnan(coarse).mean() == pytest.approx(0.5, abs=0.01)
        assert np.isin(coarse[np.isfinite(coarse)], phase).all()


@pytest.mark.parametrize("compress", [False, True])
@pytest.mark.parametrize("share", [0.5, 0.99])
def test_a_disk_that_fills_during_the_values_or_the_overviews(tmp_path, backend, compress, share):
    raster = ArrayRaster(WIDE, {"a": np.random.default_rng(0).random(WIDE.shape)})
    write_raster(tmp_path / "a.tif", raster, backend=backend, compress=compress)
    with (
        pytest.raises(OutputError, match="disk is not full"),
        room_for(int(share * (tmp_path / "a.tif").stat().st_size)),
    ):
        write_raster(tmp_path / "b.tif", raster, backend=backend, compress=compress)
    assert [path.name for path in tmp_path.iterdir()] == ["a.tif"]


def test_small_outputs_are_compressed_unless_the_environment_says_otherwise(monkeypatch):
    frame = ArrayRaster(Grid(30, 41, 0.001, 0.001, 1000, 1000), dict.fromkeys("abcde", 1.0))  # 20 MB
    for rule, expected in (("", [True, False]), ("Always", [True, True]), ("never", [False, False])):
        monkeypatch.setenv("QTECTONICS_COMPRESSION", rule)
        assert [should_compress([frame] * count) for count in (3, 4)] == expected
    monkeypatch.setenv("QTECTONICS_COMPRESSION", "zip")
    with pytest.raises(InputError, match="QTECTONICS_COMPRESSION is 'zip'"):
        should_compress([frame])


def test_save_refuses_a_file_that_the_result_reads(tmp_path):
    velocity = qt.save(tmp_path / "v.tif", ArrayRaster(SMALL, dict.fromkeys(VELOCITY_BANDS, 1.0)))
    band = SingleBand(velocity, "ve")
    for result in (velocity, band, ComputedRaster(SMALL, ["twice"], lambda window: 2 * band.read(window))):
        with pytest.raises(InputError, match="is an input of this result"):
            qt.save(tmp_path / "v.tif", result)
        qt.save(tmp_path / "other.tif", result)
    assert open_raster(tmp_path / "v.tif").bands == VELOCITY_BANDS


def test_a_project_stored_in_a_geopackage_is_not_lost(tmp_path):
    for _ in range(2):
        qt.save(tmp_path / "m4.5.gpkg", {"a": [1]})
    with closing(sqlite3.connect(tmp_path / "m4.5.gpkg")) as database:
        database.execute("CREATE TABLE qgis_projects (name TEXT)")
    with pytest.raises(InputError, match="qgis_projects"):
        qt.save(tmp_path / "m4.5.gpkg", {"a": [2]})


def test_a_csv_holds_lines(tmp_path):
    write_vectors(tmp_path / "a.csv", {"name": ["north"]}, "LineString", [[[30, 40], [31, 41.5]]])
    rows = list(csv.reader((tmp_path / "a.csv").read_text().splitlines()))
    assert rows == [["name", "WKT"], ["north", "LINESTRING (30 40, 31 41.5)"]]
