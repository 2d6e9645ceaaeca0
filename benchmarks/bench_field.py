"""``velocityfield`` through Processing with all its default outputs: a large study, then a continent."""

import shutil
import sys

import numpy as np
from bench_chain import east_velocity, generate
from harness import measure, scratch, show
from headless import qgis_process, start_qgis

from qtectonics.core.base.arrays import rms
from qtectonics.core.io.rasters import open_raster

CASES = {  # frames, pixels a side, stations, and a frame's size and spacing in degrees
    "study": (23, 3000, 1000, 3.0, 2.0),
    "tenth": (23, 500, 500, 2.0, 1.6),
    "continent": (230, 500, 5000, 2.0, 1.6),
}


def imported(folder):
    start_qgis()
    import processing

    processing.run("qtectonics:importgnss", {"INPUT": f"{folder}/gnss.txt", "OUTPUT": f"{folder}/gnss.gpkg"})
    return processing.run("qtectonics:importframes", {"INPUT": f"{folder}/source", "OUTPUT": f"{folder}/frames"})[
        "FRAMES"
    ]


def solved(folder, frames):
    """Through qgis_process, which runs the real application's libraries."""
    outputs = [f"{name}={folder}/{name}.tif" for name in ("OUTPUT", "STRAIN", "DETAIL")]
    inputs = [*(f"FRAMES={frame}" for frame in frames), f"GNSS={folder}/gnss.gpkg"]
    qgis_process("run", "qtectonics:velocityfield", "--", *inputs, *outputs).check_returncode()


def describe_misses(folder):
    """A seam would show as a step in the miss between neighbouring cells, on quiet ground."""
    velocity = open_raster(folder / "OUTPUT.tif")
    lat = velocity.grid.lonlat()[1]
    miss = velocity.band("ve") - east_velocity(lat)
    quiet = np.where((np.abs(lat - 33) > 1) & (velocity.band("se") < 0.3), miss, np.nan)
    step = max(np.nanmax(np.abs(np.diff(quiet, axis=axis))) for axis in (0, 1))
    print(f"    {np.isfinite(miss).sum():,} cells miss by {rms(miss):.2f} mm/yr rms; the largest step is {step:.2f}")


def main(*names):
    with scratch() as parent:
        for name in names or CASES:
            (count, side, stations, *layout), folder = CASES[name], parent / name
            generate(folder, count, side, stations, *layout)
            frames = measure(imported, folder).result
            show(
                f"{count} frames of {side**2 / 1e6:g} million pixels, {stations:,} stations",
                measure(solved, folder, frames),
            )
            describe_misses(folder)
            shutil.rmtree(folder)


if __name__ == "__main__":
    main(*sys.argv[1:])
