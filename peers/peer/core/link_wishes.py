"""What one step asks for with `connect` and `disconnect`."""

import numbers
from collections.abc import Callable

from peers.peer.core.interface import News

MOST_WISHES_IN_A_STEP = 10_000

OnWish = Callable[[int, int, bool], None]
"""It is told who asks, the other end, and whether the link should be there."""


class LinkWishes:
    """They are passed on when the step has ended, so a step that raises changes no link."""

    def __init__(self, id: int, on_wish: OnWish) -> None:
        self._id = id
        self._on_wish = on_wish
        self._wishes: list[tuple[int, bool]] = []

    def add(self, other: object, linked: bool) -> None:
        if isinstance(other, bool) or not isinstance(other, numbers.Integral):
            raise TypeError(
                f"{other!r} is not a peer's id: `connect` and `disconnect` take a whole number, "
                "such as those in `neighbours`, and no name"
            )
        if len(self._wishes) >= MOST_WISHES_IN_A_STEP:
            raise RuntimeError(
                f"the limit is {MOST_WISHES_IN_A_STEP:,} calls of `connect` and `disconnect` in "
                "one step; `neighbours` changes only once the step has ended"
            )
        self._wishes.append((int(other), linked))

    def pass_on(self, news: News, now: float) -> None:
        for other, linked in self._wishes:
            self._on_wish(self._id, other, linked)
        self._wishes.clear()
