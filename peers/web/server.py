"""Listening on the control port."""

import contextlib
import errno
import logging
import socket
from collections.abc import AsyncIterator, Iterable

from aiohttp import web

from peers.errors import InputError
from peers.network.tcp import LOOPBACK
from peers.web.guard import MAX_BODY_BYTES, guard

_log = logging.getLogger("peers.web")
_log.addHandler(logging.NullHandler())  # a client's garbage is no cause for a traceback


def claim_port(port: int) -> socket.socket:
    """Take the port before any other work, so that a clash is reported at once."""
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        why = "it is in use" if error.errno == errno.EADDRINUSE else error.strerror
        raise InputError(
            f"cannot listen on port {port}: {why}; choose another with --port, or 0 for any"
        ) from None


@contextlib.asynccontextmanager
async def serve(listener: socket.socket, routes: Iterable[web.RouteDef]) -> AsyncIterator[str]:
    """Serve the routes, and give the address."""
    app = web.Application(middlewares=[guard], client_max_size=MAX_BODY_BYTES)
    app.add_routes(routes)
    runner = web.AppRunner(app, access_log=None, logger=_log, shutdown_timeout=0.25)
    await runner.setup()
    try:
        site = web.SockSite(runner, listener)
        await site.start()
        yield site.name
    finally:
        await runner.cleanup()
