"""Logs of a swarm whose settling is only judged, and of one that breaks its invariant."""

import csv
from pathlib import Path

import pytest

from peers.lab.records.timeline.reader import open_log
from tests.support.chat import CHATTER

STORY = "delay 100ms\ntell 0 hush\nwait 1s\ntell 0 fine\nwait 3s\ntell 0 boom $^$ <b>\nwait 1s\n"


@pytest.fixture
def log(cli):
    Path("story").write_text(STORY)
    options = {"algorithm": CHATTER, "scenario": "story", "clock": "virtual", "every": "250ms"}
    assert cli("run", "grid:1x2", snapshots="log.jsonl", **options).status == 1
    return Path("log.jsonl")


def about(seconds):
    return pytest.approx(seconds, abs=0.01)


def test_a_log_says_since_when_the_check_held_and_ends_at_the_breach(log):
    with open_log(log) as opened:
        *earlier, last = map(opened.frame, range(len(opened.entries)))
    settled = [frame for frame in earlier if frame["settled"]]
    assert [frame["judged"] for frame in settled[:1]] == [
        {"by": "check", "grace": 2, "since": about(1.1)}
    ]
    assert settled[0]["time"] >= 3.1
    assert {frame["judged"]["since"] for frame in earlier if 0.2 < frame["time"] < 1} == {None}
    assert {frame["breach"] for frame in earlier} == {None}
    assert (last["time"], last["settled"], last["breach"]["peer"]) == (about(4.1), False, "1")


@pytest.mark.parametrize("more", [[], ["--column", "heard"]], ids=len)
def test_each_plot_says_so(cli, log, more):
    pytest.importorskip("matplotlib")
    assert cli("plot", log, "-o", "a.csv", *more).status == 0
    rows = list(csv.DictReader(Path("a.csv").read_text().splitlines()))
    assert {(row["settled"], row["judged"]) for row in rows} == {
        ("true", "check"),
        ("false", "check"),
    }
    assert cli("plot", log, "-o", "a.svg", *more).status == 0
    drawn = Path("a.svg").read_text()
    for text in ("JUDGED", "check has held for 2s", "invariant broken at 4.1", "$^$ &lt;b&gt;"):
        assert text in drawn


@pytest.mark.parametrize(
    ("old", "new"),
    [('"by":"check"', '"by":7'), ('"grace":2.0', '"grace":"x"'), ('"peer":"1"', '"peer":1')],
)
def test_a_damaged_verdict_is_refused(cli, log, old, new):
    log.write_text(log.read_text().replace(old, new))
    outcome = cli("plot", log, "-o", "a.csv")
    assert outcome.status == 2
    assert "the line is damaged" in outcome.err
