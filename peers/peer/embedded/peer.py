"""`Peer`: one peer for a program of your own, which brings the sockets, the loop and the clock."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Unpack

from peers.base import units
from peers.base.errors import InputError, PeersError, blame, concerning
from peers.base.system.incarnation import new_incarnation
from peers.peer.algorithms.settling import proof_of
from peers.peer.core.ids import id_of
from peers.peer.core.inner_peer import Provisions
from peers.peer.core.params import Params
from peers.peer.core.strays import Strays
from peers.peer.core.weights import PeerWeights
from peers.peer.embedded.arrivals import Arrivals
from peers.peer.embedded.departures import take_datagrams
from peers.peer.embedded.disk import decode_disk, encode_disk
from peers.peer.embedded.links import Links, Weight, require_name
from peers.peer.embedded.options import PeerOptions, read_settings, whole_number
from peers.peer.embedded.schedule import Schedule
from peers.peer.program.agreed import Fingerprint
from peers.peer.program.params import remarks_on_params
from peers.peer.program.program import Habitat, Program
from peers.peer.program.traits import near_misses
from peers.peer.program.weights import MILLIONTHS
from protocol.datagrams import LEAST_MTU, MOST_MTU


@dataclass(frozen=True)
class Output:
    """What a peer asks of its program. Store `disk` first, and only then send."""

    send: list[tuple[str, bytes]]
    """Pairs of a neighbour's name and a datagram of at most `mtu` bytes."""
    wake_at: float
    """The time by which to call `poll` again."""
    disk: bytes | None
    """The whole disk, if it has changed. Pass the latest as `disk` at the next start."""
    notes: list[str]
    """Lines for a log."""


class Peer:
    """One peer, with bytes in and bytes out. The transport may lose, repeat and reorder them.

    Call `poll` after any of `link`, `unlink`, `receive` and `tell`, and at the `wake_at` of its
    last `Output`. A call that is refused raises InputError, and changes nothing. An exception in an
    algorithm raises AlgorithmError, and ends the peer. It is not safe to share between threads.
    """

    def __init__(
        self,
        name: str,
        *,
        directed: bool = False,
        cost: bool = False,
        strength: bool = False,
        mtu: int = 1200,
        disk: bytes | None = None,
        incarnation: int | None = None,
        seed: int | None = None,
        cost_slack: str | float = 0,
        delay: str | float | None = None,
        **options: Unpack[PeerOptions],
    ) -> None:
        """`incarnation` must rise with each start.

        `delay` is that of a usual link, and a tenth of a heartbeat unless it is given. The peer
        gathers states for that long before it answers, or else each would set off several more.
        """
        self._name = require_name(name)
        self._mtu = whole_number("mtu", mtu, LEAST_MTU, MOST_MTU)
        if incarnation is None:
            incarnation = new_incarnation()
        settings = read_settings(options, cost=cost, strength=strength, seed=seed)
        with concerning("cost_slack"):
            slack = units.fraction(cost_slack or 0)
        if slack and not cost:
            raise InputError("cost_slack needs cost=True")
        with concerning("delay"):
            delay_s = settings.heartbeat / 10 if delay is None else units.duration(delay)
        contents = {} if disk is None else decode_disk(name, disk)
        self._stored = encode_disk(name, contents)
        self._program = program = Program(settings, habitat=Habitat.EMBEDDED)
        self._fingerprint = Fingerprint.of(settings, directed=bool(directed))
        round_s = settings.pace if isinstance(settings.pace, float) else delay_s
        self._schedule = Schedule(settings.heartbeat, round_s if settings.paced else 0.0)
        names: dict[int, str] = {}  # The links fill it.
        self._ended: PeersError | None = None
        self._notes = [*near_misses(settings.algorithm), *remarks_on_params(settings.param)]
        strays = Strays(
            program.custom.messages if program.custom else (),
            lambda id: name if id == id_of(name) else names.get(id),
            self._notes.append,
        )
        provisions = Provisions(contents, Params(settings.param or ()), names, strays.report)
        with self._running_algorithms():
            self._peer = peer = program.new_peer(
                id_of(name),
                {},
                directed=bool(directed),
                name=name,
                incarnation=whole_number("incarnation", incarnation, 1, 2**64 - 1),
                pacer=self._schedule.pacer,
                weights=PeerWeights(cost_scale=MILLIONTHS if cost else 1),
                provisions=provisions if program.custom else None,
            )
        peer.delay_s = delay_s
        self._proof = proof_of(peer.algorithms)
        self._links = Links(peer, settings, slack)
        self._arrivals = Arrivals(peer, self._links, program.codec, self._fingerprint, self._notes)

    def __repr__(self) -> str:
        return f"<Peer {self._name!r}, with {len(self.neighbours)} links up>"

    @property
    def name(self) -> str:
        return self._name

    @property
    def neighbours(self) -> tuple[str, ...]:
        """The names on the links that are up, in order."""
        links = self._peer.links
        return tuple(sorted(name for name, id in self._links.ids.items() if links[id].up))

    @property
    def settled(self) -> bool | None:
        """Whether the peers of this component have proved that they are at rest.

        It is None where they cannot tell, as when a class sends one-off messages.
        """
        return None if self._proof is None else self._ended is None and self._proof.proved

    @property
    def dropped(self) -> dict[str, int]:
        """How many of the datagrams that arrived were dropped, by cause."""
        return dict(self._arrivals.dropped)

    def values(self) -> dict[str, Any]:
        """The raw value of each column. They are final only while `settled` is true."""
        with self._running_algorithms():
            return self._program.line(self._peer, self._links.names)

    def link(
        self,
        name: str,
        *,
        cost: Weight | None = None,
        strength: Weight | None = None,
        outgoing: bool = True,
        incoming: bool = True,
    ) -> None:
        """Add a link, or change it. The weights are those of the way from this peer.

        A weight that is left out stays as it is, and a cost is rounded to millionths.
        """
        self._require_running()
        self._links.set(name, (bool(outgoing), bool(incoming)), cost, strength)

    def unlink(self, name: str) -> None:
        self._require_running()
        self._links.remove(name)
        self._arrivals.forget(name)

    def receive(self, name: str, data: bytes) -> None:
        """Take a datagram from that neighbour. Bad data is dropped, counted and noted."""
        if self._ended is None:
            self._peer.receive(self._arrivals.envelopes(name, data))

    def tell(self, text: str) -> None:
        """Give the algorithm a client's input."""
        self._require_running()
        if self._program.custom is None:
            raise InputError("tell needs an algorithm of your own: the measures take no input")
        if not isinstance(text, str):
            raise InputError(f"an input is text, not a {type(text).__name__}")
        self._peer.tell(text)

    def poll(self, now: float) -> Output:
        """Do what is due at this time, in seconds on any clock that never runs backwards."""
        self._require_running()
        peer, beat_due = self._peer, self._schedule.advance(now)
        with self._running_algorithms():
            if beat_due:
                peer.beat()
                self._arrivals.beat()
            work = peer.work
            deadline = peer.step(float(now))
            return self._output(self._schedule.wake_at(deadline), stepped=peer.work > work)

    def close(self) -> Output:
        """End the peer. The last `Output` tells its neighbours, so that they need not wait."""
        self._peer.outbox.clear()  # After a failure, it may rest on what was never stored.
        self._peer.say_goodbye()
        self._ended = self._ended or InputError(f"the peer {self._name!r} is closed")
        return self._output(float("inf"), stepped=False)

    def _output(self, wake_at: float, *, stepped: bool) -> Output:
        peer, names, disk = self._peer, self._links.names, None
        if self._program.custom is not None:
            if stepped and (stored := encode_disk(self._name, peer.disk)) != self._stored:
                disk = self._stored = stored
            self._notes += peer.logged
            peer.logged.clear()
        datagrams = take_datagrams(peer, self._program.codec, self._fingerprint.number, self._mtu)
        send = [(names[id], datagram) for id, datagram in datagrams]
        notes, self._notes[:] = self._notes[:], []
        return Output(send, wake_at, disk, notes)

    def _require_running(self) -> None:
        if self._ended is not None:
            raise self._ended

    @contextlib.contextmanager
    def _running_algorithms(self) -> Iterator[None]:
        """A step that raised has left its algorithm in no known state, so the peer ends."""
        try:
            yield
        except InputError as error:
            self._ended = error
            raise
        except Exception as error:
            self._ended = failure = blame(f"peer {self._name!r}", error)
            failure.peer = self._name
            raise failure from error
