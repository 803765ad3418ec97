"""A note that a swarm gives at most once."""

from collections.abc import Callable


class Remark:
    """It keeps the first text, and passes it on once, whether the listener came before or after."""

    def __init__(self) -> None:
        self.text: str | None = None
        self._listener: Callable[[str], None] | None = None

    def make(self, text: str) -> None:
        if self.text is None:
            self.text = text
            if self._listener is not None:
                self._listener(text)

    def pass_to(self, listener: Callable[[str], None]) -> None:
        self._listener = listener
        if self.text is not None:
            listener(self.text)
