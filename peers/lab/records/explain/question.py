"""What is to be explained: the steps that made a failure, or that gave a peer its values."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from peers.base.errors import InputError
from peers.base.suggestions import suggest
from peers.base.units import show_time
from peers.lab.records.explain.events import Failure, Step, Topic
from peers.lab.records.explain.history import History

_MOST_NAMED_PEERS = 2
_JOINERS = ("and", "but", "while", "than", "from", "to", "with", "peer", "node")


@dataclass(frozen=True)
class Question:
    topic: Topic
    """With only those columns and kinds of message that are asked about."""
    steps: Sequence[Step]
    """The most telling comes first."""
    until_s: float
    failure: Failure | None = None
    values: dict[str, Any] | None = None
    """If it is about a peer: its values at that time."""

    @property
    def of_one_step(self) -> bool:
        """Whether it is a failure that a step raised, and not one that was found afterwards."""
        return self.failure is not None and self.failure.peer is not None


def ask(
    history: History,
    peer: str | None = None,
    at_s: float | None = None,
    kind: str | None = None,
    column: str | None = None,
) -> Question:
    """About that peer, or without one about the latest failure up to that time."""
    until_s = math.inf if at_s is None else at_s + 5e-5  # Times are shown to a tenth of a ms.
    if peer is not None:
        return _about_peer(history, _topic(history, kind, column), peer, until_s)
    failures = [each for each in history.failures if each.at.time_s <= until_s]
    if not failures:
        when = "" if at_s is None else f" up to {show_time(at_s)}"
        when += " before it was cut" if history.cut_after_s is not None else ""
        raise InputError(f"{history.path} has no failure{when}; --peer A explains a peer's values")
    failure = failures[-1]
    if kind is None and column is None:
        column = _column_named(history, failure.reason) or _column_last_changed(history, failure)
    return _about_failure(history, _topic(history, kind, column), failure)


def _topic(history: History, kind: str | None, column: str | None) -> Topic:
    """A user's algorithm comes first, and then the measures that send messages."""
    topics = sorted(history.topics, key=lambda each: not (each.own or each.kinds))
    if column is not None:
        _require("column", column, (name for each in topics for name in each.columns))
        topics = [each._replace(columns=[column]) for each in topics if column in each.columns]
    if kind is not None:
        _require("kind of message", kind, (name for each in topics for name in each.kinds))
        topics = [each._replace(kinds=[kind]) for each in topics if kind in each.kinds]
    if not topics:
        raise InputError(f"{history.path} has no values to explain")
    return topics[0]


def _require(what: str, name: str, choices: Iterable[str]) -> None:
    if name not in (known := list(dict.fromkeys(choices))):
        advice = suggest(name, known) if known else "there is none"
        raise InputError(f"the log has no such {what} as {name!r}; {advice}")


def _about_peer(history: History, topic: Topic, peer: str, until_s: float) -> Question:
    _require("peer", peer, history.steps)
    steps = _latest_changes(history, topic, peer, until_s)
    if not steps:
        when = "" if until_s == math.inf else f" up to {show_time(until_s - 5e-5)}"
        if (cut_s := history.cut_before_s) is not None:
            when += f": it was cut, and begins at {show_time(cut_s)}"
        what = " or ".join(topic.columns) or "values"
        raise InputError(f"the log has no change of the {what} of {peer!r}{when}")
    changes = {name: new for step in reversed(steps) for name, (_, new) in step.changes.items()}
    values = {name: changes[name] for name in topic.columns if name in changes}
    return Question(topic, steps, until_s, values=values)


def _about_failure(history: History, topic: Topic, failure: Failure) -> Question:
    question = Question(topic, [], failure.at.time_s, failure)
    if failure.peer is not None and failure.peer in history.steps:
        # The log takes no steps after the one that failed.
        earlier = (_change_near(history, *culprit) for culprit in failure.culprits)
        return replace(question, steps=[history.steps[failure.peer][-1], *filter(None, earlier)])
    named = _peers_named(history, failure.reason)
    steps = [
        step
        for peer in named or history.steps
        for step in _latest_changes(history, topic, peer, question.until_s)[:1]
    ]
    return replace(question, steps=steps if named else sorted(steps, key=_instant)[-1:])


def _latest_changes(history: History, topic: Topic, peer: str, until_s: float) -> list[Step]:
    """The step that last changed each column, the latest first."""
    wanted, steps = set(topic.columns), []
    for step in reversed(history.steps[peer]):
        if step.at.time_s <= until_s and not wanted.isdisjoint(step.changes):
            wanted -= step.changes.keys()
            steps.append(step)
    return steps


def _change_near(history: History, peer: str, time_s: float) -> Step | None:
    """On the real clock, a step is logged a moment before the invariant sees its values."""
    changing = [step for step in reversed(history.steps.get(peer, [])) if step.changes]
    return min(changing, key=lambda step: abs(step.at.time_s - time_s), default=None)


def _column_named(history: History, reason: str) -> str | None:
    """The column that a check of the measures found wrong."""
    found = re.match(r"check failed: (\w+) (?:of|is) ", reason)
    columns = [name for topic in history.topics for name in topic.columns]
    return found[1] if found and found[1] in columns else None


def _column_last_changed(history: History, failure: Failure) -> str | None:
    """If measures alone fail to settle, the one that was last at work is the likeliest cause."""
    if any(topic.own for topic in history.topics):
        return None
    latest = [
        (step.at, column)
        for topic in history.topics
        for peer in history.steps
        for step in _latest_changes(history, topic, peer, failure.at.time_s)[:1]
        for column in topic.columns
        if column in step.changes
    ]
    return max(latest)[1] if latest else None


def _peers_named(history: History, reason: str) -> list[str]:
    """Those in quotes, or else the words of a user's assertion that are peers' names."""
    quoted = [name for name in history.steps if repr(name) in reason]
    if quoted:
        return sorted(quoted, key=lambda name: reason.index(repr(name)))[:_MOST_NAMED_PEERS]
    _, *assertion = re.split(r"\.(?:check|invariant): ", reason, maxsplit=1)
    words = [word.strip(".,:;()[]{}").removesuffix("'s") for word in "".join(assertion).split()]
    named: list[str] = []
    for before, word in zip(["", *words], words, strict=False):
        # In "3 is not 2 hops away", only the first number is a peer.
        if word in history.steps and not (named and word.isdigit() and before not in _JOINERS):
            named.append(word)
    return list(dict.fromkeys(named))[:_MOST_NAMED_PEERS]


def _instant(step: Step) -> tuple[float, int]:
    return step.at
