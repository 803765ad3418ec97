"""Numbered states: those that a peer has published, and those that it holds from its neighbours.

The higher number wins, so duplicates and reordering are harmless. Loss is found by comparing
digests: a heartbeat carries the digest of all that its receiver should hold, and a receiver whose
own digest differs lists what it has. A lost withdrawal or a late copy of a withdrawn state shows
up in the same way, which is why nobody keeps tombstones.
"""

from collections.abc import Callable, Iterator

from peers.core.interface import Audience, Side
from peers.core.link_health import Link
from protocol.base import Envelope, Key, Slot
from protocol.rows import Patch, Row


class Published(dict[Slot, tuple[Envelope, Audience]]):
    """A peer's own states, each with its audience."""

    summary: Callable[[int, Link], int] | None = None
    """What `digests` last gave. Whoever changes a state must reset it."""

    def digests(self) -> Callable[[int, Link], int]:
        """A function that gives, for now, the digest of the states meant for a neighbour."""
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


Shelf = dict[int, Envelope]


class Held:
    """The neighbours' states, by slot and then by sender.

    A table has many rows that seldom change, so their marks are folded into `link.digest` as they
    come. States under key 0 are few and change all the time, so theirs are added when asked for.
    """

    __slots__ = ("_unkeyed", "shelves")

    def __init__(self) -> None:
        self.shelves: dict[Slot, Shelf] = {}
        self._unkeyed: dict[Slot, Shelf] = {}  # those of the shelves whose key is 0

    def digest(self, sender: int, link: Link) -> int:
        digest = link.digest
        for shelf in self._unkeyed.values():
            if sender in shelf:
                digest ^= shelf[sender].mark
        return digest

    def put(self, slot: Slot, envelope: Envelope, link: Link) -> bool:
        """Hold a state, unless we hold a newer one."""
        shelf = self.shelves.get(slot)
        if shelf is None:
            shelf = self.shelves[slot] = {}
            if slot[1] == 0:
                self._unkeyed[slot] = shelf
        old = shelf.get(envelope.sender)
        if old is not None and old.number >= envelope.number:
            return False
        shelf[envelope.sender] = envelope
        if slot[1] != 0:
            link.digest ^= envelope.mark if old is None else envelope.mark ^ old.mark
        return True

    def patch(self, slot: Slot, envelope: Envelope, patch: Patch, link: Link) -> bool:
        """Apply a patch. Without its base, wait: the digests will differ and the row will come."""
        base = self.shelves.get(slot, {}).get(envelope.sender)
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
        state = self.shelves.get(slot, {}).get(envelope.sender)
        if state is None or state.number > envelope.number:
            return False
        self._drop(slot, envelope.sender, link)
        return True

    def forget(self, sender: int, link: Link) -> list[Slot]:
        """Drop all that one neighbour said, and return the slots that held it."""
        slots = [slot for slot, shelf in self.shelves.items() if sender in shelf]
        for slot in slots:
            self._drop(slot, sender, link)
        return slots

    def listing(self, sender: int) -> tuple[tuple[str, Key, int], ...]:
        shelves = self.shelves.items()
        return tuple((*slot, shelf[sender].number) for slot, shelf in shelves if sender in shelf)

    def _drop(self, slot: Slot, sender: int, link: Link) -> None:
        state = self.shelves[slot].pop(sender)
        if slot[1] != 0:
            link.digest ^= state.mark
        if not self.shelves[slot]:
            del self.shelves[slot]
            self._unkeyed.pop(slot, None)
