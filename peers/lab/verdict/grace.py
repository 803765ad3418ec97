"""The verdict on an algorithm that is never quiet: its `check` has held for a period of grace."""

from typing import Any, Protocol

from peers.base import units
from peers.base.errors import AlgorithmError
from peers.peer.program.traits import Traits


class CheckRecord(Protocol):
    """How a `check` that is tried on every change of values has fared."""

    held_since_s: float | None
    why_not: str

    def lasting_error(self) -> AlgorithmError | None: ...


class Grace:
    """In each method, `changed_s` is the time of the latest change of the world."""

    def __init__(self, traits: Traits, record: CheckRecord) -> None:
        self._traits = traits
        self._record = record
        self.relinked_s = 0.0
        """When the peers last changed a link, unless that is left to `check` to judge."""

    def since_s(self, changed_s: float) -> float | None:
        """When the present period of grace began, if one has."""
        changed_s = max(changed_s, self.relinked_s)
        if self._traits.check is None:
            return changed_s
        since_s = self._record.held_since_s
        return None if since_s is None else max(since_s, changed_s)

    def over(self, changed_s: float, now_s: float) -> bool:
        """Raises the error of a `check` that keeps raising one."""
        if (error := self._record.lasting_error()) is not None:
            raise error
        return self.since_s(changed_s) is not None and not self.least_left_s(changed_s, now_s)

    def least_left_s(self, changed_s: float, now_s: float) -> float:
        """It cannot be over sooner than this, whatever happens meanwhile."""
        since_s = self.since_s(changed_s)
        left_s = self._traits.grace_s - (0.0 if since_s is None else now_s - since_s)
        return left_s if left_s > 1e-9 else 0.0

    def settled_s(self, changed_s: float, now_s: float) -> float:
        """When the check began to hold, or without one when the grace ended. Now, if it has not."""
        since_s = self.since_s(changed_s)
        if since_s is None or self.least_left_s(changed_s, now_s):
            return now_s
        return since_s + self._traits.grace_s if self._traits.check is None else since_s

    def judged(self, changed_s: float) -> dict[str, Any]:
        """The `judged` of a result."""
        since_s = self.since_s(changed_s)
        return {
            "by": "time" if self._traits.check is None else "check",
            "grace": self._traits.grace_s,
            "since": None if since_s is None else round(since_s, 6),
        }

    def why_not(self, changed_s: float, now_s: float) -> str | None:
        """Why it is not over."""
        name, grace = self._traits.name, units.show_duration(self._traits.grace_s)
        since_s = self.since_s(changed_s)
        if since_s is None:
            return f"its check does not hold: {self._record.why_not or 'a peer has yet to start'}"
        if not self.least_left_s(changed_s, now_s):
            return None
        if since_s == self.relinked_s > changed_s:
            return f"{name}.grace_s asks for {grace} in which the peers change no link"
        if self._traits.check is None:
            return f"{name}.grace_s asks for {grace} after the last change"
        broke = f"; it last failed with {self._record.why_not}" if self._record.why_not else ""
        held = units.show_duration(now_s - since_s)
        return f"{name}.check has held for only {held} of the {grace} of its grace_s{broke}"
