"""Graphs for a swarm to run on: the graph value, built-in graphs, and file readers.

A file passes through four stages, a module each: `source` fetches its bytes, `text` decodes them,
a parser such as `edgelist` finds the links, and `graph.Builder` makes them a simple graph.
"""

from topologies.errors import GraphError
from topologies.graph import Graph
from topologies.loader import load

__all__ = ["Graph", "GraphError", "load"]
