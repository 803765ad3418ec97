"""One random walk: single events in an order that no timing would easily bring about.

Picking any waiting message with equal chance seldom leaves one behind for long, and most races
need just that. So each message and input draws a delay, and a few draw very long ones. Each walk
also draws which of timeouts, losses, repeats and restarts it has, and their rates.
"""

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from peers.lab.experiments.walks.stage import ENDING, Event, Stage
from peers.lab.site.hold.held_peer import is_one_off
from peers.lab.site.hold.hold import Waiting
from peers.lab.world.world import World

_EVENTS_FOR_EACH_PEER, _MOST_EVENTS = 16, 400
_STRAGGLER_DELAY, _SLOW_LINK_DELAY = 12, 25  # times the usual

Inputs = Callable[[random.Random], Sequence[tuple[str, str]]]


@dataclass(frozen=True)
class Freedom:
    """What a walk may do."""

    inputs: Inputs
    """Draws the peers and the texts of one walk."""
    timeouts: float = math.inf
    restarts: float = math.inf
    link_changes: int = 0
    delays: bool = True
    """Without this, messages arrive in the order of their sending, and before any deadline."""
    losses: bool = True
    duplicates: bool = True
    cuts: bool = False
    one_clock: bool = False
    """Whether all clocks move together, so that only the earliest deadline can come."""


def link_changes(world: World) -> list[tuple[str, ...]]:
    """Every command that would add or remove one link."""
    ids, names = sorted(world.status), world.names
    pairs = [(a, b) for a in ids for b in ids if a < b or (world.directed and a > b)]
    return [
        ("link", "remove" if world.has_link(a, b) else "add", names[a], names[b]) for a, b in pairs
    ]


def _themes(freedom: Freedom, rng: random.Random) -> set[str]:
    """The kinds of trouble of one walk. With all of them at once, little would get far."""
    allowed = {
        "timeouts": freedom.timeouts and freedom.delays,
        "restarts": freedom.restarts,
        "repeats": freedom.duplicates,
        "losses": freedom.losses,
    }
    chances = {"timeouts": 0.5, "restarts": 0.4, "repeats": 0.35, "losses": 0.2}
    return {theme for theme, chance in chances.items() if rng.random() < chance and allowed[theme]}


class Walk:
    def __init__(self, stage: Stage, freedom: Freedom, rng: random.Random) -> None:
        self._stage = stage
        self._hold = stage.executor.hold
        self._names = stage.world.names
        self._freedom = freedom
        self._rng = rng
        self._timeouts, self._restarts = freedom.timeouts, freedom.restarts
        self._link_changes = freedom.link_changes
        self._now = 0.0  # It only orders the events, and is no peer's time.
        self._due: dict[Waiting, float] = {}
        self._sent_at: dict[Waiting, float] = {}
        self._repeats: dict[Waiting, float] = {}
        self._newest_heard: dict[int, float] = {}  # when the latest that each peer has had was sent
        self._stragglers = rng.choice([0.05, 0.15, 0.3])
        self._late_sends: dict[tuple[int, int], bool] = {}  # by sender and number
        self._slow_share = rng.choice([0, 0.2, 0.35, 0.35])
        self._slow_links: dict[frozenset[int], bool] = {}
        themes = _themes(freedom, rng)
        self._timeout_rate = rng.choice([0.05, 0.1, 0.3]) if "timeouts" in themes else 0.0
        self._loss_rate = rng.choice([0.1, 0.3]) if "losses" in themes else 0.0
        self._repeat_rate = rng.choice([0.4, 1, 1]) if "repeats" in themes else 0.0
        self._restart_rate = rng.choice([0, 0.1, 0.4]) if "restarts" in themes else 0.0
        self._late_restart_rate = rng.choice([0.5, 1]) if "restarts" in themes else 0.0
        gap = rng.choice([0.3, 1, 3, 10])
        self._inputs: list[tuple[float, Event]] = []
        for at, given in enumerate(freedom.inputs(rng)):
            due = self._inputs[-1][0] + gap * rng.expovariate(1) if at else rng.choice([0, 0, 0, 6])
            self._inputs.append((due, ("tell", *given)))
        # A restart often just ends the work that an input began, so most walks spare those peers.
        told = {event[1] for _, event in self._inputs} if rng.random() < 0.7 else set()
        self._spared = {id for id, name in enumerate(self._names) if name in told}
        if len(self._spared) == len(self._names):
            self._spared.clear()

    async def run(self) -> bool:
        """True if it ends with nothing left to do."""
        stage, rng = self._stage, self._rng
        if self._freedom.cuts and rng.random() < 0.3:
            await self._cut()
        for _ in range(min(_EVENTS_FOR_EACH_PEER * len(self._names), _MOST_EVENTS)):
            message, due = self._next_message()
            input_due = self._inputs[0][0] if self._inputs else math.inf
            idle = min(due, input_due) == math.inf
            if self._link_changes and rng.random() < (0.7 if idle else 0.05):
                self._link_changes -= 1
                await stage.play(rng.choice(link_changes(stage.world) or [("pending",)]))
            elif self._times_out(no_message=message is None):
                await self._time_out()
            elif idle:
                if not (self._restarts and self._late_restart_rate and rng.random() < 0.5):
                    return not self._hold.deadlines()
                await self._restart(rng.choice(sorted(self._hold.peers)))
            elif message is None or input_due <= due:
                self._now = max(self._now, input_due)
                await stage.play(self._inputs.pop(0)[1])
            else:
                self._now = due
                await self._arrive(message)
        return False

    async def end(self) -> None:
        """Let the swarm go on by itself, and check where it comes to rest."""
        for event in (*([("heal",)] if self._stage.world.conditions.cuts else []), *ENDING):
            await self._stage.play(event)

    def _delay(self, message: Waiting) -> float:
        """A link may be slow throughout, a whole broadcast late, or only one message."""
        if not self._freedom.delays:
            return 1.0
        chance, send = self._rng.random, (message.sender, message.envelope.number)
        if (late := self._late_sends.get(send)) is None:
            late = self._late_sends[send] = chance() < self._stragglers / 2
        link = frozenset((message.sender, message.receiver))
        if (slow := self._slow_links.get(link)) is None:
            slow = self._slow_links[link] = chance() < self._slow_share
        delay = (
            self._rng.expovariate(1) + _SLOW_LINK_DELAY * slow + _STRAGGLER_DELAY * late * chance()
        )
        return delay + _STRAGGLER_DELAY * (chance() < self._stragglers) * chance()

    def _next_message(self) -> tuple[Waiting | None, float]:
        first, first_due, due = None, math.inf, self._due
        for message in self._hold.waiting.values():
            if (at := due.get(message)) is None:
                at = due[message] = self._now + self._delay(message)
                self._sent_at[message] = self._now
            if at < first_due:
                first, first_due = message, at
        for message, at in self._repeats.items():
            if at < first_due:
                first, first_due = message, at
        return first, first_due

    def _times_out(self, *, no_message: bool) -> bool:
        rate = (0.5 if self._inputs else 1) if no_message else self._timeout_rate
        return bool(self._timeouts and self._rng.random() < rate and self._hold.deadlines())

    async def _time_out(self) -> None:
        self._timeouts -= 1
        if self._freedom.one_clock:
            await self._stage.play(("timeout",))
        else:
            id = self._rng.choice(list(self._hold.deadlines()))
            await self._stage.play(("timeout", self._names[id]))

    async def _arrive(self, message: Waiting) -> None:
        """Most restarts come just before a message that others have overtaken.

        The peer then meets it with nothing but its disk to tell that it is stale.
        """
        rng, hold, receiver = self._rng, self._hold, message.receiver
        again = self._repeats.pop(message, None) is not None
        if not again and rng.random() < self._loss_rate:
            self._stage.lose(message)
            return
        newest = self._newest_heard.get(receiver, -1.0)
        overtaken = self._sent_at[message] < newest
        rate = self._late_restart_rate if overtaken else self._restart_rate
        if self._restarts and receiver not in self._spared and rng.random() < rate:
            await self._restart(receiver)
        if not (hold.can_repeat(message) if again else hold.waiting.get(message.place) is message):
            return
        self._newest_heard[receiver] = max(newest, self._sent_at[message])
        await self._stage.deliver(message, again=again)
        if is_one_off(message.envelope) and rng.random() < self._repeat_rate * (
            0.2 if again else 1
        ):
            at_once = rng.random() < 0.7 or not self._freedom.delays
            self._repeats[message] = self._now + (0.0 if at_once else self._delay(message))

    async def _restart(self, id: int) -> None:
        self._restarts -= 1
        await self._stage.play(("crash", self._names[id]))
        await self._stage.play(("restart", self._names[id]))

    async def _cut(self) -> None:
        links = [(a, b) for a, others in self._stage.world.links.items() for b in others]
        if links:
            ends = (self._names[id] for id in self._rng.choice(links))
            await self._stage.play(("cut", *ends, *self._rng.choice([(), ("oneway",)])))
