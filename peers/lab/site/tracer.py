"""Turning what happens in a site into the lines of the event log: see docs/reference/formats.md.

A busy swarm makes a line every few microseconds, so they are put together from pieces of JSON that
are made once, and not with `json.dumps`.
"""

import asyncio
import dataclasses
import functools
import json
import math
from collections import deque
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any

from peers.lab.site.lies.differences import differences
from peers.lab.site.lies.liar import Forged
from peers.node.actor import Actor
from peers.peer.core.inner_peer import InnerPeer
from peers.peer.core.interface import News, Value
from peers.peer.program.program import Program
from protocol import Envelope, Message
from protocol.base import Revision, fields_of

Sink = Callable[[list[str]], None]

RECENT_EVENTS = 30
"""How many events of each followed peer are kept."""

_LINES_IN_A_BATCH = 4096
_LONGEST_TEXT = 500  # of a line of `log`, a value or a message's field
_MOST_AUDIENCES = 50_000

_json = json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode


class Tracer:
    """It only reads. It sets no timer and draws no number, so a seeded run goes as without it.

    With a `sink` it logs every peer's events. It also keeps the latest events of the peers in
    `recent`, without their heartbeats.
    """

    def __init__(self, actors: Mapping[int, Actor], names: Sequence[str], program: Program) -> None:
        self.sink: Sink | None = None
        self.recent: dict[int, deque[str]] = {}
        self._actors = actors
        self._names = names
        self._program = program
        own_kinds = program.custom.messages if program.custom else ()
        self._own_fields = {kind: _fields_of(kind) for kind in own_kinds}
        self._steps: dict[int, _Steps] = {}
        self._lines: list[str] = []
        self._stopped = False
        self._name = functools.cache(lambda id: _json(names[id]))
        self.quoted = functools.lru_cache(maxsize=1000)(_json)
        self._audiences: dict[Sequence[int], str] = {}  # as JSON
        self._present: dict[Sequence[int], str] = {}  # the same, without those that have no actor
        self.clock: Callable[[], float] = asyncio.get_running_loop().time
        self.origin = self.clock()
        """The time on that clock at which the swarm started."""
        self._stamped_at, self._stamp = math.nan, ""

    def attach(self, actor: Actor) -> None:
        """Trace the steps of this actor's peer from now on."""
        peer, steps = actor.peer, _Steps(self, actor, self._program)
        peer.around_steps(steps.before, steps.after)
        self._steps[peer.id] = steps
        peer.on_discard = self.drop

    def catch_up(self, id: int, news: News, now: float) -> None:
        """Record what a followed peer's step has changed, before a listener can stop the swarm."""
        if id in self.recent:
            self._steps[id].after(news, now)

    def note_actors(self) -> None:
        """Call it when an actor has started or stopped."""
        self._present.clear()

    def stop(self) -> None:
        """The swarm has failed, and what is still delivered to its paused peers is of no use."""
        for actor in self._actors.values():
            if actor.peer.on_discard is not None:  # The step that raised has left its lines there.
                self.take_log(actor.peer)
        self._stopped = True

    def flush(self) -> None:
        if self.sink is not None and self._lines:
            lines, self._lines = self._lines, []
            self.sink(lines)

    def latest(self, id: int) -> list[dict[str, Any]]:
        return [json.loads(line) for line in self.recent.get(id, ())]

    # What becomes of messages: see `MessageTracer`.

    def send(self, to: Sequence[int], envelope: Envelope, size: int) -> None:
        if self._wanted(envelope.message, sender := (envelope.sender,)):
            about = f'{self._message(to, envelope, self._audiences)},"bytes":{size}'
            said = (
                self._lie(envelope) if type(envelope) is Forged else self._fields(envelope.message)
            )
            self._write(f'"send",{about}{said}', sender, envelope.message)

    def deliver(self, to: Sequence[int], envelope: Envelope) -> None:
        if self._wanted(envelope.message, to):
            about = self._message(to, envelope, self._present)
            if not about.endswith("[]"):
                self._write(f'"deliver",{about}', to, envelope.message)

    def drop(self, to: Sequence[int], envelope: Envelope, cause: str) -> None:
        if to and self._wanted(envelope.message, ends := (envelope.sender, *to)):
            about = f'{self._message(to, envelope, self._audiences)},"cause":"{cause}"'
            unsent = "" if envelope.number and cause != "lie" else self._fields(envelope.message)
            self._write(f'"drop",{about}{unsent}', ends, envelope.message)

    def skip_beats(self, beats: int) -> None:
        self._write(f'"idle","beats":{beats}', ())

    # What peers do.

    def record(self, type: str, id: int, fields: str) -> None:
        self._write(f'"{type}","peer":{self._name(id)}{fields}', (id,))

    def take_log(self, peer: InnerPeer) -> None:
        while peer.logged:
            self.record("log", peer.id, f',"text":{_value(peer.logged.popleft())}')

    def listed(self, ids: Iterable[int]) -> str:
        """Their names as JSON. An algorithm may address an id that belongs to nobody."""
        known = range(len(self._names))
        names = (self._name(int(id)) if id in known else _json(str(id)) for id in ids)
        return f"[{','.join(names)}]"

    def _wanted(self, message: Message, ends: Sequence[int]) -> bool:
        return self.sink is not None or not (
            message.background or self.recent.keys().isdisjoint(ends)
        )

    def _message(
        self, to: Sequence[int], envelope: Envelope, audiences: dict[Sequence[int], str]
    ) -> str:
        if (audience := audiences.get(to := tuple(to))) is None:
            if len(audiences) > _MOST_AUDIENCES:
                audiences.clear()
            ids = filter(self._actors.__contains__, to) if audiences is self._present else to
            audience = audiences[to] = self.listed(ids)
        message, key = envelope.message, envelope.key
        what = self.quoted(type(message).kind)
        if isinstance(message, Revision):
            what += f',"of":{self.quoted(message.of)}'
        if key != 0:
            what += f',"key":{key if type(key) is int else _value(key)}'
        return (
            f'"from":{self._name(envelope.sender)},"incarnation":{envelope.incarnation},'
            f'"number":{envelope.number},"kind":{what},"to":{audience}'
        )

    def _fields(self, message: Message) -> str:
        """Only a user's own messages are logged with their contents."""
        if (names := self._own_fields.get(type(message))) is None:
            return ""
        fields = [f'"{name}":{_value(getattr(message, name))}' for name in names]
        return f',"fields":{{{",".join(fields)}}}'

    def _lie(self, forged: Forged) -> str:
        """A user's message is logged whole, and any other where it differs from what was meant."""
        sent, meant, of = forged.message, forged.meant, ""
        if type(sent) in self._own_fields:
            both = fields_of(sent), fields_of(meant)
        else:
            both = differences(sent, meant, self._names)
        if sent.kind != meant.kind:
            of = f',"meant_kind":{self.quoted(meant.kind)}'
        said, true = (
            ",".join(f"{self.quoted(name)}:{_value(value)}" for name, value in fields.items())
            for fields in both
        )
        return f',"fields":{{{said}}},"meant":{{{true}}}{of}'

    def _write(self, rest: str, concerned: Collection[int], message: Message | None = None) -> None:
        if self._stopped:
            return
        if (now := self.clock()) != self._stamped_at:
            self._stamped_at, self._stamp = now, f'{{"time":{round(now - self.origin, 6)},"type":'
        line = f"{self._stamp}{rest}}}\n"
        if self.sink is not None:
            self._lines.append(line)
            if len(self._lines) >= _LINES_IN_A_BATCH:
                self.flush()
        if self.recent and not (message is not None and message.background):
            for id in self.recent.keys() & concerned:
                self.recent[id].append(line)


class _Steps:
    """Traces the steps of one incarnation of a peer."""

    def __init__(self, tracer: Tracer, actor: Actor, program: Program) -> None:
        self._tracer = tracer
        self._actor = actor
        self._peer = peer = actor.peer
        self._read_values = program.values
        self._logs = program.custom is not None
        self._started = peer.stepped
        self._neighbours = set(peer.neighbours)
        self._values: Mapping[str, Value] = {}
        if self._started:
            peer.logged.clear()
            self._values = self._values_now()

    def before(self, news: News, now: float) -> None:
        peer, fields = self._peer, ""
        if not self._started:
            self._started, self._neighbours = True, set(peer.neighbours)
            fields += f',"start":{peer.incarnation}'
        elif news.links:
            known, self._neighbours = self._neighbours - news.lost, set(peer.neighbours)
            lost, found = map(
                self._tracer.listed, map(sorted, (news.lost, self._neighbours - known))
            )
            fields += f',"lost":{lost},"found":{found}'
        if news.inputs:
            fields += f',"inputs":[{",".join(map(_value, news.inputs))}]'
        if news.ticks:
            fields += f',"ticks":{len(news.ticks)}'
        if peer.deadline_passed(now) and peer.deadline != -math.inf:  # That is a command's prompt.
            fields += ',"timer":true'
        if self._actor.inbox:
            fields += f',"unread":{len(self._actor.inbox)}'
        self._tracer.record("step", peer.id, fields)

    def after(self, news: News, now: float) -> None:
        if self._logs:
            self._tracer.take_log(self._peer)
        old, new = self._values, self._values_now()
        if new != old:
            self._values, quoted = new, self._tracer.quoted
            changed = [
                f"{quoted(name)}:{_value(value)}"
                for name, value in new.items()
                if name not in old or old[name] != value
            ]
            self._tracer.record("values", self._peer.id, f',"values":{{{",".join(changed)}}}')

    def _values_now(self) -> Mapping[str, Value]:
        try:
            return self._read_values(self._peer)
        except Exception:  # Without the log nobody would have asked now, so the run must go on.
            return self._values


def time_of(line: str) -> float:
    """Each event's line starts with its time, which is quicker to cut out than to parse."""
    return float(line[line.index(":") + 1 : line.index(",")])


def _fields_of(kind: Any) -> list[str]:
    return [field.name for field in dataclasses.fields(kind)]


def _value(value: object) -> str:
    """As JSON, and cut short if it is long. What JSON cannot hold is given as text."""
    if type(value) is int or (type(value) is float and math.isfinite(value)):
        return repr(value)
    try:
        if len(encoded := _json(value)) <= _LONGEST_TEXT:
            return encoded
    except (TypeError, ValueError):
        pass
    text = value if isinstance(value, str) else str(value)
    return _json(text if len(text) <= _LONGEST_TEXT else text[:_LONGEST_TEXT] + "…")
