"""The body of a run's process: one problem in, bounds and a result out."""

from __future__ import annotations

import faulthandler
import math
import os
import pickle
import tempfile
import time
import traceback
from dataclasses import replace
from multiprocessing.connection import Connection

from benders import Method, Progress, Settings, solve
from benders.core.errors import LicenceError
from benders.safeguards.retrying import needs_normal_form
from benders.solvers import SolverChoice, licences
from benders.solvers.probe import probe
from orchestrator.core.messages import Lack, Row, Task

_COUNTERS_EVERY_S = 0.5
_SAMPLED = (
    *("time_s", "upper_bound", "lower_bound", "nodes"),
    *("subproblems", "feasibility_cuts", "optimality_cuts", "subproblem_time_s"),
)


def run(monitor: Connection) -> None:
    """Send the monitor (topic, content) messages, with a "result" last."""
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
    method, solver = Method.parse(task.labels["method"]), SolverChoice.parse(task.labels["solver"])
    problem = pickle.loads(task.problem)
    vars(problem)["name"] = task.labels["instance"]  # `replace` would keep only the normal form
    if method.family.separator:
        settings = replace(settings, threads=1)
    if problem.network is None:  # Splitting is off the run's clock, and so off the watchdog's.
        _ = problem.model, needs_normal_form(method) and problem.f
    known = {"kind": method.family.kind, "sense": "max" if problem.maximise else "min"}
    monitor.send(("awaiting", licences.checked_out(solver)))
    asked_at = time.monotonic()
    with licences.held(solver) as refusal:
        if isinstance(refusal, LicenceError):
            lack = Lack(refusal.solver, "outage" if refusal.passing else "fault", str(refusal))
            monitor.send(("lacks", [lack]))
            return {"status": "unavailable", "message": lack.reason}
        monitor.send(("begun", (time.monotonic() - asked_at, known)))
        result = solve(problem, method, solver, settings, on_progress=_Reporter(monitor))
        if result.status == "unavailable" and not refusal:
            monitor.send(("lacks", _lacks(solver, result.message)))
    return _plain(result.to_dict())


def _lacks(solver: SolverChoice, message: str) -> list[Lack]:
    """Why a run with its licences was unavailable: one is limited, or else it was lost midway."""
    limited = [name for name in dict.fromkeys((solver.tree, solver.lp)) if probe(name).size_limit]
    if limited:
        return [Lack(name, "limit", message) for name in limited]
    return [Lack(name, "outage", message) for name in licences.checked_out(solver)]


class _Reporter:
    """Passes on each new bound and design, and counters now and then: all wake the monitor."""

    def __init__(self, monitor: Connection) -> None:
        self._monitor = monitor
        self._last = Progress(-math.inf, math.inf, -math.inf)
        self._design: object = None

    def __call__(self, progress: Progress) -> None:
        last = self._last
        if progress.design is not None and progress.design is not self._design:
            self._design = progress.design
            incumbent = {"design": list(progress.design), "objective": progress.objective}
            self._monitor.send(("incumbent", _plain(incumbent)))
        moved = (progress.lower_bound, progress.upper_bound) != (last.lower_bound, last.upper_bound)
        if moved or progress.time_s - last.time_s >= _COUNTERS_EVERY_S:
            self._last = progress
            self._monitor.send(("progress", _plain({n: getattr(progress, n) for n in _SAMPLED})))


def _plain(row: Row) -> Row:
    """Without NumPy's types, which the actor could only read by importing it."""
    return {
        key: value.tolist() if hasattr(value, "tolist") else value for key, value in row.items()
    }
