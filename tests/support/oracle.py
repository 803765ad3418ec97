"""The right values, straight from NetworkX. None of this goes through the product's checker."""

import random

import networkx as nx
import pytest

from topologies import Graph

COLUMNS = ("out_degree", "in_degree", "closeness", "harmonic", "betweenness", "pagerank", "size")


def graph_of(links, *, directed=False, nodes=()):
    """The graph that is written as `a b; b c`."""
    pairs = [tuple(link.split()) for link in links.split(";") if link]
    return Graph.from_pairs(pairs, directed=directed, nodes=nodes)


def random_graph(seed, *, directed, largest=12):
    """Anything from dust to nearly complete, so many are disconnected or have dangling nodes."""
    rng = random.Random(seed)
    size = rng.randint(2, largest)
    network = nx.gnp_random_graph(size, rng.choice([0.8, 1.5, 2.5, 5]) / size, seed, directed)
    pairs = [(str(a), str(b)) for a, b in network.edges]
    return Graph.from_pairs(pairs, directed=directed, nodes=map(str, network))


def network_of(graph):
    network = nx.DiGraph() if graph.directed else nx.Graph()
    network.add_nodes_from(graph.nodes)
    network.add_edges_from((graph.nodes[a], graph.nodes[b]) for a, b in graph.links)
    return network


def pagerank(graph, *, damping=0.85, dangling="uniform"):
    arcs = network_of(graph).to_directed()
    if dangling == "backlinks":
        arcs.add_edges_from([(b, a) for a, b in arcs.edges if not arcs.out_degree(b)])
    return nx.pagerank(arcs, alpha=damping, tol=1e-14, max_iter=100_000)


def expected(graph, *, direction="out", scale="standard", damping=0.85, dangling="uniform"):
    """Every column, by node."""
    network = network_of(graph)
    arcs = network.to_directed()
    inward = arcs.reverse() if direction == "out" else arcs  # NetworkX measures towards a node
    columns = {
        "out_degree": dict(arcs.out_degree),
        "in_degree": dict(arcs.in_degree),
        "closeness": nx.closeness_centrality(inward),
        "harmonic": nx.harmonic_centrality(inward),
        "betweenness": nx.betweenness_centrality(network, normalized=scale == "standard"),
        "pagerank": pagerank(graph, damping=damping, dangling=dangling),
    }
    if scale != "standard":
        far = {node: sum(nx.shortest_path_length(inward, target=node).values()) for node in arcs}
        columns["closeness"] = {node: 1 / total if total else 0 for node, total in far.items()}
    if scale == "sum":
        columns = {name: _shares(column) for name, column in columns.items()}
    parts = nx.weakly_connected_components(arcs)
    return {**columns, "size": {node: len(part) for part in parts for node in part}}


def assert_exact(nodes, graph, *, columns=COLUMNS, tol=1e-8, **options):
    """`nodes` has a row for each node of the graph, with these columns only, and all are right."""
    truth = expected(graph, **options)
    assert set(nodes) == set(graph.nodes)
    assert all(tuple(row) == tuple(columns) for row in nodes.values())
    for column in columns:
        found = {node: row[column] for node, row in nodes.items()}
        if column == "pagerank":
            assert l1(found, truth[column]) <= tol
        else:
            assert found == pytest.approx(truth[column], rel=1e-9, abs=1e-12), column


def l1(found, truth):
    return sum(abs(found[node] - value) for node, value in truth.items())


def _shares(column):
    total = sum(column.values())
    return {node: value / total if total else 0 for node, value in column.items()}
