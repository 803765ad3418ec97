"""Reaching a Dask cluster. Dask is an extra, and is imported only when it is asked for."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from peers.base.errors import InputError, PeersError, WorkerError

CONNECT_TIMEOUT_S = 5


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


@contextlib.contextmanager
def dask_pool(address: str) -> Iterator[tuple[Any, int]]:
    """The cluster as a `concurrent.futures` executor, and how many calls it runs at once."""
    with reaching(address):
        client = dask_client(address)
    from distributed import KilledWorker

    with client:
        threads: Iterable[int] = client.nthreads().values()
        require_workers(address, sum(threads))
        require_installed(client.run(installed_probe()))
        try:
            yield client.get_executor(pure=False), sum(threads)
        except (KilledWorker, OSError) as error:
            raise WorkerError(f"the Dask cluster at {address} failed: {error}") from None
