"""The truth about an experiment: the graph, who is alive, and the faults in force."""

import enum
import itertools
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from peers.base.errors import InputError
from peers.base.suggestions import suggest
from peers.lab.settings import Settings
from peers.lab.world import forest
from peers.lab.world.faults.conditions import Conditions
from peers.lab.world.file_weights import is_weighted
from peers.lab.world.link_values import baseline_of
from peers.lab.world.persistent import Channels, PersistentGraph
from peers.lab.world.processes import Processes
from peers.lab.world.weights import LinkWeights, link_key
from peers.peer.core.link_health import Directions
from peers.peer.core.weights import UNWEIGHTED, PeerWeights
from peers.peer.program.program import message_kinds
from peers.peer.program.traits import traits_of
from topologies import Graph
from topologies.attributes import Link
from topologies.places import Point

_BOTH, _OUT, _IN, _NEITHER = (True, True), (True, False), (False, True), (False, False)
_MOST_JUMPING_PEERS = 300

ANY_KIND = ""
"""Among the kinds that a peer lies about, it stands for a `lie` that names none."""


class Status(enum.Enum):
    RUNNING = "running"
    PAUSED = "paused"
    CRASHED = "crashed"


_TRANSITIONS = {  # For each verb: the statuses that it applies to, and the status that it leads to.
    "crash": ((Status.RUNNING, Status.PAUSED), Status.CRASHED),
    "restart": ((Status.CRASHED,), Status.RUNNING),
    "pause": ((Status.RUNNING,), Status.PAUSED),
    "resume": ((Status.PAUSED,), Status.RUNNING),
}


class World:
    """The truth about an experiment: the graph, who is alive, and the faults in force.

    Commands change it, the sites start and rewire peers to follow it, and the observer checks the
    peers against it. No peer ever sees it. These things always hold:

    - A name has one id for the whole experiment, even if its peer leaves and joins again.
    - `status` and `links` have the same keys: the peers that are present, crashed ones included.
    - `links[a][b]` exists exactly if `links[b][a]` does, and is the same link seen from a. An entry
      with neither direction is a channel that only carries messages, for `--forget` or `--omega`.
    - A method that changes the world does so whole, or raises InputError and changes nothing. It
      returns the peers that have to be told.
    """

    def __init__(self, graph: Graph, settings: Settings) -> None:
        self.directed = graph.directed
        self.names = list(graph.nodes)  # By id.
        self.ids = {name: id for id, name in enumerate(self.names)}
        self.incarnations = [1] * len(self.names)
        self.wipes: Counter[int] = Counter()  # How often each peer's disk has been emptied.
        self.status = dict.fromkeys(self.ids.values(), Status.RUNNING)
        self.links: dict[int, dict[int, Directions]] = {id: {} for id in self.status}
        self.link_count = 0
        self._away: set[Link] = set()  # The links that a process has taken away for now.
        self.weights = LinkWeights(graph, settings) if is_weighted(settings) else None
        self.message_kinds = message_kinds(settings)
        # Its points are by id, and change as peers move. A peer that leaves keeps its place.
        self.places = graph.places and replace(graph.places, points=dict(graph.places.points))
        self.processes = Processes(settings)
        self.persistent = None if settings.forget is None else PersistentGraph(settings)
        self.liars: dict[int, frozenset[str]] = {}  # Each is alive, and lies about these kinds.
        self.lies_begun = 0
        self.why_not_corrupted = _why_not_corrupted(settings)
        self.held = False
        self.why_not_held = _why_not_held(settings)
        self._takes_inputs = settings.algorithm is not None
        self.raw_links = traits_of(settings.algorithm).raw_links
        self._forest = settings.betweenness == "tree"
        self._jumps = bool(settings.omega)  # The surfer may jump between any two peers.
        if self._forest and (cycle := forest.find_cycle(graph.links)):
            raise forest.refusal([self.names[id] for id in cycle], "is")
        if self._jumps and len(self.names) > _MOST_JUMPING_PEERS:
            raise InputError(
                f"--omega keeps a channel between every two peers, so it takes at most "
                f"{_MOST_JUMPING_PEERS} peers, not {len(self.names):,}"
            )
        for a, b in itertools.combinations(self.status if self._jumps else (), 2):
            self.links[a][b] = self.links[b][a] = _NEITHER
        for a, b in graph.links:
            self._set_link(a, b, True)
        if self.persistent is not None:
            self.tick()
        self.conditions = Conditions(baseline_of(graph, settings))
        self.conditions.shape(  # Beside a link's own values, those of the options are a fallback.
            None,
            delay_s=0.0 if settings.link_delay else settings.delay or 0.0,
            jitter_s=settings.jitter,
            loss=0.0 if settings.link_loss else settings.loss or 0.0,
            duplicate=settings.duplicate,
        )

    def running(self) -> list[int]:
        return sorted(id for id, status in self.status.items() if status is Status.RUNNING)

    def liar_names(self) -> tuple[str, ...]:
        return tuple(self.names[id] for id in sorted(self.liars))

    def has_link(self, a: int, b: int) -> bool:
        """Whether the graph has a link from a to b."""
        return self.links[a].get(b, _NEITHER)[0]

    def weights_of(self, id: int) -> PeerWeights:
        return UNWEIGHTED if self.weights is None else self.weights.of_peer(id, self.links[id])

    def works(self, a: int, b: int) -> bool:
        """Whether two neighbours can talk, so that their link should be up."""
        return self.status[a] is self.status[b] is Status.RUNNING and self.conditions.works(a, b)

    def obstacle(self, a: int, b: int) -> str | None:
        """Why a message that is on its way from a to b cannot arrive any more, if it cannot."""
        if b not in self.links.get(a, ()):
            return "no link"
        # On raw links a message outlives its sender, and may find its receiver restarted.
        if not self.raw_links and Status.CRASHED in (self.status[a], self.status[b]):
            return "crash"
        return self.conditions.obstacle(a, b)

    def visible(self) -> Graph:
        """The graph that is alive and reachable: running peers, and the links that work."""
        place = {id: index for index, id in enumerate(self.running())}
        links = [
            (place[a], place[b])
            for a in place
            for b, (outgoing, _) in self.links[a].items()
            if outgoing and (self.directed or a < b) and self.works(a, b)
        ]
        return Graph(tuple(self.names[id] for id in place), tuple(links), self.directed)

    def channels(self) -> Channels | None:
        """The working channels and their weights, or None if they are just the visible links."""
        if self.persistent is None and not self._jumps:
            return None
        place = {id: index for index, id in enumerate(self.running())}
        pairs = [(a, b) for a in place for b in self.links[a] if self.works(a, b)]
        persistent = self.persistent
        weights = (
            [(place[a], place[b], persistent.weight(a, b)) for a, b in pairs]
            if persistent
            else None
        )
        return Channels([(place[a], place[b]) for a, b in pairs], weights)

    def usual_delay_s(self, id: int) -> float:
        conditions = self.conditions
        qualities = [conditions.everywhere]
        if conditions.differ and self.links[id]:
            ways = [way for other in self.links[id] for way in ((id, other), (other, id))]
            qualities = [conditions.quality(*way) for way in ways]
        return sum(each.delay_s + each.jitter_s / 2 for each in qualities) / len(qualities)

    def mobile_places(self) -> tuple[dict[int, Point], float]:
        """The places that `move` changes, and the range of a link."""
        places = self.places
        if places is None or places.link_range is None:
            lack = "no places" if places is None else "places, but no range that decides its links"
            raise InputError(f"this graph has {lack}; `move` needs one like geometric:100:0.15")
        return places.points, places.link_range

    def id_of(self, name: str) -> int:
        id = self.ids.get(name)
        if id is None or id not in self.status:
            present = (self.names[other] for other in self.status)
            raise InputError(f"there is no peer {name!r}; {suggest(name, present)}")
        return id

    def require_kind(self, kind: str) -> None:
        if kind not in self.message_kinds:
            raise InputError(
                f"this swarm has no message of kind {kind!r}; {suggest(kind, self.message_kinds)}"
            )

    def link_between(self, first: str, second: str) -> tuple[int, int]:
        """The ids of two neighbours, for a fault on their link."""
        a, b = self.id_of(first), self.id_of(second)
        if b not in self.links[a] and not self.processes.changed_links:
            raise self.no_link(a, b)
        return a, b

    def no_link(self, a: int, b: int) -> InputError:
        name = self.names[a]
        ends = [self.names[other] for other in self.links[a] if self.has_link(a, other)]
        listed = ", ".join(map(repr, ends[:8])) + (", ..." if len(ends) > 8 else "")
        return InputError(
            f"there is no link from {name!r} to {self.names[b]!r}; "
            f"{name!r} links to {listed or 'nobody'}"
        )

    def add_link(
        self, a: int, b: int, given: Mapping[str, Fraction], *, returning: bool = False
    ) -> list[int]:
        """A new link has the median of any weight that is not given."""
        self._require_two(a, b)
        if self.has_link(a, b):
            return self._weigh([(a, b)], given, new=False) if given else []
        if self._forest and (path := forest.route(self._linked, a, {b})):
            raise forest.refusal([self.names[id] for id in path], "would be")
        key = link_key(a, b, self.directed)
        touched = self._weigh([(a, b)], given, new=not (returning or key in self._away))
        self._away.discard(key)
        self._set_link(a, b, True)
        return touched

    def remove_link(self, a: int, b: int, *, returning: bool = False) -> list[int]:
        """A link that is `returning` keeps its weights, whoever adds it again."""
        self._require_link(a, b)
        (self._away.add if returning else self._away.discard)(link_key(a, b, self.directed))
        if not self.has_link(a, b):
            return []
        self._set_link(a, b, False)
        return [a, b]

    def set_weights(self, a: int, b: int, given: Mapping[str, Fraction]) -> list[int]:
        """A link that a process holds down will come back with them."""
        self._require_link(a, b)
        return self._weigh([(a, b)], given, new=False)

    def _require_two(self, a: int, b: int) -> None:
        if a == b:
            raise InputError(f"a link needs two different peers, not {self.names[a]!r} twice")

    def _require_link(self, a: int, b: int) -> None:
        self._require_two(a, b)
        if not (self.has_link(a, b) or self.processes.changed_links):
            raise self.no_link(a, b)

    def _weigh(self, links: list[Link], given: Mapping[str, Fraction], *, new: bool) -> list[int]:
        weights = self.weights
        for kind in given:
            if weights is None or kind not in weights.kinds:
                raise InputError(f"this swarm's links have no {kind}: start it with --{kind}")
        ends = [id for link in links for id in link]
        if weights is None:
            return ends
        before = {link: weights.median if new else weights.of(*link) for link in links}
        rescaled = weights.set({link: each.changed(given) for link, each in before.items()})
        return list(self.status) if rescaled else ends

    def _set_link(self, a: int, b: int, present: bool) -> None:
        self.link_count += 1 if present else -1
        back = self.has_link(b, a) if self.directed else present
        if present and back:
            self.links[a][b] = self.links[b][a] = _BOTH
        elif present or back:
            self.links[a][b], self.links[b][a] = (_OUT, _IN) if present else (_IN, _OUT)
        else:
            self.links[a][b] = self.links[b][a] = _NEITHER
            self._close_if_unused(a, b)

    def _linked(self, id: int) -> list[int]:
        return [other for other, ways in self.links[id].items() if ways != _NEITHER]

    def _close_if_unused(self, a: int, b: int) -> bool:
        if self._jumps or (
            self.persistent and (self.persistent.weight(a, b) or self.persistent.weight(b, a))
        ):
            return False
        del self.links[a][b], self.links[b][a]
        return True

    def tick(self) -> list[int]:
        if self.persistent is None:
            raise InputError("`tick` needs the persistent graph: give --forget")
        crashed = Status.CRASHED
        self.persistent.tick(
            {id: self.links[id] for id, now in self.status.items() if now is not crashed},
            self.weights,
        )
        former = [
            (a, b)
            for a, links in self.links.items()
            for b in links
            if a < b and links[b] == _NEITHER
        ]
        return sorted({id for pair in former if self._close_if_unused(*pair) for id in pair})

    def join(self, name: str, neighbours: list[int]) -> list[int]:
        if not name:
            raise InputError("a peer needs a name")
        if self.ids.get(name) in self.status:
            raise InputError(f"there is already a peer {name!r}; `link add` gives it a link")
        for first in dict.fromkeys(neighbours) if self._forest else ():
            if path := forest.route(self._linked, first, set(neighbours) - {first}):
                raise forest.refusal([name, *(self.names[id] for id in path)], "would be")
        id = self.ids.get(name, len(self.names))
        touched = self._weigh([(id, other) for other in neighbours], {}, new=True)
        self.ids[name] = id
        if id == len(self.names):
            self.names.append(name)
            self.incarnations.append(0)
        self.incarnations[id] += 1
        self.links[id] = {}
        for other in self.status if self._jumps else ():
            self.links[id][other] = self.links[other][id] = _NEITHER
        self.status[id] = Status.RUNNING
        for other in dict.fromkeys(neighbours):
            self._set_link(id, other, True)
        return list(dict.fromkeys([id, *self.links[id], *touched]))

    def leave(self, id: int) -> list[int]:
        neighbours = list(self.links[id])
        for other in neighbours:
            self.link_count -= self.has_link(id, other) + (
                self.directed and self.has_link(other, id)
            )
            del self.links[other][id]
        del self.status[id], self.links[id]
        self.liars.pop(id, None)
        self.wipes[id] += 1
        self.conditions.skew(id, 0.0)
        if self.persistent is not None:
            self.persistent.forget(id)
        return [id, *neighbours]

    def require_listening(self, id: int) -> None:
        """Raise InputError unless the peer can be told something. A paused one reads it later."""
        if not self._takes_inputs:
            raise InputError("`tell` needs an --algorithm of your own: the measures take no inputs")
        # While peers flap, a script cannot know which of them are crashed.
        if self.status[id] is Status.CRASHED and not self.processes.crash_peers:
            raise InputError(
                f"cannot tell {self.names[id]!r}: it is crashed, so `restart` it first"
            )

    def change_status(self, id: int, verb: str, *, wipe: bool = False) -> list[int]:
        before, after = _TRANSITIONS[verb]
        status = self.status[id]
        # While peers flap, a script cannot know which of them are crashed.
        unknown = self.processes.crash_peers and status is not Status.PAUSED and verb != "resume"
        if status not in before and not unknown:
            fitting = " or ".join(
                f"`{other}`" for other in _TRANSITIONS if status in _TRANSITIONS[other][0]
            )
            raise InputError(
                f"cannot {verb} {self.names[id]!r}: it is {status.value}, so {fitting} applies"
            )
        self.status[id] = after
        if after is Status.CRASHED:
            self.liars.pop(id, None)
        if self.persistent is not None and after is Status.CRASHED:
            self.persistent.forget(id)
        if status is Status.CRASHED and after is not Status.CRASHED:
            self.incarnations[id] += 1
            self.wipes[id] += wipe
        return [id]


def name_or_number(names: Sequence[str], id: int) -> str:
    """A liar can bring an id into a row that belongs to no peer."""
    return names[id] if id < len(names) else f"#{id}"


def _why_not_corrupted(settings: Settings) -> str | None:
    traits = traits_of(settings.algorithm)
    if traits.corrupts:
        return None
    if settings.algorithm is None:
        return "`corrupt` needs an --algorithm of your own, with a method `corrupt(self)`"
    return f"`corrupt` needs a method `corrupt(self)`, and {traits.name} has none"


def _why_not_held(settings: Settings) -> str | None:
    if settings.clock == "virtual":
        return None
    apart = settings.spread_out or settings.transport != "queue"
    without = ", and so cannot go with workers or TCP" if apart else ""
    return f"`hold` needs --clock virtual{without}"
