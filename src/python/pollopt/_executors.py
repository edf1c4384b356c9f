"""Solves the points of a sweep in chunks, on a `concurrent.futures` executor or a Dask client."""

import concurrent.futures
import itertools
import math
import os
import pickle
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from . import _native
from ._arguments import Settings
from ._native import ModelError
from ._optional import require
from ._progress import Listener
from .model import Model

if TYPE_CHECKING:

    class DaskClient(Protocol):
        """Stands for `distributed.Client`, so that checking types does not need Dask."""

        def nthreads(self) -> Any: ...


Executor: TypeAlias = "concurrent.futures.Executor | DaskClient"

# Each chunk compiles the model once, so there should be few. But points differ in their cost, and with
# several chunks each the workers finish at about the same time.
_CHUNKS_PER_WORKER = 4
# Even on few workers, progress should move, and little should be lost with a worker or run on after Ctrl-C.
_FEWEST_CHUNKS = 16


@dataclass(frozen=True)
class _Job:
    """All that a worker needs to know of a sweep, in a form that pickles."""

    model: Model
    # The arguments of each `_native.Axis`.
    axes: list[tuple[str, list[float], bool]]
    settings: Settings


def _solve_chunk(job: _Job, chunk: range) -> bytes:
    axes = [_native.Axis(*axis) for axis in job.axes]
    return _native.sweep_part(job.model._native, axes, chunk.start, chunk.stop, job.settings.options())


class _Pool:
    """Runs the chunks of a job on a `concurrent.futures` executor."""

    def __init__(self, executor: concurrent.futures.Executor, job: _Job) -> None:
        self._executor = executor
        self._job = job

    def workers(self) -> int:
        # Executors have no public size. A wrong guess only costs some balance.
        return getattr(self._executor, "_max_workers", None) or os.cpu_count() or 1

    def submit(self, chunk: range) -> Any:
        return self._executor.submit(_solve_chunk, self._job, chunk)

    def as_completed(self, futures: list[Any]) -> Iterable[Any]:
        return concurrent.futures.as_completed(futures)

    def cancel(self, futures: list[Any]) -> None:
        for future in futures:
            future.cancel()


class _Cluster:
    """Runs the chunks of a job on a Dask client."""

    def __init__(self, client: Any, job: _Job) -> None:
        self._client = client
        # The job is sent once, as a task of its own. What `scatter` sends would be lost with the workers
        # that hold it, whereas the scheduler can run a task again. So Dask's advice to scatter is turned off.
        config = require("dask", "a sweep on Dask").config
        with config.set({"distributed.admin.large-graph-warning-threshold": sys.maxsize}):
            self._job = client.submit(pickle.loads, pickle.dumps(job), pure=False)

    def workers(self) -> int:
        return int(sum(self._client.nthreads().values()))

    def submit(self, chunk: range) -> Any:
        return self._client.submit(_solve_chunk, self._job, chunk, pure=False)

    def as_completed(self, futures: list[Any]) -> Any:
        return require("distributed", "a sweep on Dask").as_completed(futures, loop=self._client.loop)

    def cancel(self, futures: list[Any]) -> None:
        self._client.cancel([*futures, self._job])


def solve_points(
    executor: Executor,
    model: Model,
    axes: Sequence[_native.Axis],
    settings: Settings,
    listener: Listener | None,
) -> list[bytes]:
    """Every point of the grid, solved, as the parts that `_native.sweep` takes."""
    job = _Job(model, [(axis.name, axis.values, axis.logarithmic) for axis in axes], settings)
    # An empty chunk brings out a bad name, grid or option before anything is sent.
    _solve_chunk(job, range(0))
    runner = _runner(executor, job)
    points = math.prod(len(axis.values) for axis in axes)
    chunk_of: dict[Any, range] = {}
    try:
        for chunk in _chunks(points, runner.workers()):
            chunk_of[runner.submit(chunk)] = chunk
        return _gather(runner, chunk_of, points, listener)
    except BaseException:
        runner.cancel(list(chunk_of))
        raise


def _runner(executor: object, job: _Job) -> _Pool | _Cluster:
    if isinstance(executor, concurrent.futures.Executor):
        return _Pool(executor, job)
    # Whoever has a client has imported its package.
    distributed = sys.modules.get("distributed")
    if distributed is not None and isinstance(executor, distributed.Client):
        return _Cluster(executor, job)
    raise ModelError(f"`executor` must be a concurrent.futures executor or a Dask client, not {executor!r}")


def _chunks(points: int, workers: int) -> list[range]:
    """Runs of consecutive points, whose lengths differ by at most one."""
    count = min(points, max(_FEWEST_CHUNKS, _CHUNKS_PER_WORKER * workers))
    ends = [points * k // count for k in range(count + 1)]
    return [range(start, stop) for start, stop in itertools.pairwise(ends)]


def _gather(
    runner: _Pool | _Cluster, chunk_of: dict[Any, range], total: int, listener: Listener | None
) -> list[bytes]:
    parts = []
    done = 0
    for future in runner.as_completed(list(chunk_of)):
        parts.append(future.result())
        done += len(chunk_of[future])
        if listener is not None:
            listener({"done": done, "total": total})
    return parts
