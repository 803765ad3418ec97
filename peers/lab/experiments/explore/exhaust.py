"""Visiting every state of a space, breadth first."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from peers.lab.experiments.explore.moves import Events, FoundError
from peers.lab.experiments.explore.space import Space
from peers.lab.experiments.walks.stage import Event

_STATES_BETWEEN_LOOKS = 256

Visit: TypeAlias = "tuple[int, int, Events, Visit | None]"
"""A state and its network, with the events and the visit that led there."""


@dataclass(frozen=True)
class Exhaustion:
    states: int
    failure: list[Event] | None = None
    cut_off: str | None = None
    """Why it stopped short, if it did."""


def exhaust(space: Space, why_stop: Callable[[int], str | None], most_states: int) -> Exhaustion:
    """`why_stop` is asked now and then, with the number of states so far."""
    visit: Visit | None = None
    count = 0
    try:
        state, network = space.start()
        queue: deque[Visit] = deque([(state, network, (), None)])
        # For each state, the networks that it was met with: one, or else a collection.
        seen: dict[int, int | list[int] | set[int]] = {state: network}
        covers, successors = space.covers, space.successors
        while queue:
            state, network, _, _ = visit = queue.popleft()
            known = seen[state]
            if covers and known != network and (type(known) is int or network not in known):  # type: ignore[operator]
                continue  # One with more sent has been met since.
            if count >= most_states:
                return Exhaustion(count, cut_off=f"it has reached {most_states:,} states")
            count += 1
            if not count % _STATES_BETWEEN_LOOKS and (why := why_stop(count)):
                return Exhaustion(count, cut_off=why)
            for events, next_, after in successors(state, network):
                if (known := seen.get(next_)) is None:  # type: ignore[assignment]
                    seen[next_] = after
                elif (
                    known == after
                    or (wider := (_greatest if covers else _all)(known, after)) is None
                ):
                    continue
                else:
                    seen[next_] = wider
                queue.append((next_, after, events, visit))
    except FoundError as found:
        return Exhaustion(count, [*_events_to(visit), *found.events])
    if space.overflowed:
        return Exhaustion(count, cut_off="a message can be sent without end")
    return Exhaustion(count)


def _greatest(known: int | list[int] | set[int], network: int) -> int | list[int] | None:
    """Those that no other covers, or None if the new one is covered."""
    if isinstance(known, int):
        both = known | network
        return None if both == known else network if both == network else [known, network]
    for other in known:
        if other | network == other:
            return None
    left = [other for other in known if other | network != network]
    return [*left, network] if left else network


def _all(known: int | list[int] | set[int], network: int) -> set[int] | None:
    if not isinstance(known, set):
        return {known, network}  # type: ignore[arg-type]
    if network in known:
        return None
    known.add(network)
    return known


def _events_to(visit: "Visit | None") -> list[Event]:
    steps = []
    while visit is not None:
        _, _, events, visit = visit
        steps.append(events)
    return [event for events in reversed(steps) for event in events]
