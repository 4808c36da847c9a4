"""What this process may use: the machine's memory and cores, within the limits of its job.

A batch system or a container sets limits through `ulimit`, or through Linux's control groups,
of version 1 or 2. A group is bound by its own limits and by those of all groups above it.
"""

import math
import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_ROOT = Path("/")
_THREAD_BYTES = 2**27  # of address space: a stack, a heap of malloc's, and room to work


def _lines(file: Path) -> list[str]:
    try:
        return file.read_text(errors="replace").splitlines()
    except OSError:
        return []


def _numbers(*files: Path) -> list[int]:
    """The files' non-negative integers. An absent limit is written as "max" or as -1."""
    words = (word for file in files for line in _lines(file) for word in line.split())
    return [int(word) for word in words if word.isdecimal()]


def _mounts(controller: str) -> Iterator[tuple[str, str]]:
    """Each (group, folder at which it is mounted); `controller` is "" for version 2."""
    yield "/", f"/sys/fs/cgroup/{controller}"
    for line in _lines(_ROOT / "proc/self/mountinfo"):
        fields = line.split()
        if controller in fields[-1].split(",") if controller else "cgroup2" in fields:
            yield fields[3], fields[4]


def _groups(controller: str) -> set[Path]:
    """The folders of our control groups for `controller`, and of all visible groups above."""
    memberships = [line.split(":", 2) for line in _lines(_ROOT / "proc/self/cgroup")]
    folders = set()
    for name in (controller, ""):
        ours = [PurePosixPath(entry[2]) for entry in memberships if name in entry[1].split(",")]
        for top, mount in _mounts(name):
            below = [group.relative_to(top) for group in ours if group.is_relative_to(top)]
            steps = [
                PurePosixPath(),
                *below,
                *(parent for group in below for parent in group.parents),
            ]
            folders |= {_ROOT / mount.lstrip("/") / step for step in steps}
    return folders


def _room_in_groups() -> Iterator[int]:
    for group in _groups("memory"):
        pairs = (line.split() for line in _lines(group / "memory.stat"))
        counts = {name: int(count) for name, count in pairs}
        # Cached files count as used, but the kernel drops them before it kills anything.
        cached = sum(
            counts.get(f"total_{name}", counts.get(name, 0))
            for name in ("active_file", "inactive_file")
        )
        used = sum(_numbers(group / "memory.current", group / "memory.usage_in_bytes"))
        # Above memory.high a job is not killed, but it is throttled until it all but stops.
        names = ("memory.max", "memory.high", "memory.limit_in_bytes")
        ceilings = _numbers(*(group / name for name in names))
        if "hierarchical_memory_limit" in counts:  # of groups above that a container hides
            ceilings.append(counts["hierarchical_memory_limit"])
        yield from (ceiling - max(used - cached, 0) for ceiling in ceilings)


def _room_under_ulimit() -> Iterator[int]:
    import psutil

    if not psutil.LINUX:  # macOS does not enforce these limits, and Windows has none
        return
    process = psutil.Process()
    used = process.memory_info()
    for kind, taken in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)):
        if (ceiling := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
            yield ceiling - taken


def free_memory() -> tuple[int, str]:
    """The bytes that can still be allocated, and words for what sets that bound."""
    import psutil

    bounds = [(int(psutil.virtual_memory().available), "on this machine")]
    bounds += [(room, "within this job's memory limit") for room in _room_in_groups()]
    bounds += [(room, "within this process's ulimit") for room in _room_under_ulimit()]
    room, where = min(bounds)
    return max(room, 0), where


def usable_cores() -> int:
    """How many threads to run: one a core, within the CPU quota (rounded up) and `ulimit`."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    for group in _groups("cpu"):
        files = (group / name for name in ("cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"))
        match _numbers(*files):
            case [quota, period] if quota and period:
                cores = min(cores, math.ceil(quota / period))
    return min([cores, *(max(1, room // _THREAD_BYTES) for room in _room_under_ulimit())])
