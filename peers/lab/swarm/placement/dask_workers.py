"""Workers as tasks on a Dask cluster, one on each Dask worker.

Dask starts each host, carries the coordinator's requests to it, and tells us when its worker is
gone. The hosts talk to each other over our own TCP protocol.
"""

import asyncio
import contextlib
import functools
import uuid
from typing import Any

from peers.base.system.clock import run_on
from peers.base.system.process import relaxed_collector
from peers.lab.swarm.placement import cluster
from peers.lab.swarm.placement.worker_client import SILENCE_LIMIT_S, WorkerClient
from peers.lab.swarm.placement.worker_server import WorkerServer

_WATCH_EVERY_S = 0.25
_SHUTDOWN_TIMEOUT_S = 5.0
_UP = ("running", "paused")  # the states in which a Dask worker is alive

_servers: dict[str, tuple[WorkerServer, asyncio.AbstractEventLoop, asyncio.Event]] = {}
"""On a Dask worker, by task key: the server, its event loop, and the event that ends it."""


class DaskWorkers:
    """The `Launcher` behind `--dask`."""

    def __init__(self, address: str, count: int | None) -> None:
        self._address = address
        self._count = count
        self._client: Any = None
        self._hosts: dict[str, tuple[Any, WorkerClient]] = {}  # by Dask worker
        self._watching: asyncio.Task[None] | None = None

    async def launch(self) -> list[WorkerClient]:
        with cluster.reaching(self._address):
            self._client = await cluster.dask_client(self._address, asynchronous=True)
        from distributed.comm import get_address_host

        client = self._client
        workers = sorted(await client.nthreads())[: self._count]
        cluster.require_workers(self._address, len(workers), self._count or 1)
        cluster.require_installed(await client.run(cluster.installed_probe(), workers=workers))
        for worker in workers:
            key = f"peers-host-{uuid.uuid4().hex}"
            task = client.submit(_host, key=key, workers=[worker], priority=1)
            exchange = functools.partial(self._exchange, worker, key)
            worker_client = WorkerClient(
                f"the Dask worker {worker}", get_address_host(worker), exchange
            )
            self._hosts[worker] = task, worker_client
        self._watching = asyncio.create_task(self._watch())
        return [worker_client for _, worker_client in self._hosts.values()]

    async def terminate(self) -> None:
        if self._watching is not None:
            self._watching.cancel()
            await asyncio.gather(self._watching, return_exceptions=True)
        if self._client is None:
            return
        with contextlib.suppress(Exception):  # a host also ends once the client has gone
            async with asyncio.timeout(_SHUTDOWN_TIMEOUT_S):
                for worker in self._hosts.keys() & await self._client.nthreads():
                    task = self._hosts[worker][0]
                    await self._client.run(_end, task.key, workers=[worker])
                    await task
        await self._client.close()

    async def _exchange(self, worker: str, key: str, request: bytes) -> bytes:
        try:
            replies = await self._client.run(_relay, key, request, workers=[worker])
        except Exception as error:
            raise EOFError from error
        return bytes(replies[worker])

    async def _watch(self) -> None:
        while True:
            await asyncio.sleep(_WATCH_EVERY_S)
            try:
                alive = await self._client.nthreads()
            except Exception:  # the scheduler is gone
                alive = {}
            for worker, (task, worker_client) in self._hosts.items():
                if worker not in alive or task.done():
                    worker_client.mark_dead()


def _host() -> None:
    """The task. It ends when told to, or when Dask cancels it because the client has gone."""
    from distributed import get_worker, secede

    worker = get_worker()
    key = worker.get_current_task()
    task = worker.state.tasks[key]
    secede()  # This task is long-lived, so it gives up its place in the worker's thread pool.

    async def live() -> None:
        server, ended = WorkerServer(), asyncio.Event()
        _servers[key] = server, asyncio.get_running_loop(), ended
        try:
            while not ended.is_set() and task.state != "cancelled" and worker.status.name in _UP:
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(ended.wait(), _WATCH_EVERY_S)
        finally:
            del _servers[key]
            await server.close()

    with relaxed_collector():
        run_on("real", live())


async def _relay(key: str, request: bytes) -> bytes:
    async with asyncio.timeout(SILENCE_LIMIT_S):
        while key not in _servers:  # the task is yet to start
            await asyncio.sleep(0.01)
    server, loop, _ = _servers[key]
    return await asyncio.wrap_future(asyncio.run_coroutine_threadsafe(server.answer(request), loop))


def _end(key: str) -> None:
    if key in _servers:
        _, loop, ended = _servers[key]
        loop.call_soon_threadsafe(ended.set)
