"""Reaching a Dask cluster. Dask is an extra, and is imported only when it is asked for."""

import asyncio
import contextlib
import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, wait
from typing import Any, TypeVar

from peers.base.errors import InputError, PeersError, WorkerError

T = TypeVar("T")

CONNECT_TIMEOUT_S = 5

_POLL_S = 1.0
_ANSWER_WITHIN_S = 60
_REPLACED_WITHIN_S = 15  # Dask restarts a worker that has died, which takes a few seconds.


def dask_client(address: str, *, asynchronous: bool = False) -> Any:
    """Make a client; call this inside `reaching`. An asynchronous client connects when awaited."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--dask needs Dask: install the `dask` extra, or `pip install distributed`"
        ) from None
    if not address.strip():  # Given no address, Dask would start a cluster of its own.
        raise InputError("--dask needs a scheduler's address, such as tcp://127.0.0.1:8786")
    return distributed.Client(
        address, timeout=CONNECT_TIMEOUT_S, set_as_default=False, asynchronous=asynchronous
    )


@contextlib.contextmanager
def reaching(address: str) -> Iterator[None]:
    """Turn a failure to connect to the scheduler into an `InputError`."""
    try:
        yield
    except PeersError:
        raise
    except (OSError, ValueError, TypeError) as error:
        why = "nothing answers there" if isinstance(error, OSError) else error
        raise InputError(f"cannot reach a Dask scheduler at {address}: {why}") from None


def require_workers(address: str, found: int, wanted: int = 1) -> None:
    if found < wanted:
        raise InputError(
            f"the Dask cluster at {address} has {found or 'no'} workers"
            + (f", and --workers asks for {wanted}" if found else "")
        )


def installed_probe() -> Callable[[], bool]:
    """A function for `Client.run` that tells whether this package is installed on a worker.

    It is nested so that Dask pickles its code and not its name. A worker without this package can
    therefore run it.
    """

    def installed() -> bool:
        import importlib.util

        return importlib.util.find_spec("peers") is not None

    return installed


def require_installed(found: dict[str, bool]) -> None:
    """Takes the answers to `installed_probe`, by worker."""
    if missing := [worker for worker, present in found.items() if not present]:
        raise WorkerError(f"centrality-peers is not installed on the Dask worker {missing[0]}")


class DaskPool(Executor):
    """A cluster as a `concurrent.futures` executor."""

    def __init__(self, client: Any, address: str) -> None:
        self.threads: int = sum(client.nthreads().values())
        """How many calls it runs at once."""
        self._client = client
        self._address = address

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        """The result is fetched as soon as it is ready, so that it outlives its worker.

        Dask's own executor raises TypeError if the worker dies during that fetch.
        """
        task = self._client.submit(fn, *args, pure=False, **kwargs)

        async def fetch() -> T:
            result: T = await task
            return result

        return asyncio.run_coroutine_threadsafe(fetch(), self._client.loop.asyncio_loop)

    def result(self, future: Future[T]) -> T:
        """Wait for a call. Dask itself would wait for ever on a cluster without workers."""
        staffed_at = time.monotonic()
        while not wait([future], _POLL_S).done:
            if self._client.nthreads(callback_timeout=_ANSWER_WITHIN_S):
                staffed_at = time.monotonic()
            elif time.monotonic() - staffed_at > _REPLACED_WITHIN_S:
                raise WorkerError(
                    f"the Dask cluster at {self._address} lost all its workers, "
                    f"and none came back within {_REPLACED_WITHIN_S}s"
                )
        return future.result()


@contextlib.contextmanager
def dask_pool(address: str) -> Iterator[DaskPool]:
    """Within the block, the loss of the cluster becomes a `WorkerError`."""
    with reaching(address):
        client = dask_client(address)
    from distributed import KilledWorker

    with _unlogged("distributed.client"), client:
        try:
            pool = DaskPool(client, address)
            require_workers(address, pool.threads)
            require_installed(client.run(installed_probe()))
            yield pool
        except PeersError:
            raise
        except Exception as error:
            # What Dask raises without its scheduler depends on what it was doing at that moment.
            if client.status != "running" or isinstance(error, CancelledError | TimeoutError):
                raise WorkerError(f"lost the Dask scheduler at {address}") from None
            if isinstance(error, KilledWorker | OSError):
                raise WorkerError(f"the Dask cluster at {address} failed: {error}") from None
            raise


@contextlib.contextmanager
def _unlogged(name: str) -> Iterator[None]:
    """Dask's client logs a traceback for a lost scheduler, which our own error explains."""
    logger = logging.getLogger(name)
    was_disabled, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = was_disabled
