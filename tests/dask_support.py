"""A real Dask scheduler and workers, as processes on loopback without a dashboard."""

import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

START_SECONDS = 120


@contextmanager
def _process(module, arguments, folder, python_path):
    command = [sys.executable, "-m", f"distributed.cli.{module}", *map(str, arguments)]
    command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    environment = {**os.environ, "PYTHONPATH": str(python_path), "DASK_TEMPORARY_DIRECTORY": str(folder)}
    with subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def _address(file):
    deadline = time.monotonic() + START_SECONDS
    while not (file.exists() and file.read_text().rstrip().endswith("}")):
        assert time.monotonic() < deadline, "the Dask scheduler did not start"
        time.sleep(0.1)
    return json.loads(file.read_text())["address"]


@contextmanager
def dask_cluster(folder, importable, workers=2, worker_path=None):
    """Yield the scheduler's address and the worker processes. ``worker_path`` replaces ``importable`` for them."""
    from distributed import Client

    file = folder / "scheduler.json"
    with ExitStack() as stack:
        stack.enter_context(_process("dask_scheduler", ["--port", 0, "--scheduler-file", file], folder, importable))
        address = _address(file)
        arguments = [address, "--nthreads", 1, "--no-nanny"]
        processes = [
            stack.enter_context(_process("dask_worker", arguments, folder, worker_path or importable))
            for _ in range(workers)
        ]
        if workers:
            with Client(address, set_as_default=False) as client:
                client.wait_for_workers(workers, timeout=START_SECONDS)
        yield address, processes
