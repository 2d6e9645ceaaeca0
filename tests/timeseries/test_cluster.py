import signal
import socket

import numpy as np
import pytest
from dask_support import dask_cluster
from qgis_support import Feedback

from qtectonics.core.base import cluster
from qtectonics.core.base.cluster import cluster_executor
from qtectonics.core.base.errors import InputError
from qtectonics.core.base.parallel import parallel_map
from qtectonics.core.base.table import parse_number
from qtectonics.core.example.timeseries import write_stack_example
from qtectonics.core.io.rasters import open_raster

pytest.importorskip("distributed")


def test_no_address_means_threads():
    with cluster_executor(" ") as executor:
        assert executor is None


def test_unreachable_scheduler(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    with socket.socket() as reserved:  # bound but not listening, so nothing else can be there
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(InputError, match=f"{address} cannot be reached"), cluster_executor(address):
            pass


@pytest.mark.slow
def test_map_on_a_cluster(tmp_path, importable):
    with dask_cluster(tmp_path, importable) as (address, _):
        with cluster_executor(address, [tmp_path]) as executor:
            assert executor.workers == 2
            assert list(parallel_map(parse_number, list("123456"), executor=executor)) == [1, 2, 3, 4, 5, 6]
        with pytest.raises(InputError, match="cannot see .*absent"), cluster_executor(address, [tmp_path / "absent"]):
            pass


@pytest.mark.slow
@pytest.mark.parametrize(
    "workers, installed, message",
    [(0, None, "has no workers"), (1, None, "worker .* cannot import"), (1, "0.0.1", "worker .* has version 0.0.1")],
)
def test_unusable_clusters(tmp_path, importable, workers, installed, message):
    packages = tmp_path / "packages"
    packages.mkdir()
    if installed:
        (packages / "qtectonics.py").write_text(f"__version__ = {installed!r}")
    started = dask_cluster(tmp_path, importable, workers, packages)
    with started as (address, _), pytest.raises(InputError, match=message), cluster_executor(address):
        pass


@pytest.mark.slow
def test_time_series_on_two_workers_equals_threads_even_if_one_is_killed(run, tmp_path, importable):
    example = write_stack_example(tmp_path)
    settings = {"INPUT": example["stack"], "GACOS": example["gacos"], "RAMP": 1, "TILE_SIZE": 0.5}

    def series(feedback=None, **more):
        return open_raster(run("timeseries", feedback, **settings, **more)["OUTPUT"]).read()

    threads = series()
    with dask_cluster(tmp_path, importable) as (address, workers):
        np.testing.assert_array_equal(series(SCHEDULER=address), threads)
        feedback = Feedback()
        feedback.progressChanged.connect(lambda percent: 35 < percent < 50 and workers[0].kill())
        np.testing.assert_array_equal(series(feedback, SCHEDULER=address), threads)
        assert [worker.poll() for worker in workers] == [-signal.SIGKILL, None]
