"""Measuring offsets on a 0.5 m DEM of 20,000 x 20,000 pixels, and one step of the live back-slip."""

import os
import time
from pathlib import Path

import numpy as np
from harness import measure, scratch, show

from qtectonics.core.geo import geodesy
from qtectonics.core.geo.grid import Grid
from qtectonics.core.io.rasters import open_raster
from qtectonics.core.offsets.ground import Ground
from qtectonics.core.offsets.measure import Survey
from qtectonics.core.offsets.traces import FaultMap

GRID = Grid(675_000, 4_005_000, 0.5, 0.5, 20_000, 20_000, "EPSG:32647")
FAULT_NORTHINGS = GRID.north - np.array([1000, 3000, 5000, 7000, 9000])
SPACING, SITES_PER_FAULT = 96, 100  # m between channels
WRITTEN_BAND = 400  # m each side of a fault; the rest of the file is sparse, and no site reaches it


def true_slip(channel):
    return 3 + (channel * 7.3) % 20


def write_dem(path):
    from osgeo import gdal, osr

    options = ["TILED=YES", "COMPRESS=DEFLATE", "ZLEVEL=1", "PREDICTOR=3", "SPARSE_OK=YES", "NUM_THREADS=ALL_CPUS"]
    file = gdal.GetDriverByName("GTiff").Create(str(path), *GRID.shape, 1, gdal.GDT_Float32, options)
    reference = osr.SpatialReference()
    reference.SetFromUserInput(GRID.crs)
    file.SetSpatialRef(reference)
    file.SetGeoTransform((GRID.west, GRID.dx, 0, GRID.north, 0, -GRID.dy))
    file.GetRasterBand(1).SetNoDataValue(-9999)
    left = (WRITTEN_BAND - GRID.dy * (np.arange(2 * WRITTEN_BAND / GRID.dy)[:, None] + 0.5)).astype(np.float32)
    along = (GRID.x - GRID.west).astype(np.float32) - 3 * np.sin(left / 30)
    channel = np.rint(along / SPACING)
    across = along - SPACING * channel - true_slip(channel) / 2 * np.sign(left)
    height = 900 + 0.05 * left - 1.5 * np.exp(-0.5 * (across / 3) ** 2)
    height += 0.04 * np.random.default_rng(0).standard_normal(height.shape, dtype=np.float32)
    for northing in FAULT_NORTHINGS:
        file.GetRasterBand(1).WriteArray(height, 0, int((GRID.north - northing - WRITTEN_BAND) / GRID.dy))
        file.FlushCache()


def lonlat(east, north):
    return np.column_stack(geodesy.transform(east, north, GRID.crs, geodesy.WGS84))


def fault_map():
    return FaultMap([lonlat(np.linspace(GRID.west, GRID.bounds[2], 50), north) for north in FAULT_NORTHINGS])


def measure_sites(path, count):
    """The median error in metres."""
    faults = fault_map()
    fault, channel = np.divmod(np.arange(count), SITES_PER_FAULT)
    points = faults.to_plane(lonlat(GRID.west + SPACING * (channel + 2), FAULT_NORTHINGS[fault]))
    found = Survey(faults, Ground(open_raster(path), faults.plane), 30).measure_all(points)
    return float(np.median(np.abs([one.offset.slip.best for one in found] - true_slip(channel + 2))))


def slide(path):
    """The median and the slowest of 60 steps of the slider, in milliseconds, each painted on a 1000 x 1000 canvas."""
    os.environ.update(QT_QPA_PLATFORM="offscreen", QGIS_CUSTOM_CONFIG_PATH=str(Path(path).parent / "profile"))
    from qgis.core import QgsApplication, QgsRasterLayer, QgsRectangle
    from qgis.gui import QgsMapCanvas
    from qgis.PyQt.QtTest import QTest

    from qtectonics.algorithms.offsets.reports.symbols import hillshade
    from qtectonics.ui.offsets.overlay import BackSlipItem

    application = QgsApplication([], True)
    application.initQgis()
    layer, canvas, faults = QgsRasterLayer(path), QgsMapCanvas(), fault_map()
    hillshade(layer)
    east, north = GRID.west + 5000, FAULT_NORTHINGS[2]
    canvas.resize(1000, 1000)
    canvas.setDestinationCrs(layer.crs())
    canvas.setLayers([layer])
    canvas.setExtent(QgsRectangle(east - 250, north - 250, east + 250, north + 250))
    canvas.show()
    item = BackSlipItem(canvas)
    item.start(faults, faults.place(faults.to_plane(lonlat(east, north))[0]))
    while item.picture is None or canvas.isDrawing():
        QTest.qWait(200)
    times = []
    for slip in np.linspace(-30, 30, 60):
        start = time.perf_counter()
        item.set_slip(slip)
        canvas.viewport().repaint()
        times.append(1000 * (time.perf_counter() - start))
    item.stop()
    slide.alive = application, layer, canvas, item  # QGIS must outlive them
    return float(np.median(times)), max(times)


if __name__ == "__main__":
    with scratch() as folder:
        dem = folder / "dem.tif"
        write_dem(dem)
        for count in (50, 500):
            measured = measure(measure_sites, dem, count)
            show(f"{count} sites (median error {measured.result:.2f} m)", measured)
        median, slowest = measure(slide, dem).result
        print(f"  back-slip step on a 1000 x 1000 view: median {median:.1f} ms, slowest {slowest:.1f} ms")
