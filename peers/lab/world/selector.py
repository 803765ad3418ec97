"""How `deliver` and `lose` name a message: by its kind, and by some of its fields as text."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

from peers.base.errors import InputError
from protocol import Envelope
from protocol.base import Revision, fields_of

AGAIN = "again"


@dataclass(frozen=True)
class Selector:
    kind: str | None = None
    fields: tuple[tuple[str, str], ...] = ()
    again: bool = False

    @classmethod
    def read(cls, words: Sequence[str]) -> Self:
        """From `[KIND [FIELD=VALUE ...]] [again]`."""
        again = bool(words) and words[-1] == AGAIN
        kind, *fields = words[: len(words) - again] or [""]
        if "=" in kind:
            raise InputError(f"the kind of message must come before {kind!r}")
        for field in fields:
            if not field.partition("=")[1]:
                raise InputError(f"{field!r} is not FIELD=VALUE, such as term=3")
        return cls(kind or None, tuple(field.partition("=")[::2] for field in fields), again)

    @classmethod
    def singling_out(cls, wanted: Envelope, older: Iterable[Envelope], *, again: bool) -> Self:
        """One with as few fields as will pass over all the older messages on that link."""
        selector = cls(wanted.message.kind, (), again)
        rivals = list(filter(selector.fits, older))
        for name, value in named_fields(wanted).items():
            narrower = cls(selector.kind, (*selector.fields, (name, written(value))), again)
            if len(left := list(filter(narrower.fits, rivals))) < len(rivals):
                selector, rivals = narrower, left
        return selector

    @property
    def words(self) -> list[str]:
        kind = [self.kind] if self.kind else []
        return [*kind, *map("=".join, self.fields), *([AGAIN] if self.again else [])]

    def fits(self, envelope: Envelope) -> bool:
        if self.kind not in (None, envelope.message.kind):
            return False
        fields = named_fields(envelope) if self.fields else {}
        return all(name in fields and _reads_as(text, fields[name]) for name, text in self.fields)


def named_fields(envelope: Envelope) -> dict[str, Any]:
    """A state's key counts as one more: `key`, or `_key` if the class has a `key` of its own."""
    own = fields_of(envelope.message)
    if envelope.slot is None and envelope.key == 0 and not isinstance(envelope.message, Revision):
        return own
    return {"_key" if "key" in own else "key": envelope.key, **own}


def written(value: object) -> str:
    """Plain text stands for itself, bytes are in hexadecimal, and all else is JSON."""
    if isinstance(value, str) and value.isprintable():
        return value
    if isinstance(value, bytes):
        return value.hex()
    return json.dumps(value, separators=(",", ":"), default=bytes.hex)


def _reads_as(text: str, value: object) -> bool:
    if text == written(value):
        return True
    if isinstance(value, bool | None):  # as Python writes them
        return text.lower() == str(value).lower()
    try:
        if isinstance(value, tuple):
            return bool(json.loads(text) == json.loads(written(value)))
        return isinstance(value, int | float) and json.loads(text) == value
    except (ValueError, RecursionError):
        return False
