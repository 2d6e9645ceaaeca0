"""All-or-nothing output: files are written beside their destination and moved there once all are complete."""

from __future__ import annotations

import os
import secrets
import shutil
import stat
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from traceback import clear_frames
from types import TracebackType
from typing import Callable

from ..base.errors import OutputError, QTectonicsError, listing
from .decoding import FilePath
from .file_names import side_files, windows_allows

_SCRATCH = ".qtectonics-"
_RETRY_SECONDS = (0.05, 0.2, 0.5, 1.0)
_WINDOWS_BUSY = (5, 32)  # access denied, sharing violation


def cannot_write(path: FilePath, reason: object) -> OutputError:
    """The error for any failed write."""
    return OutputError(
        f"{path} could not be written: {str(reason).strip().rstrip('.')}. "
        "Check that the disk is not full, that the folder is writable and that no other program has the file open."
    )


def check_destination(destination: Path) -> None:
    """Refuse a name that cannot become an ordinary file."""
    if os.name == "nt" and not windows_allows(destination.name):
        raise OutputError(f'{destination}: Windows allows no file of this name. Avoid < > : " | ? * and device names.')
    if os.path.exists(destination) and not os.path.isfile(destination):
        raise cannot_write(destination, "it is not a regular file")


class Staging:
    """A context that moves its files into place if it ends normally, and otherwise leaves no trace.

    If one cannot be put in place, as on Windows when the old file is open, none is. The finished files are then kept
    in a folder that the error names. ``why_busy`` may add a sentence about who holds a file.
    """

    def __init__(self, why_busy: Callable[[Path], str] = lambda path: "") -> None:
        self._why_busy = why_busy
        self._scratch: dict[Path, Path] = {}
        self._created: list[Path] = []
        self._removed: list[Path] = []
        self._held: set[Path] = set()
        self._last_steps: list[Callable[[], None]] = []

    def path(self, destination: FilePath) -> Path:
        """Where to write ``destination`` for now. Side files written next to it move with it."""
        destination = Path(destination).absolute()
        check_destination(destination)
        if destination.parent.name.startswith(_SCRATCH):  # staged already, and Windows has only 260 characters
            return destination
        return self._scratch_beside(destination) / destination.name

    def held(self, beside: FilePath) -> Path:
        """Where to write a file that is not moved, but that a last step copies from."""
        beside = Path(beside).absolute()
        path = self._scratch_beside(beside) / f"{beside.stem}-table-{len(self._held) + 1}{beside.suffix}"
        self._held.add(path)
        return path

    def remove(self, path: Path) -> None:
        """Delete a file, and its side files, when the new ones appear."""
        self._scratch_beside(path.absolute())
        self._removed.append(path.absolute())

    def last(self, step: Callable[[], None]) -> None:
        """Run ``step`` once the files are in place. If it fails, the old ones are put back."""
        self._last_steps.append(step)

    def write_text(self, destination: FilePath, text: str) -> None:
        """Stage a UTF-8 file."""
        try:
            self.path(destination).write_text(text, encoding="utf-8")
        except OSError as error:
            raise cannot_write(destination, error.strerror) from error

    def _scratch_beside(self, destination: Path) -> Path:
        folder = destination.parent
        if folder not in self._scratch:
            # Not mkdtemp: on Windows its files would stay private to this user after they are moved.
            scratch = folder / f"{_SCRATCH}{secrets.token_hex(4)}"
            try:
                self._created += [parent for parent in (folder, *folder.parents) if not parent.exists()]
                scratch.mkdir(parents=True)
            except OSError as error:
                raise cannot_write(destination, error.strerror) from error
            self._scratch[folder] = scratch
        return self._scratch[folder]

    def __enter__(self) -> Staging:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, traceback: TracebackType | None) -> None:
        try:
            if error is None:
                self._commit()
            elif isinstance(error, QTectonicsError):
                release_files_of(error)
        except OutputError as failure:
            raise OutputError(f"{failure} {self._keep()}".strip()) from failure
        finally:
            for scratch in self._scratch.values():
                _delete_folder(scratch)
            for folder in sorted(self._created, reverse=True):
                with suppress(OSError):  # it stays unless it is empty
                    folder.rmdir()

    def _commit(self) -> None:
        """Old files step aside first, since that is what fails, and it can be undone."""
        moves = {
            file: folder / file.name
            for folder, scratch in self._scratch.items()
            for file in sorted(scratch.iterdir())
            if file not in self._held
        }
        replaced = [*moves.values(), *self._removed]
        with ExitStack() as undo:
            for number, old in enumerate([*replaced, *(side for file in replaced for side in side_files(file))]):
                if os.path.isfile(old) or os.path.islink(old):
                    self._move(old, self._scratch[old.parent] / f"old-{number}-{old.name}", old, undo)
            for file, destination in moves.items():
                self._move(file, destination, destination, undo)
            for step in self._last_steps:
                step()
            undo.pop_all()

    def _move(self, source: Path, target: Path, destination: Path, undo: ExitStack) -> None:
        try:
            _replace(source, target)
        except OSError as error:
            reason = self._why_busy(destination) or "Close it in QGIS and in any other program that has it open."
            problem = f"{destination} could not be replaced ({error.strerror or error}), so no output was changed."
            raise OutputError(f"{problem} {reason}") from error
        undo.callback(_move_back, target, source)

    def _keep(self) -> str:
        """Turn the scratch folders into visible ones, and say what they hold."""
        places = []
        for folder, scratch in list(self._scratch.items()):
            if names := sorted(file.name for file in scratch.iterdir()):
                del self._scratch[folder]
                with suppress(OSError):
                    scratch = scratch.rename(folder / scratch.name.replace(_SCRATCH, "qtectonics-unsaved-"))
                places.append(listing([str(scratch / name) for name in names if not name.endswith((".qml", ".qmd"))]))
        return f"The finished results are kept as {'; '.join(places)}" if places else ""


def _replace(source: Path, target: Path) -> None:
    """Virus scanners and indexers on Windows hold a new file for a moment."""
    for pause in _RETRY_SECONDS:
        try:
            return os.replace(source, target)
        except PermissionError as error:
            if getattr(error, "winerror", None) not in _WINDOWS_BUSY:
                raise
            time.sleep(pause)
    return os.replace(source, target)


def _move_back(moved: Path, origin: Path) -> None:
    try:
        _replace(moved, origin)
    except OSError as error:
        raise OutputError(f"Saving failed, and {moved.name} could not be moved back to {origin}: {error}.") from error


def release_files_of(error: BaseException | None) -> None:
    """GDAL closes a file with its last reference, which the traceback of a failed write still holds."""
    while error is not None:
        clear_frames(error.__traceback__)
        error = error.__context__


def _delete_folder(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    if folder.exists():  # Windows does not delete read-only files
        with suppress(OSError):
            for file in folder.iterdir():
                file.chmod(file.stat().st_mode | stat.S_IWRITE)
        shutil.rmtree(folder, ignore_errors=True)
