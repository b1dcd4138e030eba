"""Running a method until its verdict passes the checks.

A search whose numbers fail them runs once more with the solvers at their most careful. If that
fails too, the careful search finishes a Benders method's work; a direct method ends in an error.
"""

import logging
import math
import warnings
from contextlib import suppress
from dataclasses import replace
from time import process_time
from typing import NamedTuple

import numpy as np

from benders.catalogue.families import BUILT_IN
from benders.catalogue.method import Method
from benders.core.bounds import Bounds
from benders.core.clock import Clock
from benders.core.errors import NoOptimumError, OutOfTimeError, SolverError, UnavailableError
from benders.core.formulation import whole_model, without_costs
from benders.core.model import Ending, Outcome
from benders.core.scaling import finer_unit
from benders.core.tally import Tally
from benders.master.run import Run
from benders.proof.careful_program import CarefulProgram
from benders.proof.careful_search import CarefulSearch
from benders.proof.solution import Solution
from benders.proof.verdict import Verdict, verdict_on
from benders.structure.big_m import tighten
from benders.structure.ranges import Ranges
from instances import InputError, InputWarning, Problem

_log = logging.getLogger(__name__)

_TINY_COLUMNS, _TINY_INTEGERS = 80, 15
_PATIENCE_S = 1.0
"""A tree that takes longer on a tiny model is lost among unbounded integers or in its numbers."""
_LEAST_CHECK_S, _MOST_CHECK_S = 1.5, 60.0
_SEARCHABLE_ENTRIES = 4000
"""On more, a search for a better design gets no longer than the run itself took."""
_MOST_CHECKED_ENTRIES = 20_000
"""Ten times as many without integer variables, where the check is one linear programme."""


class Conclusion(NamedTuple):
    verdict: Verdict
    ending: Ending
    seconds: float
    """The run's time, without the checks that it passed."""


def conclude(problem: Problem, run: Run, method: Method) -> Conclusion:
    """`run` holds the formulation that the method asks for; `problem` is the user's."""
    supervisor = _Supervisor(problem, run, method)
    if method.family.kind != "benders" and supervisor.ranges.wide:
        cause = f"{method} relies on the solver's tolerances, which this model may defeat"
        warnings.warn(f"{cause}: {supervisor.ranges.advice()}", InputWarning, stacklevel=3)
    conclusion = supervisor.conclude()
    if conclusion.verdict.outcome is not Outcome.UNBOUNDED:
        return conclusion
    # A ray means an unbounded model only if there is any solution at all.
    search = Run(without_costs(run.problem), 1.0, run.solvers, Bounds(method.gap), Tally())
    found, ending, seconds = _Supervisor(without_costs(problem), search, method).conclude()
    outcome = Outcome.UNBOUNDED if found.verified else found.outcome
    return Conclusion(Verdict(outcome), conclusion.ending._replace(message=ending.message), seconds)


class _Supervisor:
    def __init__(self, problem: Problem, run: Run, method: Method) -> None:
        self._problem, self._run, self._method = problem, run, method
        self._clock, self._benders = run.solvers.clock, method.family.kind == "benders"
        self.ranges = Ranges.of(problem)
        columns, self._entries = _size(problem)
        self._tiny = columns <= _TINY_COLUMNS and problem.integers <= _TINY_INTEGERS
        self._best: Solution | None = None

    def conclude(self) -> Conclusion:
        first = last = self._attempt(careful=False)
        if not first.verdict.fault:
            return first
        if (
            self._clock.elapsed() < self._clock.limit
            and first.ending.outcome is not Outcome.TIME_LIMIT
        ):
            last = self._attempt(careful=True)
            if not last.verdict.fault:
                return _noted(
                    last, f"solved again with tighter tolerances, as {first.verdict.fault}"
                )
        # On ordinary numbers, a plugin's invalid cut is the likelier cause: do not hide that.
        if self._benders and (self._method.family.name in BUILT_IN or self.ranges.wide):
            last = self._rescue(last)
            if not last.verdict.fault:
                return _noted(last, f"finished by the careful search, as {first.verdict.fault}")
        advice = f". The model is hard on solvers: {self.ranges.advice()}" * self.ranges.wide
        return _noted(last, last.verdict.fault + advice)

    def _attempt(self, careful: bool) -> Conclusion:
        run, problem = self._run, self._problem
        run.bounds.forget()
        boundless = not np.isfinite(problem.y_upper - problem.y_lower)[: problem.integers].all()
        clock = self._clock
        if self._benders and self._tiny and (self.ranges.wide or boundless):
            clock = clock.within(_PATIENCE_S)
        if careful and not self._benders:
            run = replace(run, problem=problem)  # with its strong rows
        if careful or (self._benders and self.ranges.wide):
            run = replace(run, problem=tighten(run.problem))
        run = replace(run, solvers=replace(run.solvers, careful=careful, clock=clock))
        ending, fault = self._search(run)
        seconds = self._clock.elapsed()
        if ending.outcome is Outcome.TIME_LIMIT and clock.limit < self._clock.limit:
            fault = "the tree made no headway"
        verdict = self._verdict(ending.outcome)
        return Conclusion(
            verdict.refuted(fault) if fault else self._confirm(verdict), ending, seconds
        )

    def _search(self, run: Run) -> tuple[Ending, str]:
        """How the method ends, and the numerical fault if there is one."""
        method = self._method
        try:
            ending = method.family.run(run, method)
            # An optimum far below the objective's typical term is within the master's tolerances.
            solved = self._benders and ending.outcome is Outcome.OPTIMAL
            if solved and (unit := finer_unit(run.problem, run.unit, run.bounds.upper)):
                run.bounds.forget()
                ending = method.family.run(replace(run, unit=unit), method)
        except OutOfTimeError:
            return Ending(Outcome.TIME_LIMIT), ""
        except NoOptimumError as error:
            return Ending(Outcome(str(error)), f"{error} relaxation"), ""
        except MemoryError:
            return Ending(Outcome.MEMORY_LIMIT, message="the solver ran out of memory"), ""
        except SolverError as error:
            return Ending(Outcome.FAILED), str(error)
        except UnavailableError:
            raise
        except InputError as error:
            return Ending(Outcome.FAILED, message=str(error)), ""
        except Exception as error:
            _log.exception("%s failed", method)
            return Ending(Outcome.FAILED, message=f"{type(error).__name__}: {error}"), ""
        if ending.outcome is not Outcome.FAILED or ending.message:
            return ending, ""
        message = f"the solver stopped with status {ending.solver_status}"
        asked_for = run.solvers.settings.parameters.get(run.solvers.choice.tree)
        return (ending._replace(message=message), "") if asked_for else (ending, message)

    def _verdict(self, outcome: Outcome) -> Verdict:
        bounds, problem = self._run.bounds, self._problem
        verdict = verdict_on(problem, outcome, bounds, self._method.gap)
        if verdict.fault and problem.continuous and bounds.design is not None:
            # Solvers leave continuous values a tolerance outside their rows.
            polished, design = Bounds(self._method.gap), bounds.design
            polished.lower = bounds.lower
            with suppress(SolverError, OutOfTimeError):
                CarefulSearch(problem, polished, self._checking_clock()).polish(design)
            if polished.design is not None:
                verdict = verdict_on(problem, outcome, polished, self._method.gap)
        self._keep(verdict.solution)
        return verdict

    def _keep(self, solution: Solution | None) -> None:
        if solution and (self._best is None or solution.cost < self._best.cost):
            self._best = solution

    def _checking_clock(self, least: float = _LEAST_CHECK_S) -> Clock:
        """A check may work as long as the run did, and end just after the time limit.

        It counts processor time, so that a busy machine does not check less.
        """
        spent = self._clock.elapsed()
        earned = spent if self._problem.integers else math.inf
        seconds = min(earned, self._clock.limit - spent, _MOST_CHECK_S)
        return Clock(max(seconds, least), process_time)

    def _confirm(self, verdict: Verdict) -> Verdict:
        """A ray must be proved. A bound in doubt must survive a short search for a design."""
        if verdict.outcome is Outcome.UNBOUNDED:
            return self._prove_ray(verdict)
        if not self._in_doubt(verdict.outcome):
            return verdict
        rival = Bounds(0.0)
        rival.upper = verdict.lower - 1e-6 * abs(verdict.lower) if verdict.solution else math.inf
        large = verdict.solution and self._problem.integers and self._entries > _SEARCHABLE_ENTRIES
        clock = self._checking_clock(0.0) if large else self._checking_clock()
        try:
            outcome = CarefulSearch(self._run.problem, rival, clock).run()
        except (SolverError, OutOfTimeError):
            outcome = Outcome.FAILED
        if outcome is Outcome.UNBOUNDED and verdict.solution:
            return replace(verdict, lower=-math.inf).refuted("the search overlooked a ray")
        if rival.design is None:
            return verdict
        rival.lower = verdict.lower
        disproof = verdict_on(self._problem, verdict.outcome, rival, self._method.gap)
        self._keep(disproof.solution)
        return disproof

    def _in_doubt(self, outcome: Outcome) -> bool:
        problem = self._problem
        if self._entries > _MOST_CHECKED_ENTRIES * (1 if problem.integers else 10):
            return False
        if outcome is Outcome.OPTIMAL:
            theirs = self._method.family.kind == "baseline" and problem.continuous > 0
            return self.ranges.wide or theirs or (self._tiny and problem.network is None)
        return outcome is Outcome.INFEASIBLE

    def _prove_ray(self, verdict: Verdict) -> Verdict:
        model = whole_model(self._run.problem)
        try:
            outcome = CarefulProgram(model, self._clock).solve(model.lower, model.upper).outcome
        except OutOfTimeError:
            return Verdict(Outcome.TIME_LIMIT)
        except SolverError as error:
            return verdict.refuted(str(error))
        if outcome is Outcome.OPTIMAL:
            return verdict.refuted("the solver called a bounded model unbounded")
        return Verdict(outcome)

    def _rescue(self, failed: Conclusion) -> Conclusion:
        bounds, fault = self._run.bounds, ""
        bounds.forget()
        if self._best:
            bounds.offer(self._best.design, self._best.cost, self._best.flows)
        try:
            outcome = CarefulSearch(tighten(self._run.problem), bounds, self._clock).run()
        except OutOfTimeError:
            outcome = Outcome.TIME_LIMIT
        except SolverError as error:
            outcome, fault = Outcome.FAILED, f"{failed.verdict.fault}, and {error}"
        seconds, verdict = self._clock.elapsed(), self._verdict(outcome)
        return Conclusion(verdict.refuted(fault) if fault else verdict, failed.ending, seconds)


def _noted(conclusion: Conclusion, message: str) -> Conclusion:
    ending = conclusion.ending
    return conclusion._replace(ending=ending._replace(message=ending.message or message))


def _size(problem: Problem) -> tuple[int, int]:
    """About how many columns and entries the whole model has, without building every block."""
    count = len(problem.blocks)
    if problem.network is not None:
        columns = count * problem.network.unit_cost.size
        return len(problem.f) + columns, 5 * columns
    sample = [problem.blocks[index] for index in range(0, count, count // 16 + 1)]
    columns = count * sum(len(block.c) for block in sample) // max(len(sample), 1)
    entries = count * sum(block.R.nnz + block.G.nnz for block in sample) // max(len(sample), 1)
    return len(problem.f) + columns, problem.master_rows.matrix.nnz + entries
