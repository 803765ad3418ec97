"""The control port of a standalone node. docs/guides/deploy-nodes.md describes its commands."""

from collections.abc import Sequence
from typing import Any

from aiohttp import web

from peers.base.errors import InputError, PeersError
from peers.node.node import Node
from peers.node.wiring import BOTH, NODE_COMMANDS, show_address
from peers.web.api import answering_errors, words_of

_DIRECTIONS = {(): BOTH, ("out",): (True, False), ("in",): (False, True)}


def routes(node: Node) -> list[web.RouteDef]:
    async def command(request: web.Request) -> web.Response:
        return web.json_response({"ok": True, **_carry_out(node, await words_of(request))})

    return [web.post("/api/command", answering_errors(command))]


def _carry_out(node: Node, words: Sequence[str]) -> dict[str, Any]:
    directions = _DIRECTIONS.get(tuple(words[3:]))
    match words:
        case ["link", "add", link, *_] if directions:
            node.add_link(link, directions)
        case ["link", "remove", name, *_] if directions:
            node.remove_link(name, directions)
        case ["show"]:
            return {"node": _describe(node)}
        case ["help" | "?", *_]:
            return {"message": "\n".join(NODE_COMMANDS)}
        case _:
            raise InputError(f"a standalone node takes only {', '.join(NODE_COMMANDS)}")
    return {}


def _describe(node: Node) -> dict[str, Any]:
    if (row := node.row()) is None:
        raise PeersError("the peer is starting afresh after an exception: ask again in a second")
    wiring = node.wiring
    links = [
        {
            "node": wiring.names[id],
            "address": show_address(wiring.addresses[id]),
            "outgoing": outgoing,
            "incoming": incoming,
            **({"weights": wiring.arcs_with(id)} if wiring.weight_kinds else {}),
        }
        for id, (outgoing, incoming) in wiring.links.items()
    ]
    return {**row, "links": links}
