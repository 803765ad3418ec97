"""The messages of the single surfer token, and of the paper's visit."""

from protocol.base import Message, State

LAST_COUNTER = 2**62 - 1
MOST_ESTIMATE = 1e100


class TokenMessage(Message):
    """A message about the token of one generation. A peer in another generation ignores it.

    An answer has the same `counter` as its request.
    """

    generation: int
    counter: int

    def validate(self) -> None:
        if not 0 <= self.counter <= LAST_COUNTER:
            raise ValueError("the counter is out of range")


class Token(TokenMessage):
    """The surfer, after `counter` visits."""

    budget_from: int  # the counter when its present budget of visits began
    changes: int  # the census's count of changes at that time
    clean_from: int  # the counter at the last update of a value
    clean: int  # how many different peers it has visited since that update
    spread: float  # the sum of 1/degree over its visits

    def validate(self) -> None:
        super().validate()
        if not 0 <= self.spread <= 2.0**62:
            raise ValueError("the spread is out of range")


class Taken(TokenMessage):
    """The token has arrived."""


class Fetch(TokenMessage):
    """The holder asks for an estimate."""


class Estimate(TokenMessage):
    """The sender's x, and the weight of its link to the holder."""

    value: float
    weight: float

    def validate(self) -> None:
        super().validate()
        if not (abs(self.value) <= MOST_ESTIMATE and 0 <= self.weight <= 2):
            raise ValueError("the value or the weight is out of range")


class Correct(TokenMessage):
    """The write-back: the receiver lowers its x by damping × weight × step, once."""

    step: float

    def validate(self) -> None:
        super().validate()
        if not abs(self.step) <= MOST_ESTIMATE:
            raise ValueError("the step is out of range")


class Corrected(TokenMessage):
    """The write-back has been applied."""


class Fanout(State):
    """The number of links that the walk may take from the sender."""

    degree: int
