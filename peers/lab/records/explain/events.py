"""What a history is made of: messages, steps, drops, commands and failures."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from protocol.base import Key

_FARTHEST_BACK = 1000  # steps of one peer that are searched for a cause


class Instant(NamedTuple):
    time_s: float
    line: int
    """Its place in the log, which orders the events of one time."""


class Topic(NamedTuple):
    """A measure or a user's algorithm, with the columns and kinds of message that belong to it."""

    name: str
    columns: Sequence[str]
    kinds: Sequence[str]
    own: bool


@dataclass(slots=True, eq=False)
class Message:
    sender: str
    kind: str
    """Of a patch or a withdrawal: the kind of the state that it changes."""
    key: Key
    revision: str | None = None
    """"patch" or "withdrawal", if it is one."""
    fields: dict[str, Any] | None = None
    step: "Step | None" = None
    """The step that made it, unless the log does not show that."""
    to: Sequence[str] = ()
    """Those to whom that step sent it."""
    sent_again: Sequence[tuple[Instant, Sequence[str]]] = ()
    drops: Sequence["Drop"] = ()
    meant: "Message | None" = None
    """If it is a lie, what its sender's algorithm had made."""
    versions: Sequence["Message"] = ()
    """Of a liar's message: what each receiver was sent under its number, this one included."""

    @property
    def subject(self) -> tuple[str, Key]:
        return self.kind, self.key


class Arrival(NamedTuple):
    at: Instant
    copy: int
    """Duplicates may arrive together. This counts those that came before it in its delivery."""
    message: Message


class Drop(NamedTuple):
    at: Instant
    message: Message
    to: Sequence[str]
    cause: str


@dataclass(slots=True, eq=False)
class Step:
    at: Instant
    peer: str
    previous: "Step | None"
    """The peer's step before this one, even if it has restarted since."""
    arrivals: list[Arrival]
    """The messages that were new to it."""
    start: int | None
    """The peer's incarnation, if this is the first step of that."""
    lost: Sequence[str]
    found: Sequence[str]
    relinked: bool
    """Whether its links changed, if only in a weight, or were recorded by a tick."""
    inputs: Sequence[str]
    timer: bool
    staged: bool
    """Whether a `deliver`, a `timeout` or a `tell` made it, while the swarm was held."""
    prompted_by: Sequence[str] = ()
    """`corrupt` and `lie`, if they have come since the peer's last step."""
    changes: dict[str, tuple[Any, Any]] = field(default_factory=dict)
    """By column, the old value and the new."""
    logged: list[str] = field(default_factory=list)
    sent: list[Message] = field(default_factory=list)

    def read(self, topic: Topic) -> list[Arrival]:
        return [each for each in self.arrivals if each.message.kind in topic.kinds]

    def changed(self, topic: Topic) -> set[str]:
        return self.changes.keys() & topic.columns

    def had_before(self, arrival: Arrival) -> bool:
        """Whether this is a duplicate of a message that the peer has read since it started."""
        earlier = (other for each in self.back() for other in each.arrivals)
        return any(
            other.message is arrival.message and other[:2] < arrival[:2] for other in earlier
        )

    def back(self, *, past_restarts: bool = False) -> Iterator["Step"]:
        """This step and those before it, back to the start of its incarnation."""
        each: Step | None = self
        for _ in range(_FARTHEST_BACK):
            if each is None:
                return
            yield each
            each = None if each.start and not past_restarts else each.previous

    def back_to_change(self, topic: Topic) -> Iterator["Step"]:
        """This step, and those since the columns that it changed had last changed."""
        columns = self.changed(topic)
        for each in self.back():
            if each is not self and not columns.isdisjoint(each.changes):
                return
            yield each


Cause = tuple[Step, Arrival | None]
"""A step, and the message that it read, unless a chain of causes ends there."""


class Command(NamedTuple):
    at: Instant
    text: str
    verb: str
    peers: Sequence[str]


class Failure(NamedTuple):
    at: Instant
    reason: str
    peer: str | None
    culprits: Sequence[tuple[str, float]]
