"""What two hosts must agree on before they keep a connection, and the words for a mismatch."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from protocol.errors import MismatchError
from protocol.framing import Arcs, Terms

_MOST_NAMED = 8


@dataclass(frozen=True)
class Agreement:
    """Our side of the comparison with one host."""

    link: Arcs | None
    """None if we have no link with that host."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """The options that must agree, by their flags without the leading dashes."""
    defaults: Mapping[str, Any] = field(default_factory=dict)
    beyond_version_1: tuple[str, ...] = ()
    """Those of the options whose values a host of version 1 cannot serve."""

    def terms(self) -> Terms:
        """Defaults are left out, so an unused option does not trouble a release that lacks it."""
        options = self.options.items()
        return Terms({k: v for k, v in options if not _same(v, self.defaults.get(k))}, self.link)

    def check(self, theirs: Terms) -> None:
        """Raise MismatchError, naming each difference."""
        differences = [*self._link_differences(theirs.link), *self._option_differences(theirs)]
        if differences:
            raise MismatchError("; ".join(differences[:_MOST_NAMED]))

    def check_version_1(self) -> None:
        """Raise MismatchError if a host that speaks version 1 would give us wrong values."""
        needs = [_show_option(name, self.options[name]) for name in self.beyond_version_1]
        if self.link is not None and any(self.link.values()):
            needs.append(_show_link(self.link))
        if needs:
            raise MismatchError(
                f"it speaks protocol version 1, which cannot serve {' or '.join(needs)}: upgrade it"
            )

    def _link_differences(self, theirs: Arcs | None) -> Iterator[str]:
        ours = self.link
        if ours is None:
            if theirs is not None:
                yield "it names a link with us, and we name none with it"
        elif theirs is None:
            yield "we name a link with it, and it names none with us"
        elif (theirs.get("out"), theirs.get("in")) != (ours.get("in"), ours.get("out")):
            yield f"it gives the link as {_show_link(theirs)}, and we give it as {_show_link(ours)}"

    def _option_differences(self, theirs: Terms) -> Iterator[str]:
        for name, value in {**self.defaults, **theirs.options}.items():
            if name not in self.options:
                yield f"it has {_show_option(name, value)}, which this release does not know"
            elif not _same(value, ours := self.options[name]):
                yield f"it has {_show_option(name, value)}, and we have {_show_option(name, ours)}"


def _same(a: object, b: object) -> bool:
    if isinstance(a, float) and isinstance(b, float):
        return math.isclose(a, b, rel_tol=1e-12)  # 9ms and 0.009s differ in their last bit
    return a == b


def _show_option(name: str, value: object) -> str:
    if value is None or value is False:
        return f"no --{_show(name)}"
    return f"--{_show(name)}" if value is True else f"--{_show(name)} {_show(value)}"


def _show_link(arcs: Arcs) -> str:
    if "out" in arcs and arcs["out"] == arcs.get("in"):
        arcs = {"link": arcs["out"]}
    shown = [
        " ".join([f"--{_show(way)}", *(f"{_show(k)}={_show(v)}" for k, v in attributes.items())])
        for way, attributes in arcs.items()
    ]
    return " and ".join(shown)[:200] or "one without a direction"


def _show(value: object) -> str:
    """The value may come from another host, so it is cut short and kept free of escapes."""
    items = value if isinstance(value, tuple) else (value,)
    text = ",".join("=".join(map(str, e)) if isinstance(e, tuple) else str(e) for e in items)
    return (text if text.isprintable() else ascii(text))[:100]
