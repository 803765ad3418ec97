"""The states with which peers prove among themselves that they have settled."""

from typing import ClassVar

from protocol.base import MAX_ID, State


class OfWave(State):
    """A state about the wave with this `number` in the census tree (`epoch`, `root`)."""

    epoch: int
    root: int
    number: int

    @property
    def wave(self) -> tuple[int, int, int]:
        return self.epoch, self.root, self.number

    def validate(self) -> None:
        if not (0 <= self.epoch < 2**63 and 0 <= self.root <= MAX_ID and 0 < self.number < 2**63):
            raise ValueError("the epoch, the root or the wave's number is out of range")


class Wave(OfWave):
    """The root's latest question, and whether its answers have `proved` a fixed point."""

    kind: ClassVar[str] = "settling.wave"

    proved: bool


class Echo(OfWave):
    """The answer to a wave for the sender and all below it. It goes to the parent."""

    kind: ClassVar[str] = "settling.echo"

    steady: bool  # None of them has worked since it answered the wave before.
    gave_up: bool  # One of them has stopped short of its answer.
    balance: int  # the hashes of what they have published, less those of what they hold

    def validate(self) -> None:
        super().validate()
        if not 0 <= self.balance < 2**64:
            raise ValueError("the balance is out of range")
