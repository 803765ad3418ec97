"""`peers.Swarm`: a live swarm with the control commands as methods."""

import contextlib
import itertools
from collections.abc import AsyncIterator, Hashable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Literal, Self, TypeVar, Unpack

from peers.api.graphs import GraphLike, prepare
from peers.api.options import Options, Quantity
from peers.api.remarks import warn
from peers.base import units
from peers.base.errors import InputError, InvariantError, PeersError, UnsettledError
from peers.base.result import Result
from peers.lab.swarm.driver import Driver, Work, drive
from peers.lab.swarm.executor import Executor, Reply
from peers.lab.swarm.pending import Pending
from peers.lab.world.language import parse_words
from peers.lab.world.selector import Selector, written
from protocol import Message

T = TypeVar("T")
Pair = tuple[Hashable, Hashable]
Weight = float | Fraction | str | None
Kind = str | type[Message] | None


class Swarm:
    """Use it with `async with`. A method that raises InputError has changed nothing.

    Under `clock="virtual"`, time passes only while a method is awaited.
    """

    def __init__(self, graph: GraphLike, **options: Unpack[Options]) -> None:
        self._source, self._settings, self._names = prepare(graph, options)
        self._stack = contextlib.AsyncExitStack()
        self._running: Driver | None = None
        self._remarks: list[str] = []  # The swarm's thread may add to them.

    async def __aenter__(self) -> Self:
        if self._running is not None:
            raise PeersError("the swarm is already running")
        executor = Executor(self._source, self._settings)
        self._running = await self._stack.enter_async_context(drive(executor, self._settings.clock))
        executor.placement.stray.pass_to(self._remarks.append)
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self._stop(look_back=not any(exception))

    # Churn.

    async def link_add(
        self, a: Hashable, b: Hashable, *, cost: Weight = None, strength: Weight = None
    ) -> None:
        await self._weigh("add", (a, b), cost=cost, strength=strength)

    async def link_set(
        self, a: Hashable, b: Hashable, *, cost: Weight = None, strength: Weight = None
    ) -> None:
        """Change a link's cost or strength. A `Fraction`, or text such as `"1/3"`, is exact."""
        await self._weigh("set", (a, b), cost=cost, strength=strength)

    async def link_remove(self, a: Hashable, b: Hashable) -> None:
        await self._do("link", "remove", *self._named(a, b))

    async def join(self, node: Hashable, *neighbours: Hashable) -> None:
        with self._names.joining(node) as name:
            await self._do("join", name, *self._named(*neighbours))

    async def leave(self, node: Hashable) -> None:
        await self._do("leave", *self._named(node))

    async def churn(self, rate: Quantity) -> None:
        """Random link changes, as `"5/s"`. 0 or `"off"` ends them."""
        await self._do("churn", _word(rate, "/s"))

    async def flap_links(
        self,
        up: Quantity,
        down: Quantity,
        law: str = "exponential",
        *,
        silent: bool = False,
        between: Pair | None = None,
    ) -> None:
        """Links go and come back, with these mean times. `law` is as in `"weibull 0.5"`."""
        how = ["silent"] if silent else []
        where = self._between(between, oneway=False)
        await self._do("flap", "links", *_times(up, down, law), *how, *where)

    async def flap_peers(self, up: Quantity, down: Quantity, law: str = "exponential") -> None:
        """Peers crash and restart, with these mean times."""
        await self._do("flap", "peers", *_times(up, down, law))

    async def flap_off(self) -> None:
        """End all flapping, and bring back what it holds down."""
        await self._do("flap", "off")

    async def move(self, speed: Quantity) -> None:
        """Peers walk to random waypoints, as at `"0.01/s"`. 0 or `"off"` stops them."""
        await self._do("move", _word(speed, "/s"))

    async def tick(self) -> None:
        """Average the present links into the persistent graph."""
        await self._do("tick")

    # Faults. An amount of 0 turns one off.

    async def delay(
        self,
        time: Quantity,
        *,
        jitter: Quantity | None = None,
        distribution: Literal["uniform", "exponential"] = "uniform",
        between: Pair | None = None,
        oneway: bool = False,
    ) -> None:
        spread = [] if jitter is None else ["jitter", _word(jitter, "s")]
        where = self._between(between, oneway)
        await self._do("delay", _word(time, "s"), *spread, distribution, *where)

    async def loss(
        self,
        share: Quantity,
        *,
        burst: float | None = None,
        between: Pair | None = None,
        oneway: bool = False,
    ) -> None:
        """`burst` is the mean number of messages that are lost in a row."""
        bursts = [] if burst is None else ["burst", str(burst)]
        await self._do("loss", _percent(share), *bursts, *self._between(between, oneway))

    async def duplicate(
        self, share: Quantity, *, between: Pair | None = None, oneway: bool = False
    ) -> None:
        await self._do("duplicate", _percent(share), *self._between(between, oneway))

    async def bandwidth(
        self, rate: Quantity, *, between: Pair | None = None, oneway: bool = False
    ) -> None:
        await self._do("bandwidth", _word(rate, "B/s"), *self._between(between, oneway))

    async def drop(
        self, kind: str, count: int, *, between: Pair | None = None, oneway: bool = False
    ) -> None:
        """Lose the next `count` messages of a kind, which is named as in the stats."""
        await self._do("drop", str(kind), str(count), *self._between(between, oneway))

    async def skew(self, node: Hashable, share: Quantity) -> None:
        """Make a peer's clock run fast by this share, or slow if that is negative."""
        percent = f"{share * 100:.12g}%" if isinstance(share, int | float) else str(share)
        await self._do("skew", *self._named(node), percent)

    async def cut(self, a: Hashable, b: Hashable, *, oneway: bool = False) -> None:
        await self._do("cut", *self._named(a, b), *(["oneway"] if oneway else []))

    async def partition(self, *nodes: Hashable) -> None:
        """Part these peers from the rest."""
        await self._do("partition", *self._named(*nodes))

    async def heal(self, a: Hashable | None = None, b: Hashable | None = None) -> None:
        """Undo every cut and partition, or only the cut between two peers."""
        await self._do("heal", *self._named(*(end for end in (a, b) if end is not None)))

    async def crash(self, node: Hashable) -> None:
        await self._do("crash", *self._named(node))

    async def restart(self, node: Hashable, *, wipe: bool = False) -> None:
        """With `wipe`, the peer's disk is emptied too."""
        await self._do("restart", *self._named(node), *(["wipe"] if wipe else []))

    async def pause(self, node: Hashable) -> None:
        await self._do("pause", *self._named(node))

    async def resume(self, node: Hashable) -> None:
        await self._do("resume", *self._named(node))

    async def lie(self, node: Hashable, kind: Kind = None) -> None:
        """Alter what a peer sends, or only its messages of one kind, until it crashes or leaves."""
        named = [] if kind is None else [kind.kind if isinstance(kind, type) else str(kind)]
        await self._do("lie", *self._named(node), *named)

    async def corrupt(self, node: Hashable) -> None:
        """Scramble a peer's memory, with the `corrupt` of your own algorithm."""
        await self._do("corrupt", *self._named(node))

    # Clients.

    async def tell(self, node: Hashable, text: str) -> None:
        """Give an input to one peer of your own algorithm, which finds it in `news.inputs`."""
        await self._do("tell", *self._named(node), str(text))

    # One message at a time. These need the virtual clock.

    async def hold(self) -> None:
        """Make every message wait. As the first call, it holds those of the first steps too."""
        await self._do("hold")

    async def pending(self) -> Pending:
        """The messages that wait, each with `sender`, `receiver` and `message`, and `deadlines`."""
        waiting = await self._do("pending")
        assert isinstance(waiting, Pending)
        node = self._names.node
        return Pending(
            (replace(m, sender=node(m.sender), receiver=node(m.receiver)) for m in waiting),
            {node(name): left_s for name, left_s in waiting.deadlines.items()},
        )

    async def deliver(
        self,
        a: Hashable,
        b: Hashable,
        /,
        kind: Kind = None,
        *,
        again: bool = False,
        **fields: object,
    ) -> None:
        """Give `b` the oldest message from `a` that fits, or `again` one that it has had."""
        await self._do("deliver", *self._named(a, b), *_selecting(kind, fields, again))

    async def lose(self, a: Hashable, b: Hashable, /, kind: Kind = None, **fields: object) -> None:
        await self._do("lose", *self._named(a, b), *_selecting(kind, fields, again=False))

    async def timeout(self, node: Hashable | None = None) -> None:
        """Move this peer's clock to its deadline, or else every clock to the earliest."""
        await self._do("timeout", *self._named(*([] if node is None else [node])))

    async def release(self) -> None:
        await self._do("release")

    # Waiting and looking.

    async def wait(self, time: Quantity) -> None:
        await self._do("wait", _word(time, "s"))

    async def settle(self, timeout: Quantity | None = None) -> Result:
        """The final values. Their `stats` count from the previous `settle`."""
        driver = self._driver()
        timeout_s = None if timeout is None else parse_words(["settle", _word(timeout, "s")]).amount
        try:
            settling, result = await self._run(driver.executor.settled_result(timeout_s))
        except UnsettledError as error:
            error.result = await self.show()
            raise
        return self._names.restore(replace(result, stats=settling.stats))

    async def check(self) -> dict[str, float]:
        """Raise CheckError unless the values are right. Returns each column's largest error."""
        return (await self._run(self._driver().executor.check())).errors

    async def errors(self) -> dict[str, float]:
        """Each column's error now, settled or not. Unlike `check`, it never raises CheckError."""
        driver = self._driver()
        await driver.take_first_steps()
        return await driver.look(driver.executor.errors)

    async def show(self) -> Result:
        """The values now, settled or not."""
        driver = self._driver()
        await driver.take_first_steps()
        return self._names.restore(await driver.look(driver.executor.result))

    async def snapshots(self, every: Quantity = "100ms") -> AsyncIterator[Result]:
        """The values now, and again after each period, for as long as the swarm runs."""
        if not units.duration(every):
            raise InputError("`every` must be above zero")
        driver = self._driver()
        while self._running is driver:
            try:
                snapshot = await self.show()
            except PeersError:
                if self._running is driver:
                    raise
                return
            yield snapshot
            if self._running is driver and driver.executor.breach is not None:
                await self._run(driver.executor.require_invariant())
            if self._running is driver:
                await driver.sleep(units.duration(every))

    async def windows(self) -> AsyncIterator[Result]:
        """Play a temporal file, and give each window's settled values."""
        driver = self._driver()
        yield await self.settle()
        while await self._run(driver.executor.next_window()):
            yield await self.settle()

    async def stop(self) -> None:
        """Raises the InvariantError of a breach that no other method has raised."""
        await self._stop(look_back=True)

    async def _stop(self, *, look_back: bool) -> None:
        try:
            if (driver := self._running) is None or not (look_back and self._settings.algorithm):
                return
            await driver.take_first_steps()
            executor = driver.executor
            breach = executor.breach
            if executor.placement.failure is None or (breach and breach.result is None):
                await self._run(executor.require_invariant())
            warn(await driver.look(executor.unknown_params))
        finally:
            self._running = None
            await self._stack.aclose()
            self._warn()

    async def _run(self, work: Work[T]) -> T:
        return await self._outcome_of(self._driver().run(work))

    async def _outcome_of(self, work: Work[T]) -> T:
        try:
            return await work
        except InvariantError as error:
            error.result = await self.show()
            raise
        finally:
            self._warn()

    def _warn(self) -> None:
        while self._remarks:
            warn([self._remarks.pop(0)])

    def _driver(self) -> Driver:
        if self._running is None:
            raise PeersError("the swarm is not running: use `async with peers.Swarm(...) as swarm`")
        return self._running

    async def _do(self, *words: str) -> Reply:
        return await self._outcome_of(self._driver().execute(parse_words(words)))

    async def _weigh(self, verb: str, link: Pair, **weights: Weight) -> None:
        given = [(kind, str(value)) for kind, value in weights.items() if value is not None]
        await self._do("link", verb, *self._named(*link), *itertools.chain(*given))

    def _named(self, *nodes: Hashable) -> list[str]:
        return [self._names.of(node) for node in nodes]

    def _between(self, pair: Pair | None, oneway: bool) -> list[str]:
        link = [] if pair is None else ["between", *self._named(*pair)]
        return [*link, "oneway"] if oneway else link


def _selecting(kind: Kind, fields: Mapping[str, object], again: bool) -> list[str]:
    if fields and kind is None:
        raise InputError("give the kind of message too, in front of its fields")
    named = kind.kind if isinstance(kind, type) else kind
    return Selector(named, tuple((k, written(v)) for k, v in fields.items()), again).words


def _word(amount: Quantity, unit: str) -> str:
    return amount if isinstance(amount, str) else f"{amount}{unit}"


def _times(up: Quantity, down: Quantity, law: str) -> list[str]:
    return ["up", _word(up, "s"), "down", _word(down, "s"), *str(law).split()]


def _percent(share: Quantity) -> str:
    return share if isinstance(share, str) else f"{units.fraction(share) * 100:.12g}%"
