"""The layered Green's matrix beside EDGRN and EDCMP, and a viscosity scan."""

import subprocess
import time
from pathlib import Path

import numpy as np
from edgrn import edcmp, edgrn
from harness import measure, peer_python, scratch, show

from qtectonics.core.data.earth import Earth
from qtectonics.core.elastic.layered.crust import LayeredCrust
from qtectonics.core.elastic.sites import Receivers
from qtectonics.core.example import postseismic as example
from qtectonics.core.geo.look import look_from_heading
from qtectonics.core.geo.raster import ArrayRaster
from qtectonics.core.slip.postseismic.series import sample_series
from qtectonics.core.slip.postseismic.viscosity import scan_viscosity

POINTS = 5000
LAYERS = [example.LAYERS[0], (0, *example.LAYERS[1][1:])]
STEPS_KM = (1.0, 0.5, 0.25)  # of EDGRN's tables, which also sets how finely EDCMP divides a patch
FIND_PROGRAMS = "import importlib.util as u; print(u.find_spec('pygrnwang').submodule_search_locations[0] + '/exec')"


def problem():
    """Bie et al.'s 19 x 20 patches of 1 km, and points within 40 km."""
    patches = example.coseismic_slip(1.0)
    east, north = np.random.default_rng(0).uniform(-40, 40, (2, POINTS)).round(3)
    return patches, patches.on_plane(patches.plane()), east, north


def our_matrix(folder):
    """East, north and up for both slip components of every patch, tables included."""
    patches, rectangles, east, north = problem()
    sites = Receivers(east, north, np.broadcast_to(np.eye(3), (POINTS, 3, 3)), np.zeros(POINTS))
    matrix = LayeredCrust(Earth.of(LAYERS)).response(rectangles, sites)
    np.save(Path(folder, "ours.npy"), np.tensordot(matrix, patches.slip_components))


def their_pass(programs, folder, step):
    """The tables, and ONE run of EDCMP that sums all the patches. It does the arithmetic of half the matrix (one slip
    component) and none of its 760 starts and output files, so it is a lower bound on their time."""
    patches, shapes, east, north = problem()
    edgrn(programs, folder, LAYERS, 75, step / 4, 17, step)
    geometry = shapes.east, shapes.north, shapes.top, shapes.length, shapes.width, shapes.strike, shapes.dip
    moved = edcmp(programs, folder, np.column_stack([patches.slip, *geometry, patches.rake]), east, north)
    ours = np.load(Path(folder, "ours.npy"))
    return float(np.abs(moved - ours).max() / np.abs(ours).max())


def their_columns(programs, folder, count):
    """Some of the matrix's columns, each a run of EDCMP on the tables that are in ``folder``."""
    _, shapes, east, north = problem()
    geometry = np.column_stack(
        [shapes.east, shapes.north, shapes.top, shapes.length, shapes.width, shapes.strike, shapes.dip]
    )
    for row in geometry[:: len(geometry) // count][:count]:
        edcmp(programs, folder, [(1, *row, 90)], east, north)


def scan(samples):
    """20 viscosities at 11 dates, with afterslip allowed for and 100 noise draws. The simulation is not timed."""
    fault = example.coseismic_slip(1.0)
    raster = example.simulated_series(fault, example.afterslip(fault), 1e18, np.random.default_rng(0))
    vector = look_from_heading(example.INCIDENCE, example.HEADING)
    look = ArrayRaster(raster.grid, dict(zip(("east", "north", "up"), vector)))
    start = time.perf_counter()
    series = sample_series(raster, look, fault, example.EARTHQUAKE, samples=samples)
    result = scan_viscosity(series, fault, Earth.of(example.LAYERS), [2], np.geomspace(1e16, 2e19, 20))
    return time.perf_counter() - start, len(series.dataset), result.best


def main():
    python = peer_python("pygrnwang", "--no-deps", "pygrnwang")
    programs = subprocess.run([python, "-c", FIND_PROGRAMS], capture_output=True, text=True, check=True).stdout.strip()
    with scratch() as folder:
        print(f"Layered Green's matrix, {POINTS:,} points x 380 patches, tables included")
        ours = measure(our_matrix, folder, threads=1)
        show("QTectonics, 1 thread, both slip components", ours)
        show("QTectonics, 2 threads", measure(our_matrix, folder, threads=2))
        for step in STEPS_KM:
            theirs = measure(their_pass, programs, folder, step, threads=1)
            show(f"EDGRN ({step:g} km) + one EDCMP run; {theirs.result:.1%} from ours", theirs)
            whole = measure(their_columns, programs, folder, 8, threads=1).seconds * 760 / 8
            print(f"    ratio {theirs.seconds / ours.seconds:.1f}")
            print(f"    the whole matrix (760 runs, scaled from 8): {whole:.0f} s, ratio {whole / ours.seconds:.0f}")
    print("Viscosity scan, 20 viscosities x 11 dates x 380 patches")
    for samples in (1200, 5000):
        measured = measure(scan, samples, threads=2)
        seconds, count, best = measured.result
        show(f"{count:,} samples; found {best:.2g} Pa s for 1e18", measured._replace(seconds=seconds))


if __name__ == "__main__":
    main()
