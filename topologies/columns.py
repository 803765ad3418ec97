"""Which columns of an edge list hold the source, the target and the time."""

from dataclasses import dataclass

from topologies.errors import GraphError, excerpt

_ROLES = ("source", "target", "time")
_SKIP = "_"


@dataclass(frozen=True)
class Columns:
    names: tuple[str, ...]
    source: int
    target: int
    time: int | None

    def __str__(self) -> str:
        return ",".join(self.names)


def parse_columns(spec: str, *, needs_time: bool = False) -> Columns:
    """Read text such as `time,source,target` or `_,source,target`."""
    names = tuple(name.strip().lower() for name in spec.split(","))
    subject = f"columns {excerpt(spec)}"
    for name in names:
        if name not in (*_ROLES, _SKIP):
            raise GraphError(
                f"{subject}: {excerpt(name)} is not source, target, time or _ (a column to skip)"
            )
    for role in _ROLES:
        if names.count(role) > 1:
            raise GraphError(f"{subject}: {role} is given more than once")
        if role not in names and (needs_time or role != "time"):
            raise GraphError(f"{subject}: {role} is missing; an example is source,target,time")
    time = names.index("time") if "time" in names else None
    return Columns(names, names.index("source"), names.index("target"), time)
