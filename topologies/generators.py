"""The built-in graphs, named as `karate` or `scalefree:1000:3`.

Sizes are checked before anything is generated. NetworkX is imported only then, because importing
it takes longer than reading most edge lists.
"""

import difflib
import importlib
import itertools
import math
import random
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from types import ModuleType

from topologies.attributes import Statement
from topologies.errors import GraphError, excerpt
from topologies.graph import Graph
from topologies.limits import MAX_LINKS, MAX_NODES
from topologies.places import Places, pairs_within

_PAPER_ARCS = {"1": "24", "2": "13", "3": "246", "4": "36", "5": "4", "6": "45"}

_WHOLE = r"([0-9]{1,30})"
_REAL = r"((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?)"


@dataclass(frozen=True)
class _Request:
    parameters: tuple[str, ...]
    directed: bool
    seed: int


@dataclass(frozen=True)
class _Family:
    make: Callable[[_Request], Graph]
    pattern: str
    """Matches what follows the name, with a group for each parameter."""
    usage: str
    example: str


def is_built_in(spec: str) -> bool:
    """Whether `spec` names a built-in, whatever its parameters."""
    return spec.partition(":")[0] in _FAMILIES


def suggest(spec: str) -> str | None:
    """The built-in of which `spec` may be a misspelling."""
    name, colon, parameters = spec.lower().partition(":")
    close = difflib.get_close_matches(name.rstrip("0123456789x -"), _FAMILIES, n=1, cutoff=0.75)
    if not close:
        return None
    family = _FAMILIES[close[0]]
    if re.fullmatch(family.pattern, colon + parameters):
        return close[0] + colon + parameters
    return family.example


def examples() -> list[str]:
    return [family.example for family in _FAMILIES.values()]


def generate(spec: str, *, directed: bool | None, seed: int) -> Graph:
    """Build the graph of a `spec` for which `is_built_in` holds."""
    name = spec.partition(":")[0]
    family = _FAMILIES[name]
    match = re.fullmatch(name + family.pattern, spec, re.IGNORECASE)
    if not match:
        example = f", such as {family.example}" if family.pattern else ""
        raise GraphError(f"{excerpt(spec)}: expected {family.usage}{example}")
    if directed is None:
        directed = name == "paper"
    try:
        return family.make(_Request(match.groups(), directed, seed))
    except GraphError as error:
        raise GraphError(f"{excerpt(spec)}: {error}") from None


def _paper(request: _Request) -> Graph:
    arcs = ((tail, head) for tail, heads in _PAPER_ARCS.items() for head in heads)
    graph = Graph.from_pairs(arcs, directed=request.directed, nodes=_PAPER_ARCS)
    return Graph(graph.nodes, graph.links, graph.directed)


def _karate(request: _Request) -> Graph:
    club = _networkx().karate_club_graph()
    return _numbered(len(club), club.edges, request)


def _ring(request: _Request) -> Graph:
    size = int(request.parameters[0])
    _check_size(size, size)
    nx = _networkx()
    ring = nx.cycle_graph(size, nx.DiGraph if request.directed else nx.Graph)
    # A cycle of one node is a self-loop.
    return _numbered(size, ring.edges if size > 1 else (), request)


def _complete(request: _Request) -> Graph:
    size = int(request.parameters[0])
    _check_size(size, size * (size - 1) // (1 if request.directed else 2))
    pairs = itertools.permutations if request.directed else itertools.combinations
    return _numbered(size, pairs(range(size), 2), request)


def _grid(request: _Request) -> Graph:
    rows, columns = map(int, request.parameters)
    _check_size(rows * columns, 2 * rows * columns)
    edges = _networkx().grid_2d_graph(rows, columns).edges
    links = ((a * columns + b, c * columns + d) for (a, b), (c, d) in edges)
    return _numbered(rows * columns, links, request)


def _tree(request: _Request) -> Graph:
    size = int(request.parameters[0])
    _check_size(size, size - 1)
    nx = _networkx()
    tree = nx.random_labeled_tree(size, seed=request.seed)
    return _numbered(size, nx.bfs_edges(tree, 0), request)


def _random(request: _Request) -> Graph:
    size, chance = int(request.parameters[0]), float(request.parameters[1])
    if chance > 1:
        raise GraphError("the probability must be from 0 to 1")
    _check_size(size, round(chance * size * (size - 1) / (1 if request.directed else 2)))
    if 1 - chance == 1:  # NetworkX divides by log(1 - chance).
        return _numbered(size, (), request)
    graph = _networkx().fast_gnp_random_graph(size, chance, request.seed, request.directed)
    return _numbered(size, graph.edges, request)


def _scalefree(request: _Request) -> Graph:
    size, each = map(int, request.parameters)
    if not 1 <= each < size:
        raise GraphError("the links per new node must be at least 1, and fewer than the nodes")
    _check_size(size, each * (size - each))
    graph = _networkx().barabasi_albert_graph(size, each, seed=request.seed)
    return _numbered(size, graph.edges, request)


def _geometric(request: _Request) -> Graph:
    size, link_range = int(request.parameters[0]), float(request.parameters[1])
    if not 0 < link_range < math.inf:
        raise GraphError("the range must be above 0, and finite")
    chance = min(1.0, math.pi * min(link_range, 1.0) ** 2)  # At most: the edges cut discs short.
    _check_size(size, round(chance * size * (size - 1) / 2))
    rng = random.Random(request.seed)
    points = {node: (rng.random(), rng.random()) for node in range(size)}
    graph = _numbered(size, sorted(pairs_within(points, link_range)), request)
    return replace(graph, places=Places(points, link_range=link_range))


def _check_size(nodes: int, links: int) -> None:
    if nodes < 1:
        raise GraphError("a graph needs at least one node")
    if nodes > MAX_NODES:
        raise GraphError(f"{nodes:,} nodes is over the limit of {MAX_NODES:,} for a built-in")
    if links > MAX_LINKS:
        raise GraphError(f"about {links:,} links is over the limit of {MAX_LINKS:,} for a built-in")


def _numbered(size: int, links: Iterable[tuple[int, int]], request: _Request) -> Graph:
    return Graph(tuple(map(str, range(size))), tuple(links), request.directed)


def _networkx() -> ModuleType:
    return importlib.import_module("networkx")


_FAMILIES = {
    "karate": _Family(_karate, "", "karate, with no parameters", "karate"),
    "paper": _Family(_paper, "", "paper, with no parameters", "paper"),
    "ring": _Family(_ring, f":{_WHOLE}", "ring:NODES", "ring:100"),
    "complete": _Family(_complete, f":{_WHOLE}", "complete:NODES", "complete:5"),
    "grid": _Family(_grid, f":{_WHOLE}x{_WHOLE}", "grid:ROWSxCOLUMNS", "grid:10x10"),
    "tree": _Family(_tree, f":{_WHOLE}", "tree:NODES", "tree:50"),
    "random": _Family(_random, f":{_WHOLE}:{_REAL}", "random:NODES:PROBABILITY", "random:50:0.5"),
    "scalefree": _Family(
        _scalefree, f":{_WHOLE}:{_WHOLE}", "scalefree:NODES:LINKS_PER_NODE", "scalefree:1000:3"
    ),
    "geometric": _Family(
        _geometric, f":{_WHOLE}:{_REAL}", "geometric:NODES:RANGE", "geometric:100:0.15"
    ),
}


def random_attribute(graph: Graph, seed: int) -> Iterator[Statement]:
    """A built-in's links have one attribute, `random`. Its values are few, so paths often tie."""
    rng = random.Random(f"attribute {seed}")
    for a, b in graph.links:
        yield graph.nodes[a], graph.nodes[b], None, {"random": rng.randint(1, 4)}
