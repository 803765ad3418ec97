"""The speed and the memory of the exhaustive search."""

import json
from pathlib import Path

from benchmarks.against import HERE
from benchmarks.measure import python, report

_RAFT = ("--algorithm", f"{HERE}/examples/raft.py:Raft", "--param", "size=3")
_PAXOS = ("--algorithm", f"{HERE}/examples/paxos.py:Paxos")
SEARCHES = {
    "Raft, 3 timeouts and a restart": ("complete:3", *_RAFT, "--timeouts", 3),
    "Paxos, a timeout": ("complete:5", *_PAXOS, "--timeouts", 1, "--restarts", 0),
    "measures on a path of 4, a link change": ("grid:1x4", "--restarts", 0, "--link-changes", 1),
}


def run(data: Path | None) -> None:
    """The same command with no states to search gives the cost of starting, which is taken off."""
    for name, words in SEARCHES.items():
        command = ("-m", "peers", "explore", *words, "--walks", 0, "--format", "json")
        start, whole = python(*command, "--max-states", 0, statuses=(0, 1)), python(*command)
        result = json.loads(next(line for line in whole.output.splitlines() if line[0] == "{"))
        states, cpu_s = result["states"], whole.cpu_seconds - start.cpu_seconds
        each_bytes = (whole.peak_bytes - start.peak_bytes) / states
        verdict = "complete" if result["complete"] else "cut off"
        figure = f"{states / cpu_s:,.0f} a second, {each_bytes:.0f} bytes each"
        report(name, f"{verdict}: {states:,} states in {cpu_s:.1f}s of CPU; {figure}")
