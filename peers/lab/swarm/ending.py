"""The end of a run, for every front end: the last settling, the last checks, and the values."""

from collections.abc import Sequence
from dataclasses import dataclass

from peers.base.errors import CheckError, InvariantError, PeersError, UnsettledError, WorkerError
from peers.base.result import Result, who_lies
from peers.lab.swarm.executor import Executor
from peers.lab.swarm.scenario import Line, ends_unsettled
from peers.lab.verdict.checks.comparison import Comparison
from peers.lab.verdict.observer import Settling

FAILURES_WITH_VALUES = (UnsettledError, CheckError)
"""After one of these the peers can still be read, so the run goes on to `end_run`."""


@dataclass(frozen=True)
class Ending:
    """What a front end has to put out before it raises the `failure`, if there is one."""

    result: Result
    comparison: Comparison | None
    """That of a verification which has passed."""

    remarks: list[str]
    failure: PeersError | None


async def last_settling(
    executor: Executor, lines: Sequence[Line]
) -> tuple[Settling, Result] | tuple[None, None]:
    """Settle after these lines have been played, unless they end the run as it is."""
    if ends_unsettled(lines, executor.settings):
        return None, None
    return await executor.settled_result()


async def verify_values(executor: Executor) -> Comparison:
    """The values of an algorithm that has stopped at its budget need only be roughly right."""
    program, liars = executor.program, executor.world.liar_names()
    traits = program.traits
    if liars and not (program.has_measures or traits.check or traits.invariant):
        raise CheckError(
            f"cannot verify the values: {who_lies(liars)}, and {traits.name} has no `check` or "
            "`invariant` that would show the harm"
        )
    return await executor.check(rough=executor.observer.gave_up)


async def end_run(
    executor: Executor, failure: PeersError | None, result: Result | None, *, verify: bool
) -> Ending:
    """`failure` is what has cut the run short, and `result` is that of `last_settling`.

    The first failure stands. The death of a worker is the failure only if there is no other.
    """
    comparison = None
    if failure is None:
        try:
            await executor.require_invariant()
            result = result or await executor.result()
            if verify:
                comparison = await verify_values(executor)
        except CheckError as error:
            failure = error
    # On the real clock, a breach or a worker's death can come after the values were read.
    if result is None or isinstance(failure, InvariantError) or _has_lost_peers(executor, result):
        result = await executor.result()
    remarks = await executor.unknown_params()
    if failure is None and executor.losses:
        failure = WorkerError(f"{executor.losses[0]}; the values are of what was left")
    return Ending(result, comparison, remarks, failure)


def _has_lost_peers(executor: Executor, result: Result) -> bool:
    world = executor.world
    return bool(executor.losses and set(result.nodes) - {world.names[id] for id in world.running()})
