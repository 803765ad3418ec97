"""Matrices of measurements, whose cells have units or say that there is no link."""

import pytest

from tests.support.graph_files import drawn, reader

COSTS = {(0, 1): 17, (0, 3): 6.5, (1, 2): 21, (2, 4): 8, (3, 4): 140}


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path)


def matrix(void, diagonal, separator, labels, unit=""):
    def cell(a, b):
        cost = COSTS.get((min(a, b), max(a, b)))
        return diagonal if a == b else f"{cost}{unit}" if cost else void

    rows = [[*labels[a : a + 1], *(cell(a, b) for b in range(5))] for a in range(5)]
    return "\n".join(map(separator.join, [["", *labels], *rows] if labels else rows))


@pytest.mark.parametrize(
    "void", ["-1", "-1.0", "-999", "inf", "Infinity", "NA", "#N/A", "nan", "-", "∞"]
)
@pytest.mark.parametrize("labels", [[], ["EU", "NA", "SA", "AF", "OC"]])
def test_a_void_cell_is_no_link(read, void, labels):
    for diagonal in ("0", void):
        for separator, unit in ((",", ""), (" ", ""), ("\t", "ms"), (";", " ms"), (" ", " us")):
            graph = read(matrix(void, diagonal, separator, labels, unit), attributes=["weight"])
            assert (graph.nodes, graph.directed) == (tuple(labels or "01234"), False)
            weights = graph.attributes["weight"].values
            assert {link: weights[link][0].text.replace(" ", "") for link in graph.links} == {
                link: f"{cost}{unit.strip()}" for link, cost in COSTS.items()
            }


@pytest.mark.parametrize(
    ("content", "links", "note"),
    [
        ("0 7 -1\n7 0 9\n-1 9 0", "0-1 1-2", "2 cells of -1 as no link"),
        (",p,q,r\np,0,1,-1\nq,1,0,0\nr,-1,0,0", "p-q p-r", "signed network"),
        (",p,q,r\np,0,-4,-1\nq,-4,0,0\nr,-1,0,0", "p-q p-r", ""),
        (",p,q\np,0,2s\nq,2ms,0", "p>q q>p", ""),
        ("-,1,2,3\n1,-,5,0\n2,5,-,7\n3,0,7,-", "1-2 2-3", ""),
        (",2.5,4\n2.5,,3\n4,3,", "0-1 0-2 1-2", ""),
    ],
)
def test_cells_that_could_be_taken_two_ways(read, content, links, note):
    graph = read(content)
    assert drawn(graph) == links
    assert note in " ".join(graph.notes)
