"""Numbered states: those that a peer has published, and those that it holds from its neighbours.

A receiver keeps the state with the higher number, so duplicates and reordering are harmless.

Loss is found by comparing digests. Each heartbeat carries the digest of all the states that its
receiver should hold. If the receiver's own digest differs, it lists what it has, and the sender
supplies the difference. A lost withdrawal, or a late copy of a withdrawn state, also makes the
digests differ, so nobody needs to keep tombstones.
"""

from collections.abc import Callable, Iterator

from peers.core.interface import Audience, Side
from peers.core.link_health import Link
from protocol.base import Envelope, Key, Slot
from protocol.rows import Patch, Row


class Published(dict[Slot, tuple[Envelope, Audience]]):
    """A peer's own states, each with its audience."""

    summary: Callable[[int, Link], int] | None = None
    """The cached result of `digests`. Whoever changes a state must reset it to None."""

    def digests(self) -> Callable[[int, Link], int]:
        """A function that gives the digest for a neighbour. It is valid until a state changes."""
        if self.summary is None:
            self.summary = self._sum_up()
        return self.summary

    def _sum_up(self) -> Callable[[int, Link], int]:
        sides = dict.fromkeys(Side, 0)
        named: dict[int, int] = {}
        for envelope, audience in self.values():
            if isinstance(audience, Side):
                sides[audience] ^= envelope.mark
            else:
                for neighbour in audience:
                    named[neighbour] = named.get(neighbour, 0) ^ envelope.mark
        everyone, outgoing, incoming = sides[Side.ALL], sides[Side.OUT], sides[Side.IN]
        return lambda neighbour, link: (
            everyone
            ^ (outgoing if link.outgoing else 0)
            ^ (incoming if link.incoming else 0)
            ^ named.get(neighbour, 0)
        )

    def meant_for(self, neighbour: int, link: Link) -> Iterator[tuple[Slot, Envelope]]:
        sides = {Side.ALL: True, Side.OUT: link.outgoing, Side.IN: link.incoming}
        for slot, (envelope, audience) in self.items():
            if sides[audience] if isinstance(audience, Side) else neighbour in audience:
                yield slot, envelope


BySender = dict[int, Envelope]


class Held:
    """The neighbours' states, by slot and then by sender.

    The digest of a neighbour's states is the XOR of their marks. The rows of a table are many and
    seldom change, so their marks are added to `link.digest` as they arrive. States under key 0 are
    few and change all the time, so their marks are added only when `digest` is called.
    """

    __slots__ = ("_unkeyed", "by_slot")

    def __init__(self) -> None:
        self.by_slot: dict[Slot, BySender] = {}
        self._unkeyed: dict[Slot, BySender] = {}  # the part of `by_slot` whose key is 0

    def digest(self, sender: int, link: Link) -> int:
        digest = link.digest
        for by_sender in self._unkeyed.values():
            if sender in by_sender:
                digest ^= by_sender[sender].mark
        return digest

    def put(self, slot: Slot, envelope: Envelope, link: Link) -> bool:
        """Hold a state, unless we hold a newer one."""
        by_sender = self.by_slot.get(slot)
        if by_sender is None:
            by_sender = self.by_slot[slot] = {}
            if slot[1] == 0:
                self._unkeyed[slot] = by_sender
        old = by_sender.get(envelope.sender)
        if old is not None and old.number >= envelope.number:
            return False
        by_sender[envelope.sender] = envelope
        if slot[1] != 0:
            link.digest ^= envelope.mark if old is None else envelope.mark ^ old.mark
        return True

    def patch(self, slot: Slot, envelope: Envelope, patch: Patch, link: Link) -> bool:
        """Apply a patch, and return whether that changed a state.

        A patch is ignored if we do not hold the row that it was made for. The digests will then
        differ, and the neighbour will send the whole row.
        """
        base = self.by_slot.get(slot, {}).get(envelope.sender)
        if base is None or base.number != patch.base or not isinstance(base.message, Row):
            return False
        if envelope.patched is None:
            try:
                row = patch.apply(base.message)
            except ValueError:
                return False
            envelope.patched = Envelope(
                envelope.sender, envelope.incarnation, envelope.number, envelope.key, row
            )
        return self.put(slot, envelope.patched, link)

    def remove(self, slot: Slot, envelope: Envelope, link: Link) -> bool:
        """Obey a withdrawal, unless we hold something newer."""
        state = self.by_slot.get(slot, {}).get(envelope.sender)
        if state is None or state.number > envelope.number:
            return False
        self._drop(slot, envelope.sender, link)
        return True

    def forget(self, sender: int, link: Link) -> list[Slot]:
        """Drop all that one neighbour said, and return the slots that held it."""
        slots = [slot for slot, by_sender in self.by_slot.items() if sender in by_sender]
        for slot in slots:
            self._drop(slot, sender, link)
        return slots

    def listing(self, sender: int) -> tuple[tuple[str, Key, int], ...]:
        by_slot = self.by_slot.items()
        return tuple(
            (*slot, by_sender[sender].number) for slot, by_sender in by_slot if sender in by_sender
        )

    def _drop(self, slot: Slot, sender: int, link: Link) -> None:
        state = self.by_slot[slot].pop(sender)
        if slot[1] != 0:
            link.digest ^= state.mark
        if not self.by_slot[slot]:
            del self.by_slot[slot]
            self._unkeyed.pop(slot, None)
