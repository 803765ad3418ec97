"""Graphs for a swarm to run on: the graph value, built-in graphs, and file readers.

A file passes through these stages, a module each: `source` fetches its bytes, `packing` unpacks
them, `workbook` makes a sheet CSV, `decoding` makes them text, `formats` tells what it holds, one
of the `readers` finds the nodes and links, and `graph.Builder` makes them a simple graph. For a
file with times, `trace` takes the last stage and gives the links of each window.
"""

from topologies.errors import GraphError
from topologies.formats import FORMATS
from topologies.graph import Graph
from topologies.loader import load, load_trace
from topologies.trace import Trace

__all__ = ["FORMATS", "Graph", "GraphError", "Trace", "load", "load_trace"]
