"""What `run` and `up` share: their options, checked, and the start and the end of a swarm."""

import contextlib
import shlex
from collections.abc import AsyncIterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from peers.base import files, units
from peers.base.errors import InputError, PeersError, concerning
from peers.base.result import Result
from peers.cli.console import note, say
from peers.cli.options import read_swarm
from peers.cli.output import Output
from peers.lab.records.export.ranking import Ranking
from peers.lab.records.export.text import printable
from peers.lab.records.timeline.log import keep_log
from peers.lab.swarm import scenario as scenarios
from peers.lab.swarm.ending import end_run, verify_values
from peers.lab.swarm.executor import Executor, Reply
from peers.lab.swarm.recorder import Recorder
from peers.node.tcp.security import SECURITY_OPTIONS
from peers.peer.program.option import flag
from peers.peer.program.program import Program
from topologies import Trace

_SHORTEST_PERIOD_S = 0.001


class Plan:
    """All that `run` or `up` was asked to do.

    The constructor reads and checks it, so every mistake that can be found before a swarm starts
    is reported before any work is done or any file is written.
    """

    def __init__(
        self,
        *,
        then_settle: bool,
        scenario: Path | None,
        record: Path | None,
        snapshots: Path | None,
        every: str | None,
        events: Path | None,
        overwrite: bool,
        verify: bool,
        each_window: bool,
        format: str | None,
        top: int | None,
        sort: str | None,
        links: bool,
        output: Path | None,
        **options: Any,
    ) -> None:
        files.check_distinct(
            {"GRAPH": Path(options["source"]), "--scenario": scenario},
            {"--record": record, "--snapshots": snapshots, "--events": events, "-o": output},
        )
        self.output = Output(format, Ranking(sort, top, links), output, each_window=each_window)
        self._each_window = each_window
        self.verify = verify
        self._record = record
        self._recorder: Recorder | None = None
        self._snapshots, self._every_s = snapshots, _period_s(every, snapshots)
        for log in filter(None, (record, snapshots, events)):
            files.check_fresh(log, overwrite)
        self.lines = scenarios.read(scenario) if scenario else []
        self.source, self.settings = read_swarm(announce=True, events=events, **options)
        self._ends_unsettled = scenarios.ends_unsettled(self.lines, self.settings)
        ranking = self.output.ranking = replace(
            self.output.ranking, measures=self.settings.measures
        )
        if sort is not None or links:
            program = Program(self.settings)
            ranking.check(program.columns, has_links=program.measures_links)
        if each_window and not isinstance(self.source, Trace):
            raise InputError("--each-window needs a temporal file, with --columns and --window")
        if each_window and self.settings.play is not None:
            raise InputError("--play settles no window, so use --snapshots and not --each-window")
        scenarios.rehearse(self.lines, self.source, self.settings, then_settle=then_settle)
        # Without workers, only a control port has any use for the security options.
        if not self.settings.spread_out:
            given = [name for name in SECURITY_OPTIONS if options[name] is not None]
            if given and then_settle:
                raise InputError(f"{flag(given[0])} applies to --workers and --dask")
            # They are left out of the replay's command line, since `run` would refuse them.
            options |= dict.fromkeys(given)
        self.command_line = command_line("run", options)

    @contextlib.asynccontextmanager
    async def swarm(self, followed: Sequence[int] = ()) -> AsyncIterator[Executor]:
        async with contextlib.AsyncExitStack() as stack:
            executor = Executor(self.source, self.settings, followed)
            later = scenarios.lie_from_the_start(self.lines, executor)
            await stack.enter_async_context(executor)
            trace = executor.trace if self.settings.play is None else None
            windows_first = trace is not None and len(trace.windows) > 1
            if later and later[0].command.verb == "hold" and not windows_first:
                executor.holding.keep_first_steps()
            executor.on_note.append(note)
            if self._record is not None:
                file = stack.enter_context(files.LogFile(self._record, note))
                replay = f"{self.command_line} --scenario {shlex.quote(self._record.name)}"
                self._recorder = Recorder(executor, file.write, printable(replay))
                stack.callback(self._recorder.end)
            if self._snapshots is not None:
                await stack.enter_async_context(keep_log(executor, self._snapshots, self._every_s))
            yield executor

    async def play(self, executor: Executor) -> None:
        """Play the windows of a temporal file, and then the scenario."""
        async for _ in executor.windows():
            if self._each_window:
                self.output.add_window(await executor.result())
                if self.verify:
                    await verify_values(executor)
        async for reply in scenarios.play(self.lines, executor):
            self.report(reply)

    def report(self, reply: Reply) -> None:
        if isinstance(reply, Result):
            self.output.show(reply)
        elif reply is not None:
            say(str(reply))

    async def finish(
        self, executor: Executor, failure: PeersError | None, result: Result | None = None
    ) -> None:
        """Verify if asked, put out the values, and then raise whatever has gone wrong."""
        ending = await end_run(executor, failure, result, verify=self.verify)
        if self._recorder is not None:
            self._recorder.end(failed=failure is not None)
        for remark in ending.remarks:
            note(remark)
        done = ending.result.settled or self.settings.visits is not None or self._ends_unsettled
        failed = ending.failure is not None or not done
        self.output.finish(ending.result, executor.problem, failed=failed)
        self.report(ending.comparison)
        if ending.failure is not None:
            raise ending.failure


def command_line(command: str, options: dict[str, Any]) -> str:
    """A command that makes the same swarm."""
    words = ["peers", command, *filter(None, [options["source"]])]
    for name, value in options.items():
        if name == "directed" and value is not None:
            words.append("--directed" if value else "--undirected")
        elif name == "header" and value is False:
            words.append("--no-header")
        elif value is True:
            words.append(flag(name))
        elif isinstance(value, tuple):
            words += [word for each in value for word in (flag(name), str(each))]
        elif name != "source" and value is not None and value is not False:
            words += [flag(name), str(value)]
    return shlex.join(words)


def _period_s(every: str | None, snapshots: Path | None) -> float | None:
    if every is None:
        return None
    if snapshots is None:
        raise InputError("--every needs --snapshots FILE")
    with concerning("--every"):
        period_s = units.duration(every)
    if period_s < _SHORTEST_PERIOD_S:
        raise InputError("--every must be at least 1ms")
    return period_s
