"""The files that a raster reads, however many steps of computing lie between."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from types import CellType, FunctionType, MethodType
from typing import Any

from ..geo.raster import Raster

_PACKAGE = __name__.partition(".")[0]


def files_read(raster: Raster) -> set[str]:
    """The ``path`` of every raster that ``raster`` holds, through records, closures and partial functions."""
    found: dict[int, Any] = {}
    waiting: list[Any] = [raster]
    while waiting:
        item = waiting.pop()
        if id(item) not in found:
            found[id(item)] = item
            waiting += _parts(item)
    return {str(item.path) for item in found.values() if isinstance(item, Raster) and hasattr(item, "path")}


def _parts(item: Any) -> Iterable[Any]:
    if isinstance(item, (list, tuple, dict)):
        return item.values() if isinstance(item, dict) else item
    if isinstance(item, partial):
        return item.func, item.args, item.keywords
    if isinstance(item, MethodType):
        return [item.__self__]
    if isinstance(item, FunctionType):
        return [cell.cell_contents for cell in item.__closure__ or () if cell != CellType()]
    is_ours = isinstance(item, Raster) or type(item).__module__.partition(".")[0] == _PACKAGE
    return getattr(item, "__dict__", {}).values() if is_ours else ()
