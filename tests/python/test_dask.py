"""A sweep on an executor or a Dask cluster gives what it gives locally."""

import multiprocessing
import os
import signal
import sys
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pollopt
import pytest
from pollopt import Model, ModelError, ModelWarning

GRIDS = {
    "a threshold": {"3.gain": np.geomspace(0.001, 10, 41)},
    "two axes and invalid points": {"cycle": "4:20:9", "nu": [0.5, 1, 2]},
    "counts": {"count": [1, 2]},
    "frames": {"wavelengths": [1, 2, 3]},
}
PATIENCE_SECONDS = 60

pytestmark = pytest.mark.filterwarnings("ignore::pollopt.ModelWarning")


@pytest.fixture(scope="module")
def model():
    """It holds a function, which does not pickle, and draws a warning."""
    defaults = {"switchover": 2, "p": lambda V, nu: 1 - np.exp(-nu * V), "q": 0.5, "nu": 1, "spare": 1}
    return Model(cycle=14, defaults=defaults, stations=[{"gain": 3}, {"gain": 2}, {"gain": 1}])


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            # Its HTTP server runs even without a dashboard, and its usual port may be taken.
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="module", params=["threads", "processes", "dask"])
def executor(request):
    if request.param == "dask":
        yield request.getfixturevalue("client")
    elif request.param == "threads":
        with ThreadPoolExecutor(2) as pool:
            yield pool
    else:
        with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
            yield pool


@pytest.mark.parametrize("grid", GRIDS)
def test_the_result_is_the_local_one(grid, model, executor):
    local = pollopt.sweep(model, GRIDS[grid])
    with pytest.warns(ModelWarning, match="spare"):
        remote = pollopt.sweep(model, GRIDS[grid], executor=executor)
    assert remote.to_dict() == local.to_dict()
    assert remote._report.figure() == local._report.figure()
    assert remote.thresholds or grid != "a threshold"


def test_options_reach_the_workers(model, executor):
    sweep = pollopt.sweep(model, {"cycle": [14, 15]}, verify=False, executor=executor)
    assert [point.status for point in sweep.points] == ["feasible", "feasible"]


def test_progress_counts_the_points_chunk_by_chunk(model, executor):
    states = []
    pollopt.sweep(model, {"cycle": "10:20:160"}, executor=executor, progress=states.append)
    assert states == [{"done": done, "total": 160} for done in range(10, 161, 10)]


@pytest.mark.skipif(sys.platform == "win32", reason="forks")
@pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")
def test_a_pool_may_fork_after_the_threads_have_started(model):
    local = pollopt.sweep(model, {"cycle": "10:20:64"})
    # The alarm would end a worker that hangs.
    pool = ProcessPoolExecutor(2, multiprocessing.get_context("fork"), signal.alarm, [PATIENCE_SECONDS])
    with pool:
        forked = pollopt.sweep(model, {"cycle": "10:20:64"}, executor=pool)
    assert forked.to_dict()["points"] == local.to_dict()["points"]


class StalledExecutor(Executor):
    """Fails the first chunk with `error`, and never starts another."""

    def __init__(self, error):
        self.error = error
        self.futures = []

    def submit(self, function, /, *arguments):
        future = Future()
        if not self.futures:
            future.set_exception(self.error)
        self.futures.append(future)
        return future


@pytest.mark.parametrize("error", [KeyboardInterrupt, OSError])
def test_the_other_chunks_are_cancelled(error, model):
    executor = StalledExecutor(error())
    with pytest.raises(error):
        pollopt.sweep(model, {"cycle": "10:20:64"}, executor=executor)
    _, *others = executor.futures
    assert others and all(future.cancelled() for future in others)


def test_a_bad_grid_is_refused_before_anything_is_sent(model):
    executor = StalledExecutor(OSError())
    with pytest.raises(ModelError, match="nothing"):
        pollopt.sweep(model, {"nothing": [1, 2]}, executor=executor)
    assert not executor.futures


@pytest.fixture(scope="module")
def slow(models):
    """A model and a grid whose chunks take long enough for something to happen between them."""
    return Model.load(models / "erlang.toml"), {"cycle": "12:20:32"}


def unfinished_chunks(client):
    def count(dask_scheduler):
        chunks = [task for task in dask_scheduler.tasks.values() if "solve_chunk" in str(task.key)]
        return sum(task.state != "memory" for task in chunks)

    return client.run_on_scheduler(count)


def test_ctrl_c_leaves_no_task_on_the_cluster(slow, client):
    def interrupt(state):
        signal.raise_signal(signal.SIGINT)

    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        # The traceback is kept, as in a notebook. It holds the futures, so only cancelling frees them.
        with pytest.raises(KeyboardInterrupt) as interrupted:
            pollopt.sweep(*slow, executor=client, progress=interrupt)
    finally:
        signal.signal(signal.SIGINT, handler)
    deadline = time.monotonic() + PATIENCE_SECONDS
    while client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    assert interrupted.traceback


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_a_sweep_outlives_a_worker_that_is_killed(slow, client):
    process_ids = client.run(os.getpid)
    killed = {}

    def kill_a_worker(state):
        if killed:
            return
        # The worst loss is that of a worker that holds the model.
        holders = next(workers for key, workers in client.who_has().items() if key.startswith("loads"))
        killed["address"] = holders[0]
        os.kill(process_ids[holders[0]], signal.SIGKILL)
        killed["chunks left"] = unfinished_chunks(client)

    remote = pollopt.sweep(*slow, executor=client, progress=kill_a_worker)
    assert killed["chunks left"] > 0
    assert killed["address"] not in client.nthreads()
    assert remote.to_dict() == pollopt.sweep(*slow).to_dict()
