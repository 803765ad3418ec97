"""Spreading independent runs over the cores, or over a Dask cluster."""

import collections
import contextlib
import itertools
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

from peers.base.errors import PeersError
from peers.placement.cluster import dask_pool
from peers.system.child import process_pool

T = TypeVar("T")

_QUEUED_PER_JOB = 4


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextlib.contextmanager
def spread(
    function: Callable[..., T], calls: Iterable[tuple[Any, ...]], jobs: int, dask: str | None = None
) -> Iterator[Iterator[T]]:
    """Call `function` with each tuple of arguments, and give the results in the same order.

    Leaving the block early cancels the remaining calls.
    """
    if dask is not None:
        with dask_pool(dask) as (cluster, threads):
            yield _in_order(cluster, function, calls, threads * _QUEUED_PER_JOB)
        return
    if jobs == 1:
        yield itertools.starmap(function, calls)
        return
    try:
        with process_pool(jobs) as pool:
            yield _in_order(pool, function, calls, jobs * _QUEUED_PER_JOB)
    except BrokenProcessPool:
        raise PeersError("a worker process died, perhaps for lack of memory") from None


def _in_order(
    pool: Executor, function: Callable[..., T], calls: Iterable[tuple[Any, ...]], ahead: int
) -> Iterator[T]:
    futures = (pool.submit(function, *call) for call in calls)
    pending = collections.deque(itertools.islice(futures, ahead))
    while pending:
        yield pending.popleft().result()
        pending.extend(itertools.islice(futures, 1))
