"""`peers view`."""

import asyncio
import contextlib
import socket
from pathlib import Path

import click

from peers.base.system.clock import run_on
from peers.cli.console import note, say
from peers.cli.options import FILE, port_option
from peers.lab.records.timeline.reader import Log, open_log


@click.command("view")
@click.argument("path", metavar="LOG", type=FILE)
@port_option("The page's port on loopback; 0 takes any free one.")
def command(path: Path, port: int) -> None:
    """Open a snapshot log in the observer's page, with a time slider, until Ctrl-C."""
    from peers.web.server import claim_port

    with open_log(path) as log, claim_port(port) as listener:
        for remark in log.notes:
            note(remark)
        with contextlib.suppress(KeyboardInterrupt):
            run_on("real", _view(log, listener))


async def _view(log: Log, listener: socket.socket) -> None:
    from peers.web import page, server
    from peers.web.replay import LogFeed

    feed = LogFeed(log)
    async with server.serve(listener, page.routes(feed)) as address:
        say(f"{len(log.entries):,} snapshots are on show at {address}; Ctrl-C ends it")
        await feed.add_errors()
        await asyncio.Event().wait()
