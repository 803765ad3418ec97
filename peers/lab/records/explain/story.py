"""A story: the events that answer a question, in order, and few enough to read at once."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from peers.lab.records.explain import wording
from peers.lab.records.explain.chains import HIGHEST_RANK, Part, trace
from peers.lab.records.explain.companions import Companions, Happening
from peers.lab.records.explain.events import Command, Drop, Instant, Step, Topic
from peers.lab.records.explain.faults import commands_that_mattered, drops_that_mattered
from peers.lab.records.explain.history import History
from peers.lab.records.explain.lies import tales_told
from peers.lab.records.explain.question import Question
from peers.lab.records.explain.staged import add_staged_steps, staged_losses, turns_of_holding

MOST_LINES = 40

T = TypeVar("T")


@dataclass(frozen=True)
class Gap:
    """Events that bear on the story, and are left out."""

    at: Instant
    events: tuple[Happening, ...]


Event = Happening | Gap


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
    add_staged_steps(history, question, parts)
    drops = _lowest(
        drops_that_mattered(history, question, parts), staged_losses(history, question, parts)
    )
    commands = _lowest(
        commands_that_mattered(history, question, parts), turns_of_holding(history, parts)
    )
    ranks: dict[Happening, float] = {step: part.rank for step, part in parts.items()}
    ranks.update([*commands.items(), *drops.items()])
    near = [event for event, rank in ranks.items() if rank < HIGHEST_RANK]
    ranked = sorted(near, key=lambda event: (ranks[event], -event.at.time_s))
    heading, footing = wording.heading(question), wording.footing(history, question)
    footing = [*tales_told(history, question, parts), *footing]

    def lines(event: Event) -> list[str]:
        match event:
            case Step():
                return wording.step_lines(event, parts[event], question.topic)
            case Drop():
                return [wording.drop_line(event)]
            case Command():
                return [wording.plain(event.text)]
            case Gap():
                return [wording.gap_line(event.events)]

    # A blank line comes after the heading, and before a footing.
    room = MOST_LINES - len(heading) - 1 - len(footing) - bool(footing)
    for shown, wanted in _choices(ranked, Companions(history, question, parts), room):
        gaps = _gaps(shown, wanted, parts, question.topic)
        events = [(event, lines(event)) for event in _with_gaps(shown, gaps)]
        if sum(len(told) for _, told in events) <= room:
            break
    return Story(question, heading, events, parts, footing)


def _choices(
    ranked: list[Happening], companions: Companions, room: int
) -> Iterator[tuple[list[Happening], list[Happening]]]:
    """Ever shorter lists of events to show, each with those whose absence must be marked."""
    for count in range(min(room, len(ranked)), 1, -1):
        yield companions.with_theirs(ranked[:count]), ranked
    first = companions.with_theirs(
        ranked[:1]
    )  # Even this is too much if a hub loses all its links.
    for count in range(min(room, len(first)), -1, -1):
        yield first[:count], list(dict.fromkeys(first + ranked))


def _lowest(*ranked: Iterator[tuple[T, float]]) -> dict[T, float]:
    ranks: dict[T, float] = {}
    for event, rank in itertools.chain(*ranked):
        ranks[event] = min(rank, ranks.get(event, math.inf))
    return ranks


def _with_gaps(shown: Sequence[Happening], left_out: Iterable[Gap]) -> list[Event]:
    """In the order of time. Gaps that follow each other are one."""
    events: list[Event] = []
    both: list[Event] = [*shown, *left_out]
    for event in sorted(both, key=lambda each: each.at):
        if events and isinstance(event, Gap) and isinstance(last := events[-1], Gap):
            events[-1] = Gap(event.at, last.events + event.events)
        else:
            events.append(event)
    return events


def _gaps(
    shown: Sequence[Happening],
    wanted: Sequence[Happening],
    parts: Mapping[Step, Part],
    topic: Topic,
) -> Iterator[Gap]:
    """One for each run of steps that is left out before one that is shown, and for other events."""
    seen = set(shown)
    steps = sorted((each for each in shown if isinstance(each, Step)), key=lambda each: each.at)
    peers: set[str] = set()
    for step in steps:
        left_out, waiting = [], list(parts[step].after)
        waiting += [each.message.step for each in parts[step].read if each.message.step]
        if topic.own and step.peer in peers:  # Else its values would seem to change by themselves.
            between = itertools.takewhile(lambda each: each not in steps, _before(step))
            waiting += [each for each in between if each.changed(topic)]
        peers.add(step.peer)
        while waiting:
            if (each := waiting.pop()) not in seen:
                seen.add(each)
                left_out.append(each)
                waiting += parts[each].after if each in parts else ()
        if left_out:
            yield Gap(max(each.at for each in left_out), tuple(left_out))
    yield from (Gap(event.at, (event,)) for event in wanted if event not in seen)


def _before(step: Step) -> Iterator[Step]:
    return itertools.islice(step.back(past_restarts=True), 1, None)
