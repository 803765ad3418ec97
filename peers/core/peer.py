"""A peer without its I/O: links, numbered states and algorithms in one state machine.

`link_health` explains when a link is up, and `states` explains how a lost state is recovered.
"""

import operator
import random
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from peers.core.interface import (
    Algorithm,
    Audience,
    Neighbourhood,
    News,
    S,
    Side,
    Value,
    require_ids,
)
from peers.core.link_health import Link
from peers.core.states import BySender, Held, Published
from protocol.base import Envelope, Key, Message, State
from protocol.marks import MARKS
from protocol.messages import Heartbeat, Resend, Withdrawal
from protocol.rows import Patch, Row

LINK_MESSAGES = (Heartbeat, Resend, Withdrawal, Patch)

# A patch on a short row saves nothing. The first few peers send them all the same, so that tests
# and chaos on a small graph run the code that a large swarm relies on, at no cost to a large one.
_PEERS_PATCHING_SHORT_ROWS = 16

_COLLECTIONS = (list, set, frozenset)  # They are taken in place of a tuple of ids.
_MESSAGE = operator.attrgetter("message")

Directions = tuple[bool, bool]
"""Whether a link goes out, and whether it comes in. With neither it only carries messages."""


def split_links(links: Mapping[int, Directions]) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The other ends of the out-links, and those of the in-links."""
    others = sorted(links)
    return tuple(b for b in others if links[b][0]), tuple(b for b in others if links[b][1])


class Peer:
    """One node of the graph, as a state machine with no sockets, event loop or clock.

    The caller feeds it with `receive`, `set_links` and `beat`, then calls `step` with the time, and
    sends whatever it finds in `outbox`. The peer runs its algorithms in `step`, and is their
    `Neighbourhood`. It hides lost, repeated and reordered states from them.

    These always hold:

    - It learns of the rest of the graph only from its own links and the messages on them.
    - It holds states only from neighbours whose links are up, and only from the latest incarnation
      that it has heard of. When a link goes down, the states that came over it are dropped.
    - It holds at most one state for each neighbour, kind and key, and replaces that only with one
      that has a higher number.
    - Each new message that it makes has a higher number than the one before.
    - It keeps only its current states, and never a history to send again.
    """

    def __init__(
        self,
        id: int,
        links: Mapping[int, Directions],
        program: Callable[[Neighbourhood], Sequence[Algorithm]],
        *,
        directed: bool,
        name: str | None = None,
        incarnation: int = 1,
        patience: int = 10,
        seed: int = 0,
    ) -> None:
        self.id = id
        self.name = str(id) if name is None else name
        self.incarnation = incarnation
        self.directed = directed
        self.delay_s = 0.0
        self.links = {neighbour: Link(*directions) for neighbour, directions in links.items()}
        self.published = Published()
        self.outbox: list[tuple[tuple[int, ...], Envelope]] = []
        self.counts: dict[str, int] = {}
        self.held = Held()
        # Counts the steps, and the incarnations first heard from. While this stands still, the
        # observer need not examine the links again.
        self.work = 0
        self._news = News(links=True)
        self._tick_counts: list[int] = []  # how many ticks each of `_news.ticks` stands for
        self._patience = patience
        self._seed = seed
        self._number = 0
        self._owed_heartbeat: set[int] = set()  # neighbours who get one before our next beat
        self._next_step_at = 0.0
        self._list_neighbours()
        self.algorithms = program(self)
        self._steps = [
            each.step for each in self.algorithms if type(each).step is not Algorithm.step
        ]
        self._deadline: float | None = None  # the earliest time that an algorithm asked for

    # What the caller does.

    def receive(self, envelopes: Iterable[Envelope]) -> None:
        links, held, changed = self.links, self.held, self._news.slots
        last_slot: object = ()  # the slot of the last state stored; `by_sender` holds its states
        by_sender: BySender = {}
        for envelope in envelopes:
            # This is the fast path. Most messages replace a state in the same slot as the message
            # before them. States are held only while their link is up, so if the old state is
            # there, the link needs no check.
            if envelope.slot is last_slot:
                old = by_sender.get(envelope.sender)
                if old and old.number < envelope.number and old.incarnation == envelope.incarnation:
                    by_sender[envelope.sender] = envelope
                    continue
            sender, slot = envelope.sender, envelope.slot
            link = links.get(sender)
            if link is None:
                continue
            if envelope.incarnation != link.incarnation and not self._admit(envelope, link):
                continue
            link.heard = True
            if slot is None:
                self._handle(envelope, link)
            elif link.up and held.put(slot, envelope, link):
                changed.add(slot)
                last_slot, by_sender = slot, held.by_slot[slot]

    def set_links(self, links: Mapping[int, Directions]) -> None:
        """Replace the peer's links. This is how it learns that a link was added or removed."""
        for neighbour in [known for known in self.links if known not in links]:
            self._take_down(neighbour, self.links.pop(neighbour))
        for neighbour, directions in links.items():
            link = self.links.get(neighbour)
            if link is None:
                self.links[neighbour] = Link(*directions)
            elif (link.outgoing, link.incoming) != directions:
                link.outgoing, link.incoming = directions
            else:
                continue
            self._owed_heartbeat.add(neighbour)
            self._news.links = True

    def set_version(self, neighbour: int, version: int) -> None:
        """Say which version of the protocol a neighbour speaks, since the marks depend on it."""
        self.held.set_mark(neighbour, self.links[neighbour], MARKS[version])

    def tick(self) -> None:
        """Record the present links, up or not, as one snapshot of the persistent graph."""
        ways = {other: (link.outgoing, link.incoming) for other, link in self.links.items()}
        # A paused peer takes no steps, so equal ticks in a row are only counted until its next one.
        if self._news.ticks[-1:] == (tick := split_links(ways),):
            self._tick_counts[-1] += 1
        else:
            self._news.ticks += (tick,)
            self._tick_counts.append(1)

    def beat(self) -> None:
        """One heartbeat period has passed."""
        for neighbour, link in self.links.items():
            if link.overdue(self._patience):
                link.suspected = True
                self.count("suspicions")
                if link.up:
                    self._take_down(neighbour, link)
        self._owed_heartbeat.clear()
        self._send_heartbeats(self.links)

    def step(self, now: float) -> float | None:
        """Let the algorithms compute if they should, and return when to be called again."""
        if self._owed_heartbeat:
            self._send_heartbeats(sorted(self._owed_heartbeat & self.links.keys()))
            self._owed_heartbeat.clear()
        news = self._news
        if not (news.messages or (self._deadline is not None and now >= self._deadline)):
            if not (news.slots or news.links or news.ticks):
                return self._deadline
            # A tick does not wait, or frequent ticks would leave no instant with every peer idle.
            if now < self._next_step_at and not news.ticks:
                # On slow links, states arrive one by one, and a step for each would multiply the
                # messages. So the peer lets one link delay pass between two steps.
                return min(self._next_step_at, self._deadline or self._next_step_at)
        if news.links:
            self._list_neighbours()
        if news.ticks:
            runs, self._tick_counts = zip(news.ticks, self._tick_counts, strict=True), []
            news.ticks = tuple(tick for tick, count in runs for _ in range(count))
        self._news = News()
        self.work += 1
        self._next_step_at = now + self.delay_s
        earliest = None
        for step in self._steps:
            deadline = step(news, now)
            if deadline is not None and (earliest is None or deadline < earliest):
                earliest = deadline
        self._deadline = earliest
        return earliest

    def idle(self) -> bool:
        """Whether all that has arrived has been used, and no algorithm has work planned."""
        return not self._news and self._deadline is None

    def values(self) -> dict[str, Value]:
        return {name: value for each in self.algorithms for name, value in each.values().items()}

    # What algorithms do: see `Neighbourhood`.

    @cached_property
    def rng(self) -> random.Random:
        return random.Random(f"peer {self._seed} {self.id} {self.incarnation}")

    def publish(self, state: State, key: Key = 0, to: Audience = Side.ALL) -> None:
        if isinstance(to, _COLLECTIONS):
            to = tuple(to)
        slot = (state.kind, key)
        patch = None
        if (earlier := self.published.get(slot)) is not None:
            old, audience = earlier
            if audience != to:
                left = set(self._members(audience)).difference(self._members(to))
                self._post(tuple(sorted(left)), Withdrawal(state.kind), key)
            elif old.message == state:
                return
            elif isinstance(state, Row) and isinstance(old.message, Row):
                even_short = self.id < _PEERS_PATCHING_SHORT_ROWS
                patch = Patch.between(old.message, state, old.number, even_short=even_short)
        self._number += 1
        envelope = Envelope(self.id, self.incarnation, self._number, key, state)
        if envelope.slot is None:
            raise TypeError(f"{type(state).__name__} is not a State: use send, not publish")
        self.published[slot] = (envelope, to)
        self.published.summary = None
        if patch is not None:
            envelope = Envelope(self.id, self.incarnation, self._number, key, patch)
        if members := self._members(to):
            self.outbox.append((members, envelope))

    def withdraw(self, kind: type[State], key: Key = 0) -> None:
        if (earlier := self.published.pop((kind.kind, key), None)) is not None:
            self.published.summary = None
            self._post(self._members(earlier[1]), Withdrawal(kind.kind), key)

    def heard(self, kind: type[S], key: Key = 0) -> dict[int, S]:
        by_sender: dict[int, Any] = self.held.by_slot.get((kind.kind, key)) or {}
        return {sender: envelope.message for sender, envelope in by_sender.items()}

    def states(self, kind: type[S], key: Key = 0) -> Iterator[S]:
        return map(_MESSAGE, self.held.by_slot.get((kind.kind, key), {}).values())

    def send(self, to: int | tuple[int, ...], message: Message) -> None:
        if isinstance(message, State):
            raise TypeError(f"{type(message).__name__} is a State: use publish, not send")
        audience = to if isinstance(to, tuple) else (to,)
        members = self._members(audience)
        self._post(members, message)
        if len(members) < len(audience):
            self.count("dropped", len(audience) - len(members))

    def count(self, event: str, times: int = 1) -> None:
        self.counts[event] = self.counts.get(event, 0) + times

    # Links.

    def _list_neighbours(self) -> None:
        links = self.links
        self.neighbours = tuple(sorted(other for other, link in links.items() if link.up))
        self.out_neighbours = tuple(other for other in self.neighbours if links[other].outgoing)
        self.in_neighbours = tuple(other for other in self.neighbours if links[other].incoming)

    def _members(self, audience: Audience) -> tuple[int, ...]:
        if isinstance(audience, tuple):
            links = self.links
            members = tuple([other for other in audience if other in links and links[other].up])
            if len(members) < len(audience):
                require_ids(audience)
            return members
        if audience is Side.OUT:
            return self.out_neighbours
        if audience is Side.ALL:
            return self.neighbours
        if audience is Side.IN:
            return self.in_neighbours
        raise TypeError(f"`to` must be a Side or a tuple of peers' ids, not {audience!r}")

    def _admit(self, envelope: Envelope, link: Link) -> bool:
        """Handle a message from another incarnation. Returns False if that is an older one."""
        if envelope.incarnation < link.incarnation:
            return False
        if link.incarnation:
            self._take_down(envelope.sender, link)
            link.up, link.suspected = True, False
            link.beat = link.silent_beats = 0
            self._owed_heartbeat.add(envelope.sender)
        link.incarnation = envelope.incarnation
        self.work += 1
        return True

    def _take_down(self, neighbour: int, link: Link) -> None:
        link.up = False
        self._news.slots.update(self.held.forget(neighbour, link))
        self._news.lost.add(neighbour)
        self._news.links = True

    def _send_heartbeats(self, neighbours: Iterable[int]) -> None:
        digest = self.published.digest
        alike: dict[tuple[bool, int], list[int]] = {}  # most neighbours get the same heartbeat
        for neighbour in neighbours:
            link = self.links[neighbour]
            alike.setdefault((not link.suspected, digest(neighbour, link)), []).append(neighbour)
        for fields, group in alike.items():
            self._post(tuple(group), Heartbeat(*fields))

    # Messages that are not states.

    def _post(self, to: tuple[int, ...], message: Message, key: Key = 0) -> None:
        if to:
            self._number += 1
            self.outbox.append(
                (to, Envelope(self.id, self.incarnation, self._number, key, message))
            )

    def _handle(self, envelope: Envelope, link: Link) -> None:
        message = envelope.message
        if type(message) is Heartbeat:
            if envelope.number > link.beat:
                link.beat = envelope.number
                self._handle_heartbeat(envelope.sender, message, link)
        elif not link.up:
            self.count("dropped")
        elif type(message) is Patch:
            if self.held.patch((message.of, envelope.key), envelope, message, link):
                self._news.slots.add((message.of, envelope.key))
        elif type(message) is Withdrawal:
            if self.held.remove((message.of, envelope.key), envelope, link):
                self._news.slots.add((message.of, envelope.key))
        elif type(message) is Resend:
            self._resend(envelope.sender, message, link)
        else:
            self._news.messages.append((envelope.sender, message))

    def _handle_heartbeat(self, sender: int, heartbeat: Heartbeat, link: Link) -> None:
        if link.suspected:
            link.suspected = False
            self._owed_heartbeat.add(sender)
        if not heartbeat.hears:
            if link.up:
                self._take_down(sender, link)
            return
        if not link.up:
            link.up = self._news.links = True
            # This must precede the request below, which the neighbour would ignore while its own
            # end of the link is down.
            self._send_heartbeats((sender,))
            self._owed_heartbeat.discard(sender)
        if heartbeat.digest != self.held.digest(sender, link):
            self._post((sender,), Resend(link.beat, self.held.listing(sender)))

    def _resend(self, to: int, request: Resend, link: Link) -> None:
        if request.beat <= link.resent_at:
            # Our last answer had not arrived when it asked. Answer only once for each round trip.
            return
        link.resent_at = self._number
        theirs = {(kind, key): number for kind, key, number in request.held}
        for slot, envelope in self.published.meant_for(to, link):
            # A state that is newer than the heartbeat is most likely still on its way.
            if theirs.pop(slot, 0) < envelope.number < request.beat:
                self.outbox.append(((to,), envelope))
        for kind, key in theirs:
            self._post((to,), Withdrawal(kind), key)
