"""What the cells of an attribute mean: their units, their marks, `1-ATTR`, and floats."""

import json
import random
from fractions import Fraction

import networkx as nx
import pytest

import peers
from peers.api.graphs import prepare
from peers.base.errors import InputError
from peers.lab.verdict.checks.reference import problem_of, reference
from peers.lab.world.language import parse
from peers.lab.world.simple_fractions import meant
from peers.lab.world.world import World
from topologies import GraphError, load


@pytest.fixture
def path(tmp_path):
    """Writes a path of links with these cells, which `|` parts."""

    def write(title, cells, separator=","):
        rows = [["from", "to", title]] if title else []
        rows += [[f"n{at}", f"n{at + 1}", cell] for at, cell in enumerate(cells.split("|"))]
        (tmp_path / "links.txt").write_text("".join(separator.join(row) + "\n" for row in rows))
        return tmp_path / "links.txt"

    return write


def read(source, option, name, **options):
    """The option's values along the path, and the notes."""
    graph, settings, _ = prepare(source, {option: name, **options})
    world = World(graph, settings)
    of = world.conditions.quality if option.startswith("link") else world.weights.of
    field = {"link_delay": "delay_s", "link_loss": "loss"}.get(option, option)
    values = [float(getattr(of(at, at + 1), field)) for at in range(len(graph.nodes) - 1)]
    return pytest.approx(values, rel=1e-12), "\n".join(graph.notes)


@pytest.mark.parametrize(
    ("option", "title", "name", "cells", "right"),
    [
        ("link_delay", "rtt_us", "rtt_us", "750|3 ms", [0.00075, 0.003]),
        ("link_delay", "Lag (s)", "lag", "0.25|1", [0.25, 1]),
        ("link_delay", "rtt_min", "rtt_min", "4|40 µs", [0.004, 0.00004]),
        ("link_loss", "drop [%]", "drop", "0.25|12", [0.0025, 0.12]),
        ("link_loss", "lossPct", "losspct", "1|2 %", [0.01, 0.02]),
        ("link_loss", "pdr", "1-pdr", "0.75|90%|1", [0.25, 0.1, 0]),
        ("link_loss", "pdr_pct", "1-pdr_pct", "75|100", [0.25, 0]),
        ("link_loss", "etx", "1-1/etx", "1|4", [0, 0.75]),
        ("cost", "lag", "lag", "3 ms|250us|7ms|1 s", [3, 0.25, 7, 1000]),
        ("cost", "km", "km", "2|300 m", [2, 0.3]),
        ("cost", "far", "far", "20 m|30 m|1 km", [20, 30, 1000]),
        ("cost", "rate", "1/rate", "10 Mbps|1gbit|100 Mbps", [0.1, 0.001, 0.01]),
        ("cost", "good", "1/good", "50%|0.25", [2, 4]),
        ("cost", "alike", "1-alike", "0.9|0|25%", [0.1, 1, 0.75]),
        ("cost", "1-hop", "1-hop", "3|4", [3, 4]),
        ("strength", "loss_pct", "1-loss_pct", "10|100", [0.9, 0]),
    ],
)
def test_units_in_cells_and_titles(path, option, title, name, cells, right):
    assert read(path(title, cells), option, name)[0] == right


@pytest.mark.parametrize("title", ["", "weight", "weight unit"])
def test_a_unit_after_a_space_in_a_table_that_is_split_at_spaces(path, title):
    source = path(title, "3 s|40 us|5 ms", " ")
    assert read(source, "link_delay", "weight")[0] == [3, 0.00004, 0.005]


def test_words_that_are_not_all_units_are_no_units(path):
    values, notes = read(path("", "3 m|4 f|5 m", " "), "link_delay", "weight")
    assert values == [0.003, 0.004, 0.005]
    assert "'f' there is no unit" in notes


def test_a_loaded_graph_keeps_the_unit_of_its_title(path):
    graph = load(path("lag (us)", "100|200"), attributes=["lag"])
    assert read(graph, "link_delay", "lag")[0] == [0.0001, 0.0002]


@pytest.mark.parametrize(
    ("name", "cells", "said"),
    [
        ("w", "2 ms|3 ms|4 km", "line 4: .* '4 km' has the unit km"),
        ("w", "2 s|3", "line 3: .* '3' has no unit"),
        ("1-w", "0.5|1", "line 3: .* a cost of 0"),
        ("1-w", "0.5|200", "line 3: .* needs 0 to 1"),
        ("w", "2.750|0,5|0.25", "line 2: .* '2.750 or 2750"),
        ("w", "2,750|0.25", "line 2: .* '2,750' is not a cost"),
    ],
)
def test_cells_that_do_not_go_together_are_refused(path, name, cells, said):
    with pytest.raises(GraphError, match=said):
        read(path("w", cells, ";"), "cost", name)


@pytest.mark.parametrize(
    ("cells", "separator", "right", "said"),
    [
        ("2.750|0,5|31", ";", [2750, 0.5, 31], "read '2.750' as 2750"),
        ("2.750 m|0,5 m", "\t", [2750, 0.5], "as 2750 m"),
        ("2.750|1.234,5|1.000.000", ";", [2750, 1234.5, 1e6], "as 2750"),
        ("2.750|1,125", ";", [2750, 1.125], "as 2750"),
        ("2.750|0.5", ";", [2.75, 0.5], ""),
        ("2.750|31", ";", [2.75, 31], "if it marks thousands"),
        ("2.750|1,234.5", "\t", [2.75, 1234.5], ""),
    ],
)
def test_the_column_decides_what_a_point_means(path, cells, separator, right, said):
    values, notes = read(path("w", cells, separator), "cost", "w")
    assert values == right
    assert said in notes if said else "2.750" not in notes


def test_other_columns_show_that_commas_are_decimal(path):
    assert read(path("w;load", "2.750;0,5|31;1", ";"), "cost", "w")[0] == [2750, 31]


def test_a_quality_of_zero_is_not_reported_and_a_quality_is_no_loss(path):
    source = path("target_tq", "0.5|0.0|0.8|0.25")
    values, notes = read(source, "cost", "1/target_tq")
    assert values == [2, 2, 1.25, 4]
    assert "not reported" in notes
    assert "quality" not in notes
    assert read(source, "link_loss", "1-target_tq")[0] == [0.5, 0.5, 0.2, 0.75]
    assert "give --link-loss '1-target_tq'" in read(source, "link_loss", "target_tq")[1]
    assert "give --cost '1/target_tq'" in read(source, "cost", "target_tq")[1]


def test_only_opposite_costs_that_differ_get_a_note(tmp_path):
    source = tmp_path / "links.csv"
    source.write_text("from,to,w\np,q,2\nq,p,2.0\np,q,5\nq,r,4\nq,r,6\nr,s,7\ns,r,3\n")
    values, notes = read(source, "cost", "w")
    assert values == [2, 4, 3]
    assert "opposite costs of 1 link differ" in notes
    assert "opposite" not in read(source, "cost", "w", directed=True)[1]


@pytest.mark.parametrize("form", ["{!r}", "{:.15g}", "{:.17g}", "{:.18e}"])
def test_a_printed_float_stands_for_its_fraction(form):
    rng = random.Random(1)
    for _ in range(300):
        right = Fraction(rng.randint(1, 999), rng.randint(1, 999)) / 10 ** rng.choice([0, 0, 9])
        text = form.format(float(right))
        assert meant(text, Fraction(text)) == right, text


@pytest.mark.parametrize(
    "text", ["0.333333", "0.7071067811865476", "1.00000000000001", "0.33333333333333333333333"]
)
def test_other_decimals_stay_as_they_are(text):
    assert meant(text, Fraction(text)) == Fraction(text)


def test_paths_over_floats_tie_as_their_fractions_do():
    network = nx.Graph([(0, 1, {"w": 1 / 7}), (1, 2, {"w": 6 / 7}), (0, 2, {"w": 1})])
    assert "such as 1/7" in prepare(network, {"cost": "w"})[0].notes[-1]
    result = peers.run(network, cost="w", scale="raw", clock="virtual")
    assert result["betweenness"][1] == 0.5
    assert parse(f"link set 0 1 cost {0.1 + 0.2}").weights == {"cost": Fraction(3, 10)}


def test_costs_that_rounding_would_lose_are_refused(path):
    with pytest.raises(InputError, match=r"range from 2e-08 to 4e\+11"):
        read(path("w", "2e-8|5e-8|4e11"), "cost", "w")


def test_verify_judges_by_the_costs_of_the_file(cli, tmp_path):
    """The way over q is shorter, by less than the peers can tell beside so long a link."""
    source = tmp_path / "links.csv"
    source.write_text("from,to,w\np,q,1\nq,r,1\np,r,2.0000001\nr,s,1e13\n")
    outcome = cli("run", source, "--verify", cost="w", measures="betweenness", clock="virtual")
    assert outcome.status == 1
    assert "betweenness of 'q' is 0.3333333333, not 0.6666666667" in outcome.err


def test_the_reference_is_exact_with_more_denominators_than_a_float_could_hold():
    rng = random.Random(1)
    network = nx.cycle_graph(40)
    for a, b in network.edges:
        network[a][b]["w"] = Fraction(10**12, rng.randrange(10**11, 10**12))
    graph, settings, _ = prepare(network, {"cost": "w", "measures": "closeness,betweenness"})
    found = reference(problem_of(World(graph, settings), settings))
    right = nx.closeness_centrality(network, distance="w")
    assert list(found["closeness"].values()) == pytest.approx(list(right.values()))
    right = nx.betweenness_centrality(network, weight="w")
    assert list(found["betweenness"].values()) == pytest.approx(list(right.values()))


@pytest.mark.parametrize("options", [{}, {"dangling": "backlinks"}, {"pagerank": "walk"}], ids=str)
def test_a_link_of_strength_zero_carries_no_rank(cli, tmp_path, options):
    arcs = ["p,q,1", "q,r,2", "q,s,1", "r,p,3", "s,p,1", "p,t,2"]
    ranks = []
    for rows in (arcs, [*arcs, "t,q,0", "r,s,0", "s,t,0.0"]):
        (tmp_path / "arcs.csv").write_text("\n".join(["from,to,w", *rows]))
        words = "run arcs.csv --directed --strength w --verify --format json --clock virtual"
        outcome = cli(*words.split(), measures="pagerank", **options)
        assert outcome.status == 0, outcome.err
        ranks.append({row["node"]: row["pagerank"] for row in json.loads(outcome.out)["nodes"]})
    assert ranks[1] == pytest.approx(ranks[0], abs=1e-7)
