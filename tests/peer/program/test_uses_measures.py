"""A user's class reads the built-in measures that run beside it."""

import pytest

import peers
from tests.support.oracle import expected
from tests.support.scripted import play


class Copier(peers.Algorithm):
    """Its columns are right only if it is stepped after each change of the measures."""

    columns = ("between", "rank_seen", "links")
    uses_measures = ("pagerank", "betweenness", "degree")

    def __init__(self, peer):
        super().__init__(peer)
        self.step(None, 0)

    def step(self, news, now):
        self.seen = [self.peer.measure(each) for each in ("betweenness", "pagerank", "in_degree")]

    def values(self):
        return dict(zip(self.columns, self.seen, strict=True))


@pytest.mark.parametrize("script", ["settle", "settle; crash 0; link add 5 9; settle"])
def test_it_reads_raw_values_and_is_stepped_when_they_change(script):
    played = play("grid:3x4", script, "check", algorithm=Copier, delay="5ms", loss="10%")
    truth = expected(played.visible, scale="raw")
    assert played.column("between") == pytest.approx(truth["betweenness"])
    assert played.column("rank_seen") == pytest.approx(truth["pagerank"], abs=1e-8)
    assert played.column("links") == truth["in_degree"]


def test_they_run_beside_those_that_the_user_names():
    class Reader(peers.Algorithm):
        uses_measures = ("core",)

    result = peers.run("ring:4", algorithm=Reader, measures="degree", clock="virtual")
    assert result.columns == ("out_degree", "in_degree", "core")


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        ({"uses_measures": ("harmonic",)}, r"Odd.uses_measures: .*it comes with closeness"),
        ({"uses_measures": ("degree",), "raw_links": True}, "Odd.uses_measures cannot go with"),
    ],
)
def test_measures_that_cannot_run_are_refused(members, cause):
    with pytest.raises(peers.InputError, match=cause):
        peers.run("ring:3", algorithm=type("Odd", (peers.Algorithm,), members))
