"""All that a standalone node is told of its swarm: its name, its address and its links."""

import hashlib
import ipaddress
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Self

from peers.base.errors import InputError, concerning
from peers.base.suggestions import suggest
from peers.core.messenger import Directions
from peers.network.tcp import LOOPBACK, Address
from protocol.base import MAX_ID
from protocol.framing import Arcs

BOTH: Directions = (True, True)

NODE_COMMANDS = ("link add J=ADDR [out|in]", "link remove J [out|in]", "show")
"""The usage of each command that a node's control port takes."""

_ADDRESS = re.compile(r"(?:\[(?P<v6>.+)\]:|(?P<host>[^:]+):)?(?P<port>[0-9]+)")
_HOST_NAME = re.compile(r"(?:[\w-]{1,63}\.)*(?![0-9]+\.?$)[\w-]{1,63}\.?", re.ASCII)


@dataclass
class Wiring:
    """A node's name and address, and the id, address and direction of each of its links."""

    name: str
    listen: Address
    directed: bool
    links: dict[int, Directions] = field(default_factory=dict)
    addresses: dict[int, Address] = field(default_factory=dict)
    names: dict[int, str] = field(default_factory=dict)  # of the neighbours

    @classmethod
    def of(
        cls,
        name: str,
        listen: str,
        *,
        links: Iterable[str] = (),
        outs: Iterable[str] = (),
        ins: Iterable[str] = (),
        directed: bool = False,
    ) -> Self:
        """Build it from the command-line options, in which each link is `NAME=ADDRESS`."""
        if not name:
            raise InputError("--id is empty")
        with concerning("--listen"):
            wiring = cls(name, parse_address(listen), directed)
        for option, texts, directions in [
            ("--link", links, BOTH),
            ("--out", outs, (True, False)),
            ("--in", ins, (False, True)),
        ]:
            for text in texts:
                with concerning(f"{option} {text}"):
                    wiring.add(text, directions)
                wiring.directed |= directions != BOTH
        return wiring

    @property
    def id(self) -> int:
        return id_of(self.name)

    def arcs_with(self, id: int) -> Arcs | None:
        """Our view of the link with a node, for the handshake. None if there is no link."""
        if id not in self.links:
            return None
        return {way: {} for way, has in zip(("out", "in"), self.links[id], strict=True) if has}

    def add(self, text: str, directions: Directions) -> int:
        """Add these arcs with the neighbour `NAME=ADDRESS`, and return its id."""
        name, address = parse_link(text)
        id = id_of(name)
        if name == self.name:
            raise InputError("a node cannot have a link to itself")
        if (other := self.name if id == self.id else self.names.get(id, name)) != name:
            raise InputError(f"{name!r} and {other!r} both stand for the id {id}: rename one")
        if not address[1]:
            raise InputError("a neighbour's port cannot be 0")
        if address == self.listen:
            raise InputError("that is this node's own address")
        if id not in self.addresses and address in self.addresses.values():
            raise InputError("another neighbour has that address")
        if self.addresses.setdefault(id, address) != address:
            raise InputError(f"{name} is already at {show_address(self.addresses[id])}")
        outgoing, incoming = self.links.get(id, (False, False))
        self.links[id] = (outgoing or directions[0], incoming or directions[1])
        self.names[id] = name
        return id

    def remove(self, name: str, directions: Directions) -> int:
        """Remove those of these arcs that it has with a neighbour, and return its id."""
        if self.names.get(id := id_of(name)) != name:
            raise InputError(
                f"there is no link with {name!r}; {suggest(name, self.names.values())}"
            )
        outgoing, incoming = self.links[id]
        left = (outgoing and not directions[0], incoming and not directions[1])
        if left == self.links[id]:
            raise InputError(f"there is no arc {'to' if directions[0] else 'from'} {name!r}")
        self.links[id] = left
        if not any(left):
            del self.links[id], self.addresses[id], self.names[id]
        return id


def parse_link(text: str) -> tuple[str, Address]:
    name, _, place = text.rpartition("=")
    if not name:
        raise InputError("give the neighbour's id and its address, such as 2=127.0.0.1:7002")
    return name, parse_address(place)


def id_of(name: str) -> int:
    """The id for a name: a plain number up to `MAX_ID` is its own, and `007` or `a` is hashed."""
    if re.fullmatch(r"0|[1-9][0-9]{0,9}", name) and int(name) <= MAX_ID:
        return int(name)
    return int.from_bytes(hashlib.sha256(name.encode(errors="surrogateescape")).digest()[:4])


def parse_address(text: str) -> Address:
    """`HOST:PORT`, `[IPV6]:PORT`, or a port alone for loopback."""
    match = _ADDRESS.fullmatch(text)
    if match is None:
        raise InputError(f"{text!r} is not an address, such as 127.0.0.1:7001 or [::1]:7001")
    if len(match["port"]) > 5 or int(match["port"]) > 65535:
        raise InputError(f"the port in {text!r} is above 65535")
    host = match["v6"] or match["host"] or LOOPBACK
    try:
        ipaddress.ip_address(host)
    except ValueError:
        if not _HOST_NAME.fullmatch(host):
            raise InputError(f"{host!r} is neither an IP address nor a host name") from None
    return host, int(match["port"])


def show_address(address: Address) -> str:
    host, port = address
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
