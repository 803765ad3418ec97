"""A virtual `wait` skips the heartbeats of a settled swarm, and nothing can tell."""

import pytest

from peers.lab.site.idling import BeatSkipper
from peers.peer.core.inner_peer import InnerPeer
from tests.support.scripted import play

pytestmark = pytest.mark.slow

STORIES = {
    "plain": "settle; wait 28s; show; crash 2; settle; restart 2; settle",
    "a crashed peer": "crash 2; wait 30s; show; restart 2; wait 5s; crash 1; settle",
    "slack fades": "loss 40%; wait 5s; loss 0; wait 25s; show; cut 1 2; settle",
    "a paused peer": "pause 2; wait 8s; resume 2; wait 8s; settle",
    "a skewed clock": "wait 5s; skew 2 10%; wait 3s; show; skew 2 0; wait 5s; crash 1; settle",
    "drops": "settle; drop level 2; wait 5s; drop heartbeat 99 between 1 2; wait 12s; settle",
    "jitter later": "wait 30s; delay 5ms jitter 5ms; loss 5%; leave 3; settle",
}


def outcome(played):
    return played.stats, [each.stats for each in played.shown], played.result


@pytest.mark.parametrize("story", STORIES.values(), ids=STORIES)
@pytest.mark.parametrize("options", [{}, {"heartbeat": "133.33ms", "pace": "off"}], ids=str)
def test_the_counts_and_later_events_are_those_of_a_run_that_sends_every_beat(
    story, options, monkeypatch
):
    skips, skip_beats = [], InnerPeer.skip_beats
    monkeypatch.setattr(
        InnerPeer, "skip_beats", lambda *given: skips.append(1) or skip_beats(*given)
    )
    skipping = play("paper", story, **options)
    assert skips
    monkeypatch.setattr(BeatSkipper, "skip", lambda *given: None)
    assert outcome(skipping) == outcome(play("paper", story, **options))


def test_a_day_has_as_many_heartbeats_as_its_length_says():
    stats = play("ring:3", "wait 1d", measures="degree").result.stats
    # A beat's period is 100 ms and one tick of 0.1 ms, and a ring of three has six link ends.
    assert stats["messages"] == 6 * int(86_400 / 0.1001)
