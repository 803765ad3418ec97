"""What every message has in common, and the envelope that it travels in."""

import dataclasses
import re
from typing import Any, ClassVar, TypeAlias, dataclass_transform

from protocol.marks import linear_mark

Key: TypeAlias = int | str
Slot: TypeAlias = tuple[str, Key]
"""A kind and a key. A sender has at most one state in each slot."""

MAX_ID = 2**32 - 1


@dataclass_transform(frozen_default=True)
class Message:
    """A message that is sent once, and that the network may lose, repeat or reorder.

    A subclass becomes a frozen dataclass. Its fields may be bool, int, float, str or bytes, tuples
    of these, and unions of these with None.
    """

    __slots__ = ()  # so that the busiest kinds can do without a dict

    kind: ClassVar[str]
    """Its name on the wire. `NextHop` is `next-hop` unless the class says otherwise."""

    background: ClassVar[bool] = False
    """True for traffic that never ends, so that a swarm may settle while it is under way."""

    _unkeyed: ClassVar[Slot]

    def __init_subclass__(cls) -> None:
        if "kind" not in vars(cls):
            cls.kind = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "-", cls.__name__).lower()
        cls._unkeyed = (cls.kind, 0)
        dataclasses.dataclass(frozen=True)(cls)

    def validate(self) -> None:
        """Raise ValueError if the fields, though of the right types, make no sense."""


class State(Message):
    """A message that gives a current value of its sender, such as one row of its table.

    The receiver keeps it until the sender publishes a newer state of the same kind and key, or
    withdraws it, or the link goes down. A state that is lost is sent again.
    """

    __slots__ = ()


class Revision(Message):
    """A change to the sender's state of kind `of`, under the envelope's key."""

    of: str


def fields_of(message: Any) -> dict[str, Any]:
    return {field.name: getattr(message, field.name) for field in dataclasses.fields(message)}


class Envelope:
    """A message, with who sent it and its number. Many inboxes share one, so only read it."""

    __slots__ = ("incarnation", "key", "message", "number", "patched", "sender", "slot")

    def __init__(
        self, sender: int, incarnation: int, number: int, key: Key, message: Message
    ) -> None:
        self.sender = sender
        self.incarnation = incarnation
        self.number = number
        self.key = key
        self.message = message
        self.slot: Slot | None = None
        # Under key 0 the slot is always the same object, which a receiver tests by identity.
        if isinstance(message, State):
            self.slot = message._unkeyed if key == 0 else (message.kind, key)
        # For a patch, the state that it yields. It is a pure function of the patch and the base
        # that the patch names, so the first receiver works it out and the others share it.
        self.patched: Envelope | None = None

    @property
    def mark(self) -> int:
        """What the envelope adds to a digest on a link that speaks version 1 of the protocol."""
        return linear_mark(self.number)

    def __repr__(self) -> str:
        return (
            f"Envelope({self.sender}, {self.incarnation}, {self.number}, {self.key!r}, "
            f"{self.message!r})"
        )
