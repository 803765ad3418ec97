"""The states of a whole held swarm, and the events that lead from one to the next."""

import copy
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass

from peers.base.errors import InputError
from peers.lab.experiments.explore.judge import BROKEN, Judge
from peers.lab.experiments.explore.local_states import LocalStates, StepError
from peers.lab.experiments.explore.moves import FIELD, Events, Fields, FoundError, Move, Moves
from peers.lab.experiments.walks.stage import ENDING, Event
from peers.lab.experiments.walks.walk import link_changes
from peers.lab.settings import Settings
from peers.lab.world.language import parse_words
from peers.lab.world.world import World
from topologies import Graph
from topologies.graph import counted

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


class Space:
    """`moves` explains the two integers that make a state."""

    def __init__(
        self, graph: Graph, settings: Settings, inputs: Sequence[tuple[str, str]], duplicates: bool
    ) -> None:
        self.worlds = [world := World(graph, settings)]  # one for each layout of the links
        self.states = LocalStates(settings, world)
        self.judge = Judge(settings, self.states, self.worlds)
        self.covers = duplicates and not self.judge.has_check
        """Whether a state may be left out for one that differs only in having more sent.

        All that the one can lead to, the other can too. But it may not be quiet where the one is.
        """
        self.by_link = "betweenness" in settings.measures and not self.judge.has_invariant
        """Whether the states that wait on a link arrive in a row, with no other event between.

        Betweenness publishes so many that three peers would otherwise have millions of states.
        """
        self._names, self._ids = world.names, range(len(world.names))
        self._inputs = [(world.ids[name], text) for name, text in inputs]
        self._duplicates = duplicates
        self._has_states = not world.raw_links
        self._fields = Fields(len(self._ids))
        self._moves = Moves(self.states, self._fields, duplicates=duplicates, by_link=self.by_link)
        self._verdicts: dict[int, int] = {}  # what the invariant adds to a state, by what it sees
        self._layouts = {_layout_key(world): 0}
        self._changes: dict[int, list[tuple[Event, int]]] = {}
        self.begin(Bounds())

    def begin(self, bounds: Bounds) -> None:
        """For a new search. The steps that earlier ones have taken are still remembered."""
        self.bounds = bounds
        self.timeouts_ran_out = False  # whether a deadline lay beyond the bounds
        self.overflowed = False  # whether a state was left out as a letter's counter was full
        self.quiet_states = 0

    def start(self) -> tuple[int, int]:
        try:
            firsts = [self.states.start(id, self.worlds[0]) for id in self._ids]
        except StepError:
            raise FoundError(()) from None
        state = sum(self._moves.placed(first.local) for first in firsts)
        network = self._moves.mask([letter for first in firsts for letter in first.sent])
        return self._judged(state, ()), network

    def rows_of(self, state: int) -> list[int]:
        return [state >> shift & FIELD for shift in self._fields.rows]

    def successors(self, state: int, network: int) -> list[Successor]:
        """The states that one event leads to. Raises FoundError for one that is wrong.

        The search spends most of its time here, so the usual cases make no further calls.
        """
        fields, moves, found = self._fields, self._moves, []
        locals_ = [state >> shift & FIELD for shift in fields.locals]
        possible: list[Move] = []
        for local, to in zip(locals_, moves.to, strict=True):
            if inbox := network & to:
                deliveries = moves.deliveries.get((local, inbox))
                possible += moves.new_deliveries(local, inbox) if deliveries is None else deliveries
        if self._has_states:
            for sender, links in enumerate(
                self.worlds[state >> fields.layout & FIELD].links.values()
            ):
                for id in links:
                    possible += moves.states_owed(locals_[sender], locals_[id], id)
        waits = self._add_inputs_and_timeouts(state, locals_, possible)
        duplicates, verdicts, seen = self._duplicates, self._verdicts, fields.seen
        for events, change, sent, judged in possible:
            after = (network | sent if duplicates else network + sent) if sent else network
            if change:
                next_ = state + change
                if judged and (memory := verdicts.get(next_ >> seen)) != 0:
                    next_ = self._judged(next_, events) if memory is None else next_ + memory
                found.append((events, next_, after))
            elif after != network:
                if self.covers:  # That state covers this one, so all else can start from there.
                    return [(events, state, after)]
                found.append((events, state, after))
        if self.judge.has_check and not (found or waits):
            self._check(state)
        if state >> fields.restarts & FIELD < self.bounds.restarts:
            found += [self._restart(local, state, network) for local in locals_]
        if state >> fields.link_changes & FIELD < self.bounds.link_changes:
            found += self._relink(state, network)
        if not duplicates and any(each[2] & moves.full for each in found):
            self.overflowed = True
            return [each for each in found if not each[2] & moves.full]
        return found

    def _add_inputs_and_timeouts(self, state: int, locals_: list[int], moves: list[Move]) -> bool:
        """Those that the bounds allow. True if there is a deadline, whether they do or not."""
        fields, states, move = self._fields, self.states, self._moves.move
        if (told := state >> fields.told & FIELD) + 1 != 1 << len(self._inputs):
            for at, (id, text) in enumerate(self._inputs):
                if not told >> at & 1:
                    tell, spends = (("tell", self._names[id], text),), 1 << fields.told + at
                    moves.append(
                        move(locals_[id], ("tell", at), tell, states.tell, text, spends=spends)
                    )
        has_deadline = states.has_deadline
        if state >> fields.timeouts & FIELD >= self.bounds.timeouts:
            waits = any(map(has_deadline.__getitem__, locals_))
            self.timeouts_ran_out |= waits
            return waits
        timed = [
            (local, name)
            for local, name in zip(locals_, self._names, strict=True)
            if has_deadline[local]
        ]
        for local, name in timed:
            moves.append(
                move(
                    local,
                    "timeout",
                    (("timeout", name),),
                    states.time_out,
                    spends=1 << fields.timeouts,
                )
            )
        return bool(timed)

    def _apply(self, move: Move, state: int, network: int, *, judge: bool = False) -> Successor:
        state += move.change
        if judge or move.judged:
            state = self._judged(state, move.events)
        return move.events, state, network | move.sent if self._duplicates else network + move.sent

    def _judged(self, state: int, events: Events) -> int:
        """The state with the invariant's new memory."""
        fields = self._fields
        if (change := self._verdicts.get(state >> fields.seen)) is None:
            before, layout = state >> fields.memory, state >> fields.layout & FIELD
            if (memory := self.judge.memory_after(before, layout, self.rows_of(state))) == BROKEN:
                raise FoundError(events)
            change = self._verdicts[state >> fields.seen] = memory - before << fields.memory
        return state + change

    def _check(self, state: int) -> None:
        self.quiet_states += 1
        if not self.judge.passes_check(state >> self._fields.layout & FIELD, self.rows_of(state)):
            raise FoundError(ENDING)

    def _restart(self, local: int, state: int, network: int) -> Successor:
        moves, id = self._moves, self.states.owner_of[local]
        layout, name = state >> self._fields.layout & FIELD, self._names[id]
        move = moves.move(
            local,
            ("restart", layout),
            (("crash", name), ("restart", name)),
            self.states.restart,
            self.worlds[layout],
            spends=1 << self._fields.restarts,
        )
        if self._has_states:  # Only raw links carry a message past a crash.
            network &= ~(moves.to[id] | moves.sent_by[id])
        return self._apply(move, state, network, judge=True)

    def _relink(self, state: int, network: int) -> Iterator[Successor]:
        fields, moves = self._fields, self._moves
        before = state >> fields.layout & FIELD
        for event, layout in self._changes_of(before):
            world = self.worlds[layout]
            a, b = sorted(world.ids[str(name)] for name in event[2:])
            next_ = state + (layout - before << fields.layout) + (1 << fields.link_changes)
            after = network
            if b not in world.links[a]:
                after &= ~(moves.to[a] & moves.sent_by[b] | moves.to[b] & moves.sent_by[a])
            for id in (a, b):
                local = state >> fields.locals[id] & FIELD
                move = moves.move(local, (event, layout), (event,), self.states.relink, world)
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


def _layout_key(world: World) -> Hashable:
    arcs = ((a, b) for a, links in world.links.items() for b in links if world.has_link(a, b))
    return frozenset((a, b, world.weights and world.weights.of(a, b)) for a, b in arcs)
