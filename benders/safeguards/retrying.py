"""What is run after a search whose numbers fail the checks.

It runs once more with the solvers at their most careful. If that fails too, the careful search
finishes a Benders method's work; a direct method ends in an error. No verified solution is lost.
"""

import math
import warnings
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from benders.catalogue.families import BUILT_IN
from benders.catalogue.method import Method
from benders.core.bounds import Bounds
from benders.core.errors import OutOfTimeError, SolverError
from benders.core.formulation import without_costs
from benders.core.model import Ending, Outcome
from benders.core.scaling import cost_unit, finer_unit
from benders.core.tally import Tally
from benders.master.isolation import HUGE_ENTRIES, isolated
from benders.master.run import Run
from benders.proof.careful_search import CarefulSearch
from benders.proof.verdict import Verdict
from benders.safeguards.attempt import attempt, tightened
from benders.safeguards.checking import Checks
from instances import InputError, InputWarning, Problem
from instances.staged import StagedModel

_PATIENCE_S = 1.0
"""A tree that takes longer on a tiny model is lost among unbounded integers or in its numbers."""


class Conclusion(NamedTuple):
    verdict: Verdict
    ending: Ending
    seconds: float
    """The run's time, without the checks that it passed."""


def conclude(problem: Problem, run: Run, method: Method) -> Conclusion:
    """`run` holds the formulation that the method asks for; `problem` is the user's."""
    checks = Checks(problem, run.problem, method, run.solvers.clock)
    if method.family.kind != "benders" and (ranges := checks.traits.ranges).wide:
        cause = f"{method} relies on the solver's tolerances, which this model may defeat"
        warnings.warn(f"{cause}: {ranges.advice()}", InputWarning, stacklevel=4)
    conclusion = _Retries(problem, _with_verified_start(run, checks), method, checks).conclude()
    if conclusion.verdict.outcome is not Outcome.UNBOUNDED:
        return conclusion
    # A ray means an unbounded model only if there is any solution at all.
    problem = without_costs(problem)
    search = Run(without_costs(run.problem), 1.0, run.solvers, Bounds(method.gap), Tally())
    checks = Checks(problem, search.problem, method, run.solvers.clock)
    found, ending, seconds = _Retries(problem, search, method, checks).conclude()
    outcome = Outcome.UNBOUNDED if found.verified else found.outcome
    return Conclusion(Verdict(outcome), conclusion.ending._replace(message=ending.message), seconds)


def needs_normal_form(method: Method) -> bool:
    """The others work on the lossless model."""
    return bool(method.family.separator) or method.family.kind == "baseline"


def _with_verified_start(run: Run, checks: Checks) -> Run:
    """A method that reuses its earlier cuts completes a design itself, which is quicker."""
    if run.start is None:
        return run
    try:
        with run.solvers.clock.enforced():
            solution = checks.admit(run.start, complete=not run.earlier)
    except OutOfTimeError:
        return run
    except (InputError, SolverError) as error:
        warnings.warn(f"the start is left out: {error}", InputWarning, stacklevel=5)
        return replace(run, start=None)
    return replace(run, start=solution.values) if solution else run


class _Retries:
    def __init__(self, problem: Problem, run: Run, method: Method, checks: Checks) -> None:
        self._problem, self._run, self._method, self._checks = problem, run, method, checks
        self._clock, self._traits = run.solvers.clock, checks.traits
        self._benders = method.family.kind == "benders"
        self._built_in = method.family.name in BUILT_IN
        self._start = checks.best

    def conclude(self) -> Conclusion:
        first = last = self._attempt(careful=False)
        if not (fault := first.verdict.fault):
            return first
        if not self._clock.expired and first.ending.outcome is not Outcome.TIME_LIMIT:
            last = self._attempt(careful=True)
            if not last.verdict.fault:
                return _noted(last, f"solved again with tighter tolerances, as {fault}")
        ranges = self._traits.ranges
        # On ordinary numbers, a plugin's invalid cut is the likelier cause: do not hide that.
        if self._built_in or ranges.wide:
            if self._clock.expired:
                self._run.bounds.forget()
                last = last._replace(verdict=self._verdict(Outcome.TIME_LIMIT))
                return _noted(last, f"no time was left to solve it again, although {fault}")
            if self._benders and not (last := self._rescue(last)).verdict.fault:
                return _noted(last, f"finished by the careful search, as {fault}")
        if (best := self._checks.best) and not last.verdict.solution:
            kept = replace(last.verdict, solution=best, upper=best.cost, lower=-math.inf)
            last = last._replace(verdict=replace(kept, verified=True))
        advice = f". The model is hard on solvers: {ranges.advice()}" * ranges.wide
        return _noted(last, last.verdict.fault + advice)

    def _verdict(self, outcome: Outcome) -> Verdict:
        return self._checks.verdict(outcome, self._run.bounds)

    def _form(self, problem: Problem) -> Problem | StagedModel:
        """What the unit of cost is taken from."""
        return problem if needs_normal_form(self._method) else problem.model

    def _attempt(self, careful: bool) -> Conclusion:
        run, clock, traits = self._run, self._clock, self._traits
        if self._benders and traits.treacherous:
            clock = clock.within(_PATIENCE_S)
        if careful and not self._benders:
            run = replace(run, problem=self._problem)  # with its strong rows
        run = replace(run, solvers=replace(run.solvers, careful=careful, clock=clock))
        ending, fault = self._search(run, None)
        # An optimum far below the objective's typical term is within the master's tolerances.
        solved, form = self._benders and ending.outcome is Outcome.OPTIMAL, self._form(run.problem)
        if solved and (unit := finer_unit(form, cost_unit(form), run.bounds.upper)):
            self._verdict(Outcome.TIME_LIMIT)  # keeps the solution
            ending, fault = self._search(run, unit)
        seconds = self._clock.elapsed()
        impatient = clock.limit < self._clock.limit and not self._clock.expired
        if ending.outcome is Outcome.TIME_LIMIT and impatient:
            fault = "the tree made no headway"
        verdict = self._verdict(ending.outcome)
        verdict = verdict.refuted(fault) if fault else self._checks.confirm(verdict)
        if verdict.outcome is Outcome.TIME_LIMIT and ending.outcome is not Outcome.TIME_LIMIT:
            seconds = self._clock.elapsed()  # A check that did not end used up the time.
        return Conclusion(verdict, ending, seconds)

    def _search(self, run: Run, unit: float | None) -> tuple[Ending, str]:
        run.bounds.forget()
        return attempt(partial(self._begin, unit), run)

    def _begin(self, unit: float | None, run: Run) -> Ending:
        if (start := self._start) and run.problem.network is not None:
            run.bounds.offer(start.design, start.cost, start.flows)
        elif start:
            run.bounds.offer_values(start.values.view, start.cost)
        # A plugin keeps its state, and Accel its kernels and threads, in this process.
        if self._built_in and (self._method.family.separator or not self._benders):
            return isolated(partial(self._run_method, unit), run, HUGE_ENTRIES)
        return self._run_method(unit, run)

    def _run_method(self, unit: float | None, run: Run) -> Ending:
        method, traits = self._method, self._traits
        run = replace(run, unit=unit or cost_unit(self._form(run.problem)))
        # Lowering big-Ms needs the normal form, which would undo blocks with integers.
        staged = not needs_normal_form(method) and traits.integer_recourse
        if run.solvers.careful or (self._benders and traits.ranges.wide and not staged):
            return tightened(lambda tight: method.family.run(tight, method), run)
        return method.family.run(run, method)

    def _rescue(self, failed: Conclusion) -> Conclusion:
        def search(run: Run) -> Ending:
            if best := self._checks.best:
                run.bounds.offer(best.design, best.cost, best.flows)
            return Ending(CarefulSearch(run.problem, run.bounds, self._clock).run())

        self._run.bounds.forget()
        ending, fault = attempt(partial(tightened, search), self._run)
        seconds, verdict = self._clock.elapsed(), self._verdict(ending.outcome)
        if ending.outcome is Outcome.FAILED:
            verdict = verdict.refuted(f"{failed.verdict.fault}, and {fault or ending.message}")
        return Conclusion(verdict, failed.ending, seconds)


def _noted(conclusion: Conclusion, message: str) -> Conclusion:
    ending = conclusion.ending
    return conclusion._replace(ending=ending._replace(message=ending.message or message))
