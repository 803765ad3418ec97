"""Making the changes that a recording holds, in place of those that its processes would draw.

The recording alone decides what changes. Its processes are on all the same, since peers have to
move, and since a swarm must not count as settled. For as long as they draw exactly the recorded
changes at the recorded times, they are left to make them. A run on the virtual clock then repeats
with the very same timers, and so message for message. From the first difference on, what they draw
is ignored, and the recorded changes go on the agenda.
"""

from collections import deque
from collections.abc import Callable, Iterable

from peers.lab.world.agenda import Agenda, Batch, Due
from peers.lab.world.commands import Command
from peers.lab.world.world import World

_SAME_INSTANT_S = 2e-6  # A recording gives times to a microsecond.


class Replay:
    def __init__(self, world: World, agenda: Agenda, note: Callable[[str], None]) -> None:
        self.coming: deque[tuple[float, Command]] = deque()
        """The recorded changes that are still to be made, each with its time."""
        self._world = world
        self._agenda = agenda
        self._note = note
        self._recorded: set[str] = set()  # The processes that a recording has turned on.
        self._in_step = True
        # A flap learns of a link that the peers choose only when it is made, so the agenda cannot
        # tell in advance what will be drawn. `give_up_if_late` is then called after each time.
        self._foresees = not world.processes.links_are_chosen
        self._due: Due | None = None

    def expect(self, changes: Iterable[tuple[float, Command]], from_s: float) -> None:
        self.coming += ((from_s + after_s, change) for after_s, change in changes)

    def plan(self) -> None:
        """Put the next change on the agenda, unless a process may still draw it in time."""
        if not self.coming or self._due is not None:
            return
        at_s = self.coming[0][0]
        self._in_step &= not self._foresees or self._agenda.next_s <= at_s + _SAME_INSTANT_S
        if not self._in_step:
            self._due = self._agenda.add(at_s, self.make_next)

    @property
    def awaited_s(self) -> float | None:
        """The time of the next change, if only the clock can show that no process will draw it."""
        return self.coming[0][0] if self.coming and self._in_step and not self._foresees else None

    def give_up_if_late(self, now_s: float) -> None:
        if (at_s := self.awaited_s) is not None and now_s > at_s + _SAME_INSTANT_S:
            self._in_step = False
            self.plan()

    def allows(self, batch: Batch, drawn: Command) -> bool:
        """Whether a process may make this change."""
        if drawn.process not in self._recorded:
            return True
        if self._in_step and self.coming:
            at_s, change = self.coming[0]
            same = all(getattr(change, key) == getattr(drawn, key) for key in ("verb", "nodes"))
            if same and abs(at_s - batch.now_s) < _SAME_INSTANT_S:
                self.coming.popleft()
                return True
        self._in_step = False
        return False

    def make_next(self, batch: Batch) -> None:
        """The changes of the next instant, up to a second one of the same peer or link.

        Peers see only the outcome of a batch, so a crash must not share one with its restart.
        """
        self._in_step = False
        self._agenda.cancel(self._due)
        self._due = None
        coming, changed = self.coming, set()
        at_s = coming[0][0] if coming else None
        while coming and coming[0][0] == at_s and coming[0][1].nodes not in changed:
            change = coming.popleft()[1]
            changed.add(change.nodes)
            if not batch.attempt(change, followed=False):
                self._note(f"the recorded change `{change.text}` was refused, and is left out")

    def begin(self, batch: Batch, command: Command) -> None:
        """Call it when a command has been applied, before the processes follow it."""
        if process := command.turns_on:
            (self._recorded.add if command.recorded else self._recorded.discard)(process)
        self.expect(((0.0, change) for change in command.then), batch.now_s)

    def end(self, batch: Batch, command: Command) -> None:
        """Call it when they have."""
        while command.then and self.coming:
            self.make_next(batch)
        if self._recorded:
            self._recorded.intersection_update(self._world.processes.endless)
