"""What a peer is told of the costs and strengths of its own links."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


class ArcWeights(NamedTuple):
    whole_cost: int = 1
    """The cost times the swarm's `cost_scale`. Whole numbers add up exactly, so ties are found."""
    strength: float = 1.0


@dataclass(frozen=True)
class PeerWeights:
    """By the neighbour at the other end. An undirected link is in both mappings."""

    outgoing: Mapping[int, ArcWeights] = field(default_factory=dict)
    incoming: Mapping[int, ArcWeights] = field(default_factory=dict)
    cost_scale: int = 1


UNIT = ArcWeights()
UNWEIGHTED = PeerWeights()
