"""The control port's secret, TLS and bounds. Everything here stays on loopback."""

import asyncio
import contextlib

import pytest
import trustme
from aiohttp import ClientSession, web

from peers.web import listener, server
from tests.support.live import up

SECRET = "correct horse: battery staple"


@pytest.fixture
def secret(tmp_path):
    (tmp_path / "secret").write_text(SECRET + "\n")
    return tmp_path / "secret"


def certificate(folder, name):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(folder / f"{name}-ca.pem")
    pem = authority.issue_cert("swarm").private_key_and_cert_chain_pem
    pem.write_to_path(folder / f"{name}.pem")
    return folder / f"{name}.pem", folder / f"{name}-ca.pem"


@contextlib.asynccontextmanager
async def bare_server():
    async def hello(request):
        return web.Response(text="hello")

    with server.claim_port(0) as port_socket:
        async with server.serve(port_socket, [web.get("/", hello)]) as address:
            yield address, port_socket.getsockname()


async def closed(reader):
    with contextlib.suppress(ConnectionError):
        await asyncio.wait_for(reader.read(), 30)
    return True


@pytest.mark.parametrize("command", [["up", "paper"], ["ctl", "show"]])
def test_off_loopback_nothing_starts_without_a_secret(cli, monkeypatch, command):
    for opener in ("socket.create_server", "socket.create_connection"):
        monkeypatch.setattr(opener, lambda *a, **k: pytest.fail("a socket was opened"))
    outcome = cli(*command, host="swarm.invalid")
    assert outcome.status == 2
    assert "a shared secret is needed" in outcome.err


def test_with_a_secret_every_route_needs_it(cli, secret, tmp_path, monkeypatch):
    with up("paper", "--secret-file", secret) as live:
        for path in ("/", "/api/result", "/api/stream", "/api/scenario", "/nowhere"):
            assert live.request("GET", path)[0] == 401
        assert live.request("GET", "/", Authorization="Basic é")[0] == 401
        (tmp_path / "wrong").write_text("x" * 20)
        refused = cli("ctl", "crash 1", port=live.port, secret_file="wrong")
        assert (refused.status, refused.err) == (
            2,
            "error: the shared secret is missing or wrong\n",
        )
        monkeypatch.setenv("PEERS_SECRET", SECRET)
        assert len(cli("ctl", "show", port=live.port, format="json").nodes) == 6


def test_tls_covers_the_control_port_and_the_workers(cli, secret, tmp_path):
    (ours, trusted), (_, stranger) = certificate(tmp_path, "a"), certificate(tmp_path, "b")
    files = ["--secret-file", secret, "--tls-cert", ours, "--tls-ca", trusted]
    with up("paper", "--workers", 2, *files) as live:
        reach = {"port": live.port, "secret_file": secret}
        assert "CERTIFICATE_VERIFY_FAILED" in cli("ctl", "show", tls_ca=stranger, **reach).err
        assert cli("ctl", "show", **reach).status != 0
        assert cli("ctl", "settle", tls_ca=trusted, **reach).status == 0
        assert cli("ctl", "check", tls_ca=trusted, **reach).status == 0


def test_a_secret_that_would_guard_nothing_is_refused(cli, secret):
    assert "applies to --workers and --dask" in cli("run", "paper", secret_file=secret).err


async def test_a_caller_who_asks_for_nothing_is_hung_up_on(monkeypatch):
    monkeypatch.setattr(listener, "HANDSHAKE_TIMEOUT_S", 0.05)
    async with bare_server() as (_, address):
        reader, writer = await asyncio.open_connection(*address)
        writer.write(b"GET / HTTP/1.1\r\n")
        assert await closed(reader)
        writer.close()


async def test_idle_callers_are_bounded_and_lock_nobody_out(monkeypatch):
    monkeypatch.setattr(listener, "MOST_STRANGERS", 3)
    monkeypatch.setattr(listener, "HANDSHAKE_TIMEOUT_S", 3600)
    async with bare_server() as (url, address), ClientSession() as session:
        idlers = [await asyncio.open_connection(*address) for _ in range(6)]
        async with session.get(url) as response:
            assert await response.text() == "hello"
        assert all([await closed(reader) for reader, _ in idlers[:3]])
        for _, writer in idlers:
            writer.close()
