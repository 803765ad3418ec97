"""The sending half of a peer: numbering its messages and states, and addressing them."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import cast

from peers.peer.core.echoes import Echoes, Repair
from peers.peer.core.interface import Audience, Side, require_ids
from peers.peer.core.link_health import Directions, Link
from peers.peer.core.states import Published
from protocol.base import Envelope, Key, Message, State
from protocol.messages import Resend, ResendRange, Withdrawal
from protocol.rows import Patch, Row

_COLLECTIONS = {list, set, frozenset}  # They are taken in place of a tuple of ids.


class Sender:
    """Puts what a peer says in `outbox`, for the neighbours whose links are up.

    These always hold:

    - Each new message that it makes has a higher number than the one before.
    - It keeps only its current states, and never a history to send again.
    """

    # CPython keeps an object's attributes in a compact and quick form only if they are under 30.
    # A peer has more, so those of its base classes are slots.
    __slots__ = (
        "_echoes",
        "_number",
        "_patch_short",
        "_sides",
        "counts",
        "id",
        "in_neighbours",
        "incarnation",
        "links",
        "neighbours",
        "on_stray",
        "out_neighbours",
        "outbox",
        "published",
    )

    on_discard: Callable[[Sequence[int], Envelope, str], None] | None = None
    """It is told the receivers of each message that this peer throws away, and the cause."""

    def __init__(
        self, id: int, links: Mapping[int, Directions], incarnation: int, patch_short_rows: bool
    ) -> None:
        """With `patch_short_rows` it sends a patch even where the whole row is no larger."""
        self._patch_short = patch_short_rows
        self.id = id
        self.incarnation = incarnation
        self.links = {neighbour: Link(*directions) for neighbour, directions in links.items()}
        self.published = Published()
        self.outbox: list[tuple[tuple[int, ...], Envelope]] = []
        self.counts: dict[str, int] = {}
        self.on_stray: Callable[[int, int, Message], None] | None = None
        """It is told the sender and the receiver of each message to a peer that is no neighbour."""
        self._echoes: Echoes | None = None
        self._number = 0
        self._list_neighbours()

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
                patch = Patch.between(old.message, state, old.number, even_short=self._patch_short)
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
            self._drop_unsent([other for other in audience if other not in members], message)

    def count(self, event: str, times: int = 1) -> None:
        self.counts[event] = self.counts.get(event, 0) + times

    # Addressing and numbering.

    def seal(self, message: Message, key: Key = 0) -> Envelope:
        """Number a message that the caller sends on this peer's behalf."""
        self._number += 1
        return Envelope(self.id, self.incarnation, self._number, key, message)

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

    def _drop_unsent(self, to: list[int], message: Message) -> None:
        self.count("dropped", len(to))
        strangers = [other for other in to if other not in self.links]
        if self.on_discard is not None:  # It was never sent, so it has no number.
            unsent = Envelope(self.id, self.incarnation, 0, 0, message)
            down = [other for other in to if other in self.links]
            for others, cause in (down, "link down"), (strangers, "no neighbour"):
                if others:
                    self.on_discard(others, unsent, cause)
        if self.on_stray is not None:
            for other in strangers:
                if other is not None:  # It stands for nobody.
                    self.on_stray(self.id, other, message)

    def _post(self, to: tuple[int, ...], message: Message, key: Key = 0) -> None:
        if to:
            self._number += 1
            self.outbox.append(
                (to, Envelope(self.id, self.incarnation, self._number, key, message))
            )

    # Repairs.

    def _resend(self, to: int, request: Resend, link: Link) -> None:
        further_part = isinstance(request, ResendRange) and request.beat == link.resent_for
        if request.beat <= link.resent_at and not further_part:
            # Our last answer had not arrived when it asked. Answer only once for each round trip.
            return
        link.resent_at, link.resent_for = self._number, request.beat
        before = len(self.outbox)
        self._answer(to, request, link)
        if answer := self.outbox[before:]:
            lacking = tuple((each.key, each.slot and each.number) for _, each in answer)
            self._note_repair(Repair(to, request, ours=False), lacking)

    def _note_repair(self, repair: Repair, lacking: Hashable) -> None:
        self._echoes = self._echoes or Echoes()
        self._echoes.note(repair, lacking)

    def _echo(self, repairs: Iterable[Repair]) -> None:
        """An answer is made afresh, or else it could bring back a state that has been withdrawn."""
        for neighbour, request, ours in repairs:
            if ours:
                self._post((neighbour,), request)
            else:
                self._answer(neighbour, request, self.links[neighbour])

    def _answer(self, to: int, request: Resend, link: Link) -> None:
        above, upto = 0, request.beat
        if isinstance(request, ResendRange):
            above, upto = request.above, request.upto
        theirs = {(kind, key): number for kind, key, number in request.held}
        for slot, envelope in self.published.meant_for(to, link):
            # A state that is newer than the heartbeat is most likely still on its way.
            if (
                theirs.pop(slot, 0) < envelope.number < request.beat
                and above < envelope.number <= upto
            ):
                self.outbox.append(((to,), envelope))
        for kind, key in theirs:
            self._post((to,), Withdrawal(kind), key)
