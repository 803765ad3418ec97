"""Finding whose values, besides those of the last peer to step, a broken invariant rests on.

Two leaders in one term are the work of two peers, and the first may have stepped down long before.
So the latest calls of the invariant are played again with a fresh memory, while one peer's values
are held still from some call on. The last change that the breach cannot do without is a culprit.
"""

import bisect
from collections import deque
from collections.abc import Mapping
from typing import Any, NamedTuple

from peers.base.errors import AlgorithmError
from peers.config.traits import Hook, objection

# A call costs time and memory in proportion to the peers, so these count calls times peers.
_MOST_KEPT = 200_000
_MOST_REPLAYED = 5_000_000
_MOST_CULPRITS = 3


class _Call(NamedTuple):
    time_s: float
    peer: str
    graph: Any
    values: Mapping[str, Any]


class History:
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

        def breaks(still: Mapping[str, int]) -> bool:
            nonlocal budget
            budget -= len(calls)
            return _breaks_at_the_end(invariant, calls, still)

        if not (calls and breaks({})):
            return ()
        changes: dict[str, list[int]] = {}  # by peer, beginning with the last peer to change
        for index in reversed(range(len(calls))):
            changes.setdefault(calls[index].peer, []).insert(0, index)
        del changes[calls[-1].peer]
        still: dict[str, int] = {}
        found = []
        for peer, indices in changes.items():
            if budget < 0:
                break
            if breaks(still | {peer: 0}):
                still[peer] = 0
                continue
            needed = bisect.bisect_left(indices, True, key=lambda at: breaks(still | {peer: at}))
            found.append((peer, calls[indices[min(needed, len(indices) - 1)]].time_s))
        return tuple(sorted(found, key=lambda each: -each[1])[:_MOST_CULPRITS])


def _breaks_at_the_end(invariant: Hook, calls: list[_Call], still: Mapping[str, int]) -> bool:
    """Whether only the last call fails, if these peers keep the values of the calls named."""
    memory: dict[Any, Any] = {}
    kept: dict[str, Any] = {}
    for index, call in enumerate(calls):
        values = dict(call.values)
        for peer in still.keys() & values.keys():
            if index >= still[peer]:
                values[peer] = kept.setdefault(peer, values[peer])
        if index > still.get(call.peer, index):
            continue
        try:
            if objection("", invariant, call.graph, values, memory) is not None:
                return index == len(calls) - 1
        except AlgorithmError:
            return False
    return False
