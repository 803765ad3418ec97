"""The JSON API. docs/reference/control.md describes it."""

import contextlib
import json
from collections.abc import Iterator
from typing import Any

from aiohttp import web
from aiohttp.typedefs import Handler

from peers.base.errors import InputError, PeersError
from peers.base.result import Result
from peers.lab.swarm.driver import Driver
from peers.lab.swarm.executor import Reply
from peers.lab.swarm.pending import Pending
from peers.lab.verdict.checks.comparison import Comparison
from peers.lab.verdict.observer import Settling
from peers.lab.world.language import answer_help, parse_words
from peers.lab.world.words import split_words
from peers.peer.program.measures import DEFAULT_MEASURES
from peers.web.guard import refusal


def routes(driver: Driver) -> list[web.RouteDef]:
    async def command(request: web.Request) -> web.Response:
        words = await words_of(request)
        if answer := answer_help(words):
            return web.json_response({"ok": True, "message": answer})
        with noting(driver) as notes:
            reply = await driver.execute(parse_words(words))
        described, measures = _describe(reply), driver.executor.settings.measures
        if "result" in described and not set(measures) <= set(DEFAULT_MEASURES):
            described["measures"] = measures  # They decide which column a table is ranked by.
        return web.json_response({"ok": True, **described, **({"notes": notes} if notes else {})})

    async def status(request: web.Request) -> web.Response:
        return web.json_response(await driver.look(driver.executor.observer.status))

    async def result(request: web.Request) -> web.Response:
        return web.json_response((await driver.look(driver.executor.result)).to_dict())

    return [
        web.post("/api/command", answering_errors(command)),
        web.get("/api/status", answering_errors(status)),
        web.get("/api/result", answering_errors(result)),
    ]


def answering_errors(handler: Handler) -> Handler:
    async def handle(request: web.Request) -> web.StreamResponse:
        try:
            return await handler(request)
        except PeersError as error:
            return refusal(400 if isinstance(error, InputError) else 409, str(error))

    return handle


@contextlib.contextmanager
def noting(driver: Driver) -> Iterator[list[str]]:
    """Collects the notes that the swarm makes meanwhile."""
    notes: list[str] = []
    driver.executor.on_note.append(keep := notes.append)
    try:
        yield notes
    finally:
        driver.executor.on_note.remove(keep)


async def fields_of(request: web.Request) -> dict[str, Any]:
    """Empty unless the body is a JSON object."""
    try:
        body = json.loads(await request.read())
    except (ValueError, RecursionError):
        return {}
    return body if isinstance(body, dict) else {}


async def words_of(request: web.Request) -> list[str]:
    if not isinstance(line := (await fields_of(request)).get("command"), str):
        raise InputError('the body must be JSON such as {"command": "link add a b"}')
    return split_words(line)


def _describe(reply: Reply) -> dict[str, Any]:
    match reply:
        case Result():
            return {"result": reply.to_dict()}
        case Pending():
            return {"message": str(reply), "pending": reply.to_dict()}
        case Settling():
            judged = {"judged": reply.judged} if reply.judged else {}
            return {"message": str(reply), "stats": reply.stats, **judged}
        case Comparison():
            return {"message": str(reply), "errors": reply.errors}
    return {}
