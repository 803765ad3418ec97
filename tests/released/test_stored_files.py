"""Files that commit 70f5755 stored still open, and still mean the same.

One run wrote all three: `peers run ring:6 --clock virtual --scenario ... --every 2s` with
`--record recording.scenario --snapshots snapshots.jsonl -o result.json`.
"""

import json
from pathlib import Path

import aiohttp
import pytest

from tests.support.live import up
from tests.support.oracle import assert_exact, graph_of
from tests.support.paths import RELEASED

RECORDING = RELEASED / "recording.scenario"
LOG = RELEASED / "snapshots.jsonl"
RESULT = json.loads((RELEASED / "result.json").read_text(encoding="utf-8"))


def header_of(log):
    return json.loads(Path(log).read_text(encoding="utf-8").splitlines()[0])


def test_the_recording_plays_to_the_stored_result(run):
    nodes = run("ring:6", clock="virtual", scenario=RECORDING).nodes
    stored = {row["node"]: row for row in RESULT["nodes"]}
    assert list(nodes) == list(stored)
    for name, row in nodes.items():
        for column in stored[name].keys() - {"node"}:
            assert row[column] == pytest.approx(stored[name][column], abs=2e-8)

    renamed = {name.replace("new peer", "new"): row for name, row in nodes.items()}
    assert_exact(renamed, graph_of("1 2; 2 3; 3 4; 1 3; new 0; new 2"))


def test_a_run_has_the_default_settings_that_the_log_stored(run):
    run("ring:6", clock="virtual", snapshots="log.jsonl")
    stored, now = header_of(LOG), header_of("log.jsonl")
    assert {name: now["settings"][name] for name in stored["settings"]} == stored["settings"]
    assert now["columns"] == stored["columns"]


def test_the_log_is_plotted(cli):
    outcome = cli("plot", LOG, "-o", "out.svg")
    assert outcome.status == 0, outcome.err
    drawn = Path("out.svg").read_text(encoding="utf-8")
    assert all(text in drawn for text in ("restart 4", "pagerank", "betweenness", "closeness"))


async def test_the_log_is_viewed_and_ends_at_the_stored_result():
    with up(LOG, command="view") as viewer:
        address = f"http://127.0.0.1:{viewer.port}/api/stream"
        async with aiohttp.ClientSession() as client, client.ws_connect(address) as stream:
            hello = (await stream.receive_json(timeout=60))["hello"]
            await stream.send_json({"at": hello["log"]["snapshots"] - 1})
            frame = (await stream.receive_json(timeout=60))["frame"]
    assert frame["settled"]
    ranks = dict(zip(frame["graph"]["nodes"], frame["values"]["pagerank"], strict=True))
    assert ranks == pytest.approx({row["node"]: row["pagerank"] for row in RESULT["nodes"]})
