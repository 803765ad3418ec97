"""The round clock of a process. `peers.core.pacing` says what rounds are for."""

import asyncio
import bisect
import functools
import math
from typing import Protocol, Self

from peers.config.settings import Settings
from peers.core.pacing import Pacer
from peers.faults.conditions import Conditions, Quality

# How long a round is on ideal links. In one process it is counted in turns of the event loop.
_TURNS_IN_A_HOST = 3
_TURNS_OVER_TCP = 5
_BETWEEN_PROCESSES_S = 0.002

_MARGIN_S = 0.0005  # For the turns of the loop between a round's start and a message's departure.
_USUAL_MESSAGE_BYTES = 100
_LOSSY_ROUND_S = 0.01
_MOST_ROUNDS_ON_A_LINK = 4


class Sleeper(Protocol):
    round_wanted: float

    def begin_round(self) -> None: ...


class Rounds:
    """Counts rounds while some actor waits for one, and wakes each actor in the round it wants.

    A round's time starts when its actors have finished their turns. So a busy loop stretches the
    rounds, and never starts one before the messages of the last have had time to arrive.
    """

    def __init__(self, settings: Settings, *, standalone: bool) -> None:
        self.number = 0
        self.period_s = settings.pace if isinstance(settings.pace, float) else 0.0
        """0 on ideal links, where a round is only as long as it takes to hand a message over."""
        self._tcp = settings.transport == "tcp"
        self._turns = _TURNS_OVER_TCP if self._tcp else _TURNS_IN_A_HOST
        self._shortest_s = _BETWEEN_PROCESSES_S if standalone or settings.spread_out else 0.0
        self._loop = asyncio.get_running_loop()
        self._sleepers: dict[float, list[Sleeper]] = {}  # by round
        self._worked_until = -math.inf
        self._next: asyncio.Handle | None = None  # None while the clock stands still

    @classmethod
    def of(cls, settings: Settings, *, standalone: bool = False) -> Self | None:
        return cls(settings, standalone=standalone) if settings.paced else None

    def new_pacer(self) -> Pacer:
        self.describe(pacer := Pacer())
        return pacer

    def describe(self, pacer: Pacer | None) -> None:
        """Tell a peer what kind of rounds these are. Call it again after `set_period`."""
        if pacer is not None:
            pacer.timed = self.period_s > 0
            pacer.simultaneous = pacer.timed or self._tcp

    def set_period(self, period_s: float) -> None:
        self.period_s = period_s
        if self._next is not None:
            self._next.cancel()
            self._schedule()

    def wake_in(self, round: float, sleeper: Sleeper) -> None:
        """This replaces the round that the sleeper wanted before."""
        sleeper.round_wanted = round
        if (sleepers := self._sleepers.get(round)) is not None:
            sleepers.append(sleeper)
            return
        self._sleepers[round] = [sleeper]
        if self._next is None:
            self._schedule()

    def close(self) -> None:
        if self._next is not None:
            self._next.cancel()

    def _schedule(self) -> None:
        if length_s := self.period_s or self._shortest_s:
            start = max(self._worked_until + length_s, self._loop.time())
            self._next = self._loop.call_at(start, self._begin)
        else:
            self._next = self._loop.call_soon(self._count_down, self._turns - 2)

    def _count_down(self, turns: int) -> None:
        if turns:
            self._next = self._loop.call_soon(self._count_down, turns - 1)
        else:
            self._begin()

    def _begin(self) -> None:
        self.number += 1
        for sleeper in self._sleepers.pop(self.number, ()):
            if sleeper.round_wanted == self.number:
                sleeper.begin_round()
        self._next = self._loop.call_soon(self._finish)  # This runs after the actors' turns.

    def _finish(self) -> None:
        self._worked_until = self._loop.time()
        self._next = None
        if self._sleepers:
            self._schedule()


def automatic_period_s(conditions: Conditions, link_count: int) -> float:
    """The period of `--pace auto`, in which a message crosses most links. It is 0 on ideal ones.

    A period that suited the slowest link would hold up the whole swarm. One that ignored it would
    let the other peers converge afresh after each of its messages. So it may take a few rounds.
    A link counts as its slower direction.
    """
    usual, special = _crossings_s(conditions, conditions.shapings)
    if special:
        # The high median of the special links' times and of `usual` for each other link.
        others = max(0, link_count - len(special))
        middle, quicker = (len(special) + others) // 2, bisect.bisect(special, usual)
        if quicker <= middle < quicker + others:
            median = usual
        else:
            median = special[middle if middle < quicker else middle - others]
        slowest = max(special[-1], usual if others else 0.0)
        usual = max(median, slowest / _MOST_ROUNDS_ON_A_LINK)
    return round(usual + _MARGIN_S, 4) if usual else 0.0


@functools.lru_cache(maxsize=1)
def _crossings_s(conditions: Conditions, shapings: int) -> tuple[float, list[float]]:
    """The usual link's time, and the others' in order. They last until the next shaping."""
    quality, links = conditions.quality, conditions.special_links()
    special = (max(_crossing_s(quality(a, b)), _crossing_s(quality(b, a))) for a, b in links)
    return _crossing_s(conditions.usual_quality()), sorted(special)


def _crossing_s(quality: Quality) -> float:
    """The time within which nearly every message crosses a link, unless it is lost."""
    if quality.loss >= 1:
        return 0.0
    time_s = quality.delay_s + quality.jitter_s * (2 if quality.exponential else 1)
    if quality.bytes_per_s:
        time_s += _USUAL_MESSAGE_BYTES / quality.bytes_per_s
    # A lost state is late by a heartbeat or more, so even instant links then gain from rounds.
    return max(time_s, _LOSSY_ROUND_S) if quality.loss and not quality.delay_s else time_s
