"""Long work as a map of pure functions on an executor: threads by default."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import nullcontext
from itertools import islice
from typing import Callable, TypeVar

from .progress import SILENT, Progress

T = TypeVar("T")
R = TypeVar("R")
MAX_THREADS = 8  # every thread holds a tile, so this bounds memory on large machines
CANCEL_POLL_SECONDS = 0.1


def thread_count() -> int:
    """Threads to use: ``QTECTONICS_THREADS`` if set, else the cores this process may run on."""
    setting = os.environ.get("QTECTONICS_THREADS", "")
    if setting.isdigit() and int(setting) > 0:
        return int(setting)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MAX_THREADS)


def parallel_map(
    function: Callable[[T], R], items: Sequence[T], progress: Progress = SILENT, executor: Executor | None = None
) -> Iterator[R]:
    """Yield ``function(item)`` in order, with only a few results in memory at a time.

    An ``executor`` of the caller's may state how many tasks it runs at once in a ``workers`` attribute.
    """
    workers = getattr(executor, "workers", thread_count())
    with nullcontext(executor) if executor else ThreadPoolExecutor(workers) as pool:
        waiting = iter(items)
        running = deque(pool.submit(function, item) for item in islice(waiting, workers + 1))
        try:
            for done in range(len(items)):
                result = _result(running[0], progress)
                running.popleft()
                running.extend(pool.submit(function, item) for item in islice(waiting, 1))
                progress.update((done + 1) / len(items))
                yield result
        finally:
            for future in running:
                future.cancel()


def _result(future: Future[R], progress: Progress) -> R:
    while not wait([future], timeout=CANCEL_POLL_SECONDS).done:
        progress.check()
    return future.result()
