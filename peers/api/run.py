"""`peers.run`: a result in one call."""

import os
from pathlib import Path
from typing import Unpack

from peers.api.graphs import GraphLike, prepare
from peers.api.options import Options
from peers.api.remarks import warn
from peers.base.errors import InvariantError, PeersError, UnsettledError, WorkerError
from peers.base.result import Result
from peers.base.system.clock import run_anywhere
from peers.base.system.process import relaxed_collector
from peers.lab.swarm import scenario as scenarios
from peers.lab.swarm.ending import FAILURES_WITH_VALUES, end_run, last_settling
from peers.lab.swarm.executor import Executor


def run(
    graph: GraphLike,
    *,
    scenario: str | os.PathLike[str] | None = None,
    verify: bool = False,
    **options: Unpack[Options],
) -> Result:
    """Start a swarm, play the scenario file if there is one, and return the settled values.

    It works inside a running event loop too, which it holds up until it returns.
    """
    source, settings, names = prepare(graph, options)
    lines = [] if scenario is None else scenarios.read(Path(scenario))
    scenarios.rehearse(lines, source, settings, then_settle=True)
    remarks: list[str] = []

    async def play() -> Result:
        executor = Executor(source, settings)
        scenarios.lie_from_the_start(lines, executor)
        async with executor:
            executor.placement.stray.pass_to(remarks.append)
            failure = result = None
            try:
                async for _ in executor.windows():
                    pass
                async for _ in scenarios.play(lines, executor):
                    pass
                _, result = await last_settling(executor, lines)
            except (*FAILURES_WITH_VALUES, WorkerError) as error:
                failure = error
            except PeersError:
                remarks.extend(await executor.unknown_params())
                raise
            # No note has told the caller of a worker's death, so no failed check may hide it.
            ending = await end_run(executor, failure, result, verify=verify and not executor.losses)
            remarks.extend(ending.remarks)
            result = names.restore(ending.result)
            if isinstance(ending.failure, UnsettledError | InvariantError | WorkerError):
                ending.failure.result = result
            if ending.failure is not None:
                raise ending.failure
            return result

    try:
        with relaxed_collector():
            return run_anywhere(settings.clock, play())
    finally:
        warn(remarks)
