"""What an event log adds to the CPU time of a run, and what reading it back takes."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import peers
from benchmarks.against import HERE
from benchmarks.measure import report
from peers.lab.records.explain.history import History

REPEATS = 5
EXAMPLES = HERE / "examples"
RUNS = {
    "karate, with loss and a crash": {
        "graph": "karate",
        "scenario": EXAMPLES / "crash-the-hub.scenario",
        "loss": "10%",
        "delay": "20ms",
    },
    "scalefree:500:3": {"graph": "scalefree:500:3"},
    "closeness on ring:200": {"graph": "ring:200", "measures": "closeness"},
    "grid:12x12, with jitter": {"graph": "grid:12x12", "delay": "20ms", "jitter": "10ms"},
    "a single token on karate": {
        "graph": "karate",
        "measures": "pagerank",
        "pagerank": "walk",
    },
    "Raft on complete:25": {
        "graph": "complete:25",
        "algorithm": f"{EXAMPLES / 'raft.py'}:Raft",
        "param": {"size": 25},
        "delay": "5ms",
        "jitter": "2ms",
    },
    "membership on grid:5x5": {
        "graph": "grid:5x5",
        "algorithm": f"{EXAMPLES / 'membership.py'}:Membership",
    },
    "push-sum on karate": {"graph": "karate", "algorithm": f"{EXAMPLES / 'push_sum.py'}:PushSum"},
}


def run(data: Path | None) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name, options in RUNS.items():
            _compare(name, options, Path(folder, "events.jsonl"))


def _compare(name: str, options: dict, log: Path) -> None:
    def once(events: Path | None) -> float:
        return _cpu_s(lambda: peers.run(**options, clock="virtual", events=events))

    pairs = [(once(None), once(log)) for _ in range(REPEATS)]
    without, logged = map(min, zip(*pairs, strict=True))
    size = f"{log.stat().st_size / 1e6:.1f} MB, read in {_cpu_s(lambda: History(log)):.1f}s"
    report(name, f"{without:.2f}s, and {logged:.2f}s with the log: {logged / without:.2f}x; {size}")


def _cpu_s(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started
