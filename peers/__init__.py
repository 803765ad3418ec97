"""A swarm of peers that work out their own centralities by talking to their neighbours.

`run` gives a result in one call, `Swarm` keeps a swarm alive for an experiment, and `Algorithm`
is the base of an algorithm of your own. Only the names in `__all__` are public.
"""

from peers import _siblings  # noqa: F401 - first, as it checks what the other imports will find
from peers.api.chaos import chaos
from peers.api.options import Options
from peers.api.run import run
from peers.api.swarm import Swarm
from peers.api.sweep import SweepResult, sweep
from peers.base.errors import (
    AlgorithmError,
    CheckError,
    InputError,
    InvariantError,
    PeersError,
    UnsettledError,
    WorkerError,
)
from peers.base.result import Result
from peers.peer.core.interface import Algorithm, Neighbourhood, News, Side
from protocol import Message, State
from topologies import Graph, GraphError, load

__all__ = [
    "Algorithm",
    "AlgorithmError",
    "CheckError",
    "Graph",
    "GraphError",
    "InputError",
    "InvariantError",
    "Message",
    "Neighbourhood",
    "News",
    "Options",
    "PeersError",
    "Result",
    "Side",
    "State",
    "Swarm",
    "SweepResult",
    "UnsettledError",
    "WorkerError",
    "chaos",
    "load",
    "run",
    "sweep",
]
