"""What `solve` shows while it works, and when it ends."""

from __future__ import annotations

import math
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from benders import Progress, Result
from instances.errors import printable

_PLAIN_INTERVAL_S = 5.0
_TERMINAL_INTERVAL_S = 0.1
_MOST_LISTED = 20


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
            f"gap {_percent(progress.gap):<8} nodes {progress.nodes:,}"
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
def watching(*, shown: bool) -> Iterator[Callable[[Progress], None] | None]:
    """Show the bounds, and let SIGTERM interrupt a run as Ctrl-C does."""
    bounds, before = _Bounds(), signal.getsignal(signal.SIGTERM)
    if before == signal.SIG_DFL:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield bounds.show if shown else None
    finally:
        signal.signal(signal.SIGTERM, before)
        bounds.clear()


def summary(result: Result) -> str:
    cuts = f"{result.feasibility_cuts} feasibility, {result.optimality_cuts} optimality"
    bounds = [f"{name} ({side})" for name, side in result.conflict_bounds.items()]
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
        "route": result.route or None,
        "decomposed": None
        if result.decomposed is None
        else f"{result.decomposed:.1%} of the variables",
        "nodes": result.nodes,
        "subproblems": result.subproblems,
        "cuts": None if result.feasibility_cuts is None else cuts,
        "fallbacks": result.fallbacks or None,
        "conflict": _some([*result.conflict, *bounds]),
        "message": " ".join(result.message.split()) or None,
    }
    lines = [f"{label:<12} {value}" for label, value in rows.items() if value is not None]
    duals = [f"{name} = {value:.6g}" for name, value in result.duals.items() if value]
    if result.duals:
        lines.append(f"{'duals':<12} {_some(duals) or 'all 0'}")
    return "\n".join(map(printable, lines))


def _some(items: list[str]) -> str | None:
    more = f", and {len(items) - _MOST_LISTED:,} more in --json" * (len(items) > _MOST_LISTED)
    return ", ".join(items[:_MOST_LISTED]) + more or None


def _number(value: float | None) -> str | None:
    return f"{value:.10g}" if value is not None and math.isfinite(value) else None


def _percent(gap: float) -> str:
    return f"{100 * gap:.3g}%" if math.isfinite(gap) else "-"
