"""All that a standalone node is told of its swarm: its name, its address and its links."""

import ipaddress
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import compress
from typing import Self

from peers.base.errors import InputError, concerning
from peers.base.suggestions import suggest
from peers.node.tcp.endpoint import LOOPBACK, Address
from peers.peer.core.ids import id_of, neighbour_id
from peers.peer.core.link_health import Directions
from peers.peer.core.weights import ArcWeights, PeerWeights
from peers.peer.program.weights import MILLIONTHS, WEIGHT_KINDS, read_weight
from protocol.framing import Arcs
from protocol.messages import MOST_ARC_COST

BOTH: Directions = (True, True)

NODE_COMMANDS = ("link add J=ADDR[,cost=2][,strength=3] [out|in]", "link remove J [out|in]", "show")
"""The usage of each command that a node's control port takes."""

_WAYS = ("out", "in")
_HIGHEST_COST = MOST_ARC_COST // MILLIONTHS
_WITH_WEIGHTS = re.compile(r"(.+?=[^,=]*[0-9]),(\w+=.*)")
_ADDRESS = re.compile(r"(?:\[(?P<v6>.+)\]:|(?P<host>[^:]+):)?(?P<port>[0-9]+)")
_HOST_NAME = re.compile(r"(?:[\w-]{1,63}\.)*(?![0-9]+\.?$)[\w-]{1,63}\.?", re.ASCII)


@dataclass
class Wiring:
    """A node's name and address, and the id, address, direction and weights of each link."""

    name: str
    listen: Address
    directed: bool
    links: dict[int, Directions] = field(default_factory=dict)
    addresses: dict[int, Address] = field(default_factory=dict)
    names: dict[int, str] = field(default_factory=dict)  # of the neighbours
    weight_kinds: tuple[str, ...] = ()  # Every link of the swarm has these.
    weights: dict[tuple[int, str], dict[str, float]] = field(default_factory=dict)  # by id and way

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
        weight_kinds: Iterable[str] = (),
    ) -> Self:
        """Build it from the command-line options, in which each link is `NAME=ADDRESS`."""
        if not name:
            raise InputError("--id is empty")
        with concerning("--listen"):
            wiring = cls(name, parse_address(listen), directed)
        given = [
            *((f"--link {text}", text, BOTH) for text in links),
            *((f"--out {text}", text, (True, False)) for text in outs),
            *((f"--in {text}", text, (False, True)) for text in ins),
        ]
        kinds = set(weight_kinds)
        for option, text, _ in given:
            with concerning(option):
                kinds.update(parse_link(text)[2])
        wiring.weight_kinds = tuple(sorted(kinds))
        for option, text, directions in given:
            with concerning(option):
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
        return {way: self.weights.get((id, way), {}) for way in compress(_WAYS, self.links[id])}

    def peer_weights(self) -> PeerWeights:
        scale = MILLIONTHS if "cost" in self.weight_kinds else 1
        arcs: dict[str, dict[int, ArcWeights]] = {way: {} for way in _WAYS}
        for (id, way), given in self.weights.items():
            whole_cost = round(given.get("cost", 1) * scale)
            arcs[way][id] = ArcWeights(whole_cost, given.get("strength", 1.0))
        return PeerWeights(arcs["out"], arcs["in"], scale)

    def add(self, text: str, directions: Directions) -> int:
        """Add these arcs with the neighbour `NAME=ADDRESS`, and return its id.

        An arc that it has already takes the new weights.
        """
        name, address, weights = parse_link(text)
        for kind in WEIGHT_KINDS:
            if kind in self.weight_kinds and kind not in weights:
                raise InputError(f"every link needs a {kind}, as in {text},{kind}=1")
            if kind in weights and kind not in self.weight_kinds:
                raise InputError(f"this node's links have no {kind}: start it with --{kind}")
        id = neighbour_id(name, self.name, self.names)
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
        if weights:
            self.weights |= {(id, way): weights for way in compress(_WAYS, directions)}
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
        for way in compress(_WAYS, directions):
            self.weights.pop((id, way), None)
        if not any(left):
            del self.links[id], self.addresses[id], self.names[id]
        return id


def parse_link(text: str) -> tuple[str, Address, dict[str, float]]:
    """`NAME=ADDRESS`, which `,cost=2` and `,strength=3` may follow."""
    weights = {}
    if match := _WITH_WEIGHTS.fullmatch(text):
        text, weights = match[1], _parse_weights(match[2])
    name, _, place = text.rpartition("=")
    if not name:
        raise InputError("give the neighbour's id and its address, such as 2=127.0.0.1:7002")
    return name, parse_address(place), weights


def _parse_weights(text: str) -> dict[str, float]:
    weights: dict[str, float] = {}
    for kind, _, written in (part.partition("=") for part in text.split(",")):
        if kind not in WEIGHT_KINDS:
            raise InputError(f"a link has no {kind!r}; {suggest(kind, WEIGHT_KINDS)}")
        if kind in weights:
            raise InputError(f"the {kind} is given twice")
        value = read_weight(written, kind)
        if kind == "cost" and (MILLIONTHS % value.denominator or value > _HIGHEST_COST):
            raise InputError(
                f"a node's cost is a whole number of millionths, up to {_HIGHEST_COST:,}, "
                f"and {written} is not"
            )
        weights[kind] = float(value)
    return weights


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
