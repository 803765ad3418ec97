"""Comparing a snapshot with the reference, for `check`, `--verify`, chaos and sweeps."""

import math
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from peers.base.result import who_lies
from peers.lab.verdict.checks.damage import reach_of_damage
from peers.lab.verdict.checks.reference import Problem, link_reference, reference, to_networkx
from peers.lab.verdict.checks.sampled_reference import estimates, targets_of
from peers.lab.verdict.observer import Snapshot
from peers.lab.verdict.scaling import tabulate
from peers.peer.algorithms.settling import PROVED
from peers.peer.program.measures import COLUMNS
from peers.peer.program.traits import objection, traits_of

_RELATIVE_ERROR = 1e-9
_ROUNDING = 1e-14


@dataclass(frozen=True)
class Comparison:
    errors: dict[str, float]
    """By column, on the standard scale: the error, as `column_error` gives it."""

    failure: str | None
    remarks: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        return self.failure is None

    def __str__(self) -> str:
        errors = ", ".join(
            f"{column} {error:.2g}" + (" (L1)" if column in COLUMNS and COLUMNS[column].l1 else "")
            for column, error in self.errors.items()
        )
        parts = [f"largest error against NetworkX: {errors}"] if errors else []
        return "; ".join([*parts, *self.remarks]) or "there is nothing to check"


def column_error(column: str, found: Iterable[float | None], right: Iterable[float]) -> float:
    """The largest error of any node, or the sum of all errors for a column that is held to L1.

    An empty cell counts as 0, as does the reference where it has no value.
    """
    gaps = [abs((value or 0.0) - truth) for value, truth in zip(found, right, strict=True)]
    try:
        return math.fsum(gaps) if COLUMNS[column].l1 else max(gaps, default=0.0)
    except OverflowError:
        return sys.float_info.max


def errors_of(snapshot: Snapshot, problem: Problem) -> dict[str, float]:
    """Each column's error, with no verdict. A user's own check is not run."""
    exact = reference(problem)
    result = tabulate(snapshot, list(exact), "standard")
    errors = _errors(result.nodes, exact)
    if "link-betweenness" in problem.settings.measures:
        errors["link-betweenness"], _ = _compare_links(result.links or {}, problem)
    return errors


def _errors(
    found: Mapping[str, Mapping[str, float]], exact: Mapping[str, Mapping[str, float]]
) -> dict[str, float]:
    return {
        column: column_error(column, [found[name][column] for name in truth], truth.values())
        for column, truth in exact.items()
    }


def _agree(found: float | None, right: float) -> bool:
    return found is not None and abs(found - right) <= _RELATIVE_ERROR * right + _ROUNDING


def _shown(value: float | None) -> str:
    return "no finite number" if value is None else f"{value:.10g}"


def _wrong_peers(
    found: Mapping[str, Mapping[str, float]], exact: Mapping[str, Mapping[str, float]], tol: float
) -> set[str]:
    """Where errors are held to `tol` together, those count that pass it on their own."""
    return {
        name
        for column, truth in exact.items()
        for name, right in truth.items()
        if (
            abs((found[name][column] or 0.0) - right) > tol
            if COLUMNS[column].l1
            else not _agree(found[name][column], right)
        )
    }


def _compare_links(
    links: Mapping[tuple[str, str], Mapping[str, float]], problem: Problem
) -> tuple[float, list[str]]:
    """The largest error of any link's betweenness, and a message for each link that is wrong."""
    exact, error, failures = link_reference(problem), 0.0, []
    for a, b in dict.fromkeys([*exact, *links]):
        found = links[a, b]["betweenness"] if (a, b) in links else 0.0
        right = exact.get((a, b), 0.0)
        error = max(error, abs((found or 0.0) - right))
        if (a, b) not in links:
            failures.append(f"the link {a!r} {b!r} has no betweenness")
        elif (a, b) not in exact:
            failures.append(f"there is a betweenness for {a!r} {b!r}, which is no working link")
        elif not _agree(found, right):
            failures.append(
                f"betweenness of the link {a!r} {b!r} is {_shown(found)}, not {right:.10g}"
            )
    return error, failures


def compare(snapshot: Snapshot, problem: Problem, *, rough: bool = False) -> Comparison:
    """With `rough`, PageRank was cut short on request: its error is given, and is no failure."""
    graph, settings, liars = problem.graph, problem.settings, snapshot.liars
    rough = rough and not liars  # Nobody could tell which of the two had caused an error.
    columns = [*snapshot.custom, *settings.columns]
    result = tabulate(snapshot, columns, "standard")
    found, exact = result.nodes, reference(problem)
    errors, failures, remarks = _errors(found, exact), [], []
    expected = exact
    targets = targets_of(problem)
    if settings.sample is not None:
        failures += [
            f"{name!r} should {'' if name in targets else 'not '}be a target of the sample"
            for name in graph.nodes
            if bool(snapshot.values[name]["target"]) != (name in targets)
        ]
    if len(targets) < len(graph.nodes):  # An estimate must be exactly what its targets give.
        expected = exact | estimates(to_networkx(graph), problem.components, targets, settings)
        remarks.append(f"the estimates are those of their {len(targets):,} targets")
    for column, error in errors.items():
        if not COLUMNS[column].l1:
            failures += [
                f"{column} of {name!r} is {_shown(found[name][column])}, not {value:.10g}"
                for name, value in expected[column].items()
                if not _agree(found[name][column], value)
            ]
        elif not (rough or error <= settings.tol):
            failures.append(f"{column} is off by {error:.2g} in L1")
    if "link-betweenness" in settings.measures:
        errors["link-betweenness"], wrong = _compare_links(result.links or {}, problem)
        failures += wrong
    if snapshot.settled and settings.pagerank != "split":
        for part in problem.components:
            if (tokens := sum(bool(snapshot.values[name]["tokens"]) for name in part)) != 1:
                failures.append(f"the component of {min(part)!r} has {tokens} tokens")
    if snapshot.settled and settings.detect_settling:
        failures += [
            f"{name!r} has not proved that it has settled"
            for name, values in snapshot.values.items()
            if values.get(PROVED) is False
        ]
    if settings.algorithm is not None:
        own = traits_of(settings.algorithm)
        if own.check is not None:
            network = problem.named_network()
            network.remove_nodes_from(liars)
            honest = {name: row for name, row in found.items() if name not in liars}
            failure = objection(f"{own.name}.check", own.check, network, honest)
            failures += filter(None, [failure])
        remarks.append(own.name + (".check passed" if own.check else " has no check of its own"))
    more = f" (and {len(failures) - 1} more)" if len(failures) > 1 else ""
    if liars and failures and errors:
        damage = reach_of_damage(problem, liars, _wrong_peers(found, expected, settings.tol))
        more += f"; {damage}; {Comparison(errors, None)}"
    elif liars:
        more += f"; {who_lies(liars)}"
    remarks += [who_lies(liars)] if liars else []
    return Comparison(errors, failures[0] + more if failures else None, tuple(remarks))
