"""Which columns of a table hold the ends of a link, and its times."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from topologies.errors import GraphError, excerpt

_ROLES = ("source", "target", "time", "start", "end")
_SKIP = "_"


@dataclass(frozen=True)
class Columns:
    names: tuple[str, ...]
    """The role of each column."""
    titles: tuple[str, ...] = ()
    """For columns that are given by title, the title for each of `names`. See `under`."""

    @classmethod
    def of(cls, roles: Mapping[int, str]) -> "Columns":
        return cls(tuple(roles.get(at, _SKIP) for at in range(max(roles) + 1)))

    @property
    def source(self) -> int:
        return self.names.index("source")

    @property
    def target(self) -> int:
        return self.names.index("target")

    @property
    def time(self) -> int | None:
        """The time of a row, or the start of its contact."""
        return next((at for at, role in enumerate(self.names) if role in ("time", "start")), None)

    @property
    def end(self) -> int | None:
        return self.names.index("end") if "end" in self.names else None

    def under(self, header: Sequence[str]) -> "Columns | None":
        """These columns by their positions under `header`; None if it lacks one of them."""
        if not self.titles:
            return self if len(self.names) <= len(header) else None
        lower = [title.lower() for title in header]
        if not all(title.lower() in lower for title in self.titles):
            return None
        places = (lower.index(title.lower()) for title in self.titles)
        return Columns.of(dict(zip(places, self.names, strict=True)))

    def __str__(self) -> str:
        by_title = map("{}={}".format, self.names, self.titles)
        return ",".join(by_title if self.titles else self.names)


def parse_columns(spec: str, *, needs_time: bool = False) -> Columns:
    """Read text such as `time,source,target`, `_,source,target` or `source=who,target=whom`."""
    parts = [part.partition("=") for part in spec.split(",")]
    names = tuple(role.strip().lower() for role, _, _ in parts)
    titles = tuple(title.strip() for _, sign, title in parts if sign)
    subject = f"columns {excerpt(spec)}"
    for name in names:
        if name not in (*_ROLES, _SKIP):
            raise GraphError(
                f"{subject}: {excerpt(name)} is not {', '.join(_ROLES)} or _ (a column to skip); "
                "to give columns by their titles, write source=TITLE,target=TITLE"
            )
        if name != _SKIP and names.count(name) > 1:
            raise GraphError(f"{subject}: {name} is given more than once")
    if titles and len({title.lower() for title in titles if title}) < len(names):
        raise GraphError(f"{subject}: give each column a title of its own, or none")
    if "time" in names and "start" in names:
        raise GraphError(f"{subject}: give a time or a start, but not both")
    columns = Columns(names, titles)
    missing = [role for role in ("source", "target") if role not in names]
    if columns.time is None and (needs_time or columns.end is not None):
        missing.append("time" if columns.end is None else "start")
    if missing:
        raise GraphError(f"{subject}: {missing[0]} is missing; an example is source,target,time")
    return columns
