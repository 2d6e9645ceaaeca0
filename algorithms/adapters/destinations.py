"""Where an output goes, and whether writing there would destroy an input or another output."""

from __future__ import annotations

import os
import re
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from osgeo import gdal
from qgis.core import QgsDataSourceUri, QgsVectorFileWriter

from ...core.base.errors import InputError, require
from ...core.io.backend_gdal import failures_raised
from ...core.io.file_names import identity, side_files
from ...core.io.folders import list_files
from ...core.io.rasters import open_raster
from ...core.io.staging import check_destination
from .geopackages import table_names
from .sources import FileSource

_PROVIDER = re.compile(r"(\w{3,}):(?://)?(.*)", re.DOTALL)  # memory:, postgres://..., but not a drive's C:
_NEVER_READ_FROM_FOLDERS = (".gpkg", ".html")


@dataclass(frozen=True)
class Destination:
    """A file; or one table of it, if the user named one."""

    path: Path
    table: str = ""
    geometry_column: str = "geom"

    @property
    def is_geopackage(self) -> bool:
        return self.path.suffix.lower() == ".gpkg"

    @property
    def layer_name(self) -> str:
        return self.table or self.path.stem

    def __str__(self) -> str:
        return f"{self.path}|layername={self.table}" if self.table else str(self.path)


def has_provider(target: str) -> bool:
    """Whether a destination is more than a path, as those in memory and in databases are."""
    return target == "TEMPORARY_OUTPUT" or bool(_PROVIDER.match(target))


def layer_destination(target: str, default_extension: str = "gpkg") -> Destination | None:
    """The file that a vector output names; None for one in memory or on a server."""
    if has_provider(target):
        provider, target = _PROVIDER.findall(target)[0] if ":" in target else ("", "")
        if provider not in ("ogr", "spatialite"):
            return None
        uri = QgsDataSourceUri(target)
        if uri.database():
            return Destination(Path(uri.database()), uri.table(), uri.geometryColumn() or "geom")
    file, _, table = target.partition("|layername=")
    if not QgsVectorFileWriter.driverForExtension(Path(file).suffix):  # such as "events_m4.5"
        file += f".{default_extension}"
    return Destination(Path(file), table.partition("|")[0])


def provenance_of(path: Path) -> dict[str, str]:
    """What an earlier output records about its run; nothing for any other file."""
    with suppress(InputError, OSError):
        if path.suffix.lower() in (".tif", ".tiff"):
            return open_raster(path).metadata
        text = path.with_suffix(".qmd").read_text(encoding="utf-8", errors="replace")
        return dict(re.findall(r"(qtectonics_\w+): ([^\r\n<]*)", text))
    return {}


class Guard:
    """Refuses destinations that a run reads, or has named already."""

    def __init__(self, algorithm_id: str, sources: Iterable[FileSource], folders: Sequence[Path]) -> None:
        self._algorithm_id, self._sources, self._folders = algorithm_id, set(sources), folders
        self._claimed: set[tuple[str, str]] = set()

    def claim(self, destination: Destination) -> None:
        """Names that differ only in case count as one, as they do on Windows and macOS."""
        self.check(destination)
        table = destination.layer_name if destination.is_geopackage else destination.table
        key = os.path.realpath(destination.path).casefold(), table.casefold()
        require(key not in self._claimed, f"{destination} is named for two outputs. Give each its own name.")
        self._claimed.add(key)

    def check(self, destination: Destination) -> None:
        check_destination(destination.path)
        require(not self.is_input(destination), f"{destination} is an input of this run. Choose another output name.")

    def is_input(self, destination: Destination) -> bool:
        path = destination.path
        if destination.table:
            tables = self._tables_read.get(identity(path), set()) if path.exists() else set()
            return bool(tables & {destination.table.casefold(), "*"})
        replaced = [file for file in (path, *side_files(path)) if file.exists()]
        return any(identity(file) in self._tables_read for file in replaced) or self._is_in_a_folder(path)

    def _is_in_a_folder(self, path: Path) -> bool:
        """Results may be saved among the data, and saved there again."""
        if not path.exists() or path.suffix.lower() in _NEVER_READ_FROM_FOLDERS:
            return False
        inside = identity(path) in self._in_folders
        return inside and provenance_of(path).get("qtectonics_algorithm") != self._algorithm_id

    @cached_property
    def _in_folders(self) -> set[Hashable]:
        return {identity(file) for folder in self._folders for file in list_files(folder)}

    @cached_property
    def _tables_read(self) -> dict[Hashable, set[str]]:
        """For each file that is read, the tables; "*" where any may be."""
        tables: dict[Hashable, set[str]] = {}
        for path, table in self._sources:
            if not table and path.lower().endswith(".gpkg"):
                table = next(iter(table_names(Path(path))), "")  # QGIS opens the first
            tables.setdefault(identity(path), set()).add(table.casefold() or "*")
            for part in _parts_of(path):
                tables.setdefault(identity(part), set()).add("*")
        return tables


def _parts_of(path: str) -> list[str]:
    """The other files of a data set: a shapefile's or a header's, and the sources of VRTs at any depth."""
    files = [path]
    for file in files:
        if file == path or file.lower().endswith(".vrt"):
            with suppress(OSError), failures_raised():
                dataset = gdal.OpenEx(file)
                listed = (dataset.GetFileList() or []) if dataset else []
                files += [name for name in map(os.path.realpath, listed) if name not in files]
    return [file for file in files if identity(file) != identity(path)]
