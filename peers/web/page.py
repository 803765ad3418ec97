"""The observer's page: its files, and the stream that feeds it.

The page asks, and gets one answer for each question. So nothing queues up behind a slow browser,
which just sees fewer frames, and nothing at all is done for one that is closed.
"""

import contextlib
import json
from dataclasses import dataclass
from importlib import resources
from pathlib import PurePath
from typing import Any, Protocol

from aiohttp import WSMessage, WSMsgType, web

from peers.base.errors import PeersError
from peers.lab.records.timeline import checker, frames
from peers.lab.records.timeline.history import History
from peers.peer.algorithms.settling import PROVED
from peers.peer.program.measures import BY_PROMINENCE, CHARTED, TRAFFIC_COLUMNS, columns_of

_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}
_LONGEST_QUESTION_BYTES = 2**16


@dataclass(frozen=True)
class Question:
    peer: str | None  # The peer whose own view is wanted.
    at: int  # For a log, the index of the snapshot that is wanted.
    search: str = ""  # For a held swarm, which of the messages that wait are wanted.


class Feed(Protocol):
    """A live swarm, or a log."""

    history: History

    def hello(self) -> dict[str, Any]:
        """What a page is told when it connects."""

    async def answer(
        self, question: Question, shown: frames.Frame | None
    ) -> tuple[frames.Frame, dict[str, Any]]:
        """The frame to follow the one that is shown, and anything to send beside it."""


def introduce(about: frames.About, title: str) -> dict[str, Any]:
    """The start of every `hello`. From it the page learns which measures there are."""
    measures = [each for each in BY_PROMINENCE if each.name in about["settings"]["measures"]]
    built_in = columns_of((measure.name for measure in measures), strength=True)
    built_in += TRAFFIC_COLUMNS if about["settings"].get("traffic") else ()
    built_in.append(PROVED)
    custom = [column for column in about["columns"] if column not in built_in]
    leading = [measure.main for measure in measures if measure.main in about["columns"]]
    charted = checker.charted(about)
    return {
        **about,
        "title": title,
        "offered": list(dict.fromkeys([*custom, *leading, *about["columns"]])),
        "charted": charted,
        "styles": {column: CHARTED.index(column) for column in charted},
    }


def routes(feed: Feed) -> list[web.RouteDef]:
    async def stream(request: web.Request) -> web.WebSocketResponse:
        socket = web.WebSocketResponse(compress=False, max_msg_size=_LONGEST_QUESTION_BYTES)
        await socket.prepare(request)
        with contextlib.suppress(ConnectionError):
            await _converse(socket, feed)
        return socket

    files = resources.files("peers.web").joinpath("static").iterdir()
    return [
        web.get("/api/stream", stream),
        *(_file(file.name, file.read_bytes()) for file in files if _type_of(file.name)),
    ]


def _type_of(name: str) -> str | None:
    return _TYPES.get(PurePath(name).suffix)


def _file(name: str, body: bytes) -> web.RouteDef:
    async def send(request: web.Request) -> web.Response:
        kind = _type_of(name)
        return web.Response(body=body, content_type=kind, charset="utf-8", headers=_HEADERS)

    return web.get("/" if name == "index.html" else f"/static/{name}", send)


async def _converse(socket: web.WebSocketResponse, feed: Feed) -> None:
    async def send(message: dict[str, Any]) -> None:
        await socket.send_str(json.dumps(message, separators=(",", ":")))

    await send({"hello": feed.hello()})
    shown, revision = None, 0
    waiting: object = None  # The list that was last sent.
    async for message in socket:
        if (question := _read(message)) is None:
            return
        try:
            frame, extras = await feed.answer(question, shown)
        except PeersError as error:
            await send({"error": str(error)})
            return
        before, waiting = waiting, extras.pop("waiting", None)
        if waiting != before:
            extras["waiting"] = waiting
        news, revision = feed.history.since(revision), feed.history.revision
        await send({"frame": frames.changes(frame, shown), **news, **extras})
        shown = frame


def _read(message: WSMessage) -> Question | None:
    try:
        fields = json.loads(message.data) if message.type is WSMsgType.TEXT else None
    except (ValueError, RecursionError):
        return None
    if not isinstance(fields, dict):
        return None
    peer, at, search = fields.get("peer"), fields.get("at", 0), fields.get("search", "")
    valid = isinstance(peer, str | None) and isinstance(at, int) and isinstance(search, str)
    return Question(peer, at, search) if valid else None
