"""The graph whose nodes are acquisition dates and whose edges are interferograms."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..base.arrays import Array
from ..base.dates import days_since

Pair = tuple[date, date]  # the earlier date first
_LOOPS_PER_PAIR = 4  # a dense network has far more triangles than a check needs


def pair_name(pair: Pair) -> str:
    return f"{pair[0]:%Y%m%d}_{pair[1]:%Y%m%d}"


@dataclass(frozen=True)
class PairNetwork:
    """``first`` and ``second`` hold, for each pair, the positions of its two dates in ``dates``."""

    dates: tuple[date, ...]
    first: Array
    second: Array

    @classmethod
    def of(cls, pairs: Sequence[Pair]) -> PairNetwork:
        dates = sorted({day for pair in pairs for day in pair})
        position = {day: index for index, day in enumerate(dates)}
        return cls(tuple(dates), *(np.array([position[pair[end]] for pair in pairs], dtype=int) for end in (0, 1)))

    def __len__(self) -> int:
        return len(self.first)

    @property
    def pairs(self) -> list[Pair]:
        return [(self.dates[first], self.dates[second]) for first, second in zip(self.first, self.second)]

    @property
    def span_days(self) -> Array:
        return self.differences(days_since(self.dates[0], self.dates))

    def differences(self, by_date: Array) -> Array:
        """For each pair, its second date's row minus its first's."""
        return by_date[self.second] - by_date[self.first]

    @cached_property
    def incidence(self) -> sparse.csr_matrix:
        """Dates by pairs: -1 at a pair's first date and +1 at its second."""
        signs, columns = np.repeat([-1.0, 1.0], len(self)), np.tile(np.arange(len(self)), 2)
        return sparse.csr_matrix((signs, (np.r_[self.first, self.second], columns)), (len(self.dates), len(self)))

    def sum_by_date(self, by_pair: Array) -> Array:
        """For each date, the sum over the pairs that use it."""
        return abs(self.incidence) @ np.asarray(by_pair, dtype=float)

    def groups(self, used: Array | None = None) -> Array:
        """For each date, the number of the connected group that the ``used`` pairs (default: all) put it in."""
        links = self.incidence if used is None else self.incidence[:, np.flatnonzero(used)]
        return connected_components(links @ links.T, directed=False)[1]

    @property
    def gap_count(self) -> int:
        """How many more pairs it would take to connect all dates."""
        return int(self.groups().max())

    def gaps(self) -> list[Pair]:
        """The intervals between successive dates that no pair spans."""
        spanning = np.cumsum(self.incidence @ -np.ones(len(self)))[:-1]
        return [(self.dates[index], self.dates[index + 1]) for index in np.flatnonzero(spanning == 0)]

    @cached_property
    def loops(self) -> Array:
        """Triangles as rows of three pair numbers: the first two pairs should add up to the third."""
        number = np.full((len(self.dates),) * 2, -1)
        number[self.first, self.second] = np.arange(len(self))
        loops = []
        for pair, (first, second) in enumerate(zip(self.first, self.second)):
            for third in np.flatnonzero((number[first] >= 0) & (number[second] >= 0))[:_LOOPS_PER_PAIR]:
                loops.append((pair, number[second, third], number[first, third]))
        return np.array(loops, dtype=int).reshape(-1, 3)

    def closures(self, values: Array) -> Array:
        """The sum round each loop of values shaped (pair, ...); NaN where one of the three is."""
        return values[self.loops[:, 0]] + values[self.loops[:, 1]] - values[self.loops[:, 2]]
