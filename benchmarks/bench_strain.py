"""``strainrate`` on 54 million pixels, beside GMT's block median and surface for one component of the same map."""

import time

import numpy as np
from harness import measure, measure_command, scratch, show
from headless import start_qgis
from osgeo import gdal

from qtectonics.core.geo.grid import Grid
from qtectonics.core.geo.raster import VELOCITY_BANDS, ComputedRaster
from qtectonics.core.io.rasters import write_raster

GRID = Grid(96.0, 40.0, 0.001, 0.001, 9000, 6000)
GMT = "gmt grd2xyz ve.nc -s -bo3f | gmt blockmedian -bi3f -bo3f {region} | gmt surface -bi3f {region} -T0.25 -Gout.nc"


def tile(window):
    rng = np.random.default_rng(window)
    east = 20 / np.pi * np.arctan((GRID.subgrid(window).y[:, None] - 37) * 111 / 15)
    values = rng.standard_normal((6, *window.shape), "f4")
    values[0] += east
    values[3:] = 1 + 0.1 * np.abs(values[3:])
    values[:, rng.random(window.shape, "f4") < 0.02] = np.nan
    return values


def strain_rate(folder):
    start_qgis()
    import processing

    start = time.perf_counter()
    processing.run(
        "qtectonics:strainrate", {"VELOCITY": f"{folder}/v.tif", "SMOOTHING": 25, "OUTPUT": f"{folder}/s.tif"}
    )
    return time.perf_counter() - start


def main():
    with scratch() as folder:
        write_raster(folder / "v.tif", ComputedRaster(GRID, VELOCITY_BANDS, tile))
        gdal.Translate(str(folder / "ve.nc"), str(folder / "v.tif"), format="netCDF", bandList=[1])
        ours = measure(strain_rate, folder)
        ours = ours._replace(seconds=ours.result)
        show("strainrate: both components, sigma bands, axes and report", ours)
        peer = measure_command(["bash", "-ec", GMT.format(region="-R96/105/34/40 -I15m")], cwd=folder)
        show("GMT grd2xyz | blockmedian | surface: one component", peer)
        print(f"  {peer.seconds / ours.seconds:.1f} times as fast")


if __name__ == "__main__":
    main()
