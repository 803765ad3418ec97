"""The messages of links, the census and PageRank. Those of the tables are in `rows`."""

from typing import ClassVar

from protocol.base import MAX_ID, Key, Message, Revision, State

MOST_ARC_COST = 10**14
"""In millionths. A path of 46,000 such links still fits in 62 bits."""
LABEL_EPOCHS, SHELL_EPOCHS, LAYERS = 2**63, 2**62, 2**62
"""How many of each there are, from 0."""
MOST_CHANGES, MOST_CHANGE_NUMBER = 2**48 - 1, 2**62 - 1
MOST_RANK = 1e200


class Heartbeat(Message):
    """Says that the sender is alive, and in `hears` whether it hears the receiver.

    `digest` is the digest of the states that the receiver should hold from the sender.
    """

    background: ClassVar[bool] = True

    hears: bool
    digest: int


class Resend(Message):
    """Asks for missing states, because the digest in heartbeat number `beat` did not match.

    `held` lists the kind, key and number of each state that the sender holds from the receiver.
    """

    beat: int
    held: tuple[tuple[str, Key, int], ...]


class ResendRange(Resend):
    """The part of a `Resend` about the states whose numbers are over `above`, up to `upto`."""

    kind: ClassVar[str] = "resend.range"

    above: int
    upto: int


class Arc(State):
    """The weights of the link from the sender to the peer in the key, which the sender has set."""

    kind: ClassVar[str] = "link.arc"

    cost: int
    strength: float

    def validate(self) -> None:
        if not (0 < self.cost <= MOST_ARC_COST and 1e-100 <= self.strength <= 1e100):
            raise ValueError("the cost or the strength is out of range")


class Withdrawal(Revision):
    """The sender no longer has this state for the receiver."""


class Label(State):
    """The census tree that the sender belongs to. A root is its own parent."""

    epoch: int
    root: int
    parent: int

    def validate(self) -> None:
        if not (0 <= self.epoch < LABEL_EPOCHS and 0 <= self.root <= MAX_ID):
            raise ValueError("the epoch or the root is out of range")


class Count(State):
    """Sums over some of the peers of the census tree (`epoch`, `root`)."""

    epoch: int
    root: int
    size: int
    height: int
    rank: float
    stamp: int
    changes: int
    resting: int
    hashes: bytes  # for a sample: the lowest sample hashes, ascending, 8 big-endian bytes each

    def validate(self) -> None:
        if not (0 < self.size <= MAX_ID and 0 <= self.height <= MAX_ID):
            raise ValueError("the size or the height is out of range")
        if not -MOST_RANK <= self.rank <= MOST_RANK:
            raise ValueError("the rank is not finite, or is out of range")
        if not (0 <= self.changes <= MOST_CHANGES and 0 <= self.resting <= MAX_ID):
            raise ValueError("a count is out of range")
        if len(self.hashes) % 8:
            raise ValueError("a sample hash is eight bytes")


class Subtree(Count):
    """The sums over the sender and all below it. It goes to the parent."""


class Totals(Count):
    """The sums over the whole tree, sent to the children. `stamp` is the census's edition."""


class Share(State):
    """The token of a splitting surfer: the total weight sent so far down each outgoing link."""

    __slots__ = ("weight",)

    weight: float

    def validate(self) -> None:
        if not 0 <= self.weight < 1e100:
            raise ValueError("the weight is out of range")


class Weight(Share):
    """The part of the sender's rank that goes to the peer in the key, where links differ."""


class Change(State):
    """The highest number that the sender has heard of, or given to, a change of links."""

    kind: ClassVar[str] = "pagerank.change"

    number: int

    def validate(self) -> None:
        if not 0 <= self.number <= MOST_CHANGE_NUMBER:
            raise ValueError("the number is out of range")


class Shell(State):
    """The sender's estimate of its core number, and its layer among the peers of that estimate."""

    kind: ClassVar[str] = "core.shell"

    epoch: int
    core: int
    layer: int

    def validate(self) -> None:
        if not (
            0 <= self.epoch < SHELL_EPOCHS and 0 <= self.core <= MAX_ID and 0 <= self.layer < LAYERS
        ):
            raise ValueError("the epoch, the core number or the layer is out of range")
