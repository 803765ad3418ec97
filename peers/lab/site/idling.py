"""Skipping the heartbeats of a swarm that does nothing else, on a virtual clock.

Once a whole beat has passed on ideal links with no other message, no step and no change, every
later beat repeats it until something else happens. Those beats can be counted without being sent.
The message numbers, the links' health, the stats and the clock all end up exactly where they would
have been, so nothing that happens later can tell the difference.
"""

from collections.abc import Callable, Mapping

from peers.base.system.clock import QUANTUM_S, VirtualLoop
from peers.lab.world.faults.injector import Faults
from peers.node.actor import Actor
from peers.node.traffic import Traffic
from protocol import Codec, Envelope

# The last beats before the next event are really sent, so that receivers hold the latest numbers.
_REAL_BEATS = 2

# From each of these numbers on, msgpack takes this many more bytes to write one.
_LONGER_FROM = {2**7: 1, 2**8: 1, 2**16: 2, 2**32: 4}


class BeatSkipper:
    def __init__(
        self,
        loop: VirtualLoop,
        actors: Mapping[int, Actor],
        faults: Faults,
        codec: Codec,
        traffic: Traffic,
        activity: Callable[[], object],
    ) -> None:
        """`activity` gives another value whenever anything but a heartbeat has happened."""
        self._loop = loop
        self._actors = actors
        self._faults = faults
        self._codec = codec
        self._traffic = traffic
        self._activity = activity
        self._before: object = None  # the activity at the previous beat

    def skip(self, period_s: float) -> None:
        """Call it just before each beat. `period_s` is the time from one beat to the next."""
        if not self._faults.conditions.spare_heartbeats() or not self._faults.empty:
            self._before = None
            return
        before, self._before = self._before, self._activity()
        if before != self._before or period_s < 10 * QUANTUM_S:
            return
        beats = int(self._loop.quiet_s() / period_s) - _REAL_BEATS
        if beats > 0 and all(map(self._only_beats, self._actors.values())):
            for actor in self._actors.values():
                skipped = actor.peer.skip_beats(beats)
                for to, first in skipped:
                    self._count(to, first, beats, stride=len(skipped))
            if self._traffic.tracer is not None:
                self._traffic.tracer.skip_beats(beats)
            self._loop.skip(beats * period_s)

    def _only_beats(self, actor: Actor) -> bool:
        """Whether the actor has nothing to do, and none of its links is about to go up or down."""
        if actor.paused or actor.inbox or not actor.peer.idle():
            return False
        return all(
            link.up and not link.silent_beats if other in self._actors else link.suspected
            for other, link in actor.peer.links.items()
        )

    def _count(self, to: tuple[int, ...], first: Envelope, times: int, stride: int) -> None:
        """Count a heartbeat that is repeated with numbers that rise by `stride`."""
        size = times * len(self._codec.encode(first))
        for number, more in _LONGER_FROM.items():
            if first.number < number:
                shorter = -((first.number - number) // stride)
                size += more * max(0, times - shorter)
        kind = first.message.kind
        self._traffic.messages[kind] += times * len(to)
        self._traffic.bytes[kind] += size * len(to)
        if (by_peer := self._traffic.by_peer) is not None:
            by_peer.count_sent(first.sender, times * len(to), size * len(to))
            by_peer.count_received(filter(self._actors.__contains__, to), times, size)
        if absent := sum(receiver not in self._actors for receiver in to):
            self._traffic.events["dropped"] += times * absent
