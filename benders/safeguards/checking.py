"""Handing a search's claims to `proof`, and remembering the best solution that has passed."""

import math
from contextlib import suppress
from dataclasses import replace
from time import process_time

import numpy as np

from benders.catalogue.method import Method
from benders.core.bounds import Bounds
from benders.core.clock import Clock
from benders.core.errors import OutOfTimeError, SolverError
from benders.core.formulation import whole_model
from benders.core.model import Outcome
from benders.proof.careful_program import CarefulProgram
from benders.proof.careful_search import CarefulSearch
from benders.proof.feasibility import check
from benders.proof.solution import Solution, design_of, evaluate, verified
from benders.proof.verdict import Verdict, verdict_on
from benders.safeguards.traits import Traits
from instances import Problem
from instances.problem import Vector

_LEAST_CHECK_S, _MOST_CHECK_S = 1.5, 60.0


class Checks:
    """`problem` is the user's, and `formulation` has strong rows only if the method has."""

    def __init__(
        self, problem: Problem, formulation: Problem, method: Method, clock: Clock
    ) -> None:
        self._problem, self._formulation = problem, formulation
        self._method, self._clock = method, clock
        self.traits = Traits(problem)
        self.best: Solution | None = None

    def admit(self, values: Vector, complete: bool) -> Solution | None:
        """A start that holds as it is or, with `complete`, the best solution for its design.

        InputError says why that design has none.
        """
        problem, solution = self._problem, None
        design = values[problem.normal_form.design_columns]
        if not (np.isnan(values).any() or check(problem.model, values).doubtful):
            solution = verified(problem, values, self._clock)
        elif complete and len(design) and not np.isnan(design).any():
            solution = evaluate(problem, design, clock=self._clock)
        self._keep(solution)
        return solution

    def verdict(self, outcome: Outcome, bounds: Bounds) -> Verdict:
        """On a search's claims, which must also agree with what earlier searches found."""
        problem, best = self._problem, self.best
        verdict = self._verdict_on(outcome, bounds)
        if verdict.fault and self.traits.continuous_design:
            design = design_of(problem, bounds)
            verdict = (
                design is not None and self._polished(outcome, bounds.lower, design)
            ) or verdict
        self._keep(verdict.solution)
        if best and best is self.best and not verdict.fault:
            if verdict.solution and verdict.solution.cost == best.cost:
                return verdict
            earlier = Bounds(self._method.gap)
            earlier.lower = bounds.lower
            earlier.offer_values(lambda: best.values, best.cost)
            return self._verdict_on(verdict.outcome, earlier)
        return verdict

    def _verdict_on(self, outcome: Outcome, bounds: Bounds) -> Verdict:
        """Blocks for which the method has no solution are solved, even after the time limit."""
        seconds = max(self._clock.limit - self._clock.elapsed(), _MOST_CHECK_S)
        return verdict_on(self._problem, outcome, bounds, self._method.gap, Clock(seconds))

    def _polished(self, outcome: Outcome, lower: float, design: Vector) -> Verdict | None:
        """Solvers leave continuous values a tolerance outside their rows."""
        polished = Bounds(self._method.gap)
        polished.lower = lower
        with suppress(SolverError, OutOfTimeError):
            clock = Clock(self._allowance(), process_time)
            CarefulSearch(self._problem, polished, clock).polish(design)
        if polished.design is None:
            return None
        return self._verdict_on(outcome, polished)

    def _keep(self, solution: Solution | None) -> None:
        if solution and (self.best is None or solution.cost < self.best.cost):
            self.best = solution

    def _allowance(self, least: float = _LEAST_CHECK_S) -> float:
        """A check may work as long as the run did, and end just after the time limit.

        These are seconds of processor time, so that a busy machine does not check less.
        """
        spent = self._clock.elapsed()
        earned = spent if self._problem.integers else math.inf
        return max(min(earned, self._clock.limit - spent, _MOST_CHECK_S), least)

    def confirm(self, verdict: Verdict) -> Verdict:
        """A ray must be proved. A bound in doubt must survive a short search for a design."""
        if verdict.outcome is Outcome.UNBOUNDED:
            return self._prove_ray(verdict)
        if not self._in_doubt(verdict.outcome):
            return verdict
        rival = Bounds(0.0)
        rival.upper = verdict.lower - 1e-6 * abs(verdict.lower) if verdict.solution else math.inf
        brief = verdict.solution and not self.traits.quickly_searched
        seconds = self._allowance(0.0) if brief else self._allowance()
        try:
            clock = self._clock.overtime(seconds, process_time)
            outcome = CarefulSearch(self._formulation, rival, clock).run()
        except (SolverError, OutOfTimeError):
            outcome = Outcome.FAILED
        if outcome is Outcome.UNBOUNDED and verdict.solution:
            return replace(verdict, lower=-math.inf).refuted("the search overlooked a ray")
        if rival.design is None:
            return verdict
        rival.lower = verdict.lower
        disproof = self._verdict_on(verdict.outcome, rival)
        self._keep(disproof.solution)
        return disproof

    def _in_doubt(self, outcome: Outcome) -> bool:
        traits = self.traits
        if not traits.checkable:
            return False
        if outcome is Outcome.OPTIMAL:
            theirs = self._method.family.kind == "baseline" and traits.continuous_design
            return traits.ranges.wide or theirs or (traits.tiny and self._problem.network is None)
        return outcome is Outcome.INFEASIBLE

    def _prove_ray(self, verdict: Verdict) -> Verdict:
        model = whole_model(self._formulation)
        try:
            outcome = CarefulProgram(model, self._clock).solve(model.lower, model.upper).outcome
        except OutOfTimeError:
            return Verdict(Outcome.TIME_LIMIT)
        except SolverError as error:
            return verdict.refuted(str(error))
        if outcome is Outcome.OPTIMAL:
            return verdict.refuted("the solver called a bounded model unbounded")
        return Verdict(outcome)
