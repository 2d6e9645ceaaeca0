"""Timing a step in a process of its own, so that its peak memory is its own, and giving peers their environments."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

THREAD_VARIABLES = ("QTECTONICS_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_CALL = """
import json, runpy, sys, time
function = runpy.run_path(sys.argv[1])[sys.argv[2]]
start = time.perf_counter()
result = function(*json.loads(sys.argv[3]))
print("\\n" + json.dumps([time.perf_counter() - start, result]))
"""


class Measurement(NamedTuple):
    seconds: float
    megabytes: float  # peak resident memory
    cores: float  # processor time over elapsed time
    result: object = None

    def __str__(self):
        return f"{self.seconds:8.2f} s {self.megabytes:7.0f} MB {self.cores:4.1f} cores"


@contextmanager
def scratch():
    """A folder for generated inputs and outputs, removed afterwards."""
    with tempfile.TemporaryDirectory(prefix="qtectonics-benchmark-") as folder:
        yield Path(folder)


def measure_command(command, threads=None, cwd=None):
    """Run a command (a list) to its end. ``result`` is what it printed."""
    environment = {**os.environ, **dict.fromkeys(THREAD_VARIABLES if threads else (), str(threads))}
    with tempfile.NamedTemporaryFile("r") as usage:
        start = time.perf_counter()
        timed = ["/usr/bin/time", "-f", "%M %U %S", "-o", usage.name, *map(str, command)]
        done = subprocess.run(timed, env=environment, cwd=cwd, capture_output=True, text=True)
        seconds = time.perf_counter() - start
        if done.returncode:
            sys.exit(f"{command[0]} failed:\n{done.stdout}\n{done.stderr}")
        kilobytes, user, system = map(float, usage.read().split())
    return Measurement(seconds, kilobytes / 1024, (user + system) / seconds, done.stdout)


def measure(function, *arguments, threads=None, python=sys.executable):
    """Time ``function(*arguments)`` in a new process, leaving out start-up and its file's top-level imports.

    Arguments (paths arrive as text) and the result go through JSON. ``python`` may be a peer's.
    """
    file = function.__code__.co_filename
    call = [python, "-c", _CALL, file, function.__name__, json.dumps(arguments, default=str)]
    measured = measure_command(call, threads, cwd=Path(file).parent)
    seconds, result = json.loads(measured.result.splitlines()[-1])
    return measured._replace(seconds=seconds, result=result)


def peer_python(name, *requirements):
    """The Python of an environment that holds only this peer, installed on first use."""
    folder = Path(os.environ["QTECTONICS_CACHE"]) / f"peer-{name}"
    if not (folder / "installed").exists():
        print(f"Installing with pip into {folder}: {' '.join(requirements)}")
        subprocess.run([sys.executable, "-m", "venv", "--clear", folder], check=True)
        subprocess.run([folder / "bin" / "pip", "install", "-q", *requirements], check=True)
        (folder / "installed").touch()
    return folder / "bin" / "python"


def show(label, measured):
    print(f"  {label:<58}{measured}", flush=True)
