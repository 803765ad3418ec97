"""Counts of what has been sent and what has happened."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from peers.node.peer_traffic import PeerTraffic
from protocol import Envelope


class MessageTracer(Protocol):
    """It is told what becomes of each message."""

    def send(self, to: Sequence[int], envelope: Envelope, size: int) -> None: ...

    def deliver(self, to: Sequence[int], envelope: Envelope) -> None: ...

    def drop(self, to: Sequence[int], envelope: Envelope, cause: str) -> None: ...

    def skip_beats(self, beats: int) -> None:
        """That many rounds of heartbeats were counted, and not sent."""


@dataclass
class Traffic:
    """A broadcast counts once for each neighbour. Bytes are the msgpack message, unframed."""

    messages: defaultdict[str, int] = field(default_factory=lambda: defaultdict(int))
    bytes: defaultdict[str, int] = field(default_factory=lambda: defaultdict(int))
    events: Counter[str] = field(default_factory=Counter)
    by_peer: PeerTraffic | None = None  # only under `--traffic`
    tracer: MessageTracer | None = None  # only while events are wanted

    def drop(self, to: Sequence[int], envelope: Envelope, cause: str) -> None:
        """Count a message as lost to each of these receivers."""
        self.events["dropped"] += len(to)
        if self.tracer is not None:
            self.tracer.drop(to, envelope, cause)

    def add(self, other: "Traffic", sign: int = 1) -> None:
        for kind, count in other.messages.items():
            self.messages[kind] += sign * count
            self.bytes[kind] += sign * other.bytes[kind]
        for event, count in other.events.items():
            self.events[event] += sign * count
        if other.by_peer is not None:
            self.by_peer = self.by_peer or PeerTraffic()
            self.by_peer.add(other.by_peer, sign)

    def since(self, earlier: "Traffic") -> "Traffic":
        difference = Traffic()
        difference.add(self)
        difference.add(earlier, -1)
        return difference

    def stats(self, time_s: float) -> dict[str, Any]:
        """The `stats` object of a result."""
        return {
            "messages": sum(self.messages.values()),
            "bytes": sum(self.bytes.values()),
            "dropped": 0,
            "time": round(time_s, 6),
            "suspicions": 0,
            **dict(sorted(self.events.items())),
            "kinds": {
                kind: {"messages": count, "bytes": self.bytes[kind]}
                for kind, count in sorted(self.messages.items())
                if count
            },
        }
