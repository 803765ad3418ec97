"""The faults that are in force on each link."""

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


class Conditions:
    """The quality of every link, and the cuts and partitions. Change it through its methods."""

    def __init__(self) -> None:
        self.everywhere = Quality()
        self.between: dict[tuple[int, int], Quality] = {}  # has both (a, b) and (b, a)
        self.cuts: set[tuple[int, int]] = set()  # (from, to)
        self.partitions: list[frozenset[int]] = []
        self.ideal = True  # no fault anywhere

    def quality(self, a: int, b: int) -> Quality:
        return self.between.get((a, b), self.everywhere) if self.between else self.everywhere

    def severed(self, a: int, b: int) -> bool:
        """Whether a cut or a partition stops all that goes from a to b."""
        return (a, b) in self.cuts or any((a in part) != (b in part) for part in self.partitions)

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
        self._update_ideal()

    def cut(self, a: int, b: int, *, oneway: bool) -> None:
        self.cuts.update([(a, b)] if oneway else [(a, b), (b, a)])
        self._update_ideal()

    def partition(self, part: frozenset[int]) -> None:
        self.partitions.append(part)
        self._update_ideal()

    def heal(self) -> None:
        self.cuts.clear()
        self.partitions.clear()
        self._update_ideal()

    def _update_ideal(self) -> None:
        self.ideal = self.everywhere == Quality() and not (
            self.between or self.cuts or self.partitions
        )
