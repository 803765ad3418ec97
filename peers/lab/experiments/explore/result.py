"""What a pass of `explore` has covered, and what it has not."""

from dataclasses import asdict, dataclass, field
from typing import Any, Self

from peers.lab.experiments.coverage import Coverage
from peers.lab.experiments.explore.exhaust import Exhaustion
from peers.lab.experiments.explore.question import Question
from peers.lab.experiments.explore.space import Bounds, Space
from topologies.graph import counted

_ASSUMPTIONS = (
    "a step takes one message, and only the latest of each state is on its way",
    "a peer's clock moves only to its own deadline, so nothing bounds delay or drift",
    "peer.rng gives one series of draws for each clock and event; another --seed gives others",
)
_BY_LINK = "with betweenness, the states on one link arrive in a row; only the walks part them"


@dataclass(frozen=True)
class Exploration:
    """The result of a search that found no failure. `print` gives it in words."""

    complete: bool
    """Whether every order within the bounds that were asked for has been searched."""
    states: int
    """How many the last and largest search visited."""
    walks: int
    bounds: dict[str, int] | None
    """The greatest `timeouts`, `restarts` and `link_changes` that were searched to the end."""
    inputs: tuple[tuple[str, str], ...]
    duplicates: bool
    coverage: dict[str, int]
    """For each event of `peer.count`, its number of walks. With 0, only the search met it."""
    _text: str = field(repr=False)

    @classmethod
    def of(
        cls,
        question: Question,
        space: Space,
        searched: Bounds | None,
        last: Exhaustion,
        walked: Coverage,
    ) -> Self:
        unwalked = sorted(space.states.events - walked.by_event.keys())
        inputs = ", ".join(f"{name}={text}" for name, text in question.inputs)
        arrivals = (
            "may be lost, repeated" if question.duplicates else "never repeat, but may be lost"
        )
        lines = [
            *_verdict(question, searched, last, space.bounds),
            f"{counted(walked.runs, 'random walk')} with up to {question.bounds} passed too"
            if walked.runs
            else None,
            f"inputs, each at any moment: {inputs}" if inputs else None,
            _what_was_checked(space),
            walked.line("walks"),
            f"events in the exhaustive search alone: {', '.join(unwalked)}" if unwalked else None,
            "the search assumes that",
            *(f"- {each}" for each in (f"messages {arrivals} or reordered", *_ASSUMPTIONS)),
            f"- {_BY_LINK}" if space.by_link else None,
        ]
        return cls(
            searched == question.bounds,
            last.states,
            walked.runs,
            None if searched is None else asdict(searched),
            question.inputs,
            question.duplicates,
            dict(sorted({**walked.by_event, **dict.fromkeys(unwalked, 0)}.items())),
            "\n".join(filter(None, lines)),
        )

    def __str__(self) -> str:
        return self._text

    def to_dict(self) -> dict[str, Any]:
        """As `--format json` prints it."""
        shown = {name: value for name, value in asdict(self).items() if name != "_text"}
        return {"version": 1, **shown, "inputs": [list(each) for each in self.inputs]}


def _verdict(
    question: Question, searched: Bounds | None, last: Exhaustion, tried: Bounds
) -> list[str]:
    states = counted(last.states, "state")
    if last.cut_off is None:
        return [f"complete: no failure in any order with up to {searched} ({states})"]
    done = f"every order with up to {searched} was" if searched else "no bounds were"
    return [
        f"cut off: no failure found, and {done} searched to the end",
        f"the search with up to {tried} gave up after {states}, as {last.cut_off}",
    ]


def _what_was_checked(space: Space) -> str:
    judge, name = space.judge, space.states.program.traits.name
    parts = [f"{name}.invariant in every state"] if judge.has_invariant else []
    if judge.has_check and space.quiet_states:
        parts.append(f"the values in {counted(space.quiet_states, 'quiet state')}")
    elif judge.has_check:
        parts.append(
            "no final values, as no state was quiet; if repeats of messages keep changing a peer, "
            "try --no-duplicates"
        )
    return f"checked: {', and '.join(parts) or 'only that no step raises an exception'}"
