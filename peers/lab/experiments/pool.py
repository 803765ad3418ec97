"""Spreading independent runs over the cores, or over a Dask cluster."""

import contextlib
import itertools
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


class PoolError(WorkerError):
    """The processes or the cluster were lost before all calls had finished."""

    finished: Mapping[int, Any] = MappingProxyType({})
    """The results that were ready but still waited for an earlier one, by their call's position."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C came before all calls had finished."""

    finished: Mapping[int, Any] = MappingProxyType({})
    """As in a `PoolError`."""

    sweep: Any = None
    """As in a `PeersError`."""


@contextlib.contextmanager
def spread(
    function: Callable[..., T], calls: Iterable[tuple[Any, ...]], jobs: int, dask: str | None = None
) -> Iterator[Iterator[T]]:
    """Call `function` with each tuple of arguments, and give the results in the same order.

    Leaving the block early cancels the remaining calls.
    """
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

    def finished() -> dict[int, T]:
        return {
            position: future.result()
            for position, future in pending.items()
            if future.done() and not future.cancelled() and future.exception() is None
        }

    try:
        if dask is None and jobs == 1:
            yield itertools.starmap(function, calls)
        elif dask is None:
            with process_pool(jobs) as pool:
                yield in_order(pool, jobs, Future.result)
        else:
            with dask_pool(dask) as cluster:
                yield in_order(cluster, cluster.threads, cluster.result)
    except (BrokenProcessPool, WorkerError) as error:
        died = "a worker process died, perhaps for lack of memory"
        lost = PoolError(str(error) if isinstance(error, WorkerError) else died)
        lost.finished = finished()
        raise lost from None
    except KeyboardInterrupt:
        interrupted = Interrupted("interrupted")
        interrupted.finished = finished()
        raise interrupted from None
