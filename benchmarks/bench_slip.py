"""Green's functions beside Kite's C routine, and a whole bounded inversion: 8,000 points and 1,000 patches."""

import time

import numpy as np
from harness import measure, peer_python, scratch, show

POINTS, ALONG, DOWN, DIP = 8000, 50, 20, 60.0
_CHECKED = 40  # every so-many rows are saved, to compare the two results


def layout():
    """Points, a look vector, and the top centres of 1 km patches that strike north, all in km."""
    points = np.random.default_rng(0).normal(0, 25, (POINTS, 2))
    down, along = np.divmod(np.arange(ALONG * DOWN), ALONG)
    dip = np.radians(DIP)
    tops = np.column_stack([down * np.cos(dip), along + 0.5 - ALONG / 2, down * np.sin(dip)])
    return points, np.array([-0.6, -0.1, np.sqrt(0.63)]), tops


def our_greens(path):
    from qtectonics.core.data.patches import Rectangles
    from qtectonics.core.elastic.medium import HalfSpace
    from qtectonics.core.elastic.sites import Receivers

    points, look, tops = layout()
    ones, start = np.ones(len(tops)), time.perf_counter()
    sites = Receivers(*points.T, np.tile(look, (POINTS, 1, 1)), np.zeros(POINTS))
    greens = HalfSpace(poisson=0).response(Rectangles(ones, *tops.T, ones, ones, 0 * ones, DIP * ones), sites)[:, 0]
    seconds = time.perf_counter() - start
    np.save(path, greens[::_CHECKED])
    return seconds


def kite_greens(path, threads):
    """One call for each patch and slip component, with the arguments that Kite's OkadaSource builds.

    Both sides use a Poisson's ratio of 0, because given 0.25 this routine returned the solution for 0.
    """
    from kite.sources import disloc_ext

    points, look, tops = layout()
    greens, metres, start = np.empty((2, len(tops), POINTS)), 1000 * points, time.perf_counter()
    for patch, (east, north, depth) in enumerate(1000 * tops):
        for mode, slip in enumerate(-np.eye(2)):
            source = np.array([[1000, 1000, depth, -DIP, -180, east, north, *slip, 0]])
            greens[mode, patch] = disloc_ext.disloc(source, metres, 0.0, threads) @ look
    seconds = time.perf_counter() - start
    np.save(path, greens.transpose(2, 0, 1)[::_CHECKED])
    return seconds


def inversion():
    """Default settings on two tracks with correlated noise: rake search, trade-off curve and 50 error draws."""
    from qtectonics.core.data.noise import Covariance
    from qtectonics.core.data.patches import Patches
    from qtectonics.core.data.samples import DataSet
    from qtectonics.core.elastic.medium import HalfSpace
    from qtectonics.core.slip.inversion import invert, set_up
    from qtectonics.core.slip.mesh import fault_coordinates, subdivided
    from qtectonics.core.slip.problem import Design
    from qtectonics.core.slip.smoothing import SlipSmoothing

    plane = Patches.of(lon=100, lat=35, top_km=0, length_km=ALONG, width_km=DOWN, strike=0, dip=DIP)
    patches, earth, rng = subdivided(plane, 1), HalfSpace(), np.random.default_rng(1)
    along, down = fault_coordinates(patches)
    truth = patches.with_slip(np.outer([1, 3], np.exp(-(((along - 22) / 12) ** 2) - ((down - 7) / 5) ** 2)))
    points, look, _ = layout()
    datasets, noise = [], Covariance(0.01**2, 10)
    for side, km in zip((1, -1), np.split(points, 2)):
        lon, lat, looks = *plane.plane().to_lonlat(*(1000 * km.T)), np.tile(look * [side, 1, 1], (len(km), 1))
        pixels = tuple(np.clip(4 * km + 400, 0, 799).astype(int).T)
        errors = noise.field((800, 800), (0.25, 0.25), rng)[pixels] + rng.normal(0, 0.003, len(km))
        values = earth.displacement(truth, lon, lat, looks) + errors
        datasets.append(DataSet(str(side), lon, lat, looks, values, np.full(len(km), 0.0105), noise))
    start = time.perf_counter()
    model = invert(set_up(Design(patches, datasets, earth), SlipSmoothing()))
    return time.perf_counter() - start, model.moment / earth.moment(truth)


def main():
    kite = peer_python("kite", "numpy<2", "kite")
    with scratch() as folder:
        for threads in (1, 2):
            ours = measure(our_greens, folder / "ours.npy", threads=threads)
            theirs = measure(kite_greens, folder / "kite.npy", threads, threads=threads, python=kite)
            show(f"Green's matrix, {threads} thread(s)", ours._replace(seconds=ours.result))
            show(f"Kite's disloc_ext, {threads} thread(s)", theirs._replace(seconds=theirs.result))
            print(f"  {theirs.result / ours.result:.1f} times as fast (target: 3)")
        first, second = (np.load(folder / name) for name in ("ours.npy", "kite.npy"))
        print(f"  The matrices differ by at most {np.abs(first - second).max() / np.abs(first).max():.1e} of the peak")
    whole = measure(inversion, threads=2)
    show("Whole inversion (target: about 30 s, under 2 GB)", whole._replace(seconds=whole.result[0]))
    print(f"  It recovers {whole.result[1]:.3f} of the true moment")


if __name__ == "__main__":
    main()
