"""What waits in a held swarm, as its user sees it."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from peers.base import units
from peers.lab.world.quoting import quote
from peers.lab.world.selector import written
from protocol import Message

_MOST_LISTED = 200
_LONGEST_VALUE = 48


@dataclass(frozen=True)
class PendingMessage:
    sender: Hashable
    receiver: Hashable
    message: Message
    fields: Mapping[str, Any] = field(repr=False)
    """Those by which `deliver` can name it. A state's key is among them."""

    def __str__(self) -> str:
        return self.line("  ")

    def line(self, gap: str) -> str:
        way = f"{quote(str(self.sender))} -> {quote(str(self.receiver))}"
        return f"{way}{gap}{describe(self.message.kind, self.fields)}"


class Pending(list[PendingMessage]):
    """The messages that wait, oldest first."""

    def __init__(
        self, messages: Iterable[PendingMessage], deadlines: Mapping[Hashable, float]
    ) -> None:
        super().__init__(messages)
        self.deadlines = dict(deadlines)
        """For each running peer that has one, the seconds until then on its own clock."""

    def __str__(self) -> str:
        lines = [str(message) for message in self[:_MOST_LISTED]]
        if len(self) > _MOST_LISTED:
            lines.append(f"... and {len(self) - _MOST_LISTED:,} more")
        for name, left_s in self.deadlines.items():
            lines.append(f"{quote(str(name))} has a deadline in {units.show_duration(left_s)}")
        return "\n".join(lines) or "nothing waits"

    def to_dict(self) -> dict[str, Any]:
        """For JSON. The fields are text, as `deliver` takes them."""
        return {
            "messages": [
                {
                    "sender": each.sender,
                    "receiver": each.receiver,
                    "kind": each.message.kind,
                    "fields": {name: written(value) for name, value in each.fields.items()},
                }
                for each in self
            ],
            "deadlines": [{"peer": name, "in": left} for name, left in self.deadlines.items()],
        }


def describe(kind: str, fields: Mapping[str, Any]) -> str:
    """In the words that `deliver` takes, but with long values cut short."""
    words = [kind]
    for name, value in fields.items():
        text = written(value)
        cut = text if len(text) <= _LONGEST_VALUE else text[:_LONGEST_VALUE] + "..."
        words.append(f"{name}={quote(cut)}")
    return " ".join(words)
