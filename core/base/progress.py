"""Progress, messages and cancelling for long work."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Callable, TypeVar

from .errors import Cancelled

T = TypeVar("T")
_LOG = logging.getLogger("qtectonics")


@dataclass(frozen=True)
class Progress:
    """Where a function reports to. The default sends messages to the ``qtectonics`` logger and never cancels."""

    on_fraction: Callable[[float], None] = lambda fraction: None
    info: Callable[[str], None] = _LOG.info
    warn: Callable[[str], None] = _LOG.warning
    is_cancelled: Callable[[], bool] = lambda: False
    start: float = 0.0
    end: float = 1.0

    def check(self) -> None:
        """Raise ``Cancelled`` if the user has asked to stop."""
        if self.is_cancelled():
            raise Cancelled()

    def update(self, fraction: float) -> None:
        """Report that ``fraction`` (0 to 1) of this part is done, and check for cancelling."""
        self.check()
        self.on_fraction(self._overall(fraction))

    def part(self, start: float, end: float) -> Progress:
        """The progress of a step that spans ``start`` to ``end`` of this one."""
        return replace(self, start=self._overall(start), end=self._overall(end))

    def each(self, items: Sequence[T]) -> Iterator[T]:
        """Iterate over ``items``, reporting as it goes."""
        for index, item in enumerate(items):
            self.update(index / len(items))
            yield item
        self.update(1.0)

    def parts(self, items: Sequence[T]) -> Iterator[tuple[T, Progress]]:
        """Iterate over ``items``, each with an equal share of this progress."""
        for index, item in enumerate(self.each(items)):
            yield item, self.part(index / len(items), (index + 1) / len(items))

    def _overall(self, fraction: float) -> float:
        return self.start + fraction * (self.end - self.start)


SILENT = Progress()
