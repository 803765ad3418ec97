"""Connections over TLS, on loopback."""

import asyncio
import os
import re
import shlex
import shutil
import ssl
import subprocess

import pytest
from cryptography import x509

from peers.node.tcp.security import Security
from tests.support.endpoints import listener, pair, with_tls
from tests.support.handshake import (
    OTHER_SECRET,
    SECRET,
    dial,
    read_frame,
)
from tests.support.paths import ROOT
from tests.support.waiting import until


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
    manual = (ROOT / "docs/guides/deploy-nodes.md").read_text("utf-8").replace("\\\n", "")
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
