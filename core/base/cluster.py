"""A Dask cluster as an executor for ``parallel_map`` and ``write_raster``. The only module that uses Dask."""

from __future__ import annotations

import os
import pkgutil
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager
from typing import Any

from ... import __version__
from .errors import InputError, QTectonicsError, optional_library, require

CONNECT_SECONDS = 5
_PACKAGE = __name__.rsplit(".", 3)[0]  # tasks name their functions by it, whatever the plugin's folder is called


@contextmanager
def cluster_executor(address: str, shared: Sequence[str | os.PathLike[str]] = ()) -> Iterator[Executor | None]:
    """An executor on the Dask scheduler at ``address``; None, which means threads, for an empty address.

    ``shared`` are files or folders that every worker must see. Tasks of a worker that dies run again on another.
    """
    address = address.strip()
    if not address:
        yield None
        return
    distributed = optional_library("distributed", "Running on a Dask cluster")
    with _connect(distributed, address) as client:
        threads = client.nthreads()
        require(threads, f"The Dask scheduler at {address} has no workers. Start some with 'dask worker {address}'.")
        _check_versions(client)
        _check_paths(client, shared)
        executor = client.get_executor(pure=False)
        executor.workers = sum(threads.values())
        try:
            yield executor
        except distributed.KilledWorker as error:
            raise QTectonicsError("Several Dask workers died on the same tile. Give each more memory.") from error
        except CancelledError as error:
            raise QTectonicsError(f"The connection to the Dask scheduler at {address} was lost.") from error


def _connect(distributed: Any, address: str) -> Any:
    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"The Dask scheduler at {address} cannot be reached ({error}). Give the address that 'dask scheduler' "
            "prints, such as tcp://host:8786, or leave it empty to use this machine."
        ) from error


def _check_versions(client: Any) -> None:
    """Ask through the standard library, as a function of ours would not load where the core is missing."""
    name = f"{_PACKAGE}:__version__"
    found = {f"worker {at}": answer for at, answer in client.run(pkgutil.resolve_name, name, on_error="return").items()}
    try:
        found["scheduler"] = client.run_on_scheduler(pkgutil.resolve_name, name)  # it unpacks the tasks too
    except (ImportError, AttributeError) as error:
        found["scheduler"] = error
    for process, version in found.items():
        problem = f"has version {version} of" if isinstance(version, str) else "cannot import"
        require(
            version == __version__,
            f"The Dask {process} {problem} '{_PACKAGE}'. Install version {__version__} there with pip, and restart it.",
        )


def _check_paths(client: Any, paths: Sequence[str | os.PathLike[str]]) -> None:
    for path in [os.path.abspath(path) for path in paths]:
        for worker, exists in client.run(os.path.exists, path).items():
            require(exists, f"The Dask worker {worker} cannot see {path}. Put it on a shared file system.")
