"""The finished tiles of a long run, kept on disk so that an interrupted run can resume."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ... import __version__
from ..base.arrays import Array
from ..base.progress import SILENT, Progress
from ..geo.raster import Raster
from ..geo.resample import preview
from .decoding import FilePath
from .staging import cannot_write

_SUFFIX = ".qtectonics-tile"  # only such files are ever deleted
_RASTER_SAMPLE = 64


class TileStore:
    """Arrays by name. Each file's name holds the fingerprint of what it was computed from."""

    def __init__(self, folder: Path, fingerprint: str) -> None:
        self._folder, self._fingerprint = folder, fingerprint

    def _path(self, name: object) -> Path:
        return self._folder / f"{name}.{self._fingerprint}{_SUFFIX}"

    def __contains__(self, name: object) -> bool:
        try:
            self[str(name)]
        except (OSError, ValueError, EOFError):  # absent, or cut short by a crash
            return False
        return True

    def __getitem__(self, name: str) -> Array:
        return np.load(self._path(name), mmap_mode="r")

    def __setitem__(self, name: str, values: Array) -> None:
        unfinished = self._path("unfinished")
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            with unfinished.open("wb") as file:
                np.save(file, values)
                file.flush()
                os.fsync(file.fileno())
            unfinished.replace(self._path(name))
        except OSError as error:
            raise cannot_write(self._folder, error.strerror or error) from error

    def files(self) -> list[Path]:
        return list(self._folder.glob(f"*{_SUFFIX}"))

    def is_stale(self) -> bool:
        return any(self._fingerprint not in file.name for file in self.files())

    def clear(self) -> None:
        for file in self.files():
            with suppress(OSError):  # Windows keeps one that is still mapped
                file.unlink()
        with suppress(OSError):  # the folder stays if it holds anything else
            self._folder.rmdir()


@contextmanager
def resumable(folder: FilePath, recipe: object, progress: Progress = SILENT) -> Iterator[TileStore]:
    """A store for the results of ``recipe``: the inputs and settings of a run, as nested dataclasses and sequences.

    It is emptied when the block ends, unless it is interrupted after finishing some tiles: by cancelling, a crash or
    a full disk.
    """
    store = TileStore(Path(folder), fingerprint((__version__, recipe)))
    if store.is_stale():
        progress.warn(f"The inputs or parameters have changed since the run that left {folder}. Starting afresh.")
        store.clear()
    keep = True
    try:
        yield store
        keep = False
    finally:
        if keep and len(store.files()) > 1:
            progress.info(f"Finished tiles are kept in {folder}. Run again with the same settings to resume.")
        else:
            store.clear()


def fingerprint(value: object) -> str:
    """A digest that changes with any setting in ``value``, and with the size or date of any raster file in it."""
    return hashlib.sha256("\n".join(_described(value)).encode(errors="replace")).hexdigest()[:16]


def _described(value: Any) -> Iterator[str]:
    if isinstance(value, Raster):
        yield repr((value.grid, value.bands))
        yield from _described(_raster_state(value))
    elif isinstance(value, np.ndarray):
        yield hashlib.sha256(value.tobytes()).hexdigest()
    elif is_dataclass(value):
        yield from _described([getattr(value, field.name) for field in fields(value)])
    elif isinstance(value, (list, tuple, Mapping)):
        for item in value.items() if isinstance(value, Mapping) else value:
            yield from _described(item)
    else:
        yield repr(value)


def _raster_state(raster: Raster) -> object:
    path = Path(getattr(raster, "path", ""))
    if path.is_file():
        return str(path), path.stat().st_size, path.stat().st_mtime_ns
    return preview(raster, size=_RASTER_SAMPLE)[1]
