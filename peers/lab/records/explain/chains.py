"""Following deliveries back from a step to where its causes began.

By the end of a run, nearly every earlier event could have influenced a step, so a story has to
choose. Each step's likeliest cause is followed to its root, and its other causes for a few steps.
`own_causes` and `table_causes` have the rules that name those causes.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from peers.lab.records.explain.events import Arrival, Cause, Message, Step, Topic
from peers.lab.records.explain.own_causes import own_causes
from peers.lab.records.explain.table_causes import table_causes

HIGHEST_RANK = 8
"""The middle of a long chain tells little, so it is left out even if there is room for it."""

_SIDE_CHAIN = 3  # steps


@dataclass
class Part:
    """What a step does in a story."""

    rank: float = math.inf
    """The lower it is, the more the story needs this step."""
    read: list[Arrival] = field(default_factory=list)
    sent: list[Message] = field(default_factory=list)
    after: list[Step] = field(default_factory=list)
    """The steps that led straight to this one."""


def trace(steps: Iterable[Step], topic: Topic) -> dict[Step, Part]:
    """These steps, and the chains that led to them."""
    tracing = _Tracing(topic)
    for step in steps:
        tracing.explain(step)
    tracing.follow_sides()
    return tracing.parts


class _Tracing:
    def __init__(self, topic: Topic) -> None:
        self.parts: dict[Step, Part] = {}
        self._topic = topic
        self._causes = own_causes if topic.own else table_causes
        self._sides: list[tuple[Step, Cause, float]] = []  # with what they add to the step's rank

    def explain(self, step: Step) -> None:
        self.parts.setdefault(step, Part()).rank = 0
        self._follow(step, self._likeliest(step, None), 0, math.inf)

    def follow_sides(self) -> None:
        for step, cause, extra in self._sides:  # The list grows meanwhile.
            if (rank := self.parts[step].rank + extra) < HIGHEST_RANK:
                self._follow(step, cause, rank, _SIDE_CHAIN)

    def _likeliest(self, step: Step, sent: Message | None) -> Cause:
        first, *others = self._causes(step, sent, self._topic)
        self._sides += [(step, each, at / (len(others) + 1)) for at, each in enumerate(others, 1)]
        return first

    def _follow(self, effect: Step, cause: Cause | None, rank: float, longest: float) -> None:
        """A chain may be too long to show. Its two ends tell most, so they get the lowest ranks."""
        chain = [effect]

        def extend(step: Step) -> Part:
            part = self.parts.setdefault(step, Part())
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
                cause = self._likeliest(message.step, message)
        for depth, step in enumerate(chain[1:], 1):
            from_root = len(chain) - 1 - depth if len(chain) <= longest else depth
            part = self.parts[step]
            part.rank = min(part.rank, rank + min(depth, 1 + 2 * from_root))


def _supplied_over_new_link(reader: Step, message: Message) -> Step | None:
    """If the message is an old state that a new link brought: the step that found the link."""
    if not any(reader.peer in to for _, to in message.sent_again):
        return None
    for each in reader.back():
        if message.step is not None and each.at < message.step.at:
            return None
        if each.start or message.sender in each.found:
            return each
    return None
