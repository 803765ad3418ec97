"""A snapshot log as the page's feed."""

import asyncio
from pathlib import PurePath
from typing import Any

from peers.timeline import checker
from peers.timeline.frames import Frame
from peers.timeline.history import MOST_POINTS, History
from peers.timeline.reader import Log
from peers.timeline.solver import Solver
from peers.web.page import Question


class LogFeed:
    def __init__(self, log: Log) -> None:
        self.history = History()
        self._log = log
        self._charted = checker.charted(log.about)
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
            **log.about,
            "title": PurePath(log.name).name,
            "charted": self._charted,
            "log": {"snapshots": len(log.entries), "notes": log.notes},
        }

    async def answer(self, question: Question, shown: Frame | None) -> tuple[Frame, dict[str, Any]]:
        index = min(max(question.at, 0), len(self._log.entries) - 1)
        return self._log.frame(index), {"at": index, "graded": self._graded}

    async def add_errors(self) -> None:
        """Fill in the error chart: all of PageRank first, since it is quick."""
        for group in (checker.RANKS, checker.PATHS):
            if columns := [column for column in group if column in self._charted]:
                solver = Solver(self._log.about, columns)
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
