"""How long after the observer's verdict the peers' own comes, in virtual time."""

import statistics
from pathlib import Path

import peers
from benchmarks.measure import real_graph, report
from peers.base.system.clock import run_on

SEEDS = 5


def run(data: Path | None) -> None:
    for graph in filter(None, ["karate", real_graph(data, "netjson-ninux.json")]):
        for loss in ("0%", "20%"):
            lags_s = [
                run_on("real", _lag_s(graph, seed, loss))
                for seed in range(SEEDS if loss != "0%" else 1)
            ]
            figure = f"{statistics.median(lags_s):.2f}s at the median, {max(lags_s):.2f}s at worst"
            report(f"{Path(graph).name} at 20ms and {loss} loss", figure)


async def _lag_s(graph: str | Path, seed: int, loss: str) -> float:
    """The same link is removed from two settled swarms, of which one proves its own settling."""
    loaded, times_s = peers.load(graph), []
    for detect in (False, True):
        options = {"delay": "20ms", "loss": loss, "seed": seed, "detect_settling": detect}
        async with peers.Swarm(graph, measures="betweenness", clock="virtual", **options) as swarm:
            await swarm.settle()
            await swarm.link_remove(*(loaded.nodes[end] for end in loaded.links[seed]))
            times_s.append((await swarm.settle()).stats["time"])
    return times_s[1] - times_s[0]
