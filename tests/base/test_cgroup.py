"""The limits of a container, read from a made-up file system."""

import pytest

from peers.base.system.cgroup import cores, memory_left


def system(root, groups, files):
    contents = {f"sys/fs/cgroup/{name}": content for name, content in files.items()}
    for name, content in {"proc/self/cgroup": groups, **contents}.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(f"{content}\n")
    return root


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
    assert memory_left(system(tmp_path, groups, files)) == limits


@pytest.mark.parametrize(
    ("used", "idle_cache", "left"), [(300, 0, 700), (900, 500, 600), (1100, 0, 0), (10, 20, 1000)]
)
def test_memory_in_use_is_subtracted_but_not_idle_cache(tmp_path, used, idle_cache, left):
    files = {
        "memory.max": 1000,
        "memory.current": used,
        "memory.stat": f"anon 7\ninactive_file {idle_cache}\nactive_file 3",
        "memory/memory.limit_in_bytes": 1000,
        "memory/memory.usage_in_bytes": used,
        "memory/memory.stat": f"inactive_file 1\ntotal_inactive_file {idle_cache}",
    }
    assert memory_left(system(tmp_path, "0::/", files)) == [left, left]


@pytest.mark.parametrize(
    ("groups", "files", "count"),
    [
        ("0::/", {"cpu.max": "200000 100000"}, 2),
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "5000 100000"}, 1),
        ("0::/", {"cpu.max": "6400000 100000"}, 8),
        ("0::/a/b", {"a/b/cpu.max": "max 100000", "a/cpu.max": "150000 50000"}, 3),
        ("4:cpu,cpuacct:/a", {"cpu/a/cpu.cfs_quota_us": 400, "cpu/a/cpu.cfs_period_us": 100}, 4),
        ("4:cpu,cpuacct:/", {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100}, 8),
        ("", {}, 8),
    ],
)
def test_cores_are_the_least_of_affinity_and_quotas(tmp_path, monkeypatch, groups, files, count):
    monkeypatch.setattr("os.sched_getaffinity", lambda pid: set(range(8)), raising=False)
    assert cores(system(tmp_path, groups, files)) == count
