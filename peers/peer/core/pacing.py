"""A peer's view of the rounds in which a paced swarm works.

Without rounds, a peer answers each state as it comes, and most of those answers are overtaken by
the next. With them, it answers all that one round brought at once, and an algorithm can put a piece
of work off until the round in which its inputs should be final.

Rounds only save work. Nothing keeps two hosts' rounds together, and a message may be any number of
rounds late, so an algorithm must reach the same values whenever its rounds come.
"""

import math


class Pacer:
    """The caller of a peer keeps this up to date, and steps the peer in the round `wanted`."""

    __slots__ = ("round", "simultaneous", "timed", "wanted")

    def __init__(self) -> None:
        self.round = 0
        self.wanted = math.inf
        """The earliest round that was asked for since the peer's latest step began."""
        self.timed = False
        """Whether a round is as long as a link's delay, so that states wait for the next round.

        On ideal links a round is only a few turns of the event loop, and states are used at once.
        """
        self.simultaneous = False
        """Whether neighbours step without seeing each other's step, as they do when `timed`."""

    @property
    def earliest(self) -> int:
        """The first round by which all that neighbours have sent up to now should be here."""
        return self.round if self.timed else self.round + 1

    def reached(self, round: float) -> bool:
        """Whether that round has come. If it has not, the peer will be stepped when it does."""
        if self.round >= round:
            return True
        if round < self.wanted:
            self.wanted = round
        return False
