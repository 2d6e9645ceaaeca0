"""The layers of format 1, as release 1.0.0 wrote them, and the numbers that it computed from them.

Run as a script, with that release importable as ``qtectonics`` and its tests/ and scripts/ on the path, this writes
fixtures/format1. All the data are synthetic. Layers are read here with GDAL alone, so that no release's readers count.
"""

import json
import os
import tempfile
import zipfile
from pathlib import Path

import numpy as np
from osgeo import gdal, ogr

FOLDER = Path(__file__).resolve().parent / "fixtures" / "format1"
FRAMES = ["ascending.tif", "descending.tif"]
STORED = [*FRAMES, "velocity.tif", "offsets.gpkg", "gnss.gpkg", "displacements.gpkg", "samples.gpkg", "slip.gpkg"]
RUNS = {  # an algorithm that reads stored layers, and its parameters
    "copd": {"INPUT": "offsets.gpkg", "BEST_FIELD": "offset", "MIN_FIELD": "offset_min", "MAX_FIELD": "offset_max"},
    "fiteulerpole": {"GNSS": "gnss.gpkg", "OUTPUT": "pole.gpkg"},
    "stitchframes": {"FRAMES": FRAMES, "GNSS": "gnss.gpkg", "OUTPUT": "tracks"},
    "decompose": {"TRACKS": FRAMES, "GNSS": "gnss.gpkg", "OUTPUT": "decomposed.tif"},
    "strainrate": {"VELOCITY": "velocity.tif", "SMOOTHING": 40, "OUTPUT": "strain.tif"},
    "forwardmodel": {"FAULT": "slip.gpkg", "POINTS": "displacements.gpkg", "OUTPUT": "predicted.gpkg"},
    "invertslip": {"FAULT": "slip.gpkg", "LOS": "samples.gpkg", "GNSS": "displacements.gpkg", "OUTPUT": "again.gpkg"},
}


def contents(path):
    """A raster's bands on every fourth row and column, or a layer's fields and its points' x and y."""
    if path.endswith(".tif"):
        raster = gdal.Open(path)
        bands = [raster.GetRasterBand(number + 1) for number in range(raster.RasterCount)]
        pixels = [np.frombuffer(band.ReadRaster(), np.float32).reshape(band.YSize, -1) for band in bands]
        return {band.GetDescription(): values[::4, ::4].ravel().tolist() for band, values in zip(bands, pixels)}
    source = ogr.Open(path)
    features = list(source.GetLayerByName(Path(path).stem))
    columns = {name: [feature[name] for feature in features] for name in features[0].items()}
    if features[0].geometry() and features[0].geometry().GetGeometryName() == "POINT":
        columns["x"], columns["y"] = np.transpose([feature.geometry().GetPoint_2D() for feature in features]).tolist()
    return columns


def outcome(run, key):
    """The headline numbers of one of ``RUNS`` in the current folder, and the contents of its main output."""
    results = run(key, **RUNS[key])
    numbers = {name: [value] for name, value in results.items() if isinstance(value, (int, float))}
    has_file = Path(RUNS[key].get("OUTPUT", "")).suffix
    return {**numbers, **(contents(RUNS[key]["OUTPUT"]) if has_file else {})}


def _text(name, **columns):
    rows = (",".join(map(str, row)) for row in zip(*columns.values()))
    Path(name).write_text("\n".join([",".join(columns), *rows]) + "\n")
    return name


def _write_offsets(run, rng):
    offset = np.round(np.tile([4.5, 4.5, 9.0], 4) + rng.normal(0, 0.4, 12), 2)
    place = {"lon": np.linspace(100, 100.2, 12), "lat": np.linspace(37, 36.95, 12)}
    sizes = {"offset": offset, "min": np.round(offset - 0.6, 2), "max": np.round(offset + 0.9, 2)}
    table = _text("offsets.csv", **place, **sizes, sense=["left"] * 12, quality=["high", "medium", "low"] * 4)
    run("importoffsets", INPUT=table, OUTPUT="offsets.gpkg")


def _write_velocities(run, rng):
    def east_velocity(lat):  # a right-lateral fault along 37 N, locked to 17 km
        return 15 / np.pi * np.arctan((lat - 37) / 0.15)

    lon, lat = np.round(
        np.mgrid[99.5:100.51:0.25, 36.5:37.51:0.25].reshape(2, -1) + rng.uniform(-0.05, 0.05, (2, 25)), 4
    )
    ve, vn, vu = np.round(rng.normal(0, 0.3, (3, 25)) + np.outer([1, 0, 0], east_velocity(lat)), 2)
    vertical = {"vu": ["", *vu[1:]], "su": ["", *[0.6] * 24]}
    errors = {"se": [0.3] * 25, "sn": [0.4] * 25, "corr": [0.1] * 25}
    run("importgnss", INPUT=_text("gnss.csv", lon=lon, lat=lat, ve=ve, vn=vn, **errors, **vertical), OUTPUT="gnss.gpkg")
    for name, heading in zip(FRAMES, (-12, -168)):
        look_east = -np.sin(np.radians(38)) * np.cos(np.radians(heading))
        los = look_east * east_velocity(37.58 - 0.04 * np.arange(30))[:, None] + rng.normal(0, 0.3, (30, 30))
        los[:2, :3] = np.nan
        raster = gdal.GetDriverByName("GTiff").Create(f"los_{name}", 30, 30, 1, gdal.GDT_Float32)
        raster.SetGeoTransform((99.4, 0.04, 0, 37.6, 0, -0.04))
        raster.SetProjection("EPSG:4326")
        raster.WriteRaster(0, 0, 30, 30, los.astype(np.float32).tobytes())
        del raster
        run("buildframe", INPUT=f"los_{name}", UNIT=0, SIGN=0, INCIDENCE=38, HEADING=heading, SIGMA=0.3, OUTPUT=name)
    run("decompose", TRACKS=FRAMES, GNSS="gnss.gpkg", OUTPUT="velocity.tif")


def _write_earthquake(run, rng):
    plane = {"lon": 100, "lat": 37, "top_km": 1, "length_km": 20, "width_km": 10, "strike": 140, "dip": 55}
    source = _text("plane.csv", **{name: [value] for name, value in {**plane, "rake": -70, "slip": 1}.items()})
    run("faultfromplanes", INPUT=source, PATCH_LENGTH=5, PATCH_WIDTH=5, OUTPUT="fault.gpkg")
    lon, lat = np.round(rng.uniform(-0.25, 0.25, (2, 70)) + [[100], [37]], 4)
    places = _text("places.csv", lon=lon, lat=lat, los=[0] * 70)
    run("importlos", INPUT=places, INCIDENCE=38, HEADING=-12, OUTPUT="places.gpkg")
    run("forwardmodel", FAULT="fault.gpkg", POINTS="places.gpkg", OUTPUT="moved.gpkg")
    moved = contents("moved.gpkg")
    noisy = {name: np.round(moved[name] + rng.normal(0, 0.003, 70), 4) for name in ("ue", "un", "uu", "los_model")}
    los = _text("los.csv", lon=lon[10:], lat=lat[10:], los=noisy.pop("los_model")[10:], sigma=[0.003] * 60)
    run("importlos", INPUT=los, INCIDENCE=38, HEADING=-12, OUTPUT="samples.gpkg")
    gnss = _text("moved.csv", lon=lon[:10], lat=lat[:10], **noisy, **dict.fromkeys(["se", "sn", "su"], [0.003] * 10))
    run("importgnssdisplacements", INPUT=gnss, OUTPUT="displacements.gpkg")
    run("invertslip", FAULT="fault.gpkg", LOS="samples.gpkg", GNSS="displacements.gpkg", OUTPUT="slip.gpkg")


def write_fixtures():
    import headless

    import qtectonics

    assert qtectonics.__version__ == "1.0.0" and not (headless.ROOT / "api").exists(), "this is not release 1.0.0"
    headless.start_qgis()
    from qgis_support import run

    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for write in (_write_offsets, _write_velocities, _write_earthquake):
            write(run, np.random.default_rng(1))
        folder = os.getcwd().encode()  # rasters record their inputs' paths; the same length keeps the files valid
        with zipfile.ZipFile(FOLDER / "layers.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for name in STORED:
                archive.writestr(name, Path(name).read_bytes().replace(folder, b"synthetic".ljust(len(folder), b"_")))
        numbers = {**{name: contents(name) for name in STORED}, **{key: outcome(run, key) for key in RUNS}}
    entries = [f"{json.dumps(name)}: {json.dumps(values)}" for name, values in numbers.items()]
    (FOLDER / "numbers.json").write_text("{\n" + ",\n".join(entries) + "\n}\n")


if __name__ == "__main__":
    write_fixtures()
