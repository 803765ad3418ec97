"""The interface through which the executor and the observer reach the peers."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

from peers.base.errors import PeersError
from peers.base.system.clock import Interrupt
from peers.lab.site.link_requests import LinkRequest
from peers.lab.site.remark import Remark
from peers.lab.site.step_hooks import ValueListener
from peers.lab.site.tracer import Sink
from peers.lab.verdict.probe import Reading
from peers.lab.verdict.termination import IdleReport
from peers.lab.world.commands import Command
from peers.node.traffic import Traffic
from peers.peer.core.interface import Value


class Placement(Protocol):
    """The sites on which a swarm's peers live, in this process or in workers."""

    failed: Interrupt
    """It is set as soon as there is a `failure`."""

    stray: Remark
    """On the first message to a peer that is no neighbour. It is made by the next reading.

    A request for a link that is dropped gets its note here too.
    """

    @property
    def failure(self) -> PeersError | None:
        """The first exception in a peer."""

    async def start(self, followed: Sequence[int]) -> None:
        """The latest events of the `followed` peers are kept, also of any that join later."""

    async def stop(self) -> None: ...

    async def change(self, commands: Sequence[Command], touched: Sequence[int]) -> None:
        """Bring the sites in line with the world, which these commands have just changed."""

    async def until_link_requests(self) -> None:
        """Wait until a peer may have called `connect` or `disconnect`."""

    async def take_link_requests(self) -> list[LinkRequest]:
        """No site reports itself idle until `finish_link_requests`, if it had any."""

    def finish_link_requests(self) -> None: ...

    async def idle_reports(self) -> list[IdleReport] | None:
        """Every site's report for one instant, or None if the swarm has certainly not settled."""

    async def readings(self) -> list[Reading]:
        """Read every site. All have an `idle_report` only if they are true of the same instant."""

    async def traffic(self) -> Traffic: ...

    async def progress(self) -> list[float]: ...

    async def inspect(self, id: int) -> dict[str, Any] | None:
        """A peer's own view. Its latest events are kept from now on, if they were not before."""

    def log_events(self, sink: Sink) -> None:
        """Give the lines of the event log to the sink, in batches."""

    async def flush_events(self) -> None:
        """Give it all the lines so far, even after a failure."""

    def watch_values(self, listener: ValueListener) -> None:
        """Call it after each step that changes a peer's values. Workers cannot do this."""

    async def read_at_once(self, reader: Callable[[dict[int, dict[str, Value]]], None]) -> None:
        """Give it the running peers' values at one instant, unless the world changes meanwhile.

        No peer takes a step until it has returned.
        """

    def halt(self, failure: PeersError) -> None:
        """Make this the swarm's failure, unless it has one."""
