"""The observer's page, in headless Chromium."""

import asyncio
import json
import math
import os
import re

import networkx as nx
import pytest

from tests.support.chat import CHATTER
from tests.support.live import up
from tests.support.paths import EXAMPLES, VERSION_1_LOG

if not os.environ.get("PEERS_REQUIRE_BROWSER"):
    pytest.importorskip("playwright")

from playwright.async_api import expect

from tests.support.browser import Tab

pytestmark = pytest.mark.asyncio(loop_scope="module")

HOSTILE = "<img src=x onerror=alert(1)>"


def column(ranking, name):
    return {peer: float(row[name]) for peer, row in ranking.items()}


async def test_peers_are_drawn_at_their_places_or_among_neighbours_and_show_weights(tab, tmp_path):
    network = nx.path_graph(["Sydney", "buoy", "Apia", "Honolulu"])
    network.add_node("adrift")
    coordinates = {"Sydney": (151, -34), "Apia": (-172, -14), "Honolulu": (-158, 21)}
    for name, (longitude, latitude) in coordinates.items():
        network.add_node(name, Longitude=longitude, Latitude=latitude)
    nx.set_edge_attributes(network, 4, "w")
    nx.write_gml(network, tmp_path / "pacific.gml")
    weights = ["--cost", "1/w", "--strength", "w"]
    with up(str(tmp_path / "pacific.gml"), "--link-delay", "distance", *weights) as swarm:
        await tab.open(swarm.port)
        await tab.sees("#sliders", "each link's own")
        spots = await tab.spots()
        await tab.click("Select", "Sydney")
        await tab.sees("#peer", "buoy · cost 0.25, strength 4")
    sydney, buoy, apia, honolulu = (spots[name] for name in list(network)[:4])
    assert sydney[0] < buoy[0] < apia[0] < honolulu[0]  # The date line does not cut the map.
    assert (apia[0] - sydney[0]) / (honolulu[0] - apia[0]) == pytest.approx(37 / 14)
    assert (sydney[1] - apia[1]) / (apia[1] - honolulu[1]) == pytest.approx(20 / 35)
    assert spots["adrift"][1] > sydney[1] > buoy[1] > apia[1]


async def test_a_link_shows_its_values_and_is_drawn_by_its_betweenness(tab, edge_list):
    path = str(edge_list("a b 1; b c 2; c d 4"))
    with up(path, "--cost", "weight", "--measures", "link-betweenness", "--scale", "raw") as swarm:
        await tab.open(swarm.port)
        await tab.sees("#verdict", "settled")
        spots = await tab.spots()
        await tab.page.mouse.move(
            *(sum(ends) / 2 for ends in zip(spots["b"], spots["c"], strict=True))
        )
        await tab.sees("#tip", "b – c: cost 2, betweenness 4")
        assert await tab.scene("swarm.links.map((link) => link.share)") == [0.75, 1, 0.75]
        wide = await tab.scene("scene.canvas.toDataURL()")
        await tab.page.uncheck("#widths")
        assert await tab.scene("scene.canvas.toDataURL()") != wide


async def test_a_click_makes_a_peer_lie_and_another_crashes_the_liar(tab):
    with up("karate", "--measures", "closeness") as swarm:
        await tab.open(swarm.port)
        await tab.click("Lie", "33")
        await tab.sees("#counts", "1 lying")
        await tab.sees("#verdict", "settled with liars")
        assert await tab.page.locator("#liar-key").is_visible()
        await tab.click("Lie", "33")
        await tab.sees("#counts", "1 crashed")
        assert not await tab.page.locator("#liar-key").is_visible()


async def test_clicks_remove_a_link_and_crash_a_peer_and_the_ranking_follows(tab):
    graph = nx.relabel_nodes(nx.karate_club_graph(), str)
    with up("karate") as swarm:
        await tab.open(swarm.port)
        before = await tab.spots()
        await tab.click("Link", "5", "16")
        await tab.sees("#counts", "77 links")
        await tab.click("Crash", "33")
        await tab.sees("#counts", "1 crashed")
        await tab.sees("#verdict", "settled")
        assert await tab.spots() == before

        graph.remove_edge("5", "16")
        graph.remove_node("33")
        for name, truth in {
            "betweenness": nx.betweenness_centrality(graph),
            "closeness": nx.closeness_centrality(graph),
            "pagerank": nx.pagerank(graph, weight=None, tol=1e-10),
        }.items():
            await tab.page.locator("thead").get_by_text(name).click()
            shown = column(await tab.ranking(), name)
            assert shown == pytest.approx(truth, abs=1e-4)
            assert list(shown.values()) == sorted(shown.values(), reverse=True)
        await tab.sees("#error-keys", "betweenness exact")

        await tab.click("Select", "32")
        await tab.sees("#peer", "33 suspected")
        levels = await tab.page.locator(".level b").all_text_contents()
        assert levels == [str(len(layer)) for layer in nx.bfs_layers(graph, "32")][1:]

        async with tab.page.expect_download() as download:
            await tab.page.click("#download")
        script = (await (await download.value).path()).read_text()
    assert re.findall(r"(?m)^(?:link|crash).*", script) == ["link remove 5 16", "crash 33"]


async def test_keys_sliders_and_the_box_all_send_commands_on_a_virtual_clock(tab):
    with up("ring:6", "--clock", "virtual") as swarm:
        await tab.open(swarm.port)
        await tab.sees("#verdict", "settling")
        await tab.type("crsh 1")
        await tab.sees("#reply", "did you mean 'crash'?")
        await tab.page.get_by_role("slider", name="Loss").press("ArrowRight")
        await tab.sees("#reply", "loss 1%")
        swarm.command("delay 20ms jitter 5ms")
        await tab.sees("#sliders", "Delay20 msJitter5 msLoss1%")

        for key in ("5", "ArrowRight", "Enter"):
            await tab.page.press("#graph", key)
        await tab.sees("#peer h2", "0 paused")
        await tab.click("Link", "1")
        await tab.click("Link", "4")  # choosing the tool again forgets the first
        await tab.page.mouse.click(*(await tab.spots())["2"])
        await tab.sees("#reply", "link add 4 2")
        await tab.click("Fault", "4")
        await tab.page.mouse.click(*(await tab.spots())["2"])
        await tab.sees("#exceptions", "1 of the links differs one way")
        await expect(tab.page.locator("#fault")).to_have_value("loss 30% burst 5")
        await tab.page.select_option("#fault", "skew -50%")
        await tab.click("Fault", "4")
        await tab.sees("#exceptions", "1 skewed clock")

        await tab.page.press("#graph", "3")
        x, y = (await tab.spots())["5"]
        await tab.page.mouse.move(x - 35, y - 35)
        await tab.page.mouse.down()
        await tab.page.mouse.move(x + 35, y + 35)
        await tab.page.mouse.up()
        await tab.sees("#reply", "partition 5")
        await expect(tab.page.locator("#provisional")).to_be_visible()
        await tab.page.get_by_role("button", name="settle", exact=True).click()
        await tab.sees("#verdict", "settled")
        assert column(await tab.ranking(), "degree") == {"1": 1, "2": 3, "3": 2, "4": 2, "5": 0}


async def test_a_hostile_name_is_only_text_and_the_token_moves(tab, tmp_path):
    (tmp_path / "g.csv").write_text(f"source,target\n{HOSTILE},it's\nit's,c\nc,{HOSTILE}\nc,d\n")
    with up(tmp_path / "g.csv", "--directed", "--pagerank", "walk", "--delay", "100ms") as swarm:
        await tab.open(swarm.port)
        holders = set()
        while len(holders) < 3:
            assert not swarm.request("GET", "/api/status")[1]["settled"]
            holders.update(await tab.scene("scene.tokens.holders.map((peer) => peer.name)"))
        assert HOSTILE in await tab.ranking()
        await tab.click("Select", HOSTILE)
        await tab.sees("#peer h2", HOSTILE)
        await tab.click("Link", HOSTILE, "it's")
        await tab.sees("#counts", "3 arcs")
        await tab.sees("#reply", HOSTILE)
        assert await tab.page.locator("main img").count() == 0


async def test_the_page_reconnects_to_a_new_swarm_with_columns_of_its_own(tab):
    with up("ring:4", "--measures", "degree") as swarm:
        await tab.open(swarm.port)
        await tab.sees("#verdict", "settled")
    await tab.sees("#verdict", "reconnecting")
    election = f"{EXAMPLES / 'election.py'}:Election"
    with up("ring:3", "--algorithm", election, port=swarm.port):
        await tab.sees("#verdict", "settled")
        assert await tab.ranking() == {name: {"leader": "2", "term": "0"} for name in "012"}


async def test_view_has_a_time_slider_and_notes_a_torn_line(tab, tmp_path):
    (tmp_path / "torn.jsonl").write_bytes(VERSION_1_LOG.read_bytes()[:-20])
    with up(tmp_path / "torn.jsonl", command="view") as viewer:
        await tab.open(viewer.port)
        await tab.sees("#notes", "cut short")
        await tab.sees("#verdict", "settled")
        assert column(await tab.ranking(), "degree") == {"a": 2, "b": 0, "c": 2, "d": 2}
        await tab.sees("#error-keys", "closeness exact")
        await tab.page.press("#time", "Home")
        await tab.sees("#verdict", "settling")
        assert column(await tab.ranking(), "degree") == {"a": 3, "b": 2, "c": 3, "d": 3, "e": 1}
        await expect(tab.page.locator("#command")).to_be_hidden()
        assert viewer.command("crash a")[0] == 404


async def test_view_follows_places_that_move(tab, tmp_path):
    header, *lines = map(json.loads, VERSION_1_LOG.read_text().splitlines())
    first = next(line for line in lines if line.get("type") == "snapshot")
    corners = [[0, 0], [1, 0], [1, 1], [0, 1]]

    def with_fifth_peer_at(point, time):
        places = {"geographic": False, "points": [*corners, point]}
        return first | {"time": time, "graph": first["graph"] | {"places": places}}

    log = [header, with_fifth_peer_at([0.5, 0], 1), with_fifth_peer_at([0.5, 0.5], 2)]
    (tmp_path / "moving.jsonl").write_text("".join(json.dumps(line) + "\n" for line in log))
    with up(tmp_path / "moving.jsonl", command="view") as viewer:
        await tab.open(viewer.port)
        for key, time, other in [("End", 2, 2), ("Home", 1, 1)]:
            await tab.page.press("#time", key)
            async with asyncio.timeout(60):
                while await tab.scene("swarm.frame.time") != time:
                    await asyncio.sleep(0.02)
            spots = list((await tab.spots()).values())
            middle = [(a + b) / 2 for a, b in zip(spots[0], spots[other], strict=True)]
            assert math.dist(spots[4], middle) < 1


async def test_the_page_and_its_stream_work_behind_the_secret(browser, monkeypatch):
    secret = "sixteen bytes or more"
    monkeypatch.setenv("PEERS_SECRET", secret)
    page = await browser.new_page(http_credentials={"username": "me", "password": secret})
    with up("paper") as live:
        tab = Tab(page)
        await tab.open(live.port)
        await tab.type("crash 1")
        await tab.sees("#counts", "1 crashed")
    await page.close()


async def test_no_number_is_shown_in_part_and_help_takes_a_command(tab):
    cut_short = """() => {
        const keys = document.querySelector("#error-keys");
        keys.append(keys.children[1].cloneNode(true)); // as if a fourth column were charted
        return [...document.querySelectorAll("#ranking td, .keys b")].filter((cell) => {
            const edge = cell.closest(".scroll, figure").getBoundingClientRect().right;
            const { left, right } = cell.getBoundingClientRect();
            const hidden = left >= edge && cell.matches("td");
            return !hidden && right > edge + 2 && getComputedStyle(cell).opacity !== "0";
        }).length;
    }"""
    with up("karate") as swarm:
        await tab.open(swarm.port)
        await tab.sees("#error-keys", "closeness exact")
        for width in (1366, 1100):
            await tab.page.set_viewport_size({"width": width, "height": 768})
            await tab.scene("await new Promise(requestAnimationFrame)")
            assert await tab.page.evaluate(cut_short) == 0
        await tab.type("help link")
        await expect(tab.page.locator("#usage dt")).to_have_text(
            [re.compile(f"link {verb} A B") for verb in ("add", "set", "remove")]
        )


async def test_peers_are_sized_by_traffic_and_a_spell_between_settled_frames_shows(tab):
    with up("paper", "--traffic") as swarm:
        await tab.open(swarm.port)
        assert await tab.scene("swarm.measure") == "pagerank"
        await tab.page.select_option("#measure", "sent_bytes")
        sizes = await tab.scene("swarm.peers.map((peer) => [swarm.value(peer), peer.share])")
        assert (min(sizes)[1], max(sizes)[1]) == (0, 1)
        spells = await tab.page.evaluate(
            """async () => {
                const { unsettledSpells } = await import("./static/chart.js");
                const points = [0, 5, 10, 12, 15].map((time) => ({ time, settled: time !== 12 }));
                return [...unsettledSpells(points, [{ time: 2 }, { time: 3 }, { time: 10 }])];
            }"""
        )
        assert spells == [[2, 5], [10, 15]]


async def test_the_page_says_which_processes_are_on_and_follows_peers_that_move(tab):
    with up("geometric:8:0.4", "--clock", "virtual", "--measures", "degree") as swarm:
        await tab.open(swarm.port)
        before = await tab.spots()
        for line in ("flap links up 1h down 1s", "move 0.5/s", "wait 1s"):
            assert swarm.command(line)[0] == 200
        status = swarm.request("GET", "/api/status")[1]
        assert status["processes"] == ["flap links up 1h down 1s", "move 0.5/s"]
        await tab.sees("#counts", "flap links is on")
        await tab.sees("#counts", "move 0.5/s is on")
        await expect(tab.page.locator("#counts")).to_contain_text(re.compile(r"1(\.\d+)? ?s on"))
        after = await tab.spots()
    assert sum(math.dist(before[name], after[name]) > 20 for name in before) > 4


async def events_of(tab):
    rows = tab.page.locator("#events li")
    cells = await rows.evaluate_all(
        "rows => rows.map(r => [...r.children].map(c => c.textContent))"
    )
    return [f"{verb} {text}" for _, verb, text in reversed(cells)]


async def test_a_peer_lists_its_events_as_text_and_a_breach_stays_on_show(tab, tmp_path):
    (tmp_path / "g.csv").write_text(f"source,target\namy,{HOSTILE}\namy,bob\n")
    with up(tmp_path / "g.csv", "--algorithm", CHATTER, "--clock", "virtual") as swarm:
        await tab.open(swarm.port)
        await tab.type("settle")
        await tab.sees("#verdict", "judged settled")
        await tab.sees("#reply", "judged settled in")
        swarm.command("drop said 1 between amy bob")
        await tab.page.locator("#command").press_sequentially("tell amy <b>x</b> b\n")
        await tab.sees("#reply", "✓ tell amy <b>x</b> b")  # The text is not completed to `bob`.
        swarm.command("wait 10ms")
        await tab.click("Select", "amy")
        await tab.sees("#events", "dropped")
        start, first, *rest = await events_of(tab)
        assert (start, first) == ("started incarnation 1", "changed heard = nothing")
        assert rest == [
            "was told <b>x</b> b",
            "logged says <b>x</b> b",
            f"sent said(text=<b>x</b> b) to {HOSTILE}, bob",
            "dropped said to bob (drop)",
        ]

        await tab.type("tell bob <i>boom</i>")
        await tab.sees("#reply", "boom")
        assert swarm.command("wait 1s")[0] == 409
        await tab.sees("#verdict", "invariant broken")
        await tab.sees("#breach", "after a step of 'amy': Chatter.invariant: amy heard <i>boom</i>")
        await tab.click("Select", "bob")
        await tab.page.click("#breach-peer")
        await tab.sees("#events", "received")
        assert (await events_of(tab))[-2:] == [
            "received said from bob",
            "changed heard = <i>boom</i>",
        ]
        assert await tab.page.locator("main img, #events span *, #breach i").count() == 0
