"""The proof of the secret, and the bounds on callers. All of it happens on loopback."""

import asyncio

import pytest

from peers.node.tcp.endpoint import SPARE_HANDSHAKES
from peers.node.tcp.security import Security
from tests.support.endpoints import dialler_of, end, listener, pair, with_tls
from tests.support.handshake import (
    ANY_LINK,
    OTHER_SECRET,
    SECRET,
    dial,
    framed,
    greet,
    listen,
    mac,
    read_frame,
    read_to_end,
)
from tests.support.waiting import until


async def test_a_dialler_written_from_the_manual_is_let_in_and_gets_our_proof():
    async with listener() as (high, address):
        reader, writer = await asyncio.open_connection(*address)
        hellos = await greet(reader, writer, 0)
        writer.write(framed("proof", mac(SECRET, b"dial", *hellos)) + ANY_LINK)
        writer.write(framed([1], bytes(1000)))
        assert await read_frame(reader) == ["proof", mac(SECRET, b"hear", *hellos)]
        await until(lambda: high.parcels == [(0, (1,), bytes(1000))])
        writer.close()


async def test_a_listener_written_from_the_manual_is_believed():
    async with dialler_of(lambda reader, writer: listen(reader, writer, 1, SECRET)) as low:
        await until(lambda: low.endpoint.connected)


@pytest.mark.parametrize(
    "forgery", ["another secret", "replay", "another host", "another role", "another version"]
)
async def test_a_wrong_proof_gets_no_proof_back_and_no_parcel_through(forgery):
    async with listener() as (high, address):
        reader, real = await asyncio.open_connection(*address)
        ours, earlier = await greet(reader, real, 0)
        real.write(framed("proof", mac(SECRET, b"dial", ours, earlier)) + ANY_LINK)
        await until(lambda: high.endpoint.connected)
        connection = high.endpoint.connections[0]

        reader, writer = await asyncio.open_connection(*address)
        writer.write(framed(*ours))
        theirs = await read_frame(reader)
        proof = {
            "another secret": mac(OTHER_SECRET, b"dial", ours, theirs),
            "replay": mac(SECRET, b"dial", ours, earlier),
            "another host": mac(SECRET, b"dial", ["hello", 2, 7, ours[3]], theirs),
            "another version": mac(SECRET, b"dial", ["hello", 1, *ours[2:]], theirs),
            "another role": mac(SECRET, b"hear", ours, theirs),
        }[forgery]
        writer.write(framed("proof", proof) + ANY_LINK + framed([1], b"message"))
        assert await read_frame(reader) == ["proof", b""]
        await read_to_end(reader, writer)

        assert not high.parcels
        assert high.endpoint.connections[0] is connection
        real.close()


async def test_a_dialler_does_not_believe_its_own_proof_sent_back():
    async def mirror(reader, writer):
        hello = await read_frame(reader)
        writer.write(framed("hello", 2, 1, hello[3]))
        writer.write(framed(*await read_frame(reader)) + framed([0], b"message"))

    async with dialler_of(mirror) as low:
        await until(lambda: low.refusals)
        assert "wrong secret" in low.refusals[0]
        assert not (low.parcels)
        assert not (low.endpoint.connected)


@pytest.mark.parametrize("secrets", [(SECRET, OTHER_SECRET), (SECRET, None), (None, SECRET)])
def test_both_sides_are_told_of_a_wrong_secret_once(secrets, play, caplog):
    caplog.set_level("INFO", "peers")

    async def story():
        async with pair(*map(Security, secrets)) as (low, high):
            await until(lambda: len(caplog.records) >= 6)  # three tries, as each side saw them
            assert not (low.endpoint.connected)
            assert not (high.endpoint.connected)
            return low.refusals, high.refusals

    (dialler,), (listener,) = play(story())
    assert "host 1 at 127.0.0.1: wrong secret" in dialler
    assert "host 0 at 127.0.0.1: wrong secret" in listener


async def test_another_version_is_named_by_dialler_and_listener():
    async def newer(reader, writer):
        writer.write(framed("hello", 3, "anything"))

    async with dialler_of(newer) as low, listener() as (high, address):
        reader, writer = await asyncio.open_connection(*address)
        await newer(reader, writer)
        assert (await read_frame(reader))[:2] == ["hello", 2]
        await read_to_end(reader, writer)
        await until(lambda: low.refusals)
        for (refusal,) in (low.refusals, high.refusals):
            assert "speaks protocol version 3, and we speak 2" in refusal


async def test_strangers_cause_one_complaint_whatever_ids_they_claim():
    async with listener() as (high, address):
        for claimed in range(10, 20):
            await read_to_end(*await dial(address, claimed, OTHER_SECRET))
        assert len(high.refusals) == 1


async def test_a_mistake_in_the_wiring_is_told_and_noise_is_not():
    async with listener() as (high, address):
        reader, writer = await asyncio.open_connection(*address)
        writer.write(b"GET / HTTP/1.1\r\n\r\n")
        await read_to_end(reader, writer)
        await read_to_end(*await dial(address, 5, SECRET, version=1))
        async with end(0, {2: address}, {2}, Security(SECRET)) as low:
            await until(lambda: low.breaches)
        assert "host 1 answered at the address of 2" in low.breaches[0]
        (breach,) = high.breaches
        assert "host 5 has no link with host 1" in breach
        assert not (high.refusals)
        assert not (low.refusals)


# Bounds.


def test_idle_callers_are_bounded_and_do_not_lock_a_neighbour_out(play, monkeypatch):
    monkeypatch.setattr("peers.node.tcp.connection.HANDSHAKE_TIMEOUT_S", 3600)

    async def story():
        async with listener() as (high, address):
            idle = []
            for _ in range(SPARE_HANDSHAKES + 11):
                idle.append(await asyncio.open_connection(*address))
                await greet(*idle[-1], 0)
            for oldest in idle[:10]:
                await read_to_end(*oldest)
            async with end(0, {1: address}, {1}, Security(SECRET)):
                await until(lambda: high.endpoint.connected)
        for each in idle:  # and none outlives the endpoint
            await read_to_end(*each)

    play(story())


@pytest.mark.parametrize("tls", [False, True], ids=["no proof", "half of a TLS record"])
async def test_a_handshake_that_stalls_is_given_up(tls, pem, monkeypatch):
    monkeypatch.setattr("peers.node.tcp.connection.HANDSHAKE_TIMEOUT_S", 0.01)
    async with listener(with_tls(pem) if tls else None) as (_, address):
        reader, writer = await asyncio.open_connection(*address)
        writer.write(b"\x16\x03\x01\x02\x00" if tls else framed("hello", 1, 0, bytes(16)))
        await read_to_end(reader, writer)
