"""A snapshot log as the page's feed."""

import asyncio
from pathlib import PurePath
from typing import Any

from peers.lab.records.timeline import checker
from peers.lab.records.timeline.frames import Frame
from peers.lab.records.timeline.history import MOST_POINTS, History
from peers.lab.records.timeline.reader import Log
from peers.lab.records.timeline.solver import Solver
from peers.web import page


class LogFeed:
    def __init__(self, log: Log) -> None:
        self.history = History()
        self._log = log
        self._graded = False
        self._points = []
        for index in log.spread(MOST_POINTS // 2):
            entry = log.entries[index]
            self._points.append(self.history.add(index, entry.time, entry.settled, entry.stats))
        for command in log.commands:
            self.history.mark(command)

    def hello(self) -> dict[str, Any]:
        log = self._log
        return {
            **page.introduce(log.about, PurePath(log.name).name),
            "log": {"snapshots": len(log.entries), "notes": log.notes},
        }

    async def answer(
        self, question: page.Question, shown: Frame | None
    ) -> tuple[Frame, dict[str, Any]]:
        index = min(max(question.at, 0), len(self._log.entries) - 1)
        return self._log.frame(index), {"at": index, "graded": self._graded}

    async def add_errors(self) -> None:
        """Fill in the error chart: first the columns whose reference is quick."""
        for group in checker.groups(self._log.about):
            solver = Solver(self._log.about, group)
            try:
                await self._add_errors_with(solver)
            finally:
                await solver.close()
        self._graded = True

    async def _add_errors_with(self, solver: Solver) -> None:
        asked, truth = None, {}
        for point in self._points:
            frame = self._log.frame(point["id"])
            if (question := checker.question(frame)) != asked:
                asked, truth = question, await solver.solve(question)
            values = checker.standard_values(frame, solver.columns)
            self.history.amend(point, checker.errors(values, truth))
            await asyncio.sleep(0)
