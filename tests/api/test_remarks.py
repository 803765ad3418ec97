"""What `peers run` says in a note, Python and the experiments say too, and once."""

import asyncio

import pytest

import peers


class Hello(peers.Message):
    pass


class Shouter(peers.Algorithm):
    """On `ring:4`, the peer opposite is no neighbour."""

    messages = (Hello,)
    columns = ("on",)

    def step(self, news, now):
        self.peer.send((self.peer.id + 2) % 4, Hello())

    def values(self):
        return {"on": bool(self.peer.params.get("x"))}


async def settle_a_swarm():
    async with peers.Swarm("ring:4", algorithm=Shouter, clock="virtual") as swarm:
        await swarm.settle()


@pytest.mark.parametrize(
    "work",
    [
        lambda: peers.run("ring:4", algorithm=Shouter, clock="virtual"),
        lambda: asyncio.run(settle_a_swarm()),
        lambda: peers.chaos("ring:4", 2, steps=0, algorithm=Shouter),
        lambda: peers.sweep("ring:4", {"loss": [0]}, seeds=2, algorithm=Shouter),
    ],
    ids=["run", "Swarm", "chaos", "sweep"],
)
def test_a_message_to_a_peer_that_is_no_neighbour_gets_one_warning(work):
    with pytest.warns(UserWarning, match="not its neighbour") as caught:
        work()
    assert len(caught) == 1


def test_a_varied_parameter_that_reads_like_off_gets_a_note(cli):
    options = {"vary": "param.x=false,1", "seeds": 1, "jobs": 1}
    outcome = cli("sweep", "ring:4", algorithm=f"{__file__}:Shouter", **options)
    assert outcome.err.count("which Python takes for true") == 1
