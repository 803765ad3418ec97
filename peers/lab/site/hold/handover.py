"""Passing a site's messages, clocks and rounds to a hold, and taking them back at the release."""

from collections.abc import Callable
from dataclasses import dataclass

from peers.lab.site.clocks import Clocks
from peers.lab.site.hold.held_peer import is_one_off
from peers.lab.site.hold.hold import Hold
from peers.lab.world.faults.injector import Faults
from peers.lab.world.world import World
from peers.node.host import Host
from peers.node.rounds import Rounds
from peers.node.traffic import Traffic
from protocol import Codec, Envelope


@dataclass
class Handover:
    world: World
    faults: Faults
    traffic: Traffic
    codec: Codec
    clocks: Clocks
    rounds: Rounds | None
    seed: int
    fail: Callable[[int, BaseException], None]
    failed: Callable[[], bool]

    def begin(self, host: Host, *, unchanged: bool) -> Hold:
        """Pause the actors of the one host, so that the hold can step their peers in their place.

        If the world is `unchanged` and nobody has stepped, every clock starts at 0.
        """
        actors = host.actors
        fresh = unchanged and not any(actor.peer.stepped for actor in actors.values())
        clocks = {} if fresh else self.clocks.read()
        hold = host.faults = Hold(
            self.world, actors, self.traffic, self.seed, clocks, self.fail, self.failed
        )
        for id, actor in actors.items():
            actor.paused = True
            for envelope in actor.inbox:
                self._take_back(id, envelope)
                if is_one_off(envelope):
                    hold.carry((id,), envelope, 0)
            actor.inbox.clear()
        for id, envelope in self.faults.take_in_flight():
            if is_one_off(envelope):
                hold.carry((id,), envelope, 0)
            else:  # The hold sends whatever is still owed afresh.
                self._trace_drop(id, envelope)
        return hold

    def end(self, hold: Hold, host: Host) -> None:
        """Each clock goes on from where it stands, and what waits meets the faults in force."""
        host.faults = self.faults
        self.clocks.set(hold.clocks())
        if self.rounds is not None:
            pacers = [actor.peer.pacer for actor in host.actors.values()]
            self.rounds.go_on_from(max((each.round for each in pacers if each), default=0))
        for message in hold.waiting.values():
            size = len(self.codec.encode(message.envelope))
            self.faults.carry((message.receiver,), message.envelope, size)

    def _take_back(self, receiver: int, envelope: Envelope) -> None:
        """Undo the delivery of a message that its receiver has not read."""
        if self.traffic.by_peer is not None:
            self.traffic.by_peer.count_delivery((receiver,), envelope, sign=-1)
        self._trace_drop(receiver, envelope)

    def _trace_drop(self, receiver: int, envelope: Envelope) -> None:
        """The stats do not count it as dropped, since nothing that matters is lost."""
        if self.traffic.tracer is not None:
            self.traffic.tracer.drop((receiver,), envelope, "hold")
