"""Links without a failure detector."""

import pytest

import peers
from tests.support.own_algorithms import Count, Diary, Note, RawDiary, entries, own
from tests.support.scripted import play


def heard(script, algorithm=RawDiary, **options):
    return entries(play("grid:1x2", script, algorithm=algorithm, **options).result, "heard")


def test_no_heartbeat_is_sent_and_a_one_way_cut_blocks_one_way_in_every_placement(placement):
    script = "cut 0 1 oneway; wait 100ms; tell 0 a; tell 1 b; settle; heal; tell 0 c; settle"
    options = {"heartbeat": "5ms", "suspect_after": "15ms", **placement}
    result = play("grid:1x2", script, algorithm=own("RawDiary"), **options).result
    assert entries(result, "heard") == {"0": [["1", "b"]], "1": [["0", "c"]]}
    assert {kind: each["messages"] for kind, each in result.stats["kinds"].items()} == {"note": 3}
    assert result.stats["dropped"] == 1


def test_with_the_failure_detector_that_cut_blocks_both_ways():
    assert heard("cut 0 1 oneway; settle; tell 1 b; settle", Diary) == {"0": [], "1": []}


def test_each_message_is_stepped_when_it_arrives():
    arrivals = []

    class Timed(RawDiary):
        def step(self, news, now):
            arrivals.extend(now for _ in news.messages)
            super().step(news, now)

    heard("tell 0 a; wait 3ms; tell 0 b; wait 40ms; tell 0 c; settle", Timed, delay="100ms")
    assert arrivals == pytest.approx([0.1, 0.103, 0.143], abs=0.0015)


def test_a_crashed_neighbour_stays_a_neighbour_and_a_removed_one_does_not():
    result = play("ring:3", "crash 1; link remove 0 2; wait 1m; settle", algorithm=RawDiary).result
    assert entries(result, "names") == {"0": ["1"], "2": ["1"]}


@pytest.mark.parametrize(
    ("meanwhile", "arrives"),
    [
        ("crash 0", True),
        ("crash 0; restart 0", True),
        ("crash 1; wait 50ms; restart 1", True),
        ("pause 1; wait 1m; resume 1", True),
        ("crash 1; wait 150ms; restart 1", False),
        ("cut 0 1; heal", False),
        ("link remove 0 1; link add 0 1", False),
    ],
)
def test_what_becomes_of_a_message_on_its_way(meanwhile, arrives):
    assert heard(f"tell 0 a; {meanwhile}; settle", delay="100ms")["1"] == [["0", "a"]] * arrives


def test_a_duplicate_is_handed_over():
    assert heard("tell 0 a; settle", duplicate="100%")["1"] == [["0", "a"]] * 2


def test_what_needs_heartbeats_is_refused():
    with pytest.raises(peers.InputError, match=r"--measures cannot go with RawDiary.raw_links"):
        peers.run("ring:3", algorithm=RawDiary, measures="degree")
    with pytest.raises(peers.InputError, match=r"Count is a State.*make it a Message"):
        peers.run("ring:3", algorithm=type("Mine", (RawDiary,), {"messages": (Note, Count)}))
    with pytest.raises(peers.InputError, match="heartbeat"):
        heard("drop heartbeat 1")


def test_a_message_may_be_called_heartbeat():
    class Heartbeat(peers.Message):
        pass

    class Beating(peers.Algorithm):
        messages, columns, raw_links, beats = (Heartbeat,), ("beats",), True, 0

        def step(self, news, now):
            self.beats += len(news.messages)
            if news.links:
                self.peer.send(self.peer.neighbours, Heartbeat())

        def values(self):
            return {"beats": self.beats}

    played = play("ring:3", "settle", algorithm=Beating, delay="10ms")
    assert played.column("beats") == dict.fromkeys("012", 2)
