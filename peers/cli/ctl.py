"""`peers ctl`."""

import http.client
import json
from typing import Any

import click

from peers.cli.options import format_options, port_option
from peers.cli.output import Output, emit
from peers.control.language import help_text, parse, parse_words
from peers.errors import InputError, PeersError
from peers.network.tcp import LOOPBACK
from peers.observer.result import Result


@click.command(
    "ctl", epilog=f"\b\n{help_text()}", context_settings={"ignore_unknown_options": True}
)
@click.argument("words", metavar="COMMAND...", nargs=-1, required=True)
@port_option("The swarm's control port.")
@format_options
def command(words: tuple[str, ...], port: int, format: str | None, top: int | None) -> None:
    """Send one control command to a swarm that `peers up` is running."""
    parsed = parse(words[0]) if len(words) == 1 else parse_words(words)
    reply = _post(port, parsed.text)
    if "result" in reply:
        Output(format, top).show(Result.from_dict(reply["result"]))
    elif format == "json":
        emit(json.dumps(reply) + "\n")
    elif "message" in reply:
        emit(reply["message"] + "\n")


def _post(port: int, line: str) -> dict[str, Any]:
    connection = http.client.HTTPConnection(LOOPBACK, port)
    try:
        body = json.dumps({"command": line})
        connection.request("POST", "/api/command", body, {"Content-Type": "application/json"})
        response = connection.getresponse()
        reply: dict[str, Any] = json.load(response)
        if reply["ok"]:
            return reply
        message = reply["error"]
    except ConnectionRefusedError:
        raise InputError(f"no swarm is on port {port}: start one with `peers up`") from None
    except ConnectionResetError:
        raise PeersError(f"the swarm on port {port} stopped before it answered") from None
    except (OSError, http.client.HTTPException, ValueError, LookupError, TypeError):
        raise InputError(f"what listens on port {port} does not answer as a swarm") from None
    finally:
        connection.close()
    raise (PeersError if response.status == http.client.CONFLICT else InputError)(message)
