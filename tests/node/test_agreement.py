"""Nodes compare their options and their links, and work beside those that speak version 1."""

import asyncio
import contextlib
from dataclasses import dataclass

import pytest

from peers.lab.settings import Settings
from peers.node.node import Node
from peers.node.tcp.agreement import Agreement
from peers.node.tcp.security import Security
from peers.node.wiring import Wiring
from peers.peer.program.option import NUMBER, option
from protocol.errors import MismatchError
from protocol.framing import Terms
from tests.support.handshake import BOTH_WAYS, dial, framed, read_frame, read_to_end, terms
from tests.support.nodes import exact, node_of
from tests.support.oracle import graph_of
from tests.support.version_1 import Leaf
from tests.support.waiting import until

pytestmark = pytest.mark.usefixtures("quick_liveness")


@dataclass(frozen=True)
class LaterSettings(Settings):
    """Those of a release with two more options."""

    bias: float | None = option("algorithms", NUMBER, "Must agree.", node=True, agree=True)
    haste: float | None = option("algorithms", NUMBER, "Need not agree.", node=True)


def end_of_link(name, ports, notes, way="links", settings=Settings, directed=False, **options):
    (other,) = set(ports) - {name}
    links = {way: [f"{other}={ports[other]}"]} if way else {}
    wiring = Wiring.of(name, str(ports[name]), directed=directed, **links)
    return Node(wiring, settings.of(**{"heartbeat": "10ms", **options}), Security(), notes.append)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("low", "high", "named"),
    [
        ({"damping": 0.5}, {}, "it has --damping 0.85, and we have --damping 0.5"),
        ({}, {"measures": "pagerank,degree"}, "it has --measures degree,pagerank, and we have"),
        ({"direction": "in"}, {}, "it has --direction out, and we have --direction in"),
        ({"pagerank": "walk"}, {}, "--pagerank walk"),
        ({"dangling": "backlinks"}, {"tol": 0.001}, "--tol 1e-08; it has --dangling uniform"),
        ({"heartbeat": "20ms"}, {}, "--heartbeat 0.02"),
        ({"directed": True}, {}, "it has no --directed, and we have --directed"),
        ({"way": "outs"}, {"way": "outs"}, "it gives the link as --out, and we give it as --out"),
        ({"way": "ins"}, {"directed": True}, "link as --link, and we give it as --in"),
        ({}, {"way": None}, "we name a link with it, and it names none with us"),
        ({"way": None}, {}, "it names a link with us, and we name none with it"),
        ({}, {"settings": LaterSettings, "bias": 2}, "--bias 2.0, which this release does not"),
    ],
    ids=str,
)
async def test_a_mismatch_is_named_at_both_ends_and_the_link_stays_down(low, high, named, reserve):
    ports, notes = {name: reserve() for name in "12"}, ([], [])
    async with (
        end_of_link("1", ports, notes[0], **low) as a,
        end_of_link("2", ports, notes[1], **high) as b,
    ):
        await until(lambda: all(notes), 10)
        await until(lambda: a.row()["neighbours"] == b.row()["neighbours"] == [])
    (at_low,), (at_high,) = notes
    assert named in at_low
    assert at_high.startswith("no connection with host 1 at 127.0.0.1: ")


async def test_what_need_not_agree_may_differ(reserve):
    ports, notes = {name: reserve() for name in "12"}, []
    async with (
        end_of_link("1", ports, notes, heartbeat="9ms", suspect_after="1h") as a,
        end_of_link("2", ports, notes, settings=LaterSettings, heartbeat="0.009s", haste=3) as b,
    ):
        await exact(lambda: [a.row(), b.row()], graph_of("1 2"))
    assert not notes


async def test_each_new_mismatch_is_named_and_the_link_comes_up_once_it_is_mended(reserve):
    ports, notes = {name: reserve() for name in ("ann", "bob")}, []
    async with end_of_link("ann", ports, notes) as ann:
        for count, wrong in enumerate([{"damping": 0.5}, {"tol": 0.1}], 1):
            async with end_of_link("bob", ports, [], **wrong):
                await until(lambda: len(notes) == count, 10)  # noqa: B023
        async with end_of_link("bob", ports, []) as bob:
            await exact(lambda: [ann.row(), bob.row()], graph_of("ann bob"))
    assert "(bob) at 127.0.0.1: it has --damping 0.5" in notes[0]
    assert "--tol 0.1" in notes[1]


def test_the_attributes_of_an_arc_are_compared_with_those_of_its_other_end():
    ours = Agreement({"out": {"cost": 2}, "in": {}})
    ours.check(Terms({}, {"out": {}, "in": {"cost": 2}}))
    with pytest.raises(MismatchError, match="link as --link, and we give it as --out cost=2 and"):
        ours.check(Terms({}, BOTH_WAYS))
    with pytest.raises(MismatchError, match="version 1, which cannot serve --out cost=2"):
        ours.check_version_1()


def test_a_note_holds_no_escapes_from_the_other_side():
    with pytest.raises(MismatchError) as caught:
        Agreement({}).check(Terms({"\x1b[2J": "\n" * 10_000}, {}))
    assert str(caught.value).isprintable()
    assert len(str(caught.value)) < 300


async def test_a_node_says_once_that_it_ignores_an_unknown_kind(reserve):
    ports, notes = {name: reserve() for name in "12"}, []
    async with end_of_link("2", ports, notes) as node:
        reader, writer = await dial(node.address, 1, terms=terms(BOTH_WAYS, heartbeat=0.01))
        await read_frame(reader)
        assert await read_frame(reader) == [
            "terms",
            {"options": {"heartbeat": 0.01}, "link": BOTH_WAYS},
        ]
        unknown = framed([2], b"\x95\xa3odd\x01\x01\x01\x00")
        writer.write(unknown * 2 + framed("nonsense"))
        await read_to_end(reader, writer)
    assert "unknown kind of message 'odd', which is ignored" in notes[0]
    assert "a parcel is an array" in notes[1]  # The connection had outlived both.


# Version 1.


@contextlib.asynccontextmanager
async def running(leaf, ports):
    """Let a leaf listen, and dial if that is its part."""
    server = await asyncio.start_server(leaf.serve, "127.0.0.1", ports[str(leaf.id)])
    address = ("127.0.0.1", ports[str(leaf.neighbour)])
    dialling = [asyncio.create_task(leaf.dial(address))] if leaf.id < leaf.neighbour else []
    try:
        yield leaf
    finally:
        server.close()
        for task in dialling:
            task.cancel()
        await asyncio.gather(*dialling, return_exceptions=True)


async def test_a_tree_of_both_versions_ends_exact_and_its_digests_agree(reserve):
    links, ports, notes = "1 2; 2 3; 3 4; 3 5", {name: reserve() for name in "12345"}, []
    nodes = [node_of(name, links, ports, measures="closeness", note=notes.append) for name in "235"]
    async with (
        running(Leaf(1, 2), ports) as dialling,
        running(Leaf(4, 3), ports) as dialled,
        nodes[0],
        nodes[1],
        nodes[2],
    ):
        closeness = [1 / (1 + 1 + 2 + 2), 1 / (1 + 1 + 1 + 2), 1 / (1 + 2 + 2 + 3)]
        await until(lambda: [node.row()["closeness"] for node in nodes] == closeness)
        await until(lambda: dialling.levels == [[1], [2], [3], [4, 5]])
        await until(lambda: dialled.levels == [[4], [3], [2, 5], [1]])
        await until(lambda: min(dialling.agreeing_beats, dialled.agreeing_beats) > 10)
    assert sorted(notes) == [
        f"host {id} at 127.0.0.1 speaks protocol version 1, so its options are not compared"
        for id in (1, 4)
    ]


async def test_an_upgraded_neighbour_is_dialled_in_version_2_again(reserve):
    ports, notes = {name: reserve() for name in "12"}, []
    async with end_of_link("1", ports, notes, measures="closeness") as node:
        async with running(Leaf(2, 1), ports) as leaf:
            await until(lambda: leaf.agreeing_beats)
        async with end_of_link("2", ports, [], measures="degree"):
            node._endpoint.connections[2].close()
            await until(lambda: len(notes) == 2)
    assert "it has --measures degree" in notes[1]


@pytest.mark.parametrize(("ours", "theirs"), [("1", "2"), ("2", "1")], ids=["dialler", "listener"])
async def test_version_1_is_refused_by_name_under_an_option_that_it_lacks(ours, theirs, reserve):
    ports, notes = {name: reserve() for name in "12"}, []
    async with (
        running(Leaf(int(theirs), int(ours)), ports) as leaf,
        end_of_link(ours, ports, notes, settings=LaterSettings, bias=2) as node,
    ):
        await until(lambda: notes and not node.row()["neighbours"])
    assert "it speaks protocol version 1, which cannot serve --bias 2.0" in notes[0]
    assert leaf.levels == [[leaf.id]]
