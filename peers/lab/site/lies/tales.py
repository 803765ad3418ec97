"""The built-in lies: which alteration each receiver gets, and for how long.

A lie that changed with every message could never gather a quorum. So a liar tells each receiver one
*tale* for a while: the same alteration of the same field, in every kind of message that has it.
A tale follows from the seed and the receiver, and not from the liar, so liars back each other up.
"""

import functools
import random
from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from peers.lab.site.lies import alterations
from protocol import Codec, Envelope, Message
from protocol.base import fields_of
from protocol.rows import Patch, Row

_MESSAGES_IN_A_TALE = 40
_REMEMBERED = 8  # values of each field, and messages of each kind
_TALES = {"truth": 3, "near": 4, "earlier": 1.5, "extreme": 1.5}
# Now and then, one message departs from the tale.
_ASIDES = {None: 91, "silence": 3, "repeat": 3, "extreme": 3}


def through_the_wire(codec: Codec, message: Message) -> Message:
    """The message as a receiver on TCP would have it. It raises if that would refuse it."""
    return codec.decode(codec.encode(Envelope(0, 1, 1, 0, message))).message


class Tales:
    """Those of one liar. Every message that it makes up has passed the whole of `Codec.decode`."""

    def __init__(self, codec: Codec, seed: int, liar: str, names: Sequence[str]) -> None:
        self._codec = codec
        self._seed = seed
        self._names = names
        self._rng = random.Random(f"asides {seed} {liar}")
        self._told: Counter[int] = Counter()  # messages, by receiver
        self._values: dict[str, deque[Any]] = defaultdict(lambda: deque(maxlen=_REMEMBERED))
        self._messages: dict[str, deque[Message]] = defaultdict(lambda: deque(maxlen=_REMEMBERED))

    def remember(self, meant: Message) -> None:
        """Call it for each message, so that later lies can draw on it."""
        if meant not in (earlier := self._messages[meant.kind]):
            earlier.append(meant)
        for name, value in fields_of(meant).items():
            if value not in self._values[name]:
                self._values[name].append(value)

    def forge(self, to: int, meant: Message, audience: Iterable[int]) -> Message | None:
        """What this receiver gets, or None for silence. Not all the `audience` get the truth."""
        tale = self._tale(to)
        style = _style(tale)
        if style == "truth" and all(_style(self._tale(each)) == "truth" for each in audience):
            style = "near"
        self._told[to] += 1
        aside = _pick(_ASIDES, self._rng)
        if aside == "silence":
            return None
        if aside == "repeat":
            return self._valid(self._rng.choice(self._messages[meant.kind]), {}) or meant
        if aside is not None:
            tale, style = f"aside {self._rng.random()}", aside
        for changes in () if style == "truth" else self._changes(meant, tale, style):
            if (forged := self._valid(meant, changes)) is not None and forged != meant:
                return forged
        return meant

    def _tale(self, to: int) -> str:
        """The seed of the present one."""
        return f"tale {self._seed} {to} {self._told[to] // _MESSAGES_IN_A_TALE}"

    def _changes(self, meant: Message, tale: str, style: str) -> Iterator[dict[str, Any]]:
        fields = fields_of(meant)
        # Each field has its own generator, so its lie is the same in every kind of message.
        rngs = {name: random.Random(f"{tale} {name}") for name in fields}
        for name in sorted(fields, key=lambda name: rngs[name].random()):
            value, rng = fields[name], rngs[name]
            if style == "earlier":
                yield from ({name: old} for old in self._values[name] if old != value)
            if isinstance(meant, Row | Patch) and name in ("ids", "values", "costs"):
                far = style == "extreme"
                yield from alterations.other_entries(fields, rng, len(self._names), far=far)
                continue

            def valid(other: Any, name: str = name) -> bool:
                return self._valid(meant, {name: other}) is not None

            if style == "extreme":
                yield from ({name: other} for other in alterations.extreme(value, rng, valid))
            else:
                yield from ({name: other} for other in alterations.near(value, rng))

    def _valid(self, meant: Message, changes: dict[str, Any]) -> Message | None:
        try:
            return through_the_wire(self._codec, type(meant)(**fields_of(meant) | changes))
        except Exception:  # A user's `validate` may refuse a message with any exception.
            return None


@functools.lru_cache(maxsize=1024)
def _style(tale: str) -> Any:
    return _pick(_TALES, random.Random(tale))


def _pick(weights: dict[Any, Any], rng: random.Random) -> Any:
    return rng.choices(list(weights), list(weights.values()))[0]
