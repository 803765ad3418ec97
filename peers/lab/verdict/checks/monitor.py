"""Running a user's `invariant`, and the `check` of an algorithm that is never quiet, as it goes."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from peers.base import units
from peers.base.errors import AlgorithmError, InvariantError, PeersError
from peers.lab.settings import Settings
from peers.lab.verdict.checks.culprits import Calls
from peers.lab.verdict.checks.reference import problem_of
from peers.lab.verdict.observer import Snapshot
from peers.lab.verdict.scaling import tabulate
from peers.lab.world.world import Status, World
from peers.peer.core.interface import Value
from peers.peer.program.program import Program
from peers.peer.program.traits import objection

Row = dict[str, Value]


class Monitor:
    """Keeps a copy of every peer's values, and tries the user's assertions on each change.

    These always hold:

    - The values that the assertions see were all true at one instant, and belong to exactly the
      nodes of the graph that they see. Liars are in neither.
    - Nothing is tried until each peer that the swarm started with has taken its first step. A peer
      that joins or restarts later counts from its own first step, and `check` waits for that.
    - It only reads, until it finds a failure. That is passed to `on_failure`, once.
    """

    def __init__(
        self,
        world: World,
        settings: Settings,
        program: Program,
        now_s: Callable[[], float],
        on_failure: Callable[[PeersError], None],
    ) -> None:
        # This takes a tenth of a second, in which no worker could be read once the swarm runs.
        import networkx as nx

        self._freeze = nx.freeze
        self.held_since_s: float | None = None
        """From when `check` has held without a break. None while it does not hold."""
        self.why_not = ""
        """What `check` last objected to."""
        self._world = world
        self._settings = settings
        self._program = program
        self._traits = traits = program.traits
        self._check = traits.check if traits.never_quiet else None
        self._now_s = now_s
        self._on_failure = on_failure
        self._failed = False
        self._rows: dict[int, Row] = {}  # of the peers that are alive and have taken a step
        self._due = set(world.status)  # the peers that the world says are running
        self._yet_to_start = set(world.status)
        self._running: dict[str, Row] | None = None  # None until it is made anew, with the graph
        self._graph: Any = None
        self._memory: dict[Any, Any] = {}
        self._calls = Calls(len(world.status)) if settings.events else None
        self._raised: AlgorithmError | None = None  # what `check` raised the last time, if it did
        self._raising_since_s = math.inf

    def note_step(self, id: int, values: Row) -> None:
        """A step has changed a peer's values."""
        status, name = self._world.status.get(id), self._world.names[id]
        if status is None or status is Status.CRASHED:  # Its site has yet to follow the world.
            return
        self._rows[id] = values
        self._yet_to_start.discard(id)
        if self._running is not None and name in self._running:
            self._running[name] = values
        else:
            self._running = None
        self._try(invariant=True, peer=name)

    def note_reading(self, by_id: Mapping[int, Row]) -> None:
        """With workers, the values of all running peers at one instant take the place of steps."""
        if changed := by_id != self._rows:
            self._rows, self._running = dict(by_id), None
        self._yet_to_start.clear()
        if changed or self.held_since_s is None or self._running is None:
            self._try(invariant=changed)

    def note_change(self) -> None:
        """The world has changed, so `check` has to hold afresh."""
        status = self._world.status
        alive = {id for id in status if status[id] is not Status.CRASHED}
        self._rows = {id: row for id, row in self._rows.items() if id in alive}
        before, self._due = self._due, set(self._world.running())
        self._yet_to_start &= self._due
        self._running = self.held_since_s = None
        if self._settings.spread_out:
            return
        # A peer that resumes brings its old values back, and its next step may not change them.
        if resumed := (self._due - before) & self._rows.keys():
            self._try(invariant=True, peer=self._world.names[min(resumed)], after="`resume` of")
        else:
            self._try(invariant=False)

    def note_relinking(self) -> None:
        """The peers have changed links, so `check` has to hold on the new graph too."""
        self._running = None
        if not self._settings.spread_out:
            self._try(invariant=False)

    def lasting_error(self) -> AlgorithmError | None:
        """Values on their way may trip `check` up, but it may not raise for a whole `grace_s`."""
        lasting = self._now_s() - self._raising_since_s >= self._traits.grace_s
        return self._raised if lasting else None

    def _try(self, *, invariant: bool, peer: str | None = None, after: str = "a step of") -> None:
        if self._failed or self._yet_to_start:
            return
        try:
            if invariant:
                self._try_invariant(peer, after)
        except (InvariantError, AlgorithmError) as error:
            self._failed = True
            self._on_failure(error)
        else:
            self._try_check()

    def _try_invariant(self, peer: str | None, after: str) -> None:
        if (invariant := self._traits.invariant) is None:
            return
        values, now_s = self._values(), self._now_s()
        if self._calls is not None and peer is not None:
            self._calls.add(now_s, peer, self._graph, values)
        who = f"{self._traits.name}.invariant"
        if (why := objection(who, invariant, self._graph, values, self._memory)) is None:
            return
        when = f"at {units.show_time(now_s)}"
        when += f", after {after} {peer!r}" if peer is not None else ", in a reading of the workers"
        error = InvariantError(f"invariant broken {when}: {why}")
        error.peer, error.time_s, error.lines = peer, now_s, why.lines
        if self._calls is not None:
            error.culprits = self._calls.culprits(invariant)
        raise error

    def _try_check(self) -> None:
        if self._check is None:
            return
        values, now_s, self._raised = self._values(), self._now_s(), None
        if len(self._running or ()) < len(self._due):
            self.held_since_s = None
            return
        why: str | None
        try:
            why = objection(f"{self._traits.name}.check", self._check, self._graph, values)
        except AlgorithmError as error:
            why, self._raised = str(error), error
        self._raising_since_s = min(self._raising_since_s, now_s) if self._raised else math.inf
        if why is not None:
            self.held_since_s, self.why_not = None, why
        elif self.held_since_s is None:
            self.held_since_s = now_s

    def _values(self) -> dict[str, Row]:
        """A new dict, which the user may keep. It also brings `_graph` up to date."""
        world = self._world
        if self._running is None:
            ids = [id for id in world.running() if id in self._rows]
            self._running = {world.names[id]: self._rows[id] for id in ids}
            graph = problem_of(world, self._settings).named_network()
            graph.remove_nodes_from([name for name in graph if name not in self._running])
            graph.remove_nodes_from(world.liar_names())
            self._graph = self._freeze(graph)  # It is used until the world changes again.
        if self._settings.measures:
            own = self._program.custom_columns
            snapshot = Snapshot(False, world.directed, self._running, {}, (), own)
            values = tabulate(snapshot, [*own, *self._settings.columns], "standard").nodes
        else:
            values = dict(self._running)
        for id in world.liars:
            values.pop(world.names[id], None)
        return values
