"""`peers.chaos`: the command of that name, from Python."""

import warnings
from collections.abc import Iterable
from typing import Unpack

from peers.api.graphs import GraphLike, prepare
from peers.api.many_runs import read_count, refuse_placement
from peers.api.options import Options
from peers.base.system.process import LASTING, relaxed_collector
from peers.lab.experiments.chaos.search import Search
from peers.lab.experiments.chaos.trial import Failure
from peers.lab.records.export.text import printable


def chaos(
    graph: GraphLike,
    seeds: int = 20,
    *,
    steps: int = 10,
    only: str | Iterable[str] | None = None,
    jobs: int = 1,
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
    for text in filter(None, [*remarks, failure.trace, error.scenario]):
        error.add_note("\n".join(map(printable, text.rstrip().split("\n"))))
    raise error
