"""`peers ctl`."""

import base64
import http.client
import json
import shlex
import socket
import ssl
from collections.abc import Sequence
from typing import Any

import click

from peers.base.errors import InputError, PeersError
from peers.base.result import result_from_dict
from peers.cli.console import note
from peers.cli.options import format_options, host_option, port_option, security_options
from peers.cli.output import Output, emit
from peers.lab.records.export.ranking import Ranking
from peers.lab.world.language import answer_help, help_text, parse_words
from peers.lab.world.words import split_words
from peers.node.tcp.security import Security
from peers.node.wiring import NODE_COMMANDS

_NODE_HELP = "\n  ".join(["A standalone node takes only these:", *NODE_COMMANDS])


@click.command(
    "ctl",
    epilog=f"\b\n{help_text()}\n\n\b\n{_NODE_HELP}",
    context_settings={"ignore_unknown_options": True},
)
@click.argument("words", metavar="COMMAND...", nargs=-1, required=True)
@port_option("The swarm's control port.")
@host_option("The swarm's machine.")
@security_options
@format_options
def command(
    words: Sequence[str],
    port: int,
    host: str,
    format: str | None,
    top: int | None,
    sort: str | None,
    links: bool,
    **files: Any,
) -> None:
    """Send one control command to a swarm that `peers up` is running, or to a node."""
    words = split_words(words[0]) if len(words) == 1 else words
    if answer := answer_help(words):
        reply: dict[str, Any] = {"ok": True, "message": answer}
    else:
        for_node = len(words) == 3 and words[0] == "link" and words[1] in ("add", "remove")
        line = shlex.join(words) if for_node else parse_words(words).text
        reply = _post(host, port, Security.read(**files), line)
    for remark in reply.get("notes", ()):
        note(remark)
    if "result" in reply:
        ranking = Ranking(sort, top, links, reply.get("measures", ()))
        Output(format, ranking).show(result_from_dict(reply["result"]))
    elif format == "json":
        emit(json.dumps(reply) + "\n")
    elif "node" in reply:
        emit(json.dumps(reply["node"]) + "\n")
    elif "message" in reply:
        emit(reply["message"] + "\n")


def _post(host: str, port: int, security: Security, line: str) -> dict[str, Any]:
    security.require_for(host)
    headers = {"Content-Type": "application/json"}
    if security.secret:
        headers["Authorization"] = f"Basic {base64.b64encode(b':' + security.secret).decode()}"
    if (tls := security.client_context()) is None:
        connection = http.client.HTTPConnection(host, port)
    else:
        connection = http.client.HTTPSConnection(host, port, context=tls)
    try:
        connection.request("POST", "/api/command", json.dumps({"command": line}), headers)
        response = connection.getresponse()
        reply: dict[str, Any] = json.load(response)
        if reply["ok"]:
            return reply
        message = reply["error"]
    except ConnectionRefusedError:
        raise InputError(f"no swarm is on port {port}: start one with `peers up`") from None
    except ConnectionResetError:
        hint = "" if tls else ", or it uses TLS and needs --tls-ca"
        raise PeersError(f"the swarm on port {port} stopped before it answered{hint}") from None
    except ssl.SSLError as error:
        raise InputError(f"TLS with the swarm on port {port} failed: {error.reason}") from None
    except (socket.gaierror, TimeoutError) as error:
        raise InputError(f"cannot reach {host}: {error.strerror}") from None
    except (OSError, http.client.HTTPException, ValueError, LookupError, TypeError):
        raise InputError(f"what listens on port {port} does not answer as a swarm") from None
    finally:
        connection.close()
    raise (PeersError if response.status == http.client.CONFLICT else InputError)(message)
