"""What a link change costs, and what an idle swarm costs."""

import statistics
import tempfile
import time
from pathlib import Path

import topologies
from benchmarks.measure import peers, real_graph, report
from benchmarks.swarm import Rewirer, swarm
from peers.system.clock import run_on
from peers.world.language import parse

CHANGES = 15


def run(data: Path | None) -> None:
    run_on("virtual", _single_changes())
    run_on("virtual", _idle_hour())
    if path := real_graph(data, "facebook_combined.txt"):
        _ten_changes(path)


async def _single_changes() -> None:
    async with swarm("scalefree:1000:3", clock="virtual") as executor:
        cold = (await executor.settle()).stats["bytes"]
        rewirer, shares = Rewirer(executor), []
        for _ in range(CHANGES):
            await rewirer.change()
            shares.append((await executor.settle()).stats["bytes"] / cold)
        await executor.check()
    median = statistics.median(shares)
    figure = f"median {median:.1%} of the cold start's bytes, worst {max(shares):.1%}"
    report("one link change on scalefree:1000:3", figure)


async def _idle_hour() -> None:
    async with swarm("karate", clock="virtual") as executor:
        await executor.settle()
        started = time.perf_counter()
        await executor.execute(parse("wait 1h"))
        seconds = time.perf_counter() - started
    report("an idle virtual hour of karate", f"{seconds:.0f}s")


def _ten_changes(path: Path) -> None:
    graph = topologies.load(path)
    names, step = graph.nodes, len(graph.links) // 5
    changes = []
    for turn in range(5):
        a, b = graph.links[turn * step + step // 2]
        far = (a + len(names) // 2) % len(names)
        changes += [f"link remove {names[a]} {names[b]}", f"link add {names[a]} {names[far]}"]
    with tempfile.TemporaryDirectory() as folder:
        scenario = Path(folder, "changes.scenario")
        scenario.write_text("".join(f"settle\n{change}\n" for change in changes))
        peak = peers(path, "--scenario", scenario, "--verify").peak_bytes
    figure = f"exact, {peak / 1e9:.2f} GB"
    report(f"{path.name} after ten link changes", figure)
