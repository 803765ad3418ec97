"""The faults that are in force on each link."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from peers.lab.world.faults.baseline import Baseline
from protocol.messages import Heartbeat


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
    burst: float = 0.0  # The mean number of messages lost in a row. With 0, losses are independent.


@dataclass
class Drop:
    """An order to lose the next messages of one kind."""

    kind: str
    ways: tuple[tuple[int, int], ...]  # each is (from, to); with none, it holds on every link
    left: int
    shared_out: bool = False  # whether `left` has become one worker's share


Groups = Sequence[tuple[Quality, Sequence[int]]]

_SEVERED = Quality(loss=1.0)
_MOST_REMEMBERED = 50_000  # sortings of an audience


class Conditions:
    """The quality of every link, and the cuts and partitions. Change it through its methods."""

    def __init__(self, baseline: Baseline | None = None) -> None:
        self.baseline = baseline
        self.shapings = 0  # how often qualities have been set, for those who cache them
        self.everywhere = Quality()
        self.between: dict[tuple[int, int], Quality] = {}  # by (from, to)
        self.cuts: set[tuple[int, int]] = set()  # (from, to)
        self.partitions: list[frozenset[int]] = []
        self.drops: list[Drop] = []
        self.skews: dict[int, float] = {}  # by peer: 0.1 for a clock that is 10% fast
        self.ideal = True  # no fault on any link
        self._ideal_but_for_drops = True
        self._uniform = True  # every link is as `everywhere` says
        self._sorted: dict[tuple[int, Sequence[int]], Groups] = {}
        self._with_baseline: dict[tuple[int, int], Quality] = {}
        self._note_change()

    @property
    def differ(self) -> bool:
        """Whether some links may have another quality than `everywhere`."""
        return bool(self.between or self.baseline)

    def quality(self, a: int, b: int) -> Quality:
        """Where commands have set no delay or no loss, the link has its own."""
        if (baseline := self.baseline) is None:
            return self.between.get((a, b), self.everywhere) if self.between else self.everywhere
        if (quality := self._with_baseline.get((a, b))) is None:
            ordered = self.between.get((a, b), self.everywhere)
            quality = self._with_baseline[a, b] = replace(
                ordered,
                delay_s=ordered.delay_s or baseline.delay_s(a, b),
                loss=ordered.loss or baseline.loss(a, b),
            )
        return quality

    def usual_quality(self) -> Quality:
        """That of a link about which nothing is known."""
        usual, baseline = self.everywhere, self.baseline or Baseline()
        delay_s, loss = usual.delay_s or baseline.other_delay_s, usual.loss or baseline.other_loss
        return replace(usual, delay_s=delay_s, loss=loss)

    def special_links(self) -> set[tuple[int, int]]:
        """The links, as (lower, higher), that may not have the usual quality."""
        baseline = self.baseline or Baseline()
        ways = (*self.between, *baseline.delays_s, *baseline.losses)
        return {(a, b) if a < b else (b, a) for a, b in ways}

    def severed(self, a: int, b: int) -> bool:
        """Whether a cut or a partition stops all that goes from a to b."""
        return (a, b) in self.cuts or any((a in part) != (b in part) for part in self.partitions)

    def obstacle(self, a: int, b: int) -> str | None:
        """Which of those two does, if one does."""
        if not self.severed(a, b):
            return None
        return "cut" if (a, b) in self.cuts else "partition"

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
            self.severed(a, b)
            or (b, a) in self.cuts
            or self.quality(a, b).loss >= 1
            or self.quality(b, a).loss >= 1
        )

    def spare_heartbeats(self) -> bool:
        """Whether all heartbeats are sent together, and arrive at once."""
        dropped = any(drop.kind == Heartbeat.kind for drop in self.drops)
        return self._ideal_but_for_drops and not (dropped or self.skews)

    def shape(self, pair: tuple[int, int] | None, *, oneway: bool = False, **fields: Any) -> None:
        """Set fields of one link's quality. With no pair, set them on every link."""
        if pair is None:
            self.everywhere = replace(self.everywhere, **fields)
            changed = {link: replace(old, **fields) for link, old in self.between.items()}
            self.between = {link: new for link, new in changed.items() if new != self.everywhere}
        else:
            for way in _ways(pair, oneway):
                self.between[way] = replace(self.between.get(way, self.everywhere), **fields)
        self.shapings += 1
        self._with_baseline.clear()
        self._note_change()

    def drop(self, kind: str, count: int, pair: tuple[int, int] | None, *, oneway: bool) -> None:
        """This replaces the orders for that kind on those links."""
        ways = () if pair is None else _ways(pair, oneway)
        for old in self.drops:
            if old.kind == kind and (not ways or (old.ways and set(old.ways) <= set(ways))):
                old.left = 0
        self.drops.append(Drop(kind, ways, count))
        self.forget_spent_drops()

    def forget_spent_drops(self) -> None:
        self.drops = [drop for drop in self.drops if drop.left]
        self._note_change()

    def skew(self, id: int, share: float) -> None:
        self.skews[id] = share
        if not share:
            del self.skews[id]

    def cut(self, a: int, b: int, *, oneway: bool) -> None:
        self.cuts.update(_ways((a, b), oneway))
        self._note_change()

    def uncut(self, a: int, b: int) -> None:
        self.cuts -= {(a, b), (b, a)}
        self._note_change()

    def partition(self, part: frozenset[int]) -> None:
        self.partitions.append(part)
        self._note_change()

    def heal(self) -> None:
        self.cuts.clear()
        self.partitions.clear()
        self._note_change()

    def _note_change(self) -> None:
        self._uniform = not (self.differ or self.cuts or self.partitions)
        self._ideal_but_for_drops = self._uniform and self.everywhere == Quality()
        self.ideal = self._ideal_but_for_drops and not self.drops
        self._sorted.clear()


def _ways(pair: tuple[int, int], oneway: bool) -> tuple[tuple[int, int], ...]:
    return (pair,) if oneway else (pair, pair[::-1])
