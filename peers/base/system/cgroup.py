"""The memory and the cores that Linux's control groups leave to this process."""

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

# By a hierarchy's controller, which is empty in version 2.
_MEMORY = {  # the files of the limit and of the use, and the entry for idle cache in memory.stat
    "": ("memory.max", "memory.current", "inactive_file"),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}
_CPU = {"": ("cpu.max",), "cpu": ("cpu.cfs_quota_us", "cpu.cfs_period_us")}  # quota, then period


def memory_left(root: Path = Path("/")) -> list[int]:
    """The bytes that are left in each group that limits the process.

    Cached files that nobody is using count as free, since the kernel gives them up when it must.
    """
    left = []
    for controller, (limit_file, use_file, idle_cache) in _MEMORY.items():
        for group in _groups(root, controller):
            with contextlib.suppress(ValueError):  # A group without a limit says "max".
                limit, used = int(_read(group / limit_file)), int(_read(group / use_file) or 0)
                stats = _read(group / "memory.stat").split()
                idle = int(dict(zip(stats[::2], stats[1::2], strict=False)).get(idle_cache, 0))
                left.append(max(0, limit - max(0, used - idle)))
    return left


def cores(root: Path = Path("/")) -> int:
    """How many processes can work at once. A part of a core counts as one."""
    counts = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()]
    for controller, files in _CPU.items():
        for group in _groups(root, controller):
            with contextlib.suppress(ValueError):  # Without a limit, the quota is "max" or -1.
                quota, period = map(int, " ".join(_read(group / file) for file in files).split())
                if quota > 0 and period > 0:
                    counts.append(math.ceil(quota / period))
    return min(filter(None, counts), default=1)


def _groups(root: Path, controller: str) -> Iterator[Path]:
    """The folders of the process's own group and of each group above it.

    A container may see its own group as the top one, so some of them may not be there.
    """
    own = PurePosixPath()
    for line in _read(root / "proc/self/cgroup").splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if controller in controllers.split(","):
            own = PurePosixPath(path.lstrip("/"))
    return (root / "sys/fs/cgroup" / controller / group for group in (own, *own.parents))


def _read(file: Path) -> str:
    try:
        return file.read_text(errors="surrogateescape")
    except OSError:
        return ""
