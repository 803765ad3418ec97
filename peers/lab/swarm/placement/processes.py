"""Workers as child processes on this machine."""

from peers.base.system.child import Child, serve_parent
from peers.base.system.process import ONE_SWARM
from peers.lab.swarm.placement.worker_client import WorkerClient
from peers.lab.swarm.placement.worker_server import WorkerServer
from peers.node.tcp.endpoint import LOOPBACK


class Processes:
    """The `Launcher` behind `--workers`."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._children: list[Child] = []

    async def launch(self) -> list[WorkerClient]:
        for _ in range(self._count):
            self._children.append(await Child.start(work))
        return [
            WorkerClient(f"worker process {child.pid}", LOOPBACK, child.exchange)
            for child in self._children
        ]

    async def terminate(self) -> None:
        for child in self._children:
            child.kill()
        for child in self._children:
            await child.close()


def work() -> None:
    """The main function of a worker process."""
    serve_parent(WorkerServer().answer, ONE_SWARM)
