"""The invariant and the check, on the values that the search meets."""

import copy
from collections.abc import Hashable, Sequence
from typing import Any

from peers.base.errors import AlgorithmError, InputError
from peers.lab.experiments.explore.keys import KeyMaker, UncomparableError
from peers.lab.experiments.explore.local_states import LocalStates
from peers.lab.settings import Settings
from peers.lab.verdict.checks.comparison import compare
from peers.lab.verdict.checks.reference import Problem, frozen, problem_of
from peers.lab.verdict.observer import Snapshot
from peers.lab.verdict.scaling import tabulate
from peers.lab.world.world import World
from peers.peer.program.traits import objection

BROKEN = -1


class Judge:
    """Values are given by the numbers of their rows, and links by their place in `worlds`."""

    def __init__(self, settings: Settings, states: LocalStates, worlds: Sequence[World]) -> None:
        traits = self._traits = states.program.traits
        self.has_invariant = traits.invariant is not None
        self.has_check = not traits.never_quiet and bool(traits.check or settings.measures)
        self._settings = settings
        self._states = states
        self._worlds = worlds
        self._problems: dict[int, tuple[Problem, Any]] = {}
        self._memories: list[dict[Any, Any]] = [{}]
        self._memory_numbers: dict[Hashable, int] = {self._key_of({}): 0}
        self._checked: dict[tuple[int, ...], bool] = {}

    def passes_check(self, layout: int, rows: Sequence[int]) -> bool:
        if (passed := self._checked.get(key := (layout, *rows))) is None:
            try:
                passed = compare(self._snapshot(layout, rows), self._problem(layout)[0]).passed
            except AlgorithmError:
                passed = False
            self._checked[key] = passed
        return passed

    def memory_after(self, number: int, layout: int, rows: Sequence[int]) -> int:
        """The number of the invariant's memory once it has seen these values, or `BROKEN`."""
        if (invariant := self._traits.invariant) is None:
            return number
        snapshot, (_, graph) = self._snapshot(layout, rows), self._problem(layout)
        values = snapshot.values
        if self._settings.measures:
            values = tabulate(snapshot, self._states.program.columns, "standard").nodes
        graphs = {id(each): each for _, each in self._problems.values()}
        memory = copy.deepcopy(self._memories[number], graphs)
        try:
            if objection("invariant", invariant, graph, values, memory) is not None:
                return BROKEN
        except AlgorithmError:
            return BROKEN
        number = self._memory_numbers.setdefault(self._key_of(memory), len(self._memories))
        if number == len(self._memories):
            self._memories.append(memory)
        return number

    def _key_of(self, memory: dict[Any, Any]) -> Any:
        graphs = [(f"graph {layout}", each) for layout, (_, each) in self._problems.items()]
        try:
            return KeyMaker(graphs).key(memory, ("memory",))
        except UncomparableError as error:
            raise InputError(
                f"{self._traits.name} cannot be searched, since its invariant's {error.attribute} "
                f"cannot be compared, as it holds {error.what}"
            ) from None

    def _snapshot(self, layout: int, rows: Sequence[int]) -> Snapshot:
        world, states = self._worlds[layout], self._states
        values = {name: dict(states.rows[row]) for name, row in zip(world.names, rows, strict=True)}
        return Snapshot(True, world.directed, values, {}, (), states.program.custom_columns)

    def _problem(self, layout: int) -> tuple[Problem, Any]:
        if layout not in self._problems:
            problem = problem_of(self._worlds[layout], self._settings)
            self._problems[layout] = problem, frozen(problem.named_network())
        return self._problems[layout]
