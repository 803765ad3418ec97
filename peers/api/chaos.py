"""`peers.chaos`: the command of that name, from Python."""

import warnings
from collections.abc import Iterable
from typing import Unpack

from peers.api.graphs import GraphLike, prepare
from peers.api.many_runs import read_count, refuse_placement, with_story
from peers.api.options import Options
from peers.base.system.process import LASTING, relaxed_collector
from peers.lab.experiments.chaos.search import Search
from peers.lab.experiments.trial import Failure


def chaos(
    graph: GraphLike,
    seeds: int = 20,
    *,
    steps: int = 10,
    only: str | Iterable[str] | None = None,
    jobs: int = 1,
    max_down: int | None = None,
    liars: int = 0,
    **options: Unpack[Options],
) -> str:
    """Run a random schedule of churn and faults for each seed, under virtual time, and check it.

    It returns what the command prints if all seeds pass. Otherwise it raises CheckError, with the
    shrunk `scenario` and the `seed` that replays it. `jobs` processes share the seeds, or else the
    cluster at `dask`.
    """
    __tracebackhide__ = True  # pytest then shows the caller's line, and the scenario below it.
    refuse_placement("chaos", options)
    seeds, jobs, dask = read_count("seeds", seeds), read_count("jobs", jobs), options.get("dask")
    opened, settings, _ = prepare(graph, {**options, "clock": "virtual", "dask": None})
    remarks: list[str] = []
    search = Search(
        opened,
        settings,
        source=graph,
        directed=options.get("directed"),
        seeds=seeds,
        steps=read_count("steps", steps, least=0),
        only=only,
        max_down=None if max_down is None else read_count("max_down", max_down, least=0),
        liars=read_count("liars", liars, least=0),
        note=remarks.append,
    )

    def how_to_replay(failure: Failure) -> list[str]:
        keywords = f'seed={failure.seed}, clock="virtual", timeout={search.timeout_s!r}'
        return [
            "Save this as failure.scenario, and replay it on the same graph and options with:",
            f'peers.run(..., scenario="failure.scenario", {keywords})',
        ]

    with relaxed_collector(LASTING):
        if (found := search.run(jobs, dask)) is None:
            for remark in remarks:  # A test ignores the result, and must not pass in silence.
                warnings.warn(remark, stacklevel=2)
            return "\n".join(filter(None, [search.summary(), search.caveat()]))
        try:
            failure = search.shrink(found)
            error = search.error(failure, how_to_replay(failure))
        except KeyboardInterrupt as interrupt:
            failure = search.shortest or found
            unshrunk = search.error(failure, how_to_replay(failure), story=False)
            interrupt.add_note(unshrunk.scenario or "")
            raise
    raise with_story(error, [*remarks, failure.trace])
