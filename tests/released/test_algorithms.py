"""A class that was written for a release may use the names that have since been given a meaning."""

import functools

import pytest

import peers
from tests.support.own_algorithms import own

NAMES = ("invariant", "workload", "never_quiet", "grace_s", "raw_links", "disk", "log", "params")


class Greatest(peers.State):
    id: int


class Flood(peers.Algorithm):
    messages = (Greatest,)
    columns = ("greatest", "judged")
    greatest = 0

    def step(self, news, now):
        heard = [state.id for state in self.peer.states(Greatest)]
        self.greatest = max(self.greatest, self.peer.id, *heard)
        self.peer.publish(Greatest(self.greatest))

    def values(self):
        return {"greatest": self.greatest}


def never_called(*arguments):
    raise NotImplementedError


MEMBERS = {
    "method": never_called,
    "static method": staticmethod(never_called),
    "other class method": classmethod(lambda cls: never_called()),
    "property": property(never_called),
    "text": "mine",
    "number": 1,
    "none": None,
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("member", MEMBERS)
def test_members_of_those_names_change_nothing(member):
    mine = type("Flood", (Flood,), dict.fromkeys(NAMES, MEMBERS[member]))
    options = {"clock": "virtual", "loss": "10%", "verify": True}
    result = peers.run("ring:4", algorithm=mine, **options)
    assert result == peers.run("ring:4", algorithm=Flood, **options)
    assert (set(result["greatest"].values()), result.judged) == ({3}, None)
    assert peers.chaos("ring:3", 1, steps=2, algorithm=mine).startswith("1 of 1 seeds passed")


def test_attributes_of_those_names_change_nothing():
    class Mine(Flood):
        def __init__(self, peer):
            super().__init__(peer)
            for name in NAMES:
                setattr(self, name, {object()})

    options = {"clock": "virtual", "loss": "10%"}
    assert peers.run("ring:4", algorithm=Mine, **options) == peers.run(
        "ring:4", algorithm=Flood, **options
    )


@pytest.mark.parametrize(
    ("name", "member"),
    [
        ("invariant", lambda self, graph, values, memory: never_called()),
        ("invariant", lambda self, g, v, m: never_called()),
        ("invariant", classmethod(lambda cls, graph, values: never_called())),
        ("workload", staticmethod(lambda rng, nodes: never_called())),
    ],
)
def test_a_member_that_was_surely_meant_for_a_hook_is_pointed_out(name, member):
    mine = type("Mine", (Flood,), {name: member})
    remark = f"never calls Mine.{name}, as it is not a @classmethod"
    for start in (peers.run, peers.Swarm, functools.partial(peers.chaos, seeds=1, steps=0)):
        with pytest.warns(UserWarning, match=remark) as caught:
            start("ring:3", algorithm=mine, clock="virtual")
        assert [each.filename for each in caught] == [__file__]


@pytest.mark.parametrize("words", [["--algorithm", own("Lock")], ["--param", "a=1"]])
def test_a_standalone_node_runs_no_algorithm_of_a_user(cli, words):
    outcome = cli("node", "--id", "a", "--listen", "0", *words)
    assert outcome.status == 2
    assert words[0] in outcome.err
