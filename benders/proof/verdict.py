"""The last word on a search: no status stands that the checked numbers do not support."""

import math
from dataclasses import dataclass, replace

from benders.core.bounds import ACCURACY, Bounds
from benders.core.errors import SolverError
from benders.core.model import Outcome
from benders.core.result import relative_gap
from benders.core.scaling import smallest_term
from benders.proof.solution import Solution, evaluate
from benders.proof.tolerances import ROUNDING
from instances import InputError, Problem

_AGREEMENT = 1e-5
"""How far, relatively, a claimed bound may be on the wrong side of a verified cost."""


@dataclass(frozen=True)
class Verdict:
    """What is left of a search's claims after the checks. Bounds are those of the minimisation."""

    outcome: Outcome
    lower: float = -math.inf
    upper: float = math.inf
    solution: Solution | None = None
    verified: bool | None = None
    fault: str = ""
    """Why the search cannot be believed, where the numbers are the cause."""

    def refuted(self, fault: str) -> "Verdict":
        return replace(self, outcome=Outcome.FAILED, fault=self.fault or fault)


def verdict_on(problem: Problem, outcome: Outcome, bounds: Bounds, gap: float) -> Verdict:
    verdict = Verdict(outcome, float(bounds.lower), float(bounds.upper))
    noise = ACCURACY * smallest_term(problem)
    if bounds.design is not None:
        try:
            solution = evaluate(problem, bounds.design, bounds.witness)
        except (InputError, SolverError) as error:
            verdict = replace(verdict, verified=False, upper=math.inf)
            return verdict.refuted(f"the returned design is not feasible: {error}")
        noise = max(noise, ROUNDING * solution.size)
        verdict = _compare(replace(verdict, solution=solution, verified=True), solution.cost, noise)
    lower, upper = min(verdict.lower, verdict.upper), verdict.upper
    if verdict.outcome in (Outcome.INFEASIBLE, Outcome.UNBOUNDED):
        lower, upper = -math.inf, math.inf
    verdict = replace(
        verdict, lower=upper if upper - lower <= noise > abs(upper) else lower, upper=upper
    )
    ends = (-upper, -verdict.lower) if problem.maximise else (verdict.lower, upper)
    if verdict.outcome is Outcome.OPTIMAL and (left := relative_gap(*ends)) > max(gap, ACCURACY):
        return verdict.refuted(f"the search ended with a verified gap of {left:.3g}")
    return verdict


def _compare(verdict: Verdict, cost: float, noise: float) -> Verdict:
    slack = max(_AGREEMENT * abs(cost), noise)
    if cost > verdict.upper + slack:
        fault = f"the returned design costs {cost:.10g}, not {verdict.upper:.10g}"
        return replace(verdict, verified=False, upper=cost).refuted(fault)
    if cost < verdict.lower - slack or verdict.outcome is Outcome.INFEASIBLE:
        verdict = replace(verdict, verified=False, upper=cost, lower=-math.inf)
        return verdict.refuted(f"the search excluded a design that costs {cost:.10g}")
    return (
        verdict if math.isclose(cost, verdict.upper, rel_tol=1e-9) else replace(verdict, upper=cost)
    )
