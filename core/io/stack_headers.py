"""Opening the rasters of a processor's folder, and what its side files say about them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from ..base.errors import InputError, require
from ..base.table import parse_number
from ..geo.grid import Grid
from ..geo.raster import Raster
from .binary import BinaryRaster, gamma_grid, read_keywords, roipac_grid
from .rasters import open_raster
from .stack_files import GDAL_SUFFIXES

SPEED_OF_LIGHT = 299_792_458
_DEM_PAR = re.compile(r".*(dem|eqa|utm|map).*[._]par", re.IGNORECASE)
IMAGE_PAR = re.compile(r".*(slc|mli).*[._]par", re.IGNORECASE)
_FREQUENCY = re.compile(rb'radar_freq\w*(?:"[^>]*>|\s*[:=]\s*)([-+.\deE]+)')  # of SNAP, GAMMA and LiCSAR
_BYTE_ORDER_SAMPLE = 4096


def rsc_of(path: Path) -> dict[str, str]:
    """The keywords of a ROI_PAC file; {} if it has no ``.rsc``."""
    header = path.with_name(path.name + ".rsc")
    return read_keywords(header) if header.is_file() else {}


class SideFiles:
    """The headers among the files of a stack's folder."""

    def __init__(self, files: Sequence[Path]) -> None:
        self._files = [path for path in files if path.name.lower().endswith(("par", ".dim", "metadata.txt"))]

    def open(self, path: Path, nodata: float | None) -> Raster:
        """A GeoTIFF or ENVI file, or a flat one that a ROI_PAC ``.rsc`` or a GAMMA DEM parameter file describes."""
        require(path.is_file(), f"{path} cannot be read: it is a broken link.")
        if path.suffix.lower() in GDAL_SUFFIXES:
            return open_raster(path, nodata=[] if nodata is None else [nodata])
        keywords, size = rsc_of(path), path.stat().st_size
        grid = roipac_grid(keywords, f"{path}.rsc") if keywords else self._gamma_grid(path, size)
        pixels = grid.width * grid.height
        if size == pixels and path.suffix == ".cc":  # LiCSBAS
            return BinaryRaster(path, grid, "u1")
        bands = 2 if keywords and size != 4 * pixels else 1  # ROI_PAC puts amplitude before each row of phase
        raster = BinaryRaster(path, grid, _float_type(path), nodata, bands, bands - 1)
        raster.metadata.update(keywords)
        return raster

    @cached_property
    def _gamma_grids(self) -> list[tuple[Path, Grid]]:
        headers = [path for path in self._files if _DEM_PAR.fullmatch(path.name)]
        return [(path.parent, gamma_grid(path)) for path in headers if "DEM_projection" in read_keywords(path)]

    def _gamma_grid(self, path: Path, size: int) -> Grid:
        """Of the grids that have the file's size, the one whose header lies nearest."""
        require(
            self._gamma_grids,
            f"{path} has no header: neither a ROI_PAC {path.name}.rsc nor a GAMMA DEM parameter file (*dem.par or "
            "EQA.dem_par) is in the folder.",
        )

        def unsuitability(header: tuple[Path, Grid]) -> tuple[bool, int]:
            folder, grid = header
            distance = path.parents.index(folder) if folder in path.parents else len(path.parents)
            return size / (grid.width * grid.height) not in (1, 4), distance

        return min(self._gamma_grids, key=unsuitability)[1]

    def wavelength(self) -> tuple[float, str] | None:
        """The radar wavelength in m, and the name of the file that gives its frequency."""
        headers = [p for p in self._files if IMAGE_PAR.fullmatch(p.name) or p.suffix in (".dim", ".txt")]
        for path in headers:
            try:
                match = _FREQUENCY.search(path.read_bytes())
            except OSError as error:
                raise InputError(f"{path} cannot be read: {error.strerror}.") from error
            frequency = match and parse_number(match.group(1).decode())
            if frequency:
                return SPEED_OF_LIGHT / (frequency * (1e6 if path.suffix == ".dim" else 1)), path.name
        return None


def _float_type(path: Path) -> str:
    """GAMMA writes big-endian floats, LiCSBAS and ROI_PAC little-endian: the wrong order gives absurd sizes."""
    require(path.stat().st_size >= 4, f"{path} is empty.")
    try:
        words = np.memmap(path, "u4", "r", shape=path.stat().st_size // 4)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    sample = np.array(words[:: len(words) // _BYTE_ORDER_SAMPLE | 1])

    def plausible(dtype: str) -> int:
        with np.errstate(invalid="ignore"):
            size = np.abs(sample.view(dtype))
            return np.count_nonzero(np.isnan(size) | ((size > 1e-6) & (size < 1e6)))

    return max(("<f4", ">f4"), key=plausible)
