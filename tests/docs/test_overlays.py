"""The commands of docs/guides/overlays.md, and its claims on Cyclon."""

import json
import re
import shlex
import shutil
import statistics
from pathlib import Path

import networkx as nx
import pytest

import peers
from tests.support.pages import read
from tests.support.paths import EXAMPLES

CYCLON = f"{EXAMPLES / 'cyclon.py'}:Cyclon"


def test_the_commands_print_what_the_page_shows_and_the_largest_betweenness_falls(cli):
    """`...` on the page stands for any text."""
    pytest.importorskip("matplotlib")
    shutil.copytree(EXAMPLES, "examples")
    page = read("guides/overlays.md").replace("\\\n", "")
    for step in "".join(re.findall(r"```console\n(.*?)```", page, re.DOTALL)).split("$ peers ")[1:]:
        command, _, shown = step.partition("\n")
        outcome = cli(*shlex.split(command), *(["--jobs", 1] if "chaos" in command else []))
        assert outcome.status == 0, outcome.err
        pattern = ".*".join(map(re.escape, re.split(r"\.\.\.\n?", shown)))
        assert re.match(pattern, outcome.out + outcome.err, re.DOTALL), outcome.out + outcome.err
    lines = map(json.loads, Path("overlay.jsonl").read_text().splitlines())
    largest = [max(each["values"]["betweenness"]) for each in lines if "values" in each]
    assert largest[1] == pytest.approx(max(nx.betweenness_centrality(nx.cycle_graph(40)).values()))
    assert max(largest[7:]) < 0.1
    assert Path("overlay.png").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "options"),
    [
        (nx.Graph, {"clock": "virtual"}),
        (nx.DiGraph, {"clock": "virtual"}),
        (nx.Graph, {"workers": 2}),
    ],
    ids=["graph", "digraph", "apart"],
)
async def test_a_ring_mixes_and_heals_after_half_of_it_has_crashed(kind, options):
    options = {
        "measures": "degree,eccentricity",
        "heartbeat": "50ms",
        "suspect_after": "200ms",
        **options,
    }
    param = {"period": 0.05, "rounds": 12}
    ring = nx.cycle_graph(24, kind)
    async with peers.Swarm(ring, algorithm=CYCLON, param=param, timeout=60, **options) as swarm:
        assert max((await swarm.settle())["eccentricity"].values()) <= 6
        for node in range(1, 24, 2):
            await swarm.crash(node)
        healed = await swarm.settle()
        await swarm.check()
    assert all(row["view"] <= row["out_degree"] for row in healed.nodes.values())  # None is dead.
    assert statistics.mean(healed["view"].values()) > 6  # The crash had left about 4.


def test_a_seed_gives_the_same_overlay_again():
    options = {"measures": "degree", "param": {"view": 3, "rounds": 4}, "clock": "virtual"}
    first, again, other = (
        peers.run("ring:12", algorithm=CYCLON, seed=seed, **options).nodes for seed in (1, 1, 2)
    )
    assert first == again != other


def test_the_two_sides_of_a_long_partition_may_never_meet_again(cli, tmp_path):
    (tmp_path / "s").write_text("partition 0 1 2 3\nsettle\nheal\nsettle\ncheck\n")
    options = {"algorithm": CYCLON, "param": "view=3", "scenario": "s", "clock": "virtual"}
    errors = (cli("run", "ring:8", seed=seed, **options).err for seed in range(10))
    assert any("fallen into 2 pieces" in each for each in errors)
