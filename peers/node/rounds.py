"""The round clock of a process. `peers.peer.core.pacing` says what rounds are for."""

import asyncio
import math
from typing import Protocol

from peers.peer.core.pacing import Pacer
from peers.peer.program.settings import PeerSettings

# How long a round is on ideal links. In one process it is counted in turns of the event loop.
_TURNS_IN_A_HOST = 3
_TURNS_OVER_TCP = 5
_BETWEEN_PROCESSES_S = 0.002


class Sleeper(Protocol):
    round_wanted: float

    def begin_round(self) -> None: ...


class Rounds:
    """Counts rounds while some actor waits for one, and wakes each actor in the round it wants.

    A round's time starts when its actors have finished their turns. So a busy loop stretches the
    rounds, and never starts one before the messages of the last have had time to arrive.
    """

    def __init__(self, settings: PeerSettings, *, tcp: bool = False) -> None:
        """`tcp` says that the peers of this one process reach each other through sockets."""
        self.number = 0
        self.period_s = settings.pace if isinstance(settings.pace, float) else 0.0
        """0 on ideal links, where a round is only as long as it takes to hand a message over."""
        self._tcp = tcp
        self._turns = _TURNS_OVER_TCP if self._tcp else _TURNS_IN_A_HOST
        self._shortest_s = 0.0 if settings.in_one_process else _BETWEEN_PROCESSES_S
        self._loop = asyncio.get_running_loop()
        self._sleepers: dict[float, list[Sleeper]] = {}  # by round
        self._worked_until = -math.inf
        self._next: asyncio.Handle | None = None  # None while the clock stands still

    def new_pacer(self) -> Pacer:
        self.configure(pacer := Pacer())
        return pacer

    def configure(self, pacer: Pacer | None) -> None:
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

    def go_on_from(self, number: int) -> None:
        """Skip to that round, if it is still to come, and wake all who wait for one."""
        self.number = max(self.number, number)
        sleepers, self._sleepers = self._sleepers, {}
        for waiting in sleepers.values():
            for sleeper in waiting:
                sleeper.begin_round()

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
