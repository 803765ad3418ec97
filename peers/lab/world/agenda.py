"""What the processes of churn share: the queue of their due events, and the batch of an instant."""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field

from peers.base.errors import InputError
from peers.lab.world.commands import Command
from peers.lab.world.world import World


@dataclass
class Batch:
    """The changes of one instant. The world has them at once, and the peers when it is complete."""

    world: World
    now_s: float
    admit: Callable[[Command], None]
    """Raises InputError if the machine has no room for what a process wants to do."""
    follow: Callable[["Batch", Command], None]
    """Tells the processes of a change, which may override what they hold."""
    allows: Callable[["Batch", Command], bool]
    """Whether a process may make a change that it has drawn. A recording may say otherwise."""
    commands: list[Command] = field(default_factory=list)
    touched: list[int] = field(default_factory=list)

    def apply(self, command: Command, *, followed: bool = True) -> None:
        self.touched += command.apply(self.world)
        self.commands.append(command)
        if followed:
            self.follow(self, command)

    def attempt(self, command: Command, *, followed: bool = True) -> bool:
        """Apply a process's change unless it is refused, as a cycle in a forest would be."""
        try:
            self.admit(command)
            self.apply(command, followed=followed)
        except InputError:
            return False
        return True

    def propose(self, drawn: Command, *, followed: bool = True) -> bool:
        """Attempt a change that `churn`, `flap` or `move` has drawn."""
        return self.allows(self, drawn) and self.attempt(drawn, followed=followed)


@dataclass(eq=False, slots=True)
class Due:
    at_s: float
    action: Callable[[Batch], None] | None
    """None once it has run or has been cancelled."""


class Agenda:
    """The coming events of all processes, by time and then in the order of their making."""

    def __init__(self) -> None:
        self._heap: list[tuple[float, int, Due]] = []
        self._order = itertools.count()
        self._cancellations = 0

    @property
    def next_s(self) -> float:
        while self._heap and self._heap[0][2].action is None:
            heapq.heappop(self._heap)
        return self._heap[0][0] if self._heap else math.inf

    def add(self, at_s: float, action: Callable[[Batch], None]) -> Due:
        due = Due(at_s, action)
        heapq.heappush(self._heap, (at_s, next(self._order), due))
        return due

    def cancel(self, due: Due | None) -> None:
        if due is None or due.action is None:
            return
        due.action = None
        self._cancellations += 1
        if self._cancellations > len(self._heap) / 2:  # Distant events would otherwise pile up.
            self._heap = sorted(entry for entry in self._heap if entry[2].action is not None)
            self._cancellations = 0

    def run(self, batch: Batch, until_s: float) -> int:
        """Run the events that are due, and count them.

        Those that they add wait for another batch. Peers see only the outcome of a batch, so they
        would miss a crash that shared one with its restart, or the second of two ticks.
        """
        ready = []
        while self.next_s <= until_s:
            ready.append(heapq.heappop(self._heap)[2])
        for due in ready:
            action, due.action = due.action, None
            if action is not None:
                action(batch)
        return len(ready)
