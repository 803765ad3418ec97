"""Writes a graph in each input format, by other programs' writers wherever there is one."""

import bz2
import csv
import gzip
import io
import json
import lzma
import zipfile

import networkx as nx
import scipy.io

from topologies import load

AWKWARD_NAMES = [
    *("007", "7", "-1", "1e3", "0.5", "NaN", "None", "true", "=1+1", "C#", "#tag", "50%", "%x"),
    *("New York", "Smith, J.", "a;b", "it's", 'say "hi" twice', "back\\slash", "tab\there"),
    *("São Paulo", "Zoë", "Москва", "東京", "🙂", "<b>", "a&amp;b", "x?a=1&copy=2", "[0]", "{x}"),
    *("graph", "node", "a->b", "a--b", "*Edges", "//c", "/*", "a:b", "two\nlines"),
]
NUMBERED = ("mtx", "metis")
UNDIRECTED = ("netjson", "metis", "lgl", "tgf", "sif", "conn")
# Their content can be that of another format too.
UNMARKED = ("adjlist", "lgl", "sif")


def random_graph(rng, form):
    """Up to 12 nodes, with every kind of name, and isolated nodes, that `form` can hold."""
    names = AWKWARD_NAMES
    if form in ("edgelist", "adjlist", "pajek"):
        names = [name for name in names if not set(name) & set('\n\t"')]
    if form in ("lgl", "tgf", "sif", "vna", "dl", "conn"):
        names = [name for name in names if name.replace(" ", "").isalnum()]
    size = rng.randint(4, 12)
    names = [str(i + 1) for i in range(size)] if form in NUMBERED else rng.sample(names, size)
    graph = nx.DiGraph() if form not in UNDIRECTED and rng.random() < 0.5 else nx.Graph()
    if form in ("vna", "dl"):
        graph = nx.DiGraph()
    graph.add_nodes_from(names)
    for _ in range(rng.randint(3, 2 * size)):
        graph.add_edge(*rng.sample(names, 2))
    if form in ("edgelist", "csv", "tsv", "conn"):
        graph.remove_nodes_from(list(nx.isolates(graph)))
    return graph


def _table(rows, **dialect):
    output = io.StringIO()
    csv.writer(output, lineterminator="\n", **dialect).writerows(rows)
    return output.getvalue()


def _gephi(graph, separator):
    kind = "Directed" if graph.is_directed() else "Undirected"
    rows = [("Source", "Target", "Type"), *((*link, kind) for link in graph.edges)]
    return _table(rows, delimiter=separator)


def _spaced(graph, rows):
    kind = "Directed" if graph.is_directed() else "Undirected"
    return f"# {kind} graph\n" + _table(rows, delimiter=" ", quoting=csv.QUOTE_ALL)


def _matrix(graph):
    rows = [[a, *(int(graph.has_edge(a, b)) for b in graph)] for a in graph]
    return _table([["", *graph], *rows], quoting=csv.QUOTE_NONNUMERIC)


def _by_networkx(write):
    def written(graph):
        output = io.BytesIO()
        write(graph, output)
        return output.getvalue().decode()

    return written


def _matrix_market(graph, output):
    symmetry = "general" if graph.is_directed() else "symmetric"
    scipy.io.mmwrite(output, nx.to_scipy_sparse_array(graph), symmetry=symmetry)


def _dot(graph):
    kind, arrow = ("digraph", "->") if graph.is_directed() else ("graph", "--")
    quoted = {name: '"' + name.replace('"', '\\"') + '"' for name in graph}
    links = [f"{quoted[a]} {arrow} {quoted[b]}" for a, b in graph.edges]
    return f"{kind} {{\n" + ";\n".join([*quoted.values(), *links]) + "\n}\n"


def _netjson(graph):
    nodes = [{"id": name} for name in graph]
    links = [{"source": a, "target": b, "cost": 1} for a, b in graph.edges]
    return json.dumps({"type": "NetworkGraph", "nodes": nodes, "links": links}, ensure_ascii=False)


def _lines(*lines):
    return "".join(f"{line}\n" for line in lines)


def _metis(graph):
    return _lines(f"{len(graph)} {len(graph.edges)}", *(" ".join(graph[name]) for name in graph))


def _lgl(graph):
    blocks = ([f"# {name}", *(f"{end} 1" for end in graph[name] if end > name)] for name in graph)
    return _lines(*(line for block in blocks for line in block))


def _tgf(graph):
    ids = {name: f"n{at}" for at, name in enumerate(graph)}
    links = (f"{ids[a]} {ids[b]}" for a, b in graph.edges)
    return _lines(*(f"{ids[name]} {name}" for name in graph), "#", *links)


def _sif(graph):
    return _lines(*graph, *(f"{a}\tpp\t{b}" for a, b in graph.edges))


def _conn(graph):
    return _lines(*(f"{time}\tCONN\t{a}\t{b}\tup" for time, (a, b) in enumerate(graph.edges)))


def _vna(graph):
    links = (f'"{a}" "{b}" 1' for a, b in graph.edges)
    nodes = (f'"{name}"' for name in graph)
    return _lines("*Node data", "ID", *nodes, "*Tie data", "from to strength", *links)


def _dl(graph):
    labels = ",".join(f'"{name}"' for name in graph)
    links = (f'"{a}" "{b}"' for a, b in graph.edges)
    head = f"DL n={len(graph)} format=edgelist1"
    return _lines(head, "labels:", labels, "labels embedded", "data:", *links)


WRITERS = {
    "edgelist": lambda graph: _spaced(graph, graph.edges),
    "csv": lambda graph: _gephi(graph, ","),
    "tsv": lambda graph: _gephi(graph, "\t"),
    "matrix": _matrix,
    "adjlist": lambda graph: _spaced(graph, ([name, *graph[name]] for name in graph)),
    "gml": _by_networkx(nx.write_gml),
    "graphml": _by_networkx(nx.write_graphml),
    "gexf": _by_networkx(nx.write_gexf),
    "pajek": _by_networkx(nx.write_pajek),
    "mtx": _by_networkx(_matrix_market),
    "dot": _dot,
    "json": lambda graph: json.dumps(nx.node_link_data(graph, edges="links")),
    "netjson": _netjson,
    "metis": _metis,
    "lgl": _lgl,
    "tgf": _tgf,
    "sif": _sif,
    "vna": _vna,
    "dl": _dl,
    "conn": _conn,
}


def zipped(members, method=zipfile.ZIP_DEFLATED):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return output.getvalue()


PACKERS = {
    "gzip": lambda data: gzip.compress(data, mtime=0),
    "bzip2": bz2.compress,
    "xz": lambda data: lzma.compress(data, preset=0),
    "zip": lambda data: zipped({"graph": data}),
}


def reader(folder):
    """A function that saves text or bytes under a name in `folder`, and loads that."""

    def read(content, name="graph", **options):
        path = folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        try:
            return load(path, **options)
        finally:
            path.unlink()  # Writing over a file makes some file systems wait for the disk.

    return read


def drawn(graph):
    """A graph as `a>b b>c d` or `a-b b-c d`: its links in order, and then its isolated nodes."""
    mark = ">" if graph.directed else "-"
    links = [f"{graph.nodes[a]}{mark}{graph.nodes[b]}" for a, b in graph.links]
    linked = {end for link in graph.links for end in link}
    return " ".join([*links, *(name for i, name in enumerate(graph.nodes) if i not in linked)])
