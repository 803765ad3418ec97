"""What made a built-in measure send a state, or change its values.

The log has no contents of these states, but their kinds and keys tell which is computed from which.
A row waits for its round, so its cause may lie several steps back.
"""

from collections.abc import Iterator

from peers.lab.records.explain.events import Cause, Message, Step, Topic
from peers.peer.program.measures import MEASURES
from protocol.messages import Count, Label
from protocol.rows import Dependency, Level

_RELATED, _SAME_KIND, _FEEDS = 1, 2, 3  # how closely one state bears on another


def _kinds_of(*classes: type) -> frozenset[str]:
    kinds = (kind for measure in MEASURES.values() for kind in measure.messages)
    return frozenset(kind.kind for kind in kinds if issubclass(kind, classes))


LEVELS, _DEPENDENCIES, _CENSUS = _kinds_of(Level), _kinds_of(Dependency), _kinds_of(Label, Count)


def table_causes(step: Step, sent: Message | None, topic: Topic) -> list[Cause]:
    """The one likeliest cause of the message `sent`, or else of the step's change of values."""
    since = step.back_to_change(topic) if sent is None else _back_to_sending(step, sent)
    # The rows of one repair follow each other over many rounds, with no news in between.
    for steps in since, step.back():
        if (cause := _cause_among(list(steps), sent, topic)) is not None:
            return [cause]
    return [(step, None)]


def _cause_among(steps: list[Step], sent: Message | None, topic: Topic) -> Cause | None:
    read = [(each, arrival) for each in steps for arrival in each.read(topic)]
    if sent is None and list(topic.columns) == ["size"]:
        read = [pair for pair in read if pair[1].message.kind in _CENSUS] or read
    # Of those that bear on it alike, take the latest: an earlier one may have changed nothing.
    rated = [(_bearing(arrival.message, sent), each, arrival) for each, arrival in read]
    bearing, reader, arrival = max(
        rated, key=lambda row: (int(row[0]), row[1].at, row[0]), default=(0, steps[0], None)
    )
    weak = bearing < (_RELATED if sent is None else _SAME_KIND)
    relinked = next((each for each in steps if each.relinked), None)
    if relinked is not None and (weak or relinked.at >= reader.at):
        return relinked, None
    if bearing:
        return reader, arrival
    return (steps[-1], None) if steps[-1].start else None


def _back_to_sending(step: Step, sent: Message) -> Iterator[Step]:
    """This step, and those since its peer last sent a state on the same subject."""
    for each in step.back():
        if each is not step and any(other.subject == sent.subject for other in each.sent):
            return
        yield each


def _bearing(read: Message, sent: Message | None) -> float:
    """How surely a state that a peer has read went into one that it sent, or into its values."""
    if sent is None:
        if read.kind in LEVELS | _DEPENDENCIES:
            return _FEEDS + 0.5 * (read.kind in _DEPENDENCIES)
        return _RELATED if read.kind in _CENSUS else _SAME_KIND
    if isinstance(read.key, int) and isinstance(sent.key, int):
        if read.kind in _DEPENDENCIES:  # Row t is computed from the neighbours' rows t + 1.
            return _FEEDS + 0.9 if (read.kind, read.key - 1) == sent.subject else 0
        if read.kind in LEVELS and sent.kind in LEVELS | _DEPENDENCIES:  # And from lower levels.
            return _FEEDS + 0.5 / (sent.key - read.key) if read.key < sent.key else 0
    if read.kind == sent.kind or {read.kind, sent.kind} <= _CENSUS:
        return _SAME_KIND
    return _RELATED if _CENSUS.isdisjoint((read.kind, sent.kind)) else 0
