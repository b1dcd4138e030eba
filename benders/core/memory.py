"""How much memory a run takes."""

import ctypes
import gc
import resource
import sys
from contextlib import suppress
from pathlib import Path
from time import perf_counter

import psutil


class Memory:
    """The resident memory of this process, and of the one that it has forked to search in."""

    def __init__(self, limit: int | None = None) -> None:
        self.limit = limit
        self._own = psutil.Process()
        self._forked: _Forked | None = None
        self._peak = 0

    def make_room(self) -> None:
        """Give back what earlier runs in this process have left, if it stands in the way."""
        if self.limit and self.used() > self.limit / 2:
            gc.collect()
            with suppress(AttributeError):  # Only glibc has it.
                ctypes.CDLL(None).malloc_trim(0)

    def follow(self, pid: int | None) -> None:
        """Count a process that was just forked, without the pages that it shares with this one."""
        self._forked = _Forked(pid) if pid else None

    def used(self) -> int:
        used = self._own.memory_info().rss
        if forked := self._forked:
            with suppress(psutil.Error):
                used += forked.own()
        self._peak = max(self._peak, used)
        return int(used)

    def peaks(self) -> tuple[int, int | None]:
        """The most that was resident and, on Linux, the most virtual memory of this process."""
        with suppress(OSError, KeyError):
            lines = Path("/proc/self/status").read_text().splitlines()
            status = {key: value for key, _, value in (line.partition(":") for line in lines)}
            resident, virtual = (int(status[key].split()[0]) * 1024 for key in ("VmHWM", "VmPeak"))
            return max(resident, self._peak), virtual
        unit = 1 if sys.platform == "darwin" else 1024
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit, None


class _Forked:
    """Telling shared pages from others is slow, and they settle soon, so it is done ever less."""

    def __init__(self, pid: int) -> None:
        self._process, self._shared = psutil.Process(pid), 0
        self._forked_at = self._due = perf_counter()

    def own(self) -> int:
        if (now := perf_counter()) >= self._due:
            info = self._process.memory_full_info()
            self._shared, self._due = info.rss - info.uss, now + 0.05 + (now - self._forked_at) / 4
        return max(int(self._process.memory_info().rss - self._shared), 0)
