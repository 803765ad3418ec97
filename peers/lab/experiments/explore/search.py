"""The course of `explore`, for the command and `peers.explore` alike."""

import random
from collections.abc import Callable, Iterable
from dataclasses import replace

import psutil

from peers.base.errors import CheckError, InputError
from peers.lab.experiments.coverage import Coverage, require_happened
from peers.lab.experiments.explore.exhaust import Exhaustion, exhaust
from peers.lab.experiments.explore.question import Question
from peers.lab.experiments.explore.result import Exploration
from peers.lab.experiments.explore.space import Bounds, Space
from peers.lab.experiments.report import error_for, story_of
from peers.lab.experiments.trial import Failure
from peers.lab.experiments.walks.shrink import shrunk
from peers.lab.experiments.walks.stage import Event, Stage, on_stage
from peers.lab.experiments.walks.walk import Freedom, Walk
from peers.lab.swarm.capacity import available_bytes
from peers.lab.swarm.event_log import check_replaceable
from peers.peer.program.params import why_unknown

Progress = Callable[[float, str], None]

_FIRST_LOOK_STATES = 1000
# A step of the class costs as much as many states, so it has a limit of its own.
_STATES_FOR_A_STEP, _LEAST_STEPS, _MOST_STEPS = (
    20,
    50_000,
    1_000_000,
)  # Their states must fit in a field.
_SHARE_OF_MEMORY = 0.7


class Explorer:
    """`note` is told what the user should know beside the result."""

    def __init__(self, question: Question, note: Callable[[str], None]) -> None:
        self._log_at = question.settings.events
        if self._log_at is not None:
            check_replaceable(self._log_at)
        self._question = question
        self._graph, self.settings = question.graph, replace(question.settings, events=None)
        self._note = note
        self._space = Space(self._graph, self.settings, question.inputs, question.duplicates)
        self._traits = self._space.states.program.traits
        self._coverage = Coverage()
        self._process = psutil.Process()
        self._most_bytes = self._process.memory_info().rss + _SHARE_OF_MEMORY * available_bytes()
        self._told_of_stray = False
        self.found_by = ""

    def run(self, progress: Progress = lambda share, remark: None) -> Exploration | list[Event]:
        """What was covered, or else the events of a failure."""
        question = self._question
        # A first look refuses a class that cannot be searched, before the walks take their time.
        self._space.begin(question.bounds)
        first = exhaust(self._space, lambda states: None, _FIRST_LOOK_STATES)
        if first.failure is not None and first.states <= question.max_states:
            self.found_by = f"the exhaustive search, after {first.states:,} states"
            return first.failure
        for number in range(question.walks):
            progress(number / question.walks / 2, f"{number:,} walks")
            if (events := self._walk(number)) is not None:
                self.found_by = f"walk {number + 1:,}"
                return events
        searched, last = None, Exhaustion(0)
        for bounds in question.growing_bounds():
            if searched is None or self._may_add_states(searched, bounds):
                last = self._exhaust(bounds, progress)
            if last.failure is not None:
                self.found_by = f"the exhaustive search, after {last.states:,} states"
                return last.failure
            if last.cut_off is not None:
                break
            searched = bounds
        return self._passed(searched, last)

    def shrink(self, events: list[Event]) -> Failure:
        if (failure := shrunk(events, self._graph, self.settings)) is None:
            raise InputError(
                f"{self.found_by} found a failure, but a real swarm does not repeat it, so "
                f"{self._traits.name or 'the algorithm'} cannot be searched: its steps depend on "
                "more than its state, such as the order in which a dict or a set was filled"
            )
        return failure

    def error(self, failure: Failure, how_to_replay: Iterable[str]) -> CheckError:
        story = story_of(failure, self._graph, self.settings, self._log_at, self._note)
        return error_for(failure, failure.reason, how_to_replay, story)

    def _walk(self, number: int) -> list[Event] | None:
        question, bounds = self._question, self._question.bounds
        freedom = Freedom(
            lambda rng: rng.sample(question.inputs, len(question.inputs)),
            bounds.timeouts,
            bounds.restarts,
            bounds.link_changes,
            losses=False,  # A message that is late enough does all that a lost one does.
            duplicates=question.duplicates,
        )

        async def act(stage: Stage) -> None:
            walk = Walk(stage, freedom, random.Random(f"walk {self.settings.seed} {number}"))
            if await walk.run() and self._space.judge.has_check:
                await walk.end()

        played = on_stage(self._graph, self.settings, act)
        self._coverage.add(played.trial.coverage)
        if played.trial.stray and not self._told_of_stray:
            self._told_of_stray = True
            self._note(played.trial.stray)
        self._space.states.params.asked |= played.trial.params_asked
        return played.events if played.trial.failure else None

    def _may_add_states(self, searched: Bounds, bounds: Bounds) -> bool:
        """More timeouts change nothing if no run had a deadline left at the end of its own."""
        return self._space.timeouts_ran_out or replace(searched, timeouts=bounds.timeouts) != bounds

    def _exhaust(self, bounds: Bounds, progress: Progress) -> Exhaustion:
        space, most = self._space, self._question.max_states
        space.begin(bounds)
        most_steps = min(max(most // _STATES_FOR_A_STEP, _LEAST_STEPS), _MOST_STEPS)

        def why_stop(states: int) -> str | None:
            progress(0.5 + states / most / 2, f"{states:,} states with {bounds}")
            if space.states.steps > most_steps:
                return f"the peers have taken {most_steps:,} different steps"
            if self._process.memory_info().rss > self._most_bytes:
                return "memory is running out"
            return None

        return exhaust(space, why_stop, most)

    def _passed(self, searched: Bounds | None, last: Exhaustion) -> Exploration:
        space, traits = self._space, self._traits
        for name, _ in self.settings.param or ():
            if name not in space.states.params.asked:
                self._note(why_unknown(name, space.states.params.asked))
        happened = space.states.events | self._coverage.by_event.keys()
        require_happened(traits, happened, f"in any walk or any of {last.states:,} states")
        return Exploration.of(self._question, space, searched, last, self._coverage)
