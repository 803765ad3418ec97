"""Shrinking a scenario that fails to a short one that fails in the same way.

Leaving out a command changes what later messages draw from the run's generators. A fault with no
bearing on the bug may thus seem needed, so a candidate that passes is also tried with other seeds.
The work is counted in messages and not in seconds, which makes the result repeat exactly.
"""

import contextlib
import math
from collections.abc import Callable, Iterable, Iterator, Sequence

from peers.base.errors import InputError, InvariantError
from peers.lab.experiments.chaos import simplify
from peers.lab.experiments.chaos.change_predictor import ChangePredictor
from peers.lab.experiments.chaos.completion import complete
from peers.lab.experiments.chaos.simplify import Scenario
from peers.lab.experiments.trial import Failure, play
from peers.lab.settings import Settings
from peers.lab.world.commands import Command
from topologies import Graph

Swarms = Callable[[int], tuple[Graph, Settings]]
"""Gives the graph and the settings of a seed."""

# Work is counted in messages. The present seed has this budget, and the other seeds together too.
_BUDGET = 100_000
_COST_OF_A_RUN, _COST_OF_A_COMMAND = 60, 10
_LEAST_RUNS = 120  # A large swarm gets this many with the present seed, whatever they cost.
_TIMEOUTS_TO_WAIT = 2
_FEW_SEEDS, _MANY_SEEDS = range(4), range(64)


def shrink(
    failure: Failure,
    swarms: Swarms,
    max_down: int | None = None,
    on_simpler: Callable[[Failure], None] = lambda failure: None,
) -> Failure:
    return _Shrinker(failure, swarms, max_down, on_simpler).run()


class _Shrinker:
    """`best` always is a failure that has been seen, with exactly its scenario and its seed."""

    def __init__(
        self,
        failure: Failure,
        swarms: Swarms,
        max_down: int | None,
        on_simpler: Callable[[Failure], None],
    ) -> None:
        self._max_down = max_down
        self.best = failure
        self._swarms = swarms
        self._on_simpler = on_simpler
        self._tried: set[tuple[int, str]] = set()
        self._spent = self._spent_on_others = self._runs = 0
        # A breach needs no settling, so its candidates only wait for it, which is much cheaper.
        self._breach = failure.error is InvariantError
        self._timeout_s = ChangePredictor(*swarms(failure.seed)).timeout_s if self._breach else 0.0

    def run(self) -> Failure:
        if self._breach:
            self._wait_in_place_of_settling()
        self._drop_commands()
        while self._drop_commands(_FEW_SEEDS) or self._drop_one_command():
            self._drop_commands()
        self._simplify_each(simplify.with_fewer_words, _FEW_SEEDS)
        while self._simplify_each(simplify.with_smaller_numbers) and self._drop_commands():
            pass
        self._end_at_the_failure()
        return self.best

    @property
    def _commands(self) -> Scenario:
        """Those of `best`, with a last `wait` that ends at the breach."""
        *earlier, last = self.best.scenario
        cut_short = self._breach and last.verb == "wait"
        return [*earlier, simplify.wait(self.best.lasted_s[-1]) if cut_short else last]

    def _drop_commands(self, seeds: Sequence[int] = ()) -> bool:
        """Leave out ever smaller runs of commands. True if the scenario got simpler."""
        before = self.best
        while self._try_each(simplify.without_groups(self._commands), seeds):
            pass
        length = len(self.best.scenario)
        while length > 1:
            length, start = (length + 1) // 2, 0
            while start < len(scenario := self._commands):
                if not self._try([*scenario[:start], *scenario[start + length :]], seeds):
                    start += length
        while self._try_each(
            simplify.with_a_wait_instead(self._commands, self.best.lasted_s), seeds
        ):
            pass
        while self._try_each(simplify.with_waits_merged(self._commands), seeds):
            pass
        return self.best is not before

    def _drop_one_command(self) -> bool:
        """Few single commands are left to try by now, so each is worth many seeds."""
        scenario = self._commands
        candidates = [[*scenario[:at], *scenario[at + 1 :]] for at in range(len(scenario))]
        return any(self._try_each(candidates, [seed]) for seed in _MANY_SEEDS)

    def _simplify_each(
        self, simpler: Callable[[Command], Iterator[Command]], seeds: Sequence[int] = ()
    ) -> bool:
        before, at = self.best, 0
        while at < len(scenario := self._commands):
            candidates = (
                [*scenario[:at], each, *scenario[at + 1 :]] for each in simpler(scenario[at])
            )
            is_last_wait = self._breach and at == len(scenario) - 1
            if is_last_wait or not self._try_each(candidates, seeds):
                at += 1
        return self.best is not before

    def _wait_in_place_of_settling(self) -> None:
        best = self.best
        timed = [
            simplify.wait(lasted_s) if command.verb == "settle" else command
            for command, lasted_s in zip(best.scenario, best.lasted_s, strict=True)
        ]
        self.best = self._failure_of(timed, best.seed) or best

    def _end_at_the_failure(self) -> None:
        """Make a last `wait` the roundest one that still reaches the failure."""
        best = self.best
        if best.scenario[-1].verb == "wait":
            needed_s = best.lasted_s[-1] + 0.0002
            step_s = max(0.001, 10.0 ** (math.floor(math.log10(needed_s)) - 1))
            last = simplify.wait(math.ceil(needed_s / step_s) * step_s)
            self.best = self._play([*best.scenario[:-1], last], best.seed) or best

    def _try_each(self, candidates: Iterable[Scenario], seeds: Sequence[int]) -> bool:
        return any(self._try(candidate, seeds) for candidate in candidates)

    def _try(self, candidate: Scenario, other_seeds: Sequence[int]) -> bool:
        """Keep the candidate if it is simpler and fails, with the present seed or another."""
        affordable = self._spent < _BUDGET or self._runs < _LEAST_RUNS
        if affordable and self._keep(self._failure_of(candidate, self.best.seed)):
            return True
        return any(
            self._keep(self._failure_of(candidate, seed))
            for seed in other_seeds
            if self._spent_on_others < _BUDGET
        )

    def _keep(self, failure: Failure | None) -> bool:
        if failure is None or self._size(failure) >= self._size(self.best):
            return False
        self.best = failure
        self._on_simpler(failure)
        return True

    def _size(self, failure: Failure) -> tuple[int, int, int, float]:
        """The length of a last `wait` does not count, as it is set at the end."""
        *earlier, last = failure.scenario
        return simplify.size([*earlier, simplify.wait(0) if last.verb == "wait" else last])

    def _failure_of(self, candidate: Scenario, seed: int) -> Failure | None:
        with contextlib.suppress(InputError):  # Another seed's graph may not suit the options.
            waits = self._breach and not (candidate and candidate[-1].verb in ("settle", "check"))
            scenario = complete(candidate, *self._swarms(seed), self._max_down, ending=not waits)
            if waits:  # A candidate may take longer to reach the breach.
                last_s = scenario.pop().amount if scenario and scenario[-1].verb == "wait" else 0
                scenario.append(simplify.wait(last_s + _TIMEOUTS_TO_WAIT * self._timeout_s))
            if (key := (seed, "\n".join(command.text for command in scenario))) not in self._tried:
                self._tried.add(key)
                return self._play(scenario, seed)
        return None

    def _play(self, scenario: Scenario, seed: int) -> Failure | None:
        """Its failure, if that is of the same kind."""
        trial, best = play(scenario, *self._swarms(seed)), self.best
        cost = trial.messages + _COST_OF_A_RUN + _COST_OF_A_COMMAND * len(scenario)
        if seed == best.seed:
            self._spent, self._runs = self._spent + cost, self._runs + 1
        else:
            self._spent_on_others += cost
        failure = trial.failure
        return failure if failure is not None and failure.is_like(best) else None
