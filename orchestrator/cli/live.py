"""What `solve` shows while it works, and when it ends."""

from __future__ import annotations

import math
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import psutil

from benders import Progress, Result
from benders.core.result import relative_gap

_PLAIN_INTERVAL_S = 5.0
_TERMINAL_INTERVAL_S = 0.1


class _Bounds:
    """One line that rewrites itself on a terminal; elsewhere a new line every few seconds."""

    def __init__(self) -> None:
        self._terminal = sys.stderr.isatty()
        self._due = 0.0 if self._terminal else 1.0

    def show(self, progress: Progress) -> None:
        if progress.time_s < self._due:
            return
        lower, upper = progress.lower_bound, progress.upper_bound
        line = (
            f"{progress.time_s:7.1f} s  lower {lower:<11.8g} upper {upper:<11.8g} "
            f"gap {_percent(relative_gap(lower, upper)):<8} nodes {progress.nodes:,}"
        )
        if self._terminal:
            self._due = progress.time_s + _TERMINAL_INTERVAL_S
            print(f"\x1b[K{line}", end="\r", file=sys.stderr, flush=True)
        else:
            self._due = progress.time_s + _PLAIN_INTERVAL_S
            print(line, file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._terminal and self._due:
            print("\x1b[K", end="", file=sys.stderr, flush=True)


@contextmanager
def _stoppable() -> Iterator[Callable[[], None]]:
    """Let SIGINT and SIGTERM unwind the run, so that its node files are removed.

    A solver may swallow an exception that is raised in its callback. The function given here
    raises it again, and so does the end of the block.
    """
    received: list[int] = []

    def check() -> None:
        if received:
            sys.exit(128 + received[0])

    def handle(number: int, _: object) -> None:
        received.append(number)
        check()

    heard = [s for s in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(s) != signal.SIG_IGN]
    previous = {number: signal.signal(number, handle) for number in heard}
    try:
        yield check
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
        check()


@contextmanager
def watching(memory_limit: int | None, *, shown: bool) -> Iterator[Callable[[Progress], None]]:
    """A listener that shows the bounds, and ends the run on a signal or above its memory limit."""
    bounds, process = _Bounds(), psutil.Process()

    def watch(progress: Progress) -> None:
        check_signals()
        if shown:
            bounds.show(progress)
        if memory_limit and process.memory_info().rss > memory_limit:
            raise MemoryError

    try:
        with _stoppable() as check_signals:
            yield watch
    finally:
        bounds.clear()


def summary(result: Result) -> str:
    cuts = f"{result.feasibility_cuts} feasibility, {result.optimality_cuts} optimality"
    rows = {
        "instance": result.instance,
        "method": result.method,
        "solver": result.solver,
        "status": result.status,
        "objective": _number(result.objective),
        "lower bound": _number(result.lower_bound),
        "upper bound": _number(result.upper_bound),
        "gap": _percent(result.gap) if math.isfinite(result.gap) else None,
        "verified": None if result.verified is None else ("no", "yes")[result.verified],
        "time": f"{result.time_s:.2f} s",
        "nodes": result.nodes,
        "subproblems": result.subproblems,
        "cuts": None if result.feasibility_cuts is None else cuts,
        "fallbacks": result.fallbacks or None,
        "message": " ".join(result.message.split()) or None,
    }
    return "\n".join(f"{label:<12} {value}" for label, value in rows.items() if value is not None)


def _number(value: float | None) -> str | None:
    return f"{value:.10g}" if value is not None and math.isfinite(value) else None


def _percent(gap: float) -> str:
    return f"{100 * gap:.3g}%" if math.isfinite(gap) else "-"
