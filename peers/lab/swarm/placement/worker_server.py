"""The worker's end of its connection to the parent.

Requests and answers are pickles. They travel only on the pipes of a child process, or inside Dask's
own connections, which carry pickles anyway. Peers' messages never come this way.
"""

import pickle
import time
from collections.abc import Mapping, Sequence
from typing import Any

from peers.base.errors import PeersError, WorkerError
from peers.lab.settings import Settings
from peers.lab.site.worker_site import WorkerSite
from peers.lab.verdict.probe import Probe
from peers.lab.world.commands import Command
from peers.lab.world.world import World
from peers.node.tcp.endpoint import Address
from peers.node.tcp.security import Security
from protocol import VERSION


class WorkerServer:
    """Answers a `WorkerClient`'s requests, one at a time. The first request opens the site."""

    def __init__(self) -> None:
        self._site: WorkerSite | None = None

    async def answer(self, request: bytes) -> bytes:
        """A pickled `Answer`."""
        try:
            name, arguments = pickle.loads(request)
            if self._site is None:
                value = await self._open(*arguments)
            else:
                value = await self._serve(self._site, name, arguments)
            site = self._site
            return pickle.dumps((value, site and site.failure, site and site.stray.text))
        except PeersError as error:
            return pickle.dumps((None, error, None))
        except Exception as error:
            return pickle.dumps((None, WorkerError(f"a worker failed: {error!r}"), None))

    async def close(self) -> None:
        if self._site is not None:
            await self._site.stop()

    async def _open(
        self,
        version: int,
        world: World,
        settings: Settings,
        index: int,
        homes: Mapping[int, int],
        interface: str,
        security: Security,
    ) -> Address:
        if version != VERSION:
            raise WorkerError(
                f"a worker speaks protocol version {VERSION}, and we speak {version}: "
                "install the same release of centrality-peers everywhere"
            )
        self._site = WorkerSite(world, settings, index, homes)
        self._probe = Probe(self._site)
        return await self._site.listen(interface, security)

    async def _serve(self, site: WorkerSite, name: str, arguments: Sequence[Any]) -> Any:
        match name:
            case "connect":
                await site.connect(*arguments)
            case "start":
                followed, started_at = arguments
                # Workers start a few ms apart, and their events must be timed on one clock.
                site.hooks.start_clock(time.time, started_at)
                site.hooks.follow(followed)
                await site.start()
            case "keep_to":
                site.keep_to(*arguments)
            case "rehome":
                site.rehome(*arguments)
            case "change":
                await self._change(site, *arguments)
            case "take_link_requests":
                return site.link_requests.take()
            case "finish_link_requests":
                site.link_requests.finish()
            case "beat":
                site.allow_beats(*arguments)
                return site.beats
            case "traffic":
                return site.traffic()
            case "hold":
                site.host.suspend_steps()
                return self._probe.values() if site.all_stepped() else None
            case "suspend":
                site.host.suspend_steps()
            case "release":
                site.host.resume_steps()
            case "halt":
                site.halt(*arguments)
            case "events":
                return site.take_events()
            case "idle_report" | "reading" | "progress" | "inspect":
                return getattr(self._probe, name)(*arguments)
        return None

    async def _change(
        self, site: WorkerSite, commands: Sequence[Command], touched: Sequence[int]
    ) -> None:
        for command in commands:  # each worker keeps a copy of the world
            command.apply(site.world)
        await site.reconcile(touched, commands)
