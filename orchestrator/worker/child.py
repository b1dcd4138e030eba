"""The body of a run's process: one problem in, bounds and a result out."""

from __future__ import annotations

import faulthandler
import math
import os
import pickle
import tempfile
import traceback
from dataclasses import replace
from multiprocessing.connection import Connection

from benders import Method, Progress, Settings, solve
from orchestrator.core.messages import Row, Task

_COUNTERS_EVERY_S = 0.5


def run(monitor: Connection) -> None:
    """Send ("known" | "progress" | "result", columns) messages, a result last."""
    faulthandler.enable(2)
    task, scratch, cpus = monitor.recv()
    if cpus:
        os.sched_setaffinity(0, cpus)
    os.environ["TMPDIR"] = tempfile.tempdir = str(scratch)
    try:
        result = _solve(task, Settings(**task.settings, scratch=scratch, log=True), monitor)
    except Exception as error:
        traceback.print_exc()
        result = {"status": "error", "message": f"{type(error).__name__}: {error}"}
    monitor.send(("result", result))


def _solve(task: Task, settings: Settings, monitor: Connection) -> Row:
    method, solver = task.labels["method"], task.labels["solver"]
    problem = replace(pickle.loads(task.problem), name=task.labels["instance"])
    sense = "max" if problem.maximise else "min"
    monitor.send(("known", {"kind": Method.parse(method).family.kind, "sense": sense}))
    result = solve(
        problem,
        method,
        solver,
        settings,
        on_progress=_Reporter(monitor),
    )
    return _plain(result.to_dict())


class _Reporter:
    """Passes on every new bound, but mere counters only now and then: each wakes the monitor."""

    def __init__(self, monitor: Connection) -> None:
        self._monitor = monitor
        self._last = Progress(-math.inf, math.inf, -math.inf)

    def __call__(self, progress: Progress) -> None:
        last = self._last
        moved = (progress.lower_bound, progress.upper_bound) != (last.lower_bound, last.upper_bound)
        if moved or progress.time_s - last.time_s >= _COUNTERS_EVERY_S:
            self._last = progress
            self._monitor.send(("progress", _plain(vars(progress))))


def _plain(row: Row) -> Row:
    """Without NumPy's types, which the actor could only read by importing it."""
    return {
        key: value.tolist() if hasattr(value, "tolist") else value for key, value in row.items()
    }
