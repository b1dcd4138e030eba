"""The limits that Linux's control groups put on this process: a container's, Slurm's, systemd's."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

_MEMBERSHIP = Path("/proc/self/cgroup")
_MOUNT = Path("/sys/fs/cgroup")


def memory_limit() -> float:
    """Bytes; infinite where there is no limit."""
    names = ("memory.max", "memory.limit_in_bytes")
    texts = [read(folder / name) for folder in _groups("memory") for name in names]
    return min((int(text) for text in texts if text.isdigit()), default=math.inf)


def cpu_quota() -> float:
    """In CPUs; infinite where there is no quota."""
    quotas = []
    for folder in _groups("cpu"):
        quota, _, period = read(folder / "cpu.max").partition(" ")
        quota = quota or read(folder / "cpu.cfs_quota_us")
        period = period or read(folder / "cpu.cfs_period_us")
        if quota.isdigit() and period.isdigit():
            quotas.append(int(quota) / int(period))
    return min(quotas, default=math.inf)


def memory_kills() -> int:
    """How many of this group's processes the kernel has killed for lack of memory."""
    for folder in _groups("memory"):
        text = read(folder / "memory.events") or read(folder / "memory.oom_control")
        if count := re.search(r"(?m)^oom_kill (\d+)$", text):
            return int(count[1])
    return 0


def read(path: Path) -> str:
    """One of the kernel's files; empty where the system lacks it."""
    with suppress(OSError):
        return path.read_text().strip()
    return ""


def _groups(controller: str) -> Iterator[Path]:
    """This process's group and those around it, innermost first. Each one's limit binds.

    In a container the inner ones may not exist, and the mount itself is then the group.
    """
    for line in read(_MEMBERSHIP).splitlines():
        _, controllers, name = line.split(":", 2)
        if not controllers or controller in controllers.split(","):  # version 2 names none
            mount = _MOUNT / controller if controllers else _MOUNT
            group = PurePosixPath(name.lstrip("/"))
            yield from (mount / path for path in (group, *group.parents))
