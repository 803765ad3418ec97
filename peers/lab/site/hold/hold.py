"""What waits while a swarm is held, and the single steps that commands make its peers take."""

import itertools
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from types import SimpleNamespace

from peers.lab.site.hold.held_peer import HeldPeer, Sent, is_one_off, owed
from peers.lab.world.world import Status, World
from peers.node.actor import Actor, deliver
from peers.node.traffic import Traffic
from protocol import Envelope, Message, State
from protocol.base import Slot

MOST_WAITING = 10_000
"""One-off messages. States need no limit, as a link has one at most for each slot."""


@dataclass(frozen=True, eq=False, slots=True)
class Waiting:
    """One message on its way to one receiver."""

    receiver: int
    envelope: Envelope
    place: Hashable
    """Its key among all that waits. A newer state takes the same place."""

    @property
    def sender(self) -> int:
        return self.envelope.sender


class Hold:
    """Stands in for the network and the actors' tasks, from `hold` until `release`.

    These always hold:

    - A peer steps only within a call of this class, and never after the site has failed.
    - Exactly the states that are `owed` wait, but for those that were lost or cannot cross a link.
    - Nothing waits, or can be repeated, whose way has had an obstacle since it was sent.
    """

    conditions = SimpleNamespace(ideal=False)
    """So the host gives every message to `carry`."""

    def __init__(
        self,
        world: World,
        actors: Mapping[int, Actor],
        traffic: Traffic,
        seed: int,
        clocks: dict[int, float],
        fail: Callable[[int, BaseException], None],
        failed: Callable[[], bool],
    ) -> None:
        """`clocks` has what each peer's clock read when the hold began."""
        self.waiting: dict[Hashable, Waiting] = {}  # oldest first
        self.delivered: dict[Hashable, Waiting] = {}  # what can be repeated, oldest first
        self.peers: dict[int, HeldPeer] = {}  # those that are alive
        self.overflowed = False
        self._world = world
        self._actors = actors
        self._traffic = traffic
        self._seed = seed
        self._clocks = clocks  # of the peers that are not alive
        self._fail = fail
        self._failed = failed
        self._serials = itertools.count()
        self._one_offs = 0
        self._offered: dict[tuple[int, int], dict[Slot, tuple[int, Message, bool]]] = {}
        """For each direction of a link: the states that wait or were lost, with their sender's
        incarnation and whether it lies."""
        self._place: Slot | None = None  # of the state that is being sent

    def follow(self) -> None:
        """Call it when the site has followed a change of the world. Peers with news step."""
        for id, held in list(self.peers.items()):
            if id not in self._actors or self._actors[id].peer is not held.peer:
                self._clocks[id] = self.peers.pop(id).now
        for id, actor in sorted(self._actors.items()):
            if id not in self.peers:
                latest = max((each.now for each in self.peers.values()), default=0.0)
                self.peers[id] = HeldPeer(actor.peer, self._seed, self._clocks.pop(id, latest))
        self._purge()
        for id, held in sorted(self.peers.items()):
            if self.runs(id) and held.behind:
                self._step(id, held.catch_up)
        if not self._world.raw_links:
            links = ((a, b) for a, others in sorted(self._world.links.items()) for b in others)
            self._offer_states(dict.fromkeys([*self._offered, *links]))

    def runs(self, id: int) -> bool:
        return self._world.status.get(id) is Status.RUNNING

    def deadlines(self) -> dict[int, float]:
        """Those of the running peers, each on its own clock."""
        timed = ((id, held.deadline) for id, held in sorted(self.peers.items()))
        return {id: deadline for id, deadline in timed if deadline is not None and self.runs(id)}

    def clocks(self) -> dict[int, float]:
        return self._clocks | {id: held.now for id, held in self.peers.items()}

    def deliver(self, message: Waiting, *, again: bool = False) -> None:
        """Its receiver must be running."""
        receiver, envelope = message.receiver, message.envelope
        if again:
            self._traffic.events["duplicated"] += 1
        else:
            self._remove(message)
            self._remember(message)
        deliver(self._actors, self._traffic, (receiver,), envelope)
        self._actors[receiver].inbox.clear()
        if is_one_off(envelope) or not again:  # A state that arrives twice is ignored.
            self._step(receiver, lambda: self.peers[receiver].receive(envelope))

    def can_repeat(self, message: Waiting) -> bool:
        return _content(message) in self.delivered

    def lose(self, message: Waiting, cause: str = "lose") -> None:
        """A state that is lost waits again when it changes, and is repaired after the release."""
        self._remove(message)
        self._traffic.drop((message.receiver,), message.envelope, cause)

    def time_out(self, id: int) -> None:
        self._step(id, self.peers[id].time_out)

    def time_out_earliest(self) -> None:
        """Move every clock to the earliest deadline, and step each peer whose deadline that is."""
        deadlines = self.deadlines()
        earliest = min(deadlines.values())
        self._clocks = {id: max(now, earliest) for id, now in self._clocks.items()}
        for held in self.peers.values():
            held.now = max(held.now, earliest)
        for id, deadline in deadlines.items():
            if deadline == earliest:
                self.time_out(id)

    def carry(self, to: Sequence[int], envelope: Envelope, size: int) -> None:
        """The host has encoded, counted and decoded this message."""
        for receiver in to:
            if (cause := self._world.obstacle(envelope.sender, receiver)) is not None:
                self._traffic.drop((receiver,), envelope, cause)
            elif self._place is not None:
                place = (envelope.sender, receiver, self._place)
                self.waiting[place] = Waiting(receiver, envelope, place)
            elif self._one_offs >= MOST_WAITING:
                self.overflowed = True
                self._traffic.drop((receiver,), envelope, "hold full")
            else:
                self._one_offs += 1
                serial = next(self._serials)
                self.waiting[serial] = Waiting(receiver, envelope, serial)

    def _step(self, id: int, step: Callable[[], Sent]) -> None:
        if self._failed():
            return
        try:
            for to, envelope in step():
                self._actors[id].outlet.send(to, envelope)
            if not self._world.raw_links:
                links = self.peers[id].peer.links
                self._offer_states(way for other in links for way in ((id, other), (other, id)))
        except (Exception, SystemExit) as error:
            self._fail(id, error)

    def _offer_states(self, ways: Iterable[tuple[int, int]]) -> None:
        if self._failed():
            return
        for a, b in ways:
            before, now = self._offered.pop((a, b), {}), {}
            if a in self.peers and b in self.peers and self._world.obstacle(a, b) is None:
                sender, lies = self.peers[a].peer, a in self._world.liars
                for slot, key, message in owed(sender, self.peers[b].peer, by_number=lies):
                    now[slot] = sender.incarnation, message, lies
                    if before.get(slot) != now[slot]:
                        state = isinstance(message, State)
                        envelope = (
                            sender.published.by_slot[slot][0]
                            if state
                            else sender.seal(message, key)
                        )
                        self._send_state(b, slot, envelope)
            for slot in before.keys() - now.keys():
                self.waiting.pop((a, b, slot), None)
            if now:
                self._offered[a, b] = now

    def _send_state(self, receiver: int, slot: Slot, envelope: Envelope) -> None:
        self._place = slot
        try:
            self._actors[envelope.sender].outlet.send((receiver,), envelope)
        except (Exception, SystemExit) as error:  # It may come from the sender's `forge`.
            self._fail(envelope.sender, error)
        finally:
            self._place = None

    def _remove(self, message: Waiting) -> None:
        del self.waiting[message.place]
        self._one_offs -= type(message.place) is int

    def _remember(self, message: Waiting) -> None:
        self.delivered.setdefault(_content(message), message)
        if len(self.delivered) > MOST_WAITING:
            del self.delivered[next(iter(self.delivered))]

    def _purge(self) -> None:
        obstacle = self._world.obstacle
        for message in list(self.waiting.values()):
            if (cause := obstacle(message.sender, message.receiver)) is not None:
                self.lose(message, cause)
        delivered = self.delivered.items()
        self.delivered = {
            k: each for k, each in delivered if not obstacle(each.sender, each.receiver)
        }


def _content(message: Waiting) -> Hashable:
    envelope = message.envelope
    return envelope.sender, message.receiver, envelope.key, envelope.message
