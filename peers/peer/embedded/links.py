"""The links that a program has given its peer: names, directions, and the peer's own weights."""

import numbers
from dataclasses import replace
from fractions import Fraction

from peers.base.errors import InputError, concerning
from peers.base.suggestions import suggest
from peers.peer.core.ids import neighbour_id
from peers.peer.core.inner_peer import InnerPeer
from peers.peer.core.link_health import Directions
from peers.peer.core.weights import ArcWeights
from peers.peer.program.settings import PeerSettings
from peers.peer.program.weights import MILLIONTHS, read_weight
from protocol.messages import MOST_ARC_COST

Weight = float | Fraction | str


class Links:
    """Checks each change whole, and only then passes it on to the inner peer."""

    def __init__(self, peer: InnerPeer, settings: PeerSettings, cost_slack: float) -> None:
        self.ids: dict[str, int] = {}
        self.names: dict[int, str] = {}
        self._peer = peer
        self._settings = settings
        self._cost_slack = cost_slack
        self._directions: dict[int, Directions] = {}
        self._weights: dict[int, ArcWeights] = {}  # of the outgoing arcs

    def set(
        self, name: str, directions: Directions, cost: Weight | None, strength: Weight | None
    ) -> None:
        id = neighbour_id(require_name(name), self._peer.name, self.names)
        with concerning(f"the link with {name!r}"):
            if not any(directions):
                raise InputError("it must be outgoing, incoming or both; `unlink` removes it")
            if not (self._peer.directed or all(directions)):
                raise InputError("it can go one way only if the peers have directed=True")
            kept = self._weights.get(id)
            needed = directions[0] and kept is None
            weights = self._changed(
                kept,
                self._read("cost", cost, needed),
                self._read("strength", strength, needed),
            )
        self.ids[name], self.names[id], self._directions[id] = id, name, directions
        if directions[0]:
            self._weights[id] = weights
        else:
            self._weights.pop(id, None)
        if self._settings.algorithm is not None:
            self._peer.neighbour_names[id] = name
        self._pass_on()

    def remove(self, name: str) -> None:
        if require_name(name) not in self.ids:
            raise InputError(f"there is no link with {name!r}; {suggest(name, self.ids)}")
        id = self.ids.pop(name)
        del self.names[id], self._directions[id]
        self._weights.pop(id, None)
        self._pass_on()

    def _read(self, kind: str, given: Weight | None, needed: bool) -> Fraction | None:
        wanted = getattr(self._settings, kind) is not None
        if given is None:
            if wanted and needed:
                raise InputError(f"it needs a {kind}, as the peer has {kind}=True")
            return None
        if not wanted:
            raise InputError(f"it can have a {kind} only if the peers have {kind}=True")
        exact = isinstance(given, numbers.Rational) or not isinstance(given, numbers.Real)
        return read_weight(str(given if exact else float(given)), kind)

    def _changed(
        self, kept: ArcWeights | None, cost: Fraction | None, strength: Fraction | None
    ) -> ArcWeights:
        whole_cost, old_strength = kept or ArcWeights()
        if cost is not None:
            if (new := max(1, round(cost * MILLIONTHS))) > MOST_ARC_COST:
                raise InputError(f"its cost is above {MOST_ARC_COST // MILLIONTHS:,}")
            if kept is None or abs(new - whole_cost) >= round(self._cost_slack * whole_cost):
                whole_cost = new
        return ArcWeights(whole_cost, old_strength if strength is None else float(strength))

    def _pass_on(self) -> None:
        peer, outgoing = self._peer, dict(self._weights)
        peer.set_links(self._directions)
        if outgoing != peer.weights.outgoing:
            # What neighbours say of their own directions is put back in the next step.
            peer.set_weights(replace(peer.weights, outgoing=outgoing, incoming=outgoing))


def require_name(name: object) -> str:
    if not (isinstance(name, str) and name):
        raise InputError(f"a peer's name is a text that is not empty, and {name!r:.60} is not")
    return name
