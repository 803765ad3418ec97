"""`peers chaos`."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import click

from peers.base.errors import CheckError, InputError
from peers.cli.console import note, progress_bar, say
from peers.cli.options import (
    GRAPH_HELP,
    algorithm_options,
    fault_options,
    graph_options,
    read_swarm,
    seeds_options,
)
from peers.cli.output import emit
from peers.cli.plan import command_line
from peers.config.settings import Settings
from peers.config.sources import reseeded
from peers.config.traits import traits_of
from peers.control import scenario
from peers.experiments.chaos.schedule import EventMix, usual_verbs, verbs_named
from peers.experiments.chaos.search import shrink, try_seed
from peers.experiments.pool import PoolError, cores, spread
from peers.export.text import printable
from topologies import Graph, Trace


@click.command("chaos", epilog=GRAPH_HELP)
@graph_options
@seeds_options
@click.option(
    "--steps", type=click.IntRange(0), default=10, show_default=True, help="Events in a schedule."
)
@click.option("--only", metavar="LIST", help="Only these events, such as loss,delay or link,crash.")
@algorithm_options
@fault_options
def command(
    seeds: int, jobs: int | None, dask: str | None, steps: int, only: str | None, **options: Any
) -> None:
    """Run random schedules of churn and faults under virtual time, and check each.

    A schedule that fails is shrunk, and printed as a scenario with the command that replays it.
    """
    named = None if only is None else verbs_named(only)
    graph, settings = read_swarm(clock="virtual", **options)
    mix = EventMix(steps, named or usual_verbs(settings))
    if isinstance(graph, Trace):
        raise InputError("chaos makes its own churn, and cannot play a temporal file's --window")
    if settings.algorithm is not None and not (own := traits_of(settings.algorithm)).check:
        note(
            f"{own.name} has no check of its own, so its values are not checked: "
            "it only has to settle without an error"
        )
    # A bug may keep the swarm from ever settling, so there must be a timeout.
    if settings.timeout is None:
        # A single token makes its visits one after another, each behind a delay.
        timeout_s = 300 + (2 if settings.pagerank == "split" else 200) * len(graph.nodes)
        options["timeout"] = f"{timeout_s}s"
        settings = replace(settings, timeout=timeout_s)

    def call(seed: int) -> tuple[Graph, Settings, EventMix]:
        its_graph = reseeded(graph, options["source"], options["directed"], seed)
        return its_graph, replace(settings, seed=seed), mix

    first = settings.seed
    failure = None
    finished = 0
    with (
        _keeping_count(seeds, first, lambda: finished),
        progress_bar("chaos") as update,
        spread(
            try_seed, map(call, range(first, first + seeds)), min(jobs or cores(), seeds), dask
        ) as runs,
    ):
        for passed, failure in enumerate(runs):
            if failure is not None:
                break
            finished = passed + 1
            update(finished / seeds, f"{finished:,} seeds passed")
    if failure is None:
        emit(f"{seeds:,} of {seeds:,} seeds passed\n")
        return
    seed = first + passed
    say(f"seed {seed} failed after {passed:,} had passed; shrinking its schedule")
    failure = shrink(*call(seed), failure)
    if failure.trace:
        say(failure.trace.rstrip())
    replay = command_line("run", {**options, "seed": seed, "clock": "virtual"})
    comments = [
        f"seed {seed}: {failure.reason}",
        "Save this as failure.scenario, and replay it with:",
        f"{replay} --scenario failure.scenario",
    ]
    emit(scenario.write(failure.scenario, map(printable, comments)))
    raise CheckError(f"seed {seed}: {failure.reason}")


@contextlib.contextmanager
def _keeping_count(seeds: int, first: int, passed: Callable[[], int]) -> Iterator[None]:
    """If the workers are lost, say which seeds have passed and how to run the others."""
    try:
        yield
    except PoolError as error:
        ready = list(error.finished.items())
        count = passed() + sum(failure is None for _, failure in ready)
        emit(f"{count:,} of {seeds:,} seeds passed before the search was cut short\n")
        for position, failure in ready:
            if failure is not None:
                say(f"seed {first + position} failed: {failure.reason}")
        rest = f"--seed {first + passed()} --seeds {seeds - passed()}"
        raise PoolError(f"{error}; go on with {rest}") from None
