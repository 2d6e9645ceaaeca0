"""Finding the frames in a folder, whichever program made them."""

from __future__ import annotations

import re
from pathlib import Path

from ..base.errors import require
from ..base.progress import SILENT, Progress
from ..data.frames import FRAME_ID
from ..geo.raster import Raster
from . import hyp3, licsbas, mintpy
from .decoding import FilePath
from .folders import list_files

_FORMATS = (
    (licsbas.find_velocities, licsbas.read_licsbas),
    (mintpy.find_velocities, mintpy.read_mintpy),
    (hyp3.find_products, hyp3.read_hyp3),
)
_GENERIC_FOLDER = re.compile(r"results|geo|mintpy|TS_GEOC.*", re.IGNORECASE)


def read_frames(folder: FilePath, progress: Progress = SILENT) -> list[Raster]:
    """Every LiCSBAS, MintPy and HyP3 frame in ``folder`` and below it, checked, and in order of name."""
    folder = Path(folder).resolve()
    require(folder.is_dir(), f"{folder} is not a folder.")
    files = list_files(folder)
    found = sorted(((_name(file), file, read) for find, read in _FORMATS for file in find(files)), key=lambda x: x[:2])
    require(
        found,
        f"{folder} holds no frames. Looked for LiCSBAS (vel.geo.tif or vel.mskd, with E, N and U), MintPy "
        "(velocity.h5) and HyP3 (*_los_disp.tif, *_unw_phase.tif). Else use 'Build a frame from a LOS raster'.",
    )
    for (name, file, _), (next_name, next_file, _) in zip(found, found[1:]):
        require(name != next_name, f"{file} and {next_file} are both frame {name}. Choose a folder with one of them.")
    return [read(file, name, progress) for name, file, read in progress.each(found)]


def _name(file: Path) -> str:
    """A HyP3 product's name, else the nearest LiCSAR id, else what precedes "vel", else the telling folder."""
    product = hyp3.PRODUCT.fullmatch(file.name)
    if product:
        return product["name"]
    frame_id = next(filter(None, map(FRAME_ID.search, file.parts[:-5:-1])), None)
    prefix = "" if file.suffix == ".h5" else file.name[: file.name.lower().rfind("vel")].rstrip("._")
    folder = next((part for part in reversed(file.parent.parts) if not _GENERIC_FOLDER.fullmatch(part)), "frame")
    return frame_id.group() if frame_id else prefix or folder
