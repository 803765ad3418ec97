"""A message that is sent again and again, until each of its receivers has answered."""

from collections.abc import Iterable

from peers.peer.core.interface import Neighbourhood
from protocol.base import Message

# Timers cost time, so the wait is long until a message has really gone missing.
_BRIEF_WAIT_S = 0.002
_USUAL_WAIT_S = 0.05
_MOST_BACKOFF = 32

# Even waits can keep in step with the heartbeats on a link that loses every second message. After
# this many repeats in vain, which is more than a crash causes, they are made uneven for good.
_REPEATS_IN_VAIN = 40
_GOLDEN_RATIO = (1 + 5**0.5) / 2  # The fractions of its multiples never fall into a cycle.


class Retransmitter:
    """Repeats one message, with backoff. Starting another message gives up the one before.

    The owner removes each receiver from `waiting` when its answer arrives.
    """

    def __init__(self, peer: Neighbourhood) -> None:
        self.message: Message | None = None  # None once it is done
        self.waiting: set[int] = set()
        self.deadline: float | None = None
        self._peer = peer
        self._wait_s = _USUAL_WAIT_S
        self._backoff = 1
        self._repeats = 0  # of this message
        self._uneven_waits = 0

    def start(self, message: Message, to: Iterable[int], now: float) -> None:
        self.message, self.waiting = message, set(to)
        self._wait_s = min(_USUAL_WAIT_S, self._wait_s * 1.1)
        self._backoff, self._repeats = 1, 0
        self._send(message, now)

    def finish(self) -> None:
        self.message = self.deadline = None
        self.waiting.clear()

    def repeat(self, now: float) -> None:
        """Send it again to those who have not answered, if they have had time to."""
        if self.message is not None and self.deadline is not None and now >= self.deadline:
            self._wait_s = _BRIEF_WAIT_S
            self._repeats += 1
            if self._uneven_waits or self._repeats >= _REPEATS_IN_VAIN:
                self._uneven_waits += 1
                self._wait_s *= 1 - self._uneven_waits * _GOLDEN_RATIO % 1 / 2
            self._send(self.message, now)
            self._backoff = min(2 * self._backoff, _MOST_BACKOFF)

    def _send(self, message: Message, now: float) -> None:
        self._peer.send(tuple(sorted(self.waiting)), message)
        self.deadline = now + self._wait_s * self._backoff + 3 * self._peer.delay_s
