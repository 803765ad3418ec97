"""Backslashes in Pajek labels: escapes from NetworkX 3.7 on, and plain characters elsewhere."""

import random

import networkx as nx
import pytest

from tests.support.graph_files import reader


@pytest.fixture
def labels_of(tmp_path):
    def read(written):
        rows = [f"{number} {label}" for number, label in enumerate(written, 1)]
        text = "\n".join([f"*Vertices {len(rows)}", *rows, "*Edges"])
        return list(reader(tmp_path)(text).nodes)

    return read


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ([r'"say \"hi\" x" 0.0 0.0 ellipse'], ['say "hi" x']),
        ([r'"\"a\""', r'"b\\c"', '"d"'], ['"a"', r"b\c", "d"]),
        ([r'"C:\\dir\\" 0.0 0.0 ellipse', "b", '"c d"'], ["C:\\dir\\", "b", "c d"]),
        ([r'"a\\\" b"'], [r"a\" b"]),
        ([r'"a\\b" 0.0 0.0 ellipse note "c \" d"'], [r"a\b"]),
    ],
)
def test_escapes_are_undone(labels_of, written, meant):
    assert labels_of(written) == meant


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ([r'"C:\dir\"'], ["C:\\dir\\"]),
        ([r'"a\b"', r"c\d"], [r"a\b", r"c\d"]),
        ([r'"dir\" 0.1 0.2 ic "Red"'], ["dir\\"]),
        ([r'"\\host\share"'], [r"\\host\share"]),
        # Alone, the first label of each of these could hold an escape. The second decides.
        ([r'"\\host"', r'"a\b"'], [r"\\host", r"a\b"]),
        ([r'"\\my host"', r"a\\b"], [r"\\my host", r"a\\b"]),
        ([r'"\\host"', '"b"'], [r"\\host", "b"]),
    ],
)
def test_the_backslashes_of_a_file_without_escapes_stay(labels_of, written, meant):
    assert labels_of(written) == meant


def test_any_escaped_labels_read_back(labels_of):
    def escaped(name):
        quoted = '"' + name.replace("\\", "\\\\").replace('"', '\\"') + '"'
        return name if name.isalpha() else quoted

    rng = random.Random(0)
    for _ in range(200):
        names = sorted({"".join(rng.choices('ab\\" ', k=rng.randint(1, 5))) for _ in range(3)})
        names = [name for name in names if name == name.strip()] or ["a"]
        assert labels_of([f"{escaped(name)} 0.0 0.0 ellipse" for name in names]) == names


def test_the_installed_networkx_writes_backslashes_that_read_back(tmp_path):
    names = ["C:\\my dir\\", r"a\b", r"\\host", "plain"]
    text = "\n".join(nx.generate_pajek(nx.path_graph(names)))
    assert list(reader(tmp_path)(text).nodes) == names
