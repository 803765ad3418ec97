"""From the events of a walk or a search that failed to a short scenario that fails the same way."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from peers.lab.experiments.trial import Failure, play
from peers.lab.experiments.walks.stage import ENDING, Delivery, Event, replay
from peers.lab.settings import Settings
from topologies import Graph

_MOST_EVENTS_REPLAYED = 150_000  # The work is counted in events, so that the result repeats.


def shrunk(events: Sequence[Event], graph: Graph, settings: Settings) -> Failure | None:
    """None unless its commands fail when they are played as `peers run` would play them."""
    first = replay(events, graph, settings)
    if (failure := first.trial.failure) is None:
        return None
    best, spent = first.events, 0

    def still_fails(candidate: list[Event]) -> bool:
        nonlocal best, spent
        if spent > _MOST_EVENTS_REPLAYED:
            return False
        spent += len(candidate) + 20
        played = replay([*candidate, *ending], graph, settings)
        found = played.trial.failure
        if found is None or not found.is_like(failure) or len(played.events) >= len(best):
            return False
        best = played.events
        return True

    # The last commands end the faults and let the swarm settle, so they are never left out.
    ending = [event for event in best if event in (("heal",), *ENDING)]
    while True:
        body = [event for event in best if event not in ending]
        if not any(map(still_fails, _shorter(body))):
            break
    return written_out(best, graph, settings)


def written_out(events: Sequence[Event], graph: Graph, settings: Settings) -> Failure | None:
    """The failure of these events as a scenario, which has been played once more to be sure."""
    if (written := replay(events, graph, settings, writes=True).trial.failure) is None:
        return None
    failure = play(written.scenario, graph, settings).failure
    return failure and replace(failure, events=events)


def _shorter(events: list[Event]) -> Iterator[list[Event]]:
    """Without a run of them, all of one verb, all of one peer or link, or any two."""
    length = len(events)
    while length > 1:
        length = (length + 1) // 2
        for start in reversed(range(0, len(events), length)):
            yield events[:start] + events[start + length :]
    if len(events) == 1:
        yield []
    deliveries = [event for event in events if isinstance(event, Delivery)]
    for id in dict.fromkeys(event.receiver for event in deliveries):
        yield [e for e in events if not (isinstance(e, Delivery) and id in e[:2])]
    for first in range(len(events)):
        for second in range(first + 1, len(events)):
            yield events[:first] + events[first + 1 : second] + events[second + 1 :]
