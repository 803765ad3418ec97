"""Graphviz's DOT, by recursive descent. A node is named by its id; a label is only for drawing."""

from topologies import limits
from topologies.errors import GraphError, excerpt
from topologies.graph import counted
from topologies.readers.batadv import is_to_client, routers_of
from topologies.readers.dot_tokens import END, NAME, tokens
from topologies.readers.draft import Draft
from topologies.text import TOO_DEEP, Text

_Nodes = dict[str, None]
"""A set that keeps its order."""


def read_dot(text: Text) -> Draft:
    return _Parser(text).graph()


class _Parser:
    def __init__(self, text: Text) -> None:
        self._text = text
        self._tokens = tokens(text)
        self._next = next(self._tokens)
        self._draft = Draft(text)
        self._subgraphs: dict[tuple[str, ...], _Nodes] = {}
        self._path: list[str] = []  # The names of the open subgraphs.
        self._implied = 0
        self._redrawn = 0
        self._edge_defaults: dict[str, str] = {}
        self._node_defaults: dict[str, str] = {}
        self._nodes: dict[str, dict[str, str]] = {}  # With attributes, which nodes may share.
        self._links: list[tuple[str, str, int | None, dict[str, str]]] = []

    def graph(self) -> Draft:
        self._accept("strict")
        self._draft.directed = self._accept("digraph")
        if not self._draft.directed:
            self._expect("graph")
        if self._next.kind == NAME:
            self._name()
        self._block({})
        self._accept(";")
        if self._next.kind in ("strict", "graph", "digraph"):
            raise self._error("a second graph starts here; keep one to a file")
        if self._next.kind != END:
            raise self._unexpected(END)
        if self._redrawn:
            settings = counted(self._redrawn, "dir attribute")
            self._draft.notes.append(f"ignored {settings}; links run as they are written")
        if routers := routers_of(self._subgraphs):
            self._keep_routers(routers)
        for node, attributes in self._nodes.items():
            self._draft.labels[node] = ""
            self._draft.places.add(node, attributes)
        for tail, head, line, values in self._links:
            self._draft.add_link(tail, head)
            self._draft.describe_link(line, values)
        return self._draft

    def _keep_routers(self, routers: dict[str, str]) -> None:
        clients = {head for _, head, _, values in self._links if is_to_client(values)}
        self._links = [
            (routers.get(tail, tail), routers.get(head, head), line, values)
            for tail, head, line, values in self._links
            if not is_to_client(values)
        ]
        clients.difference_update(routers, (end for link in self._links for end in link[:2]))
        joined = {interface for interface, router in routers.items() if interface != router}
        for node in clients | joined:
            del self._nodes[node]
        if clients or joined:
            self._draft.notes.append(
                f"read as batadv-vis wrote it: joined {counted(len(joined), 'further interface')} "
                f"to routers, and left out {counted(len(clients), 'client')}"
            )

    def _block(self, members: _Nodes) -> None:
        self._expect("{")
        outer_defaults = self._edge_defaults, self._node_defaults
        while not self._accept("}"):
            if self._accept("edge"):
                self._edge_defaults = self._edge_defaults | self._attributes()
                self._draft.add_attributes(self._edge_defaults)
            elif self._accept("node"):
                self._node_defaults = self._node_defaults | self._attributes()
            elif self._accept("graph"):
                self._attributes()
            elif not self._accept(";"):
                self._statement(members)
        self._edge_defaults, self._node_defaults = outer_defaults

    def _statement(self, members: _Nodes) -> None:
        line = self._text.line_at(self._next.offset) if self._draft.keeps_values else None
        values = dict(self._edge_defaults) if line else {}
        tails = self._operand(members, may_set=True)
        arrow, other = ("->", "--") if self._draft.directed else ("--", "->")
        count = 0
        while self._accept(arrow):
            heads = self._operand(members)
            self._imply(max(len(tails) * len(heads) - 1, 0))
            count += len(tails) * len(heads)
            for tail in tails if heads else ():
                for head in heads:
                    self._links.append((tail, head, line, values))
            tails = heads
        if self._next.kind == other:
            kind = "digraph" if self._draft.directed else "graph"
            raise self._error(f"the links of a {kind} are written {arrow}, not {other}")
        if (keys := self._attributes()) and count:
            self._draft.add_attributes(keys)
            self._draft.weights += count * ("weight" in keys)
            values |= keys
        elif keys:
            for node in tails:
                self._nodes[node] = self._nodes[node] | keys

    def _operand(self, members: _Nodes, *, may_set: bool = False) -> _Nodes:
        """The nodes at one end of a link. A setting, such as `size=6`, has none."""
        if self._next.kind in ("subgraph", "{"):
            nodes = self._subgraph()
        else:
            nodes = {}
            while not nodes or self._accept(","):
                name = self._name()
                if may_set and not nodes and self._accept("="):
                    self._name()
                    return {}
                nodes[name] = None
                self._nodes.setdefault(name, self._node_defaults)
                while self._accept(":"):  # A port is a place on the node.
                    self._name()
        members |= nodes
        return nodes

    def _subgraph(self) -> _Nodes:
        if len(self._path) + 1 == limits.MAX_DEPTH:
            raise self._error(TOO_DEEP)
        is_named = self._accept("subgraph") and self._next.kind == NAME
        self._path.append(self._name() if is_named else f"\0{self._next.offset}")
        # A name that is used again opens the same subgraph, with the nodes that it has so far.
        members = self._subgraphs.setdefault(tuple(self._path), {}) if is_named else {}
        self._imply(len(members))
        if not is_named or self._next.kind in ("{", END):
            self._block(members)
        self._path.pop()
        return members

    def _attributes(self) -> dict[str, str]:
        values = {}
        while self._accept("["):
            while not self._accept("]"):
                key = self._name()
                values[key] = "true"
                if self._accept("="):
                    values[key] = self._name()
                    self._redrawn += values[key] != "forward" and key == "dir"
                if not self._accept(","):
                    self._accept(";")
        return values

    def _imply(self, links: int) -> None:
        self._implied += links
        if self._implied > limits.MAX_LINKS:
            raise self._error(f"subgraphs make more than the limit of {limits.MAX_LINKS:,} links")

    def _name(self) -> str:
        parts = [self._expect(NAME)]
        while self._accept("+"):
            parts.append(self._expect(NAME))
        return "".join(parts)

    def _accept(self, kind: str) -> bool:
        if self._next.kind != kind:
            return False
        self._next = next(self._tokens)
        return True

    def _expect(self, kind: str) -> str:
        value = self._next.value
        if not self._accept(kind):
            raise self._unexpected(kind if kind == NAME else repr(kind))
        return value

    def _unexpected(self, wanted: str) -> GraphError:
        if self._next.kind == END:
            return self._error("the graph is never closed, so the file seems cut short")
        return self._error(f"expected {wanted}, not {excerpt(self._next.value)}")

    def _error(self, cause: str) -> GraphError:
        return self._text.error_near(cause, self._next.offset)
