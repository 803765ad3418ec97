"""Opening and closing the links that peers ask for with `connect` and `disconnect`."""

import asyncio
import contextlib
from collections.abc import Awaitable, Callable, Sequence
from functools import partial

from peers.base.errors import AlgorithmError, InputError, PeersError
from peers.lab.settings import Settings
from peers.lab.site.link_requests import LinkRequest
from peers.lab.swarm.churner import Fill
from peers.lab.verdict.placement import Placement
from peers.lab.world.agenda import Batch
from peers.lab.world.commands import Command
from peers.lab.world.commands.definition import BY_PEERS
from peers.lab.world.world import World
from peers.peer.program.traits import traits_of

MOST_LINKS = 1000
"""A peer that has this many links, or arcs that leave it, can open no more."""

MOST_HELD_ROUNDS = 2000
"""How often one event of a held swarm may change links, and so cause steps that change more."""


class Overlay:
    """Turns the peers' requests into `link add` and `link remove`, which the world takes as any.

    All that are waiting make one change. A task carries them out as they come. In a held swarm,
    whoever has made a peer step calls `catch_up` instead, so the next event finds them made.
    """

    def __init__(
        self,
        world: World,
        settings: Settings,
        placement: Placement,
        change: Callable[[Fill], Awaitable[None]],
    ) -> None:
        self._world = world
        self._traits = traits_of(settings.algorithm)
        self._placement = placement
        self._change = change
        self._busy = asyncio.Lock()
        self._task: asyncio.Task[None] | None = None

    def start(self) -> None:
        if self._traits.chooses_links:
            self._task = asyncio.create_task(self._keep_on())

    async def close(self) -> None:
        if self._task is not None:
            self._task.cancel()
            await asyncio.gather(self._task, return_exceptions=True)

    async def catch_up(self) -> None:
        """Carry out what has been asked so far, and while held also what that leads to."""
        if self._task is None:
            return
        for _ in range(MOST_HELD_ROUNDS):
            if not (await self._carry_out() and self._world.held):
                return
        self._placement.halt(
            AlgorithmError(
                f"{self._traits.name} answers each change of its links with another; while a "
                f"swarm is held, the limit is {MOST_HELD_ROUNDS:,} such changes in a row"
            )
        )

    async def _keep_on(self) -> None:
        with contextlib.suppress(PeersError):  # The placement keeps it, for whoever waits.
            while self._placement.failure is None:
                await self._placement.until_link_requests()
                await self.catch_up()

    async def _carry_out(self) -> bool:
        """False if nothing was waiting."""
        async with self._busy:
            if self._placement.failure is not None:
                return False
            try:
                if requests := await self._placement.take_link_requests():
                    await self._change(partial(self._fill, requests))
            finally:
                self._placement.finish_link_requests()
            return bool(requests)

    def _fill(self, requests: Sequence[LinkRequest], batch: Batch) -> None:
        world = self._world
        for caller, other, linked in requests:
            if caller not in world.status or world.has_link(caller, other) == linked:
                continue
            if linked and (why := self._why_not(caller, other)):
                self._drop(caller, other, *why)
                continue
            ends = (world.names[caller], world.names[other])
            command = Command("link add" if linked else "link remove", ends, process=BY_PEERS)
            try:
                batch.admit(command)
                batch.apply(command)
            except InputError as error:  # Such as a cycle, where the graph must be a forest.
                self._drop(caller, other, "refused", str(error))

    def _why_not(self, caller: int, other: int) -> tuple[str, str] | None:
        """The kind of cause, and the words for it."""
        world = self._world
        if other == caller:
            return "itself", "a link needs two different peers"
        if other not in world.status:
            left = other in range(len(world.names))
            return "nobody", "that peer has left" if left else "there is no peer with that id"
        links = world.links[caller]
        if len(links) >= MOST_LINKS and sum(out for out, _ in links.values()) >= MOST_LINKS:
            return "full", f"it has reached the limit of {MOST_LINKS:,} links"
        return None

    def _drop(self, caller: int, other: int, kind: str, why: str) -> None:
        names = self._world.names
        whom = repr(names[other]) if other in range(len(names)) else f"the id {other}"
        self._placement.stray.make(
            f"{names[caller]!r} asked to connect to {whom}, but {why}, so the request was dropped; "
            "no later one like it gets this note",
            kind,
        )
