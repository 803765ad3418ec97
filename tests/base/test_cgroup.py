"""Memory limits, read from a made-up file system."""

import pytest

from peers.base.system.cgroup import memory_limits


@pytest.mark.parametrize(
    ("groups", "files", "limits"),
    [
        ("0::/a/b", {"a/b/memory.max": 5, "a/memory.max": 7, "c/memory.max": 1}, [5, 7]),
        ("0::/a/b", {"a/b/memory.max": "max", "a/memory.max": 7}, [7]),
        ("3:cpu:/c\n2:blkio,memory:/a", {"memory/a/memory.limit_in_bytes": 9}, [9]),
        ("2:memory:/not/mounted", {"memory/memory.limit_in_bytes": 4}, [4]),
        ("", {}, []),
    ],
)
def test_the_limits_are_those_of_the_own_group_and_those_above(tmp_path, groups, files, limits):
    contents = {f"sys/fs/cgroup/{name}": limit for name, limit in files.items()}
    for name, content in {"proc/self/cgroup": groups, **contents}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    assert memory_limits(tmp_path) == limits
