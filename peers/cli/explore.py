"""`peers explore`."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from peers.base import files
from peers.cli.console import note, say
from peers.cli.interruption import sigterm_interrupts
from peers.cli.options import FILE, GRAPH_HELP, graph_options, named_options, read_swarm
from peers.cli.output import emit
from peers.cli.plan import command_line
from peers.cli.progress import progress
from peers.lab.experiments.explore.question import (
    MAX_STATES,
    SWARM_OPTIONS,
    WALKS,
    question_of,
    with_searched_measures,
)
from peers.lab.experiments.explore.result import Exploration
from peers.lab.experiments.explore.search import Explorer
from peers.lab.experiments.explore.space import Bounds
from peers.lab.records.export.text import printable


def _count(flag: str, default: int, help: str) -> Callable[[Any], Any]:
    kind = click.IntRange(0)
    return click.option(flag, type=kind, default=default, show_default=True, metavar="N", help=help)


@click.command("explore", epilog=GRAPH_HELP)
@click.option(
    "--tell",
    multiple=True,
    metavar="A=TEXT",
    help="An input that may come at any moment. Repeat it for more. [default: two from `workload`]",
)
@_count("--timeouts", 2, "The most deadlines that come in one run.")
@_count("--restarts", 1, "The most restarts in one run.")
@_count("--link-changes", 0, "The most links that are added or removed in one run.")
@click.option("--no-duplicates", is_flag=True, help="A message arrives at most once.")
@_count("--walks", WALKS, "The random walks that come first.")
@_count("--max-states", MAX_STATES, "Where the exhaustive search gives up.")
@click.option("--format", type=click.Choice(["text", "json"]), help="Of a pass. [default: text]")
@click.option("--events", type=FILE, metavar="FILE", help="Keep the event log of a failure.")
@named_options(SWARM_OPTIONS)
@graph_options
@sigterm_interrupts()
def command(
    tell: tuple[str, ...],
    timeouts: int,
    restarts: int,
    link_changes: int,
    no_duplicates: bool,
    walks: int,
    max_states: int,
    format: str | None,
    events: Path | None,
    **options: Any,
) -> None:
    """Search every order of a small swarm's messages, timeouts, restarts and inputs.

    A pass says what was covered. A failure is shrunk, and printed as a scenario with the command
    that replays it. The measures are degree, closeness and betweenness, unless you name others.
    """
    files.check_distinct({"GRAPH": Path(options["source"])}, {"--events": events})
    options = with_searched_measures(options)
    question = question_of(
        *read_swarm(clock="virtual", events=events, **options),
        tell or None,
        Bounds(timeouts, restarts, link_changes),
        duplicates=not no_duplicates,
        walks=walks,
        max_states=max_states,
    )
    explorer = Explorer(question, note)
    with progress("explore") as update:
        found = explorer.run(update)
    if isinstance(found, Exploration):
        lines = [json.dumps(found.to_dict())] if format == "json" else str(found).split("\n")
        emit("".join(f"{printable(line)}\n" for line in lines))
        return
    say(f"a failure was found by {explorer.found_by}; shrinking its {len(found):,} events")
    failure = explorer.shrink(found)
    if failure.trace:
        say(failure.trace.rstrip())
    replay = {**options, "timeout": f"{explorer.settings.timeout:g}s", "clock": "virtual"}
    if options["algorithm"] is None:
        replay["pace"] = "off"
    error = explorer.error(
        failure,
        [
            "Save this as failure.scenario, and replay it with:",
            f"{command_line('run', replay)} --scenario failure.scenario",
        ],
    )
    emit(error.scenario or "")
    raise error
