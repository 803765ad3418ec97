"""What each peer of a swarm runs: the chosen measures' algorithms, and a user's own."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from peers.base.errors import InputError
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
from protocol import Codec, Message, State
from protocol.messages import Resend, Withdrawal
from protocol.rows import BackLevel, CostRow, Dependency, Level, Patch

# A user's column cannot take the name of a value that the observer reads from the built-in
# algorithms, or of a field that the exports add.
_WORKING_VALUES = ("rank", "tokens", "reached", "target")
_EXPORTED = ("node", "settled", "window", "start", "estimated")


def message_kinds(settings: PeerSettings) -> tuple[str, ...]:
    """The kinds of message that a swarm with these settings may send."""
    classes = _link_messages(settings)
    classes += [each for name in settings.measures for each in MEASURES[name].messages]
    if settings.cost is None:
        classes = [each for each in classes if not issubclass(each, CostRow)]
    else:
        classes = [each for each in classes if each not in (Level, BackLevel, Dependency, Patch)]
    if settings.algorithm is not None:
        classes += algorithm_of(settings.algorithm).messages
    return tuple(sorted({each.kind for each in classes}))


def _link_messages(settings: PeerSettings) -> list[type[Message]]:
    return [] if traits_of(settings.algorithm).raw_links else list(LINK_MESSAGES)


class Program:
    """Makes the peers of one set of options, wherever they run, and reads their values."""

    def __init__(self, settings: PeerSettings, size: int = 0, *, standalone: bool = False) -> None:
        """`size` is the number of nodes, which reaches the peers only under `--known-size`."""
        self._settings = settings
        self._standalone = standalone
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
        self.custom_columns = tuple(self.custom.columns) if self.custom else ()
        columns = settings.columns
        counted = settings.host_columns
        taken = (*columns, *counted, *_EXPORTED, *(_WORKING_VALUES if columns else ()))
        for name in self.custom_columns:
            if name in taken or (name == "judged" and self.traits.never_quiet):
                raise InputError(f"--algorithm: the column name {name!r} is taken; rename it")
        self.columns = (*self.custom_columns, *columns, *counted)
        kinds = _link_messages(settings)
        if self._measures:  # A standalone node's neighbour may run any of them.
            kinds += [kind for measure in MEASURES.values() for kind in measure.messages]
        own = self.custom.messages if self.custom else ()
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
            self.codec = Codec([*kinds, *own])
        except (TypeError, NameError) as error:
            raise InputError(f"--algorithm: {error}") from None
        # An algorithm that is never quiet also keeps the links busy with repairs of its states.
        endless = (*own, Resend, Withdrawal) if self.traits.never_quiet else ()
        self.background = frozenset(
            each.kind for each in (*kinds, *own) if each.background or each in endless
        )
        """The kinds of message that never end, so that a swarm may settle while they are sent."""

    def _refuse_states(self, own: Iterable[type[Message]]) -> None:
        """Heartbeats find the states that were lost, and raw links have none."""
        name = self.traits.name
        if self._measures:
            raise InputError(
                f"--measures cannot go with {name}.raw_links: the measures need the heartbeats "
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
        return (RawPeer if self.traits.raw_links else InnerPeer)(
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

    def _algorithms(self, peer: InnerPeer) -> list[Algorithm]:
        """In the order in which they step."""
        options = self._pagerank_options
        if self._teleport is not None:  # A peer is told no weight but its own.
            options = replace(options, teleport_weight=self._teleport.get(peer.name, 0.0))
        assembly = Assembly(peer, peer.pacer, self._settings, options, standalone=self._standalone)
        listed = [each for measure in self._measures for each in measure.algorithms(assembly)]
        algorithms = list(dict.fromkeys(listed))  # Measures list the algorithms that they share.
        if self.custom is not None:
            algorithms.append(self.custom(peer))
        return algorithms

    def values(self, peer: InnerPeer) -> dict[str, Value]:
        """A peer's values. Those of a user's algorithm are checked against its columns."""
        if self.custom is None:
            return peer.values()
        if not self.has_measures:
            return own_values(peer.algorithms[0])
        *built_in, custom = peer.algorithms
        values = {name: value for each in built_in for name, value in each.values().items()}
        return values | own_values(custom)
