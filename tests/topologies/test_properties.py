"""Random graphs read back from every format, and the same files cut short or mangled."""

import random

import networkx as nx
import pytest

from tests.support.graph_files import PACKERS, UNMARKED, WRITERS, random_graph, reader
from topologies import FORMATS, GraphError
from topologies.readers import number_pairs

pytestmark = pytest.mark.slow

SPLINTERS = [
    *(bytes([byte]) for byte in b" \t\n\r,;:\"'#%*\\<>[]{}&=-.019a\x00\xff\xe9"),
    *(b"9" * 30, b"-1", b"null", b"[]", b"&#xD800;", b"\\ud800", "²".encode(), b"\xef\xbb\xbf"),
]


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path)


def mangled(rng, data):
    data = bytearray(data)
    for _ in range(rng.randint(1, 4)):
        at, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        patch = rng.choice([b"", rng.choice(SPLINTERS), rng.randbytes(1), data[other : other + 20]])
        data[at : at + rng.choice([0, 1, 1, 3, 20, len(data)])] = patch
    return bytes(data)


@pytest.mark.parametrize("form", FORMATS)
def test_a_random_graph_comes_back_as_it_was_written(read, form):
    rng = random.Random(form)
    for _ in range(40):
        graph = random_graph(rng, form)
        data = WRITERS[form](graph).encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
        data = rng.choice([bytes, *PACKERS.values()])(data)
        told = form in UNMARKED or rng.random() < 0.3
        name = rng.choice(["graph", "graph.txt", "graph.csv", "graph.gz"])
        found = read(data, name, input_format=form if told else None)

        is_symmetric = form == "matrix" and nx.reciprocity(nx.DiGraph(graph)) == 1
        assert found.directed == (graph.is_directed() and not is_symmetric)
        assert sorted(found.nodes) == sorted(graph)
        link = tuple if found.directed else frozenset
        links = [link((found.nodes[a], found.nodes[b])) for a, b in found.links]
        assert set(links) == set(map(link, graph.edges))
        assert len(links) == len(set(links))


@pytest.mark.parametrize("form", FORMATS)
def test_mangled_bytes_give_a_simple_graph_or_our_error(read, form):
    rng = random.Random(form)
    for _ in range(10):
        data = WRITERS[form](random_graph(rng, form)).encode()
        packed = rng.choice(list(PACKERS.values()))(data)
        for _ in range(40):
            content = mangled(rng, packed if rng.random() < 0.2 else data)
            told = rng.choice([None, None, form, rng.choice(FORMATS)])
            try:
                graph = read(content, input_format=told)
            except GraphError:
                continue
            assert all(name.encode() for name in graph.nodes)
            assert len(set(graph.nodes)) == len(graph.nodes)
            link = tuple if graph.directed else frozenset
            assert len(set(map(link, graph.links))) == len(graph.links)
            assert all(a != b and max(a, b) < len(graph.nodes) for a, b in graph.links)


@pytest.mark.parametrize("form", ["gml", "graphml", "gexf", "dot", "json", "netjson", "mtx"])
def test_a_file_that_is_cut_anywhere_is_refused(read, form):
    content = WRITERS[form](nx.path_graph(["1", "2", "3"])).rstrip()
    for end in range(len("graph"), len(content)):
        with pytest.raises(GraphError):
            read(content[:end], "graph.json" if form == "netjson" else f"graph.{form}")


def test_a_matrix_that_is_cut_below_its_first_rows_is_refused(read):
    labelled = WRITERS["matrix"](nx.cycle_graph("abcdef")).rstrip()
    bare = "\n".join(line.partition(",")[2] for line in labelled.splitlines()[1:])
    for content in (labelled, bare):
        # An empty last cell is a zero, so the last cut leaves a whole matrix.
        for end in range(len("\n".join(content.splitlines()[:2])), len(content) - 1):
            with pytest.raises(GraphError):
                read(content[:end])


@pytest.mark.parametrize("packing", PACKERS)
def test_packed_data_that_is_cut_anywhere_is_refused(read, packing):
    data = PACKERS[packing](b"a b\nb c\n")
    for end in range(4, len(data)):
        with pytest.raises(GraphError):
            read(data[:end])


@pytest.mark.parametrize("separator", " \t,;")
def test_long_lists_of_numbers_read_as_short_ones_do(read, monkeypatch, separator):
    rng = random.Random(0)
    for _ in range(30):
        names = ["0", "7", "12", "9" * 18, rng.choice(["5", "5", "007", "9" * 19, "-1"])]
        rows = [rng.choices(names, k=2) for _ in range(rng.choice([1, 5, 30]))]
        content = rng.choice(["", "# Directed graph\n"]) + "\n".join(map(separator.join, rows))
        monkeypatch.setattr(number_pairs, "WORTHWHILE_CHARS", 2**19)
        row_by_row = read(content)
        monkeypatch.setattr(number_pairs, "WORTHWHILE_CHARS", 0)
        assert read(content) == row_by_row
    with pytest.raises(GraphError, match="promises 2 links"):
        read(f"# Nodes: 3 Edges: 2\n1{separator}2\n")
