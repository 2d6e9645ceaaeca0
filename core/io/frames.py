"""Finding the frames in a folder, whichever program made them."""

from __future__ import annotations

import os
import re
from pathlib import Path

from ..errors import require
from ..progress import SILENT, Progress
from ..raster import Raster
from ..velocity.frames import FRAME_ID
from . import hyp3, licsbas, mintpy
from .decoding import FilePath

MAX_FILES = 1_000_000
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
    files = _files_below(folder, progress)
    found = sorted(((_name(file), file, read) for find, read in _FORMATS for file in find(files)), key=lambda x: x[:2])
    require(
        found,
        f"{folder} holds no frames. Looked for LiCSBAS (vel.geo.tif or vel.mskd, with E, N and U), MintPy "
        "(velocity.h5) and HyP3 (*_los_disp.tif, *_unw_phase.tif). Else use 'Build a frame from a LOS raster'.",
    )
    for (name, file, _), (next_name, next_file, _) in zip(found, found[1:]):
        require(name != next_name, f"{file} and {next_file} are both frame {name}. Choose a folder with one of them.")
    return [read(file, name, progress) for name, file, read in progress.each(found)]


def _files_below(folder: Path, progress: Progress) -> list[Path]:
    files: list[Path] = []
    visited = {folder}
    for parent, folders, names in os.walk(folder, followlinks=True):
        progress.check()
        fresh = {Path(parent, name).resolve(): name for name in folders if not name.startswith(".")}
        folders[:] = [name for real, name in fresh.items() if real not in visited]  # links may form a loop
        visited.update(fresh)
        files += [Path(parent, name) for name in names if not name.startswith(".")]
        require(len(files) <= MAX_FILES, f"{folder} holds over {MAX_FILES:,} files. Choose the frames' own folder.")
    return files


def _name(file: Path) -> str:
    """A HyP3 product's name, else the nearest LiCSAR id, else what precedes "vel", else the telling folder."""
    product = hyp3.PRODUCT.fullmatch(file.name)
    if product:
        return product["name"]
    frame_id = next(filter(None, map(FRAME_ID.search, file.parts[:-5:-1])), None)
    prefix = "" if file.suffix == ".h5" else file.name[: file.name.lower().rfind("vel")].rstrip("._")
    folder = next((part for part in reversed(file.parent.parts) if not _GENERIC_FOLDER.fullmatch(part)), "frame")
    return frame_id.group() if frame_id else prefix or folder
