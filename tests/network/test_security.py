"""The secret, TLS and the bounds on callers. All of it happens on loopback."""

import asyncio
import contextlib
import os
import pickle
import re
import shlex
import shutil
import ssl
import subprocess
from dataclasses import dataclass, field

import pytest
import trustme
from cryptography import x509

from peers.base.errors import InputError
from peers.network.security import Security
from peers.network.tcp import SPARE_HANDSHAKES, Endpoint
from peers.system.clock import run_on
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
from tests.support.paths import ROOT
from tests.support.waiting import until


@dataclass
class End:
    """An endpoint, with all that it has reported."""

    endpoint: Endpoint = None
    parcels: list = field(default_factory=list)
    refusals: list = field(default_factory=list)
    breaches: list = field(default_factory=list)


@contextlib.asynccontextmanager
async def end(id, directory, links, security):
    made = End()
    made.endpoint = Endpoint(
        id,
        directory,
        lambda *parcel: made.parcels.append(parcel),
        lambda congested: None,
        security=security,
        on_refusal=made.refusals.append,
        on_breach=made.breaches.append,
    )
    try:
        await made.endpoint.listen()
        made.endpoint.connect_to(links)
        yield made
    finally:
        await made.endpoint.close()


@contextlib.asynccontextmanager
async def pair(dialling, listening):
    directory = {}
    async with end(1, directory, {0}, listening) as high, end(0, directory, {1}, dialling) as low:
        yield low, high


@contextlib.asynccontextmanager
async def listener(security=None):
    """Host 1, which waits for host 0, and its address."""
    directory = {}
    async with end(1, directory, {0}, security or Security(SECRET)) as high:
        yield high, directory[1]


@contextlib.asynccontextmanager
async def dialler_of(answer):
    """Host 0, which finds this coroutine where it looks for host 1."""

    async def serve(reader, writer):
        with contextlib.closing(writer), contextlib.suppress(EOFError, ConnectionError):
            await answer(reader, writer)
            await reader.read()

    with contextlib.closing(await asyncio.start_server(serve, "127.0.0.1", 0)) as server:
        async with end(0, {1: server.sockets[0].getsockname()}, {1}, Security(SECRET)) as low:
            yield low


@pytest.fixture(autouse=True)
def no_secret_from_outside(monkeypatch):
    monkeypatch.delenv("PEERS_SECRET", raising=False)


@pytest.fixture(params=["plain", "uvloop"])
def play(request):
    return asyncio.run if request.param == "plain" else lambda work: run_on("real", work)


@pytest.fixture
def pem(tmp_path):
    """Files of two authorities, `ours` and `theirs`, and a certificate from each."""
    for name in ("ours", "theirs"):
        authority = trustme.CA()
        certificate = authority.issue_cert("swarm.invalid")
        authority.cert_pem.write_to_path(tmp_path / f"{name}.ca")
        certificate.cert_chain_pems[0].write_to_path(tmp_path / f"{name}.cert")
        certificate.private_key_pem.write_to_path(tmp_path / f"{name}.key")
        certificate.private_key_and_cert_chain_pem.write_to_path(tmp_path / f"{name}.both")
    return tmp_path


def with_tls(pem, name="ours", secret=SECRET):
    return Security(secret, pem / f"{name}.cert", pem / f"{name}.key", pem / f"{name}.ca")


# Reading the options.


def test_the_secret_comes_from_the_file_or_else_the_environment(tmp_path, monkeypatch):
    assert Security.read() == Security()
    monkeypatch.setenv("PEERS_SECRET", OTHER_SECRET.decode())
    assert Security.read().secret == OTHER_SECRET
    (tmp_path / "secret").write_bytes(SECRET + b"\r\n")
    assert Security.read(tmp_path / "secret").secret == SECRET


def test_it_goes_to_another_process_and_never_shows_its_secret(pem):
    security = with_tls(pem)
    assert pickle.loads(pickle.dumps(security)) == security
    assert "horse" not in repr(security)


@pytest.mark.parametrize(
    ("files", "complaint"),
    [
        ({"secret_file": "missing"}, "--secret-file: cannot read .*No such file"),
        ({"secret_file": "short"}, "shorter than 16 bytes"),
        ({"secret_file": "long"}, "longer than 4096 bytes"),
        ({"tls_key": "ours.key"}, "--tls-key needs --tls-cert"),
        ({"tls_cert": "missing"}, "--tls-cert: cannot read"),
        ({"tls_cert": "ours.cert"}, "give the key with --tls-key"),
        ({"tls_cert": "ours.cert", "tls_key": "theirs.key"}, "whose key is in .*theirs.key"),
        ({"tls_ca": "short"}, "holds no PEM certificate"),
    ],
)
def test_a_file_that_will_not_do_is_named(pem, files, complaint):
    (pem / "short").write_text("hunter2\n")
    (pem / "long").write_text("x" * 5000)
    with pytest.raises(InputError, match=complaint):
        Security.read(**{option: pem / name for option, name in files.items()})


@pytest.mark.parametrize("host", ["127.0.0.1", "127.8.9.10", "::1", "localhost"])
def test_loopback_needs_no_secret(host):
    Security().require_for(host)


@pytest.mark.parametrize("host", ["0.0.0.0", "", "::", "192.0.2.1", "127.0.0.1.invalid"])
def test_any_other_address_needs_one(host):
    Security(SECRET).require_for(host)
    with pytest.raises(InputError, match="secret is needed"):
        Security().require_for(host)
    with pytest.raises(InputError, match="secret is needed"):
        Endpoint(0, {}, None, None, bind=(host, 0))


def test_an_endpoint_takes_no_neighbour_off_loopback_without_a_secret():
    endpoint = Endpoint(1, {0: ("192.0.2.1", 7000)}, None, None)  # the higher id never dials
    with pytest.raises(InputError, match="secret is needed"):
        endpoint.connect_to({0})


# The handshake.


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
    monkeypatch.setattr("peers.network.connection.HANDSHAKE_TIMEOUT_S", 3600)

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
    monkeypatch.setattr("peers.network.connection.HANDSHAKE_TIMEOUT_S", 0.01)
    async with listener(with_tls(pem) if tls else None) as (_, address):
        reader, writer = await asyncio.open_connection(*address)
        writer.write(b"\x16\x03\x01\x02\x00" if tls else framed("hello", 1, 0, bytes(16)))
        await read_to_end(reader, writer)


# TLS.


@pytest.mark.parametrize("trusting", ["an authority", "the certificate itself"])
def test_parcels_large_and_small_cross_tls_both_ways(trusting, pem, play):
    security = with_tls(pem) if trusting == "an authority" else Security(SECRET, pem / "ours.both")
    payloads = [b"small", os.urandom(2**20), b""]

    async def story():
        async with pair(security, security) as (low, high):
            await until(lambda: low.endpoint.connected and high.endpoint.connected)
            for payload in payloads:
                low.endpoint.write(1, [1], payload, False)
            high.endpoint.write(0, [0], b"back", False)
            await until(lambda: len(high.parcels) == 3 and low.parcels)
            assert high.parcels == [(0, (1,), payload) for payload in payloads]
            assert low.parcels == [(1, (0,), b"back")]
            assert low.endpoint.connections[1].balance == 2
            assert high.endpoint.connections[0].balance == -2

    play(story())


@pytest.mark.skipif(not shutil.which("openssl"), reason="there is no openssl")
async def test_the_manuals_certificate_serves_hosts_and_has_a_key_that_browsers_take(tmp_path):
    manual = (ROOT / "docs/security.md").read_text(encoding="utf-8").replace("\\\n", "")
    (recipe,) = re.findall(r"^openssl req .*", manual, re.M)
    await asyncio.to_thread(
        subprocess.run, shlex.split(recipe), cwd=tmp_path, check=True, capture_output=True
    )
    security = Security(SECRET, tmp_path / "swarm.crt", tmp_path / "swarm.key")
    key = x509.load_pem_x509_certificate(security.tls_cert.read_bytes()).public_key()
    assert key.curve.name == "secp256r1"
    async with pair(security, security) as (low, high):
        await until(lambda: low.endpoint.connected and high.endpoint.connected)


async def test_an_ordinary_tls_client_can_come_and_go(pem):
    context = ssl.create_default_context(cafile=pem / "ours.ca")
    async with listener(with_tls(pem)) as (high, address):
        reader, writer = await dial(
            address, 0, SECRET, ssl=context, server_hostname="swarm.invalid"
        )
        await read_frame(reader)
        await until(lambda: high.endpoint.connected)
        writer.close()
        await until(lambda: not high.endpoint.connected)
        assert not (high.refusals)
        assert not (high.breaches)


@pytest.mark.parametrize(
    ("dialling", "listening", "told"),
    [
        ("theirs", "ours", ("we do not trust its certificate", "it does not trust our")),
        (None, "ours", ("it uses TLS", "it does not use TLS")),
        ("ours", None, ("it does not use TLS", "it uses TLS")),
    ],
)
def test_both_sides_are_told_why_tls_failed(dialling, listening, told, pem, play):
    sides = [with_tls(pem, name) if name else Security(SECRET) for name in (dialling, listening)]

    async def story():
        async with pair(*sides) as (low, high):
            await until(lambda: low.refusals and high.refusals)
            assert told[0] in low.refusals[0]
            assert told[1] in high.refusals[0]

    play(story())


async def test_tls_does_not_stand_in_for_the_secret(pem):
    async with pair(with_tls(pem), with_tls(pem, secret=OTHER_SECRET)) as (low, _):
        await until(lambda: low.refusals)
        assert "wrong secret" in low.refusals[0]
