"""What the page is served, without a browser."""

import asyncio
import contextlib
import json

import aiohttp
import psutil
import pytest

from tests.support.chat import CHAT
from tests.support.live import up


@pytest.fixture(scope="module")
def ring():
    with up("ring:6") as swarm:
        swarm.command("settle")
        yield swarm


def client_of(swarm):
    return aiohttp.ClientSession(f"http://127.0.0.1:{swarm.port}")


@contextlib.asynccontextmanager
async def streaming(swarm):
    """Gives a function that asks for the next frame."""
    async with client_of(swarm) as client, client.ws_connect("/api/stream") as stream:

        async def ask(**question):
            await stream.send_json(question)
            return await stream.receive_json(timeout=60)

        assert "hello" in await stream.receive_json(timeout=60)
        yield ask


async def test_the_page_allows_nothing_inline_and_nothing_from_elsewhere(ring):
    async with client_of(ring) as client, client.get("/") as response:
        policy = response.headers["Content-Security-Policy"]
    sources = {name: rest for name, *rest in map(str.split, policy.split(";"))}
    assert sources["default-src"] == sources["frame-ancestors"] == ["'none'"]
    assert {each for rest in sources.values() for each in rest} == {"'none'", "'self'", "'script'"}


@pytest.mark.parametrize("origin", ["http://elsewhere.example", "http://127.0.0.1:1", "null"])
async def test_the_stream_refuses_a_foreign_origin(ring, origin):
    async with client_of(ring) as client:
        with pytest.raises(aiohttp.WSServerHandshakeError) as refusal:
            await client.ws_connect("/api/stream", origin=origin)
    assert refusal.value.status == 403


@pytest.mark.parametrize("question", ["nonsense", "[]", '{"peer": 5}'])
async def test_a_bad_question_ends_only_its_own_stream(ring, question):
    async with client_of(ring) as client, client.ws_connect("/api/stream") as stream:
        await stream.receive_json()
        await stream.send_str(question)
        assert (await stream.receive(60)).type is aiohttp.WSMsgType.CLOSE
    async with streaming(ring) as ask:
        assert (await ask(peer="nobody"))["peer"] == {"name": "nobody", "view": None}


async def test_no_frame_is_taken_for_a_page_that_does_not_ask(ring):
    async with streaming(ring) as ask:
        seen = (await ask())["points"][-1]["id"]
        for line in ("link add 0 3", "wait 300ms", "link remove 0 3", "settle"):
            ring.command(line)
        answer = await ask()
    assert answer["points"][-1]["id"] == seen + 1
    assert answer["frame"]["settled"]
    assert "graph" not in answer["frame"]
    assert [mark["command"] for mark in answer["marks"]] == ["link add 0 3", "link remove 0 3"]


async def test_the_reference_is_worked_out_by_children_that_end_with_the_swarm():
    with up("ring:6", "--clock", "virtual") as swarm:
        swarm.command("settle")
        swarm.command("crash 0")
        process = psutil.Process(swarm.process.pid)
        assert not process.children()
        errors = {}
        async with streaming(swarm) as ask, asyncio.timeout(60):
            while len(errors) < 3:
                for point in (await ask())["points"]:
                    errors = point["errors"]
        children = process.children()
    # The five still have the ring's values, a closeness of (5/9)(5/4). An end of the path has 4/10.
    assert errors["closeness"] == pytest.approx(25 / 36 - 0.4, abs=1e-3)
    assert children
    async with asyncio.timeout(60):
        while any(map(is_alive, children)):
            await asyncio.sleep(0.02)


def is_alive(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


async def test_a_watched_swarm_on_the_virtual_clock_repeats_exactly():
    lines = ["wait 1s", "crash 3", "settle", "show"]
    options = "grid:3x3 --clock virtual --delay 10ms --loss 10% --measures pagerank"
    with up(*options.split()) as alone, up(*options.split()) as watched:
        async with streaming(watched) as ask:
            for line in lines:
                await ask(peer="4")
                assert json.dumps(watched.command(line)) == json.dumps(alone.command(line))


@pytest.mark.parametrize("more", [[], ["--workers", "2", "--events", "log.jsonl"]], ids=len)
async def test_a_small_swarm_keeps_each_event_once_from_the_start(more, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with up("ring:4", "--algorithm", CHAT, *more) as swarm:
        for line in ("join new 0", "settle", "tell 0 hello", "wait 10ms", "settle"):
            assert swarm.command(line)[0] == 200
        async with streaming(swarm) as ask:
            for name in ("1", "new"):
                view = (await ask(peer=name))["peer"]["view"]
                assert (view["followed"], view["events"][0].get("start")) == (True, 1)
                heard = [each["values"]["heard"] for each in view["events"] if "values" in each]
                assert heard == ["nothing", "hello"]


async def test_a_large_swarm_keeps_the_events_of_a_peer_from_when_it_is_chosen():
    with up("ring:101", "--algorithm", CHAT, "--clock", "virtual") as swarm:
        async with streaming(swarm) as ask:
            view = (await ask(peer="1"))["peer"]["view"]
            assert (view["followed"], view["events"]) == (False, [])
            swarm.command("tell 0 hello")
            swarm.command("settle")
            while (answer := await ask(peer="1"))["stale"] or not answer["frame"]["settled"]:
                pass
    assert answer["peer"]["view"]["events"][-1]["values"] == {"heard": "hello"}


async def test_a_click_on_a_message_that_has_gone_takes_no_other():
    with up("grid:1x2", "--algorithm", CHAT, "--clock", "virtual") as swarm:

        def click(**body):
            status, answer = swarm.request("POST", "/api/waiting", json.dumps(body))
            return status, answer.get("command") or answer["error"]

        for line in ("hold", "tell 0 a", "tell 0 b", "tell 0 c"):
            swarm.command(line)
        async with streaming(swarm) as ask:
            a, b, c = (row[0] for row in (await ask())["waiting"]["messages"])
            assert "waiting" not in await ask()  # It is as it was.
            assert [row[0] for row in (await ask(search="text=B"))["waiting"]["messages"]] == [b]
        assert click(verb="deliver", number=a) == (200, "deliver 0 1 said")
        assert click(verb="deliver", number=a) == (400, "that message waits no longer")
        assert click(verb="lose", number=c) == (200, "lose 0 1 said text=c")
        assert click(verb="crash", number=b)[0] == click(verb="lose", number="1")[0] == 400
        assert swarm.command("pending")[1]["message"] == "0 -> 1  said text=b"
        swarm.command("release")
        assert click(verb="lose", number=b) == (400, "that message waits no longer")
