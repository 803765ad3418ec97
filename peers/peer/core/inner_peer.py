"""The inner peer, which takes and gives envelopes: its algorithms, and when they are stepped."""

import math
import random
from collections import deque
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from peers.peer.core.disk import require_plain
from peers.peer.core.interface import Algorithm, News, Value
from peers.peer.core.link_health import Directions
from peers.peer.core.link_wishes import LinkWishes, OnWish
from peers.peer.core.messenger import Messenger
from peers.peer.core.pacing import Pacer
from peers.peer.core.params import Params
from peers.peer.core.weights import UNIT, UNWEIGHTED, PeerWeights
from protocol.base import Message

_MOST_LINES_IN_A_STEP = 1000

Step = Callable[[News, float], float | None]


@dataclass(frozen=True)
class Provisions:
    """What a peer is given only if it runs a user's algorithm."""

    disk: dict[Any, Any]
    params: Params
    neighbour_names: dict[int, str]
    on_stray: Callable[[int, int, Message], None] | None = None
    on_link_wish: OnWish | None = None
    """Only for a class that chooses its links."""


def split_links(links: Mapping[int, Directions]) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The other ends of the out-links, and those of the in-links."""
    others = sorted(links)
    return tuple(b for b in others if links[b][0]), tuple(b for b in others if links[b][1])


class InnerPeer(Messenger):
    """One node of the graph, as a state machine with no sockets, event loop or clock.

    The caller feeds it with `receive`, `set_links` and `beat`, then calls `step` with the time, and
    sends whatever it finds in `outbox`. The peer runs its algorithms in `step`, and is their
    `Neighbourhood`.

    Besides what holds for every `Messenger`, these always hold:

    - Every piece of news is given to every algorithm exactly once, in the same step.
    - A step may be put off, but never forgotten: the peer then names a time or a round for it.
    - While `idle` is true, its states and values follow from the states that it holds.
    """

    _link_wishes: LinkWishes | None = None

    def __init__(
        self,
        id: int,
        links: Mapping[int, Directions],
        program: Callable[["InnerPeer"], Sequence[Algorithm]],
        *,
        directed: bool,
        name: str | None = None,
        incarnation: int = 1,
        patience: int = 10,
        seed: int = 0,
        pacer: Pacer | None = None,
        weights: PeerWeights = UNWEIGHTED,
        provisions: Provisions | None = None,
        patch_short_rows: bool = False,
    ) -> None:
        super().__init__(id, links, incarnation, patience, patch_short_rows)
        self.name = str(id) if name is None else name
        self.directed = directed
        self.delay_s = 0.0
        self.pacer = pacer  # None if the swarm is not paced
        self.weights = weights
        self._seed = seed
        self._tick_counts: list[int] = []  # how many ticks each of `_news.ticks` stands for
        self._next_step_at = -math.inf
        if provisions is not None:
            self.disk, self.params = provisions.disk, provisions.params
            self.neighbour_names = provisions.neighbour_names
            self.on_stray = provisions.on_stray
            if provisions.on_link_wish is not None:
                self._link_wishes = LinkWishes(id, provisions.on_link_wish)
        self.algorithms = program(self)
        self._steps: list[Step] = [
            each.step for each in self.algorithms if type(each).step is not Algorithm.step
        ]
        if provisions is not None:
            self._steps.append(self._check_disk)
        if self._link_wishes is not None:
            self._steps.append(self._link_wishes.pass_on)
        self.deadline: float | None = None  # the earliest time that an algorithm asked for
        self._first_waiting: Step | None = None  # the first of `_steps` that asked for a time

    # The built-in algorithms use none of these five, so they are made only when they are needed.

    @cached_property
    def disk(self) -> dict[Any, Any]:
        return {}

    @cached_property
    def params(self) -> Params:
        return Params()

    @cached_property
    def neighbour_names(self) -> dict[int, str]:
        return {}

    @cached_property
    def measured(self) -> dict[str, Algorithm]:
        """By column, the built-in algorithm from which a user's may read it."""
        return {}

    @cached_property
    def logged(self) -> deque[str]:
        """The latest lines of `log`, until a tracer takes them."""
        return deque(maxlen=_MOST_LINES_IN_A_STEP)

    def _check_disk(self, news: News, now: float) -> None:
        require_plain(self.disk)

    def log(self, text: str) -> None:
        self.logged.append(str(text))

    def connect(self, id: int) -> None:
        self._wishes_for("connect").add(id, True)

    def disconnect(self, id: int) -> None:
        self._wishes_for("disconnect").add(id, False)

    def _wishes_for(self, method: str) -> LinkWishes:
        if self._link_wishes is None:
            raise RuntimeError(f"`peer.{method}` needs `chooses_links = True` on the class")
        return self._link_wishes

    def measure(self, column: str) -> Any:
        if column not in self.measured:
            known = f"the measures that run have {', '.join(self.measured)}"
            raise ValueError(
                f"there is no column {column!r}, as {known if self.measured else 'no measure runs'}"
                ": name its measure in the class's `uses_measures`"
            )
        return self.measured[column].values()[column]

    def name_of(self, id: int) -> str:
        if id != self.id and id not in self.neighbour_names:
            raise ValueError(f"{id!r} is not the id of a neighbour, so its name is not known here")
        return self.name if id == self.id else self.neighbour_names[id]

    @cached_property
    def rng(self) -> random.Random:
        return random.Random(f"peer {self._seed} {self.id} {self.incarnation}")

    @property
    def cost_scale(self) -> int:
        """What costs are multiplied by to make them whole. It may change with `news.links`."""
        return self.weights.cost_scale

    def whole_cost_to(self, neighbour: int) -> int:
        return self.weights.outgoing.get(neighbour, UNIT).whole_cost

    def whole_cost_from(self, neighbour: int) -> int:
        return self.weights.incoming.get(neighbour, UNIT).whole_cost

    def cost_to(self, neighbour: int) -> float:
        return self.whole_cost_to(neighbour) / self.cost_scale

    def cost_from(self, neighbour: int) -> float:
        return self.whole_cost_from(neighbour) / self.cost_scale

    def strength_to(self, neighbour: int) -> float:
        return self.weights.outgoing.get(neighbour, UNIT).strength

    def strength_from(self, neighbour: int) -> float:
        return self.weights.incoming.get(neighbour, UNIT).strength

    def set_weights(self, weights: PeerWeights) -> None:
        if weights is not self.weights and weights != self.weights:
            self.weights = weights
            self._news.links = True

    def tell(self, text: str) -> None:
        """Take a client's input."""
        self._news.inputs += (text,)

    def around_steps(self, before: Step | None = None, after: Step | None = None) -> None:
        """Have these called with each step's news, outside any that were given earlier."""
        self._steps = [step for step in (before, *self._steps, after) if step is not None]

    def delegate_steps(self, step: Step) -> list[Step]:
        """Have this called in place of the algorithms' steps, which are returned for it to call."""
        steps, self._steps = self._steps, [step]
        return steps

    @property
    def unused_news(self) -> News:
        """What the next step will be given. Only read it."""
        return self._news

    @property
    def stepped(self) -> bool:
        """Whether it has taken its first step."""
        return self._next_step_at > -math.inf

    def deadline_passed(self, now: float) -> bool:
        return self.deadline is not None and now >= self.deadline

    def tick(self) -> None:
        """Record the present links, up or not, as one snapshot of the persistent graph."""
        ways = {other: (link.outgoing, link.incoming) for other, link in self.links.items()}
        news, tick = self._news, split_links(ways)
        strengths = tuple(map(self.strength_to, tick[0])), tuple(map(self.strength_from, tick[1]))
        # A paused peer takes no steps, so equal ticks in a row are only counted until its next one.
        if news.ticks[-1:] == (tick,) and news.tick_strengths[-1] == strengths:
            self._tick_counts[-1] += 1
        else:
            news.ticks += (tick,)
            news.tick_strengths += (strengths,)
            self._tick_counts.append(1)

    def step(self, now: float, round_begins: bool = False) -> float | None:
        """Let the algorithms compute if they should, and return when to be called again."""
        if self._owed_heartbeat:
            self._send_heartbeats(sorted(self._owed_heartbeat & self.links.keys()))
            self._owed_heartbeat.clear()
        return self.run_algorithms(now) if self._due(now, round_begins) else self._wake_at()

    def _due(self, now: float, round_begins: bool) -> bool:
        """The rule for when to step. If states have to wait for a round, this asks for it."""
        news, pacer, deadline = self._news, self.pacer, self.deadline
        if (
            news.messages
            or news.inputs
            or news.ticks  # If these waited, frequent ones would leave no instant with all idle.
            or (deadline is not None and now >= deadline)
            or (pacer is not None and pacer.round >= pacer.wanted)
        ):
            return True
        if not (news.slots or news.links):
            return False
        # On slow links, states arrive one by one, and a step for each would multiply the messages.
        # So they wait for the next round, or else for a link's delay to pass.
        if pacer is None:
            return now >= self._next_step_at
        return round_begins or not pacer.timed or pacer.reached(pacer.round + 1)

    def _wake_at(self) -> float | None:
        """When a peer that is not due now will be. The pacer knows of any round that it wants."""
        if self.pacer is None and self._news:
            return min(self._next_step_at, self.deadline or self._next_step_at)
        return self.deadline

    def run_algorithms(self, now: float) -> float | None:
        """Take a step now, whether or not one is due."""
        news = self._news
        if self.pacer is not None:
            self.pacer.wanted = math.inf
        if news.links:
            self._list_neighbours()
        if news.ticks:
            each = [at for at, count in enumerate(self._tick_counts) for _ in range(count)]
            news.ticks = tuple(news.ticks[at] for at in each)
            news.tick_strengths = tuple(news.tick_strengths[at] for at in each)
            self._tick_counts = []
        self._news = News(False, set(), [], (), set())  # Its default factories are slower.
        self.work += 1
        self._next_step_at = now + self.delay_s
        earliest = None
        for step in self._steps:
            deadline = step(news, now)
            if deadline is None:
                continue
            if earliest is None:
                earliest, self._first_waiting = deadline, step
            elif deadline < earliest:
                earliest = deadline
        self.deadline = earliest
        return earliest

    def idle(self) -> bool:
        """Whether all that has arrived has been used, and no algorithm has work planned."""
        planned = self.deadline is not None or (self.pacer and self.pacer.wanted < math.inf)
        return not (self._news or planned)

    def measures_idle(self, own_kinds: Collection[str]) -> bool:
        """Like `idle`, but it overlooks the user's algorithm, which steps last, and its kinds."""
        news = self._news
        if self.deadline is not None and self._first_waiting != self.algorithms[-1].step:
            return False
        kinds = {kind for kind, _ in news.slots} | {each.kind for _, each in news.messages}
        return not (news.links or news.ticks or kinds.difference(own_kinds))

    def values(self) -> dict[str, Value]:
        return {name: value for each in self.algorithms for name, value in each.values().items()}
