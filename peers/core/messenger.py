"""A peer's exchange with its neighbours, as a state machine without I/O.

`link_health` explains when a link is up, and `states` explains how a lost state is recovered.
"""

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, cast

from peers.core.interface import Audience, News, S, Side, require_ids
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

_LINK_KINDS = frozenset(LINK_MESSAGES)
_COLLECTIONS = {list, set, frozenset}  # They are taken in place of a tuple of ids.
_MESSAGE = operator.attrgetter("message")

Heartbeats = list[tuple[tuple[int, ...], Heartbeat]]

Directions = tuple[bool, bool]
"""Whether a link goes out, and whether it comes in. With neither it only carries messages."""


class Messenger:
    """The part of a peer that talks to its neighbours: links, heartbeats and numbered states.

    It hides lost, repeated and reordered states from the algorithms, and gathers the `News` for
    their next step. Whatever it wants sent is put in `outbox`.

    These always hold:

    - It learns of the rest of the graph only from its own links and the messages on them.
    - It holds states only from neighbours whose links are up, and only from the latest incarnation
      that it has heard of. When a link goes down, the states that came over it are dropped.
    - It holds at most one state for each neighbour, kind and key, and replaces that only with one
      that has a higher number.
    - Each new message that it makes has a higher number than the one before.
    - It keeps only its current states, and never a history to send again.
    """

    on_discard: Callable[[Sequence[int], Envelope, str], None] | None = None
    """It is told the receivers of each message that this peer throws away, and the cause."""

    def __init__(
        self, id: int, links: Mapping[int, Directions], incarnation: int, patience: int
    ) -> None:
        self.id = id
        self.incarnation = incarnation
        self.links = {neighbour: Link(*directions) for neighbour, directions in links.items()}
        self.published = Published()
        self.outbox: list[tuple[tuple[int, ...], Envelope]] = []
        self.counts: dict[str, int] = {}
        self.held = Held()
        # Counts the steps, and the incarnations first heard from. While this stands still, the
        # observer need not examine the links again.
        self.work = 0
        self._news = News(links=True)
        self._patience = patience
        self._number = 0
        self._owed_heartbeat: set[int] = set()  # neighbours who get one before our next beat
        # What `beat` last sent. It holds until a link, a suspicion or a published state changes.
        self._heartbeats: Heartbeats | None = None
        self._heartbeats_revision = 0
        self._list_neighbours()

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
                self.discard(envelope, "no link")
                continue
            if envelope.incarnation != link.incarnation and not self._admit(envelope, link):
                continue
            link.heard = True
            if slot is not None:
                if not link.up:
                    self.discard(envelope, "link down")
                elif held.put(slot, envelope, link):
                    changed.add(slot)
                    last_slot, by_sender = slot, held.by_slot[slot]
            elif type(message := envelope.message) is not Heartbeat:
                if link.up and type(message) not in _LINK_KINDS:
                    self._news.messages.append((sender, message))
                else:
                    self._handle(envelope, link)
            elif envelope.number > link.beat:
                link.beat = envelope.number
                # Most heartbeats repeat one that matched, when nothing has happened here since.
                same = link.agreed_at == self.work and link.agreed_digest == message.digest
                if changed or not (same and message.hears and link.up):
                    self._handle_heartbeat(sender, message, link)

    def discard(self, envelope: Envelope, cause: str) -> None:
        """Throw away a message that has arrived."""
        if self.on_discard is not None:
            self.on_discard((self.id,), envelope, cause)

    def set_links(self, links: Mapping[int, Directions]) -> None:
        """Replace the peer's links. This is how it learns that a link was added or removed."""
        self._heartbeats = None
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
        self._heartbeats = None

    def beat(self) -> None:
        """One heartbeat period has passed."""
        for neighbour, link in self.links.items():
            if link.heard and not (link.silent_beats or link.slack):
                link.heard = False  # This is all that `overdue` would do, on most links.
            elif link.overdue(self._patience):
                link.suspected = True
                self._heartbeats = None
                self.count("suspicions")
                if link.up:
                    self._take_down(neighbour, link)
        self._owed_heartbeat.clear()
        for group, heartbeat in self._usual_heartbeats():
            self._post(group, heartbeat)

    def skip_beats(self, beats: int) -> list[tuple[tuple[int, ...], Envelope]]:
        """Act as if that many beats had passed on steady links. Returns what the first one sent."""
        for link in self.links.values():
            link.skip(beats)
        first = [
            (group, Envelope(self.id, self.incarnation, number, 0, heartbeat))
            for number, (group, heartbeat) in enumerate(self._usual_heartbeats(), self._number + 1)
        ]
        self._number += beats * len(first)
        return first

    # What algorithms do: see `Neighbourhood`.

    def publish(self, state: State, key: Key = 0, to: Audience = Side.ALL) -> None:
        if type(to) in _COLLECTIONS:
            to = tuple(cast(Iterable[int], to))
        slot = (state.kind, key)
        patch = None
        if (earlier := self.published.by_slot.get(slot)) is not None:
            old, audience = earlier
            if audience is not to and audience != to:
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
        self.published.put(slot, (envelope, to), earlier)
        if patch is not None:
            envelope = Envelope(self.id, self.incarnation, self._number, key, patch)
        if members := self._members(to):
            self.outbox.append((members, envelope))

    def withdraw(self, kind: type[State], key: Key = 0) -> None:
        if (earlier := self.published.remove((kind.kind, key))) is not None:
            self._post(self._members(earlier[1]), Withdrawal(kind.kind), key)

    def heard(self, kind: type[S], key: Key = 0) -> dict[int, S]:
        by_sender: dict[int, Any] = self.held.by_slot.get((kind.kind, key)) or {}
        return {sender: envelope.message for sender, envelope in by_sender.items()}

    def states(self, kind: type[S], key: Key = 0) -> Iterator[S]:
        return map(_MESSAGE, self.held.by_slot.get((kind.kind, key), {}).values())

    def send(self, to: int | tuple[int, ...], message: Message) -> None:
        if isinstance(message, State):
            raise TypeError(f"{type(message).__name__} is a State: use publish, not send")
        if to is self.out_neighbours or to is self.neighbours:  # These are up, and need no check.
            self._post(to, message)
            return
        audience = to if isinstance(to, tuple) else (to,)
        members = self._members(audience)
        self._post(members, message)
        if len(members) < len(audience):
            self.count("dropped", len(audience) - len(members))
            if self.on_discard is not None:  # It was never sent, so it has no number.
                unsent = Envelope(self.id, self.incarnation, 0, 0, message)
                self.on_discard([b for b in audience if b not in members], unsent, "link down")

    def count(self, event: str, times: int = 1) -> None:
        self.counts[event] = self.counts.get(event, 0) + times

    # Links.

    def _list_neighbours(self) -> None:
        links = self.links
        self.neighbours = tuple(sorted(other for other, link in links.items() if link.up))
        self.out_neighbours = tuple(other for other in self.neighbours if links[other].outgoing)
        self.in_neighbours = tuple(other for other in self.neighbours if links[other].incoming)
        self._sides = {
            Side.ALL: self.neighbours,
            Side.OUT: self.out_neighbours,
            Side.IN: self.in_neighbours,
        }

    def _members(self, audience: Audience) -> tuple[int, ...]:
        if isinstance(audience, tuple):
            links = self.links
            members = tuple([other for other in audience if other in links and links[other].up])
            if len(members) < len(audience):
                require_ids(audience)
            return members
        if type(audience) is Side:
            return self._sides[audience]
        raise TypeError(f"`to` must be a Side or a tuple of peers' ids, not {audience!r}")

    def _admit(self, envelope: Envelope, link: Link) -> bool:
        """Handle a message from another incarnation. Returns False if that is an older one."""
        if envelope.incarnation < link.incarnation:
            self.discard(envelope, "sender restarted")
            return False
        if link.incarnation:
            self._take_down(envelope.sender, link)
            link.up, link.suspected = True, False
            self._heartbeats = None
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
        for group, heartbeat in self._heartbeats_for(neighbours):
            self._post(group, heartbeat)

    def _usual_heartbeats(self) -> Heartbeats:
        if self._heartbeats is None or self.published.revision != self._heartbeats_revision:
            self._heartbeats = self._heartbeats_for(self.links)
            self._heartbeats_revision = self.published.revision
        return self._heartbeats

    def _heartbeats_for(self, neighbours: Iterable[int]) -> Heartbeats:
        digest = self.published.digest
        alike: dict[tuple[bool, int], list[int]] = {}  # most neighbours get the same heartbeat
        for neighbour in neighbours:
            link = self.links[neighbour]
            alike.setdefault((not link.suspected, digest(neighbour, link)), []).append(neighbour)
        return [(tuple(group), Heartbeat(*fields)) for fields, group in alike.items()]

    # Messages that are not states.

    def _post(self, to: tuple[int, ...], message: Message, key: Key = 0) -> None:
        if to:
            self._number += 1
            self.outbox.append(
                (to, Envelope(self.id, self.incarnation, self._number, key, message))
            )

    def _handle(self, envelope: Envelope, link: Link) -> None:
        message = envelope.message
        if not link.up:
            self.count("dropped")
            self.discard(envelope, "link down")
        elif type(message) is Patch:
            if self.held.patch((message.of, envelope.key), envelope, message, link):
                self._news.slots.add((message.of, envelope.key))
        elif type(message) is Withdrawal:
            if self.held.remove((message.of, envelope.key), envelope, link):
                self._news.slots.add((message.of, envelope.key))
        elif type(message) is Resend:
            self._resend(envelope.sender, message, link)

    def _handle_heartbeat(self, sender: int, heartbeat: Heartbeat, link: Link) -> None:
        if link.suspected:
            link.suspected = False
            self._heartbeats = None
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
        elif not self._news.slots:
            link.agreed_digest, link.agreed_at = heartbeat.digest, self.work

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
