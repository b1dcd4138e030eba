import math
import os

import pytest

from orchestrator.core import cgroups, machine


@pytest.fixture
def groups(tmp_path, monkeypatch):
    def make(membership, files):
        (tmp_path / "cgroup").write_text(membership)
        for name, text in files.items():
            (tmp_path / "fs" / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / "fs" / name).write_text(text + "\n")

    monkeypatch.setattr(cgroups, "_MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(cgroups, "_MOUNT", tmp_path / "fs")
    return make


def limits():
    return cgroups.memory_limit(), cgroups.cpu_quota(), cgroups.memory_kills()


def test_the_tightest_of_nested_groups_binds(groups):
    files = {
        "slurm/memory.max": "9000",
        "slurm/job_7/memory.max": "4000",
        "slurm/job_7/cpu.max": "150000 100000",
        "slurm/job_7/step_0/memory.max": "max",
        "slurm/job_7/step_0/cpu.max": "max 100000",
        "slurm/job_7/step_0/memory.events": "oom 5\noom_kill 2\noom_group_kill 0",
        "slurm/job_8/memory.max": "1",
    }
    groups("0::/slurm/job_7/step_0\n", files)
    assert limits() == (4000, 1.5, 2)


def test_the_first_version_has_a_tree_for_each_controller(groups):
    files = {
        "memory/job/memory.limit_in_bytes": "4000",
        "memory/job/step/memory.limit_in_bytes": "9223372036854771712",
        "memory/job/step/memory.oom_control": "oom_kill_disable 0\nunder_oom 0\noom_kill 3",
        "cpu/other/cpu.cfs_quota_us": "200000",
        "cpu/other/cpu.cfs_period_us": "100000",
        "cpu/cpu.cfs_quota_us": "-1",
        "cpu/cpu.cfs_period_us": "100000",
    }
    groups("4:memory:/job/step\n3:cpuset:/x\n2:cpu,cpuacct:/other\n0::/\n", files)
    assert limits() == (4000, 2, 3)


def test_a_container_sees_its_group_as_the_root(groups):
    groups("4:memory:/docker/0123\n", {"memory/memory.limit_in_bytes": "4000"})
    assert limits() == (4000, math.inf, 0)


def test_without_groups_there_is_no_limit(groups):
    assert limits() == (math.inf, math.inf, 0)


def test_hyperthreads_share_a_core_and_a_core_has_one_holder(tmp_path):
    for cpu, siblings in enumerate(["0,2", "1,3", "0,2", "1,3"]):
        (tmp_path / f"cpu{cpu}/topology").mkdir(parents=True)
        (tmp_path / f"cpu{cpu}/topology/thread_siblings_list").write_text(siblings + os.linesep)
    cores = machine.physical_cores(frozenset(range(4)), tmp_path)
    with (
        machine.free_cores(cores, 1) as (first,),
        machine.free_cores(cores, 2) as too_many,
        machine.free_cores(cores, 1) as (second,),
    ):
        assert (first.cpus, too_many, second.cpus) == ({0, 2}, [], {1, 3})
    with machine.free_cores(cores, 2) as both:
        assert both == [first, second]
