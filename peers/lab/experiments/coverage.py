"""In how many runs each event of `peer.count` happened, so that a pass cannot be an empty one."""

from collections import Counter
from collections.abc import Iterable

from peers.base.errors import CheckError
from peers.base.suggestions import suggest
from peers.peer.program.traits import Traits


class Coverage:
    def __init__(self) -> None:
        self.runs = 0
        self.by_event: Counter[str] = Counter()

    def add_run(self, events: Iterable[str]) -> None:
        self.runs += 1
        self.by_event.update(set(events))

    def add(self, other: "Coverage") -> None:
        self.runs += other.runs
        self.by_event.update(other.by_event)

    def line(self, noun: str) -> str | None:
        """None if the class has counted nothing."""
        counts = [f"{event} in {count:,}" for event, count in sorted(self.by_event.items())]
        return f"events, of {self.runs:,} {noun}: {', '.join(counts)}" if counts else None


def require_happened(traits: Traits, happened: Iterable[str], where: str) -> None:
    """Raise CheckError if an event of the class's `must_happen` is not among those that did."""
    seen = sorted(happened)
    for event in traits.must_happen:
        if event not in seen:
            hint = suggest(event, seen) if seen else "no step called `peer.count`"
            raise CheckError(
                f"{traits.name}.must_happen has {event!r}, which never happened {where}; {hint}"
            )
