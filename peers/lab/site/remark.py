"""Notes that a swarm gives at most once."""

from collections.abc import Callable


class Remark:
    """It keeps the first text of each kind, and passes it on whenever the listener comes."""

    def __init__(self) -> None:
        self._texts: dict[str, str] = {}
        self._listener: Callable[[str], None] | None = None

    @property
    def text(self) -> str | None:
        """The first of all."""
        return next(iter(self._texts.values()), None)

    def make(self, text: str, kind: str = "") -> None:
        if kind not in self._texts:
            self._texts[kind] = text
            if self._listener is not None:
                self._listener(text)

    def pass_to(self, listener: Callable[[str], None]) -> None:
        self._listener = listener
        for text in list(self._texts.values()):
            listener(text)
