"""Stepping a held swarm in the page, in headless Chromium."""

import math
import os

import pytest

from tests.support.chat import CHAT
from tests.support.live import up
from tests.support.paths import EXAMPLES

if not os.environ.get("PEERS_REQUIRE_BROWSER"):
    pytest.importorskip("playwright")

from playwright.async_api import expect

pytestmark = pytest.mark.asyncio(loop_scope="module")

HOSTILE = "<img src=x onerror=alert(1)>"


def waiting_texts(swarm):
    return [each["fields"]["text"] for each in swarm.command("pending")[1]["pending"]["messages"]]


async def marks_of(tab):
    """Where each mark is in the window, by its message's text or the number that it stands for."""
    marks = await tab.scene("scene.marks.drawn.map((m) => [m.message?.text ?? m.rest, m.x, m.y])")
    box = await tab.page.locator("#graph").bounding_box()
    return {text: (box["x"] + x, box["y"] + y) for text, x, y in marks}


async def test_mouse_finger_and_keys_each_take_exactly_their_message(tab, tmp_path):
    (tmp_path / "g.csv").write_text(f"source,target\namy,{HOSTILE}\n")
    page, rows = tab.page, tab.page.locator("#messages li")
    with up(tmp_path / "g.csv", "--algorithm", CHAT, "--clock", "virtual") as swarm:
        await tab.open(swarm.port)
        await page.click("#settle")
        await tab.sees("#verdict", "settled")
        await page.click("#hold")
        await expect(page.locator("#verdict")).to_have_text("held")
        await expect(page.locator("#console button:visible")).to_have_text(
            ["check", "heal", "release"]
        )
        for text in ("a", "b", "c", "'<b>d</b> d'", "e"):
            swarm.command(f"tell amy {text}")
        await expect(rows).to_have_count(5)
        await tab.sees("#messages", f"amy → {HOSTILE} said text='<b>d</b> d'")

        await rows.nth(3).get_by_role("button", name="deliver").press("Enter")
        await tab.sees("#ranking", "<b>d</b> d")
        await expect(rows).to_have_count(4)
        await expect(rows.nth(3).get_by_role("button", name="deliver")).to_be_focused()
        assert waiting_texts(swarm) == ["a", "b", "c", "e"]

        marks, receiver = await marks_of(tab), (await tab.spots())[HOSTILE]
        nearest_first = sorted(marks, key=lambda text: math.dist(marks[text], receiver))
        assert nearest_first[:2] == ["said text=a", "said text=b"]
        await page.mouse.click(*marks["said text=b"])
        await expect(rows).to_have_count(3)
        await page.press("#graph", "8")
        await page.touchscreen.tap(*(await marks_of(tab))["said text=c"])
        await expect(rows).to_have_count(2)
        assert waiting_texts(swarm) == ["a", "e"]
        assert swarm.request("GET", "/api/status")[1]["dropped"] == 1
        assert (await tab.ranking())[HOSTILE]["heard"] == "b"

        await page.click("#hold")
        await expect(page.locator("#waiting")).to_be_hidden()
        await page.click("#settle")
        await tab.sees("#verdict", "settled")
        assert await marks_of(tab) == {}


async def test_a_deadline_fires_and_the_log_of_a_held_run_opens(tab, tmp_path):
    log, raft = tmp_path / "held.jsonl", f"{EXAMPLES / 'raft.py'}:Raft"
    with up("complete:3", "--algorithm", raft, "--clock", "virtual", "--snapshots", log) as swarm:
        swarm.command("hold")
        await tab.open(swarm.port)
        await tab.page.get_by_role("button", name="timeout 2").click()
        await expect(tab.page.locator("#messages b")).to_have_text(["2 → 0", "2 → 1"])
        swarm.command("pause 0")
        await expect(tab.page.locator("#messages button:enabled")).to_have_text(
            ["lose", "deliver", "lose"]
        )
        swarm.command("stop")
        swarm.process.wait(60)
    with up(log, command="view") as viewer:
        await tab.open(viewer.port)
        await tab.page.press("#time", "End")
        await expect(tab.page.locator("#verdict")).to_have_text("held")
        await expect(tab.page.locator("#waiting")).to_be_hidden()


async def test_a_long_list_is_cut_and_a_hollow_mark_lists_its_link(tab):
    with up("complete:16", "--clock", "virtual", "--algorithm", CHAT) as swarm:
        swarm.command("hold")
        for name in range(16):
            swarm.command(f"tell {name} hello")
        await tab.open(swarm.port)
        await tab.sees("#unlisted", "and 40 more")
        await expect(tab.page.locator("#messages li")).to_have_count(200)
        drawn = await tab.scene("scene.marks.drawn.map((mark) => mark.rest ?? 1)")
        assert sum(drawn) == 16 * 15

        x, y, a, b = await tab.scene(
            "scene.marks.drawn.filter((m) => m.rest).map((m) => [m.x, m.y, m.from.name, m.to.name])"
            ".find(([x, y]) => !scene.peerAt({ x, y }))"
        )
        await tab.page.click("#graph", position={"x": x, "y": y})
        await expect(tab.page.locator("#messages b")).to_have_text([f"{a} → {b}"])


async def test_the_real_clock_offers_no_hold_and_true_has_a_colour_of_its_own(tab):
    with up("ring:3", "--measures", "degree", "--detect-settling") as swarm:
        await tab.open(swarm.port)
        await tab.page.press("#graph", "7")
        await expect(tab.page.locator("#tools [aria-pressed=true]")).to_have_text("Select")
        await expect(tab.page.locator("#tools button:visible")).to_have_count(7)
        await expect(tab.page.locator(":is(#hold, #waiting, .held-only):visible")).to_have_count(0)

        await tab.page.select_option("#measure", "proved")
        await expect(tab.page.locator("td.measured")).to_have_text(["true"] * 3)
        await tab.sees("#scale", "falsetrue")
        assert await tab.scene("swarm.peers.map((peer) => peer.share)") == [1, 1, 1]
