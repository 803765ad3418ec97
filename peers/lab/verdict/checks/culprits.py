"""Finding whose values, besides those of the last peer to step, a broken invariant rests on.

Two leaders in one term are the work of two peers, and the first may have stepped down long before.
So the latest calls of the invariant are played again with a fresh memory, while one peer is left
out from some call on, as if it had crashed. Its last change that the breach needs is a culprit.
"""

import bisect
from collections import deque
from collections.abc import Mapping
from typing import Any, NamedTuple

from peers.base.errors import AlgorithmError
from peers.peer.program.traits import Hook, objection

# A call costs time and memory in proportion to the peers, so these count calls times peers.
_MOST_KEPT = 200_000
_MOST_REPLAYED = 5_000_000
_MOST_CULPRITS = 3


class _Call(NamedTuple):
    time_s: float
    peer: str
    graph: Any
    values: Mapping[str, Any]


class Calls:
    """The latest calls of an invariant."""

    def __init__(self, peers: int) -> None:
        self._peers = max(10, peers)
        self._calls: deque[_Call] = deque(maxlen=max(2, _MOST_KEPT // self._peers))

    def add(self, time_s: float, peer: str, graph: Any, values: Mapping[str, Any]) -> None:
        self._calls.append(_Call(time_s, peer, graph, dict(values)))

    def culprits(self, invariant: Hook) -> tuple[tuple[str, float], ...]:
        """Peers, each with the time of its change, latest first. The last call was the breach."""
        calls = list(self._calls)
        budget = _MOST_REPLAYED // self._peers

        def breaks(gone_from: Mapping[str, int]) -> bool:
            nonlocal budget
            budget -= len(calls)
            return _breaks_at_the_end(invariant, calls, gone_from)

        if not (calls and breaks({})):
            return ()
        changes = {peer: [0] for peer in calls[0].values}  # the indices of the calls, by peer
        for index, call in enumerate(calls[1:], 1):
            changes.setdefault(call.peer, []).append(index)
        changes.pop(calls[-1].peer, None)
        cleared: dict[str, int] = {}
        found = []
        for peer, indices in sorted(changes.items(), key=lambda each: -each[1][-1]):
            if budget < 0:
                break
            if breaks(cleared | {peer: 0}):
                cleared[peer] = 0
                continue
            needed = bisect.bisect_left(
                indices, True, key=lambda at: breaks(cleared | {peer: at + 1})
            )
            found.append((peer, calls[indices[min(needed, len(indices) - 1)]].time_s))
        return tuple(sorted(found, key=lambda each: -each[1])[:_MOST_CULPRITS])


def _breaks_at_the_end(invariant: Hook, calls: list[_Call], gone_from: Mapping[str, int]) -> bool:
    """Whether only the last call fails, if these peers are gone from the calls named on."""
    import networkx as nx

    memory: dict[Any, Any] = {}
    for index, call in enumerate(calls):
        gone = {peer for peer, first in gone_from.items() if index >= first}
        if call.peer in gone and index:
            continue
        values = {peer: row for peer, row in call.values.items() if peer not in gone}
        try:
            if objection("", invariant, nx.restricted_view(call.graph, gone, ()), values, memory):
                return index == len(calls) - 1
        except AlgorithmError:
            return False
    return False
