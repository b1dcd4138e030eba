"""Searching in a forked process, which can be ended at any moment.

On a large model, SCIP and HiGHS work for many seconds and take gigabytes between two looks at their
limits. The forked search sends its bounds and each better solution, so ending it loses nothing.
"""

import ctypes
import gc
import math
import os
import signal
import sys
import traceback
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from multiprocessing.connection import Connection, Pipe
from typing import Any, NoReturn

from benders.core.errors import OutOfTimeError, SolverError
from benders.core.model import Ending
from benders.master.run import Run
from benders.solvers import backend
from instances import Problem

LARGE_ENTRIES = 20_000
"""From here on, a solver that is given the whole model can be deaf for seconds."""
HUGE_ENTRIES = 1_000_000
"""From here on, so can one that is given a subproblem."""
_FORKABLE = {"scip", "highs"}
"""The others can be stopped at any time, and their licences may not survive a fork."""
_GRACE_S = 1.0
_TICK_S = 0.05
_SET_PARENT_DEATH_SIGNAL = 1


def size(problem: Problem) -> tuple[int, int]:
    """About how many columns and entries the whole model has, without building it."""
    if (network := problem.network) is not None:
        columns = len(network.probability) * network.unit_cost.size
        return len(network.tail) + columns, 5 * columns
    return int(problem.model.column_starts[-1]), problem.model.nonzeros


def isolated(search: Callable[[Run], Ending], run: Run, least_entries: int) -> Ending:
    """`search(run)`, forked if the model has so many entries and the system and solvers allow."""
    choice, memory = run.solvers.choice, run.solvers.memory
    forkable = sys.platform == "linux" and {choice.tree, choice.lp} <= _FORKABLE
    if run.isolated or not forkable or size(run.problem)[1] < least_entries:
        return search(run)
    backend("highs").release_threads()  # type: ignore[attr-defined]
    receiver, sender = Pipe(duplex=False)
    pid = 0

    def kill() -> None:
        if pid:
            os.kill(pid, signal.SIGKILL)

    with receiver, sender, run.solvers.clock.stopping(kill):
        if (forked := _fork()) is None:
            return search(replace(run, isolated=True))
        if not (pid := forked):
            _serve(search, replace(run, isolated=True), sender)
        try:
            sender.close()
            memory.follow(pid)
            answer = _follow(run, receiver)
        finally:
            memory.used()
            memory.follow(None)
            pid = 0
            with suppress(OSError):  # The caller may reap its children by itself.
                os.kill(forked, signal.SIGKILL)
                os.waitpid(forked, 0)
    if isinstance(answer, BaseException):
        raise answer
    if answer is None:
        run.solvers.clock.remaining()
        raise SolverError("the solver's process died, perhaps for lack of memory")
    return answer


def _fork() -> int | None:
    """None if the system refuses."""
    _flush()
    with warnings.catch_warnings(), suppress(OSError):
        # Python warns of other threads. The child uses nothing that they may have locked.
        warnings.simplefilter("ignore", DeprecationWarning)
        return os.fork()
    return None


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError, OSError, ValueError):
            stream.flush()
    ctypes.CDLL(None).fflush(None)


def _follow(run: Run, receiver: Connection) -> Ending | BaseException | None:
    """Copy the search's findings until it ends, and give how; None if its process is gone."""
    clock, bounds = run.solvers.clock, run.bounds
    while clock.elapsed() < clock.limit + _GRACE_S:
        if not receiver.poll(_TICK_S):
            if clock.state.stop:
                break
            run.solvers.memory.used()
            bounds.on_change(False)
            continue
        try:
            found, counters, notable, answer = receiver.recv()
        except (EOFError, OSError):
            return None
        if (values := found.get("values")) is not None:
            found["values"] = values.view
        vars(bounds).update(found)
        vars(run.tally).update(counters)
        bounds.on_change(notable)
        if answer is not None:
            return answer
    raise OutOfTimeError


def _serve(search: Callable[[Run], Ending], run: Run, parent: Connection) -> NoReturn:
    try:
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
        signal.set_wakeup_fd(-1)
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)
        gc.freeze()  # Collections then leave the inherited pages shared.
        run.bounds.on_change = send = _Sender(run, parent)
        answer: Ending | BaseException
        try:
            answer = search(run)
        except Exception as error:
            error.add_note(traceback.format_exc())
            answer = error
        _flush()
        send(False, answer)
    finally:
        os._exit(0)


class _Sender:
    """Sends each move of the bounds at once, and mere counters now and then."""

    def __init__(self, run: Run, parent: Connection) -> None:
        self._run, self._parent = run, parent
        self._sent, self._sent_at = dict(vars(run.bounds)), -math.inf

    def __call__(self, notable: bool, answer: Ending | BaseException | None = None) -> None:
        bounds, now = self._run.bounds, self._run.solvers.clock.elapsed()
        moved = notable or bounds.lower != self._sent["lower"]
        if not (moved or answer is not None or now - self._sent_at >= _TICK_S):
            return
        found: dict[str, Any] = {
            name: value
            for name, value in vars(bounds).items()
            if value is not self._sent.get(name) and name != "on_change"
        }
        self._sent, self._sent_at = self._sent | found, now
        if found.get("values"):
            found["values"] = found["values"]()
        self._parent.send((found, vars(self._run.tally), notable, answer))
