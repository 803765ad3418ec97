"""The bytes, the rows and the memory that repairs take."""

import statistics
import tempfile
from pathlib import Path

import topologies
from benchmarks.measure import peers, real_graph, report
from benchmarks.swarm import Rewirer, swarm
from peers.base.system.clock import run_on
from peers.lab.world.language import parse_words
from protocol.rows import Row

CHANGES = 15


def run(data: Path | None) -> None:
    run_on("virtual", _single_changes())
    if path := real_graph(data, "Cogentco.gml"):
        run_on("virtual", _rows_after_a_crash(path))
    if path := real_graph(data, "facebook_combined.txt"):
        _ten_changes(path)


async def _single_changes() -> None:
    async with swarm("scalefree:1000:3", clock="virtual") as executor:
        cold = (await executor.settle()).stats["bytes"]
        rewirer, shares = Rewirer(executor), []
        for _ in range(CHANGES):
            await rewirer.change()
            shares.append((await executor.settle()).stats["bytes"] / cold)
        await executor.check()
    median = statistics.median(shares)
    figure = f"median {median:.1%} of the cold start's bytes, worst {max(shares):.1%}"
    report("one link change on scalefree:1000:3", figure)


async def _rows_after_a_crash(path: Path) -> None:
    async with swarm(path, clock="virtual", delay="20ms") as executor:
        world, actors = executor.world, executor.placement.site.actors

        def held_rows() -> dict:
            return {
                (id, slot, sender): envelope.message
                for id, actor in actors.items()
                for slot, by_sender in actor.peer.held.by_slot.items()
                for sender, envelope in by_sender.items()
                if isinstance(envelope.message, Row)
            }

        await executor.settle()
        before = held_rows()
        hub = max(world.links, key=lambda id: len(world.links[id]))
        await executor.execute(parse_words(["crash", world.names[hub]]))
        kinds = (await executor.settle()).stats["kinds"]
        changed = sum(before.get(place) != row for place, row in held_rows().items())
    sent = sum(kinds[kind]["messages"] for kind in ("level", "dependency", "patch"))
    figure = f"{sent:,} messages for {changed:,} rows that changed: {sent / changed:.2f}x"
    report("the hub's crash on Cogentco at 20ms", figure)


def _ten_changes(path: Path) -> None:
    graph = topologies.load(path)
    names, step = graph.nodes, len(graph.links) // 5
    changes = []
    for turn in range(5):
        a, b = graph.links[turn * step + step // 2]
        far = (a + len(names) // 2) % len(names)
        changes += [f"link remove {names[a]} {names[b]}", f"link add {names[a]} {names[far]}"]
    with tempfile.TemporaryDirectory() as folder:
        scenario = Path(folder, "changes.scenario")
        scenario.write_text("".join(f"settle\n{change}\n" for change in changes))
        peak = peers(path, "--scenario", scenario, "--verify").peak_bytes
    figure = f"exact, {peak / 1e9:.2f} GB"
    report(f"{path.name} after ten link changes", figure)
