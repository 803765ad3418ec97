"""What the charts show: a point for each frame, and a mark for each command."""

import itertools
from collections import deque
from typing import Any

from peers.lab.world.commands import COMMANDS

Point = dict[str, Any]

MOST_POINTS = 5000
_MOST_MARKS = 2000


def is_marked(command: dict[str, Any]) -> bool:
    """The charts mark every command but those that are known to change nothing."""
    definition = COMMANDS.get(command["command"].partition(" ")[0])
    return definition is None or definition.effect is not None


class History:
    """The points and marks so far.

    A point's errors are added some time after the point itself. So each addition raises `revision`,
    and a page asks for all that has changed since the revision that it last saw.
    """

    def __init__(self) -> None:
        self.revision = 0
        self._points: deque[tuple[int, Point]] = deque(maxlen=3 * MOST_POINTS)
        self._marks: deque[tuple[int, dict[str, Any]]] = deque(maxlen=_MOST_MARKS)

    def add(self, id: int, time: float, settled: bool, stats: dict[str, Any]) -> Point:
        counts = {key: stats[key] for key in ("messages", "dropped")}
        point = {"id": id, "time": time, "settled": settled, **counts, "errors": {}}
        self.amend(point, {})
        return point

    def amend(self, point: Point, errors: dict[str, float]) -> None:
        point["errors"] |= {column: float(f"{error:.3g}") for column, error in errors.items()}
        self.revision += 1
        self._points.append((self.revision, point))

    def mark(self, command: dict[str, Any]) -> None:
        if is_marked(command):
            self.revision += 1
            self._marks.append((self.revision, command))

    def since(self, revision: int) -> dict[str, list[Any]]:
        def newer(changes: deque[tuple[int, Any]]) -> list[Any]:
            recent = itertools.takewhile(lambda change: change[0] > revision, reversed(changes))
            return [item for _, item in recent][::-1]

        points = {point["id"]: point for point in newer(self._points)}
        return {"points": list(points.values()), "marks": newer(self._marks)}
