import os
import signal
import socket

import dask
import numpy as np
import pytest
from distributed import LocalCluster

from savanna_core import InputError, RainfallFire, sensitivity, uncertainty_map
from savanna_core.analysis.numerics import chunks
from savanna_core.exports.landscape import map_landscape
from tests.rasters import write_raster


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as running:
        yield running


def test_a_cluster_gives_identical_results(cluster):
    here, there = (
        sensitivity(RainfallFire(), "sobol", samples=512, resamples=20, scheduler=address).to_frame()
        for address in (None, cluster.scheduler_address)
    )
    assert here.equals(there)


def test_also_when_a_worker_is_killed_midway(cluster):
    victims = [cluster.workers[0].pid]

    def kill_one(share):
        if share > 0.3 and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    arguments = {"draws": 200, "W": np.linspace(0, 2000, 60), "f": np.linspace(0, 2, 60)}
    there = uncertainty_map(RainfallFire(), scheduler=cluster.scheduler_address, progress=kill_one, **arguments)
    assert not victims and there.to_frame().equals(uncertainty_map(RainfallFire(), **arguments).to_frame())


def test_a_scheduler_that_does_not_answer(monkeypatch):
    monkeypatch.setattr(chunks, "CONNECT_SECONDS", 1)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            uncertainty_map(RainfallFire(), scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}")


def test_a_landscape_on_the_cluster(cluster, tmp_path):
    rain = write_raster(tmp_path / "rain.tif", np.random.default_rng(0).uniform(0, 2000, (1500, 40)))
    here, there = (
        map_landscape(RainfallFire(), rain, rain_change=-15, runner=chunks.Runner(address))
        for address in (None, cluster.scheduler_address)
    )
    np.testing.assert_array_equal(here.preview, there.preview)
    assert len(here.changes()) and here.changes().equals(there.changes())


@pytest.mark.parametrize(("lost", "message"), [("worker", "lost its last worker"), ("scheduler", "was lost")])
def test_losing_the_cluster_midway(monkeypatch, lost, message):
    monkeypatch.setattr(chunks, "LOST_SECONDS", 0.5)
    monkeypatch.setattr(chunks, "POLL_SECONDS", 0.1)
    options = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    quick_to_close = dask.config.set({"distributed.comm.timeouts.connect": "1s"})
    with quick_to_close, LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **options) as small:
        outcomes = chunks.Runner(small.scheduler_address).map(abs, range(-50, 0), 50)
        assert next(outcomes) == 50
        small.sync((small.workers[0] if lost == "worker" else small.scheduler).close)
        with pytest.raises(InputError, match=message):
            list(outcomes)


def test_a_fault_in_the_work_is_not_blamed_on_the_cluster(cluster):
    with pytest.raises(ValueError, match="invalid literal"):
        list(chunks.Runner(cluster.scheduler_address).map(int, ["x"], 1))
