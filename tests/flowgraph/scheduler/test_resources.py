import os

import pytest

from fiberflow.flowgraph.scheduler import resources

V2 = "30 25 0:26 / {} rw - cgroup2 cgroup2 rw"
V1 = "31 25 0:27 /docker/a {} rw shared:9 - cgroup cgroup rw,cpu,cpuacct,memory"
IN_V1 = "4:cpu,cpuacct,memory:/docker/a"
PERIOD = {"cpu.cfs_period_us": "100000"}


@pytest.fixture(autouse=True)
def large_machine(monkeypatch, tmp_path):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(resources, "_physical_memory", lambda: 2**40)
    monkeypatch.setattr(resources, "_PROC", tmp_path)
    for name in (*resources._CORE_VARIABLES, "SLURM_MEM_PER_NODE", "SLURM_MEM_PER_CPU"):
        monkeypatch.delenv(name, raising=False)


@pytest.mark.parametrize(
    ("mount", "group", "files", "cores", "memory"),
    [
        (V2, "0::/", {"cpu.max": "max 100000", "memory.max": "max"}, 64, 2**40),
        (V2, "0::/a/b", {"a/cpu.max": "250000 100000", "a/b/memory.max": "4096"}, 3, 4096),
        (V2, "0::/a", {"cpu.max": "50000 100000", "a/cpu.max": "800000 100000"}, 1, 2**40),
        (V1, IN_V1, PERIOD | {"cpu.cfs_quota_us": "400000", "memory.limit_in_bytes": "99"}, 4, 99),
        (V1, IN_V1, PERIOD | {"cpu.cfs_quota_us": "-1"}, 64, 2**40),
    ],
)
def test_the_tightest_control_group_holds(tmp_path, mount, group, files, cores, memory):
    for name, text in (files | {"mountinfo": mount.format(tmp_path), "cgroup": group}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert (resources.available_cores(), resources.available_memory()) == (cores, memory)


@pytest.mark.parametrize(
    ("variables", "cores", "memory"),
    [
        ({"SLURM_CPUS_PER_TASK": "4", "SLURM_CPUS_ON_NODE": "16"}, 4, 2**40),
        ({"SLURM_CPUS_ON_NODE": "16", "SLURM_MEM_PER_CPU": "1024"}, 16, 2**34),
        ({"SLURM_MEM_PER_NODE": "2048"}, 64, 2**31),
        ({"SLURM_MEM_PER_NODE": "0", "NSLOTS": "128", "NCPUS": "many"}, 64, 2**40),
    ],
)
def test_a_batch_systems_grant_holds(monkeypatch, variables, cores, memory):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert (resources.available_cores(), resources.available_memory()) == (cores, memory)
