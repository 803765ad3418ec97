"""Listening on the control port."""

import asyncio
import contextlib
import errno
import logging
import socket
from collections.abc import AsyncIterator, Iterable
from typing import cast

from aiohttp import web

from peers.base.errors import InputError
from peers.node.tcp.endpoint import LOOPBACK
from peers.node.tcp.security import Security
from peers.node.wiring import show_address
from peers.web.guard import MAX_BODY_BYTES, guard
from peers.web.listener import Listener

_log = logging.getLogger("peers.web")
_log.addHandler(logging.NullHandler())  # A client's garbage is no cause for a traceback.

_OPEN = Security()
_PORT_TROUBLES = {errno.EADDRINUSE: "it is in use", errno.EACCES: "not allowed"}


def claim_port(port: int, host: str = LOOPBACK, security: Security = _OPEN) -> socket.socket:
    """Take the port before any other work, so that a clash is reported at once."""
    security.require_for(host)
    security.server_context()
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except (OSError, UnicodeError, TypeError) as error:
        if isinstance(error, OSError) and error.errno in _PORT_TROUBLES:
            raise InputError(
                f"cannot listen on port {port}: {_PORT_TROUBLES[error.errno]}; "
                "choose another with --port, or 0 for any"
            ) from None
        raise InputError(f"cannot listen on {host}: it is no address of this machine") from None


@contextlib.asynccontextmanager
async def serve(
    port_socket: socket.socket, routes: Iterable[web.RouteDef], security: Security = _OPEN
) -> AsyncIterator[str]:
    """Serve the routes, and give the address."""
    listener, tls = Listener(), security.server_context()
    middleware = guard(security.secret, listener.admit)
    app = web.Application(middlewares=[middleware], client_max_size=MAX_BODY_BYTES)
    app.add_routes(routes)
    runner = web.AppRunner(app, access_log=None, logger=_log, shutdown_timeout=0.25)
    await runner.setup()
    keeping = asyncio.create_task(listener.keep(port_socket, cast(web.Server, runner.server), tls))
    try:
        yield f"{'https' if tls else 'http'}://{show_address(port_socket.getsockname()[:2])}"
    finally:
        keeping.cancel()
        await asyncio.gather(keeping, return_exceptions=True)
        await runner.cleanup()
