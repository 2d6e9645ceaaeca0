"""``velocityfield`` through Processing, and its fault layer in and out."""

import numpy as np
import pytest
from dask_support import dask_cluster
from field_scenes import NoisyScene, heard
from gnss_support import line_wkt, station_layer
from qgis.core import QgsProcessingException
from qgis_support import memory_layer, table_of

from qtectonics import api as qt
from qtectonics.core.base.cluster import cluster_executor
from qtectonics.core.base.errors import InputError
from qtectonics.core.base.table import Table
from qtectonics.core.data.features import ArrayFeatures
from qtectonics.core.geo.raster import STRAIN_BANDS, VELOCITY_BANDS
from qtectonics.core.io.rasters import open_raster, write_raster
from qtectonics.core.strain.collocation import tiles
from qtectonics.core.strain.collocation.field import velocity_field
from qtectonics.core.strain.collocation.traces import read_traces

EASTWARD = np.array([[30.0, 40], [31, 40]])


def frames_in(folder, scene):
    frames = [scene.frame(track, 0, -0.8, 0.8, -1, 1) for track in ("001A", "002D")]
    return [write_raster(folder / f"{frame.name}.tif", frame) for frame in frames]


def test_from_frames_to_fault_and_earthquake_rates(run, tmp_path):
    scene = NoisyScene(rough=0.4, long=0.5)
    inputs = {
        "FRAMES": [frame.path for frame in frames_in(tmp_path, scene)],
        "GNSS": station_layer(scene.stations(40), "EPSG:32647"),
        "FAULTS": memory_layer("LineString", [line_wkt(scene.trace(120))], name=["Test fault"]),
    }
    result = run("velocityfield", CELL_SIZE=8, VALIDATION=tmp_path / "left.gpkg", REPORT=tmp_path / "r.html", **inputs)
    velocity, strain, detail = (open_raster(result[name]) for name in ("OUTPUT", "STRAIN", "DETAIL"))
    assert velocity.bands == detail.bands == VELOCITY_BANDS and strain.bands[:7] == STRAIN_BANDS
    assert (velocity.grid.pixel_km()[1], detail.grid.dx) == pytest.approx((8, scene.pixel), rel=0.01)
    assert result["EAST_RMS"] == pytest.approx(np.sqrt(np.mean(table_of(result["VALIDATION"]).numbers("miss_ve") ** 2)))
    assert all(words in (tmp_path / "r.html").read_text(encoding="utf-8") for words in ("GNSS alone", "Test fault"))
    expected = 34e9 * 240e3 * 15e3 * 20e-3
    faults = run("faultmomentrate", INPUT=result["SLIP_RATES"])
    assert abs(faults["MOMENT_RATE"] - expected) < 2.5 * faults["MOMENT_RATE_SIGMA"] < 0.6 * expected
    profiles = run("swathprofiles", VELOCITY=result["OUTPUT"], FAULT=inputs["FAULTS"], SPACING=120)
    assert profiles["SLIP_RATE_SIGMA"] >= table_of(result["SLIP_RATES"]).numbers("slip_sigma").min()
    assert "only repeats that model" in profiles.warnings
    moment = run("momentrate", STRAIN=result["STRAIN"])
    assert 0 < moment["MOMENT_RATE_SIGMA"] < 0.2 * moment["MOMENT_RATE"]


def test_gnss_alone_and_the_api_agree(run, tmp_path):
    scene = NoisyScene()
    gnss = str(tmp_path / "gnss.gpkg")
    qt.save(gnss, scene.stations(40))
    fault = memory_layer("LineString", [line_wkt(scene.trace())])
    result = run(
        "velocityfield", GNSS=gnss, FAULTS=fault, SLIP_RATES=tmp_path / "slip.gpkg", REPORT=tmp_path / "r.html"
    )
    field = qt.velocity_field(gnss=gnss, faults=ArrayFeatures(Table({"id": [1]}), "LineString", [[scene.trace()]]))
    assert open_raster(result["STRAIN"]).read()[:3] == pytest.approx(field.strain.read()[:3], abs=0.01, nan_ok=True)
    qt.save(tmp_path / "api.gpkg", field.faults)
    assert table_of(str(tmp_path / "api.gpkg")).numbers("slip_rate") == pytest.approx(
        table_of(result["SLIP_RATES"]).numbers("slip_rate"), abs=0.01
    )


def test_frames_alone_from_one_side(run, tmp_path):
    result = run(
        "velocityfield", FRAMES=[frames_in(tmp_path, NoisyScene())[0].path], CELL_SIZE=15, REPORT=tmp_path / "r.html"
    )
    assert np.isnan(result["EAST_RMS"])
    assert "east cannot be told from up" in result.warnings
    with pytest.raises(QgsProcessingException, match="Give frames, GNSS velocities or both"):
        run("velocityfield")


def traces_of(progress=None, **columns):
    layer = ArrayFeatures(Table(columns, "faults"), "LineString", [[EASTWARD]] * len(next(iter(columns.values()))))
    return read_traces(layer, *filter(None, [progress]))


def test_dips_and_their_directions():
    progress, warnings = heard()
    dips, directions = ["(30,20,40)", 45, 45, 45, None, 60], ["S", "north-east", "350", "170", "N", ""]
    traces = traces_of(progress, average_dip=dips, dip_dir=directions)
    assert [trace.dip for trace in traces] == [30, 45, 45, 45, 90, 60]
    assert [trace.line[0, 0] for trace in traces] == [30, 31, 31, 30, 30, 30]  # each dips to its right
    assert len(warnings) == 1 and "to the right" in warnings[0]
    assert traces_of(**{"locking_depth (m)": [8000]})[0].depth_km == 8


@pytest.mark.parametrize(
    "columns, message", [({"dip": [120]}, "at most 90"), ({"dip": [40], "dip_dir": ["left"]}, "compass point")]
)
def test_unusable_fault_fields(columns, message):
    with pytest.raises(InputError, match=message):
        traces_of(**columns)


@pytest.mark.slow
def test_tiles_on_dask_equal_threads(tmp_path, importable, monkeypatch):
    pytest.importorskip("distributed")
    for name, limit in (("ONE_TILE", 0), ("_IN_CORE", 300), ("_IN_TILE", 500)):
        monkeypatch.setattr(tiles, name, limit)
    scene = NoisyScene(rough=0.4)
    inputs = frames_in(tmp_path, scene), scene.stations(40), (), 15
    with dask_cluster(tmp_path, importable) as (address, _), cluster_executor(address) as executor:
        remote = velocity_field(*inputs, executor=executor)
        detail = write_raster(tmp_path / "detail.tif", remote.detail, executor=executor)
    local = velocity_field(*inputs)
    assert remote.strain.read()[:3] == pytest.approx(local.strain.read()[:3], abs=0.01, nan_ok=True)
    assert detail.read() == pytest.approx(local.detail.read(), abs=1e-3, nan_ok=True)
