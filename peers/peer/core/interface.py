"""What an algorithm is, what it is told, and what it may do.

The built-in algorithms are written against the same interface. Beyond it they use only the rounds
of `pacing`, and the costs of links as whole numbers.
"""

import enum
import numbers
import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol, TypeAlias, TypeVar

from protocol.base import Key, Message, Slot, State

S = TypeVar("S", bound=State)


class Side(enum.Enum):
    """A group of a peer's neighbours. Its members change as links come and go."""

    OUT = "out"
    IN = "in"
    ALL = "all"

    # Every send looks a side up, and Enum's own hash is slow because it is written in Python.
    __hash__ = object.__hash__


Audience: TypeAlias = Side | tuple[int, ...]
Value: TypeAlias = bool | int | float | str | None


def require_ids(audience: tuple[object, ...]) -> None:
    """Raise TypeError for a receiver that could never be a neighbour. None stands for nobody."""
    for other in audience:
        if not isinstance(other, int | numbers.Real | None):
            raise TypeError(
                f"{other!r} is not a peer's id: address peers by the numbers in `neighbours`, "
                "and not by name"
            )


class Neighbourhood(Protocol):
    """All that an algorithm may know of its peer, and may do through it.

    The neighbours are the peers whose links are up, in ascending order of id.
    """

    id: int
    name: str
    incarnation: int
    directed: bool
    neighbours: tuple[int, ...]
    out_neighbours: tuple[int, ...]
    in_neighbours: tuple[int, ...]
    delay_s: float
    """How long a message usually takes on this peer's links: a scale for timeouts."""

    @property
    def disk(self) -> dict[Any, Any]:
        """Plain values that outlast a crash, as the last finished step left them.

        A disk can be lost, by `restart A wipe` or with its worker. The peer then finds it empty.
        """

    @property
    def params(self) -> Mapping[str, Any]:
        """The values of `--param`, by name."""

    @property
    def rng(self) -> random.Random:
        """This peer's seeded generator."""

    def cost_to(self, neighbour: int) -> float:
        """The cost of the link to an out-neighbour. It is 1 without `--cost`."""

    def cost_from(self, neighbour: int) -> float:
        """The cost of the link from an in-neighbour."""

    def strength_to(self, neighbour: int) -> float:
        """The strength of the link to an out-neighbour. It is 1 without `--strength`."""

    def strength_from(self, neighbour: int) -> float:
        """The strength of the link from an in-neighbour."""

    def publish(self, state: State, key: Key = 0, to: Audience = Side.ALL) -> None:
        """Make the audience hold this state, in place of the last one of its kind and key.

        The state arrives even if messages are lost, and also reaches peers that become neighbours
        later. Publishing the same state again sends nothing.
        """

    def withdraw(self, kind: type[State], key: Key = 0) -> None:
        """Take a published state back, if there is one."""

    def heard(self, kind: type[S], key: Key = 0) -> dict[int, S]:
        """The latest such state of each neighbour that has one for us."""

    def states(self, kind: type[S], key: Key = 0) -> Iterator[S]:
        """The same states without their senders, which is quicker."""

    def send(self, to: int | tuple[int, ...], message: Message) -> None:
        """Send a message once. It is lost if the link is down."""

    def connect(self, id: int) -> None:
        """Open a link to that peer, once this step has ended. It needs `chooses_links`."""

    def disconnect(self, id: int) -> None:
        """Close the link to that peer, if there is one, once this step has ended."""

    def measure(self, column: str) -> Any:
        """The present raw value of a column of one of the class's `uses_measures`."""

    def count(self, event: str, times: int = 1) -> None:
        """Add to a figure in the swarm's stats."""

    def log(self, text: str) -> None:
        """Put a line in the event log, if one is kept."""

    def name_of(self, id: int) -> str:
        """The name of this peer, or of one that has been its neighbour since it last started."""


@dataclass(slots=True)
class News:
    """What has happened since the last step."""

    links: bool = False
    """The neighbours or the weights of their links have changed, or this is the first step."""

    lost: set[int] = field(default_factory=set)
    """The neighbours whose link went down or who restarted, even if they are back by now."""

    messages: list[tuple[int, Message]] = field(default_factory=list)
    """The one-off messages that arrived, in order, each with its sender."""

    ticks: tuple[tuple[tuple[int, ...], tuple[int, ...]], ...] = ()
    """For each tick of the persistent graph, the peer's out-links and in-links at that instant."""

    slots: set[Slot] = field(default_factory=set)

    tick_strengths: tuple[tuple[tuple[float, ...], tuple[float, ...]], ...] = ()
    """The strengths that the links in `ticks` then had, in the same arrangement."""

    inputs: tuple[str, ...] = ()
    """The texts that clients gave this peer with `tell`, in order."""

    def changed(self, kind: type[State]) -> list[Key]:
        """The keys under which some neighbour's state of this kind came, changed or went."""
        keys, wanted = [], kind.kind
        for name, key in self.slots:  # There are usually one or two, too few for a comprehension.
            if name == wanted:
                keys.append(key)
        if len(keys) > 1:
            keys.sort(key=str)  # a set's order differs between processes
        return keys

    def __bool__(self) -> bool:
        return bool(self.slots or self.links or self.messages or self.ticks or self.inputs)


class Algorithm:
    """One peer's part of a distributed algorithm. A restarted peer gets a new instance."""

    messages: ClassVar[tuple[type[Message], ...]] = ()
    """Every class of message and state that it sends."""

    columns: ClassVar[tuple[str, ...]] = ()
    """The keys of `values`, which become columns of the result."""

    gave_up = False
    """Set this when the algorithm stops without its answer. The values are then unsettled."""

    never_quiet: ClassVar[bool] = False
    """Set this if the algorithm works for ever. It is then judged by its `check`."""

    grace_s: ClassVar[float] = 5.0
    """For how long on end that `check` must hold before `settle` returns."""

    raw_links: ClassVar[bool] = False
    """Set this to do without heartbeats. Links are then always up, and there are no states."""

    uses_measures: ClassVar[tuple[str, ...]] = ()
    """The built-in measures that run beside it. It is stepped whenever one of them has changed."""

    own_params: ClassVar[tuple[str, ...]] = ()
    """The parameters that may differ from peer to peer. Outside a swarm the others must agree."""

    must_happen: ClassVar[tuple[str, ...]] = ()
    """Events of `peer.count`. Chaos and explore fail if one of them happens in no run."""

    chooses_links: ClassVar[bool] = False
    """Set this to open and close links with `peer.connect` and `peer.disconnect`."""

    def __init__(self, peer: Neighbourhood) -> None:
        self.peer = peer

    def step(self, news: News, now: float) -> float | None:
        """React to the news, and return the time by which to be called again, if any.

        It may be called before that time, and with news that concerns only other algorithms, so
        compare `now` with your deadline.
        """
        return None

    def values(self) -> Mapping[str, Value]:
        """The results so far. This must change nothing."""
        return {}

    def progress(self) -> float | None:
        """A guess from 0 to 1 at how far the work has come, for the progress bar."""
        return None

    def forge(self, to: int, message: Message) -> Message | None:
        """What to send in place of this message while the peer lies, or None for silence.

        Without this method, a liar's fields are altered at random.
        """
        return message

    def corrupt(self) -> None:
        """Scramble this instance with `peer.rng`. The command `corrupt` calls it."""

    @classmethod
    def check(cls, graph: Any, values: Mapping[str, Mapping[str, Any]]) -> None:
        """Assert what must hold once the swarm has settled. No peer runs this.

        `graph` is a NetworkX graph of what is alive and reachable, and `values` are by node.
        """

    @classmethod
    def invariant(
        cls, graph: Any, values: Mapping[str, Mapping[str, Any]], memory: dict[Any, Any]
    ) -> None:
        """Assert what must hold at every instant. It runs after each step that changes values.

        `values` are those of the running peers, and `memory` is a dict that lasts for one run.
        """

    @classmethod
    def workload(cls, rng: random.Random, nodes: Sequence[str]) -> tuple[str, str] | None:
        """An input for chaos to give with `tell`: one of these nodes and a text, or None."""
        return None
