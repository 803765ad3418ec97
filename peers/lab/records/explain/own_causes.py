"""What made a user's algorithm send a message, or change its values.

The log does not say which of its messages a step made use of, so these rules go by patterns that
protocols share: requests and answers, quorums, timeouts, and values that are stored and passed on.
"""

import itertools
import json
from collections import Counter
from collections.abc import Iterator

from peers.lab.records.explain.events import Arrival, Cause, Message, Step, Topic

_MOST_CAUSES = 8
_HELD_FOR = 3  # A timer this few steps after a message is taken to pass on what that brought.


def own_causes(step: Step, sent: Message | None, topic: Topic) -> list[Cause]:
    """Of the message `sent`, or else of the step's change of values. The likeliest comes first."""
    if sent is None and (read := _most_telling_first(step.read(topic))):
        causes: list[Cause] = [(step, arrival) for arrival in read]
        causes += _earlier_answers(step, read, topic)
    else:
        causes = [trigger := _trigger(step, sent, topic)]
        causes += _rest_of_quorum(trigger, topic)
    causes += _stored(step, sent, topic) if sent else _last_change(step, topic)
    return list(dict.fromkeys(causes))[:_MOST_CAUSES]


def _most_telling_first(read: list[Arrival]) -> list[Arrival]:
    """A backlog of routine messages counts as one for each sender, and rare kinds come first."""
    said = {(a.message.sender, a.message.subject, repr(a.message.fields)): a.message for a in read}
    kinds = Counter(each.message.kind for each in read)
    kept = [each for each in reversed(read) if each.message in said.values()]
    return sorted(kept, key=lambda each: kinds[each.message.kind])


def _trigger(step: Step, sent: Message | None, topic: Topic) -> Cause:
    """A step that only repeats what its peer knows is put down to the step that learnt it."""
    if sent is not None and (request := _answered(sent, topic)) is not None:
        return step, request
    for each in step.back():
        read, changed = each.read(topic), each.changed(topic)
        if (
            each.start
            or each.inputs
            or "corrupt" in each.prompted_by
            or (each.relinked and (changed or each is step))
        ):
            return each, None
        if read and (changed or (each is step and not each.timer)):
            same = [one for one in read if sent and one.message.subject == sent.subject]
            return each, (same or read)[-1]
        if changed:
            return _held(each, topic) or (each, None)
    return step, None


def _held(step: Step, topic: Topic) -> Cause | None:
    """A timer may end what a message began, as when a peer holds a token for a while."""
    for each in itertools.islice(step.back(), 1, 1 + _HELD_FOR):
        if columns := each.changed(topic):
            read = each.read(topic)
            both = columns & step.changed(topic)
            undone = any(each.changes[column][0] == step.changes[column][1] for column in both)
            return (each, read[-1] if read else None) if undone or each.inputs else None
    return None


def _answered(sent: Message, topic: Topic) -> Arrival | None:
    """The request that a message answers: one that its step read from its only receiver."""
    if (step := sent.step) is None:
        return None
    asking = [each for each in step.read(topic) if list(sent.to) == [each.message.sender]]
    if len(asking) < 2:
        return asking[0] if asking else None
    shared = [len(_contents(each.message) & _contents(sent)) for each in asking]
    alike = [each for each, count in zip(asking, shared, strict=True) if count == max(shared)]
    answers = [each for each in step.sent if (each.to, each.fields) == (sent.to, sent.fields)]
    return alike[min(answers.index(sent), len(alike) - 1)]


def _asker(answer: Message, topic: Topic) -> Step | None:
    request = _answered(answer, topic)
    return request.message.step if request else None


def _rest_of_quorum(cause: Cause, topic: Topic) -> Iterator[Cause]:
    """If the cause is an answer: the other answers to that request that had come by then."""
    step, arrival = cause
    if arrival is None or (asker := _asker(arrival.message, topic)) is None:
        return
    for each in itertools.takewhile(lambda each: each.at > asker.at, step.back()):
        for other in reversed(each.read(topic)):
            if other.message.kind == arrival.message.kind and _asker(other.message, topic) is asker:
                yield each, other


def _earlier_answers(step: Step, read: list[Arrival], topic: Topic) -> Iterator[Cause]:
    """What may have been counted with these, since the values last changed: votes, for one."""
    for arrival in read[:_MOST_CAUSES]:
        yield from _rest_of_quorum((step, arrival), topic)
    heard = {(each.message.sender, each.message.subject) for each in read}
    for each in itertools.islice(step.back_to_change(topic), 1, None):
        for other in reversed(each.read(topic)):
            message, source = other.message, (other.message.sender, other.message.subject)
            peers = [one.message for one in read if one.message.subject == message.subject]
            alike = any(one.fields == message.fields for one in peers)
            if message in peers or (
                peers and source not in heard and (alike or _asker(message, topic))
            ):
                heard.add(source)
                yield each, other


def _stored(step: Step, sent: Message, topic: Topic) -> Iterator[Cause]:
    """If an answer holds a value that its request did not: the message that brought that."""
    if (request := _answered(sent, topic)) is None:
        return
    if news := _contents(sent) - _contents(request.message):
        for each in step.back(past_restarts=True):
            brought = [one for one in each.read(topic) if news <= _contents(one.message)]
            if brought and each is not step:
                yield each, brought[-1]
                return


def _last_change(step: Step, topic: Topic) -> Iterator[Cause]:
    """After a restart, a value may be wrong in the light of the one that the peer had before."""
    columns, restarted = step.changed(topic), bool(step.start)
    for each in itertools.islice(step.back(past_restarts=True), 1, None):
        if each.start:
            restarted = True
        elif columns & each.changed(topic):
            if restarted:
                yield each, next(reversed(each.read(topic)), None)
            return


def _contents(message: Message) -> set[str]:
    """The values of its fields, but for those so common that they tell nothing."""
    values = (message.fields or {}).values()
    return {json.dumps(value) for value in values if value and value is not True and value != -1}
