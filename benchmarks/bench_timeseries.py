"""Network inversion beside MintPy's ifgram_inversion: 300 pairs, 100 dates, 10% scattered gaps.

MintPy solves such pixels one by one, and takes many minutes for all 250,000. It is therefore given the first tenth of
them and its time is scaled, unless QTECTONICS_FULL_PEER=1.
"""

import os
import shutil
import sys
import time
from datetime import date, timedelta
from pathlib import Path

import numpy as np
from harness import measure, peer_python, scratch, show

DATES = [date(2018, 1, 1) + timedelta(12 * index) for index in range(100)]
PAIRS = sorted(
    [(i, i + step) for step in (1, 2, 3) for i in range(100 - step)] + [(i, i + 30) for i in range(0, 66, 11)]
)
WIDTH, HEIGHT = 500, 500
PEER_HEIGHT = HEIGHT if os.environ.get("QTECTONICS_FULL_PEER") == "1" else HEIGHT // 10
WAVELENGTH = 299_792_458 / 5.405e9


def phases(height, width):
    """Each pair's phase, with 0 in its gaps. The first pixel is the reference, and has none."""
    rng = np.random.default_rng(0)
    rate = np.linspace(0, 0.3, width, dtype=np.float32)
    weather = rng.standard_normal((len(DATES), 1, width), dtype=np.float32)
    for first, second in PAIRS:
        noise, draw = rng.random((2, height, width), dtype=np.float32)
        draw[0, 0] = 1
        yield (rate * (second - first) + weather[second] - weather[first] + noise + 50) * (draw > 0.1)


def write_stack(folder, height, width):
    import rasterio

    Path(folder).mkdir()
    profile = {"width": width, "height": height, "count": 1, "dtype": "float32", "crs": "EPSG:4326"}
    transform = rasterio.Affine(0.001, 0, 100, 0, -0.001, 38)
    for (first, second), values in zip(PAIRS, phases(height, width)):
        path = Path(folder) / f"{DATES[first]:%Y%m%d}_{DATES[second]:%Y%m%d}.geo.unw.tif"
        with rasterio.open(path, "w", "GTiff", transform=transform, **profile) as file:
            file.write(values, 1)


def ours(folder):
    """All that the algorithm does, with its defaults: checks, inversion, velocity fit and outputs."""
    from qtectonics.core.io.rasters import write_raster
    from qtectonics.core.io.stacks import read_stack
    from qtectonics.core.io.tiles import resumable
    from qtectonics.core.timeseries.inversion import Inversion
    from qtectonics.core.timeseries.preparation import Preparation, prepare
    from qtectonics.core.timeseries.reference import box
    from qtectonics.core.timeseries.series import invert_stack

    stack = read_stack(folder)
    preparation = Preparation(reference=box((stack.grid.x[0], stack.grid.y[0]) * 2))
    with resumable(f"{folder}.tiles", (stack, preparation)) as store:
        series = invert_stack(prepare(stack, preparation, store), Inversion(), store)
        for name in ("displacement", "velocity", "quality"):
            write_raster(f"{folder}_{name}.tif", getattr(series, name)())


def write_mintpy_stack(folder):
    import h5py

    with h5py.File(Path(folder) / "ifgramStack.h5", "w") as file:
        file["unwrapPhase"] = np.array([values[:PEER_HEIGHT] for values in phases(HEIGHT, WIDTH)])
        file["date"] = np.array([[f"{DATES[index]:%Y%m%d}" for index in pair] for pair in PAIRS], dtype="S8")
        file["bperp"], file["dropIfgram"] = np.zeros(len(PAIRS), "f4"), np.ones(len(PAIRS), bool)
        tags = {"LENGTH": PEER_HEIGHT, "WIDTH": WIDTH, "WAVELENGTH": WAVELENGTH, "REF_Y": 0, "REF_X": 0}
        file.attrs.update({"FILE_TYPE": "ifgramStack", **{key: str(value) for key, value in tags.items()}})


def mintpy(folder):
    """Unweighted. Returns the seconds that it takes once imported."""
    import h5py
    from mintpy import ifgram_inversion
    from mintpy.cli.ifgram_inversion import cmd_line_parse

    os.chdir(folder)
    sys.argv = ["ifgram_inversion.py", "ifgramStack.h5", "-w", "no"]
    start = time.perf_counter()
    ifgram_inversion.run_ifgram_inversion(cmd_line_parse(sys.argv[1:]))
    seconds = time.perf_counter() - start
    with h5py.File("timeseries.h5") as series, h5py.File("numInvIfgram.h5") as used:
        np.savez("mintpy.npz", metres=series["timeseries"][:], pairs=used["mask"][:])
    return seconds


def compare(folder):
    from qtectonics.core.io.rasters import open_raster

    series = open_raster(folder / "small_displacement.tif").read()[:, :PEER_HEIGHT]
    gaps, pairs = open_raster(folder / "small_quality.tif").read(bands=["gaps", "pairs"])[:, :PEER_HEIGHT]
    theirs = np.load(folder / "mintpy.npz")
    difference = np.abs(series - 1000 * theirs["metres"]).max(axis=0)
    same = pairs == theirs["pairs"]  # MintPy also takes a value that equals the reference pixel's for a gap
    for label, pixels in (("the same pairs", same), ("fewer pairs in MintPy", ~same)):
        chosen = difference[pixels & (gaps == 0)]
        print(f"  {chosen.size:,} connected pixels with {label} differ by at most {chosen.max(initial=0):.4f} mm")


def main():
    python = peer_python("mintpy", "mintpy==1.6.4")
    with scratch() as folder:
        write_stack(folder / "small", HEIGHT, WIDTH)
        single = measure(ours, folder / "small", threads=1)
        show("QTectonics, 250,000 pixels, 1 thread", single)
        measure(write_mintpy_stack, folder, python=python)
        peer = measure(mintpy, folder, threads=1, python=python)
        show(f"MintPy, {PEER_HEIGHT * WIDTH:,} pixels, 1 thread", peer._replace(seconds=peer.result))
        print(f"  Per pixel, {peer.result * HEIGHT / PEER_HEIGHT / single.seconds:.0f} times as fast (target: 5)")
        compare(folder)
        small = measure(ours, folder / "small", threads=2)
        show("QTectonics, 250,000 pixels, 2 threads", small)
        shutil.rmtree(folder / "small")
        write_stack(folder / "large", 1250, 2000)
        large = measure(ours, folder / "large", threads=2)
        show("QTectonics, 2,500,000 pixels, 2 threads", large)
        print(
            f"  Ten times the pixels take {large.seconds / small.seconds:.1f} times as long (target: 10, in 1,500 MB)"
        )


if __name__ == "__main__":
    main()
