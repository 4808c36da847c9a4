import os
import resource

import psutil
import pytest

import sdep_exact as sdep
from sdep_exact import machine
from sdep_exact.sampling.executors import running_on

MB = 10**6
V1 = "11:cpu,cpuacct:/slurm/job_7/step_0\n4:memory:/slurm/job_7/step_0\n0::/"
V2 = "0::/slurm/job_7/step_0"
CPU_MOUNT = "33 32 0:30 / /sys/fs/cgroup/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct"


@pytest.fixture
def job(tmp_path, monkeypatch):
    """Lays out /proc and /sys/fs/cgroup of an imagined machine with 64 cores."""
    monkeypatch.setattr(machine, "_ROOT", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)

    def lay_out(membership, files, mounts=""):
        files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
        files |= {"proc/self/cgroup": membership, "proc/self/mountinfo": mounts}
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(str(text))

    return lay_out


JOBS_WITH_20_MB_LEFT = {
    "a container": ("0::/", {"memory.max": 50 * MB, "memory.current": 30 * MB}),
    "throttled before it is killed": ("0::/", {
        "memory.max": 90 * MB, "memory.high": 50 * MB, "memory.current": 30 * MB,
    }),
    "version 2, set on the job and not its step": (V2, {
        "slurm/job_7/step_0/memory.max": "max", "slurm/job_7/step_0/memory.current": MB,
        "slurm/job_7/memory.max": 50 * MB, "slurm/job_7/memory.current": 30 * MB,
        "slurm/job_8/memory.max": MB, "slurm/memory.max": 90 * MB,
    }),
    "version 2, full of cached files": (V2, {
        "slurm/job_7/memory.max": 50 * MB, "slurm/job_7/memory.current": 50 * MB,
        "slurm/job_7/memory.stat": f"anon 1\nactive_file {5 * MB}\ninactive_file {15 * MB}",
    }),
    "version 1": (V1, {
        "memory/slurm/job_7/step_0/memory.limit_in_bytes": 2**63 - 4096,
        "memory/slurm/job_7/memory.limit_in_bytes": 50 * MB,
        "memory/slurm/job_7/memory.usage_in_bytes": 40 * MB,
        "memory/slurm/job_7/memory.stat": f"inactive_file 0\ntotal_inactive_file {10 * MB}",
    }),
    "version 1, set on a hidden group": (V1, {
        "memory/memory.stat": f"hierarchical_memory_limit {20 * MB}",
    }),
    "a part of the tree, mounted elsewhere": (
        V2, {"part/step_0/memory.max": 20 * MB},
        "42 32 0:39 /slurm/job_7 /sys/fs/cgroup/part rw shared:9 - cgroup2 none rw",
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", JOBS_WITH_20_MB_LEFT)
def test_a_control_group_bounds_the_memory(job, name):
    job(*JOBS_WITH_20_MB_LEFT[name])
    assert machine.free_memory()[0] == 20 * MB
    with pytest.raises(sdep.InputError, match=r"0\.02 GB is free within this job's memory limit"):
        sdep.evolve(sdep.State(sdep.Ring(18), range(9)), [1], "master")


def test_each_thread_needs_room_for_its_own_stationary_draw(job):
    job(*JOBS_WITH_20_MB_LEFT["a container"])
    start = sdep.Stationary(sdep.Ring(10_000), 100)  # 9 MB a draw
    with pytest.raises(sdep.InputError, match=r"give fewer workers$"):
        sdep.evolve(start, [0], "kmc", runs=3, workers=3)


def test_without_control_groups_the_machine_is_the_bound(job):
    assert machine.free_memory()[1] == "on this machine"
    assert machine.usable_cores() == 64


@pytest.mark.skipif(not psutil.LINUX, reason="only Linux enforces these limits")
@pytest.mark.parametrize(("kind", "field"), [("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")])
def test_ulimit_is_seen_before_the_work_starts(job, kind, field):
    evolve, start = sdep.evolve, sdep.State(sdep.Ring(24), range(12))
    kind, used = getattr(resource, kind), getattr(psutil.Process().memory_info(), field)
    before = resource.getrlimit(kind)
    resource.setrlimit(kind, (used + 400 * MB, before[1]))
    try:
        with pytest.raises(sdep.InputError, match=r"and 0\.[1-4]\d* GB is free within .* ulimit"):
            evolve(start, [1], "master")
        assert machine.usable_cores() <= 3
    finally:
        resource.setrlimit(kind, before)


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        (V2, {"slurm/job_7/cpu.max": "250000 100000", "slurm/cpu.max": "800000 100000"}, 3),
        (V2, {"cpu.max": "5000 100000"}, 1),
        (V2, {"slurm/cpu.max": "max 100000"}, 64),
        (V1, {"cpu,cpuacct/cpu.cfs_quota_us": 40, "cpu,cpuacct/cpu.cfs_period_us": 10}, 4),
        (V1, {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000}, 64),
    ],
)
def test_a_cpu_quota_sets_the_default_number_of_workers(job, membership, files, cores):
    job(membership, files, CPU_MOUNT)
    with running_on(None, None, None) as (_, width):
        assert width == cores
