"""Degree: a peer counts its links that are up."""

from peers.core.interface import Algorithm, Value


class Degree(Algorithm):
    def values(self) -> dict[str, Value]:
        return {
            "out_degree": len(self.peer.out_neighbours),
            "in_degree": len(self.peer.in_neighbours),
        }
