"""The faults that are in force on each link."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any


@dataclass(frozen=True)
class Quality:
    """The delay, loss, duplication and bandwidth of a link."""

    delay_s: float = 0.0
    jitter_s: float = 0.0
    # If true, the jitter is exponential with mean `jitter_s`. If not, it is uniform in ±`jitter_s`.
    exponential: bool = False
    loss: float = 0.0
    duplicate: float = 0.0
    bytes_per_s: float = 0.0  # 0 is no limit


Groups = Sequence[tuple[Quality, Sequence[int]]]

_SEVERED = Quality(loss=1.0)
_MOST_REMEMBERED = 50_000  # sortings of an audience


class Conditions:
    """The quality of every link, and the cuts and partitions. Change it through its methods."""

    def __init__(self) -> None:
        self.everywhere = Quality()
        self.between: dict[tuple[int, int], Quality] = {}  # has both (a, b) and (b, a)
        self.cuts: set[tuple[int, int]] = set()  # (from, to)
        self.partitions: list[frozenset[int]] = []
        self.ideal = True  # no fault anywhere
        self._uniform = True  # every link is as `everywhere` says
        self._sorted: dict[tuple[int, Sequence[int]], Groups] = {}

    def quality(self, a: int, b: int) -> Quality:
        return self.between.get((a, b), self.everywhere) if self.between else self.everywhere

    def severed(self, a: int, b: int) -> bool:
        """Whether a cut or a partition stops all that goes from a to b."""
        return (a, b) in self.cuts or any((a in part) != (b in part) for part in self.partitions)

    def sort(self, sender: int, to: Sequence[int]) -> Groups:
        """The receivers, grouped by the quality of their links. A severed link loses everything."""
        if self._uniform:
            return ((self.everywhere, to),)
        if (groups := self._sorted.get((sender, to))) is None:
            by_quality: dict[Quality, list[int]] = {}
            for b in to:
                quality = _SEVERED if self.severed(sender, b) else self.quality(sender, b)
                by_quality.setdefault(quality, []).append(b)
            if len(self._sorted) > _MOST_REMEMBERED:
                self._sorted.clear()
            groups = self._sorted[sender, to] = list(by_quality.items())
        return groups

    def works(self, a: int, b: int) -> bool:
        """Whether messages can get through, both ways."""
        return self.ideal or not (
            self.severed(a, b) or (b, a) in self.cuts or self.quality(a, b).loss >= 1
        )

    def shape(self, pair: tuple[int, int] | None, **fields: Any) -> None:
        """Set fields of one link's quality. With no pair, set them on every link."""
        if pair is None:
            self.everywhere = replace(self.everywhere, **fields)
            changed = {link: replace(old, **fields) for link, old in self.between.items()}
            self.between = {link: new for link, new in changed.items() if new != self.everywhere}
        else:
            self.between[pair] = self.between[pair[::-1]] = replace(self.quality(*pair), **fields)
        self._note_change()

    def cut(self, a: int, b: int, *, oneway: bool) -> None:
        self.cuts.update([(a, b)] if oneway else [(a, b), (b, a)])
        self._note_change()

    def partition(self, part: frozenset[int]) -> None:
        self.partitions.append(part)
        self._note_change()

    def heal(self) -> None:
        self.cuts.clear()
        self.partitions.clear()
        self._note_change()

    def _note_change(self) -> None:
        self._uniform = not (self.between or self.cuts or self.partitions)
        self.ideal = self._uniform and self.everywhere == Quality()
        self._sorted.clear()
