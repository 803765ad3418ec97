"""A peer's exchange with its neighbours, as a state machine without I/O.

`link_health` explains when a link is up, and `states` explains how a lost state is recovered.
"""

import operator
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from peers.peer.core.echoes import Repair
from peers.peer.core.interface import News, S
from peers.peer.core.link_health import Directions, Link
from peers.peer.core.sender import Sender
from peers.peer.core.states import BySender, Held
from protocol.base import Envelope, Key
from protocol.marks import MARKS
from protocol.messages import Heartbeat, Resend, ResendRange, Withdrawal
from protocol.rows import Patch

LINK_MESSAGES = (Heartbeat, Resend, Withdrawal, Patch)

_LINK_KINDS = frozenset([*LINK_MESSAGES, ResendRange])
_MESSAGE = operator.attrgetter("message")

Heartbeats = list[tuple[tuple[int, ...], Heartbeat]]


class Messenger(Sender):
    """The part of a peer that talks to its neighbours: links, heartbeats and numbered states.

    It hides lost, repeated and reordered states from the algorithms, and gathers the `News` for
    their next step.

    Besides what holds for every `Sender`, these always hold:

    - It learns of the rest of the graph only from its own links and the messages on them.
    - It holds states only from neighbours whose links are up, and only from the one incarnation
      that it knows each by. When a link goes down, the states that came over it are dropped.
    - It holds at most one state for each neighbour, kind and key, and replaces that only with one
      that has a higher number.
    """

    __slots__ = (
        "_heartbeats",
        "_heartbeats_revision",
        "_news",
        "_owed_heartbeat",
        "_patience",
        "held",
        "work",
    )

    def __init__(
        self,
        id: int,
        links: Mapping[int, Directions],
        incarnation: int,
        patience: int,
        patch_short_rows: bool,
    ) -> None:
        super().__init__(id, links, incarnation, patch_short_rows)
        self.held = Held()
        # Counts the steps, and the incarnations first heard from. While this stands still, the
        # observer need not examine the links again.
        self.work = 0
        self._news = News(links=True)
        self._patience = patience
        self._owed_heartbeat: set[int] = set()  # neighbours who get one before our next beat
        # What `beat` last sent. It holds until a link, a suspicion or a published state changes.
        self._heartbeats: Heartbeats | None = None
        self._heartbeats_revision = 0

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
        if self._echoes is not None:
            self._echo(self._echoes.beat())
        for group, heartbeat in self._usual_heartbeats():
            self._post(group, heartbeat)

    def say_goodbye(self) -> None:
        """Make every neighbour take its link down at once, as if we had stopped hearing it."""
        self._post(tuple(self.links), Heartbeat(False, 0))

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

    # What algorithms read: see `Neighbourhood`.

    def heard(self, kind: type[S], key: Key = 0) -> dict[int, S]:
        by_sender: dict[int, Any] = self.held.by_slot.get((kind.kind, key)) or {}
        return {sender: envelope.message for sender, envelope in by_sender.items()}

    def states(self, kind: type[S], key: Key = 0) -> Iterator[S]:
        return map(_MESSAGE, self.held.by_slot.get((kind.kind, key), {}).values())

    # Links.

    def _admit(self, envelope: Envelope, link: Link) -> bool:
        """Handle a message from another incarnation. Returns False if that is an older one.

        Once the known one has fallen silent, an older one is taken too. Otherwise one false
        incarnation, or a clock that was set back, would shut the neighbour out for good.
        """
        if envelope.incarnation < link.incarnation and not link.suspected:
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
        if self._echoes is not None:
            self._echoes.forget(neighbour)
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
        elif isinstance(message, Resend):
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
        if heartbeat.digest != (digest := self.held.digest(sender, link)):
            self._post((sender,), request := Resend(link.beat, self.held.listing(sender)))
            self._note_repair(Repair(sender, request, ours=True), (heartbeat.digest, digest))
        elif not self._news.slots:
            link.agreed_digest, link.agreed_at = heartbeat.digest, self.work
