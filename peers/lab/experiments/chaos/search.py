"""The search for a schedule that fails, for `peers chaos` and `peers.chaos` alike."""

import contextlib
import statistics
from collections.abc import Callable, Iterable
from dataclasses import replace

from peers.base import units
from peers.base.errors import CheckError, InputError, InvariantError, PeersError
from peers.lab.experiments.chaos.completion import complete
from peers.lab.experiments.chaos.only import TOPOLOGY, usual_verbs, verbs_chosen
from peers.lab.experiments.chaos.schedule import EventMix, random_schedule
from peers.lab.experiments.chaos.shrink import shrink
from peers.lab.experiments.chaos.walks import walks
from peers.lab.experiments.coverage import Coverage, require_happened
from peers.lab.experiments.pool import Interrupted, PoolError, spread
from peers.lab.experiments.report import error_for, story_of
from peers.lab.experiments.trial import Failure, Trial, play
from peers.lab.experiments.walks.shrink import shrunk, written_out
from peers.lab.settings import Settings
from peers.lab.swarm.event_log import check_replaceable
from peers.lab.swarm.sources import reseeded
from peers.peer.program.params import why_unknown
from peers.peer.program.plugin import is_portable
from peers.peer.program.traits import traits_of
from topologies import Graph, Trace

_SEEDS_AT_A_TIME, _MOST_SEEDS_AFTER_A_BREACH = 30, 90
_SHORT_ENOUGH, _SHORT_ENOUGH_WHEN_SHRUNK = 4, 10  # commands


def try_seed(graph: Graph, settings: Settings, mix: EventMix) -> Trial:
    """The seed's schedule and then its walks, up to the first that fails."""
    schedule = random_schedule(graph, settings, mix)
    trial = play(complete(schedule, graph, settings, mix.max_down), graph, settings)
    for walk in walks(graph, settings, mix) if trial.failure is None else ():
        if walk.trial.failure is not None:
            return Trial(written_out(walk.events, graph, settings))
        trial.told |= walk.trial.told
        trial.params_asked |= walk.trial.params_asked
        trial.coverage.add(walk.trial.coverage)
        trial.stray = trial.stray or walk.trial.stray
    return trial


def _length(failure: Failure) -> int:
    return len(failure.scenario)


class Search:
    """One schedule for each seed, from that of the settings on.

    `source` and `directed` are as the user gave them, so that a random built-in graph can be
    generated afresh from each seed. `note` is told what the user should know beside the result.
    """

    def __init__(
        self,
        graph: Graph | Trace,
        settings: Settings,
        *,
        source: object,
        directed: bool | None,
        seeds: int,
        steps: int,
        only: str | Iterable[str] | None,
        max_down: int | None,
        note: Callable[[str], None],
        liars: int = 0,
    ) -> None:
        if isinstance(graph, Trace):
            raise InputError(
                "chaos makes its own churn, and cannot play a temporal file's --window"
            )
        self._graph, self._source, self._directed, self._seeds = graph, source, directed, seeds
        self._note = note
        self._traits = traits_of(settings.algorithm)
        self._mix = EventMix(steps, self._verbs(only, settings), max_down, liars)
        self._events = settings.events
        if self._events is not None:
            check_replaceable(self._events)
        # A bug may keep the swarm from ever settling, so there must be a timeout.
        self.timeout_s = settings.timeout or self._usual_timeout_s(settings)
        self._settings = replace(settings, timeout=self.timeout_s, events=None)
        self.passed = 0
        self.shortest: Failure | None = None
        """The shortest failure that shrinking has seen so far."""
        self._held_s: list[float] = []
        self._coverage = Coverage()

    def caveat(self) -> str | None:
        """What a pass does not show, if the class has no `check`."""
        traits = self._traits
        if not traits.name or traits.check is not None:
            return None
        lack = f"{traits.name} has no check of its own"
        if traits.invariant is not None:
            return f"{lack}, so only its invariant is checked, and not that it makes progress"
        duty = "run" if traits.never_quiet else "settle"
        return f"{lack}, so its values are not checked: it only has to {duty} without an error"

    def run(
        self, jobs: int, dask: str | None, progress: Callable[[], None] = lambda: None
    ) -> Failure | None:
        """The first failure. If the search is cut short, the error says how to run the rest."""
        if not is_portable(self._settings.algorithm):
            jobs, dask = 1, None
        first = self._settings.seed
        calls = ((*self._swarm(seed), self._mix) for seed in range(first, first + self._seeds))
        asked: set[str] = set()
        told = strayed = False
        try:
            with spread(try_seed, calls, min(jobs, self._seeds), dask) as trials:
                for trial in trials:
                    if trial.stray and not strayed:
                        strayed = True
                        self._note(trial.stray)
                    if trial.failure is not None:
                        return trial.failure
                    self.passed += 1
                    self._held_s += trial.held_s
                    self._coverage.add(trial.coverage)
                    asked |= trial.params_asked
                    told |= trial.told
                    progress()
        except (PoolError, Interrupted) as error:
            rest = f"--seed {first + self.passed} --seeds {self._seeds - self.passed}"
            error.args = (f"{error}; go on with {rest}",)
            raise
        for name, _ in self._settings.param or ():
            if name not in asked:
                self._note(why_unknown(name, asked))
        if self._traits.workload is not None and not told:
            self._note(f"{self._traits.name}.workload gave no input in any schedule")
        runs = f"in any of {self._coverage.runs:,} runs"
        require_happened(self._traits, self._coverage.by_event, runs)
        return None

    def summary(self) -> str:
        """Of a search in which every seed has passed."""
        text = f"{self.passed:,} of {self._seeds:,} seeds passed"
        if (events := self._coverage.line("runs")) is not None:
            text += f"\n{events}"
        if not (self._traits.never_quiet and self._traits.check and self._held_s):
            return text
        grace, median, worst = map(
            units.show_duration,
            (self._traits.grace_s, statistics.median(self._held_s), max(self._held_s)),
        )
        return (
            f"{text}\njudged by {self._traits.name}.check holding for {grace}; it held from "
            f"{median} after the last change at the median, and from {worst} at worst"
        )

    def shrink(self, failure: Failure) -> Failure:
        self.shortest = failure
        if failure.error is InvariantError:
            failure = self._shortest_breach(failure)
        else:
            failure = self._shrunk(failure)
        if self._traits.name and any(command.verb in TOPOLOGY for command in failure.scenario):
            self._note(
                f"the scenario changes the graph; if {self._traits.name} assumes a fixed one, "
                "leave such events out with --only no-topology"
            )
        return failure

    def error(
        self, failure: Failure, how_to_replay: Iterable[str], *, story: bool = True
    ) -> CheckError:
        """It holds the failure's scenario, with the end of its story as comments below."""
        swarm = self._swarm(failure.seed)
        lines = story_of(failure, *swarm, self._events, self._note) if story else []
        return error_for(failure, f"seed {failure.seed}: {failure.reason}", how_to_replay, lines)

    def _shrunk(self, failure: Failure) -> Failure:
        if failure.events is None:
            return shrink(failure, self._swarm, self._mix.max_down, self._keep)
        return shrunk(failure.events, *self._swarm(failure.seed)) or failure

    def _keep(self, failure: Failure) -> None:
        self.shortest = min(failure, self.shortest or failure, key=_length)

    def _shortest_breach(self, first: Failure) -> Failure:
        """Shrinking can only leave out, but another seed may take a plainer way to the breach."""
        later = range(first.seed + 1, self._settings.seed + self._seeds)
        found: list[Failure] = []
        for start in range(0, _MOST_SEEDS_AFTER_A_BREACH, _SEEDS_AT_A_TIME):
            shortest = None if found else first
            for seed in later[start : start + _SEEDS_AT_A_TIME]:
                if shortest is not None and _length(shortest) <= _SHORT_ENOUGH:
                    break
                with contextlib.suppress(PeersError):  # A faulty `workload` must not hide `first`.
                    other = try_seed(*self._swarm(seed), self._mix).failure
                    if other is not None and other.is_like(first):
                        shortest = min(shortest or other, other, key=_length)
            if shortest is not None:
                found.append(self._shrunk(shortest))
                if _length(found[-1]) <= _SHORT_ENOUGH_WHEN_SHRUNK:
                    break
        return min(found, key=_length)

    def _swarm(self, seed: int) -> tuple[Graph, Settings]:
        graph = reseeded(self._graph, self._source, self._directed, seed)
        return graph, replace(self._settings, seed=seed)

    def _verbs(self, only: str | Iterable[str] | None, settings: Settings) -> tuple[str, ...]:
        if only is None:
            return usual_verbs(settings)
        listed = isinstance(only, Iterable) and not isinstance(only, str)
        named = [str(word).strip() for word in (only if listed else str(only).split(","))]
        if not named:
            raise InputError("--only: name at least one kind of event")
        if "tell" in named and self._traits.workload is None:
            raise InputError("--only: `tell` needs an --algorithm that has a `workload`")
        if "corrupt" in named and not self._traits.corrupts:
            raise InputError("--only: `corrupt` needs an --algorithm with a method `corrupt(self)`")
        if "lie" in named:
            raise InputError("--only: lies are drawn with --liars N, whatever the other events are")
        return verbs_chosen(named, settings)

    def _usual_timeout_s(self, settings: Settings) -> int:
        size = len(self._graph.nodes)
        # A single token makes its visits one after another, each behind a delay.
        quiet_s = 300 + (2 if settings.pagerank == "split" else 200) * size
        if not self._traits.never_quiet:
            return quiet_s
        # Every second of such a swarm takes work, and one that fails runs for all of them.
        busy_s = round(12 * max(5.0, self._traits.grace_s)) + size
        return max(busy_s, quiet_s) if settings.measures else busy_s
