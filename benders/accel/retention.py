"""Keeping all blocks in the master, which is the direct solve, and finding out when that is better.

Structure cannot always tell. So a decomposition that makes slow progress is paused for a trial of
the direct solve, and the one that is ahead goes on. A trial that loses leaves the search as it was.
"""

import bisect
import math
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from time import process_time
from typing import TypeVar

from benders.core.bounds import Bounds
from benders.core.clock import Clock
from benders.core.errors import OutOfTimeError, SolverError, UnavailableError
from benders.core.model import Ending, Outcome
from benders.core.result import relative_gap
from benders.master.direct import solve_directly
from benders.master.run import Run
from benders.solvers import SolverChoice

T = TypeVar("T")

_FIRST_TRIAL_S, _SECONDS_AN_ENTRY = 1.0, 3e-5
"""The decomposition has at least this long to itself, since a direct solve is hardly quicker."""
_PATIENCE = 5
_FEW_PASSES = 3
"""With fewer behind it after a third of that time, it will not catch up."""
_MOST_DELAY = 2
"""A tree that seems about to end may not be, so its trial comes at most this many times later."""
_LATER_TRIALS = 8
"""How many times later each further trial comes."""
_SIMPLEX_S, _SIMPLEX_SECONDS_AN_ENTRY = 0.3, 3e-6
"""An LP that the simplex method does not solve in this time goes to the interior-point method."""


def solve_retained(run: Run) -> Ending:
    """By the run's LP solver, which for `scip` is HiGHS."""
    solvers, model = run.solvers, run.problem.model
    solvers = replace(solvers, choice=SolverChoice(solvers.choice.lp, solvers.choice.lp))
    run = replace(run, solvers=solvers, problem=run.problem.without_strong_rows())
    chosen = "solver" in solvers.settings.parameters.get("highs", {})
    if model.integer.any() or solvers.choice.lp != "highs" or solvers.careful or chosen:
        return solve_directly(run)
    clock = solvers.clock.within(_SIMPLEX_S + _SIMPLEX_SECONDS_AN_ENTRY * model.nonzeros)
    with suppress(OutOfTimeError):
        ending = solve_directly(replace(run, solvers=replace(solvers, clock=clock)))
        if ending.outcome not in (Outcome.TIME_LIMIT, Outcome.FAILED):
            return ending
    return solve_directly(run, algorithm="hipo")


class _FinishedError(Exception):
    def __init__(self, ending: Ending) -> None:
        self.ending = ending


class _BehindError(Exception):
    pass


def with_trials(decompose: Callable[[Run], T], run: Run, promising: bool = False) -> T | Ending:
    """`decompose`, or the direct solve if that proves better. The tally says which.

    A `promising` decomposition has longer to itself.
    """
    trials = _Trials(run, _PATIENCE if promising else 1)
    clock = _WatchedClock(run.solvers.clock, trials.consider)
    try:
        return decompose(replace(run, bounds=trials.own, solvers=replace(run.solvers, clock=clock)))
    except _FinishedError as finished:
        return finished.ending


class _WatchedClock(Clock):
    """Calls back whenever the run's own thread looks at it, as long passes do."""

    def __init__(self, clock: Clock, callback: Callable[[], None]) -> None:
        vars(self).update(vars(clock))
        self._callback, self._thread = callback, threading.get_ident()

    def remaining(self) -> float:
        if threading.get_ident() == self._thread:
            self._callback()
        return super().remaining()


class _Trials:
    def __init__(self, run: Run, patience: float) -> None:
        self._run, self._clock, model = run, run.solvers.clock, run.problem.model
        self._linear = not model.integer.any()
        self._start, self._resumed_at, self._waited = self._work(), self._clock.elapsed(), 0.0
        self._next = patience * (_FIRST_TRIAL_S + _SECONDS_AN_ENTRY * model.nonzeros)
        self._latest = math.inf if self._linear else _MOST_DELAY * self._next
        self._times, self._gaps, self._trials = [0.0], [math.inf], 0
        self.own = run.bounds.through(lambda values: values)
        pass_on = self.own.on_change

        def on_change(notable: bool) -> None:
            pass_on(notable)
            self.consider()

        self.own.on_change = on_change

    def _work(self) -> float:
        """Processor time, so that a busy machine makes the same choices."""
        return process_time() / self._run.solvers.settings.threads

    def consider(self) -> None:
        now, gap = self._work() - self._start, _gap(self.own)
        if gap < 0.99 * self._gaps[-1]:
            self._times.append(now)
            self._gaps.append(gap)
        crawling = not self._trials and self._run.tally.separations < _FEW_PASSES
        if now * (3 if crawling else 1) < self._next or gap <= self.own.gap or self._clock.expired:
            return
        if now < self._latest and self._time_left(now, gap) < (3 if self._linear else 1) * now:
            self._next = 1.25 * now
            return
        self._next, self._trials = math.inf, self._trials + 1
        self._waited += self._clock.elapsed() - self._resumed_at
        # An LP's direct solve shows no bounds on its way, so it cannot be judged by a trial.
        with suppress(_BehindError, UnavailableError, SolverError):
            self._try(math.inf if self._linear else self._waited / self._trials)
        self._next = _LATER_TRIALS * now
        self._latest = _MOST_DELAY * self._next
        self._start, self._resumed_at = self._work() - now, self._clock.elapsed()

    def _time_left(self, now: float, gap: float) -> float:
        """If the gap falls as in the last half: by a factor for cuts, a difference for trees."""
        before = self._gaps[bisect.bisect(self._times, now / 2) - 1]
        if before == math.inf:
            before = self._gaps[min(1, len(self._gaps) - 1)]
        if gap >= before:
            return math.inf
        if self._linear:
            return now / 2 * math.log(gap / max(self.own.gap, 1e-7)) / math.log(before / gap)
        return now / 2 * gap / (before - gap)

    def _try(self, seconds: float) -> None:
        run, tally = self._run, self._run.tally
        direct, end = run.bounds.through(lambda values: values), self._clock.elapsed() + seconds
        pass_on = direct.on_change

        def on_change(notable: bool) -> None:
            nonlocal end
            pass_on(notable)
            if self._clock.elapsed() > end:
                if not _is_ahead(direct, self.own):
                    raise _BehindError
                end = math.inf
            if end == math.inf:
                tally.route, tally.decomposed = "direct", 0.0

        direct.on_change = on_change
        ending = solve_retained(replace(run, bounds=direct))
        if ending.outcome is not Outcome.FAILED:
            if ending.outcome is not Outcome.TIME_LIMIT:
                tally.route, tally.decomposed = "direct", 0.0
            run.bounds.duals = direct.duals
            direct.on_change = pass_on
            pass_on(False)
            raise _FinishedError(ending)


def _gap(bounds: Bounds) -> float:
    return relative_gap(bounds.lower, bounds.upper)


def _is_ahead(direct: Bounds, other: Bounds) -> bool:
    """By a smaller gap, or by a far better bound, since solutions tend to come late."""
    if direct.upper == math.inf or other.upper == math.inf:
        return direct.lower >= other.lower
    gap = other.upper - other.lower
    return direct.upper - direct.lower <= gap or other.upper - direct.lower <= gap / 2
