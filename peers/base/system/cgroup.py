"""The memory that Linux's control groups allow this process."""

import contextlib
from pathlib import Path, PurePosixPath

# By a hierarchy's controller, which is empty in version 2: its folder, and its limit's file.
_LIMITS = {"": ("", "memory.max"), "memory": ("memory", "memory.limit_in_bytes")}


def memory_limits(root: Path = Path("/")) -> list[int]:
    """The limits in bytes of the process's own group and of each group above it.

    A container may see its own group as the top one, so a folder that is not there is no error.
    """
    groups = dict.fromkeys(_LIMITS, "/")
    with contextlib.suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            groups |= dict.fromkeys(controllers.split(","), path)
    limits = []
    for controller, (folder, file) in _LIMITS.items():
        own = PurePosixPath(groups[controller].lstrip("/"))
        for group in (own, *own.parents):
            with contextlib.suppress(OSError, ValueError):  # A group without a limit says "max".
                limits.append(int((root / "sys/fs/cgroup" / folder / group / file).read_text()))
    return limits
