"""Getting a repair through a link whose losses keep in step with it.

A repair follows a fixed order: a heartbeat, the request that it sets off, and the answer. On a link
that loses every second message, or the one after each that arrives, it can fail in the same way for
ever, since the answer always comes next after a heartbeat that has arrived. So a request or an
answer that has been repeated in vain is echoed before each of the next few heartbeats.

It is echoed twice in a row, for links that lose single messages, and in several beats, for those
that lose datagrams, which hold all that a peer sends at one time.
"""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from protocol.messages import Resend

_REPEATS_IN_VAIN = 10  # Chance alone seldom makes so many, even if a third of all messages is lost.
_ECHOED_BEATS = 3


class Repair(NamedTuple):
    neighbour: int
    request: Resend
    ours: bool
    """Whether we made the request. If not, we answered it."""


@dataclass(slots=True)
class _Progress:
    """Of our requests to one neighbour, or of our answers to it."""

    lacking: int | None = None  # a hash of what the latest repair was for
    beat: int = 0  # the heartbeat that set it off
    repeats: int = 0
    stalled_before: bool = False  # If so, one repeat is enough to set off echoes.
    beats_left: int = 0
    echoed: list[Repair] = field(default_factory=list)  # A long request comes in several parts.


class Echoes:
    """A peer makes this with its first repair, so it costs nothing where nothing is lost."""

    def __init__(self) -> None:
        self._progress: dict[tuple[int, bool], _Progress] = {}
        self._echoing: dict[tuple[int, bool], _Progress] = {}

    def note(self, repair: Repair, lacking: Hashable) -> None:
        """`lacking` stays the same for as long as the repair gets nowhere."""
        side = repair.neighbour, repair.ours
        if (progress := self._progress.get(side)) is None:
            progress = self._progress[side] = _Progress()
        if progress.beat == repair.request.beat:
            progress.echoed += [repair] * bool(progress.beats_left)
            return
        before, progress.lacking = progress.lacking, hash(lacking)
        progress.repeats = progress.repeats + 1 if progress.lacking == before else 0
        progress.beat, progress.echoed, progress.beats_left = repair.request.beat, [], 0
        if progress.repeats >= (1 if progress.stalled_before else _REPEATS_IN_VAIN):
            progress.stalled_before, progress.beats_left = True, _ECHOED_BEATS
            progress.echoed.append(repair)
            self._echoing[side] = progress

    def beat(self) -> Iterator[Repair]:
        """The repairs to make again now."""
        for side, progress in list(self._echoing.items()):
            if progress.beats_left:
                progress.beats_left -= 1
                yield from progress.echoed * 2
            else:
                self._echoing.pop(side).echoed.clear()

    def forget(self, neighbour: int) -> None:
        for side in (neighbour, True), (neighbour, False):
            self._progress.pop(side, None)
            self._echoing.pop(side, None)
