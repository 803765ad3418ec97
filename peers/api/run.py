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
        async with Executor(source, settings) as executor:
            try:
                async for _ in executor.windows():
                    pass
                async for _ in scenarios.play(lines, executor):
                    pass
                if scenarios.ends_unsettled(lines, settings):
                    result = await executor.result()
                else:
                    _, result = await executor.settled_result()
                await executor.require_invariant()
                executor.require_every_worker()
                if verify:
                    await executor.check(rough=executor.observer.gave_up)
            except PeersError as error:
                if isinstance(error, UnsettledError | InvariantError | WorkerError):
                    error.result = names.restore(await executor.result())
                remarks.extend(await executor.unknown_params())
                raise
            remarks.extend(await executor.unknown_params())
            return names.restore(result)

    try:
        with relaxed_collector():
            return run_anywhere(settings.clock, play())
    finally:
        warn(remarks)
