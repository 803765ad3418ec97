"""The id of a peer outside a swarm, where nobody hands ids out."""

import hashlib
import re
from collections.abc import Mapping

from peers.base.errors import InputError
from protocol.base import MAX_ID


def id_of(name: str) -> int:
    """The id for a name: a plain number up to `MAX_ID` is its own, and `007` or `a` is hashed."""
    if re.fullmatch(r"0|[1-9][0-9]{0,9}", name) and int(name) <= MAX_ID:
        return int(name)
    return int.from_bytes(hashlib.sha256(name.encode(errors="surrogateescape")).digest()[:4])


def neighbour_id(name: str, own_name: str, neighbours: Mapping[int, str]) -> int:
    """The id for a neighbour's name. Raises InputError if the peer or another neighbour has it."""
    if name == own_name:
        raise InputError("a node cannot have a link to itself")
    id = id_of(name)
    if (other := own_name if id == id_of(own_name) else neighbours.get(id, name)) != name:
        raise InputError(f"{name!r} and {other!r} both stand for the id {id}: rename one")
    return id
