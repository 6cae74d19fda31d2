"""The limits of control groups, on mock files laid out as Linux has them."""

import os
from types import SimpleNamespace

import psutil
import pytest

import workbench as wb
from workbench.engine.runtime.threads import thread_count
from workbench.model.running import machine
from workbench.model.running.budget import Budget

GB = 10**9
UNLIMITED = 9223372036854771712
V2 = "30 24 0:26 / {}/v2 rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate"
V1 = (
    "33 32 0:30 {root} {{0}}/cpu,cpuacct rw shared:9 - cgroup cgroup rw,cpu,cpuacct\n"
    "35 32 0:32 {root} {{0}}/cpuset rw - cgroup cgroup rw,cpuset\n"
    "36 32 0:33 {root} {{0}}/memory rw - cgroup cgroup rw,memory"
)


@pytest.fixture
def host(tmp_path, monkeypatch):
    """A host with 64 cores and 256 GB, of which 200 are free."""
    memory = SimpleNamespace(total=256 * GB, available=200 * GB)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: memory)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(machine, "_PROCESS", tmp_path)
    monkeypatch.delenv("WORKBENCH_THREADS", raising=False)

    def lay_out(membership, mounts, files):
        (tmp_path / "cgroup").write_text(membership + "\n")
        mounts = mounts.format(f"{tmp_path}/c\\040groups")
        (tmp_path / "mountinfo").write_text(f"22 1 8:1 / / rw - ext4 /dev/sda1 rw\n{mounts}\n")
        for name, content in files.items():
            path = tmp_path / "c groups" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(f"{content}\n")

    return lay_out


def test_a_slurm_job_is_limited_by_an_ancestor_that_its_other_steps_share(host):
    files = {
        "v2/slurm/job/step/memory.max": "max",
        "v2/slurm/job/step/memory.current": GB // 10,
        "v2/slurm/job/step/cpu.max": "max 100000",
        "v2/slurm/job/memory.max": 4 * GB,
        "v2/slurm/job/memory.current": 3 * GB,
        "v2/slurm/job/memory.stat": f"anon 1\nactive_file {GB // 4}\ninactive_file {GB // 4}",
        "v2/slurm/job/cpu.max": "250000 100000",
        "v2/slurm/other/memory.max": 1,
        "v2/slurm/other/memory.current": 0,
    }
    host("0::/slurm/job/step", V2, files)
    assert (machine.free_memory(), Budget().memory_limit) == (1.5 * GB, 0.75 * GB)
    assert thread_count() == 3


def test_version_1_and_the_tightest_group_counts(host):
    files = {
        "memory/memory.limit_in_bytes": UNLIMITED,
        "memory/hub/memory.limit_in_bytes": 32 * GB,
        "memory/hub/memory.usage_in_bytes": 32 * GB,
        "memory/hub/memory.stat": f"inactive_file 0\ntotal_inactive_file {GB}",
        "memory/hub/ann/memory.limit_in_bytes": 4 * GB,
        "memory/hub/ann/memory.usage_in_bytes": GB,
        "cpu,cpuacct/cpu.cfs_quota_us": -1,
        "cpu,cpuacct/cpu.cfs_period_us": 100000,
        "cpu,cpuacct/ann/cpu.cfs_quota_us": 50000,
        "cpu,cpuacct/ann/cpu.cfs_period_us": 100000,
    }
    host("4:memory:/hub/ann\n3:cpu,cpuacct:/ann\n2:cpuset:/\n0::/", V1.format(root="/"), files)
    assert (machine.free_memory(), thread_count()) == (GB, 1)


@pytest.mark.parametrize("root", ["/docker/abc", "/elsewhere"])
def test_a_container_sees_its_own_group_at_the_top(host, root):
    files = {"memory/memory.limit_in_bytes": 2 * GB, "memory/memory.usage_in_bytes": GB // 2}
    host("4:memory:/docker/abc", V1.format(root=root), files)
    assert machine.free_memory() == 1.5 * GB


def test_a_full_group_still_solves_a_small_network(host):
    host("0::/", V2, {"v2/memory.max": "max", "v2/memory.high": GB, "v2/memory.current": 2 * GB})
    assert machine.free_memory() == 0
    assert wb.bounds(wb.load("bridge"), [1, 4], p=0.9).stop_reason == "exact"


@pytest.mark.parametrize("membership", [None, "", "0::/gone", "0::/"])
def test_without_readable_limits_the_host_counts(host, membership):
    if membership is not None:
        host(membership, V2, {"v2/memory.max": "", "v2/cpu.max": "nonsense"})
    assert (machine.free_memory(), machine.usable_cores()) == (200 * GB, 64)
