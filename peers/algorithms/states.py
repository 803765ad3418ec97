"""Numbered states: those that a peer has published, and those that it holds from its neighbours.

The higher number wins, so duplicates and reordering are harmless. Loss is found by comparing
digests: a heartbeat carries the digest of all that its receiver should hold, and a receiver whose
own digest differs lists what it has. A lost withdrawal or a late copy of a withdrawn state shows
up in the same way, which is why nobody keeps tombstones.
"""

from collections.abc import Callable, Iterator

from peers.algorithms.health import Link
from peers.algorithms.interface import Audience, Side
from protocol.base import Envelope, Key, Slot
from protocol.rows import Patch, Row


class Published(dict[Slot, tuple[Envelope, Audience]]):
    """A peer's own states, each with its audience."""

    def digests(self) -> Callable[[int, Link], int]:
        """A function that gives, for now, the digest of the states meant for a neighbour."""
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


class Held(dict[Slot, dict[int, Envelope]]):
    """The neighbours' states, by slot and then by sender. Methods keep `link.digest` in step."""

    def patch(self, envelope: Envelope, patch: Patch, link: Link) -> bool:
        """Apply a patch. Without its base, wait: the digests will differ and the row will come."""
        shelf = self.get((patch.of, envelope.key), {})
        base = shelf.get(envelope.sender)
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
        shelf[envelope.sender] = envelope.patched
        link.digest ^= base.mark ^ envelope.mark
        return True

    def remove(self, slot: Slot, envelope: Envelope, link: Link) -> bool:
        """Obey a withdrawal, unless we hold something newer."""
        state = self.get(slot, {}).get(envelope.sender)
        if state is None or state.number > envelope.number:
            return False
        self._drop(slot, envelope.sender, link)
        return True

    def forget(self, sender: int, link: Link) -> list[Slot]:
        """Drop all that one neighbour said, and return the slots that held it."""
        slots = [slot for slot, shelf in self.items() if sender in shelf]
        for slot in slots:
            self._drop(slot, sender, link)
        return slots

    def listing(self, sender: int) -> tuple[tuple[str, Key, int], ...]:
        return tuple(
            (*slot, shelf[sender].number) for slot, shelf in self.items() if sender in shelf
        )

    def _drop(self, slot: Slot, sender: int, link: Link) -> None:
        link.digest ^= self[slot].pop(sender).mark
        if not self[slot]:
            del self[slot]
