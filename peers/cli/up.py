"""`peers up`."""

import asyncio
import contextlib
import signal
import socket
from collections.abc import Callable
from pathlib import PurePath
from typing import Any

import click

from peers.base.errors import InvariantError, PeersError
from peers.base.system.clock import run_on
from peers.cli.console import complain, note, say
from peers.cli.options import GRAPH_HELP, host_option, port_option, swarm_options
from peers.cli.plan import Plan
from peers.lab.records.export.text import printable
from peers.lab.swarm.driver import Driver, drive
from peers.lab.swarm.ending import FAILURES_WITH_VALUES
from peers.lab.swarm.executor import Event
from peers.lab.swarm.sources import graph_of
from peers.node.tcp.security import SECURITY_OPTIONS, Security, is_loopback


@click.command("up", epilog=GRAPH_HELP)
@swarm_options
@port_option("The control port; 0 takes any free one.")
@host_option("Where it listens. Off loopback it needs a secret.")
def command(port: int, host: str, **options: Any) -> None:
    """Keep a swarm running, with a prompt, a control port and a live page, until `stop`."""
    from peers.web.server import claim_port

    security = Security.read(*(options[name] for name in SECURITY_OPTIONS))
    with claim_port(port, host, security) as listener:
        if not (is_loopback(host) or security.tls_cert):
            note("without --tls-cert, the secret crosses the network unencrypted")
        plan = Plan(then_settle=False, **options)
        run_on("real", _up(plan, listener, security, PurePath(options["source"]).name))


async def _up(plan: Plan, listener: socket.socket, security: Security, title: str) -> None:
    from peers.cli.prompt import CommandReader
    from peers.web import api, live, server

    loop, stopped = asyncio.get_running_loop(), asyncio.Event()
    broken = asyncio.Event()
    followed = live.ids_to_follow(len(graph_of(plan.source).nodes))

    def on_event(event: Event) -> None:
        if event.command.verb == "stop":
            loop.call_soon_threadsafe(stopped.set)
        elif driver.executor.breach is not None:
            loop.call_soon_threadsafe(broken.set)

    async with drive(plan.swarm(followed), plan.settings.clock) as driver:
        driver.executor.listeners.append(on_event)
        reader = CommandReader(driver, plan.report)
        _on_signal("SIGINT", lambda: None if reader.interrupt() else stopped.set())
        _on_signal("SIGTERM", stopped.set)
        # Under nohup, SIGHUP is ignored and must stay so.
        if signal.getsignal(getattr(signal, "SIGHUP", signal.SIGTERM)) != signal.SIG_IGN:
            _on_signal("SIGHUP", stopped.set)
        async with (
            live.watching(driver, title, printable(plan.command_line)) as page,
            server.serve(listener, [*api.routes(driver), *page], security) as address,
        ):
            count = len(driver.executor.world.status)
            say(f"{count:,} peers are up; the page and the control port are at {address}")
            failure = await _attend(plan, driver, reader.serve, stopped, broken)
        await driver.run(plan.finish(driver.executor, failure))


async def _attend(
    plan: Plan,
    driver: Driver,
    take_commands: Callable[[], Any],
    stopped: asyncio.Event,
    broken: asyncio.Event,
) -> PeersError | None:
    """Until the swarm is stopped, or its scenario fails.

    The breach of an invariant ends nothing, so that its instant can be looked at in the page.
    """
    executor = driver.executor

    async def commands() -> None:
        try:
            if plan.lines or executor.trace:
                await driver.run(plan.play(executor))
        except InvariantError:
            if plan.lines and plan.lines[-1].command.verb == "stop":
                raise
            broken.set()
        if not stopped.is_set():
            await take_commands()
        await stopped.wait()

    async def watch() -> None:
        if plan.settings.clock == "real":
            with contextlib.suppress(InvariantError):
                await executor.observer.watch()
        elif executor.breach is None:  # A virtual clock runs only during commands.
            await broken.wait()
        complain(str(executor.breach))
        note("the peers stand still at that instant, for the page and `show`, until `stop`")
        await stopped.wait()

    tasks = [asyncio.create_task(each) for each in (commands(), watch(), stopped.wait())]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        for task in done:
            task.result()
    except FAILURES_WITH_VALUES as error:
        return error
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
    return None


def _on_signal(name: str, action: Callable[[], object]) -> None:
    with contextlib.suppress(AttributeError, NotImplementedError, RuntimeError, ValueError):
        asyncio.get_running_loop().add_signal_handler(getattr(signal, name), action)
