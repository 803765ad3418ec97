"""A real Dask cluster on loopback."""

import logging


def local_cluster(workers=2):
    from distributed import LocalCluster

    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        # Even with no dashboard the scheduler serves HTTP, by default on every interface.
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address=None,
        silence_logs=logging.CRITICAL,
    )


def hosts_on(address):
    from distributed import Client

    def count():
        from peers.lab.swarm.placement.dask_workers import _servers

        return len(_servers)

    with Client(address, set_as_default=False) as client:
        return sum(client.run(count).values())
