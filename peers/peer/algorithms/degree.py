"""Degree: a peer counts its links that are up, and adds up their strengths."""

import math

from peers.peer.core.interface import Algorithm, Value


class Degree(Algorithm):
    def values(self) -> dict[str, Value]:
        return {
            "out_degree": len(self.peer.out_neighbours),
            "in_degree": len(self.peer.in_neighbours),
        }


class Strength(Algorithm):
    def values(self) -> dict[str, Value]:
        peer = self.peer
        return {
            "out_strength": math.fsum(map(peer.strength_to, peer.out_neighbours)),
            "in_strength": math.fsum(map(peer.strength_from, peer.in_neighbours)),
        }
