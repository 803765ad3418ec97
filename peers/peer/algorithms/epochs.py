"""Epochs that only rise, and how peers start again from 0 when there is no room left.

A peer adopts any later epoch that a neighbour shows, and begins the next one when it has to. Honest
peers never get near the end of the range. But one false message can take them all there, and a
lower limit would only move that end. So the last epoch is not used, and stands for a reset:

- A peer that would have to begin it shows it instead. So does one in the upper half of the range
  that sees it. A peer in the lower half ignores it, so a reset passes over each peer once.
- A peer goes from the reset to epoch 0 when no neighbour is left in the upper half.
- A high epoch that is still spreading could outrun the reset round a cycle for ever. So a peer
  remembers what it has left behind, and answers that with another reset, and does not adopt it.
"""

from collections.abc import Callable, Hashable

_MOST_REMEMBERED = 64


class Epochs:
    """A `name` is whatever tells an epoch's state from the others: its number, or a whole label."""

    __slots__ = ("_left", "high", "reset")

    def __init__(self, count: int) -> None:
        """The wire allows `count` epochs, from 0."""
        self.reset = count - 1
        self.high = count // 2
        self._left: dict[Hashable, None] | None = None  # None until a false epoch has come

    def is_high(self, epoch: int) -> bool:
        return self.high <= epoch < self.reset

    def note_move(self, old_name: Hashable, new_epoch: int) -> None:
        """Call it whenever the peer's epoch or its name changes."""
        if new_epoch >= self.high:
            self._left = self._left or {}
            self._left[old_name] = None
            if len(self._left) > _MOST_REMEMBERED:
                del self._left[next(iter(self._left))]

    def was_left(self, name: Hashable) -> bool:
        return self._left is not None and name in self._left

    def after(self, epoch: int, name_in: Callable[[int], Hashable]) -> int:
        """The next epoch that this peer can begin, or the reset."""
        epoch += 1
        while self.was_left(name_in(epoch)):
            epoch += 1
        return min(epoch, self.reset)

    def instead_of(self, epoch: int, name_in: Callable[[int], Hashable]) -> int:
        """What to begin when a neighbour shows what this peer has left behind."""
        return self.reset if epoch >= self.high else self.after(epoch, name_in)
