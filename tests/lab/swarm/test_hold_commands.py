"""`hold`, `pending`, `deliver`, `lose`, `timeout` and `release`, through the Python `Swarm`."""

import json
import math

import pytest

import peers
from peers.lab.site.hold import hold
from peers.lab.world.words import split_words
from tests.support.own_algorithms import Diary, Note, RawDiary, Spark, entries


class Mixed(peers.Message):
    flag: bool
    number: int
    share: float
    text: str
    data: bytes
    pairs: tuple[tuple[int, str], ...]
    maybe: int | None


class Motto(peers.State):
    text: str


PLAIN = Mixed(False, 0, 0.5, "plain", b"", (), 0)
ODD = Mixed(True, -3, 2.0, "it's a=b\n", b"\0\xff", ((1, "a b"),), None)


class Puppet(peers.Algorithm):
    """It does as it is told, and shows its clock, its latest draw and its neighbours' mottos."""

    messages = (Mixed, Motto)
    columns = ("now", "draw", "steps", "mottos")
    now = draw = due = None
    steps = 0

    def step(self, news, now):
        self.now, self.draw, self.steps = now, self.peer.rng.random(), self.steps + 1
        if self.due is not None and now >= self.due:
            self.due = None
        for verb, _, word in (text.partition(" ") for text in news.inputs):
            if verb == "mix":
                self.peer.send(self.peer.neighbours, PLAIN)
                self.peer.send(self.peer.neighbours, ODD)
            elif verb == "motto":
                self.peer.publish(Motto(word))
            elif verb == "retract":
                self.peer.withdraw(Motto)
            elif verb == "sleep":
                self.due = now + float(word)
        return self.due

    def values(self):
        mottos = " ".join(each.text for each in self.peer.states(Motto))
        return {"now": self.now, "draw": self.draw, "steps": self.steps, "mottos": mottos}


def pair(algorithm, **options):
    return peers.Swarm("grid:1x2", algorithm=algorithm, clock="virtual", **options)


async def waiting(swarm):
    return [(each.sender, each.receiver, each.message) for each in await swarm.pending()]


async def heard(swarm):
    return [text for _, text in entries(await swarm.show(), "heard")["1"]]


async def shown(swarm, column):
    return list((await swarm.show())[column].values())


@pytest.mark.parametrize("algorithm", [Diary, RawDiary])
async def test_messages_are_delivered_lost_and_repeated_one_by_one(algorithm):
    async with pair(algorithm) as swarm:
        await swarm.hold()
        for text in "abcd":
            await swarm.tell(0, text)
        assert await waiting(swarm) == [("0", "1", Note(text)) for text in "abcd"]
        await swarm.deliver(0, 1, Note, text="c")
        await swarm.deliver(0, 1)
        await swarm.lose(0, 1, "note")
        await swarm.deliver(0, 1, again=True)
        assert await heard(swarm) == ["c", "a", "c"]
        await swarm.release()
        stats = (await swarm.settle()).stats
        assert await heard(swarm) == ["c", "a", "c", "d"]
        assert (stats["dropped"], stats["duplicated"]) == (1, 1)


@pytest.mark.parametrize("field", vars(ODD))
async def test_a_field_of_any_type_picks_its_message(field):
    async with pair(Puppet) as swarm:
        await swarm.hold()
        await swarm.tell(0, "mix")
        await swarm.lose(0, 1, Mixed, **{field: getattr(ODD, field)})
        assert await waiting(swarm) == [("0", "1", PLAIN)]


@pytest.mark.parametrize(
    "words", ["flag=True", "share=2", "maybe=None", "data=00ff", """'pairs=[[1, "a b"]]'""", None]
)
async def test_fields_may_be_typed_loosely_or_copied_from_the_list(words):
    async with pair(Puppet) as swarm:
        await swarm.hold()
        await swarm.tell(0, "mix")
        words = words or str((await swarm.pending())[1]).partition("mixed")[2]
        await swarm._do(*split_words(f"lose 0 1 mixed {words}"))
        assert await waiting(swarm) == [("0", "1", PLAIN)]


async def test_only_the_states_that_are_owed_wait():
    async with pair(Puppet) as swarm:
        await swarm.hold()
        await swarm.tell(0, "motto old")
        await swarm.tell(0, "motto new")
        owed = [("0", "1", Motto("new"))]
        assert await waiting(swarm) == owed
        for breaks, mends, words in [
            (swarm.crash, swarm.restart, [1]),
            (swarm.link_remove, swarm.link_add, [0, 1]),
        ]:
            await swarm.deliver(0, 1)
            assert await shown(swarm, "mottos") == ["", "new"]
            await breaks(*words)
            assert await waiting(swarm) == []
            await mends(*words)
            assert owed[0] in await waiting(swarm)
        await swarm.deliver(0, 1)
        await swarm.tell(0, "retract")
        await swarm.deliver(0, 1, "withdrawal")
        assert await shown(swarm, "mottos") == ["", ""]


async def test_a_lost_state_is_repaired_after_the_release():
    async with pair(Puppet) as swarm:
        await swarm.hold()
        await swarm.tell(0, "motto lost")
        await swarm.lose(0, 1)
        await swarm.tell(0, "nothing")
        assert await waiting(swarm) == []
        await swarm.release()
        assert (await swarm.settle())["mottos"]["1"] == "lost"


async def test_clocks_move_only_to_deadlines_and_go_on_from_there():
    async with peers.Swarm("ring:3", algorithm=Puppet, clock="virtual") as swarm:
        await swarm.hold()
        for node, seconds in enumerate([50, 20, 30]):
            await swarm.tell(node, f"sleep {seconds}")
        await swarm.timeout(0)
        assert (await swarm.pending()).deadlines == {"1": 20, "2": 30}
        await swarm.timeout()
        assert (await swarm.pending()).deadlines == {"2": 10}
        await swarm.crash(0)
        await swarm.restart(0)
        assert await shown(swarm, "now") == [50, 20, 0]
        await swarm.release()
        result = await swarm.settle()
        assert result["now"]["2"] == pytest.approx(30, abs=0.01)
        assert result.stats["time"] == pytest.approx(10, abs=0.1)


@pytest.mark.parametrize("never", [math.inf, math.nan])
async def test_a_time_that_never_comes_is_no_deadline(never):
    async with pair(Puppet) as swarm:
        await swarm.hold()
        await swarm.tell(0, f"sleep {never}")
        assert (await swarm.pending()).deadlines == {}
        with pytest.raises(peers.InputError, match="no peer has a deadline"):
            await swarm.timeout(0)


async def test_a_draw_follows_from_its_event_and_not_from_earlier_steps():
    async def draw(*inputs, seed=0):
        async with pair(Puppet, seed=seed) as swarm:
            await swarm.hold()
            for text in inputs:
                await swarm.tell(0, text)
            return (await shown(swarm, "draw"))[0]

    assert await draw("a") == await draw("b", "a")
    assert len({await draw("a"), await draw("b"), await draw("a", seed=1)}) == 3


@pytest.mark.parametrize("paused", [False, True])
async def test_what_is_in_flight_or_unread_waits_and_is_counted_once(paused):
    async with pair(Diary, traffic=True, delay="0ms" if paused else "50ms") as swarm:
        if paused:
            await swarm.pause(1)
        await swarm.tell(0, "late")
        await swarm.hold()
        assert await waiting(swarm) == [("0", "1", Note("late"))]
        if paused:
            with pytest.raises(peers.InputError, match="'1' is paused, so `resume` it first"):
                await swarm.deliver(0, 1)
            await swarm.resume(1)
        await swarm.deliver(0, 1)
        assert await heard(swarm) == ["late"]
        assert await shown(swarm, "received_messages") == [0, 1]


@pytest.mark.parametrize(("algorithm", "left"), [(Diary, 0), (RawDiary, 1)])
async def test_a_message_outlives_a_crash_only_on_raw_links_and_never_a_cut(algorithm, left):
    async with pair(algorithm) as swarm:
        await swarm.hold()
        await swarm.tell(0, "a")
        await swarm.crash(0)
        assert len(await waiting(swarm)) == left
        await swarm.cut(0, 1)
        await swarm.heal()
        assert await waiting(swarm) == []


async def test_no_process_or_tick_changes_a_held_swarm():
    options = {"clock": "virtual", "forget": 0.5, "window": "10ms"}
    async with peers.Swarm("ring:6", **options) as swarm:
        await swarm.hold()
        await swarm.churn("10000/s")
        before = str(await swarm.pending())
        assert {str(await swarm.pending()) for _ in range(40)} == {before}
        await swarm.release()
        await swarm.wait("10ms")
        await swarm.churn(0)
        assert set((await swarm.settle())["out_degree"].values()) != {2}


async def test_what_waits_is_bounded(monkeypatch, tmp_path):
    monkeypatch.setattr(hold, "MOST_WAITING", 3)
    async with pair(Diary, events=tmp_path / "log") as swarm:
        await swarm.hold()
        for text in "abcd":
            await swarm.tell(0, text)
        await swarm.deliver(0, 1)
        await swarm.tell(0, "e")
        assert [message.text for _, _, message in await waiting(swarm)] == ["b", "c", "e"]
    events = map(json.loads, (tmp_path / "log").read_text().splitlines())
    assert [each["cause"] for each in events if each.get("type") == "drop"] == ["hold full"]


async def test_after_a_breach_what_waited_stays():
    async with peers.Swarm("grid:1x5", algorithm=Spark, clock="virtual") as swarm:
        await swarm.hold()
        await swarm.deliver(0, 1)
        await swarm.deliver(1, 2)
        with pytest.raises(peers.InvariantError, match="3 is lit") as breach:
            await swarm.deliver(2, 3)
        assert breach.value.result["lit"]["3"]
        with pytest.raises(peers.InvariantError):
            await swarm.deliver(3, 4)
        assert len(swarm._driver().executor.hold.waiting) == 1


@pytest.mark.parametrize(
    ("line", "why"),
    [
        ("deliver 0 1 note text=b", "no such message waits from '0' to '1', only: note text=a"),
        ("lose 1 0", "no message waits from '1' to '0'; these wait: 0 -> 1 note text=a"),
        ("deliver 0 1 again", "no message has been delivered from '0' to '1'"),
        ("deliver 0 7", "there is no peer '7'"),
        ("deliver 0 1 text=a", "the kind of message must come before"),
        ("deliver 0 1 note a", "is not FIELD=VALUE"),
        ("lose 0 1 again", "takes no `again`"),
        ("timeout", "no peer has a deadline"),
        ("wait 1s", "needs a `release` first"),
        ("settle", "needs a `release` first"),
        ("hold", "held already"),
    ],
)
async def test_a_refusal_says_why_and_changes_nothing(line, why):
    async with pair(Diary) as swarm:
        await swarm.hold()
        await swarm.tell(0, "a")
        with pytest.raises(peers.InputError, match=why):
            await swarm._do(*line.split())
        assert await waiting(swarm) == [("0", "1", Note("a"))]
