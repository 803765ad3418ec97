"""`-o` with GraphML and GEXF, read back by NetworkX."""

import json

import networkx as nx
import pytest

NAMES = ["<b>&amp;\"'", "=1+1", "é 中", "007", "tab\there", "line\nbreak", "bell\a", "bell\\x07"]
READERS = {"graphml": nx.read_graphml, "gexf": nx.read_gexf}

pytestmark = pytest.mark.parametrize("ending", READERS)


def test_the_file_holds_the_graph_that_is_left_with_its_values(cli, tmp_path, ending):
    (tmp_path / "s").write_text("crash 6\n")
    assert cli("run", "paper", "-o", f"out.{ending}", scenario="s", clock="virtual").status == 0
    network = READERS[ending](tmp_path / f"out.{ending}")
    assert network.is_directed()
    assert (len(network), network.size()) == (5, 8)
    assert dict(network.nodes("betweenness")) == pytest.approx(nx.betweenness_centrality(network))
    assert dict(network.nodes("out_degree")) == dict(network.out_degree)
    assert dict(network.nodes("component_size")) == dict.fromkeys(network, 5)


def test_names_stay_text_and_stay_apart(cli, tmp_path, ending):
    graph = {"nodes": [{"id": name} for name in NAMES], "links": []}
    (tmp_path / "in.json").write_text(json.dumps(graph))
    outcome = cli("run", "in.json", "-o", f"out.{ending}")
    assert "1 of the names: wrote escapes" in outcome.err
    names = list(READERS[ending](tmp_path / f"out.{ending}"))
    assert names == [*NAMES[:-2], "bell\\x07'", "bell\\x07"]


def test_unsettled_values_are_marked(cli, tmp_path, ending):
    cli("run", "paper", "-o", f"out.{ending}", pagerank="paper", visits=10, top=2)
    network = READERS[ending](tmp_path / f"out.{ending}")
    assert [settled for _, settled in network.nodes("settled")] == [False, False]


def test_a_users_columns_never_pass_for_the_files_own_fields(cli, tmp_path, ending):
    (tmp_path / "odd.py").write_text(
        "import enum, peers\n"
        "Role = enum.StrEnum('Role', 'leader')\n"
        "class Odd(peers.Algorithm):\n"
        "    columns = ('id', 'label', 'parents', 'end')\n"
        "    def values(self): return dict.fromkeys(self.columns, Role.leader)\n"
    )
    assert cli("run", "ring:3", "-o", f"out.{ending}", algorithm="odd.py:Odd").status == 0
    network = READERS[ending](tmp_path / f"out.{ending}")
    assert nx.utils.edges_equal(network.edges, nx.cycle_graph("012").edges)
    assert {network.nodes["0"][f"{each}_value"] for each in ("id", "label", "end")} == {"leader"}
