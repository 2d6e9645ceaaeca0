"""Strain from 3,000 GNSS stations onto 100,000 cells, against GMT's gpsgridder on the same stations and area.

Ours runs from the text file to a GeoTIFF of all bands with their errors; gpsgridder makes the two velocity grids.
"""

import shutil

import numpy as np
from harness import measure, measure_command, scratch, show

from qtectonics.core.geo.grid import Grid
from qtectonics.core.io.gnss import read_gnss
from qtectonics.core.io.rasters import write_raster
from qtectonics.core.strain.gnss_strain import gnss_strain
from qtectonics.core.strain.network import StationNetwork

STATIONS, BOUNDS, CELL_KM = 3000, (95, 30, 110, 40), 3.9


def write_stations(path):
    """Half spread evenly and half clustered along a locked fault, as real networks are."""
    rng = np.random.default_rng(0)
    lon, lat = rng.uniform(BOUNDS[:2], BOUNDS[2:], (STATIONS, 2)).T
    lat[::2] = rng.normal(35, 0.8, STATIONS // 2)
    east, north = rng.normal(0, 0.5, (2, STATIONS))
    east += 20 / np.pi * np.arctan((lat - 35) * 111 / 15)
    np.savetxt(path, np.column_stack([lon, lat, east, north, np.full((STATIONS, 2), 0.5)]), "%.4f")


def ours(stations, output):
    network = StationNetwork(read_gnss(stations))
    strain = gnss_strain(network, CELL_KM, bounds=BOUNDS)
    write_raster(output, strain)
    return int(np.isfinite(strain.band("exx")).sum())


def main():
    grid = Grid.with_cell_km(BOUNDS, CELL_KM)
    print(f"GNSS strain: {STATIONS:,} stations onto {grid.width * grid.height:,} cells")
    with scratch() as folder:
        write_stations(folder / "stations.txt")
        measured = measure(ours, folder / "stations.txt", folder / "strain.tif")
        show(f"gnssstrain, {measured.result:,} cells solved", measured)
        if not shutil.which("gmt"):
            print("  gmt is not installed (apt install gmt), so there is no comparison")
            return
        where = ["-R{}/{}/{}/{}".format(*np.take(BOUNDS, [0, 2, 1, 3])), "-I0.0375/0.04", "-fg"]  # 100,651 nodes
        peer = measure_command(["gmt", "gpsgridder", "stations.txt", *where, "-W", "-Fd8", "-Gv_%s.nc"], cwd=folder)
        show("gmt gpsgridder", peer)
        print(f"  {peer.seconds / measured.seconds:.1f} times as fast (target: at least 1)")


if __name__ == "__main__":
    main()
