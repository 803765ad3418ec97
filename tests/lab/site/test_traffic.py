"""`--traffic`: what each peer sent and received."""

import json

import networkx as nx
import pytest

from peers.lab.site.idling import BeatSkipper
from peers.node.host import Host
from tests.support.scripted import play

COLUMNS = ["sent_messages", "sent_bytes", "received_messages", "received_bytes"]


def totals(result):
    return [sum(result[column].values()) for column in COLUMNS]


def test_what_was_sent_adds_up_to_the_stats_across_a_restart(placement):
    story = "settle; show; crash 2; restart 2; leave 3; join 3 1; settle; check"
    played = play("paper", story, traffic=True, delay="1ms", **placement)
    before, after = played.shown[0], played.result
    for result in (before, after):
        assert totals(result)[:2] == [result.stats["messages"], result.stats["bytes"]]
    assert all(after[column]["2"] > before[column]["2"] > 0 for column in COLUMNS)


@pytest.mark.parametrize("options", [{}, {"delay": "3ms", "jitter": "2ms"}], ids=str)
def test_each_peer_has_what_a_tap_on_the_wire_saw(options, monkeypatch):
    seen, send = {column: [0] * 7 for column in COLUMNS}, Host.send

    def tap(host, to, envelope):
        size = len(host._codec.encode(envelope))
        for receiver in to:
            ends = [envelope.sender] * 2 + [receiver] * 2
            for column, id, amount in zip(COLUMNS, ends, [1, size] * 2, strict=True):
                seen[column][id] += amount
        send(host, to, envelope)

    monkeypatch.setattr(Host, "send", tap)
    played = play("tree:7", "settle", traffic=True, heartbeat="1m", scale="sum", **options)
    assert {column: list(played.column(column).values()) for column in COLUMNS} == seen


def test_lost_messages_are_not_received_and_duplicates_are():
    result = play("ring:5", "settle; wait 1050ms", traffic=True, loss="20%", duplicate="10%").result
    sent, _, received, _ = totals(result)
    assert received == sent - result.stats["dropped"] + result.stats["duplicated"]
    assert result.stats["dropped"] > result.stats["duplicated"] > 0


def test_skipped_heartbeats_count_for_their_peers(monkeypatch):
    story = "crash 2; wait 30s; restart 2; wait 10s"
    skipping = play("paper", story, traffic=True).result
    assert totals(skipping)[:2] == [skipping.stats["messages"], skipping.stats["bytes"]]
    monkeypatch.setattr(BeatSkipper, "skip", lambda *given: None)
    assert skipping == play("paper", story, traffic=True).result


def test_it_only_adds_columns_which_rank_and_export(run, cli):
    options = {"clock": "virtual", "jitter": "2ms", "loss": "5%"}
    plain, counted = run("tree:9", **options), run("tree:9", "--traffic", "--verify", **options)
    assert json.loads(counted.out)["stats"] == json.loads(plain.out)["stats"]
    for node, row in counted.nodes.items():
        assert list(row) == [*plain.nodes[node], *COLUMNS]
        assert row.items() >= plain.nodes[node].items()
    sent = counted.column("sent_bytes")
    ranked = run("tree:9", "--traffic", sort="sent_bytes", **options).column("sent_bytes")
    assert list(ranked.values()) == sorted(sent.values(), reverse=True)
    assert cli("run", "tree:9", "--traffic", output="out.graphml", **options).status == 0
    assert nx.get_node_attributes(nx.read_graphml("out.graphml"), "sent_bytes") == sent
