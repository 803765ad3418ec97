"""Each peer's states are numbered, so that each of its steps need be taken only once.

A search meets very many states of the whole swarm, but they are made of few states of single peers.
"""

import functools
from collections.abc import Callable, Hashable
from typing import NamedTuple

from peers.base.errors import InputError
from peers.lab.experiments.explore.keys import KeyMaker, UncomparableError
from peers.lab.experiments.explore.shelf import Shelf
from peers.lab.experiments.trial import own_events
from peers.lab.settings import Settings
from peers.lab.site.hold.held_peer import HeldPeer, Sent
from peers.lab.world.world import World
from peers.peer.core.inner_peer import Provisions
from peers.peer.core.interface import Value
from peers.peer.core.params import Params
from peers.peer.program.program import Program
from protocol import Envelope, Message
from protocol.base import Key

# Every step at first, and then some, is taken twice to see that it gives the same result.
_ALL_TAKEN_TWICE, _SOME_TAKEN_TWICE = 1000, 16
# A built-in algorithm clears this before it reads it, so it is no part of the state.
_SCRATCH = "touched"
_MOST_VIEWS = 512


class Letter(NamedTuple):
    """A message or a state for one receiver, without the number that would make each one differ."""

    sender: int
    incarnation: int
    receiver: int
    key: Key
    message: Message


class Outcome(NamedTuple):
    local: int
    sent: tuple[int, ...]
    """The numbers of its letters."""


class StepError(Exception):
    """A step has raised. The event that led to it is a failure."""


class LocalStates:
    def __init__(self, settings: Settings, world: World) -> None:
        self.program = Program(settings, len(world.names))
        self._shelf = Shelf()
        self.view = functools.lru_cache(_MOST_VIEWS)(lambda local: self._shelf.copy(local).peer)
        """The peer in the state with that number. Nobody may change it."""
        self.owner_of: list[int] = []  # These three are by the number of the state.
        self.has_deadline: list[bool] = []
        self.row_of: list[int] = []  # the number of each state's values
        self.rows: list[dict[str, Value]] = []
        self.letters: list[Letter] = []
        self.steps = 0
        self.events: set[str] = set()  # of `peer.count`
        self.params = Params(settings.param or ())
        self._shelf.share(self.params)
        self._settings = settings
        self._names = world.names
        self._numbers: dict[Hashable, int] = {}
        self._row_numbers: dict[Hashable, int] = {}
        self._letter_numbers: dict[Hashable, int] = {}
        self._serial = 0

    def start(self, id: int, world: World) -> Outcome:
        return self._take(id, "its start", lambda: self._start(id, world, None))

    def restart(self, local: int, world: World) -> Outcome:
        id = self.owner_of[local]
        return self._take(
            id, "its restart", lambda: self._start(id, world, self._shelf.copy(local))
        )

    def time_out(self, local: int) -> Outcome:
        return self._after(local, "its timeout", HeldPeer.time_out)

    def tell(self, local: int, text: str) -> Outcome:
        def step(held: HeldPeer) -> Sent:
            held.peer.tell(text)
            return held.catch_up()

        return self._after(local, f"the input {text!r}", step)

    def relink(self, local: int, world: World) -> Outcome:
        def step(held: HeldPeer) -> Sent:
            peer = held.peer
            peer.set_links(world.links[peer.id])
            peer.set_weights(world.weights_of(peer.id))
            if self.program.custom is not None:
                peer.neighbour_names.update({id: world.names[id] for id in world.links[peer.id]})
            return held.catch_up()

        return self._after(local, "a change of its links", step)

    def receive(self, local: int, number: int) -> Outcome:
        sender, incarnation, _, key, message = self.letters[number]

        def step(held: HeldPeer) -> Sent:
            self._serial += 1
            return held.receive(Envelope(sender, incarnation, self._serial, key, message))

        return self._after(local, message, step)

    def letter(self, envelope: Envelope, receiver: int) -> int:
        """Its number. It passes through the codec, as it would in a swarm."""
        raw, codec = self.program.traits.raw_links, self.program.codec
        incarnation = 1 if raw else envelope.incarnation  # Raw links do not look at it.
        payload = codec.encode(
            Envelope(envelope.sender, incarnation, 1, envelope.key, envelope.message)
        )
        if (number := self._letter_numbers.get((payload, receiver))) is None:
            number = self._letter_numbers[payload, receiver] = len(self.letters)
            message = codec.decode_own(payload).message
            self.letters.append(
                Letter(envelope.sender, incarnation, receiver, envelope.key, message)
            )
        return number

    def _start(self, id: int, world: World, before: HeldPeer | None) -> tuple[HeldPeer, Sent]:
        names = {other: world.names[other] for other in world.links[id]}
        disk = before.peer.disk if before else {}
        peer = self.program.new_peer(
            id,
            world.links[id],
            directed=world.directed,
            name=world.names[id],
            incarnation=before.peer.incarnation + 1 if before else 1,
            weights=world.weights_of(id),
            provisions=Provisions(disk, self.params, names) if self.program.custom else None,
        )
        held = HeldPeer(peer, self._settings.seed, before.now if before else 0.0)
        return held, held.catch_up()

    def _after(self, local: int, what: object, step: Callable[[HeldPeer], Sent]) -> Outcome:
        def on_a_copy() -> tuple[HeldPeer, Sent]:
            held = self._shelf.copy(local)
            return held, step(held)

        return self._take(self.owner_of[local], what, on_a_copy)

    def _take(self, id: int, what: object, step: Callable[[], tuple[HeldPeer, Sent]]) -> Outcome:
        self.steps += 1
        outcome = self._outcome(id, step)
        twice = self.steps <= _ALL_TAKEN_TWICE or not self.steps % _SOME_TAKEN_TWICE
        if twice and self.program.custom is not None and self._outcome(id, step) != outcome:
            raise InputError(
                f"{self.program.traits.name} gives two results when {self._names[id]!r} takes its "
                f"step for {what!s:.80}, so it cannot be searched: keep its state on `self`, and "
                "take the time from `now` and chance from `peer.rng`"
            )
        return outcome

    def _outcome(self, id: int, step: Callable[[], tuple[HeldPeer, Sent]]) -> Outcome:
        try:
            held, sent = step()
            letters = [self.letter(envelope, receiver) for to, envelope in sent for receiver in to]
            values = self.program.values(held.peer)
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            raise StepError from error
        self.events.update(own_events(held.peer.counts))
        held.peer.counts.clear()
        if (local := self._numbers.setdefault(self._key(held), len(self._shelf))) == len(
            self._shelf
        ):
            self._keep(held)
            row_key = KeyMaker(()).key(values, ())
            self.row_of.append(self._row_numbers.setdefault(row_key, len(self.rows)))
            if self.row_of[-1] == len(self.rows):
                self.rows.append(values)
        vars(held.peer).clear()  # It is on the shelf. This frees it without the cycle collector.
        return Outcome(local, tuple(letters))

    def _keep(self, held: HeldPeer) -> None:
        peer = held.peer
        peer.logged.clear()
        self._shelf.share(peer.rng)  # Each step seeds it afresh.
        try:
            self._shelf.add(held)
        except Exception as error:
            name = next(
                (n for n, v in vars(peer.algorithms[-1]).items() if self._is_odd(v, held)), ""
            )
            raise self._refusal(f"self.{name}", f"copied: {error}") from None
        self.owner_of.append(peer.id)
        self.has_deadline.append(held.deadline is not None)

    def _is_odd(self, value: object, held: HeldPeer) -> bool:
        try:
            self._shelf.pickled(None if value is held.peer else value)
        except Exception:
            return True
        return False

    def _key(self, held: HeldPeer) -> Hashable:
        peer = held.peer
        maker = KeyMaker([("peer", peer), ("rng", peer.rng), ("params", self.params)])
        try:
            own = [maker.key(peer.disk, ("peer", "disk"))]
            for at, algorithm in enumerate(peer.algorithms):
                custom = type(algorithm) is self.program.custom
                path = ("self",) if custom else (at,)
                own.append(maker.attributes(algorithm, path, "" if custom else _SCRATCH))
            entries = peer.published.by_slot.items()
            own.append(frozenset((slot, maker.key(e.message, ()), to) for slot, (e, to) in entries))
        except UncomparableError as error:
            raise self._refusal(error.attribute, f"compared, as it holds {error.what}") from None
        except RecursionError:
            raise self._refusal("its state", "compared, as it is nested too deeply") from None
        by_slot, weights = peer.held.by_slot.items(), peer.weights
        return (
            *(peer.id, peer.incarnation, held.now, peer.deadline, *own),
            frozenset(
                (id, k.outgoing, k.incoming, k.up, k.incarnation) for id, k in peer.links.items()
            ),
            frozenset(peer.neighbour_names),
            (frozenset(weights.outgoing.items()), frozenset(weights.incoming.items())),
            frozenset((slot, id, e.message) for slot, by in by_slot for id, e in by.items()),
        )

    def _refusal(self, attribute: str, cannot_be: str) -> InputError:
        return InputError(
            f"{self.program.traits.name} cannot be searched, since {attribute} cannot be "
            f"{cannot_be}; keep plain data in it, or use `peers chaos`"
        )
