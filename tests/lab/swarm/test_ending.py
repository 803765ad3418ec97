"""`peers run` and `peers.run` end alike, whatever goes wrong after the values were first read."""

import asyncio
import json

import pytest

import peers
from peers.lab.swarm.executor import Executor


def before(monkeypatch, method, mishap):
    proceed = getattr(Executor, method)

    async def delayed(executor, **options):
        await mishap(executor)
        return await proceed(executor, **options)

    monkeypatch.setattr(Executor, method, delayed)


def test_a_breach_during_the_verification_gives_the_values_of_its_instant(
    cli, tmp_path, monkeypatch
):
    # On the real clock the peers run on while the reference is worked out.
    before(monkeypatch, "compare", lambda executor: asyncio.sleep(1))
    (tmp_path / "restless.py").write_text(
        "from tests.support.own_algorithms import Spark\n"
        "class Restless(Spark):\n"
        "    never_quiet = True\n"
    )
    (tmp_path / "s").write_text("wait 150ms\nstop\n")
    options = {"scenario": "s", "delay": "100ms", "clock": "virtual"}
    options["algorithm"] = "restless.py:Restless"
    outcome = cli("run", "grid:1x6", "--verify", format="json", **options)
    with pytest.raises(peers.InvariantError, match="3 is lit") as caught:
        peers.run("grid:1x6", verify=True, **options)
    assert outcome.status == 1
    assert "3 is lit" in outcome.err
    assert not json.loads(outcome.out)["settled"]
    for lit in (outcome.column("lit"), caught.value.result["lit"]):
        assert [str(node) for node in lit if lit[node]] == ["3"]


def test_a_worker_that_dies_at_the_very_end_leaves_only_the_values_of_the_others(cli, monkeypatch):
    before(monkeypatch, "require_invariant", lambda executor: executor._lose("worker 1", [0, 1]))
    outcome = cli("run", "ring:5", clock="virtual", format="json")
    with pytest.raises(peers.WorkerError, match="the values are of what was left") as caught:
        peers.run("ring:5", clock="virtual")
    assert outcome.status == 1
    assert outcome.err.endswith("the values are of what was left\n")
    assert set(outcome.nodes) == set(map(str, caught.value.result.nodes)) == {"2", "3", "4"}
