"""The last word on a search: no status stands that the checked numbers do not support."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from benders.core.bounds import Bounds
from benders.core.clock import Clock
from benders.core.errors import OutOfTimeError, SolverError
from benders.core.model import Outcome
from benders.core.result import relative_gap
from benders.core.scaling import smallest_term
from benders.core.tolerances import ACCURACY, CLAIM_AGREEMENT, ROUNDING
from benders.proof.solution import Solution, evaluate, verified
from instances import InputError, Problem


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


def verdict_on(
    problem: Problem, outcome: Outcome, bounds: Bounds, gap: float, clock: Clock | None = None
) -> Verdict:
    """`clock` limits the solving of blocks for which the method has no x that passes."""
    return weighed(problem, outcome, bounds, gap, lambda: _incumbent(problem, bounds, clock))


def weighed(
    problem: Problem,
    outcome: Outcome,
    bounds: Bounds,
    gap: float,
    incumbent: Callable[[], Solution | None],
) -> Verdict:
    """`incumbent` verifies the search's solution. `problem` gives the sense and the scale."""
    verdict = Verdict(outcome, float(bounds.lower), float(bounds.upper))
    noise = ACCURACY * smallest_term(problem.model)
    try:
        solution = incumbent()
    except OutOfTimeError:
        return Verdict(Outcome.TIME_LIMIT, min(verdict.lower, verdict.upper))
    except (InputError, SolverError) as error:
        verdict = replace(verdict, verified=False, upper=math.inf)
        return verdict.refuted(f"the returned design is not feasible: {error}")
    if solution:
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


def _incumbent(problem: Problem, bounds: Bounds, clock: Clock | None) -> Solution | None:
    if bounds.design is not None:
        return evaluate(problem, bounds.design, bounds.witness, clock)
    return verified(problem, bounds.values(), clock or Clock()) if bounds.values else None


def _compare(verdict: Verdict, cost: float, noise: float) -> Verdict:
    slack = max(CLAIM_AGREEMENT * abs(cost), noise)
    if cost > verdict.upper + slack:
        fault = f"the returned design costs {cost:.10g}, not {verdict.upper:.10g}"
        return replace(verdict, verified=False, upper=cost).refuted(fault)
    if cost < verdict.lower - slack or verdict.outcome is Outcome.INFEASIBLE:
        verdict = replace(verdict, verified=False, upper=cost, lower=-math.inf)
        return verdict.refuted(f"the search excluded a design that costs {cost:.10g}")
    return (
        verdict if math.isclose(cost, verdict.upper, rel_tol=1e-9) else replace(verdict, upper=cost)
    )
