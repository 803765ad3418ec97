"""A swarm of peers that work out their own centralities by talking to their neighbours.

`run` gives a result in one call, `Swarm` keeps a swarm alive for an experiment, `Algorithm` is the
base of an algorithm of your own, and `Peer` runs one peer in a program of your own. Only the names
in `__all__` are public. Each is imported when it is first used, so a program that embeds a `Peer`
does not load the laboratory.
"""

import importlib
from typing import TYPE_CHECKING

from peers import _siblings  # noqa: F401 - it checks what the other imports will find

if TYPE_CHECKING:
    from peers.api.chaos import chaos
    from peers.api.explore import explore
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
    from peers.lab.experiments.explore.result import Exploration
    from peers.peer.core.interface import Algorithm, Neighbourhood, News, Side
    from peers.peer.embedded.peer import Output, Peer
    from protocol import Message, State
    from topologies import Graph, GraphError, load

__all__ = [
    "Algorithm",
    "AlgorithmError",
    "CheckError",
    "Exploration",
    "Graph",
    "GraphError",
    "InputError",
    "InvariantError",
    "Message",
    "Neighbourhood",
    "News",
    "Options",
    "Output",
    "Peer",
    "PeersError",
    "Result",
    "Side",
    "State",
    "Swarm",
    "SweepResult",
    "UnsettledError",
    "WorkerError",
    "chaos",
    "explore",
    "load",
    "run",
    "sweep",
]

_NAMES_BY_MODULE = {
    "peers.api.chaos": ("chaos",),
    "peers.api.explore": ("explore",),
    "peers.api.options": ("Options",),
    "peers.api.run": ("run",),
    "peers.api.swarm": ("Swarm",),
    "peers.api.sweep": ("SweepResult", "sweep"),
    "peers.base.errors": (
        "AlgorithmError",
        "CheckError",
        "InputError",
        "InvariantError",
        "PeersError",
        "UnsettledError",
        "WorkerError",
    ),
    "peers.base.result": ("Result",),
    "peers.lab.experiments.explore.result": ("Exploration",),
    "peers.peer.core.interface": ("Algorithm", "Neighbourhood", "News", "Side"),
    "peers.peer.embedded.peer": ("Output", "Peer"),
    "protocol": ("Message", "State"),
    "topologies": ("Graph", "GraphError", "load"),
}

if not TYPE_CHECKING:  # Otherwise a type checker would accept any name.

    def __getattr__(name: str) -> object:
        for module, names in _NAMES_BY_MODULE.items():
            if name in names:
                globals()[name] = value = getattr(importlib.import_module(module), name)
                return value
        raise AttributeError(f"module 'peers' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
