"""Names of files that hold on Windows, macOS and Linux, and the side files that belong to a data set."""

from __future__ import annotations

import os
import re
from collections.abc import Hashable, Iterable
from contextlib import suppress
from pathlib import Path

from .decoding import FilePath

_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
_NOT_ON_WINDOWS = re.compile(r'[<>:"|?*\x00-\x1f]|[. ]$')
_DATA_SUFFIXES = (".tif", ".tiff", ".vrt", ".asc", ".shp", ".geojson", ".json", ".csv", ".kml", ".gml", ".fgb", ".tab")

# What GDAL, SQLite and QGIS keep beside a file, and would take to describe the one that replaces it
_AFTER_NAME = (".aux.xml", ".ovr", ".ovr.aux.xml", ".msk", ".msk.ovr", "-wal", "-shm", "-journal")
_AFTER_STEM = {
    ".shp": (".shx", ".dbf", ".cpg", ".qpj", ".qix", ".sbn", ".sbx", ".idm", ".ind", ".prj"),
    ".csv": (".csvt", ".prj"),
    ".gml": (".gfs",),
    ".tif": (".tfw", ".rrd"),
}


def identity(path: FilePath) -> Hashable:
    """Equal for all names of one file: through links, mapped drives, or in another case where that is ignored."""
    with suppress(OSError, ValueError):
        status = os.stat(path)
        if status.st_ino:  # some network drives number no files
            return status.st_dev, status.st_ino
    return os.path.normcase(os.path.realpath(path))


def windows_allows(name: str) -> bool:
    """Whether Windows takes ``name`` for an ordinary file."""
    return not (_DEVICE.match(name) or _NOT_ON_WINDOWS.search(name))


def portable_names(titles: Iterable[str], suffix: str) -> list[str]:
    """A file name for each title that every system allows. They differ in more than case."""
    names: dict[str, str] = {}
    for title in titles:
        stem = re.sub(r"[^\w.+-]+", "_", title)
        stem = f"_{stem}" if _DEVICE.match(stem) or stem[:1] in ("", ".") else stem
        name, copy = stem + suffix, 1
        while name.casefold() in names:
            copy += 1
            name = f"{stem}_{copy}{suffix}"
        names[name.casefold()] = name
    return list(names.values())


def namesakes(path: Path) -> list[Path]:
    """Other data sets whose names differ from this one's only in the suffix. They share its .qml and .prj."""
    others = [path.with_suffix(suffix) for suffix in _DATA_SUFFIXES if suffix != path.suffix.lower()]
    return [other for other in others if other.is_file()]


def side_files(path: Path) -> list[Path]:
    """The indexes, overviews, statistics and headers that lie beside ``path`` and describe its content."""
    own_stem = path.exists() or path.suffix.lower() == ".shp"  # otherwise they describe something else
    suffixes = _AFTER_STEM.get(path.suffix.lower(), ()) if own_stem else ()
    if ".prj" in suffixes and any(other.suffix in (".shp", ".asc") for other in namesakes(path)):
        suffixes = tuple(suffix for suffix in suffixes if suffix != ".prj")
    files = [path.with_name(path.name + ending) for ending in _AFTER_NAME]
    files += [path.with_suffix(suffix) for suffix in suffixes]
    return [file for file in files if file.is_file()]
