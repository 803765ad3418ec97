"""Spreading independent runs over the cores, or over a Dask cluster."""

import contextlib
import itertools
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor, Future
from concurrent.futures.process import BrokenProcessPool
from types import MappingProxyType
from typing import Any, TypeVar

from peers.base.errors import WorkerError
from peers.base.system.child import process_pool
from peers.lab.swarm.placement.cluster import dask_pool

T = TypeVar("T")

_QUEUED_PER_JOB = 4


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class PoolError(WorkerError):
    """The processes or the cluster were lost before all calls had finished."""

    finished: Mapping[int, Any] = MappingProxyType({})
    """The results that were ready but still waited for an earlier one, by their call's position."""


@contextlib.contextmanager
def spread(
    function: Callable[..., T], calls: Iterable[tuple[Any, ...]], jobs: int, dask: str | None = None
) -> Iterator[Iterator[T]]:
    """Call `function` with each tuple of arguments, and give the results in the same order.

    Leaving the block early cancels the remaining calls.
    """
    if dask is None and jobs == 1:
        yield itertools.starmap(function, calls)
        return
    pending: dict[int, Future[T]] = {}

    def in_order(pool: Executor, width: int, wait: Callable[[Future[T]], T]) -> Iterator[T]:
        futures = enumerate(pool.submit(function, *call) for call in calls)
        pending.update(itertools.islice(futures, width * _QUEUED_PER_JOB))
        while pending:
            position = next(iter(pending))
            result = wait(pending[position])
            del pending[position]
            yield result
            pending.update(itertools.islice(futures, 1))

    try:
        if dask is None:
            with process_pool(jobs) as pool:
                yield in_order(pool, jobs, Future.result)
        else:
            with dask_pool(dask) as cluster:
                yield in_order(cluster, cluster.threads, cluster.result)
    except (BrokenProcessPool, WorkerError) as error:
        died = "a worker process died, perhaps for lack of memory"
        lost = PoolError(str(error) if isinstance(error, WorkerError) else died)
        lost.finished = {
            position: future.result()
            for position, future in pending.items()
            if future.done() and not future.cancelled() and future.exception() is None
        }
        raise lost from None
