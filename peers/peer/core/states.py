"""Numbered states: those that a peer has published, and those that it holds from its neighbours.

A receiver keeps the state with the higher number, so duplicates and reordering are harmless.

Loss is found by comparing digests. Each heartbeat carries the digest of all the states that its
receiver should hold. If the receiver's own digest differs, it lists what it has, and the sender
supplies the difference. A lost withdrawal, or a late copy of a withdrawn state, also makes the
digests differ, so nobody needs to keep tombstones.
"""

from collections.abc import Iterable, Iterator

from peers.peer.core.interface import Audience, Side
from peers.peer.core.link_health import Link
from protocol.base import Envelope, Key, Slot
from protocol.marks import Mark
from protocol.rows import Patch, Row

_ALL, _OUT, _IN = Side.ALL, Side.OUT, Side.IN  # To look up an enum's member is slow.

Entry = tuple[Envelope, Audience]


class Published:
    """A peer's own states, each with its audience.

    Most states are replaced several times between two heartbeats. So the digests are brought up
    to date only when one is asked for, from a note of what each changed slot held before.
    """

    __slots__ = ("_before", "_digests", "by_slot", "revision")

    def __init__(self) -> None:
        self.by_slot: dict[Slot, Entry] = {}
        self.revision = 0
        """It rises with each change."""
        self._before: dict[Slot, Entry | None] = {}
        # For each kind of mark in use: the digest of the states for each side and each named peer.
        self._digests: dict[Mark, dict[Side | int, int]] = {}

    def put(self, slot: Slot, entry: Entry, earlier: Entry | None) -> None:
        """`earlier` is what the slot holds now."""
        self.by_slot[slot] = entry
        self.revision += 1
        if self._digests and slot not in self._before:
            self._before[slot] = earlier

    def remove(self, slot: Slot) -> Entry | None:
        if (earlier := self.by_slot.pop(slot, None)) is not None:
            self.revision += 1
            if self._digests:
                self._before.setdefault(slot, earlier)
        return earlier

    def digest(self, neighbour: int, link: Link) -> int:
        """The digest of the states that are meant for a neighbour."""
        if self._before:
            changed = [*self._before.values(), *map(self.by_slot.get, self._before)]
            for mark, known in self._digests.items():
                _toggle(known, mark, filter(None, changed))
            self._before = {}
        if (digests := self._digests.get(link.mark)) is None:
            digests = self._digests[link.mark] = dict.fromkeys(Side, 0)
            _toggle(digests, link.mark, self.by_slot.values())
        digest = digests[_ALL] ^ digests.get(neighbour, 0)
        if link.outgoing:
            digest ^= digests[_OUT]
        return digest ^ digests[_IN] if link.incoming else digest

    def meant_for(self, neighbour: int, link: Link) -> Iterator[tuple[Slot, Envelope]]:
        sides = {Side.ALL: True, Side.OUT: link.outgoing, Side.IN: link.incoming}
        for slot, (envelope, audience) in self.by_slot.items():
            if sides[audience] if isinstance(audience, Side) else neighbour in audience:
                yield slot, envelope


def _toggle(digests: dict[Side | int, int], mark_of: Mark, entries: Iterable[Entry]) -> None:
    """Add these states to the digests, or take them out if they are in: XOR does both."""
    for envelope, audience in entries:
        mark = mark_of(envelope.number)
        if not isinstance(audience, tuple):
            digests[audience] ^= mark
            continue
        for neighbour in set(audience):
            if digest := digests.pop(neighbour, 0) ^ mark:
                digests[neighbour] = digest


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
        digest, mark = link.digest, link.mark
        for by_sender in self._unkeyed.values():
            if sender in by_sender:
                digest ^= mark(by_sender[sender].number)
        return digest

    def set_mark(self, sender: int, link: Link, mark: Mark) -> None:
        """Use another kind of mark on a link, also for the states that are held already."""
        link.mark, link.digest = mark, 0
        for _, key, number in self.listing(sender):
            if key != 0:
                link.digest ^= mark(number)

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
            mark = link.mark
            link.digest ^= mark(envelope.number) ^ (0 if old is None else mark(old.number))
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
            link.digest ^= link.mark(state.number)
        if not self.by_slot[slot]:
            del self.by_slot[slot]
            self._unkeyed.pop(slot, None)
