"""What each peer of a swarm runs: the chosen measures' algorithms, and a user's own."""

import enum
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from peers.base.errors import InputError
from peers.peer.algorithms.census import Census
from peers.peer.algorithms.paths.link_betweenness import link_values
from peers.peer.algorithms.settling import PROVED, SettlingProof, proof_of
from peers.peer.algorithms.weight_exchange import WeightExchange
from peers.peer.core.inner_peer import InnerPeer, Provisions
from peers.peer.core.interface import Algorithm, Value
from peers.peer.core.link_health import Directions
from peers.peer.core.messenger import LINK_MESSAGES
from peers.peer.core.pacing import Pacer
from peers.peer.core.raw_peer import RawPeer
from peers.peer.core.weights import UNWEIGHTED, PeerWeights
from peers.peer.program.assembly import Assembly
from peers.peer.program.measures import MEASURES
from peers.peer.program.plugin import algorithm_of, own_values
from peers.peer.program.settings import PeerSettings
from peers.peer.program.teleport import relative_weights
from peers.peer.program.traits import traits_of
from protocol import Message, State
from protocol.codec import RecordCodec
from protocol.messages import Resend, ResendRange, Withdrawal
from protocol.rows import BackLevel, CostRow, Dependency, Level, Patch

# A user's column cannot take the name of a value that the observer reads from the built-in
# algorithms, or of a field that the exports add.
_WORKING_VALUES = ("rank", "tokens", "reached", "target")
_EXPORTED = ("node", "settled", "window", "start", "estimated")

_PROOF_MESSAGES = (*Census.messages, *SettlingProof.messages)


def message_kinds(settings: PeerSettings) -> tuple[str, ...]:
    """The kinds of message that a swarm with these settings may send."""
    classes = _link_messages(settings)
    classes += [each for name in settings.measures for each in MEASURES[name].messages]
    if settings.cost is None:
        classes = [each for each in classes if not issubclass(each, CostRow)]
    else:
        classes = [each for each in classes if each not in (Level, BackLevel, Dependency, Patch)]
    if settings.detect_settling and not why_unprovable(settings):
        classes += _PROOF_MESSAGES
    if settings.algorithm is not None:
        classes += algorithm_of(settings.algorithm).messages
    return tuple(sorted({each.kind for each in classes}))


def why_unprovable(settings: PeerSettings) -> str | None:
    """Why peers with these settings cannot prove that they have settled, if they cannot."""
    if settings.algorithm is None:
        return None
    traits = traits_of(settings.algorithm)
    if traits.never_quiet:
        return f"{traits.name} is never quiet"
    if traits.raw_links:
        return f"{traits.name} has raw links, which carry no states"
    for each in algorithm_of(settings.algorithm).messages:
        if not issubclass(each, State):
            return f"the proof cannot see one-off messages, such as {each.__name__}"
        if any(each.kind == kind.kind for kind in _PROOF_MESSAGES):
            return f"the proof needs the kind {each.kind!r}, which {each.__name__} has taken"
    return None


def _link_messages(settings: PeerSettings) -> list[type[Message]]:
    return [] if traits_of(settings.algorithm).raw_links else list(LINK_MESSAGES)


class Habitat(enum.Enum):
    """Where a peer runs, which decides what it can count on its neighbours to know."""

    SWARM = enum.auto()
    NODE = enum.auto()
    """On TCP, where a neighbour may be of an earlier release."""
    EMBEDDED = enum.auto()
    """On datagrams, where each end sets its own weights, and settling is always proved."""


class Program:
    """Makes the peers of one set of options, wherever they run, and reads their values."""

    def __init__(
        self, settings: PeerSettings, size: int = 0, *, habitat: Habitat = Habitat.SWARM
    ) -> None:
        """`size` is the number of nodes, which reaches the peers only under `--known-size`."""
        self._settings = settings
        self._habitat = habitat
        self._pagerank_options = settings.pagerank_options(size)
        self._teleport = relative_weights(settings.teleport) if settings.teleport else None
        # Measures without tables step first, so that their small messages go ahead of the rows.
        self._measures = sorted(
            (MEASURES[name] for name in settings.measures), key=lambda each: bool(each.tables)
        )
        self.has_measures = bool(self._measures)
        self.measures_links = any(measure.of_links for measure in self._measures)
        self.custom = None if settings.algorithm is None else algorithm_of(settings.algorithm)
        self.traits = traits_of(settings.algorithm)
        if self.traits.chooses_links and habitat is not Habitat.SWARM:
            raise InputError(
                f"{self.traits.name} has chooses_links, which only a swarm can run: a peer by "
                "itself knows no address for an id, and has only the links that it is given"
            )
        self.judges_links = self.traits.judges_links(measured=self.has_measures)
        self.custom_columns = tuple(self.custom.columns) if self.custom else ()
        self.columns = self._columns()
        embedded = habitat is Habitat.EMBEDDED
        self.proves = (embedded or settings.detect_settling) and not why_unprovable(settings)
        """Whether the peers prove among themselves that they have settled."""
        weighted = settings.cost is not None or settings.strength is not None
        self._exchanges_weights = embedded and weighted and not self.traits.raw_links
        kinds, own = self._built_in_kinds(), self.custom.messages if self.custom else ()
        if self.traits.raw_links:
            self._refuse_states(own)
        built_in = {each.kind: each for each in kinds}
        for each in own:
            if built_in.get(each.kind, each) is not each:
                raise InputError(
                    f"--algorithm: the class {each.__name__} is of kind {each.kind!r}, which the "
                    f'swarm itself uses; rename the class, or give it `kind = "my-{each.kind}"`'
                )
        try:
            self.codec = RecordCodec([*kinds, *own])
        except (TypeError, NameError) as error:
            raise InputError(f"--algorithm: {error}") from None
        # An algorithm that is never quiet also keeps the links busy with repairs of its states.
        endless = (*own, Resend, Withdrawal) if self.traits.never_quiet else ()
        self.background = frozenset(
            each.kind for each in (*kinds, *own) if each.background or each in endless
        )
        """The kinds of message that never end, so that a swarm may settle while they are sent."""

    def _columns(self) -> tuple[str, ...]:
        settings = self._settings
        measured = settings.columns
        added = (*settings.host_columns, *([PROVED] if settings.detect_settling else []))
        taken = (*measured, *added, *_EXPORTED, *(_WORKING_VALUES if measured else ()))
        for name in self.custom_columns:
            if name in taken or (name == "judged" and self.traits.never_quiet):
                raise InputError(f"--algorithm: the column name {name!r} is taken; rename it")
        return (*self.custom_columns, *measured, *added)

    def _built_in_kinds(self) -> list[type[Message]]:
        kinds = _link_messages(self._settings)
        if kinds and self._habitat is Habitat.EMBEDDED:
            kinds += [ResendRange, *WeightExchange.messages]
        if self._measures:  # A standalone node's neighbour may run any of them.
            kinds += [kind for measure in MEASURES.values() for kind in measure.messages]
        return [*kinds, *(_PROOF_MESSAGES if self.proves else ())]

    def _refuse_states(self, own: Iterable[type[Message]]) -> None:
        """Heartbeats find the states that were lost, and raw links have none."""
        name = self.traits.name
        if self._measures:
            asker = f"{name}.uses_measures" if self.traits.uses_measures else "--measures"
            raise InputError(
                f"{asker} cannot go with {name}.raw_links: the measures need the heartbeats "
                "and the failure detector that raw links do without"
            )
        for each in own:
            if issubclass(each, State):
                raise InputError(
                    f"--algorithm: {each.__name__} is a State, which needs the heartbeats that "
                    f"{name}.raw_links does without; make it a Message"
                )

    def new_peer(
        self,
        id: int,
        links: Mapping[int, Directions],
        *,
        directed: bool,
        name: str | None = None,
        incarnation: int = 1,
        pacer: Pacer | None = None,
        weights: PeerWeights = UNWEIGHTED,
        provisions: Provisions | None = None,
        patch_short_rows: bool = False,
    ) -> InnerPeer:
        """A peer with its algorithms. It raises whatever the `__init__` of a user's class does."""
        peer = (RawPeer if self.traits.raw_links else InnerPeer)(
            id,
            links,
            self._algorithms,
            directed=directed,
            name=name,
            incarnation=incarnation,
            patience=self._settings.patience,
            seed=self._settings.seed,
            pacer=pacer,
            weights=weights,
            provisions=provisions,
            patch_short_rows=patch_short_rows,
        )
        if self.proves and (proof := proof_of(peer.algorithms)) is not None:
            proof.take_over_steps()
        return peer

    def _algorithms(self, peer: InnerPeer) -> list[Algorithm]:
        """In the order in which they step."""
        options = self._pagerank_options
        if self._teleport is not None:  # A peer is told no weight but its own.
            options = replace(options, teleport_weight=self._teleport.get(peer.name, 0.0))
        assembly = Assembly(
            peer, peer.pacer, self._settings, options, standalone=self._habitat is not Habitat.SWARM
        )
        listed = [each for measure in self._measures for each in measure.algorithms(assembly)]
        if self._exchanges_weights:
            listed.insert(0, WeightExchange(peer))
        if self.proves:
            listed += [assembly.census, SettlingProof(peer, assembly.census)]
        algorithms = list(dict.fromkeys(listed))  # Measures list the algorithms that they share.
        if self.custom is not None:
            if self.has_measures:
                givers = {column: each for each in algorithms for column in each.values()}
                peer.measured = {column: givers[column] for column in self._settings.columns}
            algorithms.append(self.custom(peer))
        return algorithms

    def values(self, peer: InnerPeer) -> dict[str, Value]:
        """A peer's values. Those of a user's algorithm are checked against its columns."""
        if self.custom is None:
            return peer.values()
        if len(peer.algorithms) == 1:
            return own_values(peer.algorithms[0])
        *built_in, custom = peer.algorithms
        values = {name: value for each in built_in for name, value in each.values().items()}
        return values | own_values(custom)

    def line(self, peer: InnerPeer, names: Mapping[int, str]) -> dict[str, Any]:
        """What a peer outside a swarm shows: its raw columns, and its links by these names."""
        values, line = self.values(peer), dict[str, Any]()
        for column in self.columns:
            value = values.get(column)
            line[column] = None if isinstance(value, float) and not math.isfinite(value) else value
        if (links := link_values(peer.algorithms)) is not None:
            ends = {b if a == peer.id else a: value for (a, b), value in links.items()}
            line["link_betweenness"] = {names[id]: ends[id] for id in ends if id in names}
        return line
