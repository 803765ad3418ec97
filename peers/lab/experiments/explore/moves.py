"""The steps of single peers, in the form in which the search adds them to its states.

A state is two integers. The first packs small numbers: see `Fields`. The second is the network,
with a bit for each letter that was ever sent. A letter stays there when it is delivered, so loss,
duplicates and order add no states. Without duplicates, a letter has a small counter instead.
"""

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

from peers.lab.experiments.explore.local_states import LocalStates, Outcome, StepError
from peers.lab.experiments.walks.stage import Delivery, Event
from peers.lab.site.hold.held_peer import owed
from protocol import Envelope
from protocol.rows import Level

FIELD_BITS = 20
FIELD = 2**FIELD_BITS - 1

_COUNTER_BITS = 8
_MOST_REMEMBERED = 50_000

Events = tuple[Event, ...]


class Fields:
    """Where each number lies in the first integer, as a shift.

    All that the invariant sees lies from `seen` up, so one shift gives the key of its verdict.
    """

    def __init__(self, size: int) -> None:
        shifts = range(0, (2 * size + 6) * FIELD_BITS, FIELD_BITS)
        self.locals = list(shifts[:size])
        """Each peer's own state."""
        self.timeouts, self.restarts, self.link_changes, self.told = shifts[size : size + 4]
        """How many of each there have been, and a bit for each input that has been given."""
        self.rows = list(shifts[size + 4 : -2])
        """Each peer's values."""
        self.layout, self.memory = shifts[-2:]
        """The links, and the invariant's memory."""
        self.seen = shifts[size + 4]


class Move(NamedTuple):
    events: Events
    change: int
    """What it adds to the first integer."""
    sent: int
    """What it adds to the network."""
    judged: bool
    """Whether the invariant has to see the result."""


class FoundError(Exception):
    """These events lead from the state that is being expanded to a failure."""

    def __init__(self, events: Events) -> None:
        self.events = events


class Moves:
    """Each is worked out once, when some state first allows it."""

    def __init__(
        self, states: LocalStates, fields: Fields, *, duplicates: bool, by_link: bool
    ) -> None:
        size = len(fields.locals)
        self.to, self.sent_by = [0] * size, [0] * size
        """Each peer's part of the network."""
        self.full = 0
        """The top bit of each letter's counter."""
        self.deliveries: dict[tuple[int, int], list[Move]] = {}
        """By a peer's state and its part of the network, the deliveries that have an effect."""
        self._states = states
        self._fields = fields
        self._duplicates = duplicates
        self._by_link = by_link
        self._judged = states.program.traits.invariant is not None
        self._width = 1 if duplicates else _COUNTER_BITS
        self._places: dict[int, int] = {}  # of each letter that was sent, in the network
        self._letter_at: list[int] = []
        self._moves: dict[tuple[int, Hashable], Move] = {}
        self._offers: dict[tuple[int, int], int] = {}
        self._offer_numbers: dict[Hashable, int] = {}
        self._owed: dict[tuple[int, int], list[Move]] = {}

    def move(
        self,
        local: int,
        name: Hashable,
        events: Events,
        step: Callable[..., Outcome],
        *arguments: object,
        spends: int = 0,
    ) -> Move:
        """The one that `step(local, *arguments)` makes, which is known by this `name`."""
        if (move := self._moves.get((local, name))) is None:
            try:
                after, sent = step(local, *arguments)
            except StepError:
                raise FoundError(events) from None
            row_of = self._states.row_of
            change = self.placed(after) - self.placed(local) + spends
            judged = self._judged and row_of[after] != row_of[local]
            move = self._moves[local, name] = Move(events, change, self.mask(sent), judged)
        return move

    def placed(self, local: int) -> int:
        """What a peer in this state adds to the first integer."""
        id, row = self._states.owner_of[local], self._states.row_of[local]
        return (local << self._fields.locals[id]) + (row << self._fields.rows[id])

    def mask(self, letters: Sequence[int]) -> int:
        mask, width = 0, self._width
        for number in letters:
            if (place := self._places.get(number)) is None:
                place = self._places[number] = len(self._letter_at)
                self._letter_at.append(number)
                letter, field = self._states.letters[number], 2**width - 1 << place * width
                self.to[letter.receiver] |= field
                self.sent_by[letter.sender] |= field
                self.full |= 1 << (place + 1) * width - 1
            bit = 1 << place * width
            mask = mask | bit if self._duplicates else mask + bit
        return mask

    def new_deliveries(self, local: int, inbox: int) -> list[Move]:
        moves, left, width = [], inbox, self._width
        while left:
            place = ((left & -left).bit_length() - 1) // width
            left &= ~(2**width - 1 << place * width)
            move = self._delivery(local, self._letter_at[place])
            if move.change or move.sent:
                taken = 0 if self._duplicates else 1 << place * width
                moves.append(move._replace(sent=move.sent - taken) if taken else move)
        if len(self.deliveries) > _MOST_REMEMBERED:
            self.deliveries.clear()
        self.deliveries[local, inbox] = moves
        return moves

    def states_owed(self, sender: int, receiver: int, receiver_id: int) -> list[Move]:
        """The deliveries of what a peer in the one state has published for one in the other."""
        offer = self._offers.get((sender, receiver_id)) or self._new_offer(sender, receiver_id)
        if (moves := self._owed.get((offer, receiver))) is None:
            states = self._states
            peer = states.view(sender)
            letters = [
                states.letter(Envelope(peer.id, peer.incarnation, 1, key, message), receiver_id)
                for _, key, message in owed(peer, states.view(receiver))
            ]
            if self._by_link and letters:
                moves = [self._in_a_row(receiver, letters)]
            else:
                moves = [self._delivery(receiver, letter) for letter in letters]
            self._owed[offer, receiver] = moves
        return moves

    def _in_a_row(self, local: int, letters: list[int]) -> Move:
        """The deliveries of these states, levels first, as one move."""
        states, whole = self._states, Move((), 0, 0, judged=False)
        shift = self._fields.locals[states.owner_of[local]]
        for letter in sorted(
            letters, key=lambda each: not isinstance(states.letters[each].message, Level)
        ):
            try:
                move = self._delivery(local, letter)
            except FoundError as found:
                raise FoundError(whole.events + found.events) from None
            local = (local << shift) + move.change >> shift & FIELD
            sent = whole.sent | move.sent if self._duplicates else whole.sent + move.sent
            whole = Move(whole.events + move.events, whole.change + move.change, sent, judged=False)
        return whole

    def _new_offer(self, local: int, receiver: int) -> int:
        """A number, from 1, for all that a peer in this state has published for the receiver."""
        peer = self._states.view(local)
        meant = peer.published.meant_for(receiver, peer.links[receiver])
        letters = frozenset(self._states.letter(envelope, receiver) for _, envelope in meant)
        key = peer.id, peer.incarnation, letters
        number = self._offer_numbers.setdefault(key, len(self._offer_numbers) + 1)
        self._offers[local, receiver] = number
        return number

    def _delivery(self, local: int, number: int) -> Move:
        if (move := self._moves.get((local, number))) is None:
            sender, _, receiver, key, message = self._states.letters[number]
            events = (Delivery(sender, receiver, key, message),)
            move = self.move(local, number, events, self._states.receive, number)
        return move
