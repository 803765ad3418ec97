"""The asyncio task and the inbox that drive one peer."""

import asyncio
import math
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

from peers.node.rounds import Rounds
from peers.node.skew import SkewedClock
from peers.node.traffic import Traffic
from peers.peer.core.inner_peer import InnerPeer
from protocol import Envelope
from protocol.messages import Heartbeat, Withdrawal
from protocol.rows import Patch

PAUSED_INBOX_LIMIT = 10_000

_CAN_WAIT = frozenset([Heartbeat, Patch, Withdrawal])  # for the next round, as states can


class Outlet(Protocol):
    """Where an actor's messages go."""

    @property
    def steps_suspended(self) -> bool:
        """While it is true, actors receive and send heartbeats, but do not run their algorithms."""

    def send(self, to: Sequence[int], envelope: Envelope) -> None: ...


class Actor:
    """The asyncio task and the inbox that drive one `InnerPeer`.

    The task sleeps until a message, a heartbeat or a deadline wakes it. It then takes one turn: it
    gives the peer the whole inbox, steps it once, and sends what it produced.

    These always hold:

    - A turn never awaits, so other tasks, and the observer, see the peer only between turns.
    - No wake-up is lost. Anything that arrives once a turn has begun causes another turn.
    - A paused actor neither reads nor sends. Each turn cuts its inbox to `PAUSED_INBOX_LIMIT`.
    - An exception in the peer ends the task, and is passed to `on_error`.
    """

    __slots__ = (
        "_beat_due",
        "_loop",
        "_on_error",
        "_round_inbox",
        "_rounds",
        "_task",
        "_time_source",
        "_timer",
        "_timer_at",
        "beat_cost_s",
        "clock",
        "due_next_round",
        "inbox",
        "outlet",
        "paused",
        "peer",
        "round_wanted",
        "waiter",
    )

    def __init__(
        self,
        peer: InnerPeer,
        outlet: Outlet,
        on_error: Callable[[int, BaseException], None],
        rounds: Rounds | None = None,
    ) -> None:
        """`rounds` is given exactly if the peer has a pacer."""
        self.peer = peer
        self.inbox: list[Envelope] = []
        self.paused = False
        self.waiter: asyncio.Future[None] | None = None  # None if a turn is already due
        self.beat_cost_s = 0.0  # the real time that the latest heartbeat took
        self.round_wanted = math.inf
        self.due_next_round = False  # If so, a state that arrives need not wake the actor sooner.
        self._rounds = rounds
        # While the turn that begins a round is due: how much was in the inbox when the round began.
        self._round_inbox: int | None = None
        self.outlet = outlet
        self._on_error = on_error
        self._beat_due = False
        self._loop = asyncio.get_running_loop()
        self.clock: SkewedClock | None = None  # None while the peer reads the loop's own
        self._time_source: asyncio.AbstractEventLoop | SkewedClock = self._loop
        self._timer: asyncio.TimerHandle | None = None
        self._timer_at = math.inf
        self._task = self._loop.create_task(self._run(), name=f"peer-{peer.id}")

    def wake(self) -> None:
        waiter, self.waiter = self.waiter, None
        if waiter is not None and not waiter.done():
            waiter.set_result(None)

    def beat(self) -> None:
        self._beat_due = True
        self.wake()

    def set_clock(self, clock: SkewedClock) -> None:
        """Call it again whenever the clock's rate has changed."""
        self.clock = self._time_source = clock
        if self._timer is not None:
            self._timer.cancel()
            self._on_timer()  # The turn sets the timer anew.

    def begin_round(self) -> None:
        self.round_wanted, self.due_next_round = math.inf, False
        self._round_inbox = len(self.inbox)
        self.wake()

    def stop(self) -> asyncio.Task[None]:
        """End the task, which is returned so that the caller can wait for it."""
        if self._timer is not None:
            self._timer.cancel()
        self._task.cancel()
        return self._task

    async def _run(self) -> None:
        while True:
            # The future is made before the turn, so that a wake-up during the turn is not missed.
            waiter = self.waiter = asyncio.Future(loop=self._loop)
            try:
                # A separate call, so that its arrays are freed before the task sleeps.
                self._turn()
            except BaseException as error:
                # Ctrl-C is reported too. It may have interrupted an endless step, and the next peer
                # would run into the same one unless the swarm is stopped.
                self._on_error(self.peer.id, error)
                if isinstance(error, KeyboardInterrupt):
                    raise
                return
            await waiter

    def _turn(self) -> None:
        peer, rounds = self.peer, self._rounds
        count, self._round_inbox = self._round_inbox, None
        if self.paused:
            while len(self.inbox) > PAUSED_INBOX_LIMIT:
                peer.discard(self.inbox.pop(), "inbox full")
                peer.count("dropped")
            return
        if inbox := self.inbox:
            if count is not None and count < len(inbox) and rounds and rounds.period_s:
                # What neighbours have sent in this very round must wait for the next one.
                inbox, self.inbox = inbox[:count], inbox[count:]
                self.wake()
            else:
                self.inbox = []
            peer.receive(inbox)
        if self._beat_due:
            self._beat_due = False
            started = time.perf_counter()
            peer.beat()
            self._flush()
            self.beat_cost_s = time.perf_counter() - started
        if not self.outlet.steps_suspended:
            if rounds is None or (pacer := peer.pacer) is None:
                deadline = peer.step(self._time_source.time())
            else:
                pacer.round = rounds.number
                deadline = peer.step(self._time_source.time(), count is not None)
                # A round that is too early only costs an empty turn, as a timer does.
                if pacer.wanted < self.round_wanted:
                    rounds.wake_in(pacer.wanted, self)
                self.due_next_round = pacer.timed and self.round_wanted == pacer.round + 1
            # A timer that is too early only costs an empty turn, which is cheaper than moving it.
            if deadline is not None and deadline < self._timer_at:
                self._set_timer(deadline)
        if peer.outbox:
            self._flush()

    def _flush(self) -> None:
        outbox = self.peer.outbox
        for to, envelope in outbox:
            self.outlet.send(to, envelope)
        outbox.clear()

    def _set_timer(self, deadline: float) -> None:
        if self._timer is not None:
            self._timer.cancel()
        self._timer_at = deadline
        when = deadline if self.clock is None else self.clock.true_time_of(deadline)
        self._timer = self._loop.call_at(when, self._on_timer)

    def _on_timer(self) -> None:
        self._timer, self._timer_at = None, math.inf
        self.wake()


def deliver(
    actors: Mapping[int, Actor], traffic: Traffic, to: Sequence[int], envelope: Envelope
) -> None:
    """Put an envelope in each receiver's inbox. It is dropped for a receiver that has no actor."""
    if traffic.by_peer is not None:
        traffic.by_peer.count_delivery(filter(actors.__contains__, to), envelope)
    if traffic.tracer is not None:
        traffic.tracer.deliver(to, envelope)
    for id in to:
        actor = actors.get(id)
        if actor is None:
            traffic.drop((id,), envelope, "crash")
            continue
        actor.inbox.append(envelope)
        if (waiter := actor.waiter) is None:
            continue
        if actor.due_next_round and (envelope.slot or type(envelope.message) in _CAN_WAIT):
            continue
        actor.waiter = None  # This is `wake`, without the cost of a call.
        if not waiter.done():
            waiter.set_result(None)
