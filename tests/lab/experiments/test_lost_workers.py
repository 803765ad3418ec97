"""`chaos` and `sweep` on a Dask cluster that is lost halfway."""

import csv
import logging
from pathlib import Path

import pytest

from peers.lab.swarm.placement import cluster as clusters


@pytest.fixture
def losing(monkeypatch):
    """Gives the address of a cluster that loses a part once two results have been read."""
    import dask
    from distributed import LocalCluster

    monkeypatch.setattr(clusters, "_POLL_S", 0.05)
    monkeypatch.setattr(clusters, "_REPLACED_WITHIN_S", 0.2)
    monkeypatch.setattr(clusters, "CONNECT_TIMEOUT_S", 1)
    with LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:

        def arrange(part):
            result, read = clusters.DaskPool.result, []

            def counting(pool, future):
                read.append(result(pool, future))
                if len(read) == 2:
                    cluster.sync(cluster.workers[0].close)
                    if part == "scheduler":
                        cluster.sync(cluster.scheduler.close)
                return read[-1]

            monkeypatch.setattr(clusters.DaskPool, "result", counting)
            return cluster.scheduler_address

        yield arrange
        # Closing the cluster dials its scheduler, which may be gone.
        with dask.config.set({"distributed.comm.timeouts.connect": "200ms"}):
            cluster.close()


def test_chaos_without_its_scheduler_says_how_to_go_on(cli, losing, caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("distributed.client"), "handlers", [caplog.handler])
    outcome = cli("chaos", "ring:4", seed=5, seeds=30, steps=2, dask=losing("scheduler"))
    assert outcome.status == 1
    assert "lost the Dask scheduler" in outcome.err
    assert not [record for record in caplog.records if record.name == "distributed.client"]
    assert 2 <= int(outcome.out.split()[0]) < 30
    seed, seeds = map(int, outcome.err.rpartition("--seed ")[2].split()[:3:2])
    assert seed >= 7
    assert seed + seeds == 35


def test_a_sweep_without_workers_keeps_the_finished_runs(cli, losing):
    address = losing("workers")
    outcome = cli("sweep", "ring:4", vary="loss=0,5%", seeds=15, output="a.csv", dask=address)
    assert outcome.status == 1
    assert "lost all its workers" in outcome.err
    rows = list(csv.DictReader(Path("a.csv").read_text().splitlines()))
    assert [row["seed"] for row in rows[:2]] == ["0", "1"]
    assert f"the results are of {len(rows)} of 30 runs" in outcome.err
