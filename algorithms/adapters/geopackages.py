"""Putting finished tables into GeoPackages that exist already, and that QGIS may have open."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from osgeo import gdal, ogr

from ...core.base.progress import Progress
from ...core.io.backend_gdal import failures_raised
from ...core.io.file_names import identity
from ...core.io.staging import cannot_write, release_files_of

_STYLES = "layer_styles"
_SMALLEST_DATABASE = 512  # bytes: one page


class NewTable(NamedTuple):
    """The table ``name`` of the file ``staged``, which is to go into ``target``."""

    staged: Path
    target: Path
    name: str


def is_database(path: Path) -> bool:
    """Whether a file may hold tables. A locked or damaged GeoPackage does, so it must not simply be replaced.

    Its header is not read: closing any handle on a file drops all the locks that SQLite holds on it.
    """
    return path.is_file() and path.stat().st_size >= _SMALLEST_DATABASE


def table_names(path: Path) -> list[str]:
    """The layers of a GeoPackage; none if it cannot be read."""
    names = []
    with suppress(OSError), failures_raised():
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
        names = _names(dataset) if dataset else []
    return [name for name in names if name != _STYLES]


def _names(dataset: Any) -> list[str]:
    return [dataset.GetLayer(index).GetName() for index in range(dataset.GetLayerCount())]


def put_tables(tables: Sequence[NewTable], progress: Progress) -> None:
    """Add or replace tables, in one transaction for each file. None is committed until all rows are copied."""
    with ExitStack() as transactions:
        datasets: dict[Any, Any] = {}
        for table in tables:
            key = identity(table.target)
            if key not in datasets:
                datasets[key] = transactions.enter_context(_transaction(table.target))
            with _writing(table.target):
                _drop(datasets[key][0], table.name)
                _copy(table, datasets[key][0], progress)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        with failures_raised():
            yield
    except OSError as error:
        raise cannot_write(path, error) from error


def _done(status: int) -> None:
    if status != ogr.OGRERR_NONE:
        raise RuntimeError("GDAL refused the change")


@contextmanager
def _transaction(path: Path) -> Iterator[list[Any]]:
    """Yields the data set in a list, which is emptied at the end: GDAL closes a file with its last reference."""
    opened = []
    try:
        with _writing(path):
            opened.append(gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE, ["GPKG"]))
            if opened[0] is None:
                raise RuntimeError("it is locked or read-only, or is not a GeoPackage")
            _done(opened[0].StartTransaction())
        try:
            yield opened
            with _writing(path):
                _done(opened[0].CommitTransaction())
        except BaseException as error:
            with suppress(OSError), failures_raised():
                opened[0].RollbackTransaction()
            release_files_of(error)
            raise
    finally:
        with suppress(OSError), failures_raised():
            opened.clear()


def _drop(dataset: Any, table: str) -> None:
    names = [name.casefold() for name in _names(dataset)]
    if table.casefold() in names:
        _done(dataset.DeleteLayer(names.index(table.casefold())))


def _copy(table: NewTable, dataset: Any, progress: Progress) -> None:
    """Row by row, since GDAL's CopyLayer starts transactions of its own."""
    staged = gdal.OpenEx(str(table.staged), gdal.OF_VECTOR)
    source = staged.GetLayerByName(table.name)
    options = [f"GEOMETRY_NAME={source.GetGeometryColumn() or 'geom'}"]
    layer = dataset.CreateLayer(table.name, source.GetSpatialRef(), source.GetGeomType(), options)
    if layer is None:
        raise RuntimeError(f"the table {table.name} cannot be created")
    for field in source.schema:
        _done(layer.CreateField(field))
    for row in source:
        progress.check()
        copy = ogr.Feature(layer.GetLayerDefn())
        _done(copy.SetFrom(row))
        _done(layer.CreateFeature(copy))
