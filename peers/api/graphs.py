"""Converting the caller's graph to a `Graph`, and the caller's nodes to peers' names and back."""

import contextlib
import os
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import asdict, replace
from typing import Any, Protocol, TypeAlias, runtime_checkable

from peers.api.options import Options
from peers.api.remarks import warn
from peers.base.errors import InputError, concerning
from peers.base.result import Result
from peers.base.suggestions import suggest
from peers.lab.settings import Settings
from peers.lab.swarm.auditor import remarks_on_assertions
from peers.lab.swarm.event_log import check_replaceable
from peers.lab.swarm.sources import check_period, graph_of, open_source, read_all_options
from peers.lab.world.link_values import checked, wanted_attributes
from peers.peer.program.teleport import read_teleport, require_nodes
from topologies import Graph, Trace
from topologies.attributes import Statement, collect
from topologies.coordinates import PlaceFinder
from topologies.places import Places


@runtime_checkable
class NetworkXGraph(Protocol):
    def nodes(self) -> Any: ...

    def edges(self, *, data: bool = ...) -> Any: ...

    def is_directed(self) -> bool: ...


GraphLike: TypeAlias = str | os.PathLike[str] | Graph | NetworkXGraph | Iterable[Iterable[Hashable]]


class Names:
    """Peers are named by text. A node object gets its `str`, made distinct if need be."""

    def __init__(self) -> None:
        self._names: dict[Hashable, str] = {}
        self._nodes: dict[str, Hashable] = {}

    def add(self, node: Hashable) -> str:
        if node not in self._names:
            name = " ".join(str(node).splitlines()) or repr(node)
            while name in self._nodes:
                name += f" #{len(self._nodes)}"
            self._names[node], self._nodes[name] = name, node
        return self._names[node]

    @contextlib.contextmanager
    def joining(self, node: Hashable) -> Iterator[str]:
        """The name of a node that joins. A new one is kept only if the joining succeeds."""
        if node in self._names or isinstance(self._nodes.get(str(node)), str):
            yield self.of(node)
            return
        name = self.add(node)
        try:
            yield name
        except InputError:
            del self._names[node], self._nodes[name]
            raise

    def of(self, node: Hashable) -> str:
        """The peer's name. A node from a file is text, and 7 is then accepted for "7"."""
        return self._names.get(node, str(node))

    def node(self, name: Hashable) -> Hashable:
        return self._nodes.get(str(name), name)

    def weights(self, given: Any) -> dict[str, object]:
        """Weights by name, from weights by node, from several nodes or from one."""
        if isinstance(given, Mapping):
            return {self.of(node): weight for node, weight in given.items()}
        try:
            several = isinstance(given, Iterable) and not isinstance(given, str)
            if not several or (isinstance(given, Hashable) and given in self._names):
                given = [given]
            return {self.of(node): 1.0 for node in given}
        except TypeError:
            raise InputError(f"{given!r:.60} is not a dict of weights or a list of nodes") from None

    def restore(self, result: Result) -> Result:
        nodes = {self._nodes.get(name, name): values for name, values in result.nodes.items()}
        links = result.links and {
            (self._nodes.get(a, a), self._nodes.get(b, b)): values
            for (a, b), values in result.links.items()
        }
        liars = tuple(self._nodes.get(name, name) for name in result.liars)
        return replace(result, nodes=nodes, links=links, liars=liars)


def prepare(graph: GraphLike, options: Options) -> tuple[Graph | Trace, Settings, Names]:
    source, settings, names = _open(graph, {**options, "teleport": None})
    if (given := options.get("teleport")) is not None:  # Its nodes have no names until now.
        with concerning("--teleport"):
            teleport = read_teleport(names.weights(given))
        require_nodes(teleport, graph_of(source).nodes)
        settings = replace(settings, teleport=teleport)
    if settings.events is not None:
        check_replaceable(settings.events)
    warn(remarks_on_assertions(settings))
    return source, settings, names


def _open(graph: GraphLike, options: Options) -> tuple[Graph | Trace, Settings, Names]:
    for name in options.keys() - Options.__annotations__.keys():
        raise InputError(f"unknown option {name!r}; {suggest(name, Options.__annotations__)}")
    reading, settings = read_all_options(options)
    directed, names = reading.directed, Names()
    if isinstance(graph, str | os.PathLike):
        source = open_source(graph, reading, settings)
        for name in graph_of(source).nodes:
            names.add(name)
        return source, settings, names
    for name, value in asdict(reading).items():
        if (value or value is False) and name != "directed":
            raise InputError(f"`{name}` applies to files only")
    check_period(settings)
    nodes, pairs, natural = _parts(graph)
    named = [names.add(node) for node in nodes]
    links = [(names.add(a), names.add(b)) for a, b in pairs]
    both_ways = bool(directed) and natural is False  # An undirected link is an arc each way.
    if both_ways:
        links += [(b, a) for a, b in links]
    if not (named or links):
        raise InputError("the graph has no nodes")
    directed = bool(natural if directed is None else directed)
    built = Graph.from_pairs(links, directed=directed, nodes=named)
    attributes = collect(
        wanted_attributes(settings),
        _statements(graph, names, both_ways),
        built.nodes,
        directed=directed,
        origin="the graph",
    )
    built = replace(built, places=_places(graph, names, built), attributes=attributes)
    return checked(built, settings), settings, names


def _statements(graph: object, names: Names, both_ways: bool) -> Iterator[Statement]:
    """Each link with its attributes. Bare pairs have none."""
    links: Iterable[tuple[Any, Any, Mapping[str, object]]] = ()
    if isinstance(graph, NetworkXGraph):
        links = graph.edges(data=True)
    elif isinstance(graph, Graph):
        kept = graph.attributes
        links = (
            (graph.nodes[a], graph.nodes[b], dict(zip(kept, (v.text for v in row), strict=True)))
            for any_attribute in list(kept.values())[:1]
            for a, b in any_attribute.values
            for row in zip(*(each.values[a, b] for each in kept.values()), strict=True)
        )
    for a, b, data in links:
        values = {str(key): value for key, value in data.items()}
        yield names.of(a), names.of(b), None, values
        if both_ways:
            yield names.of(b), names.of(a), None, values


def _places(graph: object, names: Names, built: Graph) -> Places | None:
    if isinstance(graph, Graph):
        return graph.places
    finder = PlaceFinder()
    # An object of another library may have these methods, and no attributes behind them.
    if isinstance(graph, NetworkXGraph) and isinstance(graph.nodes, Mapping):
        for node, attributes in graph.nodes.items():
            finder.add(names.of(node), attributes)
    return finder.build({name: at for at, name in enumerate(built.nodes)}) if finder else None


def _parts(graph: object) -> tuple[Iterable[Hashable], Iterable[tuple[Any, Any]], bool | None]:
    """The nodes, the links, and whether they are directed, if the graph says."""
    if isinstance(graph, Graph):
        nodes = graph.nodes
        return nodes, ((nodes[a], nodes[b]) for a, b in graph.links), graph.directed
    if isinstance(graph, NetworkXGraph):
        return graph.nodes(), graph.edges(), graph.is_directed()
    # A data frame and a dict both iterate over their keys, which could pass for pairs.
    if not isinstance(graph, Iterable) or isinstance(graph, Mapping) or hasattr(graph, "columns"):
        raise InputError(
            "a graph is a path, a built-in's name, pairs of nodes or a NetworkX graph, "
            f"not a {type(graph).__name__}"
        )
    return (), map(_pair, graph), None


def _pair(item: Any) -> tuple[Any, Any]:
    try:
        a, b = [item] if isinstance(item, str | bytes) else item
        hash((a, b))
    except (TypeError, ValueError):
        raise InputError(f"{item!r:.60} is not a pair of nodes") from None
    return a, b
