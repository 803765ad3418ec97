"""Keeps other web sites away from the control port.

Any page in the user's browser can send requests to loopback. Such a request carries that page's
`Origin`, or, after DNS rebinding, that page's name as its `Host`.
"""

import re

from aiohttp import web
from aiohttp.typedefs import Handler

MAX_BODY_BYTES = 2**20

_LOOPBACK = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d{1,5})?", re.IGNORECASE)


def refusal(status: int, message: str) -> web.Response:
    return web.json_response({"ok": False, "error": message}, status=status)


@web.middleware
async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
    host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
    if not _LOOPBACK.fullmatch(host):
        return refusal(403, "the Host must be 127.0.0.1 or localhost")
    if origin is not None and origin.lower() != f"{request.scheme}://{host.lower()}":
        return refusal(403, "requests from another Origin are refused")
    try:
        if (request.content_length or 0) > MAX_BODY_BYTES:
            raise web.HTTPRequestEntityTooLarge(MAX_BODY_BYTES, request.content_length or 0)
        return await handler(request)
    except web.HTTPRequestEntityTooLarge:
        return refusal(413, f"the body is over {MAX_BODY_BYTES:,} bytes")
    except web.HTTPClientError as error:
        return refusal(error.status, error.reason.lower())
