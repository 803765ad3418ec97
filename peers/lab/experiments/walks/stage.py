"""Playing single events on a real swarm that is held, and writing them down as commands."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from peers.base.errors import InputError
from peers.base.system.clock import run_anywhere
from peers.lab.experiments.trial import FAILURES, Trial, failure_of, summed_up
from peers.lab.settings import Settings
from peers.lab.site.hold.hold import Waiting
from peers.lab.swarm.executor import Executor
from peers.lab.world.commands import Command
from peers.lab.world.language import parse_words
from peers.lab.world.selector import Selector
from protocol import Message
from protocol.base import Key
from topologies import Graph


class Delivery(NamedTuple):
    """It names a message by what it says, so that it still fits when other events are left out."""

    sender: int
    receiver: int
    key: Key
    message: Message
    verb: str = "deliver"  # or `lose`


Event = Delivery | tuple[str, ...]
"""Any other event is the words of its command."""

ENDING: tuple[Event, ...] = (("release",), ("settle",), ("check",))


@dataclass(repr=False)  # asyncio takes the `repr` of a result, which would cost a twentieth.
class Played:
    trial: Trial
    """The scenario of its failure is empty unless the commands were written down."""
    events: list[Event]
    """Those that took place, up to the failure."""


class Stage:
    """It goes straight to the hold, since a walk makes far more events than are ever shown."""

    def __init__(self, executor: Executor, *, writes: bool) -> None:
        self.executor = executor
        self.world = executor.world
        self.events: list[Event] = []
        self.commands: list[Command] | None = [] if writes else None

    async def play(self, event: Event) -> bool:
        """False if it cannot take place now. Raises what it breaks."""
        if not isinstance(event, Delivery):
            return await self._execute(event)
        if not self.world.held or (found := self._find(event)) is None:
            return False
        message, again = found
        if event.verb == "lose":
            self.lose(message)
        else:
            await self.deliver(message, again=again)
        return True

    async def deliver(self, message: Waiting, *, again: bool) -> None:
        self._note(message, "deliver", again)
        self.executor.hold.deliver(message, again=again)
        await self.executor.overlay.catch_up()
        if (failure := self.executor.placement.failure) is not None:
            raise failure

    def lose(self, message: Waiting) -> None:
        self._note(message, "lose", again=False)
        self.executor.hold.lose(message)

    async def _execute(self, words: tuple[str, ...]) -> bool:
        command = parse_words(words)
        self.events.append(words)
        if self.commands is not None:
            self.commands.append(command)
        try:
            await self.executor.execute(command)
        except InputError as error:
            if error is self.executor.placement.failure:
                raise
            self.events.pop()
            if self.commands is not None:
                self.commands.pop()
            return False
        return True

    def _find(self, event: Delivery) -> tuple[Waiting, bool] | None:
        """That message, a repeat of it, or else the oldest of its kind that waits."""
        hold, way = self.executor.hold, (event.sender, event.receiver)
        if event.verb == "deliver" and not hold.runs(event.receiver):
            return None
        waiting = [m for m in hold.waiting.values() if (m.sender, m.receiver) == way]
        repeats = [m for m in hold.delivered.values() if (m.sender, m.receiver) == way]
        for among in (waiting, repeats if event.verb == "deliver" else []):
            for each in among:
                if (each.envelope.key, each.envelope.message) == (event.key, event.message):
                    return each, among is repeats
        alike = (m for m in waiting if type(m.envelope.message) is type(event.message))
        return next(((m, False) for m in alike if m.envelope.key == event.key), None)

    def _note(self, message: Waiting, verb: str, again: bool) -> None:
        envelope, way = message.envelope, (message.sender, message.receiver)
        self.events.append(Delivery(*way, envelope.key, envelope.message, verb))
        if self.commands is None:
            return
        hold, older = self.executor.hold, []
        for each in (hold.delivered if again else hold.waiting).values():
            if each is message:
                break
            if (each.sender, each.receiver) == way:
                older.append(each.envelope)
        selector = Selector.singling_out(envelope, older, again=again)
        names = [self.world.names[id] for id in way]
        self.commands.append(parse_words([verb, *names, *selector.words]))


def on_stage(
    graph: Graph,
    settings: Settings,
    act: Callable[[Stage], Awaitable[None]],
    *,
    writes: bool = False,
) -> Played:
    """Hold a new swarm from its start, and let `act` play events on it until one fails."""

    async def work() -> Played:
        async with Executor(graph, settings) as executor:
            stage, failure = Stage(executor, writes=writes), None
            try:
                await stage.play(("hold",))
                await act(stage)
            except FAILURES as error:
                failure = failure_of(error, settings.seed, stage.commands or [], [])
            trial = await summed_up(Trial(failure), executor)
        trial.told = any(event[0] == "tell" for event in stage.events)
        return Played(trial, stage.events[1:])

    return run_anywhere("virtual", work())


def replay(
    events: Sequence[Event], graph: Graph, settings: Settings, *, writes: bool = False
) -> Played:
    """Play those of the events that can take place."""

    async def act(stage: Stage) -> None:
        for event in events:
            await stage.play(event)

    return on_stage(graph, settings, act, writes=writes)
