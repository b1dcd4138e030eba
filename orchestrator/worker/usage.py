"""Measures a run's whole process tree from outside."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path

import psutil

from orchestrator.core.folders import size_of

_LISTS_CHILDREN = Path("/proc/thread-self/children").exists()


class Usage:
    """Current and peak use of memory, CPU and scratch space."""

    def __init__(self, pid: int, scratch: Path) -> None:
        self._pid, self._scratch = pid, scratch
        self._tree: list[psutil.Process] = []
        self.rss = self.peak_rss = self.peak_virtual = self.peak_scratch = 0
        self.cpu_time = 0.0

    def measure(self) -> None:
        with suppress(psutil.Error):
            root = self._tree[0] if self._tree else psutil.Process(self._pid)
            self._tree = [root, *descendants(root)]
        rss, cpu_time = 0, 0.0
        for process in self._tree:
            with suppress(psutil.Error):
                memory, times = process.memory_info(), process.cpu_times()
                # A forked child shares pages with the root, where they are counted already.
                rss += memory.rss if process is self._tree[0] else _own_memory(process)
                cpu_time += times.user + times.system + times.children_user + times.children_system
                self.peak_virtual = max(self.peak_virtual, memory.vms)
        self.rss = rss or self.rss
        self.peak_rss = max(self.peak_rss, rss)
        self.cpu_time = max(self.cpu_time, cpu_time)

    def measure_peaks(self) -> None:
        """The slower readings, which the kernel or the disk keeps between two looks."""
        self.peak_scratch = max(self.peak_scratch, size_of(self._scratch))
        with suppress(OSError):
            status = Path(f"/proc/{self._pid}/status").read_text()
            if peak := re.search(r"VmPeak:\s*(\d+) kB", status):
                self.peak_virtual = max(self.peak_virtual, int(peak[1]) * 1024)


def _own_memory(process: psutil.Process) -> int:
    try:
        return process.memory_full_info().uss
    except psutil.AccessDenied:
        return process.memory_info().rss


def descendants(process: psutil.Process) -> list[psutil.Process]:
    if not _LISTS_CHILDREN:
        return process.children(recursive=True)  # reads the machine's whole process table
    found = []
    with suppress(OSError):
        for thread in Path(f"/proc/{process.pid}/task").iterdir():
            for pid in (thread / "children").read_text().split():
                with suppress(psutil.Error):
                    child = psutil.Process(int(pid))
                    found += [child, *descendants(child)]
    return found
