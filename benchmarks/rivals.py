"""Closeness, betweenness and PageRank by another library: `LIBRARY FILE directed|undirected`."""

import sys


def with_networkx(path: str, directed: bool) -> None:
    import networkx as nx

    graph = nx.read_edgelist(path, create_using=nx.DiGraph if directed else nx.Graph)
    nx.closeness_centrality(graph)
    nx.betweenness_centrality(graph)
    nx.pagerank(graph, tol=1e-8 / len(graph), max_iter=1000)


def with_igraph(path: str, directed: bool) -> None:
    import igraph

    graph = igraph.Graph.Read_Ncol(path, directed=directed)
    graph.closeness()
    graph.betweenness()
    graph.pagerank()


if __name__ == "__main__":
    library, path, direction = sys.argv[1:]
    {"networkx": with_networkx, "igraph": with_igraph}[library](path, direction == "directed")
