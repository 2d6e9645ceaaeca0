"""GACOS zenith delays in m: ``YYYYMMDD.ztd`` with its ``.rsc``, or ``YYYYMMDD.ztd.tif``."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date
from pathlib import Path

import numpy as np

from ..base.dates import find_dates
from ..base.errors import listing, require
from ..base.progress import SILENT, Progress
from ..geo.raster import Raster
from ..geo.raster_units import in_unit
from ..geo.resample import preview
from .binary import BinaryRaster, read_keywords, roipac_grid
from .decoding import FilePath
from .folders import list_files
from .rasters import open_raster

_MAX_DELAY = 4.0  # m; the whole atmosphere delays by under 3
_NOT_ZENITH = ("sltd", "preview")  # LiCSAR's slant delays are in radians


def read_gacos(folder: FilePath, dates: Sequence[date], progress: Progress = SILENT) -> dict[date, Raster]:
    """The delay of each date, from a folder that is searched recursively."""
    files: dict[date, Path] = {}
    for path in sorted(list_files(Path(folder)), key=lambda path: ("ztd" not in path.name, str(path))):
        named = find_dates(path.name)
        is_delay = path.suffix.lower() in (".ztd", ".tif", ".tiff") and not any(w in path.name for w in _NOT_ZENITH)
        if is_delay and len(named) == 1:
            files.setdefault(named[0], path)
    missing = [f"{day:%Y%m%d}" for day in dates if day not in files]
    require(
        not missing,
        f"{folder} has no GACOS delay (.ztd or .ztd.tif) for {listing(missing)}. Add them, or exclude those dates.",
    )
    delays = {day: _open_delay(files[day], progress) for day in dates}
    values = preview(delays[dates[0]], [0], size=50)[1]
    require(
        not np.any(np.abs(values) > _MAX_DELAY),
        f"{files[dates[0]]} does not hold zenith delays in metres: it has values above {_MAX_DELAY:g}.",
    )
    return delays


def _open_delay(path: Path, progress: Progress) -> Raster:
    if path.suffix.lower() != ".ztd":
        return in_unit(open_raster(path, nodata=[0]), "m", [0], progress)
    header = path.with_name(path.name + ".rsc")
    return BinaryRaster(path, roipac_grid(read_keywords(header), header), nodata=0)
