"""Edge lists as people save them, and files that must be refused."""

import gzip
import io
import subprocess
import sys
from functools import partial

import pytest

from tests.support.graph_files import reader
from topologies import Graph, GraphError, load


@pytest.fixture
def read(tmp_path):
    return partial(reader(tmp_path), name="links.txt")


@pytest.mark.parametrize(
    "content",
    [
        "a b\nb c",
        "  a   b \n\n b c\n",
        "a\tb\nb\tc\n",
        "a\t\tb\nb\tc\n",
        "a b\nb\tc\n",
        "a, b\nb ,c\n,\n",
        "a,b,\nb,c,\n",
        "a;b\nb;c\n",
        "a b\r\nb c\r\n",
        "a b\rb c\r",
        "# one, two\na b\n% three\nb c\n",
        "\ufeffSource,Target\na,b\nb,c\n",
        '"from","to"\n"a","b"\n"b","c"\n',
        "Target,Source\nb,a\nc,b\n",
        "a b\nb c\n".encode("utf-16"),
        gzip.compress(b"a b\nb c\n"),
    ],
)
def test_every_way_of_saving_gives_the_same_graph(read, content):
    assert read(content, directed=True) == Graph(("a", "b", "c"), ((0, 1), (1, 2)), directed=True)


@pytest.mark.parametrize(
    ("content", "nodes"),
    [
        ("007 7", ("007", "7")),
        ("C# Java\nJava F#\nJava Go", ("C#", "Java", "F#", "Go")),
        ("New York,São Paulo", ("New York", "São Paulo")),
        ("Smith, J.\tDoe, K.", ("Smith, J.", "Doe, K.")),
        ('"Smith, J.",Doe', ("Smith, J.", "Doe")),
        ('"New York" Boston', ("New York", "Boston")),
        ('Ann "Red" Lee,Bob', ('Ann "Red" Lee', "Bob")),
        ("a\u00a0b c", ("a\u00a0b", "c")),
        ("graph theory", ("graph", "theory")),
        ("<a> <b>\n[c] {d}", ("<a>", "<b>", "[c]", "{d}")),
        ("1 2 5\n2 3 1\n3 1 2", ("1", "2", "3")),
    ],
)
def test_names_are_kept_as_written(read, content, nodes):
    assert read(content).nodes == nodes


@pytest.mark.parametrize(
    "content",
    [
        "1 2 0.5",
        "1 2 0,5",
        "1 2\t7",
        "1,2,x;y",
        "1;2;0,5",
        "1 2 {'weight': 1, 'colour': 'red'}",
        "Id,Source,Target\n9,1,2",
    ],
)
def test_extra_columns_are_ignored_with_a_note(read, content):
    graph = read(content, directed=False)
    assert graph.nodes == ("1", "2")
    assert graph.notes == (
        "ignored weights or other extra columns on 1 line; --cost and --strength read them",
    )


def test_notes_say_what_was_assumed(read):
    assert read("left,right\n1,2\n2,1\n3,3\n").notes == (
        "the file does not say whether it is directed; read as undirected",
        "took 'left right' for a header; if it is a link, give --no-header",
        "merged 1 repeated link",
        "dropped 1 self-loop",
    )


@pytest.mark.parametrize(
    ("header", "directed"),
    [
        ("# Directed graph (each unordered pair of nodes is saved once)", True),
        ("# Undirected graph: toy.txt\n# Nodes: 2 Edges: 1", False),
        ("% asym unweighted\n% 1 2 2", True),
        ("% sym unweighted", False),
    ],
)
def test_a_header_gives_the_direction_and_the_caller_overrides_it(read, header, directed):
    assert read(f"{header}\n1 2\n") == Graph(("1", "2"), ((0, 1),), directed)
    assert read(f"{header}\n1 2\n", directed=not directed).directed is not directed


@pytest.mark.parametrize(
    "stream", [io.TextIOWrapper(io.BytesIO(gzip.compress(b"a b\n"))), io.StringIO("a b\n")]
)
def test_standard_input(monkeypatch, stream):
    monkeypatch.setattr(sys, "stdin", stream)
    assert load("-").nodes == ("a", "b")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", ": is empty"),
        ("\ufeff \n", ": is empty"),
        ("# nothing\n", ": holds no links"),
        ("Source,Target\n", ": holds no links"),
        ("a b\r\n# remark\r\nc\r\n", ", line 3: a link needs a source and a target.*'c'"),
        ("a,b\n,c\n", ", line 2: a link needs"),
        ("a\tb\t1\nc\t\t1\n", ", line 2: a link needs"),
        ("New York\tBoston\nLos Angeles\n", ", line 2: no tab in 'Los Angeles'"),
        ('a,b\nb,"c\n', ", line 2: bad quoting"),
        (b"a caf\xc3\xa9\nb caf\xe9\n", ", line 2: not valid UTF-8"),
        (b"a b\n\x00\x01", ", line 2: binary data"),
        (gzip.compress(b"a b\n" * 99)[:-5], ": the gzip data is cut short"),
        (b"\x1f\x8bnot really gzip", ": the gzip data is damaged"),
        ("Source,Weight\na,1\n", ", line 1: the header lacks a source or a target"),
        ("# Nodes: 3 Edges: 2\n1 2\n", ", line 1: promises 2 links but the file has 1"),
        ("% sym unweighted\n% 2 3 3\n1 2\n", ", line 2: promises 2 links"),
        ("% bip unweighted\n1 1\n", ", line 1: a bipartite KONECT file"),
    ],
)
def test_bad_input_names_the_file_and_the_cause(read, content, message):
    with pytest.raises(GraphError, match=f"links.txt{message}"):
        read(content)


def test_a_missing_file_and_a_directory(tmp_path):
    with pytest.raises(GraphError, match=r"absent\.txt: no such file"):
        load(tmp_path / "absent.txt")
    with pytest.raises(GraphError, match="is a directory"):
        load(tmp_path)


def test_a_long_file_keeps_its_links_and_line_numbers(read):
    content = "".join(f"{i} {i + 1}\n" for i in range(30_000))
    assert read(content).links == tuple((i, i + 1) for i in range(30_000))
    with pytest.raises(GraphError, match="line 30001:"):
        read(content + "30000")


def test_an_edge_list_does_not_import_networkx():
    script = "import sys, topologies; topologies.load('-'); print('networkx' in sys.modules)"
    output = subprocess.check_output([sys.executable, "-c", script], input="a b\n", text=True)
    assert output == "False\n"
