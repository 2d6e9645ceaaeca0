import shutil

import h5py
import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsRasterLayer, QgsRasterRange
from qgis_support import as_layer

from qtectonics.core.base.errors import InputError
from qtectonics.core.geo.grid import Grid
from qtectonics.core.geo.raster import FRAME_BANDS, ArrayRaster
from qtectonics.core.io.frames import read_frames
from qtectonics.core.io.rasters import open_raster, write_raster

GRID = Grid(30.0, 40.0, 0.01, 0.01, 20, 10)
ASCENDING = [-0.6156, -0.1308, 0.7771]  # Sentinel-1: heading -12, incidence 39


def write(path, value, grid=GRID):
    return write_raster(path, ArrayRaster(grid, {"value": np.asarray(value, dtype=float)})).path


def pixel(frame):
    return frame.read()[:, 3, 3]


def test_licsbas_frames_are_masked_and_keep_zeros(run, data, tmp_path):
    result = run("importframes", INPUT=data / "frames/anatolia", OUTPUT=tmp_path / "帧 frames")
    frames = [open_raster(path) for path in result["FRAMES"]]
    assert [frame.metadata["track"] for frame in frames] == ["014A", "087A", "094D", "167D"]
    assert frames[1].bands == FRAME_BANDS
    source = data / "frames/anatolia/087A_04904_121313"
    velocity, mask = (open_raster(source / f"{name}.geo.tif").band() for name in ("vel", "mask"))
    np.testing.assert_array_equal(frames[1].band("los"), np.where(mask == 1, velocity, np.nan))
    assert np.nanmin(frames[1].band("sigma")) > 0
    assert "importframes" in frames[1].metadata["qtectonics_algorithm"]
    layer = as_layer(result["FRAMES"][1])
    shader = layer.renderer().shader().rasterShaderFunction().colorRampItemList()
    assert shader[0].value == -shader[-1].value
    assert shader[0].label.endswith("mm/yr")


def test_flat_binary_lies_on_the_grid_of_the_same_frame_as_geotiff(data):
    (flat,) = read_frames(data / "frames/anatolia_flat")
    (tiff,) = read_frames(data / "frames/anatolia/087A_04904_121313")
    assert flat.grid.matches(tiff.grid)
    assert np.nanmax(np.abs(flat.band("east") - tiff.band("east"))) < 1e-3


def test_licsbas_project_layout(tmp_path):
    frame = tmp_path / "021D_04972_131213"
    results, info, geometry = frame / "TS_GEOCml10/results", frame / "TS_GEOCml10/info", frame / "GEOCml10"
    files = {results / "vel": 1, results / "vel.filt.mskd": 2, results / "vstd": 0.7, results / "vel.mskd.png": 9}
    files.update({geometry / f"{name}.geo": value for name, value in zip("ENU", ASCENDING)})
    for path, value in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        np.full((10, 20), value, "<f4").tofile(path)
    info.mkdir()
    (info / "EQA.dem_par").write_text(
        "width: 20\nnlines: 10\ncorner_lat: 40\ncorner_lon: 30\npost_lat: -0.01\npost_lon: 0.01\n"
    )
    (found,) = read_frames(tmp_path)
    assert (found.name, found.grid.west) == (frame.name, pytest.approx(29.995))
    assert pixel(found) == pytest.approx([2, 0.7, *ASCENDING])


def test_mintpy_uses_the_heading_and_then_a_geometry_file(data, tmp_path):
    (frame,) = read_frames(data / "frames/coso_mintpy")
    with h5py.File(data / "frames/coso_mintpy/velocity.h5") as file:
        velocity, attributes = file["velocity"][()], dict(file.attrs)
    np.testing.assert_allclose(frame.band("los"), np.where(velocity == 0, np.nan, 1000 * velocity), rtol=1e-6)
    assert np.nanmean(frame.read()[2:], axis=(1, 2)) == pytest.approx(ASCENDING, abs=0.005)
    (tmp_path / "inputs").mkdir()
    shutil.copy(data / "frames/coso_mintpy/velocity.h5", tmp_path)
    with h5py.File(tmp_path / "inputs/geometryGeo.h5", "w") as file:
        file.attrs.update(attributes)
        file["incidenceAngle"], file["azimuthAngle"] = np.full(velocity.shape, 30.0), np.full(velocity.shape, -102.0)
    (frame,) = read_frames(tmp_path)
    assert np.nanmean(frame.read()[2:], axis=(1, 2)) == pytest.approx([0.489, -0.104, 0.866], abs=0.002)


@pytest.mark.parametrize("kind, value", [("los_disp", 0.02773), ("unw_phase", -2 * np.pi)])
def test_hyp3_displacement_and_phase_have_opposite_signs(tmp_path, kind, value):
    for name, constant in {kind: value, "lv_theta": np.radians(51), "lv_phi": np.radians(-168)}.items():
        write(tmp_path / f"S1AA_20200101T000000_20200113T000000_VVP012_INT80_G_ueF_AAAA_{name}.tif", constant)
    (frame,) = read_frames(tmp_path)
    assert frame.metadata["unit"] == "m"
    assert pixel(frame)[[0, 2, 3, 4]] == pytest.approx([0.02773, *ASCENDING], abs=1e-4)


def test_missing_look_vectors_and_empty_folders_are_named(tmp_path):
    with pytest.raises(InputError, match="holds no frames"):
        read_frames(tmp_path)
    write(tmp_path / "a/vel.geo.tif", 1)
    with pytest.raises(InputError, match="no look vector file E or N or U"):
        read_frames(tmp_path)


@pytest.mark.parametrize(
    "geometry",
    [
        {"INCIDENCE": 39, "HEADING": -12},
        {"INCIDENCE": 39, "HEADING": 168, "LEFT_LOOKING": True},
        {"INCIDENCE_RASTER": 39, "HEADING": 102, "CONVENTION": 1},
        {"INCIDENCE_RASTER": np.radians(51), "HEADING_RASTER": np.radians(-168), "CONVENTION": 2},
        dict(zip(["LOOK_EAST", "LOOK_NORTH", "LOOK_UP"], ASCENDING)),
    ],
)
def test_every_convention_gives_the_same_frame(run, tmp_path, geometry):
    coarse = Grid(29.9, 40.1, 0.1, 0.1, 5, 5)
    given = {
        k: write(tmp_path / f"{k}.tif", v, coarse) if "RASTER" in k or "LOOK_" in k else v for k, v in geometry.items()
    }
    result = run("buildframe", INPUT=write(tmp_path / "los.tif", 0.3), UNIT=1, SIGN=1, SIGMA=0.1, TRACK="7A", **given)
    frame = open_raster(result["OUTPUT"])
    assert pixel(frame) == pytest.approx([-3, 1, *ASCENDING], abs=1e-4)
    assert (frame.metadata["track"], frame.metadata["unit"]) == ("7A", "mm/yr")


def test_gmtsar_grid_without_crs_on_0_to_360(run, tmp_path):
    source = write(tmp_path / "los.tif", np.arange(10.0)[:, None] + 1, Grid(242.0, 35.0, 0.01, 0.01, 20, 10, ""))
    gdal.Translate(str(tmp_path / "los_ll.grd"), source, format="netCDF")
    parameters = {"INPUT": source, "UNIT": 3, "SIGN": 0, "INCIDENCE": 39, "HEADING": -12}
    with pytest.raises(QgsProcessingException, match="no coordinate reference system"):
        run("buildframe", **parameters)
    frame = open_raster(
        run("buildframe", **{**parameters, "INPUT": tmp_path / "los_ll.grd"}, CRS="EPSG:4326")["OUTPUT"]
    )
    assert np.mod(frame.grid.bounds, 360) == pytest.approx((242, 34.9, 242.2, 35))
    assert frame.band("los")[[0, 9], 0] == pytest.approx([0.001, 0.01])


def test_crs_and_no_data_set_in_qgis_are_used(run, tmp_path):
    layer = QgsRasterLayer(write(tmp_path / "los.tif", np.arange(20.0), Grid(5e5, 4e6, 30, 30, 20, 10, "")), "los")
    layer.setCrs(layer.crs().fromEpsgId(32611))
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(2, 4)])
    frame = open_raster(run("buildframe", INPUT=layer, UNIT=0, SIGN=0, INCIDENCE=39, HEADING=-12)["OUTPUT"])
    assert np.flatnonzero(np.isnan(frame.band("los")[0])).tolist() == [2, 3, 4]
    assert frame.grid.centre[0] == pytest.approx(-117, abs=0.01)


@pytest.mark.parametrize(
    "parameters, message",
    [
        ({}, "Give the look geometry"),
        ({"INCIDENCE": 0.68, "HEADING": -12}, "radians"),
        ({"INCIDENCE": 39}, "both angles"),
        ({"INCIDENCE": 39, "HEADING": -12, "UNIT": 6}, "wavelength"),
    ],
)
def test_incomplete_geometry_is_refused(run, tmp_path, parameters, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("buildframe", **{"INPUT": write(tmp_path / "los.tif", 1), "UNIT": 0, "SIGN": 0, **parameters})
