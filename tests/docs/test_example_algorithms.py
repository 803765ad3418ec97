"""The commands of docs/guides/example-algorithms.md, and its claims on the examples."""

import json
import re
import shlex
import shutil
from pathlib import Path

import networkx as nx
import pytest

import peers
from benchmarks.planted import BUGS
from peers.peer.program.plugin import algorithm_of, read_plugin
from tests.support.datagram_net import DatagramNet
from tests.support.paths import DOCS, EXAMPLES

PAGE = (DOCS / "guides/example-algorithms.md").read_text("utf-8")
SECTIONS = dict(re.findall(r"(?ms)^## (.*?)\n(.*?)(?=^## |\Z)", PAGE.replace("\\\n", "")))
ROUTING = f"{EXAMPLES / 'distance_vector.py'}:DistanceVector"
MEMBERSHIP = f"{EXAMPLES / 'membership.py'}:Membership"
PAXOS = f"{EXAMPLES / 'paxos.py'}:Paxos"
FEW_SEEDS = 2


def test_the_page_links_to_every_example():
    assert {path.name for path in EXAMPLES.glob("*.py")} == set(re.findall(r"/(\w+\.py)\)", PAGE))


@pytest.mark.parametrize("title", SECTIONS)
def test_the_commands_print_what_the_page_shows_and_draw_its_figure(cli, title):
    """`...` on the page stands for any text. Searches and figures are made smaller here."""
    pytest.importorskip("matplotlib")
    shutil.copytree(EXAMPLES, "examples")
    console = "".join(re.findall(r"```console\n(.*?)```", SECTIONS[title], re.DOTALL))
    assert console
    for step in console.split("$ peers ")[1:]:
        command, _, shown = step.partition("\n")
        words = shlex.split(command)
        if words[0] == "chaos":
            words = [word.replace("karate", "paper") for word in words]
            words += ["--seeds", FEW_SEEDS, "--jobs", 1]
            shown = re.sub(r"[\d,]+ of [\d,]+ seeds", f"{FEW_SEEDS} of {FEW_SEEDS} seeds", shown)
        elif words[0] == "explore":
            words += ["--walks", 20]
        elif words[0] == "sweep":
            words = [word.replace("grid:4x4", "grid:2x2") for word in words]
            words += ["--jobs", 1, *(["--seeds", 1] if "--plot" in words else [])]
        outcome = cli(*words)
        assert outcome.status == ("error: " in shown), outcome.err
        pattern = ".*".join(map(re.escape, re.split(r"\.\.\.\n?", shown)))
        assert re.match(pattern, outcome.out + outcome.err, re.DOTALL), outcome.out + outcome.err
    figures = re.findall(r"\(\.\./images/(.*?\.png)\)", SECTIONS[title])
    assert [path.name for path in Path().glob("*.png")] == figures


@pytest.mark.parametrize(
    ("links", "cure", "farthest"),
    [
        ("01 12 23", "none", 15),
        ("01 12 23", "poison", 3),
        ("01 12 23 31", "poison", 15),
    ],
)
async def test_poison_stops_the_count_to_infinity_unless_there_is_a_loop(links, cure, farthest):
    options = {"algorithm": ROUTING, "param": {"cure": cure}, "clock": "virtual", "delay": "50ms"}
    async with peers.Swarm(map(tuple, links.split()), **options) as swarm:
        await swarm.settle()
        await swarm.link_remove("0", "1")
        seen = set()
        async for snapshot in swarm.snapshots(every="20ms"):
            seen.update(snapshot["hops"].values())
            if snapshot.settled:
                break
    assert max(seen - {None}) == farthest
    assert snapshot["hops"] == {"0": 0, "1": None, "2": None, "3": None}


@pytest.mark.parametrize("cure", ["none", "poison"])
def test_routes_follow_the_arcs_and_survive_chaos(cli, cure):
    graph = nx.DiGraph([(0, 1), (1, 2), (2, 3), (3, 0), (1, 3), (4, 2), (0, 5)])
    result = peers.run(graph, algorithm=ROUTING, param={"cure": cure}, clock="virtual", loss=0.2)
    truth = nx.shortest_path_length(graph, target=0)
    assert result["hops"] == {node: truth.get(node) for node in graph}
    outcome = cli("chaos", "ring:5", algorithm=ROUTING, param=f"cure={cure}", seeds=3, jobs=1)
    assert outcome.status == 0, outcome.err


def test_members_are_not_heard_of_over_a_link_that_works_one_way(run):
    Path("story").write_text("settle\ncut 1 2 oneway\n")
    outcome = run("grid:1x4", algorithm=MEMBERSHIP, scenario="story", clock="virtual")
    assert outcome.column("members") == {"0": "0 1", "1": "0 1", "2": "2 3", "3": "2 3"}
    assert json.loads(outcome.out)["judged"]["by"] == "check"


@pytest.mark.parametrize("seed", range(3))
def test_paxos_decides_one_value_on_datagrams_and_shuts_out_a_lost_disk(seed):
    paxos, later = algorithm_of(read_plugin(PAXOS)), {"acceptors": "ann,bob,cy"}
    graph = nx.complete_graph(["ann", "bob", "cy", "di", "ed", "flo"])
    faults = {"loss": 0.3, "duplicate": 0.2, "latency": (0.001, 0.1), "seed": seed}
    net = DatagramNet(graph, algorithm=paxos, param=later | {"first_start": 1}, **faults)

    def propose(*names):
        for name in names:
            net.peers[name].tell(f"for {name}")
            net.poll(name)
        assert net.run_until(lambda: all(net.values()[name]["decided"] for name in names), 120)

    propose("di", "ed")
    del net.disks["cy"]
    for name in ("ann", "bob", "cy"):
        net.start(name, param=later)
    propose("flo")
    decided = {net.values()[name]["decided"] for name in ("di", "ed", "flo")}
    assert decided in ({"for di"}, {"for ed"})
    assert net.values()["cy"]["promised"] is None


@pytest.mark.parametrize("name", BUGS)
def test_each_planted_bug_still_fits_its_example(name, tmp_path):
    result = peers.run("complete:5", algorithm=BUGS[name].plant(tmp_path), clock="virtual")
    assert len(result.nodes) == 5
