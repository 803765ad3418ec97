"""The parameters of a user's algorithm, as its peers see them."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from peers.peer.core.interface import Value


class MissingParamError(KeyError):
    def __str__(self) -> str:
        return f"there is no parameter {self.args[0]!r}: give --param {self.args[0]}=VALUE"


class Params(Mapping[str, Any]):
    """A read-only dict. It notes which names are looked up, so that a misspelt one can be found."""

    def __init__(self, given: Iterable[tuple[str, Value]] = ()) -> None:
        self._given = dict(given)
        self.asked: set[str] = set()

    def __getitem__(self, name: str) -> Any:
        self.asked.add(str(name))
        if name not in self._given:
            raise MissingParamError(name)
        return self._given[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._given)

    def __len__(self) -> int:
        return len(self._given)

    def __repr__(self) -> str:
        return repr(self._given)
