"""Filling in the errors of a live swarm's points, as the references for its graphs come in."""

import asyncio
from collections import deque
from typing import Any

from peers.lab.records.timeline import checker
from peers.lab.records.timeline.frames import Frame
from peers.lab.records.timeline.history import History, Point
from peers.lab.records.timeline.solver import Solver

_MOST_WAITING = 200
_LIGHT_PATH_WORK = 2e5  # Up to this many peers × links, NetworkX takes a fraction of a second.


class ErrorTracker:
    """Follows one group of columns, so that a quick reference never waits for a slow one."""

    def __init__(self, solver: Solver, history: History) -> None:
        self._solver = solver
        self._history = history
        # The latest question. While the graph stays the same, so does this object.
        self._asked: checker.Question | None = None
        self._truth: checker.Truth | None = None  # The answer to `_asked`, once it has come.
        self._waiting: deque[tuple[checker.Question, Point, dict[str, list[Any]]]]
        self._waiting = deque(maxlen=_MOST_WAITING)
        self._wanted = asyncio.Event()
        self._solving_heavy = False

    def add_errors(self, frame: Frame, point: Point) -> None:
        asked = checker.question(frame)
        if self._asked is not None and asked == self._asked:
            asked = self._asked
        else:
            self._asked, self._truth = asked, None
            if self._solving_heavy:
                self._solver.interrupt()
        values = checker.standard_values(frame, self._solver.columns)
        if self._truth is not None:
            self._history.amend(point, checker.errors(values, self._truth))
            return
        self._waiting.append((asked, point, values))
        if frame["settled"] or not self._is_heavy(asked):
            self._wanted.set()
        else:
            self._wanted.clear()

    async def run(self) -> None:
        try:
            while True:
                await self._wanted.wait()
                self._wanted.clear()
                while self._waiting and await self._solve_newest():
                    pass
        finally:
            await self._solver.close()

    async def _solve_newest(self) -> bool:
        """The newest graph comes first. False if it was so slow that older ones are left out."""
        asked = self._waiting[-1][0]
        heavy = self._solving_heavy = self._is_heavy(asked)
        truth = await self._solver.solve(asked)
        self._solving_heavy = False
        if asked is self._asked:
            self._truth = truth
        for _ in range(len(self._waiting)):
            question, point, values = entry = self._waiting.popleft()
            if question is asked:
                self._history.amend(point, checker.errors(values, truth))
            else:
                self._waiting.append(entry)
        return not heavy

    def _is_heavy(self, asked: checker.Question) -> bool:
        """Such work would compete with the swarm, so it is done only while the swarm rests."""
        slow = any(map(checker.is_slow, self._solver.columns))
        return slow and checker.path_work(asked) > _LIGHT_PATH_WORK
