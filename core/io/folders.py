"""Listing the files of a folder of products."""

from __future__ import annotations

import os
from pathlib import Path

from ..base.errors import require

MAX_FILES = 1_000_000


def list_files(folder: Path) -> list[Path]:
    """All files under ``folder`` that are not hidden, through links too."""
    files: list[Path] = []
    seen = set()
    for parent, folders, names in os.walk(folder, followlinks=True):
        if (real := os.path.realpath(parent)) in seen:  # links may form a loop
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        files += [Path(parent, name) for name in sorted(names) if not name.startswith(".")]
        require(len(files) <= MAX_FILES, f"{folder} holds over {MAX_FILES:,} files. Choose the data's own folder.")
    return files
