"""A peer on raw links, for an algorithm that detects failures by itself."""

from collections.abc import Iterable, Mapping

from peers.peer.core.inner_peer import InnerPeer
from peers.peer.core.link_health import Directions
from protocol.base import Envelope


class RawPeer(InnerPeer):
    """It sends no heartbeats and suspects nobody, so each of its links is always up.

    It takes every message that arrives on a link, even one that the sender's earlier incarnation
    sent, and is not told that a neighbour has restarted.
    """

    def receive(self, envelopes: Iterable[Envelope]) -> None:
        for envelope in envelopes:
            if envelope.sender in self.links:
                self._news.messages.append((envelope.sender, envelope.message))
            else:
                self.discard(envelope, "no link")

    def set_links(self, links: Mapping[int, Directions]) -> None:
        super().set_links(links)
        self._owed_heartbeat.clear()

    def beat(self) -> None:
        pass

    def say_goodbye(self) -> None:
        pass
