"""Who watches the peers of a site from step to step. While nobody does, it costs them nothing."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from peers.lab.site.tracer import RECENT_EVENTS, Sink, Tracer
from peers.lab.world.world import World
from peers.node.actor import Actor
from peers.node.traffic import Traffic
from peers.peer.core.inner_peer import InnerPeer
from peers.peer.core.interface import News, Value
from peers.peer.program.program import Program

ValueListener = Callable[[int, dict[str, Value]], None]


class StepHooks:
    """Hooks the tracer and the listeners to values into each actor, also after a restart."""

    def __init__(
        self, actors: Mapping[int, Actor], world: World, program: Program, traffic: Traffic
    ) -> None:
        self._actors = actors
        self._program = program
        self._traffic = traffic
        self._tracer = Tracer(actors, world.names, program)
        self._watchers: list[Callable[[InnerPeer], None]] = []

    def start_clock(self, clock: Callable[[], float], origin: float) -> None:
        """Events are timed on that clock, from that reading of it."""
        self._tracer.clock, self._tracer.origin = clock, origin

    def log_events(self, sink: Sink) -> None:
        """Call it before the first step, and before the other ways of watching."""
        self._tracer.sink, self._traffic.tracer = sink, self._tracer
        for id, actor in self._actors.items():
            if id not in self._tracer.recent:  # A followed peer is traced already.
                self._tracer.attach(actor)

    def follow(self, ids: Iterable[int]) -> None:
        """Keep the latest events of these peers from now on."""
        for id in ids:
            tracer = self._traffic.tracer = self._tracer
            if id in self._actors and not self._traced(id):
                tracer.attach(self._actors[id])
            tracer.recent.setdefault(id, deque(maxlen=RECENT_EVENTS))

    def latest_events(self, id: int) -> list[dict[str, Any]]:
        self.follow([id])
        return self._tracer.latest(id)

    def watch_values(self, listener: ValueListener) -> None:
        """It gets a peer's values after its first step, and after each that changes them."""
        self.watch_peers(lambda peer: self._hook_listener(peer, listener))

    def watch_peers(self, watcher: Callable[[InnerPeer], None]) -> None:
        """It gets each peer that runs now, and each that starts later."""
        self._watchers.append(watcher)
        for actor in self._actors.values():
            watcher(actor.peer)

    def flush(self) -> None:
        self._tracer.flush()

    def note_start(self, actor: Actor) -> None:
        self._tracer.note_actors()
        if self._traced(actor.peer.id):
            self._tracer.attach(actor)
        for watcher in self._watchers:
            watcher(actor.peer)

    def note_stop(self) -> None:
        self._tracer.note_actors()

    def note_failure(self) -> None:
        self._tracer.stop()

    def _traced(self, id: int) -> bool:
        return self._tracer.sink is not None or id in self._tracer.recent

    def _hook_listener(self, peer: InnerPeer, listener: ValueListener) -> None:
        last, values_of = None, self._program.values

        def after_step(news: News, now: float) -> None:
            nonlocal last
            if (values := values_of(peer)) != last:
                last = values
                self._tracer.catch_up(peer.id, news, now)  # Its own hook may come after this one.
                listener(peer.id, dict(values))

        peer.around_steps(after=after_step)
