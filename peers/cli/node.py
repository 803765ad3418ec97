"""`peers node`."""

import asyncio
import contextlib
import json
import os
import select
import signal
import socket
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

from peers.base import units
from peers.base.errors import InputError, concerning
from peers.base.system.clock import aside, run_on
from peers.cli.console import note, say
from peers.cli.options import declared, host_option, security_options
from peers.node.node import Node
from peers.node.tcp.endpoint import LOOPBACK
from peers.node.tcp.security import Security, is_loopback
from peers.node.wiring import Wiring, show_address
from peers.peer.program.settings import PeerSettings

_SHORTEST_EVERY_S = 0.001


def _link_option(flag: str, name: str, help: str) -> Callable[[Any], Any]:
    return click.option(flag, name, multiple=True, metavar="J=ADDR", help=help)


@click.command(
    "node",
    epilog="ADDR is HOST:PORT, [IPV6]:PORT, or a port alone for 127.0.0.1. "
    "A link's weights follow it, as in b=7002,cost=2,strength=3.",
)
@click.option("--id", "name", required=True, metavar="I", help="A 32-bit number, or a name.")
@click.option("--listen", required=True, metavar="ADDR", help="Where neighbours find this node.")
@_link_option("--link", "links", "A link with node J. Repeat it for each neighbour.")
@_link_option("--out", "outs", "An arc to node J.")
@_link_option("--in", "ins", "An arc from node J.")
@click.option("--directed", is_flag=True, help="The graph has arcs, though this node may not.")
@click.option(
    "--cost", is_flag=True, help="Links have costs, though this node may have no link yet."
)
@click.option("--strength", is_flag=True, help="Links have strengths, likewise.")
@click.option("--every", default="200ms", metavar="T", help="Time between lines. [default: 200ms]")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="P",
    help="Open a control port, through which `peers ctl` changes the links; 0 takes any free one.",
)
@host_option("Where the control port listens. Off loopback it needs a secret.")
@security_options
@click.option(
    "--pagerank",
    type=click.Choice(["split", "walk"]),
    help="Splitting tokens, or one walking token. [default: split]",
)
@click.option(
    "--pace",
    default="off",
    metavar="auto|off|T",
    help="The period of the rounds in which the peer works, or none. [default: off]",
)
@declared(lambda option: option.node)
def command(
    name: str,
    listen: str,
    links: tuple[str, ...],
    outs: tuple[str, ...],
    ins: tuple[str, ...],
    directed: bool,
    cost: bool,
    strength: bool,
    every: str,
    port: int | None,
    host: str,
    secret_file: Path | None,
    tls_cert: Path | None,
    tls_key: Path | None,
    tls_ca: Path | None,
    **options: Any,
) -> None:
    """Run one peer by itself, and print its raw values as JSON Lines when they change."""
    kinds = ["cost"] * cost + ["strength"] * strength
    wiring = Wiring.of(
        name, listen, links=links, outs=outs, ins=ins, directed=directed, weight_kinds=kinds
    )
    settings = PeerSettings.of(**options)
    security = Security.read(secret_file, tls_cert, tls_key, tls_ca)
    with concerning("--every"):
        every_s = max(units.duration(every), _SHORTEST_EVERY_S)
    with _claim(port, host, security) as control:
        run_on("real", _serve(wiring, settings, security, every_s, control))


def _claim(
    port: int | None, host: str, security: Security
) -> contextlib.AbstractContextManager[socket.socket | None]:
    if port is None:
        if host != LOOPBACK:
            raise InputError("--host is for the control port: give --port too, or use --listen")
        return contextlib.nullcontext()
    from peers.web.server import claim_port

    control = claim_port(port, host, security)
    if not (is_loopback(host) or security.tls_cert):
        note("without --tls-cert, the secret crosses the network unencrypted")
    return control


async def _serve(
    wiring: Wiring,
    settings: PeerSettings,
    security: Security,
    every_s: float,
    control: socket.socket | None,
) -> None:
    async with contextlib.AsyncExitStack() as stack:
        node, where = Node(wiring, settings, security, _note), None
        if control is not None:  # The imports are slow, so they come before the first heartbeat.
            from peers.web import node_api, server
        await stack.enter_async_context(node)
        if control is not None:
            serving = server.serve(control, node_api.routes(node), security)
            where = await stack.enter_async_context(serving)
        printing = asyncio.create_task(_print_changes(node, every_s))
        for number in (signal.SIGINT, signal.SIGTERM):
            with contextlib.suppress(NotImplementedError):  # Windows
                asyncio.get_running_loop().add_signal_handler(number, printing.cancel)
        say(f"node {wiring.name} listens on {show_address(node.address)}")
        if where is not None:
            say(f"its control port is at {where}")
        await asyncio.wait([printing])
        if not printing.cancelled():
            printing.result()


async def _print_changes(node: Node, every_s: float) -> None:
    """Returns when nobody is left to read."""
    shown = None
    while not _reader_gone():
        if (row := node.row()) not in (None, shown):
            shown = row
            try:  # In a thread, so that a slow reader cannot make the node miss its heartbeats.
                await aside(partial(_write, json.dumps(row).encode() + b"\n"))
            except BrokenPipeError:
                return
            except OSError as error:
                raise InputError(f"cannot write to standard output: {error.strerror}") from None
        await asyncio.sleep(every_s)


def _write(line: bytes) -> None:
    """Not through `sys.stdout`: a thread that is stuck holding its lock would spoil the exit."""
    while line:
        line = line[os.write(sys.stdout.fileno(), line) :]


def _reader_gone() -> bool:
    """Values at rest cause no write, so a closed pipe has to be looked for."""
    if sys.stdout is None:
        return True
    if not hasattr(select, "poll"):
        return False
    poll = select.poll()
    poll.register(sys.stdout, 0)
    return any(events & (select.POLLERR | select.POLLHUP) for _, events in poll.poll(0))


def _note(text: str) -> None:
    with contextlib.suppress(OSError):  # A lost note is no reason to drop out of the swarm.
        note(text)
