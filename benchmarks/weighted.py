"""What costs on links and link betweenness take, in CPU time."""

import random
import statistics
import tempfile
import time
from pathlib import Path

import networkx as nx

import peers
from benchmarks import measure
from benchmarks.measure import real_graph, report
from peers.base.system.clock import run_on

SOURCES = 200
CHANGES = 20
REPEATS = 3
DEFAULT = "degree,closeness,betweenness,pagerank"


def run(data: Path | None) -> None:
    _link_betweenness("scalefree:500:3")
    if path := real_graph(data, "netjson-ninux.json"):
        run_on("real", _changed_costs(path))
    if path := real_graph(data, "facebook_combined.txt"):
        _against_networkx(path)


def _link_betweenness(graph: str) -> None:
    def cpu_s(measures: str) -> float:
        started = time.process_time()
        peers.run(graph, measures=measures, clock="virtual")
        return time.process_time() - started

    pairs = [(cpu_s(DEFAULT), cpu_s(f"{DEFAULT},link-betweenness")) for _ in range(REPEATS)]
    without, with_links = map(min, zip(*pairs, strict=True))
    report(f"link betweenness on {graph}", f"{with_links / without - 1:+.0%} on a cold start")


async def _changed_costs(path: Path) -> None:
    graph, rng, shares = peers.load(path), random.Random(0), []
    swarm = peers.Swarm(path, cost="cost", clock="virtual")
    started = time.process_time()
    async with swarm:
        await swarm.settle()
        cold_s = time.process_time() - started
        for a, b in rng.sample(graph.links, CHANGES):
            started = time.process_time()
            await swarm.link_set(graph.nodes[a], graph.nodes[b], cost=rng.choice([2, 3, 5]))
            await swarm.settle()
            shares.append((time.process_time() - started) / cold_s)
        await swarm.check()
    figure = f"median {statistics.median(shares):.0%} of a cold start, worst {max(shares):.0%}"
    report(f"a changed cost on {path.name}", figure)


def _against_networkx(path: Path) -> None:
    """NetworkX searches from each node in turn, so its time is scaled up from a sample of them."""
    graph, rng = peers.load(path), random.Random(0)
    links = [(a, b, rng.randint(1, 10)) for a, b in graph.links]
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "costs.txt")
        file.write_text("".join(f"{a} {b} {cost}\n" for a, b, cost in links))
        ours = measure.peers(file, "--cost", "weight")
    network = nx.Graph()
    network.add_weighted_edges_from(links)
    started = time.process_time()
    nx.betweenness_centrality(network, SOURCES, weight="weight", seed=0)
    for node in rng.sample(list(network), SOURCES):
        nx.single_source_dijkstra_path_length(network, node)  # This is the work of its closeness.
    theirs_s = (time.process_time() - started) * len(network) / SOURCES
    figure = f"{ours.cpu_seconds:.0f}s and {ours.peak_bytes / 1e9:.1f} GB, NetworkX {theirs_s:.0f}s"
    report(f"{path.name} with costs", f"{figure}: {theirs_s / ours.cpu_seconds:.1f}x")
