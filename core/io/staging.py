"""All-or-nothing output: files are written beside their destination and moved there once all are complete."""

from __future__ import annotations

import os
import shutil
import tempfile
from pathlib import Path
from types import TracebackType

from ..base.errors import OutputError
from .decoding import FilePath

_STALE_SUFFIXES = (".aux.xml", ".ovr", "-wal", "-shm")  # these would describe the file that is being replaced


def cannot_write(path: FilePath, reason: object) -> OutputError:
    """The error for any failed write."""
    return OutputError(
        f"{path} could not be written: {str(reason).strip().rstrip('.')}. "
        "Check that the disk is not full, that the folder is writable and that no other program has the file open."
    )


class Staging:
    """A context that moves its files into place if it ends normally, and otherwise leaves no trace."""

    def __init__(self) -> None:
        self._scratch: dict[Path, Path] = {}
        self._created: list[Path] = []

    def path(self, destination: FilePath) -> Path:
        """Where to write ``destination`` for now. Side files written next to it move with it."""
        destination = Path(destination).absolute()
        folder = destination.parent
        if destination.exists() and not destination.is_file():
            raise cannot_write(destination, "it is not a regular file")
        if folder not in self._scratch:
            try:
                self._created += [parent for parent in (folder, *folder.parents) if not parent.exists()]
                folder.mkdir(parents=True, exist_ok=True)
                self._scratch[folder] = Path(tempfile.mkdtemp(prefix=".qtectonics-", dir=folder))
            except OSError as error:
                raise cannot_write(destination, error.strerror) from error
        return self._scratch[folder] / destination.name

    def write_text(self, destination: FilePath, text: str) -> None:
        """Stage a UTF-8 file."""
        try:
            self.path(destination).write_text(text, encoding="utf-8")
        except OSError as error:
            raise cannot_write(destination, error.strerror) from error

    def __enter__(self) -> Staging:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, traceback: TracebackType | None) -> None:
        try:
            if error is None:
                self._commit()
        finally:
            for scratch in self._scratch.values():
                shutil.rmtree(scratch, ignore_errors=True)
            for folder in sorted(self._created, reverse=True):
                if folder.is_dir() and not any(folder.iterdir()):
                    folder.rmdir()

    def _commit(self) -> None:
        for folder, scratch in self._scratch.items():
            for file in sorted(scratch.iterdir()):
                try:
                    for suffix in _STALE_SUFFIXES:
                        (folder / (file.name + suffix)).unlink(missing_ok=True)
                    os.replace(file, folder / file.name)
                except OSError as error:
                    raise cannot_write(folder / file.name, error.strerror) from error
