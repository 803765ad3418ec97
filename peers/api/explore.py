"""`peers.explore`: the command of that name, from Python."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Unpack

from peers.api.graphs import GraphLike, Names, prepare
from peers.api.many_runs import read_count, refuse_placement, with_story
from peers.api.options import Options
from peers.api.remarks import warn
from peers.base.errors import InputError
from peers.base.system.process import LASTING, relaxed_collector
from peers.lab.experiments.explore.question import (
    MAX_STATES,
    WALKS,
    question_of,
    takes_option,
    with_searched_measures,
)
from peers.lab.experiments.explore.result import Exploration
from peers.lab.experiments.explore.search import Explorer
from peers.lab.experiments.explore.space import Bounds

Inputs = str | Mapping[Any, str] | Iterable[str | tuple[Hashable, str]]


def explore(
    graph: GraphLike,
    *,
    tell: Inputs | None = None,
    timeouts: int = 2,
    restarts: int = 1,
    link_changes: int = 0,
    no_duplicates: bool = False,
    walks: int = WALKS,
    max_states: int = MAX_STATES,
    **options: Unpack[Options],
) -> Exploration:
    """Search the orders of a small swarm's messages, timeouts, restarts and inputs.

    It returns what was covered if nothing fails. Otherwise it raises CheckError, with the shrunk
    `scenario`. Each input of `tell` is `"A=TEXT"`, or a pair of a node and a text.
    """
    __tracebackhide__ = True  # pytest then shows the caller's line, and the scenario below it.
    refuse_placement("explore", options)
    for name, value in options.items():
        if value is not None and not takes_option(name):
            raise InputError(f"explore takes no {name}; `peers.chaos` does")
    chosen: Any = with_searched_measures({**options, "clock": "virtual"})
    opened, settings, names = prepare(graph, chosen)
    question = question_of(
        opened,
        settings,
        None if tell is None else _inputs(tell, names),
        Bounds(
            read_count("timeouts", timeouts, least=0),
            read_count("restarts", restarts, least=0),
            read_count("link_changes", link_changes, least=0),
        ),
        duplicates=not no_duplicates,
        walks=read_count("walks", walks, least=0),
        max_states=read_count("max_states", max_states, least=0),
    )
    remarks: list[str] = []
    explorer = Explorer(question, remarks.append)
    with relaxed_collector(LASTING):
        if isinstance(found := explorer.run(), Exploration):
            warn(remarks)
            return found
        failure, used = explorer.shrink(found), explorer.settings
        keywords = f'seed={used.seed}, clock="virtual", timeout={used.timeout:g}'
        if used.algorithm is None:
            keywords += f', measures="{",".join(used.measures)}", pace="off"'
        error = explorer.error(
            failure,
            [
                "Save this as failure.scenario, and replay it on the same graph and options with:",
                f'peers.run(..., scenario="failure.scenario", {keywords})',
            ],
        )
    raise with_story(error, [*remarks, failure.trace])


def _inputs(tell: Inputs, names: Names) -> list[str | tuple[str, str]]:
    given = [tell] if isinstance(tell, str) else tell.items() if isinstance(tell, Mapping) else tell
    try:
        return [each if isinstance(each, str) else _pair(names, *each) for each in given]
    except TypeError:
        raise InputError('`tell` takes inputs such as "0=hello" or (0, "hello")') from None


def _pair(names: Names, node: Hashable, text: str) -> tuple[str, str]:
    return names.of(node), str(text)
