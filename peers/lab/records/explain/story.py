"""A story: the events that answer a question, in order, and few enough to read at once."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from peers.lab.records.explain import wording
from peers.lab.records.explain.chains import HIGHEST_RANK, Part, trace
from peers.lab.records.explain.faults import commands_that_mattered, drops_that_mattered
from peers.lab.records.explain.history import Command, Drop, History, Instant, Step
from peers.lab.records.explain.question import Question

MOST_LINES = 40

T = TypeVar("T")


@dataclass(frozen=True)
class Gap:
    """Steps of a chain that are left out."""

    at: Instant
    steps: int


Event = Step | Drop | Command | Gap


@dataclass(frozen=True)
class Story:
    question: Question
    heading: list[str]
    events: list[tuple[Event, list[str]]]
    """In the order of time, each with the lines that tell of it."""
    parts: Mapping[Step, Part]
    footing: list[str]


def story_of(history: History, question: Question) -> Story:
    parts = trace(list(question.steps), question.topic)
    drops = _lowest(drops_that_mattered(history, question, parts))
    commands = _lowest(commands_that_mattered(history, question, parts, drops))
    ranks: dict[Event, float] = {step: part.rank for step, part in parts.items()}
    ranks.update([*commands.items(), *drops.items()])
    near = [event for event, rank in ranks.items() if rank < HIGHEST_RANK]
    ranked = sorted(near, key=lambda event: (ranks[event], -event.at.time_s))
    heading, footing = wording.heading(question), wording.footing(history, question)

    def lines(event: Event) -> list[str]:
        match event:
            case Step():
                return wording.step_lines(event, parts[event], question.topic)
            case Drop():
                return [wording.drop_line(event)]
            case Command():
                return [wording.plain(event.text)]
            case Gap():
                return [wording.gap_line(event.steps)]

    # A blank line comes after the heading, and before a footing.
    room = MOST_LINES - len(heading) - 1 - len(footing) - bool(footing)
    for count in reversed(range(min(room, len(ranked)) + 1)):
        events = [(event, lines(event)) for event in _with_gaps(ranked[:count], parts)]
        if sum(len(told) for _, told in events) <= room:
            break
    return Story(question, heading, events, parts, footing)


def _lowest(ranked: Iterator[tuple[T, float]]) -> dict[T, float]:
    ranks: dict[T, float] = {}
    for event, rank in ranked:
        ranks[event] = min(rank, ranks.get(event, math.inf))
    return ranks


def _with_gaps(shown: Sequence[Event], parts: Mapping[Step, Part]) -> list[Event]:
    """In the order of time. Gaps that follow each other are one."""
    events: list[Event] = []
    both: list[Event] = [*shown, *_gaps(shown, parts)]
    for event in sorted(both, key=lambda each: each.at):
        if events and isinstance(event, Gap) and isinstance(last := events[-1], Gap):
            events[-1] = Gap(event.at, last.steps + event.steps)
        else:
            events.append(event)
    return events


def _gaps(shown: Sequence[Event], parts: Mapping[Step, Part]) -> Iterator[Gap]:
    """One for each run of steps that is left out before a step that is shown."""
    seen = {event for event in shown if isinstance(event, Step)}
    for step in sorted(seen, key=lambda each: each.at):
        left_out, waiting = [], list(parts[step].after)
        while waiting:
            if (each := waiting.pop()) not in seen:
                seen.add(each)
                left_out.append(each)
                waiting += parts[each].after
        if left_out:
            yield Gap(max(each.at for each in left_out), len(left_out))
