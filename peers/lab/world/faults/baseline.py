"""The delay and the loss that each link has of its own, while no command gives it another."""

from dataclasses import dataclass, field

from topologies.places import Point, great_circle_km

_KM_PER_S = 200_000  # Light in glass fibre.


@dataclass(frozen=True)
class Baseline:
    """It goes by the ids of a link's ends, so a link that comes back is as it was."""

    delays_s: dict[tuple[int, int], float] = field(default_factory=dict)  # by (from, to)
    losses: dict[tuple[int, int], float] = field(default_factory=dict)
    # With these longitudes and latitudes, a link that is added later has its delay too.
    points: dict[int, Point] = field(default_factory=dict)
    other_delay_s: float = 0.0  # of any other link
    other_loss: float = 0.0

    @property
    def kinds(self) -> list[str]:
        return ["delay"] * bool(self.delays_s or self.points) + ["loss"] * bool(self.losses)

    def delay_s(self, a: int, b: int) -> float:
        if (delay_s := self.delays_s.get((a, b))) is not None:
            return delay_s
        if a in self.points and b in self.points:
            return delay_between_s(self.points[a], self.points[b])
        return self.other_delay_s

    def loss(self, a: int, b: int) -> float:
        return self.losses.get((a, b), self.other_loss)


def delay_between_s(a: Point, b: Point) -> float:
    return great_circle_km(a, b) / _KM_PER_S
