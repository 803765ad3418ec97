"""Keeping peers' states as pickles, which take little room and are quick to copy."""

import io
import pickle
import types
from typing import Any

from peers.lab.site.hold.held_peer import HeldPeer
from protocol import Envelope
from protocol.marks import mixed_mark
from protocol.rows import Row

# These never change, or cannot be pickled by name, as a class from inside a function cannot.
_SHARED = (type, types.FunctionType, types.ModuleType, type(mixed_mark), Envelope, Row)


def _shared(number: int) -> Any:
    """It only lends its name: `Shelf.copy` puts a look-up in its place."""


class Shelf:
    """No pickle leaves the process, or comes from outside it."""

    def __init__(self) -> None:
        self._pickles: list[bytes] = []
        self._objects: list[object] = []
        self._numbers: dict[int, int] = {}
        shelf = self

        class Pickler(pickle.Pickler):
            def reducer_override(self, value: object) -> Any:
                if value is _shared or not (
                    isinstance(value, _SHARED) or id(value) in shelf._numbers
                ):
                    return NotImplemented
                return _shared, (shelf.share(value),)

        class Unpickler(pickle.Unpickler):
            def find_class(self, module: str, name: str) -> Any:
                is_ours = (module, name) == (__name__, _shared.__name__)
                return shelf._objects.__getitem__ if is_ours else super().find_class(module, name)

        self._pickler, self._unpickler = Pickler, Unpickler

    def __len__(self) -> int:
        return len(self._pickles)

    def share(self, value: object) -> int:
        """From now on, every copy refers to this very object."""
        if (number := self._numbers.get(id(value))) is None:
            number = self._numbers[id(value)] = len(self._objects)
            self._objects.append(value)
        return number

    def pickled(self, value: object) -> bytes:
        """It raises whatever pickling does."""
        self._pickler(buffer := io.BytesIO(), pickle.HIGHEST_PROTOCOL).dump(value)
        return buffer.getvalue()

    def add(self, held: HeldPeer) -> None:
        self._pickles.append(self.pickled(held))

    def copy(self, number: int) -> HeldPeer:
        held: HeldPeer = self._unpickler(io.BytesIO(self._pickles[number])).load()
        return held
