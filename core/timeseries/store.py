"""Where finished pieces of a long run are kept. ``core.io.tiles`` keeps them on disk, so that a run can resume."""

from __future__ import annotations

from typing import Protocol

from ..base.arrays import Array


class Store(Protocol):
    """Arrays by name. A ``dict`` is one, and holds them in memory."""

    def __contains__(self, name: object, /) -> bool: ...

    def __getitem__(self, name: str, /) -> Array: ...

    def __setitem__(self, name: str, values: Array, /) -> None: ...
