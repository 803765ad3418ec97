"""`peers chaos`."""

from pathlib import Path
from typing import Any

import click

from peers.base import files
from peers.base.system.cgroup import cores
from peers.cli.console import note, say
from peers.cli.interruption import sigterm_interrupts
from peers.cli.options import (
    FILE,
    GRAPH_HELP,
    algorithm_options,
    fault_options,
    graph_options,
    read_swarm,
    seeds_options,
)
from peers.cli.output import emit
from peers.cli.plan import command_line
from peers.cli.progress import progress
from peers.lab.experiments.chaos.search import Search
from peers.lab.experiments.pool import Interrupted, PoolError
from peers.lab.experiments.trial import Failure


@click.command("chaos", epilog=GRAPH_HELP)
@graph_options
@seeds_options
@click.option(
    "--steps", type=click.IntRange(0), default=10, show_default=True, help="Events in a schedule."
)
@click.option(
    "--only",
    metavar="LIST",
    help="Only these events, such as loss,crash, or all but some: no-join,no-leave or no-topology.",
)
@click.option(
    "--max-down",
    type=click.IntRange(0),
    metavar="N",
    help="Settle only with no cut, and at most N peers crashed or paused.",
)
@click.option(
    "--liars", type=click.IntRange(0), default=0, metavar="N", help="Let up to N peers lie."
)
@click.option("--events", type=FILE, metavar="FILE", help="Keep the event log of a failure.")
@algorithm_options
@fault_options
@sigterm_interrupts()
def command(
    seeds: int,
    jobs: int | None,
    dask: str | None,
    steps: int,
    only: str | None,
    max_down: int | None,
    liars: int,
    events: Path | None,
    **options: Any,
) -> None:
    """Run random schedules of churn and faults under virtual time, and check each.

    A schedule that fails is shrunk, and printed as a scenario with the command that replays it.
    """
    source, directed = options["source"], options["directed"]
    files.check_distinct({"GRAPH": Path(source)}, {"--events": events})
    swarm = read_swarm(clock="virtual", events=events, **options)
    search = Search(
        *swarm,
        source=source,
        directed=directed,
        seeds=seeds,
        steps=steps,
        only=only,
        max_down=max_down,
        liars=liars,
        note=note,
    )
    if (caveat := search.caveat()) is not None:
        note(caveat)

    def how_to_replay(failure: Failure) -> list[str]:
        timeout = options["timeout"] or f"{search.timeout_s}s"
        replay = {**options, "timeout": timeout, "seed": failure.seed, "clock": "virtual"}
        return [
            "Save this as failure.scenario, and replay it with:",
            f"{command_line('run', replay)} --scenario failure.scenario",
        ]

    if (found := _run(search, seeds, jobs or cores(), dask)) is None:
        emit(search.summary() + "\n")
        return
    try:
        say(f"seed {found.seed} failed after {search.passed:,} had passed; shrinking its schedule")
        with progress("shrinking", lambda: f"{len((search.shortest or found).scenario)} commands"):
            failure = search.shrink(found)
        if failure.seed != found.seed:
            note(f"the shrunk scenario fails with seed {failure.seed}")
        if failure.trace:
            say(failure.trace.rstrip())
        error = search.error(failure, how_to_replay(failure))
    except KeyboardInterrupt:
        failure = search.shortest or found
        emit(search.error(failure, how_to_replay(failure), story=False).scenario or "")
        note("shrinking was cut short; this is the shortest failing scenario so far")
        raise
    emit(error.scenario or "")
    raise error


def _run(search: Search, seeds: int, jobs: int, dask: str | None) -> Failure | None:
    try:
        with progress("chaos", lambda: "0 seeds passed") as update:
            return search.run(
                jobs, dask, lambda: update(search.passed / seeds, f"{search.passed:,} seeds passed")
            )
    except (PoolError, Interrupted) as error:
        failures = [trial.failure for trial in error.finished.values()]
        count = search.passed + failures.count(None)
        emit(f"{count:,} of {seeds:,} seeds passed before the search was cut short\n")
        for failure in filter(None, failures):
            say(f"seed {failure.seed} failed: {failure.reason}")
        if isinstance(error, Interrupted):
            note(str(error))
        raise
