"""Watches one run: enforces its limits, samples its progress and accounts for how it ended."""

from __future__ import annotations

import math
import select
import shutil
import signal
import socket
import time
from collections import deque
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from multiprocessing.connection import Connection
from pathlib import Path

from orchestrator.core import cgroups, machine
from orchestrator.core.messages import Lack, MemoryShortage, Row, Task
from orchestrator.worker.launcher import Exit, Launcher, kill_group, scratch_of
from orchestrator.worker.usage import Usage

_FIRST_TICK_S, _LONGEST_TICK_S = 0.1, 0.5
_PEAKS_EVERY_S = 1.0
_LICENCE_PATIENCE_S = _LONGEST_SETUP_S = 300.0
_MEMORY_EXCESS, _MEMORY_GRACE_S = 1.2, 5.0
"""How far and how long a run may exceed its memory limit, to stop and verify its design."""


def grace_period(time_limit: float) -> float:
    """Seconds that a run may overstay, to stop its solver and verify its design."""
    return min(max(0.1 * time_limit, 5.0), 60.0)


class Monitor:
    def __init__(self, task: Task, launcher: Launcher, log: int) -> None:
        self.samples: deque[Row] = deque()
        self.lacks: tuple[Lack, ...] = ()
        self.cancelled = False
        self._task, self._launcher, self._log = task, launcher, log
        self._start = time.monotonic()
        # Beyond this a run would only have Ray kill its worker, time after time.
        self._memory_limit = min(task.settings["memory_limit"] or math.inf, machine.run_memory())
        self._known: Row = {}
        self._awaited: list[str] = []
        """The solvers whose licences the run is waiting for."""
        self._begun_at: float | None = None
        """When, in the time that has elapsed, its problem was ready and the solve began."""
        self._progress: Row = {"upper_bound": math.inf, "lower_bound": -math.inf}
        self._incumbent: Row = {}
        """The best design that the run has reported, and its objective."""
        self._result: Row | None = None
        self._over_memory_at = math.inf
        self._stop_reason: str | None = None
        self._moved = False
        self._sampled_at = -math.inf

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @property
    def _begun(self) -> bool:
        return self._begun_at is not None

    def run(self, cores: list[machine.Core], cpus: frozenset[int]) -> Row:
        """Do the run on `cores`, or failing those on any of `cpus`; give its measured columns."""
        started_at = datetime.now(UTC)
        scratch = scratch_of(self._launcher.folder)
        scratch.mkdir(parents=True, exist_ok=True)
        try:
            pinned = frozenset(cpu for core in cores for cpu in core.cpus)
            row = self._supervise(pinned or cpus, scratch)
            return row | {"started_at": started_at, "core": min(pinned, default=None)}
        except BaseException:
            self._launcher.close()  # its server has died, so nobody else removes its folder
            raise

    def _supervise(self, cpus: frozenset[int], scratch: Path) -> Row:
        kills = cgroups.memory_kills()
        pid, child = self._launcher.fork(self._log)
        usage = Usage(pid, scratch)
        try:
            with suppress(ConnectionError):  # it died at once, which the server reports
                child.send((self._task, scratch, cpus))
            ending = self._watch(pid, child, usage)
        except BaseException:
            kill_group(pid)
            raise
        finally:
            wall_time = self.elapsed
            child.close()
            usage.measure_peaks()
            shutil.rmtree(scratch, ignore_errors=True)
        usage.cpu_time = max(usage.cpu_time, ending.cpu_time_s)
        usage.peak_rss = max(usage.peak_rss, ending.peak_rss_bytes)
        killed = ending.code == -signal.SIGKILL and not (self._stop_reason or self._result)
        if killed and not self._over_memory(usage) and cgroups.memory_kills() > kills:
            raise MemoryShortage
        outcome = self._outcome(ending, usage, wall_time)
        self._progress |= {
            name: outcome[name] for name in self._progress if outcome.get(name) is not None
        }
        if self._begun:
            self._sample(usage, outcome["time_s"])
        return outcome | {
            "wall_time_s": wall_time,
            "cpu_time_s": usage.cpu_time,
            "cpu_starved": wall_time - usage.cpu_time > max(0.1 * wall_time, 0.5),
            "host": socket.gethostname(),
            "cpu_model": machine.cpu_model(),
            "cutbench_version": self._launcher.loaded.version,
            "cutbench_build": self._launcher.loaded.build,
            "finished_at": datetime.now(UTC),
        }

    def _watch(self, pid: int, child: Connection, usage: Usage) -> Exit:
        server = self._launcher.server
        sources = select.poll()
        for source in (child, server):
            sources.register(source, select.POLLIN)
        tick, peaks_at = self._start + _FIRST_TICK_S, 0.0
        while True:
            ready = dict(sources.poll(1000 * max(0.0, tick - time.monotonic())))
            if child.fileno() in ready:
                if not self._receive(child):
                    sources.unregister(child)
            elif server.fileno() in ready:
                return server.recv()
            now, age = time.monotonic(), self.elapsed
            if now >= tick:
                tick = now + min(max(0.2 * age, _FIRST_TICK_S), _LONGEST_TICK_S)
                usage.measure()
                if now >= peaks_at:
                    peaks_at = now + _PEAKS_EVERY_S
                    usage.measure_peaks()
                self._stop_reason = self._stop_reason or self._breach(usage)
                if self._stop_reason:
                    kill_group(pid)
            # The spacing grows with time, so that ten hours leave about a thousand samples.
            spacing = max(0.02, 0.01 * age) if self._moved else max(1.0, 0.05 * age)
            if self._begun and (usage.rss or self._moved) and age - self._sampled_at >= spacing:
                self._sample(usage, age)

    def _receive(self, child: Connection) -> bool:
        try:
            topic, content = child.recv()
        except (EOFError, OSError):
            return False
        if topic == "progress":
            self._progress, self._moved = content, True
        elif topic == "incumbent":
            self._incumbent = content
        elif topic == "awaiting":
            self._awaited = content
        elif topic == "begun":
            licence_wait_s, self._known = content
            self._start += licence_wait_s
            self._awaited, self._begun_at = [], self.elapsed
        elif topic == "lacks":
            redact = self._launcher.redact.text
            self.lacks = tuple(replace(lack, reason=redact(lack.reason)) for lack in content)
        else:
            self._result = content
        return True

    def _breach(self, usage: Usage) -> str | None:
        time_limit = self._task.settings["time_limit"]
        if self.cancelled:
            return "cancelled"
        if self._over_memory(usage):
            self._over_memory_at = min(self._over_memory_at, self.elapsed)
            most = min(_MEMORY_EXCESS * self._memory_limit, machine.run_memory())
            if usage.peak_rss > most or self.elapsed > self._over_memory_at + _MEMORY_GRACE_S:
                return "memory"
        if self._awaited:
            return "licence" if self.elapsed > _LICENCE_PATIENCE_S else None
        ready_at = _LONGEST_SETUP_S if self._begun_at is None else self._begun_at
        if self.elapsed > ready_at + time_limit + grace_period(time_limit):
            return "watchdog"
        return None

    def _over_memory(self, usage: Usage) -> bool:
        return usage.peak_rss > self._memory_limit

    def _sample(self, usage: Usage, now: float) -> None:
        sample = self._progress | {"rss_bytes": usage.rss or None, "cpu_time_s": usage.cpu_time}
        if not self._moved or self._result:
            sample["time_s"] = now
        self.samples.append(sample)
        self._moved, self._sampled_at = False, now

    def _outcome(self, ending: Exit, usage: Usage, wall_time: float) -> Row:
        """What the solver answered, overruled where the run broke a limit or gave no answer."""
        row: Row = self._known | self._progress | {"time_s": wall_time} | (self._result or {})
        stopped_itself = row.get("status") == "memory_limit"
        if self._over_memory(usage) and not stopped_itself:  # by the kernel's account too
            own = self._memory_limit == self._task.settings["memory_limit"]
            limit = "the memory limit" if own else "the machine can give"
            message = f"used {usage.peak_rss / 1e6:,.0f} MB, more than {limit}"
            row |= {"status": "memory_limit", "stop_reason": "memory", "message": message}
        elif self._result is None and self._stop_reason == "watchdog":
            message = "ended by the watchdog after the time limit and its grace period"
            row |= {"status": "time_limit", "stop_reason": "watchdog", "message": message}
        elif self._result is None and self._stop_reason == "licence":
            message = f"got no licence within {_LICENCE_PATIENCE_S:g} s"
            row |= {"status": "unavailable", "message": message}
            self.lacks = tuple(Lack(name, "outage", message) for name in self._awaited)
        elif self._result is None:
            row |= {"status": "crashed", "stop_reason": "crash", "message": _describe(ending)}
        if self._result is None and self._incumbent:
            row |= self._incumbent | {"message": f"{row['message']}; its design is not verified"}
        own_virtual = row.get("peak_virtual_bytes") or 0
        if row.get("peak_node_file_bytes") is None:
            row["peak_node_file_bytes"] = usage.peak_scratch
        return row | {
            "message": self._launcher.redact.text(row.get("message", "")),
            "peak_rss_bytes": usage.peak_rss,
            "peak_virtual_bytes": max(own_virtual, usage.peak_virtual) or None,
        }


def _describe(ending: Exit) -> str:
    if ending.code >= 0:
        return f"exited with code {ending.code} and no result"
    hint = ", perhaps for lack of memory" if ending.code == -signal.SIGKILL else ""
    return f"ended by signal {-ending.code} ({signal.strsignal(-ending.code)}){hint}"
