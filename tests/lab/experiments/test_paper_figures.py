"""`peers paper`: the data behind each figure, on small budgets, and then the command."""

import csv
import sys

import networkx as nx
import numpy as np
import pytest

from peers.lab.experiments.paper import plan
from peers.lab.experiments.paper.layout import layered
from peers.lab.experiments.paper.node_figures import crawl
from topologies import load

pytestmark = pytest.mark.slow

SMALL = plan.Budget(
    {"paper": 1_000, "karate": 100, "random:50:0.5": 60, "scalefree:50:2": 100}, farm_ticks=7
)


@pytest.fixture(scope="module")
def data():
    return {name: run() for name, run in plan.runs(SMALL).items()}


@pytest.fixture
def command(cli, data, monkeypatch):
    """`peers paper`, which runs only what `data` does not have already."""
    pytest.importorskip("matplotlib")
    planned = plan.runs

    def runs(budget, web):
        return planned(budget, web) | {name: lambda name=name: data[name] for name in data}

    monkeypatch.setattr(plan, "runs", runs)
    monkeypatch.setattr("peers.cli.paper.cores", lambda: 1)
    return lambda *words: cli("paper", *words)


def network(graph):
    result = nx.DiGraph() if graph.directed else nx.Graph()
    result.add_nodes_from(range(len(graph.nodes)))
    result.add_edges_from(graph.links)
    return result


def shares(values):
    values = np.array([value for _, value in sorted(dict(values).items())])
    return values / values.sum()


def hyperlinks(graph):
    adjacency = nx.to_numpy_array(graph)
    return adjacency.T / adjacency.sum(axis=1)


def pagerank(matrix):
    rank = np.linalg.solve(np.eye(len(matrix)) - 0.85 * matrix, np.ones(len(matrix)))
    return rank / rank.sum()


@pytest.mark.parametrize("name", [plan.TABLE, "random:50:0.5", "scalefree:50:2"])
def test_centralities_are_shares_of_the_true_values(data, name):
    final, graph = data[name], network(data[name].graph).to_directed()
    assert final.column("out_degree") == pytest.approx(shares(graph.out_degree))
    assert final.column("closeness") == pytest.approx(
        shares(nx.closeness_centrality(graph.reverse()))
    )
    assert final.column("betweenness") == pytest.approx(shares(nx.betweenness_centrality(graph)))
    assert final.column("pagerank") == pytest.approx(pagerank(hyperlinks(graph)), abs=1e-8)


def test_the_tree_is_oriented_and_its_betweenness_is_right(data):
    tree = network(data["tree"].graph)
    assert nx.is_tree(tree)
    assert not nx.is_arborescence(tree)
    assert data["tree"].column("betweenness") == pytest.approx(
        shares(nx.betweenness_centrality(tree))
    )


def test_no_two_nodes_of_the_tree_are_drawn_in_one_place(data):
    tree = data["tree"].graph
    points = layered(tree)
    assert len(set(points)) == len(tree.nodes)
    assert all(abs(points[a][1] - points[b][1]) == 1 for a, b in tree.links)


@pytest.mark.parametrize("surfer", ["split", "walk", "paper", "paper, known N"])
def test_a_curve_follows_one_swarm_and_measures_its_true_error(data, surfer):
    trace = data[f"karate by {surfer}"]
    exact = pagerank(hyperlinks(network(trace.graph)))
    assert len(trace.samples) > 10
    assert all(np.diff([sample.visits for sample in trace.samples]) > 0)
    assert all(np.diff([sample.messages for sample in trace.samples]) >= 0)
    for sample in trace.samples:
        assert sample.error == pytest.approx(abs(sample.pagerank - exact).sum(), abs=1e-11)


@pytest.mark.parametrize("source", ["paper", "karate"])
def test_split_and_walk_settle_and_algorithm_2_runs_out_of_visits(data, source):
    for surfer in ("split", "walk"):
        assert data[f"{source} by {surfer}"].settled
        assert data[f"{source} by {surfer}"].last.error <= 1e-8
    for surfer in ("paper", "paper, known N"):
        assert not data[f"{source} by {surfer}"].settled
        assert data[f"{source} by {surfer}"].last.visits == SMALL.visits[source]


def test_the_inverse_step_size_nears_the_number_of_nodes(data):
    sizes = data["paper by paper"].last.sizes
    assert sizes == pytest.approx([6] * 6, rel=0.35)
    assert len(set(sizes)) > 1  # estimates, and not the census


def test_the_link_farm_follows_the_averaged_matrix(data):
    histories = [data[name] for name in data if name.startswith("link farm")]
    farm = histories[0].farm
    honest = network(farm.graph)
    target = farm.graph.nodes.index(farm.target)
    spammed = honest.copy()
    spammed.add_edges_from((page, target) for page in honest if page != target)
    ticks = range(1, farm.ticks + 1)
    snapshots = [hyperlinks(spammed if tick in farm.active else honest) for tick in ticks]
    for history in histories:
        for tick, rank in zip(ticks, history.ranks, strict=True):
            weights = (history.forget or 0) ** np.arange(tick)[::-1]
            averaged = np.average(snapshots[:tick], axis=0, weights=weights)
            assert rank == pytest.approx(pagerank(averaged)[target], abs=1e-8)
    alone, forgetful, persistent = (max(history.ranks) for history in histories)
    assert alone > forgetful > persistent


def test_a_crawl_is_drawn_by_page_index_with_back_links(edge_list):
    pytest.importorskip("matplotlib")
    web = load(edge_list("30 10; 10 30; 10 20"), directed=True)
    indices, ranks = crawl(plan.runs(SMALL, web)["web"]()).axes[0].lines[0].get_data()
    assert list(indices) == [30, 10, 20]
    assert ranks == pytest.approx(pagerank(hyperlinks(nx.path_graph(3))), abs=1e-8)


@pytest.mark.filterwarnings("error::UserWarning")  # such as a layout that collapses
def test_the_command_prints_table_1_and_writes_every_figure(command, edge_list, tmp_path):
    outcome = command("--web", edge_list("home $^$; $^$ 首页"))
    assert outcome.status == 0, outcome.err
    assert outcome.out.splitlines()[-1].split() == (
        ["PageRank", "0.0727", "0.1122", "0.1986", "0.2963", "0.1131", "0.2072"]
    )
    folder = tmp_path / "figures"
    rows = {name: row for name, *row in csv.reader((folder / "table-1.csv").read_text().split())}
    assert [float(cell) * 27 for cell in rows["betweenness"]] == pytest.approx(
        [0.5, 4.5, 8.5, 9.5, 0, 4]
    )
    pictures = {path.stem for path in folder.iterdir() if path.read_bytes()[:4] == b"\x89PNG"}
    assert pictures == {
        *("random-graph", "scale-free", "network-size", "tree", "convergence", "link-farm", "web")
    }


def test_a_missing_crawl_is_named_and_nothing_is_written(command, tmp_path):
    outcome = command("--web", "crawl.txt")
    assert outcome.status == 2
    assert "crawl.txt" in outcome.err
    assert not (tmp_path / "figures").exists()


def test_a_file_in_place_of_the_directory_is_refused(command, tmp_path):
    (tmp_path / "taken").write_text("mine")
    outcome = command("-o", "taken")
    assert (outcome.status, outcome.out) == (2, "")
    assert "cannot make the directory taken" in outcome.err


def test_without_matplotlib_the_extra_is_named_before_any_work(cli, monkeypatch):
    for module in ("matplotlib", "matplotlib.figure"):
        monkeypatch.setitem(sys.modules, module, None)
    monkeypatch.delattr(plan, "runs")
    outcome = cli("paper")
    assert outcome.status == 2
    assert "`plot` extra" in outcome.err
