"""HyP3 interferogram products, as frames of displacement."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from ..base.constants import SENTINEL1_WAVELENGTH
from ..base.errors import require
from ..base.progress import Progress
from ..data.frames import build_frame, frame_unit
from ..geo.look import Geometry
from ..geo.raster import Raster
from ..geo.raster_units import in_unit
from .rasters import open_raster

PRODUCT = re.compile(r"(?P<name>.+)_(?P<kind>los_disp|unw_phase)(?P<end>(_clip|_clipped)?\.tif)")


def find_products(files: Sequence[Path]) -> list[Path]:
    """One file per product: its displacement map, or else its unwrapped phase."""
    products: dict[tuple[Path, str], Path] = {}
    for file in sorted(files):
        match = PRODUCT.fullmatch(file.name)
        if match:
            products.setdefault((file.parent, match["name"]), file)
    return list(products.values())


def read_hyp3(path: Path, name: str, progress: Progress) -> Raster:
    """The displacement map is in m toward the satellite, and the phase has the opposite sign."""
    angles = [path.with_name(PRODUCT.sub(rf"\g<name>_lv_{angle}\g<end>", path.name)) for angle in ("theta", "phi")]
    require(
        all(file.is_file() for file in angles),
        f"{path} has no lv_theta and lv_phi files beside it. Order the product with its look vectors.",
    )
    is_phase = "_unw_phase" in path.name
    unit, scale = frame_unit("rad" if is_phase else "m", SENTINEL1_WAVELENGTH)
    source = "Sentinel-1 phase, positive away from the satellite" if is_phase else "m, positive toward the satellite"
    progress.info(f"{name}: HyP3, {source}. It is one interferogram, so the frame is a displacement in m.")
    geometry = Geometry("hyp3", [open_raster(file) for file in angles]).in_own_units(progress)
    los = in_unit(open_raster(path, nodata=[0]), "rad" if is_phase else "m", [0], progress)
    return build_frame(los, geometry, name, unit, -scale if is_phase else scale, progress=progress)
