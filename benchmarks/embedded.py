"""The datagrams of embedded peers on a real mesh, at rest and while every cost drifts."""

import json
import random
from pathlib import Path

import networkx as nx

from benchmarks.measure import real_graph, report
from tests.support.datagram_net import DatagramNet, raw_truth

RECOMMENDED = {"cost_slack": "20%"}
FRUGAL = {"cost_slack": "10%", "pace": "1s"}
DRIFT, DRIFT_EVERY_S = 0.05, 10
WARM_UP_S, MEASURED_S = 300, 200  # A slack holds every cost still at first, which would flatter it.


def run(data: Path | None) -> None:
    if path := real_graph(data, "netjson-ninux.json"):
        for options in (RECOMMENDED, FRUGAL):
            _measure(path, options)


def _measure(path: Path, options: dict[str, str]) -> None:
    mesh = nx.Graph()
    for link in json.loads(path.read_text(encoding="utf-8"))["links"]:
        mesh.add_edge(link["source"], link["target"], cost=link["cost"])
    net = DatagramNet(mesh, latency=(0.002, 0.04), cost=True, heartbeat="1s", **options)
    net.sent = None
    net.settle()
    net.bytes.clear()
    net.run(60)
    at_rest = max(net.bytes.values()) / 60
    rng = random.Random(0)
    _drift(net, rng, WARM_UP_S)
    net.bytes.clear()
    errors = []
    for _ in range(MEASURED_S // DRIFT_EVERY_S):
        _drift(net, rng, DRIFT_EVERY_S)
        errors.append(_betweenness_error(net))
    rates = [count / MEASURED_S / 1000 for count in net.bytes.values()]
    figure = f"{sum(rates) / len(rates):.1f} kB/s in the mean and {max(rates):.1f} at most"
    settings = ", ".join(f"{name}={value}" for name, value in options.items())
    report(f"{path.name} with {settings}", f"{figure}; {at_rest:.0f} B/s at rest")
    report("its betweenness meanwhile", f"off by {sum(errors) / len(errors):.1%} in L1")


def _betweenness_error(net: DatagramNet) -> float:
    truth, found = raw_truth(net.running(), False, net.options)["betweenness"], net.values()
    return sum(abs(found[n]["betweenness"] - truth[n]) for n in truth) / sum(truth.values())


def _drift(net: DatagramNet, rng: random.Random, seconds: int) -> None:
    """Each direction's cost takes a random walk, and moves at a moment of its own."""
    arcs = list(net.graph.edges)
    random.Random(0).shuffle(arcs)
    for _ in range(seconds // DRIFT_EVERY_S):
        for a, b in arcs:
            net.set_arc(a, b, cost=net.graph[a][b]["cost"] * (1 + rng.uniform(-DRIFT, DRIFT)))
            net.run(DRIFT_EVERY_S / len(arcs))
