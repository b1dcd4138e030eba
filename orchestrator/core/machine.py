"""The cores and memory that this process may use."""

from __future__ import annotations

import fcntl
import os
import platform
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import psutil

from orchestrator.core import cgroups

_CPUS = Path("/sys/devices/system/cpu")
_MEMORY_SHARE = 0.9  # Ray starts to kill workers at 0.95


@dataclass(frozen=True)
class Core:
    """A physical core, as its logical CPUs."""

    cpus: frozenset[int]
    token: Path
    """A file that stands for the core in every process of the machine."""


def allowed_cpus(pid: int = 0) -> frozenset[int]:
    """The logical CPUs that a process may run on; empty where the system does not say."""
    if hasattr(os, "sched_getaffinity"):
        return frozenset(os.sched_getaffinity(pid))
    return frozenset()


def physical_cores(cpus: frozenset[int], root: Path = _CPUS) -> list[Core]:
    """The cores that hold these logical CPUs; empty where the system does not say."""
    siblings: dict[str, set[int]] = {}
    for cpu in sorted(cpus):
        if text := cgroups.read(root / f"cpu{cpu}/topology/thread_siblings_list"):
            siblings.setdefault(text, set()).add(cpu)
    cores = []
    for text, group in siblings.items():
        first = text.replace("-", ",").split(",")[0]
        cores.append(Core(frozenset(group), root / f"cpu{first}/topology/thread_siblings_list"))
    return cores


def pinnable_cores(cpus: frozenset[int]) -> list[Core]:
    """None under a container's CPU quota, where unseen neighbours would pick the same cores."""
    return physical_cores(cpus) if cgroups.cpu_quota() >= len(cpus) else []


@contextmanager
def free_cores(cores: list[Core], count: int) -> Iterator[list[Core]]:
    """Hold `count` cores that no other run on the machine holds, whatever its campaign or user.

    Where fewer are free, it holds none.
    """
    held: list[Core] = []
    with ExitStack() as tokens:
        for core in cores:
            token = tokens.enter_context(core.token.open())
            try:
                fcntl.flock(token, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError:
                token.close()
                continue
            held.append(core)
            if len(held) == count:
                yield held
                return
    yield []


def usable_cores() -> int:
    cpus = allowed_cpus()
    count = len(physical_cores(cpus)) or len(cpus) or psutil.cpu_count(logical=False) or 1
    return max(1, int(min(count, cgroups.cpu_quota())))


@cache
def run_memory() -> int:
    """Bytes that all runs together may take, within the limit of a container or a batch job."""
    return int(_MEMORY_SHARE * min(psutil.virtual_memory().total, cgroups.memory_limit()))


@cache
def cpu_model() -> str:
    for line in cgroups.read(Path("/proc/cpuinfo")).splitlines():
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.machine()
