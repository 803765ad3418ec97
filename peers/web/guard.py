"""Keeps strangers and other web sites away from the control port.

Any page in the user's browser can send requests to loopback. Such a request carries that page's
`Origin`, or, after DNS rebinding, that page's name as its `Host`. With a secret any `Host` will
do, since a browser sends a password only to the name that it was typed for.
"""

import base64
import hmac
import re
from collections.abc import Callable

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

MAX_BODY_BYTES = 2**20

_LOOPBACK = re.compile(r"(127(\.\d{1,3}){3}|localhost|\[::1\])(:\d{1,5})?", re.IGNORECASE)


def refusal(status: int, message: str) -> web.Response:
    return web.json_response({"ok": False, "error": message}, status=status)


def guard(secret: bytes | None, admit: Callable[[web.Request], None]) -> Middleware:
    @web.middleware
    async def middleware(request: web.Request, handler: Handler) -> web.StreamResponse:
        if (refused := _screen(request, secret)) is not None:
            refused.force_close()
            return refused
        admit(request)
        return await _handle(request, handler)

    return middleware


def _screen(request: web.Request, secret: bytes | None) -> web.Response | None:
    host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
    if secret is None and not _LOOPBACK.fullmatch(host):
        return refusal(403, "the Host must be 127.0.0.1 or localhost")
    if origin is not None and origin.lower() != f"{request.scheme}://{host.lower()}":
        return refusal(403, "requests from another Origin are refused")
    if secret is not None and not hmac.compare_digest(_password(request), secret):
        response = refusal(401, "the shared secret is missing or wrong")
        response.headers["WWW-Authenticate"] = 'Basic realm="peers", charset="UTF-8"'
        return response
    return None


def _password(request: web.Request) -> bytes:
    scheme, _, credentials = request.headers.get("Authorization", "").partition(" ")
    try:
        pair = base64.b64decode(credentials) if scheme.lower() == "basic" else b""
    except ValueError:
        return b""
    return pair.partition(b":")[2]


async def _handle(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        if (request.content_length or 0) > MAX_BODY_BYTES:
            raise web.HTTPRequestEntityTooLarge(MAX_BODY_BYTES, request.content_length or 0)
        return await handler(request)
    except web.HTTPRequestEntityTooLarge:
        return refusal(413, f"the body is over {MAX_BODY_BYTES:,} bytes")
    except web.RequestPayloadError:
        refused = refusal(400, "the body is damaged, or is not in its Content-Encoding")
        refused.force_close()
        return refused
    except web.HTTPClientError as error:
        return refusal(error.status, error.reason.lower())
