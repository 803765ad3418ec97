"""The states of a whole held swarm, and the events that lead from one to the next.

A state is two integers. The first packs the number of each peer's own state, that of the
invariant's memory, that of the links, the inputs given and the budgets spent. The second is the
network, with a bit for each letter that was ever sent. A letter stays there when it is delivered,
so loss, duplicates and order add no states. Without duplicates, a letter has a small counter.
"""

import copy
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from peers.base.errors import InputError
from peers.lab.experiments.explore.judge import BROKEN, Judge
from peers.lab.experiments.explore.local_states import LocalStates, Outcome, StepError
from peers.lab.experiments.walks.stage import ENDING, Delivery, Event
from peers.lab.experiments.walks.walk import link_changes
from peers.lab.settings import Settings
from peers.lab.site.hold.held_peer import owed
from peers.lab.world.language import parse_words
from peers.lab.world.world import World
from protocol import Envelope
from topologies import Graph
from topologies.graph import counted

FIELD_BITS = 24
_FIELD = 2**FIELD_BITS - 1
_COUNTER_BITS = 8
_MOST_REMEMBERED = 200_000

Events = tuple[Event, ...]
Successor = tuple[Events, int, int]


@dataclass(frozen=True)
class Bounds:
    """The most of each in one run."""

    timeouts: int = 0
    restarts: int = 0
    link_changes: int = 0

    def __str__(self) -> str:
        timeouts, restarts = counted(self.timeouts, "timeout"), counted(self.restarts, "restart")
        return f"{timeouts}, {restarts} and {counted(self.link_changes, 'link change')}"


class Move(NamedTuple):
    """A step of one peer, ready to be added to any state that has that peer's own state."""

    events: Events
    change: int  # what it adds to the first integer
    sent: int
    row: int | None  # the peer's new values, if they have changed


class FoundError(Exception):
    """These events lead from the state that is being expanded to a failure."""

    def __init__(self, events: Events) -> None:
        self.events = events


class Space:
    def __init__(
        self, graph: Graph, settings: Settings, inputs: Sequence[tuple[str, str]], duplicates: bool
    ) -> None:
        self.worlds = [world := World(graph, settings)]  # one for each layout of the links
        self.states = LocalStates(settings, world)
        self.judge = Judge(settings, self.states, self.worlds)
        self.covers = duplicates and not self.judge.has_check
        """Whether a state may be left out for one that differs only in having more sent."""
        self.bounds = Bounds()
        self.timeouts_ran_out = False
        self.overflowed = False  # whether a state was left out as a letter's counter was full
        self.quiet_states = 0
        self._names, self._ids = world.names, range(len(world.names))
        self._inputs = [(world.ids[name], text) for name, text in inputs]
        self._duplicates = duplicates
        self._has_states = not world.raw_links
        self._shifts: list[int] = [id * FIELD_BITS for id in self._ids]
        fields = ((len(self._ids) + at) * FIELD_BITS for at in range(6))
        self._memory, self._layout, self._timeouts, self._restarts, self._relinks, self._told = (
            fields
        )
        self._width = 1 if duplicates else _COUNTER_BITS
        self._to, self._from = [0] * len(self._ids), [0] * len(self._ids)  # masks of the network
        self._full = 0  # the top bit of each counter
        self._places: dict[int, int] = {}  # of each letter that was sent, in the network
        self._letter_at: list[int] = []
        self._deliveries: dict[tuple[int, int], list[Move]] = {}
        self._offers: dict[tuple[int, int], int] = {}
        self._offer_numbers: dict[Hashable, int] = {}
        self._state_moves: dict[tuple[int, int], list[Move]] = {}
        self._own_moves: dict[Hashable, Move] = {}
        self._layouts = {_layout_key(world): 0}
        self._changes: dict[int, list[tuple[Event, int]]] = {}

    def begin(self, bounds: Bounds) -> None:
        """For a new search. The steps that earlier ones have taken are still remembered."""
        self.bounds = bounds
        self.timeouts_ran_out = self.overflowed = False
        self.quiet_states = 0

    def start(self) -> tuple[int, int]:
        try:
            firsts = [self.states.start(id, self.worlds[0]) for id in self._ids]
        except StepError:
            raise FoundError(()) from None
        state = sum(first.local << shift for first, shift in zip(firsts, self._shifts, strict=True))
        network = self._mask([letter for first in firsts for letter in first.sent])
        return self._judged(state, ()), network

    def locals_of(self, state: int) -> list[int]:
        return [state >> shift & _FIELD for shift in self._shifts]

    def successors(self, state: int, network: int) -> list[Successor]:
        """The states that differ from this one. Raises FoundError for one that is wrong."""
        locals_, found = self.locals_of(state), []
        duplicates, covers, deliveries = self._duplicates, self.covers, self._deliveries
        for id, local in enumerate(locals_):
            if not (inbox := network & self._to[id]):
                continue
            if (moves := deliveries.get((local, inbox))) is None:
                moves = self._new_deliveries(local, inbox)
            for events, change, sent, row in moves:
                after = network | sent if duplicates else network + sent
                if change:
                    next_ = state + change if row is None else self._judged(state + change, events)
                    found.append((events, next_, after))
                elif after != network:
                    if covers:  # That state covers this one, so the others can start from there.
                        return [(events, state, after)]
                    found.append((events, state, after))
        if self._has_states:
            found += [
                self._apply(move, state, network)
                for move in self._owed(locals_, state >> self._layout & _FIELD)
            ]
        quiet = not found
        for move in self._inputs_and_timeouts(state, locals_):
            quiet = False
            if move is not None:
                found.append(self._apply(move, state, network))
        if quiet and self.judge.has_check:
            self._check(state)
        if state >> self._restarts & _FIELD < self.bounds.restarts:
            found += [self._restart(id, state, network) for id in self._ids]
        if state >> self._relinks & _FIELD < self.bounds.link_changes:
            found += self._relink(state, network)
        if not duplicates and any(each[2] & self._full for each in found):
            self.overflowed = True
            return [each for each in found if not each[2] & self._full]
        return found

    def _apply(self, move: Move, state: int, network: int, *, judge: bool = False) -> Successor:
        state += move.change
        if judge or move.row is not None:
            state = self._judged(state, move.events)
        return move.events, state, network | move.sent if self._duplicates else network + move.sent

    def _judged(self, state: int, events: Events) -> int:
        if not self.judge.has_invariant:
            return state
        row_of, before = self.states.row_of, state >> self._memory & _FIELD
        rows = [row_of[state >> shift & _FIELD] for shift in self._shifts]
        memory = self.judge.memory_after(before, state >> self._layout & _FIELD, rows)
        if memory == BROKEN:
            raise FoundError(events)
        return state + int(memory - before << self._memory)

    def _check(self, state: int) -> None:
        self.quiet_states += 1
        rows = [self.states.row_of[local] for local in self.locals_of(state)]
        if not self.judge.passes_check(state >> self._layout & _FIELD, rows):
            raise FoundError(ENDING)

    # Messages and states.

    def _new_deliveries(self, local: int, inbox: int) -> list[Move]:
        moves, left = [], inbox
        while left:
            place = ((left & -left).bit_length() - 1) // self._width
            left &= ~(2**self._width - 1 << place * self._width)
            move = self._delivery(local, self._letter_at[place])
            if move.change or move.sent:
                taken = 0 if self._duplicates else 1 << place * self._width
                moves.append(move._replace(sent=move.sent - taken) if taken else move)
        if len(self._deliveries) > _MOST_REMEMBERED:
            self._deliveries.clear()
        self._deliveries[local, inbox] = moves
        return moves

    def _delivery(self, local: int, number: int) -> Move:
        sender, _, receiver, key, message = self.states.letters[number]
        events = (Delivery(sender, receiver, key, message),)
        return self._move(local, events, number, self.states.receive, number)

    def _owed(self, locals_: list[int], layout: int) -> Iterator[Move]:
        view, links = self.states.view, self.worlds[layout].links
        for theirs, neighbours in zip(locals_, links.values(), strict=True):
            for id in neighbours:
                offer = self._offers.get((theirs, id)) or self._new_offer(theirs, id)
                if (moves := self._state_moves.get((offer, local := locals_[id]))) is None:
                    sender = view(theirs)
                    envelopes = [
                        Envelope(sender.id, sender.incarnation, 1, key, message)
                        for _, key, message in owed(sender, view(local))
                    ]
                    moves = [self._delivery(local, self.states.letter(e, id)) for e in envelopes]
                    self._state_moves[offer, local] = moves
                yield from moves

    def _new_offer(self, local: int, receiver: int) -> int:
        """A number, from 1, for all that a peer in this state has published for the receiver."""
        peer = self.states.view(local)
        meant = peer.published.meant_for(receiver, peer.links[receiver])
        key = (
            peer.id,
            peer.incarnation,
            frozenset(self.states.letter(e, receiver) for _, e in meant),
        )
        number = self._offer_numbers.setdefault(key, len(self._offer_numbers) + 1)
        self._offers[local, receiver] = number
        return number

    def _mask(self, letters: Sequence[int]) -> int:
        mask = 0
        for number in letters:
            if (place := self._places.get(number)) is None:
                place = self._places[number] = len(self._letter_at)
                self._letter_at.append(number)
                letter, field = self.states.letters[number], 2**self._width - 1
                self._to[letter.receiver] |= field << place * self._width
                self._from[letter.sender] |= field << place * self._width
                self._full |= 1 << (place + 1) * self._width - 1
            bit = 1 << place * self._width
            mask = mask | bit if self._duplicates else mask + bit
        return mask

    # The events that have a budget.

    def _inputs_and_timeouts(self, state: int, locals_: list[int]) -> Iterator[Move | None]:
        """None stands for a deadline that is beyond the budget."""
        told, states = state >> self._told, self.states
        for at, (id, text) in enumerate(self._inputs):
            if not told >> at & 1:
                events = (("tell", self._names[id], text),)
                spends = 1 << self._told + at
                yield self._move(
                    locals_[id], events, ("tell", at), states.tell, text, spends=spends
                )
        may_time_out = state >> self._timeouts & _FIELD < self.bounds.timeouts
        for id, local in enumerate(locals_):
            if not states.has_deadline[local]:
                continue
            if not may_time_out:
                self.timeouts_ran_out = True
                yield None
                return
            timeout = (("timeout", self._names[id]),)
            yield self._move(local, timeout, "timeout", states.time_out, spends=1 << self._timeouts)

    def _restart(self, id: int, state: int, network: int) -> Successor:
        layout, name = state >> self._layout & _FIELD, self._names[id]
        move = self._move(
            state >> self._shifts[id] & _FIELD,
            (("crash", name), ("restart", name)),
            ("restart", layout),
            self.states.restart,
            self.worlds[layout],
            layout,
            spends=1 << self._restarts,
        )
        if self._has_states:  # Only raw links carry a message past a crash.
            network &= ~(self._to[id] | self._from[id])
        return self._apply(move, state, network, judge=True)

    def _relink(self, state: int, network: int) -> Iterator[Successor]:
        before = state >> self._layout & _FIELD
        for event, layout in self._changes_of(before):
            world = self.worlds[layout]
            a, b = sorted(world.ids[str(name)] for name in event[2:])
            next_, after = state + (layout - before << self._layout) + (1 << self._relinks), network
            if b not in world.links[a]:
                after &= ~(self._to[a] & self._from[b] | self._to[b] & self._from[a])
            for id in (a, b):
                local = state >> self._shifts[id] & _FIELD
                move = self._move(
                    local, (event,), (event, layout), self.states.relink, world, layout
                )
                _, next_, after = self._apply(move, next_, after)
            yield (event,), next_, after

    def _changes_of(self, layout: int) -> list[tuple[Event, int]]:
        if layout not in self._changes:
            self._changes[layout] = []
            for words in link_changes(self.worlds[layout]):
                world = copy.deepcopy(self.worlds[layout])
                try:
                    parse_words(words).apply(world)
                except InputError:  # It would close a cycle in a forest.
                    continue
                number = self._layouts.setdefault(_layout_key(world), len(self.worlds))
                if number == len(self.worlds):
                    self.worlds.append(world)
                self._changes[layout].append((words, number))
        return self._changes[layout]

    def _move(
        self,
        local: int,
        events: Events,
        name: Hashable,
        step: Callable[..., Outcome],
        *arguments: object,
        spends: int = 0,
    ) -> Move:
        """The move that `step(local, *arguments)` makes. It is known by its `name`."""
        if (move := self._own_moves.get((local, name))) is None:
            try:
                after, sent = step(local, *arguments)
            except StepError:
                raise FoundError(events) from None
            row_of, id = self.states.row_of, self.states.owner_of[local]
            row = None if row_of[after] == row_of[local] else row_of[after]
            move = Move(events, (after - local << self._shifts[id]) + spends, self._mask(sent), row)
            self._own_moves[local, name] = move
        return move


def _layout_key(world: World) -> Hashable:
    arcs = ((a, b) for a, links in world.links.items() for b in links if world.has_link(a, b))
    return frozenset((a, b, world.weights and world.weights.of(a, b)) for a, b in arcs)
