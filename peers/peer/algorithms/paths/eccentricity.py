"""Eccentricity: the greatest distance in a peer's table."""

from peers.peer.algorithms.paths.levels import Levels
from peers.peer.core.interface import Algorithm, Value


class Eccentricity(Algorithm):
    def __init__(self, levels: Levels) -> None:
        super().__init__(levels.peer)
        self._levels = levels

    def values(self) -> dict[str, Value]:
        return {"eccentricity": self._levels.farthest()}
