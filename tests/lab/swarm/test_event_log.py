"""The event log, against the swarm's own counts and results."""

import os
import threading
from collections import Counter

import pytest

import peers
from peers.lab.swarm import event_log
from tests.support.paths import EXAMPLES
from tests.support.stories import Flood, logged_run, read_events

FAULTS = "settle; crash 33; wait 200ms; restart 33; cut 0 1; drop level 2; link remove 0 2; heal"


def copies(events, type):
    """How often each receiver is named for each message."""
    return Counter(
        (each["from"], each["incarnation"], each["number"], to)
        for each in events
        if each["type"] == type
        for to in each["to"]
    )


def final_values(events):
    values = {}
    for each in events:
        if each["type"] == "values":
            values.setdefault(each["peer"], {}).update(each["values"])
    return values


@pytest.mark.parametrize(
    "words",
    [
        "karate --loss 10% --delay 20ms --jitter 5ms --duplicate 5% --verify",
        "ring:6 --pagerank walk --measures pagerank --tol 1e-3 --delay 2ms",
        f"complete:5 --algorithm {EXAMPLES}/raft.py:Raft --loss 2% --delay 5ms",
    ],
    ids=["measures", "token", "raft"],
)
@pytest.mark.slow
def test_a_seeded_run_prints_the_same_with_the_log(cli, tmp_path, words):
    (tmp_path / "s").write_text("wait 3s\ncrash 3\nwait 500ms\nshow\nrestart 3\n")
    words = ["run", *words.split(), "--clock", "virtual", "--seed", "4", "--scenario", "s"]
    plain, logged = cli(*words), cli(*words, events="e.jsonl")
    assert (plain.status, plain) == (0, logged)
    assert len(read_events(tmp_path / "e.jsonl")[1]) > 500


def test_the_log_accounts_for_every_message_and_value(tmp_path):
    log, result = logged_run(tmp_path, "karate", FAULTS, loss="5%", measures="closeness,core")
    header, events = read_events(log)
    assert (header["version"], header["own"]) == (1, None)
    sent = Counter(e["kind"] for e in events if e["type"] == "send" for _ in e["to"])
    assert sent == {kind: each["messages"] for kind, each in result.stats["kinds"].items()}
    arrived, lost = copies(events, "deliver"), copies(events, "drop")
    under_way = copies(events, "send") - arrived - lost
    last_sent = {(e["from"], e["number"]): e for e in events if e["type"] == "send"}
    assert {last_sent[sender, n]["kind"] for sender, _, n, _ in under_way} <= {"heartbeat"}
    assert not arrived - copies(events, "send")
    causes = {each["cause"] for each in events if each["type"] == "drop"}
    assert causes >= {"loss", "crash", "drop"}
    assert {n: row["core"] for n, row in final_values(events).items()} == result["core"]
    commands = [each["text"] for each in events if each["type"] == "command"]
    assert commands == FAULTS.split("; ")
    times = [each["time"] for each in events]
    assert times == sorted(times)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("loss 100%", "loss"),
        ("cut 0 1 oneway", "cut"),
        ("partition 0", "partition"),
        ("drop rumour 1", "drop"),
        ("crash 1", "crash"),
    ],
)
def test_a_drop_names_its_cause(tmp_path, fault, cause):
    script = f"settle; {fault}; tell 0 news; wait 50ms; loss 0%"
    log, _ = logged_run(tmp_path, "grid:1x2", script, algorithm=Flood)
    drops = [e for e in read_events(log)[1] if e["type"] == "drop" and e["kind"] == "rumour"]
    assert [(each["to"], each["cause"]) for each in drops] == [(["1"], cause)]


def test_every_placement_logs_the_same_chain(cli, tmp_path, placement):
    options = {"clock": "real", "delay": "2ms", "algorithm": Flood, **placement}
    log, result = logged_run(tmp_path, "grid:1x4", "settle; tell 0 news", **options)
    _, events = read_events(log)
    assert final_values(events) == result.nodes
    sends = [e for e in events if e["type"] == "send" and e["kind"] == "rumour"]
    assert [(e["from"], e["to"], e["fields"]) for e in sends] == [
        (str(n), [str(n + 1)], {"text": "news"}) for n in range(3)
    ]
    story = cli("explain", log, peer=3).out
    assert all(f'gets rumour(text="news") from {n}' in story for n in range(3))
    assert "> tell 0 news" in " ".join(story.split())


def test_a_full_log_keeps_its_end_and_the_earlier_commands(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(event_log, "LARGEST_BYTES", 2**20)
    (tmp_path / "s").write_text("delay 5ms\nsettle\ncrash 0\nsettle\nlink add 16 26\n")
    done = cli("run", "karate", clock="virtual", scenario="s", events="e.jsonl")
    assert done.err.count("has reached 1 MiB, so it keeps only the latest events") == 1
    assert (tmp_path / "e.jsonl").stat().st_size <= 2**20
    _, events = read_events(tmp_path / "e.jsonl")
    assert events[0]["text"] == "delay 5ms"
    assert [each["lost"] for each in events if each["type"] == "cut"] == ["before"]
    story = cli("explain", "e.jsonl", peer=16).out
    assert "link add 16 26" in story
    assert "The log was cut: it lacks the steps before" in story
    early = cli("explain", "e.jsonl", peer=16, at="10ms")
    assert (early.status, "it was cut, and begins at" in early.err) == (2, True)


def test_a_full_pipe_keeps_its_beginning(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(event_log, "LARGEST_BYTES", 2**17)
    os.mkfifo(pipe := tmp_path / "pipe")
    copy = tmp_path / "copy.jsonl"
    reader = threading.Thread(target=lambda: copy.write_bytes(pipe.read_bytes()), daemon=True)
    reader.start()
    done = cli("run", "karate", clock="virtual", delay="5ms", events=pipe)
    reader.join(60)
    assert (done.status, "so the event log ends here" in done.err) == (0, True)
    assert read_events(copy)[1][-1]["lost"] == "after"
    assert "The log was cut: it lacks all after" in cli("explain", copy, peer=0).out


def test_no_other_file_is_lost_to_a_log(cli, tmp_path):
    (notes := tmp_path / "notes.txt").write_text("mine")
    assert "--overwrite" in cli("run", "ring:3", events=notes).err
    with pytest.raises(peers.InputError, match="is no event log"):
        peers.run("ring:3", events=notes)
    assert notes.read_text() == "mine"
    for seed in (1, 2):
        peers.run("ring:3", events=tmp_path / "e.jsonl", clock="virtual", seed=seed)
    assert read_events(tmp_path / "e.jsonl")[0]["seed"] == 2
