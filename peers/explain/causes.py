"""Following deliveries back from a step to where its cause began.

By the end of a run, nearly every earlier event could have influenced a step, so a story has to
choose. The log does not say which message a step made use of. These rules pick the likeliest:

- A step that is asked about rests on the messages that it read, and on the earlier answers to the
  same request, such as the other votes of an election.
- Any other step is followed through one message: that which it answered, or that from which the
  row that it sent is computed.
- A step that only repeats what its peer knows is followed to the step in which the peer learnt it.
- A chain ends at a start, a change of links, an input, or a timer that changed the values.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from peers.config.measures import MEASURES
from peers.explain.history import Arrival, Message, Step, Topic
from protocol.messages import Count, Label
from protocol.rows import Dependency, Level

_MOST_READ = 8  # messages that are followed from a step that is asked about
_SIDE_CHAIN = 3  # steps for which each of those but the last is followed
_FARTHEST_BACK = 1000  # steps of one peer that are searched for a cause

_RELATED, _SAME_KIND, _FEEDS = 1, 2, 3  # how closely one state bears on another


def _kinds_of(*classes: type) -> frozenset[str]:
    kinds = (kind for measure in MEASURES.values() for kind in measure.messages)
    return frozenset(kind.kind for kind in kinds if issubclass(kind, classes))


LEVELS, _DEPENDENCIES, _CENSUS = _kinds_of(Level), _kinds_of(Dependency), _kinds_of(Label, Count)

Cause = tuple[Step, Arrival | None]
"""A step, and the message that it read, unless the chain ends there."""


@dataclass
class Part:
    """What a step does in a story."""

    rank: float
    """The lower it is, the more the story needs this step."""
    read: list[Arrival] = field(default_factory=list)
    sent: list[Message] = field(default_factory=list)
    after: list[Step] = field(default_factory=list)
    """The steps that led straight to this one."""


def trace(steps: list[Step], topic: Topic) -> dict[Step, Part]:
    """These steps, and the chains that led to them."""
    tracing = _Tracing(topic)
    for step in steps:
        tracing.explain(step)
    return tracing.parts


def earlier_steps(step: Step) -> Iterator[Step]:
    """This step and those before it, back to the start of its incarnation."""
    each: Step | None = step
    for _ in range(_FARTHEST_BACK):
        if each is None:
            return
        yield each
        each = None if each.start else each.previous


def unchanged_before(step: Step, topic: Topic) -> Iterator[Step]:
    """This step, and those since the columns that it changed had last changed."""
    columns = step.changes.keys() & topic.columns
    for each in earlier_steps(step):
        if each is not step and not columns.isdisjoint(each.changes):
            return
        yield each


class _Tracing:
    def __init__(self, topic: Topic) -> None:
        self.parts: dict[Step, Part] = {}
        self._topic = topic
        self._kinds = frozenset(topic.kinds)

    def explain(self, step: Step) -> None:
        self.parts.setdefault(step, Part(0)).rank = 0
        causes = self._own_causes(step) if self._topic.own else [self._table_cause(step, None)]
        for order, cause in enumerate(causes):
            self._follow(step, cause, order / len(causes), _SIDE_CHAIN if order else math.inf)

    def _follow(self, effect: Step, cause: Cause | None, rank: float, longest: float) -> None:
        """A chain may be too long to show. Its two ends tell most, so they get the lowest ranks."""
        chain = [effect]

        def extend(step: Step) -> Part:
            part = self.parts.setdefault(step, Part(math.inf))
            if step is not chain[-1]:
                self.parts[chain[-1]].after.append(step)
                chain.append(step)
            return part

        while cause is not None:
            step, arrival = cause
            part, cause = extend(step), None
            if arrival is None or arrival in part.read:
                break
            part.read.append(arrival)
            if len(chain) > longest:
                break
            message = arrival.message
            if (link := _supplied_over_new_link(step, message)) is not None:
                extend(link)
            elif message.step is not None and message not in (sent := extend(message.step).sent):
                sent.append(message)
                find = self._own_cause if self._topic.own else self._table_cause
                cause = find(message.step, message)
        for depth, step in enumerate(chain[1:], 1):
            from_root = len(chain) - 1 - depth if len(chain) <= longest else depth
            part = self.parts[step]
            part.rank = min(part.rank, rank + min(depth, 1 + 2 * from_root))

    def _read_by(self, step: Step) -> list[Arrival]:
        return [each for each in step.arrivals if each.message.kind in self._kinds]

    # A user's algorithm.

    def _own_causes(self, step: Step) -> list[Cause]:
        if not (read := self._read_by(step)):
            return [self._own_cause(step, None)]
        causes: list[Cause] = [(step, arrival) for arrival in reversed(read)]
        for each in unchanged_before(step, self._topic):
            if each is not step:
                earlier = reversed(self._read_by(each))
                causes += [(each, a) for a in earlier if any(self._alike(a, b) for b in read)]
        return causes[:_MOST_READ]

    def _alike(self, one: Arrival, other: Arrival) -> bool:
        """Whether they say the same for a different sender or twice over, or answer one request."""
        a, b = one.message, other.message
        if (a.kind, a.key) != (b.kind, b.key):
            return False
        request = self._request(a)
        return (request is not None and request is self._request(b)) or (
            a.fields == b.fields and (a.sender != b.sender or a is b)
        )

    def _request(self, answer: Message) -> Step | None:
        """The step that asked for a message, if that was sent as an answer."""
        asked = self._answered(answer.step, answer) if answer.step else None
        return asked.message.step if asked else None

    def _answered(self, step: Step, sent: Message) -> Arrival | None:
        asking = (each for each in self._read_by(step) if list(sent.to) == [each.message.sender])
        return next(asking, None)

    def _own_cause(self, step: Step, sent: Message | None) -> Cause:
        if sent is not None and (request := self._answered(step, sent)) is not None:
            return step, request
        for each in earlier_steps(step):
            read, changed = (
                self._read_by(each),
                not each.changes.keys().isdisjoint(self._topic.columns),
            )
            if each.start or each.inputs or (each.relinked and (changed or each is step)):
                return each, None
            if read and (changed or (each is step and not each.timer)):
                same = [a for a in read if sent and _subject(a.message) == _subject(sent)]
                return each, (same or read)[-1]
            if changed:
                return each, None
        return step, None

    # The built-in measures, whose rows wait for their round and so may follow their cause later.

    def _table_cause(self, step: Step, sent: Message | None) -> Cause:
        """Of the message `sent`, or else of the step's change of values."""
        since = unchanged_before(step, self._topic) if sent is None else _sent_since(step, sent)
        # The rows of one repair follow each other over many rounds, with no news in between.
        for steps in since, earlier_steps(step):
            if (cause := self._table_cause_in(list(steps), sent)) is not None:
                return cause
        return step, None

    def _table_cause_in(self, since: list[Step], sent: Message | None) -> Cause | None:
        read = [(each, arrival) for each in since for arrival in self._read_by(each)]
        if sent is None and list(self._topic.columns) == ["size"]:
            read = [pair for pair in read if pair[1].message.kind in _CENSUS] or read
        # Of those that bear on it alike, the latest: an earlier one may have changed nothing.
        rated = [(_bearing(a.message, sent), each, a) for each, a in read]
        bearing, each, arrival = max(
            rated, key=lambda row: (int(row[0]), row[1].at, row[0]), default=(0, since[0], None)
        )
        weak = bearing < (_RELATED if sent is None else _SAME_KIND)
        relinked = next((each for each in since if each.relinked), None)
        if relinked is not None and (weak or relinked.at >= each.at):
            return relinked, None
        if bearing:
            return each, arrival
        return (since[-1], None) if since[-1].start else None


def _subject(message: Message) -> tuple[str, object]:
    return message.kind, message.key


def _sent_since(step: Step, sent: Message) -> Iterator[Step]:
    """This step, and those since its peer last sent a state on the same subject."""
    for each in earlier_steps(step):
        if each is not step and _subject(sent) in map(_subject, each.sent):
            return
        yield each


def _bearing(read: Message, sent: Message | None) -> float:
    """How surely a state that a peer has read went into one that it sent, or into its values."""
    if sent is None:
        rows = {**dict.fromkeys(LEVELS, _FEEDS), **dict.fromkeys(_DEPENDENCIES, _FEEDS + 0.5)}
        return rows.get(read.kind, _RELATED if read.kind in _CENSUS else _SAME_KIND)
    if isinstance(read.key, int) and isinstance(sent.key, int):
        if read.kind in _DEPENDENCIES:  # Row t is computed from the neighbours' rows t + 1.
            return _FEEDS + 0.9 if (read.kind, read.key - 1) == _subject(sent) else 0
        if read.kind in LEVELS and sent.kind in LEVELS | _DEPENDENCIES:  # And from lower levels.
            return _FEEDS + 0.5 / (sent.key - read.key) if read.key < sent.key else 0
    if read.kind == sent.kind or {read.kind, sent.kind} <= _CENSUS:
        return _SAME_KIND
    return _RELATED if _CENSUS.isdisjoint((read.kind, sent.kind)) else 0


def _supplied_over_new_link(reader: Step, message: Message) -> Step | None:
    """If the message is an old state that a new link brought: the step that found the link."""
    if not any(reader.peer in to for _, to in message.sent_again):
        return None
    for each in earlier_steps(reader):
        if message.step is not None and each.at < message.step.at:
            return None
        if each.start or message.sender in each.found:
            return each
    return None
